// The routes cut and the nodes treated: on a map, or round a circle where there are no coordinates.

const MOST_LINES = 400;
const MOST_ON_CIRCLE = 64;
const CUT_COLOURS = ["#a6cbe6", "#5ba0d0", "#2a78b5", "#0f4680"];
const CUT_LABELS = ["under 25%", "25–50%", "50–75%", "75% or more"];
const SEA = "#edf2f6";
const LINE_WIDTHS = [0.5, 0.9, 1.7, 3];
// Below this many degrees across, the outlines are too coarse to lie where the nodes do.
const FINEST_LAND = 2;

const land = JSON.parse(document.getElementById("land").textContent);
// Plotly looks here before it tries to download outlines.
window.PlotlyGeoAssets = { topojson: { world_110m: land } };

/** Draw the most important of these actions, and return a sentence on what was left out. */
function drawMap(holder, nodes, actions) {
  const view = (nodes.extent ? mapView : circleView)(holder, nodes, actions);
  const drawn = (row) => row.ends.every(view.has);
  const routes = actions.traffic.filter(drawn).slice(0, MOST_LINES);
  const room = Math.min(holder.clientWidth / 40, 20) * Math.min(1, (60 / view.nodes.length) ** 0.2);
  const dearest = Math.max(0, ...[...actions.prevention, ...actions.correction].map((row) => row.cost));
  const treated = (rows, look) => ({
    ...view.points(rows.map((row) => row.ends[0])),
    hoverinfo: "skip",
    marker: { size: rows.map((row) => 3 + room * Math.sqrt(row.cost / (dearest || 1))), ...look },
  });
  const dots = {
    ...view.points(view.nodes),
    hoverinfo: "text",
    text: describeNodes(nodes, view.nodes, actions),
    marker: { size: view.nodes.length > 500 ? 2 : 4, color: colour(view.nodes.length > 500 ? "muted" : "ink") },
  };
  const vaccinated = { color: colour("prevention"), opacity: 0.85, line: { color: "#fff", width: 0.5 } };
  const cured = { color: "rgba(0, 0, 0, 0)", opacity: 1, line: { color: colour("correction"), width: room / 10 } };
  const traces = [
    ...bundles(routes).map(({ pairs, line }) => ({ ...view.lines(pairs), line, hoverinfo: "skip", opacity: routes.length > 100 ? 0.5 : 0.85 })),
    treated(actions.prevention.filter(drawn), vaccinated),
    treated(actions.correction.filter(drawn), cured),
    dots,
    ...view.labels,
  ];
  plot(holder, traces, view.layout, view.config);
  const fewer = routes.length < actions.traffic.length ? ` Of the routes cut, it draws the top ${routes.length.toLocaleString("en")} by traffic removed.` : "";
  return view.note + fewer;
}

/** One trace for each colour and width, the heaviest on top: a trace for each route is slow. */
function bundles(routes) {
  const heaviest = Math.max(...routes.map((row) => row.removed));
  const grade = (share) => Math.min(3, Math.floor(4 * share));
  const groups = LINE_WIDTHS.flatMap((width) => CUT_COLOURS.map((color) => ({ pairs: [], line: { width, color } })));
  for (const row of routes) {
    groups[4 * grade((row.removed / heaviest) ** 0.8) + grade(row.share)].pairs.push(row.ends);
  }
  return groups.filter((group) => group.pairs.length);
}

function describeNodes(nodes, shown, actions) {
  const lines = new Map(shown.map((node) => [node, [`<b>${literal(nodes.id[node])}</b> ${literal(nodes.name[node])}`]]));
  for (const [resource, word] of [["prevention", "Vaccines"], ["correction", "Antidotes"]]) {
    for (const row of actions[resource]) lines.get(row.ends[0])?.push(`${word} for ${number(row.cost)}`);
  }
  return [...lines.values()].map((parts) => parts.join("<br>"));
}

function mapView(holder, nodes) {
  const has = (node) => nodes.longitude[node] !== null;
  const shown = [...nodes.id.keys()].filter(has);
  const at = (list) => ({
    type: "scattergeo",
    lon: list.map((node) => nodes.longitude[node] ?? null),
    lat: list.map((node) => nodes.latitude[node] ?? null),
  });
  const { west, east, south, north } = nodes.extent;
  const span = Math.max(east - west, north - south);
  const outlined = span >= FINEST_LAND || span === 0;
  const frame = frameOf(nodes.extent, holder.clientWidth / holder.clientHeight);
  const named = spacedOut(nodes, shown, (frame.lonaxis.range[1] - frame.lonaxis.range[0]) / holder.clientWidth);
  const geo = {
    ...frame,
    visible: false,
    fitbounds: false,
    resolution: 110,
    showland: outlined,
    showcountries: outlined,
    landcolor: "#fff",
    bgcolor: SEA,
    countrycolor: "#c5ced6",
    countrywidth: 0.7,
  };
  const textfont = { size: 11, weight: 600 };
  const text = named.map((node) => literal(clipped(nodes.id[node], 16)));
  const placed = nodes.total - nodes.unplaced;
  const [[left, right], [bottom, top]] = [frame.lonaxis.range, frame.lataxis.range];
  const outside = shown.filter(
    (node) => (nodes.longitude[node] - left + 720) % 360 > right - left || nodes.latitude[node] < bottom || nodes.latitude[node] > top,
  );
  return {
    has,
    nodes: shown,
    points: (list) => ({ ...at(list), mode: "markers" }),
    lines: (pairs) => ({ ...at(pairs.flatMap((pair) => [...pair, null])), mode: "lines" }),
    labels: [{ ...at(named), mode: "text", text, textfont, textposition: "top center", hoverinfo: "skip" }],
    layout: { geo, paper_bgcolor: SEA, dragmode: "pan", uirevision: holder.clientWidth, margin: { l: 0, r: 0, t: 0, b: 0 } },
    config: { displayModeBar: true, modeBarButtons: [["zoomInGeo", "zoomOutGeo", "resetGeo"]], scrollZoom: false },
    note:
      `The map shows ${shown.length < placed ? `${shown.length.toLocaleString("en")} of ` : ""}${counted(placed, "node")}.` +
      (outside.length ? ` Zoom out to see ${counted(outside.length, "remote one")}.` : "") +
      (nodes.unplaced ? ` It lacks ${counted(nodes.unplaced, "node")} without coordinates.` : "") +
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
  const [bottom, top] = [south, north].map((latitude) => Math.asinh(Math.tan(latitude * degree)) / degree);
  const width = Math.min(1.14 * Math.max(east - west, aspect * (top - bottom)) || 30, 300);
  const height = Math.max(width / aspect, 1.05 * (top - bottom));
  const latitudeAt = (side) => Math.atan(Math.sinh(((top + bottom + side * height) / 2) * degree)) / degree;
  return {
    projection: { type: "mercator", rotation: { lon: middle } },
    lonaxis: { range: [middle - width / 2, middle + width / 2] },
    lataxis: { range: [latitudeAt(-1), latitudeAt(1)] },
  };
}

/** The busiest nodes whose labels keep clear of one another. */
function spacedOut(nodes, shown, degreesPerPixel) {
  const named = [];
  const half = (node) => 6 + 4 * Math.min(nodes.id[node].length, 16);
  const clear = (a, b) =>
    Math.abs(nodes.longitude[a] - nodes.longitude[b]) > (half(a) + half(b)) * degreesPerPixel ||
    Math.abs(nodes.latitude[a] - nodes.latitude[b]) > 18 * degreesPerPixel;
  for (const node of [...shown].sort((a, b) => nodes.rank[a] - nodes.rank[b])) {
    if (named.length < 24 && named.every((other) => clear(node, other))) named.push(node);
  }
  return named;
}

function circleView(holder, nodes, actions) {
  const shown = mostInvolved(nodes, actions).sort((a, b) => nodes.turn[a] - nodes.turn[b]);
  const angles = new Map(shown.map((node, k) => [node, Math.PI / 2 - (2 * Math.PI * k) / shown.length]));
  const place = (node) => [Math.cos(angles.get(node)), Math.sin(angles.get(node))];
  const at = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });
  const radius = Math.min(holder.clientWidth, holder.clientHeight) / 2;
  const size = radius > 200 || shown.length < 30 ? 11 : 9;
  const labels = shown.map((node) => clipped(nodes.id[node], radius > 200 ? 14 : 8));
  const length = (text) => 0.6 * size * [...text].length;
  const ring = radius - 24 - Math.max(...labels.map(length));
  const annotations = shown.map((node, k) => {
    const [x, y] = place(node).map((side) => side * (1 + (14 + length(labels[k]) / 2) / ring));
    const textangle = (-Math.atan(y / x) * 180) / Math.PI;
    return { x, y, textangle, text: literal(labels[k]), font: { size }, showarrow: false, xanchor: "center", yanchor: "middle" };
  });
  const side = (pixels) => ({ visible: false, fixedrange: true, range: [-pixels / 2 / ring, pixels / 2 / ring] });
  return {
    has: (node) => angles.has(node),
    nodes: shown,
    points: (list) => ({ ...at(list.map(place)), mode: "markers" }),
    lines: (pairs) => ({ ...at(pairs.flatMap((pair) => [...chord(...pair.map(place)), [null, null]])), mode: "lines" }),
    labels: [],
    layout: { annotations, xaxis: side(holder.clientWidth), yaxis: side(holder.clientHeight), margin: { l: 0, r: 0, t: 0, b: 0 } },
    note:
      "Coordinates are missing, so this view sets nodes beside their main partners." +
      (shown.length < nodes.total ? ` It shows the ${shown.length} of ${counted(nodes.total, "node")} with the top actions.` : ""),
  };
}

/** Nodes of the top actions of each resource in turn, and then the busiest, until the circle is full. */
function mostInvolved(nodes, actions) {
  const lists = Object.values(actions);
  const longest = Math.max(...lists.map((rows) => rows.length));
  const involved = Array.from({ length: longest }, (_, k) => lists.flatMap((rows) => rows[k]?.ends ?? []));
  const busiest = [...nodes.id.keys()].sort((a, b) => nodes.rank[a] - nodes.rank[b]);
  return [...new Set([...involved.flat(), ...busiest])].slice(0, MOST_ON_CIRCLE);
}

/** A curve between two points of the unit circle, which bends further in the further they are apart. */
function chord(from, to) {
  const bend = Math.max(0, 0.85 - Math.hypot(to[0] - from[0], to[1] - from[1]) / 2);
  return Array.from({ length: 17 }, (_, step) => {
    const t = step / 16;
    return [0, 1].map((k) => (1 - t) ** 2 * from[k] + t * (1 - t) * bend * (from[k] + to[k]) + t ** 2 * to[k]);
  });
}

function mapKey(actions) {
  const entry = (shape, tint, text) => {
    const swatch = element("i", `swatch ${shape}`);
    swatch.style.setProperty("--colour", tint);
    return element("span", "", swatch, text);
  };
  const cuts = CUT_COLOURS.map((tint, k) => entry("line", tint, `Cut ${CUT_LABELS[k]}`));
  const sizes = [
    ...(actions.traffic.length ? ["Thicker: more traffic removed."] : []),
    ...(actions.prevention.length + actions.correction.length ? ["Larger: more spent."] : []),
  ];
  return [
    ...(actions.traffic.length ? cuts : []),
    ...(actions.prevention.length ? [entry("", colour("prevention"), "Vaccines")] : []),
    ...(actions.correction.length ? [entry("ring", colour("correction"), "Antidotes")] : []),
    element("small", "", sizes.join(" ")),
  ];
}
