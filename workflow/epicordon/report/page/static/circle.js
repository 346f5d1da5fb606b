// The view for nodes without coordinates: a circle, with the routes as chords.

const MOST_ON_CIRCLE = 64;

function circleView(holder, nodes, lists) {
  const shown = mostInvolved(nodes, lists).sort((a, b) => nodes.turn[a] - nodes.turn[b]);
  const angles = new Map(
    shown.map((node, k) => [node, Math.PI / 2 - (2 * Math.PI * k) / shown.length]),
  );
  const place = (node) => [Math.cos(angles.get(node)), Math.sin(angles.get(node))];
  const at = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });
  const radius = Math.min(holder.clientWidth, holder.clientHeight) / 2;
  const size = radius > 200 || shown.length < 30 ? 11 : 9;
  const labels = shown.map((node) => clipped(nodes.name[node], radius > 200 ? 14 : 8));
  const length = (text) => 0.6 * size * [...text].length;
  const ring = radius - 24 - Math.max(...labels.map(length));
  const annotations = shown.map((node, k) => {
    const [x, y] = place(node).map((side) => side * (1 + (14 + length(labels[k]) / 2) / ring));
    const textangle = (-Math.atan(y / x) * 180) / Math.PI;
    return {
      x,
      y,
      textangle,
      text: literal(labels[k]),
      font: { size },
      showarrow: false,
      xanchor: "center",
      yanchor: "middle",
    };
  });
  const side = (pixels) => ({
    visible: false,
    fixedrange: true,
    range: [-pixels / 2 / ring, pixels / 2 / ring],
  });
  return {
    has: (node) => angles.has(node),
    nodes: shown,
    points: (list) => ({ ...at(list.map(place)), mode: "markers" }),
    lines: (pairs) => ({
      ...at(pairs.flatMap((pair) => [...chord(...pair.map(place)), [null, null]])),
      mode: "lines",
    }),
    labels: [],
    layout: {
      annotations,
      xaxis: side(holder.clientWidth),
      yaxis: side(holder.clientHeight),
      margin: { l: 0, r: 0, t: 0, b: 0 },
    },
    note:
      "Coordinates are missing, so this view sets places beside their main partners." +
      (shown.length < nodes.total
        ? ` It shows the ${shown.length} of ${counted(nodes.total, "place")} with the top actions.`
        : ""),
  };
}

/** Nodes of the top rows of each list in turn, and then the busiest, until the circle is full. */
function mostInvolved(nodes, lists) {
  const longest = Math.max(...lists.map((rows) => rows.length));
  const involved = Array.from({ length: longest }, (_, k) =>
    lists.flatMap((rows) => rows[k]?.ends ?? []),
  );
  const busiest = busiestFirst(nodes, nodes.name.keys());
  return [...new Set([...involved.flat(), ...busiest])].slice(0, MOST_ON_CIRCLE);
}

/** A curve between two points of the unit circle, which bends further in the further they are apart. */
function chord(from, to) {
  const bend = Math.max(0, 0.85 - Math.hypot(to[0] - from[0], to[1] - from[1]) / 2);
  return Array.from({ length: 17 }, (_, step) => {
    const t = step / 16;
    return [0, 1].map(
      (k) => (1 - t) ** 2 * from[k] + t * (1 - t) * bend * (from[k] + to[k]) + t ** 2 * to[k],
    );
  });
}
