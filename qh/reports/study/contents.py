"""What a report computes beyond the run itself, within its time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qh.answers.decisions import MOST_DECISIONS
from qh.answers.leeway import Leeway
from qh.answers.result import Result
from qh.answers.rules import Rules
from qh.answers.solution import Solution
from qh.methods.rule.verb import rule_beside
from qh.methods.solve import solve
from qh.reports.study.budget import Budget
from qh.reports.study.histogram import Histogram, histogram, sketch, varies
from qh.reports.study.nearby_runs import NearbyRuns, nearby_runs_of
from qh.reports.study.plan_store import key_of, room_for
from qh.reports.study.sliders import own_tolerances, reach
from qh.reports.study.what_if import SLIDERS, TINY, WhatIf, exact_front, first_curve, rough_front
from qh.reports.study.within_thresholds import alternatives_within, leeway_within

STRICT, SPREADS = "comparison with the strict hierarchy", "distributions"
ALTERNATIVES, LEEWAY, PLAN = "alternatives", "leeway", "recommended plan"
PLAN_SHARE = 0.3
SPREADS_SHARE = 0.15
STRICT_SHARE = 0.1
LADDER_SHARE = 0.4
CURVE_SHARE = 0.1
FRONT_SHARE = 0.25
ALTERNATIVES_SHARE = 0.4
LEEWAY_SHARE = 0.5
RULE_SHARE = 0.7
"""Each part's share of the time that is left when it begins, in their order. The rest is for more distributions."""
GAP = 0.001
"""The further runs on a process that is not tiny end at this gap. A proof would take the time of the other parts."""
RULE = "short rule"
RULE_WORK = 1.5e8
"""About a fifth of the work that `rule` itself may do."""


@dataclass
class Study:
    """A result, and what the page shows beside it. A part that is None was left out, and `budget` knows why."""

    result: Result
    budget: Budget
    leeway: Leeway | None = None
    strict: Result | None = None
    rules: Rules | None = None
    alternatives: Result | None = None
    what_if: WhatIf | None = None
    nearby: NearbyRuns = field(default_factory=NearbyRuns)
    curve: Sequence[Solution] = ()
    _spreads: dict[bytes, dict[str, Histogram]] = field(default_factory=dict)

    @property
    def own(self) -> Solution:
        """The plan that the page opens with."""
        return self.result.solutions[0]

    @property
    def recommends(self) -> bool:
        """Whether that plan is the answer of a hierarchy, and not just the first of a list."""
        return self.result.method in ("solve", "alternatives")

    @property
    def has_hierarchy(self) -> bool:
        """Whether tolerances can change that plan."""
        return len(self.result.goals) > 1

    @property
    def gave_way(self) -> bool:
        """Whether that plan rests on a tolerance."""
        return any(within.size for within in own_tolerances(self.result)[:-1])

    @property
    def has_room(self) -> bool:
        """Whether some tolerance leaves room for alternatives and leeway."""
        return self.recommends and any(within.size for within in own_tolerances(self.result))

    @property
    def wants_a_rule(self) -> bool:
        """Whether that plan is too long to follow from a list, and a tolerance leaves room for something shorter."""
        return self.has_room and not self.own.route and len(self.own.decisions) > MOST_DECISIONS

    @property
    def spread_criteria(self) -> list[str]:
        """The columns whose distributions can be known, those of the run's formulas among them."""
        arrays = self.own.decisions.arrays
        return [name for name in arrays.criteria if name not in arrays.averaged and arrays.endless is None]

    def spreads_of(self, solution: Solution) -> dict[str, Histogram]:
        """Those of its distributions that there was time for, by criterion."""
        return self._spreads.setdefault(key_of(solution), {})

    def add_spreads(self, solutions: Iterable[Solution], share: float) -> None:
        """The distributions of as many of the solutions as that share of the time allows."""
        kept_back = (1 - share) * self.budget.remaining
        for solution in solutions if varies(self.own) else ():
            known = self.spreads_of(solution)
            for name in self.spread_criteria:
                if name not in known and self.budget.remaining > kept_back:
                    found = solution.distribution(name) if solution is self.own else sketch(solution, name)
                    known[name] = histogram(found, self.spreads_of(self.own).get(name))


def plan_behind(given: Leeway, budget: Budget) -> Result | None:
    """The answer of `solve` for the goals of a leeway, which has no plan of its own."""
    options = _options(given.options, given.process.arrays.n_decisions)
    found = budget.attempt(PLAN, PLAN_SHARE, lambda: solve(given.process, given.goals, limit=1, **options))
    return replace(found, options=given.options) if found and found.solutions else None


def study_of(result: Result, given: Leeway | None, budget: Budget) -> Study:
    study = Study(result, budget, given)
    if not result.solutions:
        return study
    options = _options(result.options, study.own.decisions.arrays.n_decisions)
    budget.keep_back(len(study.own.decisions))
    study.add_spreads([study.own], SPREADS_SHARE)
    if study.gave_way:
        goals = [replace(goal, within=None) for goal in result.goals]
        exactly = options | {"gap": result.options.get("gap", 0.0)}  # with no tolerance, a proof is mostly quick
        strict = budget.attempt(STRICT, STRICT_SHARE, lambda: solve(result.process, goals, limit=1, **exactly))
        study.strict = strict if strict and strict.solutions else None
    if study.has_hierarchy:
        _add_what_if(study, options)
    if study.has_room:
        _add_choices(study, options)
    if study.wants_a_rule:
        study.rules = budget.attempt(RULE, RULE_SHARE, lambda: rule_beside(replace(result, options=options), RULE_WORK))
    return study


def _options(given: Mapping[str, Any], n_decisions: int) -> dict[str, Any]:
    """The run's options for the further runs, whose time is the report's to give."""
    options = {name: value for name, value in given.items() if name != "time_limit"} | {"check": False}
    return options if n_decisions <= TINY else options | {"gap": max(GAP, options.get("gap", 0.0))}


def _add_choices(study: Study, options: dict[str, Any]) -> None:
    result, budget = study.result, study.budget
    if result.method == "alternatives":
        study.alternatives = result
    else:
        study.alternatives = budget.attempt(
            ALTERNATIVES, ALTERNATIVES_SHARE, lambda: alternatives_within(result, options)
        )
    if study.leeway is None:
        study.leeway = budget.attempt(LEEWAY, LEEWAY_SHARE, lambda: leeway_within(result, options))


def _add_what_if(study: Study, options: dict[str, Any]) -> None:
    result, budget = study.result, study.budget
    if result.method == "front":
        if any(goal.within is not None for goal in result.goals[1:]):
            budget.left_out[SLIDERS] = "They need a front that has a tolerance on its first goal at most."
        else:
            study.what_if = WhatIf.of(result)
        return
    study.what_if = exact_front(result, options, budget)
    if study.what_if is not None:
        return
    study.nearby = budget.attempt(SLIDERS, LADDER_SHARE, lambda: nearby_runs_of(result, options)) or NearbyRuns()
    study.add_spreads((run.solutions[0] for run in study.nearby.runs), SPREADS_SHARE)
    most = max(1, room_for(study.own) // 3)  # a third each for the curve, the front and all else
    study.curve = first_curve(result, options, most, budget, CURVE_SHARE)
    rough = rough_front(result, options, most, budget, FRONT_SHARE)
    if study.nearby.runs or (rough is not None and rough.resolution is not None):
        study.what_if = rough or WhatIf((), reach(result.levels[0]), None)
