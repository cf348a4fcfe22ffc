// States with parts: a grid of one part by another, with a control for the stage and for each further part.

const PART_ROW_HEIGHT = 34;
const WIDEST_CELL = 90; // both in pixels

/** What the grids show: a stage, and for each part the position of a value. All the page's grids follow it. */
const slice = { stage: 0, values: [] };

/** Put the controls before each of these charts. `redraw` is called whenever the slice changes. */
function sliceControls(data, charts, redraw) {
  const { names, values, further } = data.parts;
  const followers = [];
  const change = (apply) => (event) => {
    apply(Number(event.target.value));
    followers.forEach((follow) => follow());
    redraw();
  };
  const stageControl = () => {
    const [first, last] = [data.parts.firstStage, data.stages.length - 1];
    const range = element("input", { type: "range", min: first, max: last, ariaLabel: "stage" });
    const shown = element("b");
    range.addEventListener("input", change((stage) => (slice.stage = stage)));
    followers.push(() => {
      range.value = slice.stage;
      shown.textContent = range.ariaValueText = data.stages[slice.stage];
    });
    return first < last ? [element("label", {}, "stage ", range, " ", shown)] : [];
  };
  const partControl = (part) => {
    const options = values[part].map((text, value) => element("option", { value }, text));
    const menu = element("select", { ariaLabel: names[part] }, ...options);
    menu.addEventListener("change", change((value) => (slice.values[part] = value)));
    followers.push(() => (menu.value = slice.values[part]));
    return element("label", {}, `${names[part]} `, menu);
  };
  openOnRichestSlice(data);
  charts.forEach((chart) => chart.before(element("div", { className: "slice" }, ...stageControl(), ...further.map(partControl))));
  followers.forEach((follow) => follow());
}

/** Begin where the run's own plan has most to show: most different decisions, and then the likeliest states. */
function openOnRichestSlice(data) {
  const slices = new Map();
  for (const step of stepsOf(data, data.plans[0])) {
    const values = data.parts.of[step.state];
    if (!values) continue;
    const key = [step.stage, ...data.parts.further.map((part) => values[part])].join();
    if (!slices.has(key)) slices.set(key, { stage: step.stage, values: [...values], decisions: new Set(), spread: 0 });
    slices.get(key).decisions.add(step.decision);
    slices.get(key).spread += Math.sqrt(step.chance);
  }
  const [{ stage, values }] = [...slices.values()].sort((a, b) => b.decisions.size - a.decisions.size || b.spread - a.spread);
  Object.assign(slice, { stage, values });
}

/** The frame of the steps that lie in the slice. Its axes are the same in every slice, so that they can be compared. */
function partFrame(data, node, steps, small) {
  const { names, values, of, row, column, further } = data.parts;
  const inSlice = (step) => step.stage === slice.stage && of[step.state] && further.every((part) => of[step.state][part] === slice.values[part]);
  const cells = values[row].map(() => Array(values[column].length).fill(null));
  for (const step of steps.filter(inSlice).sort((a, b) => b.chance - a.chance)) {
    (cells[of[step.state][row]][of[step.state][column]] ??= []).push(step);
  }
  const height = Math.min(small ? SMALL_HEIGHT : MAP_HEIGHT, Math.max(LEAST_HEIGHT, PART_ROW_HEIGHT * cells.length));
  const across = Math.min(node.clientWidth - AXES_WIDTH, WIDEST_CELL * values[column].length);
  const widest = Math.min(TICK_LETTERS, values[column].reduce((most, label) => Math.max(most, label.length), 0));
  const layout = {
    width: across + AXES_WIDTH,
    height: height + AXES_HEIGHT,
    xaxis: labelAxis(names[column], values[column], across / (LETTER_WIDTH * (widest + 2))),
    yaxis: labelAxis(names[row], values[row], height / TICK_HEIGHT),
  };
  const nothing = { text: "not reached here", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false };
  layout.annotations = cells.flat().some(Boolean) ? [] : [nothing];
  return { cells, layout, stageWidth: across / values[column].length, rowHeight: height / cells.length, notes: [] };
}
