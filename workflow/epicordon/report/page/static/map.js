// One measure, or the infections, by place and route, on a view from geography.js or circle.js.

const MOST_LINES = 300;
const CROWDED = 150;
const CUT_COLOURS = ["#93c2e4", "#569fd3", "#2a78b5", "#0f4680"];
const CUT_LABELS = ["under 25%", "25–50%", "50–75%", "75% or more"];
const LINE_WIDTHS = [0.5, 0.9, 1.7, 3];

/** Draw a layer of these rows. Returns the key, and a note on what was left out. */
function drawMap(holder, { nodes, layers }, { places, routes: allRoutes = [] }, name) {
  const layer = layers[name] ?? {};
  const cuts = name === "traffic" ? allRoutes : [];
  const sizeOf = (row) => (name === "infections" ? row.without : row[layer.size]) ?? 0;
  const sized = places.filter((row) => sizeOf(row) > 0).sort((a, b) => sizeOf(b) - sizeOf(a));
  const view = (nodes.extent ? mapView : circleView)(holder, nodes, [sized, cuts]);
  const drawn = (row) => row.ends.every(view.has);
  const routes = cuts.filter(drawn).slice(0, MOST_LINES);
  const marked = sized.filter(drawn);
  const widest = Math.min(holder.clientWidth / 14, 56) * Math.min(1, (50 / marked.length) ** 0.3);
  const room = nodes.extent && !routes.length ? widest : widest / 2;
  const circles = (key, look) => ({
    ...view.points(marked.map((row) => row.node)),
    hoverinfo: "skip",
    marker: {
      size: marked.map((row) => 2 + room * Math.sqrt((row[key] ?? 0) / sizeOf(marked[0]))),
      line: { color: "#fff", width: 0.7 },
      opacity: 0.8,
      ...look,
    },
  });
  const described = new Map(places.map((row) => [row.node, describePlace(row, layers)]));
  const dots = {
    ...view.points(view.nodes),
    hoverinfo: "text",
    text: view.nodes.map((node) => described.get(node) ?? literal(nodes.name[node])),
    marker:
      view.nodes.length > 500 ? { size: 2, color: "#98a3ad" } : { size: 3, color: colour("ink") },
  };
  const tint = colour(name === "infections" ? "alarm" : name);
  const ring = { color: `${tint}14`, line: { color: tint, width: 1 } };
  const traces = [
    ...bundles(routes).map(({ pairs, line }) => ({
      ...view.lines(pairs),
      line,
      hoverinfo: "skip",
      opacity: routes.length > CROWDED ? 0.45 : 0.85,
    })),
    ...(name === "infections" ? [circles("without", ring)] : []),
    circles(layer.size, { color: tint }),
    dots,
    ...view.labels,
  ];
  plot(holder, traces, view.layout, view.config);
  const which = routes.length === MOST_LINES ? "that cost most" : "between these places";
  const partial = ` Of the routes cut, it draws the ${routes.length} ${which}.`;
  const key = routes.length
    ? CUT_COLOURS.map((shade, k) => keyEntry("line", shade, `Cut ${CUT_LABELS[k]}`))
    : [];
  if (name === "infections")
    key.push(keyEntry("ring", tint, "No action"), keyEntry("", tint, "With this plan"));
  const meaning = `A circle’s area shows the ${layer.meaning}.`;
  key.push(element("small", "", marked.length ? meaning : "This plan has none to show."));
  return { key, note: view.note + (routes.length < cuts.length ? partial : "") };
}

/** One trace for each colour and width, the heaviest on top: a trace for each route is slow. */
function bundles(routes) {
  const removed = (row) => row.before * row.share;
  const heaviest = Math.max(...routes.map(removed));
  const grade = (share) => Math.min(3, Math.floor(4 * share));
  const thicker = routes.length > CROWDED ? 0 : 0.7;
  const groups = LINE_WIDTHS.flatMap((width) =>
    CUT_COLOURS.map((color) => ({ pairs: [], line: { width: width + thicker, color } })),
  );
  for (const row of routes) {
    groups[4 * grade((removed(row) / heaviest) ** 0.8) + grade(row.share)].pairs.push(row.ends);
  }
  return groups.filter((group) => group.pairs.length);
}

function describePlace(row, layers) {
  const lines = Object.entries(layers).map(([name, { title, strength }]) =>
    name === "infections"
      ? `${title}: ${estimate(row.infections)}, or ${estimate(row.without)} with no action`
      : `${strength}: ${percent(row[name])}`,
  );
  return [`<b>${literal(row.name)}</b>`, ...lines.map(literal)].join("<br>");
}
