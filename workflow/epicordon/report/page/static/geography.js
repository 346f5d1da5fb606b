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
  const named = spacedOut(
    nodes,
    [...marked.map((row) => row.node).filter(has), ...busiestFirst(nodes, shown)],
    (frame.lonaxis.range[1] - frame.lonaxis.range[0]) / holder.clientWidth,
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
  const text = named.map((node) => literal(clipped(nodes.name[node], 18)));
  const placed = nodes.total - nodes.unplaced;
  const [[left, right], [bottom, top]] = [frame.lonaxis.range, frame.lataxis.range];
  const outside = shown.filter(
    (node) =>
      (nodes.longitude[node] - left + 720) % 360 > right - left ||
      nodes.latitude[node] < bottom ||
      nodes.latitude[node] > top,
  );
  // A name near the edge turns inward, so that it is not cut off.
  const labelSide = (node, k) => {
    const across = ((nodes.longitude[node] - left + 720) % 360) / (right - left);
    const reach = (3.5 * text[k].length) / holder.clientWidth;
    return across < reach ? "top right" : across > 1 - reach ? "top left" : "top center";
  };
  return {
    has,
    nodes: shown,
    points: (list) => ({ ...at(list), mode: "markers" }),
    lines: (pairs) => ({ ...at(pairs.flatMap((pair) => [...pair, null])), mode: "lines" }),
    labels: [
      {
        ...at(named),
        mode: "text+markers",
        marker: { size: 8, opacity: 0 },
        text,
        textfont,
        textposition: named.map(labelSide),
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

/** The first of the candidates whose labels keep clear of one another. */
function spacedOut(nodes, candidates, degreesPerPixel) {
  const named = [];
  const half = (node) => 6 + 3.5 * Math.min(nodes.name[node].length, 18);
  const clear = (a, b) =>
    Math.abs(nodes.longitude[a] - nodes.longitude[b]) > (half(a) + half(b)) * degreesPerPixel ||
    Math.abs(nodes.latitude[a] - nodes.latitude[b]) > 18 * degreesPerPixel;
  for (const node of candidates) {
    if (named.length < 24 && named.every((other) => clear(node, other))) named.push(node);
  }
  return named;
}
