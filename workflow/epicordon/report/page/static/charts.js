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
  return Plotly.react(holder, traces, { ...shared, ...layout }, { ...options, ...config });
}

function axis(title, more) {
  return {
    title: { text: title, standoff: 10, font: { size: 12, color: colour("muted") } },
    automargin: true,
    ticklabelstandoff: 5,
    fixedrange: true,
    zeroline: false,
    gridcolor: "rgba(28, 40, 51, 0.07)",
    ...more,
  };
}

function pointsOf(series, titleOf, look) {
  const text = series.x.map(
    (_, k) =>
      `<b>${literal(titleOf(k))}</b><br>Money ${series.money[k]}<br>` +
      `Growth rate ${number(series.y[k])}`,
  );
  return { x: series.x, y: series.y, text, hoverinfo: "text", cliponaxis: false, ...look };
}

function drawCurve(holder, curve, chosen) {
  const { plans, own } = curve;
  const optimal = colour("optimal");
  const unproven = plans.status.map((status) => status === "feasible");
  const traces = [
    ...curve.policies.map((policy) =>
      pointsOf(policy, () => policy.label, {
        mode: "lines+markers",
        line: { color: policy.colour, width: 1.5 },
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
        arrayminus: plans.y.map((rate, k) => (unproven[k] ? rate - plans.bound[k] : 0)),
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
  const rates = [0, ...plans.bound, ...traces.flatMap((trace) => trace.y)];
  const [low, high] = [Math.min(...rates), Math.max(...rates)];
  const span = high - low || 1;
  const range = [Math.min(low - 0.05 * span, -0.12 * span), high + 0.07 * span];
  const across = { xref: "paper", x0: 0, x1: 1, y1: 0, layer: "below" };
  const threshold = { color: colour("muted"), width: 1, dash: "4px,3px" };
  const label = { xref: "paper", x: 0, xshift: 4, y: 0, yanchor: "top", showarrow: false };
  plot(holder, traces, {
    xaxis: axis(curve.label, { tickvals: curve.ticks[0], ticktext: curve.ticks[1], tickangle: 0 }),
    yaxis: axis("Growth rate", { range, exponentformat: "power" }),
    shapes: [
      { type: "rect", ...across, y0: range[0], fillcolor: colour("safe"), line: { width: 0 } },
      { type: "line", ...across, y0: 0, line: threshold },
    ],
    annotations: [{ ...label, text: "Dies out", font: { color: colour("good") } }],
  });
}

function drawOutbreak(article, without, withPlan) {
  const runs = [
    { curves: without, name: "No action", tint: colour("alarm") },
    { curves: withPlan, name: "With this plan", tint: colour("optimal") },
  ];
  const x = without.mean_field.map((_, k, all) => (k * without.duration) / (all.length - 1));
  const line = (key) => (run) => ({
    x,
    y: run.curves[key],
    mode: "lines",
    line: { color: run.tint, width: 2.5 },
    hovertemplate: `${run.name}: %{y:.3~p}<extra></extra>`,
  });
  const band = (run) => ({
    x: [...x, ...[...x].reverse()],
    y: [...run.curves.stochastic_high, ...[...run.curves.stochastic_low].reverse()],
    mode: "none",
    fill: "toself",
    fillcolor: `${run.tint}1f`,
    hoverinfo: "skip",
  });
  const peak = Math.max(...without.mean_field, ...(without.stochastic_high ?? []));
  const layout = () => ({
    hovermode: "x unified",
    xaxis: axis("Time", { range: [0, without.duration], hoverformat: ".3~r" }),
    yaxis: axis("Nodes infected", { range: [-0.02 * peak, 1.05 * peak], tickformat: ".3~p" }),
  });
  plot(article.querySelector('[data-chart="mean-field"]'), runs.map(line("mean_field")), layout());
  if (without.repeats) {
    const traces = [...runs.map(band), ...runs.map(line("stochastic_mean"))];
    plot(article.querySelector('[data-chart="stochastic"]'), traces, layout());
  }
}

function describeOutbreak(without, withPlan) {
  const both = (key) =>
    `${percent(withPlan[key].at(-1))} with this plan and ${percent(without[key].at(-1))} without`;
  const share = `At time ${number(without.duration)}, the share of nodes infected is`;
  const ended = without.repeats
    ? ` The share of random runs that have died out is ${both("extinct")}.`
    : "";
  return `${share} ${both("mean_field")}.${ended}`;
}
