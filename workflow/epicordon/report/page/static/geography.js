// The view for nodes with coordinates: a map with land outlines.

// Below this many degrees across, the outlines are too coarse to lie where the nodes do.
const FINEST_LAND = 2;

const land = JSON.parse(document.getElementById("land").textContent);
// Plotly looks here before it tries to download outlines.
window.PlotlyGeoAssets = { topojson: { world_110m: land } };

function mapView(holder, nodes, [marked]) {
  const has = (node) => nodes.longitude[node] !== null;
  const shown = [...nodes.name.keys()].filter(has);
  const at = (list) => ({
    type: "scattergeo",
    lon: list.map((node) => nodes.longitude[node] ?? null),
    lat: list.map((node) => nodes.latitude[node] ?? null),
  });
  const { west, east, south, north } = nodes.extent;
  const span = Math.max(east - west, north - south);
  const outlined = span >= FINEST_LAND || span === 0;
  const frame = frameOf(nodes.extent, holder.clientWidth / holder.clientHeight);
  const [[left, right], [bottom, top]] = [frame.lonaxis.range, frame.lataxis.range];
  const pixels = holder.clientWidth / (right - left);
  const candidates = [...marked.map((row) => row.node).filter(has), ...busiestFirst(nodes, shown)];
  const labels = spacedOut(
    candidates.map((node) => {
      const x = pixels * ((nodes.longitude[node] - left + 720) % 360);
      return labelAt(node, nodes.name[node], x, pixels * nodes.latitude[node], holder.clientWidth);
    }),
  );
  const geo = {
    ...frame,
    visible: false,
    fitbounds: false,
    resolution: 110,
    showland: outlined,
    showcountries: outlined,
    landcolor: "#eff1f3",
    countrycolor: "#cfd5db",
    countrywidth: 0.7,
  };
  const textfont = { size: 11, weight: 600 };
  const placed = nodes.total - nodes.unplaced;
  const outside = shown.filter(
    (node) =>
      (nodes.longitude[node] - left + 720) % 360 > right - left ||
      nodes.latitude[node] < bottom ||
      nodes.latitude[node] > top,
  );
  return {
    has,
    nodes: shown,
    points: (list) => ({ ...at(list), mode: "markers" }),
    lines: (pairs) => ({ ...at(pairs.flatMap((pair) => [...pair, null])), mode: "lines" }),
    labels: [
      {
        ...at(labels.map(({ node }) => node)),
        mode: "text+markers",
        marker: { size: 8, opacity: 0 },
        text: labels.map(({ text }) => literal(text)),
        textfont,
        textposition: labels.map(({ side }) => `top ${side}`),
        hoverinfo: "skip",
      },
    ],
    layout: {
      geo,
      dragmode: "pan",
      uirevision: holder.clientWidth,
      margin: { l: 0, r: 0, t: 0, b: 0 },
    },
    config: {
      displayModeBar: true,
      modeBarButtons: [["zoomInGeo", "zoomOutGeo", "resetGeo"]],
      scrollZoom: false,
    },
    note:
      `The map shows ${shown.length < placed ? `${shown.length.toLocaleString("en")} of ` : ""}${counted(placed, "place")}.` +
      (outside.length ? ` Zoom out to see ${counted(outside.length, "remote one")}.` : "") +
      (nodes.unplaced ? ` It lacks ${counted(nodes.unplaced, "place")} without coordinates.` : "") +
      (outlined ? "" : " The area is too small for land outlines."),
  };
}

/** The nodes' box with a margin, widened on a Mercator map to the holder's shape. */
function frameOf({ west, east, south, north }, aspect) {
  const middle = (west + east) / 2;
  if (east - west > 180 || Math.max(north, -south) > 80) {
    const centre = east - west > 270 ? 10 : middle;
    return {
      projection: { type: "natural earth", rotation: { lon: centre } },
      lonaxis: { range: [centre - 180, centre + 180] },
      lataxis: { range: [Math.min(-57, south), Math.max(80, north)] },
    };
  }
  const degree = Math.PI / 180;
  const [bottom, top] = [south, north].map(
    (latitude) => Math.asinh(Math.tan(latitude * degree)) / degree,
  );
  const width = Math.min(Math.max(1.22 * (east - west), 1.3 * aspect * (top - bottom)) || 30, 300);
  const height = Math.max(width / aspect, 1.05 * (top - bottom));
  const latitudeAt = (side) =>
    Math.atan(Math.sinh(((top + bottom + side * height) / 2) * degree)) / degree;
  return {
    projection: { type: "mercator", rotation: { lon: middle } },
    lonaxis: { range: [middle - width / 2, middle + width / 2] },
    lataxis: { range: [latitudeAt(-1), latitudeAt(1)] },
  };
}

function busiestFirst(nodes, some) {
  return [...some].sort((a, b) => nodes.rank[a] - nodes.rank[b]);
}

/** A name's place in pixels. Near the edge it turns inward, so that it is not cut off. */
function labelAt(node, name, x, y, width) {
  const text = clipped(name, 18);
  const half = 6 + 3.5 * text.length;
  const turn = x < half ? 1 : x > width - half ? -1 : 0;
  return { node, text, half, y, x: x + turn * half, side: ["left", "center", "right"][turn + 1] };
}

/** The first of the labels that keep clear of one another. */
function spacedOut(labels) {
  const kept = [];
  const clear = (a, b) => Math.abs(a.x - b.x) > a.half + b.half || Math.abs(a.y - b.y) > 18;
  for (const label of labels) {
    if (kept.length < 24 && kept.every((other) => clear(label, other))) kept.push(label);
  }
  return kept;
}
