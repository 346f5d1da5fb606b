// The routes cut and the nodes treated, drawn on a view from geography.js or circle.js.

const MOST_LINES = 400;
const CROWDED = 150;
const CUT_COLOURS = ["#93c2e4", "#569fd3", "#2a78b5", "#0f4680"];
const CUT_LABELS = ["under 25%", "25–50%", "50–75%", "75% or more"];
const LINE_WIDTHS = [0.5, 0.9, 1.7, 3];

/** Draw the most important of these actions, and return a sentence on what was left out. */
function drawMap(holder, nodes, actions) {
  const view = (nodes.extent ? mapView : circleView)(holder, nodes, actions);
  const drawn = (row) => row.ends.every(view.has);
  const routes = actions.traffic.filter(drawn).slice(0, MOST_LINES);
  const room = Math.min(holder.clientWidth / 40, 20) * Math.min(1, (60 / view.nodes.length) ** 0.2);
  const dearest = Math.max(
    0,
    ...[...actions.prevention, ...actions.correction].map((row) => row.cost),
  );
  const treated = (rows, look) => ({
    ...view.points(rows.map((row) => row.ends[0])),
    hoverinfo: "skip",
    marker: { size: rows.map((row) => 3 + room * Math.sqrt(row.cost / (dearest || 1))), ...look },
  });
  const dots = {
    ...view.points(view.nodes),
    hoverinfo: "text",
    text: describeNodes(nodes, view.nodes, actions),
    marker:
      view.nodes.length > 500 ? { size: 2, color: "#98a3ad" } : { size: 4, color: colour("ink") },
  };
  const vaccinated = {
    color: colour("prevention"),
    opacity: 0.9,
    line: { color: "#fff", width: 0.5 },
  };
  const cured = {
    color: "rgba(0, 0, 0, 0)",
    opacity: 1,
    line: { color: colour("correction"), width: room / 10 },
  };
  const traces = [
    ...bundles(routes).map(({ pairs, line }) => ({
      ...view.lines(pairs),
      line,
      hoverinfo: "skip",
      opacity: routes.length > CROWDED ? 0.5 : 0.85,
    })),
    dots,
    treated(actions.prevention.filter(drawn), vaccinated),
    treated(actions.correction.filter(drawn), cured),
    ...view.labels,
  ];
  plot(holder, traces, view.layout, view.config);
  if (routes.length === actions.traffic.length) return view.note;
  const which = routes.length === MOST_LINES ? "that lose most traffic" : "between these nodes";
  return `${view.note} Of the routes cut, it draws the ${routes.length} ${which}.`;
}

/** One trace for each colour and width, the heaviest on top: a trace for each route is slow. */
function bundles(routes) {
  const heaviest = Math.max(...routes.map((row) => row.removed));
  const grade = (share) => Math.min(3, Math.floor(4 * share));
  const bolder = routes.length > CROWDED ? 0 : 0.7;
  const groups = LINE_WIDTHS.flatMap((width) =>
    CUT_COLOURS.map((color) => ({ pairs: [], line: { width: width + bolder, color } })),
  );
  for (const row of routes) {
    groups[4 * grade((row.removed / heaviest) ** 0.8) + grade(row.share)].pairs.push(row.ends);
  }
  return groups.filter((group) => group.pairs.length);
}

function describeNodes(nodes, shown, actions) {
  const lines = new Map(
    shown.map((node) => [node, [`<b>${literal(nodes.id[node])}</b> ${literal(nodes.name[node])}`]]),
  );
  for (const [resource, word] of [
    ["prevention", "Vaccines"],
    ["correction", "Antidotes"],
  ]) {
    for (const row of actions[resource])
      lines.get(row.ends[0])?.push(`${word} for ${number(row.cost)}`);
  }
  return [...lines.values()].map((parts) => parts.join("<br>"));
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
