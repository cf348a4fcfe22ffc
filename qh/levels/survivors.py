"""The levels and then the list of what they keep: the common course of `rank` and `solve`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qh.core import shares
from qh.core.clock import Clock
from qh.core.errors import InputError
from qh.core.goals import Tolerance
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Found, Query
from qh.core.status import worst
from qh.core.text import plural, quote
from qh.levels.findings import Findings
from qh.levels.lexicographic import LevelSolver, Step, Tolerances
from qh.levels.listing import Lister, Listing, classes_of
from qh.levels.options import check_count
from qh.levels.ties import soundest_first

DEFAULT_LIMIT = 20


@dataclass(frozen=True)
class Wanted:
    """Which of the kept solutions to list."""

    limit: int | None = None
    classes: int | None = None
    differ: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check_count(name, value)
        if self.classes and self.differ:
            raise InputError(
                "--classes and --differ do not go together: --differ skips solutions. Use --limit with it."
            )

    def listing(self, lister: Lister, query: Query, order: Sequence[Measure], follow: Sequence[Plan]) -> Listing:
        if self.differ:
            return lister.differing(query, order, self.differ, self.limit, follow)
        return lister.until(query, order, self.classes, self.limit)


def level_findings(level_solver: LevelSolver, steps: Sequence[Step], tolerances: Tolerances, clock: Clock) -> Findings:
    """A findings with the levels and no list."""
    levels = level_solver.levels(steps, tolerances, clock)
    status = worst(level.status for level in levels)
    return Findings(
        status,
        complete=status == "infeasible",
        query=steps[-1].kept(tolerances[len(steps) - 1]),
        levels=levels,
        optima=[step.best for step in steps if step.best is not None],
        notices=[notice for step, within in zip(steps, tolerances, strict=False) for notice in step.notices(within)],
    )


def survivors(
    level_solver: LevelSolver, tolerances: Tolerances, wanted: Wanted, clock: Clock, checked: Findings | None
) -> Findings:
    """List by the last criterion, and ties by the hierarchy's order."""
    run = level_solver.run
    order = [run.measures[-1], *run.measures[:-1]]
    steps = level_solver.descend(tolerances, clock)
    if not steps[-1].found.plans:
        return level_findings(level_solver, steps, tolerances, clock)
    listing_clock = clock.share(
        shares.LIST_BEFORE_EFFICIENCY if wanted.differ and len(order) > 1 else 1.0, None if run.checking else "listing"
    )
    lister = Lister(run.engine, steps[-1].found.plans, listing_clock, _effort(level_solver, steps, wanted))
    while True:
        last = steps[-1]
        if last.found.status == "within_gap" and tolerances[-1] == Tolerance(0) and not wanted.differ:
            # What ties with an optimum that is not proved is of no interest.
            listing = Listing(last.found.plans, "within_gap", False, last.found.bound)
            break
        listing = wanted.listing(lister, last.kept(tolerances[-1]), order, checked.plans if checked else ())
        best = max(listing.plans, key=lambda plan: order[0].total(plan).value)
        improved = last.best is not None and order[0].total(best).beats(last.best)
        if last.found.status != "optimal":
            # The list can find, or prove, what its level could not.
            bound = min(last.found.bound, max(listing.bound, order[0].total(listing.plans[-1]).value))
            found = last.found._replace(plans=[best], bound=bound)
            proved = bound < order[0].beating(order[0].total(best)) and listing.status != "failed"
            level_solver.improve(tolerances[:-1], found._replace(status="optimal", notices=()) if proved else found)
            steps[-1] = level_solver.step(tolerances[:-1], clock)
        elif improved:
            notice = f"The best {quote(order[0].criterion)} was beaten after the solver had proved it. Try --engine dp."
            level_solver.improve(tolerances[:-1], Found([best], float("inf"), "failed", (notice,)))
            steps[-1] = level_solver.step(tolerances[:-1], clock)
        if not improved:
            break
    findings = level_findings(level_solver, steps, tolerances, clock)
    findings.status = worst([findings.status, listing.status])
    findings.plans, findings.order, findings.complete, findings.more = (
        listing.plans if wanted.differ else soundest_first(run, steps[-1].kept(tolerances[-1]), listing),
        order,
        listing.complete,
        listing.more,
    )
    findings.kind = "differing" if wanted.differ else "ranked"
    findings.notices += [*listing.notices, *_list_notices(listing, wanted, order[0], findings.levels[-1].count)]
    if listing.complete and not wanted.classes and not wanted.differ:
        findings.levels[-1] = replace(findings.levels[-1], count=len(listing.plans))
    return findings


def _effort(level_solver: LevelSolver, steps: Sequence[Step], wanted: Wanted) -> Effort:
    """How hard to try for the list. Solutions that must differ are hard to find at all, so they keep their time."""
    effort = level_solver.effort(steps)
    if wanted.differ:
        return Effort.FULL if effort is Effort.HOPEFUL else effort
    return Effort.QUICK if effort is Effort.SETTLED else effort


def _list_notices(listing: Listing, wanted: Wanted, measure: Measure, count: int | None) -> list[str]:
    if listing.status != "optimal" and len(listing.plans) > 1:
        proved = sum(listing.bound < measure.beating(measure.total(plan)) for plan in listing.plans)
        if wanted.differ:
            return ["The solutions differ as asked, but better ones that do may have been missed."]
        if proved < len(listing.plans):
            return [f"Better solutions may be missing from the list{f' after number {proved:,}' if proved else ''}."]
    if listing.tie_cut:
        return [
            f"A tie was cut: more solutions share the last one's {quote(measure.criterion)}. Raise --limit to see them."
        ]
    if listing.more and not wanted.differ:
        return [f"{plural(count, 'solution') if count else 'More solutions'} qualify. Raise --limit to see more."]
    return []


def ranks(plans: Sequence[Plan], measure: Measure) -> list[int]:
    """Each plan's class, from 1."""
    rank = {plan.key: i for i, group in enumerate(classes_of(plans, measure), 1) for plan in group}
    return [rank[plan.key] for plan in plans]
