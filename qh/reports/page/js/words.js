// Numbers and tolerances as text, and elements that hold text. Labels enter the page only as text nodes.

const SHOWN_DIGITS = 6;
const ABOUT = "≈ ";

/** The value to a few significant digits, with its whole part in full. */
function figure(value, digits = SHOWN_DIGITS) {
  return String(Math.abs(value) >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits)));
}

function signed(value, digits) {
  return (value > 0 ? "+" : "") + figure(value, digits);
}

function share(chance) {
  return chance > 0 ? `${figure(100 * chance, 3)}%` : "under 0.1%";
}

function toleranceText(tolerance) {
  return `${tolerance.size}${tolerance.percent ? "%" : ""}`;
}

/** The tolerance that a text such as `2.5` or `3%` gives, or null. */
function parseTolerance(text) {
  const match = /^\s*((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*(%?)\s*$/i.exec(text);
  return match && Number.isFinite(Number(match[1])) ? { size: Number(match[1]), percent: match[2] === "%" } : null;
}

function clip(label, most) {
  const letters = [...label];
  return letters.length <= most ? label : `${letters.slice(0, most - 1).join("")}…`;
}

function capital(text) {
  return text[0].toUpperCase() + text.slice(1);
}

function byId(id) {
  return document.getElementById(id);
}

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}
