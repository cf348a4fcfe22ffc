// The data that qh/reports/page/payload.py packed into the page, and a plan's file.

const BYTE_ORDER_MARK = "\ufeff";

async function loadData() {
  const packed = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(unpacked).json();
}

/** A plan's decisions in stage order. Stage, state and decision are positions in the lists of labels. */
function stepsOf(data, plan) {
  const { stage, state, decision, note, line } = data.steps;
  let at = 0;
  return plan.jumps.map((jump, i) => {
    at += jump;
    const chance = plan.chances ? plan.chances[i] / data.chanceScale : 1;
    return { stage: stage[at], state: state[at], decision: decision[at], note: note[at], line: line[at], chance };
  });
}

/** Hand the browser the plan as a CSV file. qh itself has written and guarded its lines. */
function savePlan(data, plan) {
  const text = plan.header + stepsOf(data, plan).map((step) => step.line).join("");
  const mark = /[^\x00-\x7f]/.test(text) ? BYTE_ORDER_MARK : ""; // without it, spreadsheets assume a legacy code page
  const address = URL.createObjectURL(new Blob([mark + text], { type: "text/csv" }));
  element("a", { href: address, download: "picked-plan.csv" }).click();
}
