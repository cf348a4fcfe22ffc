// The trade-off of each goal against the next: the plans, the bands, and the pick.

const BAND = "rgba(31, 111, 178, 0.11)";
const TRADEOFF_HEIGHT = 310;
const MANY_POINTS = 150;
const PROOFS = [
  { efficient: true, symbol: "circle", sign: "●", text: "efficient" },
  { efficient: null, symbol: "circle-open", sign: "○", text: "not proved efficient" },
  { efficient: false, symbol: "x-thin-open", sign: "×", text: "beaten by another plan" },
];

/** Make a panel for each pair of neighbouring axes, and return the function that draws a view on them. */
function tradeoffCharts(data, onPick) {
  const place = byId("tradeoffs");
  if (!place) return () => {};
  const panels = data.axes.slice(1).map((up, i) => chartNode(`${up.name} against ${data.axes[i].name}`));
  place.append(...panels);
  const listening = new Set();
  return (view) => {
    panels.forEach((node, across) => {
      drawTradeoff(data, view, node, across);
      if (!listening.has(node)) node.on("plotly_click", (click) => onPick(data.plans[click.points[0].customdata]));
      listening.add(node);
    });
    showLegend(byId("tradeoffs-legend"), tradeoffLegend(data, view));
  };
}

function drawTradeoff(data, view, node, across) {
  const [xAxis, yAxis] = data.axes.slice(across);
  const points = (plans, more) => ({
    type: "scatter",
    mode: "markers",
    x: plans.map((plan) => plan.values[xAxis.criterion]),
    y: plans.map((plan) => plan.values[yAxis.criterion]),
    hoverinfo: "skip",
    ...more,
  });
  const inBands = new Set(view.levels[across]?.kept ?? data.plans);
  const size = data.plans.length > MANY_POINTS ? 5 : 8;
  const clickable = PROOFS.map(({ efficient, symbol }) => {
    const plans = data.plans.filter((plan) => plan.efficient === efficient);
    return points(plans, {
      marker: { symbol, size, color: plans.map((plan) => (inBands.has(plan) ? BLUE : GREY)), line: { width: efficient ? 0 : 1.3 } },
      customdata: plans.map((plan) => plan.position),
      hovertext: plans.map((plan) => planTip(data, plan)),
      hoverinfo: "text",
    });
  });
  const curve = yAxis.sign ? bestOfPair(view.levels[across]?.offered ?? data.plans, across) : [];
  const traces = [
    points(curve, { mode: "lines", line: { color: BLUE, width: 1 } }),
    ...clickable,
    points([data.plans[0]], { marker: { symbol: "circle-open", size: 20, color: INK, line: { width: 1.5 } } }),
    points([view.plan], { marker: { symbol: "diamond", size: 13, color: ORANGE } }),
  ];
  const shapes = [band(view.levels[across], "x"), band(view.levels[across + 1], "y")].flat();
  draw(node, traces, { height: TRADEOFF_HEIGHT, xaxis: goalAxis(xAxis), yaxis: goalAxis(yAxis), shapes });
}

function goalAxis({ name, sign }) {
  const better = sign ? ` (${sign > 0 ? "more" : "less"} is better)` : "";
  return axis(clip(name, 24) + better, { nticks: 6 });
}

/** The plans that no other beats on this goal and the next, in order along the curve. */
function bestOfPair(plans, goal) {
  const [first, second] = [goal, goal + 1].map((at) => (plan) => plan.totals[at].value);
  const curve = [];
  for (const plan of [...plans].sort((a, b) => first(b) - first(a) || second(b) - second(a))) {
    if (!curve.length || second(plan) > second(curve.at(-1))) curve.push(plan);
  }
  return curve;
}

/** The shapes of a level's band along the axis `x` or `y`. */
function band(level, along) {
  if (!level || level.threshold === null) return [];
  const over = along === "x" ? "y" : "x";
  const span = { [`${over}ref`]: "paper", [`${over}0`]: 0, [`${over}1`]: 1, [`${along}1`]: level.threshold, layer: "below" };
  return [
    { ...span, type: "rect", [`${along}0`]: level.optimum, fillcolor: BAND, line: { width: 0 } },
    { ...span, type: "line", [`${along}0`]: level.threshold, line: { color: BLUE, width: 1, dash: "dot" } },
  ];
}

function proofOf(plan) {
  return PROOFS.find(({ efficient }) => efficient === plan.efficient);
}

function planTip(data, plan) {
  const values = data.criteria.map((name, i) => `${name} ${figure(plan.values[i])}`);
  const doubt = data.goals.length > 1 && !plan.efficient ? [proofOf(plan).text] : [];
  return tip(...(plan.name ? [plan.name] : []), ...values, ...doubt);
}

function tradeoffLegend(data, view) {
  const proofs = PROOFS.filter(({ efficient }) => data.plans.some((plan) => plan.efficient === efficient));
  const banded = view.levels.some((level) => level.threshold !== null);
  return [
    { sign: "◆", colour: ORANGE, text: "the picked plan" },
    { sign: "◯", colour: INK, text: data.own.name },
    ...(data.goals.length > 1 ? proofs.map(({ sign, text }) => ({ sign, colour: BLUE, text })) : []),
    ...(banded ? [{ sign: "■", colour: "#cfe0f0", text: "within the tolerance" }] : []),
    ...(banded ? [{ sign: "●", colour: GREY, text: "ruled out by a tolerance" }] : []),
  ];
}
