// What the pictures of stages by states share: their cells, colours, tooltips and axes.

const MOST_ROWS = 150;
const MOST_WRITTEN_CELLS = 600;
const MOST_TIP_LINES = 6;
const LETTER_WIDTH = 7.5;
const AXES_WIDTH = 130;
const AXES_HEIGHT = 60;
const [LEAST_HEIGHT, SMALL_HEIGHT, TIMELINE_HEIGHT, MAP_HEIGHT] = [130, 170, 300, 400];
const [ROW_HEIGHT, TICK_HEIGHT, LETTER_HEIGHT] = [30, 18, 13];
const [NARROWEST_STAGE, WINDOWED_STAGE] = [3, 9]; // all in pixels
const SAME = "#c9cfd5";
const APART = "#f0924a";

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
  const values = data.parts?.of[step.state];
  const named = values?.map((value, part) => `${data.parts.names[part]} ${data.parts.values[part][value]}`);
  return `stage ${data.stages[step.stage]}, ${named?.join(", ") ?? `${data.stateName} ${data.states[step.state]}`}`;
}

/** The cells of these steps, with their layout and notes. The rows are those of the steps `beside` them too. */
function frameOf(data, node, steps, beside, small) {
  if (data.parts) return partFrame(data, node, steps, small);
  const { states, leftOut } = stateRows([...steps, ...beside]);
  const notes = leftOut ? [`The ${leftOut} least visited states are left out.`] : [];
  return { cells: cellsOf(steps, states, data.stages.length), ...gridLayout(data, node, states, data.stages.length, small), notes };
}

/** The height and the axes of a picture with these rows. A long horizon is shown in part, with a bar to move along it. */
function gridLayout(data, node, states, stages, small) {
  const tallest = small ? SMALL_HEIGHT : data.paths ? TIMELINE_HEIGHT : MAP_HEIGHT;
  const height = Math.min(tallest, Math.max(LEAST_HEIGHT, ROW_HEIGHT * states.length));
  const across = node.clientWidth - AXES_WIDTH;
  const windowed = !small && across / stages < NARROWEST_STAGE && !document.body.classList.contains("printing");
  const inView = windowed ? Math.ceil(across / WINDOWED_STAGE) : stages;
  const labels = data.stages.slice(0, stages);
  const widest = Math.min(TICK_LETTERS, labels.reduce((most, label) => Math.max(most, label.length), 0));
  const xaxis = labelAxis("stage", labels, (across / (LETTER_WIDTH * (widest + 2))) * (stages / inView));
  if (windowed) {
    Object.assign(xaxis, { title: { text: `stage (drag the bar to see all ${stages})`, standoff: 0 }, rangeslider: { range: xaxis.range, thickness: 0.08 }, range: [-0.5, inView - 0.5], fixedrange: false });
  }
  const yaxis = labelAxis(data.stateName, states.map((state) => data.states[state]), height / TICK_HEIGHT);
  const layout = { height: height + AXES_HEIGHT * (windowed ? 2 : 1), xaxis, yaxis, uirevision: inView };
  layout.margin = { l: 10, r: 10, t: 22, b: windowed ? AXES_HEIGHT : 10 };
  return { layout, stageWidth: across / inView, rowHeight: height / states.length };
}

/** Words in the cells, if all of them fit. `write` is a function of a cell. */
function writing(cells, { stageWidth, rowHeight }, write) {
  const filled = cells.flatMap((row, y) => row.flatMap((cell, x) => (cell ? [{ x, y, text: write(cell) }] : [])));
  const fits = ({ text }) => text.length * LETTER_WIDTH <= stageWidth && LETTER_HEIGHT <= rowHeight;
  if (filled.length > MOST_WRITTEN_CELLS || !filled.every(fits)) return [];
  const [x, y] = ["x", "y"].map((key) => filled.map((item) => item[key]));
  const textfont = { size: 11, color: INK };
  return [{ type: "scatter", mode: "text", x, y, text: filled.map(({ text }) => plain(text)), textfont, hoverinfo: "skip" }];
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
