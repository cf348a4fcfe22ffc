// The panel of controls: the sliders, the picked plan's totals, its command, and the buttons.

/** Build the controls, and return the function that shows a view on them. `actions` are what they may ask for. */
function controlPanel(data, actions) {
  const sliders = data.sliders ? data.goals.map((_, goal) => slider(data, goal, actions)) : [];
  byId("sliders").append(...sliders.map(({ node }) => node));
  const list = byId("listed");
  const named = data.plans.filter((plan) => plan.name);
  list.append(element("option", { value: "", disabled: true }, "(another plan)"));
  list.append(...named.map((plan) => element("option", { value: plan.position }, plan.name)));
  list.parentElement.hidden = named.length < 2;
  list.addEventListener("change", () => actions.showListed(data.plans[list.value]));
  byId("reset").addEventListener("click", () => actions.showListed(data.plans[0]));
  byId("save").addEventListener("click", actions.save);
  return (view) => {
    for (const { show } of sliders) show(view);
    list.value = view.plan.name ? view.plan.position : "";
    byId("picked").textContent = (view.exact ? "" : ABOUT) + view.title;
    Object.assign(byId("trust"), { textContent: view.trust, hidden: !view.trust, className: view.exact ? "aside" : "warning" });
    byId("totals").replaceChildren(...totalRows(data, view.plan));
    byId("recipe").hidden = !data.sliders || Boolean(view.byHand);
    const words = data.sliders ? command(data, view.tolerances).split(/( )/) : [];
    byId("command").replaceChildren(...words.map((word) => (word === " " ? word : element("span", {}, word))));
  };
}

/** A goal's slider, which moves along the goal's stops, and a box for any other tolerance. */
function slider(data, goal, actions) {
  const { name, sign } = data.goals[goal];
  const stops = data.sliders.stops[goal];
  const range = element("input", { type: "range", min: 0, max: stops.length - 1, ariaLabel: `Tolerance on ${name}` });
  const box = element("input", { type: "text", size: 7, ariaLabel: `Tolerance on ${name}, as an amount or a percentage` });
  const ticks = element("datalist", { id: `solved-${goal}` });
  range.setAttribute("list", ticks.id);
  const band = element("p", { className: "aside band" });
  range.addEventListener("input", () => actions.tolerate(goal, stops[range.value]));
  box.addEventListener("change", () => {
    const tolerance = parseTolerance(box.value);
    box.ariaInvalid = String(!tolerance);
    if (tolerance) actions.tolerate(goal, tolerance);
    else band.textContent = "That is not a tolerance. Give an amount such as 2.5, or a share such as 5%.";
  });
  const heading = element("b", {}, `${goal + 1}. ${sign > 0 ? "Highest" : "Lowest"} ${name}`);
  const node = element("div", { className: "goal" }, element("label", {}, heading, element("span", {}, "within ", box)), range, ticks, band);
  const show = (view) => {
    const { optimum, threshold, exact } = view.levels[goal];
    const tolerance = view.tolerances[goal];
    const away = stops.map((stop) =>
      Math.abs(stop.percent === tolerance.percent ? stop.size - tolerance.size : allowance(stop, optimum) - allowance(tolerance, optimum)),
    );
    range.value = away.indexOf(Math.min(...away));
    range.ariaValueText = box.value = toleranceText(tolerance);
    box.ariaInvalid = "false";
    const solved = [...stops.keys()].filter((at) => goal < data.goals.length - 1 && runAt(data, replaced(view.tolerances, goal, stops[at])));
    ticks.replaceChildren(...solved.map((at) => element("option", { value: at })));
    const mark = exact ? "" : ABOUT;
    band.textContent = `best ${mark}${figure(optimum)}; accept ${mark}${figure(threshold ?? optimum)} or ${sign > 0 ? "more" : "less"}`;
    if (goal === data.goals.length - 1) band.append(". The last tolerance never changes the pick.");
  };
  return { node, show };
}

/** The plan's totals, each against the run's own. */
function totalRows(data, plan) {
  const own = data.plans[0];
  const cell = (text, className = "") => element("td", { className }, text);
  const header = ["", data.stochastic ? "expected" : "total", ...(plan === own ? [] : ["change"])];
  const rows = data.criteria.map((name, i) => {
    const row = element("tr", {}, element("th", { scope: "row", className: "left" }, name), cell(figure(plan.values[i])));
    const change = plan.values[i] - own.values[i];
    const gain = change * (data.goals[i]?.sign ?? 0);
    const size = own.values[i] ? `${signed((100 * change) / Math.abs(own.values[i]), 2)}%` : signed(change, 3);
    const verdict = gain > 0 ? "better" : gain < 0 ? "worse" : "";
    if (plan !== own) row.append(cell(change ? size + (verdict && ` (${verdict})`) : "the same", verdict));
    return row;
  });
  const caption = plan === own ? [] : [element("caption", { className: "aside" }, `The change is against ${data.own.name}.`)];
  return [...caption, element("thead", {}, element("tr", {}, ...header.map((text) => element("th", {}, text)))), element("tbody", {}, ...rows)];
}

/** The recipe's pieces, with a tolerance between each two. */
function command(data, tolerances) {
  return data.sliders.recipe.map((piece, goal) => piece + (goal < tolerances.length ? toleranceText(tolerances[goal]) : "")).join("");
}
