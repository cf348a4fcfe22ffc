// The quasi-hierarchy, replayed on the page's plans. It follows qh/core/rounding.py and qh/levels/lexicographic.py.
//
// A total is {value, magnitude}, turned so that more is better. A tolerance is {size, percent}.

const MOST_DIGITS = 17; // enough for any float

/** Whether one total is greater than another by more than rounding. */
function beats(data, one, other) {
  return one.value - data.rounding * one.magnitude > other.value + data.rounding * other.magnitude;
}

function allowance(tolerance, optimum) {
  return tolerance.percent ? (Math.abs(optimum) * tolerance.size) / 100 : tolerance.size;
}

/** One level: the best of the plans on a goal, the edge of its band, and the plans in the band, edge included. */
function level(data, plans, goal, tolerance) {
  const best = plans.map((plan) => plan.totals[goal]).reduce((a, b) => (b.value > a.value ? b : a));
  const given = allowance(tolerance, best.value);
  const edge = { value: best.value - given, magnitude: best.magnitude + given };
  return { best, edge, offered: plans, kept: plans.filter((plan) => !beats(data, edge, plan.totals[goal])) };
}

/** The levels, and the plan that `solve` lists first: best on the last goal, ties by the goals' order, then by labels. */
function replay(data, tolerances) {
  const levels = [];
  let plans = data.plans;
  tolerances.forEach((tolerance, goal) => {
    levels.push(level(data, plans, goal, tolerance));
    plans = levels[goal].kept;
  });
  const last = tolerances.length - 1;
  for (const goal of [last, ...Array(last).keys()]) {
    plans = level(data, plans, goal, { size: 0, percent: false }).kept;
  }
  return { levels, plan: plans.reduce((a, b) => (b.order < a.order ? b : a)) };
}

/** Short tolerances, in the units of `like`, at which the replay gives the plan. Null if another plan beats it. */
function tolerancesFor(data, plan, like) {
  for (let digits = 1; digits <= MOST_DIGITS; digits++) {
    const tolerances = [...like];
    let plans = data.plans;
    for (let goal = 0; goal < like.length - 1; goal++) {
      tolerances[goal] = justEnough(data, plans, goal, plan, like[goal].percent, digits);
      plans = level(data, plans, goal, tolerances[goal]).kept;
    }
    if (replay(data, tolerances).plan === plan) return tolerances;
  }
  return null;
}

/** The least tolerance of so many digits that keeps the plan at a level. */
function justEnough(data, plans, goal, plan, inPercent, digits) {
  const strict = level(data, plans, goal, { size: 0, percent: false });
  const percent = inPercent && strict.best.value !== 0;
  const behind = strict.best.value - plan.totals[goal].value;
  if (behind <= 0 || strict.kept.includes(plan)) return { size: 0, percent };
  const needed = percent ? (100 * behind) / Math.abs(strict.best.value) : behind;
  const nearest = { size: Number(needed.toPrecision(digits)), percent };
  if (level(data, plans, goal, nearest).kept.includes(plan)) return nearest;
  const lastDigit = 10 ** (Math.floor(Math.log10(needed)) - digits + 1);
  return { size: Number((nearest.size + lastDigit).toPrecision(digits)), percent };
}
