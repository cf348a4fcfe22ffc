// A plan as a picture: a strategy as a map of stages by states, and a path as a timeline.

const MOST_ROWS = 150;
const MOST_WRITTEN_CELLS = 600;
const MOST_TIP_LINES = 6;
const LETTER_WIDTH = 7.5;
const AXES_WIDTH = 130;
const AXES_HEIGHT = 60;
const SAME = "#c9cfd5";
const APART = "#f0924a";

/** Draw a plan. In a `small` picture only the decisions that the run's own plan does not take are coloured. */
function drawPlan(data, node, plan, small = false) {
  const own = stepsOf(data, data.plans[0]);
  const taken = new Set(own.map((step) => step.id));
  const steps = stepsOf(data, plan).map((step) => ({ ...step, departs: !taken.has(step.id) }));
  return (data.paths ? drawTimeline : drawMap)(data, node, steps, own, small);
}

/** The states that get a row, in their natural order: all that the steps reach, or the most visited. */
function stateRows(steps) {
  const visits = new Map();
  for (const { state, chance } of steps) visits.set(state, (visits.get(state) ?? 0) + chance);
  const states = [...visits.keys()].sort((a, b) => visits.get(b) - visits.get(a)).slice(0, MOST_ROWS);
  return { states: states.sort((a, b) => a - b), leftOut: visits.size - states.length };
}

/** Rows by stages: each cell's steps, likeliest first, or null. A strategy with memory has several in a cell. */
function cellsOf(steps, states, stages) {
  const row = new Map(states.map((state, position) => [state, position]));
  const cells = states.map(() => Array(stages).fill(null));
  for (const step of [...steps].sort((a, b) => b.chance - a.chance)) {
    if (row.has(step.state)) (cells[row.get(step.state)][step.stage] ??= []).push(step);
  }
  return cells;
}

/** A layer of a map. `value` and the optional `label` are functions of a cell. */
function layer(cells, value, more, label) {
  const each = (of) => cells.map((row) => row.map((cell) => (cell ? of(cell) : null)));
  const gap = cells.length <= 40 && cells[0].length <= 60 ? 1 : 0;
  const hover = label ? { hoverinfo: "text", hovertext: each(label), hoverongaps: false } : { hoverinfo: "skip" };
  return { type: "heatmap", z: each(value), xgap: gap, ygap: gap, showscale: false, ...hover, ...more };
}

/** A white veil over the cells that are rarely reached. */
function veil(data, cells) {
  const reached = (cell) => cell.reduce((sum, step) => sum + step.chance, 0);
  const fade = (cell) => data.fades.find(({ below }) => reached(cell) < below)?.fade ?? 0;
  return layer(cells, fade, { zmin: 0, zmax: 1, colorscale: [[0, "rgba(255,255,255,0)"], [1, "rgba(255,255,255,1)"]] });
}

/** How decisions are coloured: numbers along a scale, and others each by its own colour. */
function decisionColours(data) {
  const { amounts, palette } = data;
  if (amounts) {
    const colorscale = data.scale.map((colour, i) => [i / (data.scale.length - 1), colour]);
    const colorbar = { title: { text: "decision", side: "right" }, thickness: 10, outlinewidth: 0, xpad: 4 };
    return { of: (step) => amounts[step.decision], low: amounts[0], high: amounts.at(-1), look: { colorscale, colorbar, showscale: true } };
  }
  const colorscale = palette.map((colour, i) => [i / (palette.length - 1), colour]);
  return { of: (step) => step.decision % palette.length, low: 0, high: palette.length - 1, look: { colorscale } };
}

const DEPARTURES = { of: (step) => Number(step.departs), low: 0, high: 1, look: { colorscale: [[0, SAME], [1, APART]] } };

function cellTip(data, cell) {
  const reached = (step) => (data.paths ? "" : `; reached: ${share(step.chance)}`);
  return tipOf(data, cell, (step) => `decision ${data.decisions[step.decision]}${conditionOf(step)}${reached(step)}`);
}

function conditionOf(step) {
  return step.note ? ` if ${step.note}` : "";
}

/** A cell's place, and a line for each of its likeliest steps. */
function tipOf(data, cell, line) {
  const more = cell.length > MOST_TIP_LINES ? [`and ${cell.length - MOST_TIP_LINES} more`] : [];
  return tip(placeOf(data, cell[0]), ...cell.slice(0, MOST_TIP_LINES).map(line), ...more);
}

function placeOf(data, step) {
  return `stage ${data.stages[step.stage]}, state ${data.states[step.state]}`;
}

/** The height and the axes of a picture with these rows. */
function gridLayout(data, node, states, stages, small) {
  const tallest = small ? 170 : data.paths ? 300 : 400;
  const height = Math.min(tallest, Math.max(90, 30 * states.length));
  const labels = data.stages.slice(0, stages);
  const widest = Math.min(TICK_LETTERS, labels.reduce((most, label) => Math.max(most, label.length), 0));
  return {
    height: height + AXES_HEIGHT,
    xaxis: labelAxis("stage", labels, (node.clientWidth - AXES_WIDTH) / (LETTER_WIDTH * (widest + 2))),
    yaxis: labelAxis("state", states.map((state) => data.states[state]), height / 18),
  };
}

/** Words in the cells, if all of them fit. `write` is a function of a cell. */
function writing(node, cells, layout, write) {
  const filled = cells.flatMap((row, y) => row.flatMap((cell, x) => (cell ? [{ x, y, text: write(cell) }] : [])));
  const room = (node.clientWidth - AXES_WIDTH) / cells[0].length / LETTER_WIDTH;
  const tall = (layout.height - AXES_HEIGHT) / cells.length >= 13;
  if (!tall || filled.length > MOST_WRITTEN_CELLS || filled.some(({ text }) => text.length > room)) return [];
  const [x, y] = ["x", "y"].map((key) => filled.map((item) => item[key]));
  const textfont = { size: 11, color: INK };
  return [{ type: "scatter", mode: "text", x, y, text: filled.map(({ text }) => plain(text)), textfont, hoverinfo: "skip" }];
}

/** Draw a strategy, and return the entries of its legend. */
function drawMap(data, node, steps, own, small) {
  const { states, leftOut } = stateRows([...steps, ...own]);
  const cells = cellsOf(steps, states, data.stages.length);
  const colours = small ? DEPARTURES : decisionColours(data);
  const layout = gridLayout(data, node, states, data.stages.length, small);
  const mixed = (cell) => cell.some((step) => step.decision !== cell[0].decision);
  const words = writing(node, cells, layout, (cell) => data.decisions[cell[0].decision] + (mixed(cell) ? "*" : ""));
  const coloured = { zmin: colours.low, zmax: colours.high, ...colours.look };
  const traces = [layer(cells, (cell) => colours.of(cell[0]), coloured, (cell) => cellTip(data, cell)), veil(data, cells)];
  draw(node, [...traces, ...words], layout);
  const [rare, rarest] = [...data.fades].reverse().map(({ below }) => share(below));
  const notes = [`Faded: reached less than ${rare} of the time; palest, less than ${rarest}. Blank: never reached.`];
  if (cells.flat().some((cell) => cell && mixed(cell))) {
    notes.push(`Some decisions${words.length ? " (*)" : ""} depend on what has happened so far; the likeliest is shown.`);
  }
  if (leftOut) notes.push(`The ${leftOut} least visited states are left out.`);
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
  const room = (node.clientWidth - AXES_WIDTH) / stages;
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
  const layout = gridLayout(data, node, states, stages, small);
  const yaxis = measured ? axis("state") : { ...layout.yaxis, showgrid: true };
  draw(node, [usual, path], { ...layout, margin: { l: 10, r: 10, t: 22, b: 10 }, yaxis });
  return [...decisionLegend(data, steps), ...(departs ? [{ sign: "┈", colour: GREY, text: data.own.name }] : [])];
}

function decisionLegend(data, steps) {
  const used = [...new Set(steps.map((step) => step.decision))].sort((a, b) => a - b);
  const colour = (decision) => data.palette[decision % data.palette.length];
  if (data.amounts) return [];
  if (new Set(used.map(colour)).size < used.length) {
    return [{ sign: "", colour: INK, text: `The ${used.length} decisions share colours. Point at one to read it.` }];
  }
  return used.map((decision) => ({ sign: "■", colour: colour(decision), text: clip(data.decisions[decision], 40) }));
}

/** Draw how many decisions the leeway allows in each stage and state. */
function drawLeeway(data, node) {
  const { states } = stateRows(data.leeway);
  const cells = cellsOf(data.leeway, states, data.stages.length);
  const layout = gridLayout(data, node, states, data.stages.length, false);
  const most = data.leeway.reduce((widest, place) => Math.max(widest, place.count), 2);
  const look = {
    zmin: 1,
    zmax: most,
    colorscale: [[0, "#dde2e7"], [0.001, "#c4e8cf"], [1, "#3fa565"]],
    showscale: true,
    colorbar: { title: { text: "decisions allowed", side: "right" }, thickness: 10, outlinewidth: 0, xpad: 4, dtick: Math.ceil(most / 6) },
  };
  const allowed = (cell) => tipOf(data, cell, (place) => `allowed: ${place.text}${conditionOf(place)}`);
  const words = writing(node, cells, layout, (cell) => cell[0].text + (cell.some((place) => place.text !== cell[0].text) ? "*" : ""));
  draw(node, [layer(cells, ([place]) => place.count, look, allowed), ...words], layout);
}
