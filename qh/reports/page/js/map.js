// A strategy as a map of stages by states, a path as a timeline, a route as its nodes, and the leeway.

/** Draw a plan. In a `small` picture only the decisions that the run's own plan does not take are coloured. */
function drawPlan(data, node, plan, small = false) {
  const own = stepsOf(data, data.plans[0]);
  // An arc is the same at whatever stage, and a decision at whatever running values.
  const key = (step) => `${plan.route ? "" : step.stage} ${step.state} ${step.decision}`;
  const taken = new Set(own.map(key));
  const steps = stepsOf(data, plan).map((step) => ({ ...step, departs: !taken.has(key(step)) }));
  if (plan.line !== undefined && small) return drawSmallMap(node, plan);
  if (plan.line !== undefined) markRoute(plan);
  if (plan.route) return drawRoute(data, node, steps, plan.route);
  return (data.paths ? drawTimeline : drawMap)(data, node, steps, own, small);
}

/** Write a route as its nodes, and return the entries of its legend. An arc is named if its node does not name it. */
function drawRoute(data, node, steps, nodes) {
  const stop = (name) => element("b", {}, name);
  const leg = (step, i) => {
    const arc = data.decisions[step.decision];
    const arrow = arc === nodes[i + 1] ? " → " : ` (${arc}) → `;
    return element("span", { className: step.departs ? "departs" : "" }, arrow, stop(nodes[i + 1]));
  };
  Object.assign(node, { className: "route", role: null, ariaLabel: null });
  node.replaceChildren(stop(nodes[0]), ...steps.map(leg));
  return steps.some((step) => step.departs) ? [{ sign: "■", colour: APART, text: `an arc that ${data.own.name} does not take` }] : [];
}

/** Draw a strategy, and return the entries of its legend. */
function drawMap(data, node, steps, own, small) {
  const { cells, ...grid } = frameOf(data, node, steps, own, small);
  const colours = small ? DEPARTURES : decisionColours(data);
  const mixed = (cell) => cell.some((step) => step.decision !== cell[0].decision);
  const words = writing(cells, grid, (cell) => data.decisions[cell[0].decision] + (mixed(cell) ? "*" : ""));
  const coloured = { zmin: colours.low, zmax: colours.high, ...colours.look };
  const traces = [layer(cells, (cell) => colours.of(cell[0]), coloured, (cell) => cellTip(data, cell)), veil(data, cells)];
  draw(node, [...traces, ...words], grid.layout);
  const [rare, rarest] = [...data.fades].reverse().map(({ below }) => share(below));
  const notes = [`Faded: reached less than ${rare} of the time; palest, less than ${rarest}. Blank: never reached.`];
  if (cells.flat().some((cell) => cell && mixed(cell))) {
    notes.push(`Some decisions${words.length ? " (*)" : ""} depend on what has happened so far; the likeliest is shown.`);
  }
  notes.push(...grid.notes);
  return [...decisionLegend(data, steps), ...notes.map((text) => ({ sign: "", colour: INK, text }))];
}

/** Draw a path over the run's own, and return the entries of its legend. */
function drawTimeline(data, node, steps, own, small) {
  const states = [...new Set([...own, ...steps].map((step) => step.state))];
  const measured = data.stateAmounts && new Set(own.map((step) => step.state)).size < own.length; // numbers that never recur are only names
  const row = new Map(states.map((state, position) => [state, measured ? data.stateAmounts[state] : position]));
  const stages = 1 + Math.max(steps.at(-1).stage, own.at(-1).stage);
  const line = (path) => ({ type: "scatter", x: path.map((step) => step.stage), y: path.map((step) => row.get(step.state)) });
  const colours = small ? DEPARTURES : decisionColours(data);
  const { layout, stageWidth: room } = gridLayout(data, node, states, stages, small);
  const written = steps.every((step) => data.decisions[step.decision].length * LETTER_WIDTH < room);
  const size = Math.max(3, Math.min(small ? 8 : 13, room));
  const path = {
    ...line(steps),
    mode: written ? "lines+markers+text" : "lines+markers",
    line: { color: "#7d868f", width: room < 3 ? 0.4 : 1.3 },
    marker: { size, color: steps.map(colours.of), cmin: colours.low, cmax: colours.high, ...colours.look },
    text: steps.map((step) => plain(data.decisions[step.decision])),
    textposition: "top center",
    cliponaxis: false,
    hovertext: steps.map((step) => cellTip(data, [step])),
    hoverinfo: "text",
  };
  const departs = steps.some((step) => step.departs);
  const usual = { ...line(departs ? own : []), mode: "lines", line: { color: GREY, width: 1, dash: "dot" }, hoverinfo: "skip" };
  const yaxis = measured ? axis(data.stateName, wholeTicks(row.values())) : { ...layout.yaxis, showgrid: true };
  draw(node, [usual, path], { ...layout, yaxis });
  return [...(written ? [] : decisionLegend(data, steps)), ...(departs ? [{ sign: "┈", colour: GREY, text: data.own.name }] : [])];
}

/** Ticks at whole numbers only, if the values are whole and close together. */
function wholeTicks(values) {
  const all = [...values];
  return all.every(Number.isInteger) && Math.max(...all) - Math.min(...all) < 6 ? { dtick: 1 } : {};
}

/** Draw how many decisions the leeway allows in each stage and state. */
function drawLeeway(data, node) {
  const { cells, ...grid } = frameOf(data, node, data.leeway, [], false);
  const most = data.leeway.reduce((widest, place) => Math.max(widest, place.count), 2);
  const look = {
    zmin: 1,
    zmax: most,
    colorscale: [[0, "#dde2e7"], [0.001, "#c4e8cf"], [1, "#3fa565"]],
    showscale: true,
    colorbar: { title: { text: "choices", side: "right" }, thickness: 10, outlinewidth: 0, xpad: 4, dtick: Math.ceil(most / 6) },
  };
  const allowed = (cell) => tipOf(data, cell, (place) => `allowed: ${place.text}${conditionOf(place)}`);
  const words = writing(cells, grid, (cell) => cell[0].text + (cell.some((place) => place.text !== cell[0].text) ? "*" : ""));
  draw(node, [layer(cells, ([place]) => place.count, look, allowed), veil(data, cells), ...words], grid.layout);
}
