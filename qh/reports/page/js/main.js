// The page's one state, a view, and everything that follows it.

async function main() {
  const data = await loadData();
  let view = ownView(data);
  let drawn = null;
  let drawnWidth = 0;

  const actions = {
    tolerate: (goal, tolerance) => show(viewAt(data, replaced(view.tolerances, goal, tolerance))),
    showListed: (plan) => show(ownView(data, plan)),
    save: () => savePlan(data, view.plan),
  };
  document.body.classList.add("live");
  const showPanel = controlPanel(data, actions);
  const drawTradeoffs = tradeoffCharts(data, (plan) => show(viewOf(data, plan, view)));
  const drawSpreads = spreadCharts(data);
  const drawOthers = otherPlans(data, actions);
  if (data.parts) {
    sliceControls(data, ["map", "others", "leeway"].map(byId).filter(Boolean), () => {
      drawPicked();
      drawChoices();
    });
  }

  function drawPicked() {
    showLegend(byId("map-legend"), drawPlan(data, byId("map"), view.plan));
  }

  function drawChoices() {
    drawOthers();
    if (data.leeway.length) drawLeeway(data, byId("leeway"));
  }

  // The panel follows at once. The charts follow once a frame, so that a slider stays smooth.
  function show(next) {
    view = next;
    showPanel(view);
    requestAnimationFrame(drawCharts);
  }

  function drawCharts() {
    const width = byId("map").clientWidth;
    const resized = width !== drawnWidth;
    if (resized || view !== drawn) drawTradeoffs(view);
    if (resized || view.plan !== drawn.plan) {
      drawPicked();
      drawSpreads(view);
    }
    if (resized) drawChoices();
    [drawn, drawnWidth] = [view, width];
  }

  // Charts have a fixed width, so they are drawn again for the paper's.
  const forPaper = (printing) => () => {
    document.body.classList.toggle("printing", printing);
    drawCharts();
  };
  addEventListener("beforeprint", forPaper(true));
  addEventListener("afterprint", forPaper(false));
  addEventListener("resize", () => requestAnimationFrame(drawCharts));
  showPanel(view);
  drawCharts();
  document.body.classList.add("ready");
}

/** Make a card for each plan that is compared with the run's own, and return the function that draws them. */
function otherPlans(data, actions) {
  const cards = data.compared.map((position) => {
    const plan = data.plans[position];
    const chart = chartNode(`Where ${plan.name} departs from ${data.own.name}`);
    const button = element("button", { type: "button", ariaLabel: `Pick ${plan.name}` }, "Pick");
    button.addEventListener("click", () => {
      actions.showListed(plan);
      byId("picked").scrollIntoView({ block: "nearest" });
    });
    byId("others").append(element("figure", {}, element("figcaption", {}, element("b", {}, plan.name), " ", button), chart));
    return { plan, chart };
  });
  return () => cards.forEach(({ plan, chart }) => drawPlan(data, chart, plan, true));
}

main();
