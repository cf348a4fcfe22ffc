// The distribution of each total under the picked plan, over that of the run's own.

const SPREAD_HEIGHT = 200;

/** Make a panel for each criterion that has a distribution, and return the function that draws a view on them. */
function spreadCharts(data) {
  const place = byId("spreads");
  if (!place) return () => {};
  const panels = [...data.criteria.keys()]
    .filter((criterion) => data.plans[0].spreads[criterion])
    .map((criterion) => {
      const chart = chartNode(`The distribution of ${data.criteria[criterion]}`);
      const caption = element("figcaption");
      place.append(element("figure", {}, chart, caption));
      return { criterion, chart, caption };
    });
  return (view) => {
    for (const panel of panels) drawSpread(data, view.plan, panel);
    const own = view.plan === data.plans[0] ? [] : [{ sign: "▭", colour: INK, text: data.own.name }];
    showLegend(byId("spreads-legend"), [{ sign: "■", colour: BLUE, text: "the picked plan" }, ...own, { sign: "┆", colour: ORANGE, text: "its mean" }]);
  };
}

function drawSpread(data, plan, { criterion, chart, caption }) {
  const spread = plan.spreads[criterion];
  const bars = ({ totals, chances, width }, marker) => ({
    type: "bar",
    x: totals,
    y: chances.map((chance) => 100 * chance),
    width,
    marker,
    hovertemplate: "around %{x:.6~g}: %{y:.2~f}%<extra></extra>",
  });
  const traces = spread ? [bars(spread, { color: BLUE, opacity: 0.75 })] : [];
  if (plan !== data.plans[0]) {
    traces.push(bars(data.plans[0].spreads[criterion], { color: "rgba(0,0,0,0)", line: { color: INK, width: 0.7 } }));
  }
  const mean = plan.values[criterion];
  draw(chart, traces, {
    height: SPREAD_HEIGHT,
    barmode: "overlay",
    xaxis: axis(clip(data.criteria[criterion], 24), { nticks: 5 }),
    yaxis: axis("chance", { ticksuffix: "%", nticks: 5 }),
    shapes: [{ type: "line", x0: mean, x1: mean, yref: "paper", y0: 0, y1: 1, line: { color: ORANGE, width: 2, dash: "dot" } }],
  });
  caption.textContent = spread ? spread.caption : "There was no time to compute this for the picked plan. Save it, and run qh evaluate.";
}
