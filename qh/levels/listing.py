"""Lists of solutions in order: the first N, the first I classes, or solutions that differ from one another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qh.core import shares
from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Engine, Floor, Found, Query
from qh.core.status import Status, worst
from qh.core.text import plural
from qh.core.visits import apart_from

MOST_DECISIONS = 2_000_000
MOST_SOLUTIONS = 50_000
"""A list with no limit stops at about this many decisions or solutions, as it could otherwise fill the memory."""
FIRST_SIZE = 8
SHORT_LIST = 64
"""A list of unknown length starts at the first size. It doubles while it is short, and then grows faster."""


@dataclass(frozen=True)
class Listing:
    """`complete` says that no other solution qualifies. `bound` is as in `Found`, on the first measure of the order."""

    plans: list[Plan]
    status: Status
    complete: bool
    bound: float = -math.inf
    notices: tuple[str, ...] = ()
    tie_cut: bool = False
    more: bool = False
    """Whether a further solution that qualifies was seen."""


def classes_of(plans: Sequence[Plan], measure: Measure) -> list[list[Plan]]:
    """The plans in classes of equal value, best first."""
    groups: list[list[Plan]] = []
    first = None
    for total, plan in sorted(((measure.total(plan), plan) for plan in plans), key=lambda pair: -pair[0].value):
        if first is None or first.beats(total):
            first = total
            groups.append([])
        groups[-1].append(plan)
    return groups


def arrange(plans: Sequence[Plan], order: Sequence[Measure]) -> list[Plan]:
    """The plans in lexicographic order, full ties in the order of their labels."""
    if len(plans) < 2:
        return list(plans)
    if not order:
        return sorted(plans, key=lambda plan: plan.decisions.astype(">i8").tobytes())
    return [plan for group in classes_of(plans, order[0]) for plan in arrange(group, order[1:])]


class Lister:
    """Lists the solutions of queries on one engine, against one clock."""

    def __init__(self, engine: Engine, known: Sequence[Plan], clock: Clock, effort: Effort = Effort.FULL) -> None:
        self.engine, self.known, self.clock, self.effort = engine, list(known), clock, effort

    def _top(self, query: Query, k: int) -> Found:
        found = self.engine.top(query.with_effort(self.effort), k, self.known, self.clock)
        if self.effort is Effort.QUICK and found.status == "stopped" and found.plans and not self.clock.out:
            found = found._replace(status="within_gap")
        self.known = list({plan.key: plan for plan in (*found.plans, *self.known)}.values())
        return found

    def first(
        self, query: Query, order: Sequence[Measure], limit: int, skip: frozenset[bytes] = frozenset()
    ) -> Listing:
        """The first solutions in lexicographic order, those in `skip` apart.

        One more than the limit is asked for, which tells whether the list is complete and whether a tie is cut.
        A cut tie is settled by asking for the best on the next measure, never by listing the tie.
        """
        measure = order[0]
        found = self._top(query.by(measure), limit + len(skip) + 1)
        plans = arrange([plan for plan in found.plans if plan.key not in skip], order)
        listing = Listing(plans[:limit], found.status, False, found.bound, found.notices, more=len(plans) > limit)
        if len(plans) >= limit and found.status != "failed":
            last = measure.total(plans[limit - 1])
            if len(plans) > limit and last.ties(measure.total(plans[limit])):
                listing = replace(listing, tie_cut=True)
            settled_below = measure.beating(last) if listing.tie_cut or len(order) == 1 else measure.matching(last)
            if found.bound < settled_below:
                listing = replace(listing, status="optimal", notices=())
        unproved = listing.status != "optimal" and self.effort is not Effort.FULL  # the tie may not be the best one
        if not listing.tie_cut or len(order) == 1 or unproved:
            return replace(listing, complete=found.status == "optimal" and len(plans) <= limit)
        *better, tie = classes_of(listing.plans, measure)
        head = arrange([plan for group in better for plan in group], order)
        tied = query.above(Floor(measure, max(map(measure.total, tie))))
        tail = self.first(tied, order[1:], limit - len(head), skip | {plan.key for plan in head})
        plans = arrange(head + tail.plans, order)
        return replace(
            listing, plans=plans, status=worst([listing.status, tail.status]), notices=listing.notices + tail.notices
        )

    def until(self, query: Query, order: Sequence[Measure], classes: int | None, limit: int | None) -> Listing:
        """The solutions of the first `classes` classes, up to `limit`. The list grows lazily, as far as needed."""
        if classes is None and limit is not None:
            return self.first(query, order, limit)
        size = FIRST_SIZE
        while True:
            size = min(size, limit or size)
            listing = self.first(query, order[:1], size)
            groups = classes_of(listing.plans, order[0])
            plans = arrange([plan for group in groups[:classes] for plan in group], order)
            if classes is not None and len(groups) > classes:
                proved = listing.status == "optimal" or listing.bound < order[0].matching(order[0].total(plans[-1]))
                return (
                    Listing(plans, "optimal", True)
                    if proved
                    else replace(listing, plans=plans, tie_cut=False, more=False)
                )
            listing = replace(listing, plans=plans)
            if listing.complete or listing.status != "optimal":
                return listing
            if size == limit:  # the classes are whole if the last of them ends just at the limit
                whole = len(groups) == classes and not listing.tie_cut and listing.bound == -math.inf
                return replace(listing, complete=whole, more=listing.more and not whole)
            if limit is None and (size >= MOST_SOLUTIONS or size * len(plans[0].decisions) >= MOST_DECISIONS):
                notice = (
                    f"The list stops at {plural(size, 'solution')}, and more qualify. Ask for a number with --limit."
                )
                return replace(listing, status="stopped", notices=(notice,))
            size = min(size * (2 if size < SHORT_LIST else 4), limit or MOST_SOLUTIONS)

    def differing(
        self, query: Query, order: Sequence[Measure], differ: int, limit: int | None, follow: Sequence[Plan] = ()
    ) -> Listing:
        """Each the best solution that leaves out at least `differ` decisions of each earlier one.

        Ties can send two correct lists different ways, so the cross-check takes the earlier ones from `follow`.
        """
        plans: list[Plan] = []
        steps: list[Listing] = []
        clock = self.clock
        while len(plans) != limit:
            self.clock = clock.share(shares.OPEN_ENDED if limit is None else 2 / (limit - len(plans) + 1))
            steps.append(self.first(query, order, 1) if len(order) > 1 else self._best(query.by(order[0])))
            if not steps[-1].plans:
                break
            plans.append(steps[-1].plans[0])
            earlier = follow[len(plans) - 1] if len(plans) <= len(follow) else plans[-1]
            query = replace(query, overlaps=(*query.overlaps, apart_from(earlier, differ, query.graph)))
        self.clock = clock.share(shares.OPEN_ENDED)
        status = worst(step.status for step in steps)
        rest = self._best(query.by(order[0])) if len(plans) == limit and status == "optimal" else steps[-1]
        self.clock = clock
        notices = tuple(notice for step in steps for notice in step.notices)
        complete = status == "optimal" and rest.complete and not rest.plans
        return Listing(plans, status, complete, steps[0].bound, notices, more=status == "optimal" and bool(rest.plans))

    def _best(self, query: Query) -> Listing:
        found = self._top(query, 1)
        return Listing(
            found.plans, found.status, found.status == "optimal" and not found.plans, found.bound, found.notices
        )

    def lexicographic(self, query: Query, order: Sequence[Measure]) -> Listing:
        """A solution that is best on the first measure, then on the second, and so on."""
        steps = []
        for measure in order:
            steps.append(self._best(query.by(measure)))
            if not steps[-1].plans:
                break
            query = query.above(Floor(measure, measure.total(steps[-1].plans[0])))
        notices = tuple(notice for step in steps for notice in step.notices)
        return replace(steps[-1], status=worst(step.status for step in steps), notices=notices)
