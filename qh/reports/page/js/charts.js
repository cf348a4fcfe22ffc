// What the charts share: colours, the layout, axes of labels, and legends.

const BLUE = "#1f6fb2";
const ORANGE = "#d9660b";
const GREY = "#a9b1b9";
const INK = "#222b33";
const RULE = "#e9edf0";
const TICK_LETTERS = 16;

/** A label for Plotly, which would read tags and entities in it. */
function plain(label) {
  return label.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/** The text of a tooltip. */
function tip(...lines) {
  return lines.map((line) => plain(clip(line, 90))).join("<br>");
}

function axis(title, more = {}) {
  const look = { fixedrange: true, automargin: true, zeroline: false, gridcolor: RULE, exponentformat: "none" };
  return { ...look, title: { text: plain(title), standoff: 8 }, ...more };
}

/** An axis whose positions 0, 1, ... stand for labels, of which at most `most` are written. */
function labelAxis(title, labels, most) {
  const every = Math.ceil(labels.length / Math.max(2, Math.floor(most)));
  const tickvals = [...labels.keys()].filter((position) => position % every === 0);
  const ticktext = tickvals.map((position) => plain(clip(labels[position], TICK_LETTERS)));
  return axis(title, { type: "linear", tickvals, ticktext, range: [-0.5, labels.length - 0.5], showgrid: false });
}

function draw(node, traces, layout) {
  const common = {
    width: node.clientWidth,
    margin: { l: 10, r: 10, t: 10, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: GREY, font: { color: INK }, align: "left" },
    showlegend: false,
    dragmode: false,
  };
  Plotly.react(node, traces, { ...common, ...layout }, { displayModeBar: false, typesetMath: false });
}

/** A place for a chart, described for those who cannot see it. */
function chartNode(description) {
  return element("div", { className: "chart", role: "img", ariaLabel: description });
}

/** Fill a legend with entries of {sign, colour, text}. It is text on the page, so it wraps on a phone. */
function showLegend(node, entries) {
  const entry = ({ sign, colour, text }) => {
    const mark = element("b", { ariaHidden: "true" }, sign);
    mark.style.color = colour;
    return element("span", {}, mark, ` ${text}`);
  };
  node.replaceChildren(...entries.map(entry));
}
