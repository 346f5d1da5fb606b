// The budget curve and the outbreak curves.

function plot(holder, traces, layout, config = {}) {
  const font = { family: getComputedStyle(holder).fontFamily, size: 12, color: colour("ink") };
  const shared = {
    font,
    width: holder.clientWidth,
    height: holder.clientHeight,
    showlegend: false,
    dragmode: false,
    margin: { l: 8, r: 8, t: 8, b: 8 },
    hoverlabel: { font, bgcolor: "#fff", bordercolor: colour("muted"), align: "left" },
  };
  const options = {
    displayModeBar: false,
    displaylogo: false,
    showTips: false,
    typesetMath: false,
  };
  // A printed page scales the drawing to fit, since there is no time to draw it again.
  holder.style.setProperty("--width", shared.width);
  holder.style.setProperty("--height", shared.height);
  return Plotly.react(holder, traces, { ...shared, ...layout }, { ...options, ...config });
}

function axis(title, more) {
  return {
    title: { text: literal(title), standoff: 10, font: { size: 12, color: colour("muted") } },
    automargin: true,
    ticklabelstandoff: 5,
    fixedrange: true,
    zeroline: false,
    gridcolor: "rgba(28, 40, 51, 0.07)",
    ...more,
  };
}

function pointsOf(series, titleOf, look) {
  const text = series.text.map((result, k) => `<b>${literal(titleOf(k))}</b><br>${literal(result)}`);
  return { x: series.x, y: series.y, text, hoverinfo: "text", cliponaxis: false, ...look };
}

/** Draw the objective against the budget, and return the key. */
function drawCurve(holder, curve, chosen) {
  const { plans, own } = curve;
  const optimal = colour("optimal");
  const unproven = plans.status.map((status) => status === "feasible");
  const foot = (y) => (curve.logarithmic ? y / 100 : -Infinity);
  const traces = [
    ...curve.policies.map((policy, k) =>
      pointsOf(policy, () => policy.label, {
        mode: "lines+markers",
        line: { color: policy.colour, width: 1.5, dash: k ? `${3 + 2 * k}px,3px` : "solid" },
        marker: { size: 4 },
      }),
    ),
    { ...curve.line, mode: "lines", hoverinfo: "skip", line: { color: optimal, width: 3 } },
    pointsOf(plans, (k) => plans.title[k] + (unproven[k] ? ", not proven optimal" : ""), {
      mode: "markers",
      marker: {
        size: plans.plan.map((plan) => (plan === chosen ? 13 : plans.x.length > 40 ? 3 : 7)),
        color: plans.status.map((status) => (status === "optimal" ? optimal : "#fff")),
        line: { color: optimal, width: 1.5 },
        opacity: 1,
      },
      error_y: {
        array: plans.y.map(() => 0),
        arrayminus: plans.y.map((y, k) => (unproven[k] ? y - Math.max(plans.bound[k], foot(y)) : 0)),
        color: optimal,
        thickness: 1,
        width: 0,
      },
    }),
  ];
  if (own) {
    const marker = { symbol: "star", size: 13, color: colour("ink") };
    traces.push(pointsOf(own, (k) => own.title[k], { mode: "markers", marker }));
  }
  const figures = traces.flatMap((trace) => trace.y).filter((y) => y !== null);
  const ticks = { tickvals: curve.ticks[0], ticktext: curve.ticks[1], tickangle: 0 };
  const { yaxis, ...marks } =
    curve.threshold === null
      ? { yaxis: countAxis(figures, curve.logarithmic) }
      : thresholdMarks([...figures, ...plans.bound], curve.threshold);
  plot(holder, traces, {
    xaxis: axis(curve.labels[0], { ...ticks, rangemode: "tozero" }),
    yaxis: axis(curve.labels[1], yaxis),
    ...marks,
  });
  return [
    keyEntry("line", optimal, unproven.includes(true) ? "Best plan found" : "Optimal plan"),
    ...curve.policies.map((policy) => keyEntry("line", policy.colour, policy.label)),
    element("small", "", unproven.includes(true) ? "Whiskers run down to the lower bound." : ""),
  ];
}

/** An axis for counts or shares: from zero, or logarithmic over at most seven powers of ten. */
function countAxis(values, logarithmic) {
  const high = Math.max(...values) || 1;
  if (!logarithmic) return { type: "linear", range: [-0.02 * high, 1.05 * high] };
  const low = Math.max(Math.min(...values.filter((value) => value > 0)), high / 1e7);
  return { type: "log", range: [Math.log10(low / 3), Math.log10(1.5 * high)], dtick: 1 };
}

/** Shade the side on which outbreaks die out. */
function thresholdMarks(figures, y) {
  const known = [y, ...figures.filter((figure) => figure !== null)];
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const span = high - low || 1;
  const range = [Math.min(low - 0.05 * span, y - 0.12 * span), high + 0.07 * span];
  const across = { xref: "paper", x0: 0, x1: 1, y1: y, layer: "below" };
  const dashed = { color: colour("muted"), width: 1, dash: "4px,3px" };
  const label = { xref: "paper", x: 0, xshift: 4, y, yanchor: "top", showarrow: false };
  return {
    yaxis: { range, exponentformat: "power" },
    shapes: [
      { type: "rect", ...across, y0: range[0], fillcolor: colour("safe"), line: { width: 0 } },
      { type: "line", ...across, y0: y, line: dashed },
    ],
    annotations: [{ ...label, text: "Dies out", font: { color: colour("good") } }],
  };
}

function drawOutbreak(article, { without, times }, withPlan, logarithmic) {
  const courses = [
    { curves: without, name: "No action", tint: colour("alarm") },
    { curves: withPlan, name: "With this plan", tint: colour("optimal") },
  ];
  const x = without.average.map((_, k, all) => (k * without.duration) / (all.length - 1));
  const [title, format] = without.people ? ["People infectious", ",.3~r"] : ["Places infected", ".3~p"];
  const line = (key) => (course) => ({
    x,
    y: course.curves[key],
    mode: "lines",
    line: { color: course.tint, width: 2.5 },
    hovertemplate: `${course.name}: %{y:${format}}<extra></extra>`,
  });
  const band = ({ curves, tint }) => ({
    x: [...x, ...[...x].reverse()],
    // Zero has no place on a logarithmic axis.
    y: [...curves.high, ...[...curves.low].reverse()].map((y) => y || 1e-12),
    mode: "none",
    fill: "toself",
    fillcolor: `${tint}1f`,
    hoverinfo: "skip",
  });
  const values = [...without.average, ...withPlan.average, ...(without.high ?? [])];
  const layout = () => ({
    hovermode: "x unified",
    xaxis: axis(times, { range: [0, without.duration], hoverformat: ".3~r" }),
    yaxis: axis(title, {
      ...countAxis(values, logarithmic),
      tickformat: without.people ? "" : format,
    }),
  });
  plot(article.querySelector('[data-chart="average"]'), courses.map(line("average")), layout());
  if (without.mean) {
    const random = courses.filter(({ curves }) => curves.mean);
    const traces = [...random.map(band), ...random.map(line("mean"))];
    plot(article.querySelector('[data-chart="runs"]'), traces, layout());
  }
}
