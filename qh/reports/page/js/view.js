// What the page shows at given tolerances: the levels, the plan, and how far they can be trusted.
//
// A view is {tolerances, levels, plan, title, trust, exact}. It comes from a run of qh where there is one at those
// tolerances, and from the replay elsewhere.

function sameTolerance(one, other) {
  return one.size === other.size && (one.percent === other.percent || one.size === 0);
}

function replaced(tolerances, goal, tolerance) {
  return tolerances.map((old, at) => (at === goal ? tolerance : old));
}

/** The run at these tolerances, if there is one. The last only widens the list, so it may differ. */
function runAt(data, tolerances) {
  const matches = (run) => tolerances.slice(0, -1).every((tolerance, goal) => sameTolerance(tolerance, run.tolerances[goal]));
  return [data.own, ...(data.sliders?.runs ?? [])].find(matches);
}

function viewAt(data, tolerances) {
  const run = runAt(data, tolerances);
  if (!run) return { tolerances, title: "The plan at these tolerances", ...replayed(data, tolerances) };
  return {
    tolerances,
    levels: run.levels ? levelsOf(data, run, tolerances) : replayed(data, tolerances).levels,
    plan: data.plans[run.plan],
    title: run === data.own ? capital(run.name) : "The plan at these tolerances",
    trust: run.trust,
    exact: run.exact,
  };
}

/** A run's levels, each with the page's plans that reach it and those that it keeps. */
function levelsOf(data, run, tolerances) {
  let plans = data.plans;
  return run.levels.map(({ optimum, threshold, exact }, goal) => {
    const { sign } = data.goals[goal];
    const offered = plans;
    if (data.sliders && goal === tolerances.length - 1) threshold = optimum - sign * allowance(tolerances[goal], optimum);
    const edge = { value: sign * threshold, magnitude: Math.abs(threshold) };
    if (threshold !== null) plans = plans.filter((plan) => !beats(data, edge, plan.totals[goal]));
    return { optimum, threshold, exact, offered, kept: plans };
  });
}

function replayed(data, tolerances) {
  const { levels, plan } = replay(data, tolerances);
  const { band, trust, beyond, firstExact } = data.sliders;
  const covered = !band || !beats(data, level(data, data.plans, 0, band).edge, levels[0].edge);
  const exact = covered && data.sliders.exact;
  const shown = levels.map(({ best, edge, offered, kept }, goal) => {
    const { sign } = data.goals[goal];
    return { optimum: sign * best.value, threshold: sign * edge.value, exact: exact || (goal === 0 && firstExact), offered, kept };
  });
  return { levels: shown, plan, trust: covered ? trust : beyond, exact };
}

/** One of the page's plans, at the run's own tolerances. */
function ownView(data, plan = data.plans[0]) {
  const view = viewAt(data, data.own.tolerances);
  if (plan === view.plan) return view;
  const doubt = data.goals.length > 1 && !plan.efficient ? `It is ${proofOf(plan).text}.` : "";
  const trust = `Picked by hand${data.sliders ? ", not by the tolerances" : ""}. ${doubt}`.trim();
  return { ...view, plan, title: plan.name ?? "A plan from the chart", trust, exact: true, byHand: true };
}

/** The view of a plan that was clicked: at tolerances that lead to it, if there are any. */
function viewOf(data, plan, now) {
  if (!data.sliders || plan === data.plans[0]) return ownView(data, plan);
  const run = data.sliders.runs.find((one) => one.plan === plan.position);
  const tolerances = run ? [...run.tolerances.slice(0, -1), now.tolerances.at(-1)] : tolerancesFor(data, plan, now.tolerances);
  const view = tolerances && viewAt(data, tolerances);
  return view && view.plan === plan ? view : ownView(data, plan);
}
