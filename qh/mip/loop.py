"""The no-good loop: fill a pool from one model, and prove that the model holds nothing better.

The pool's first k - 1 solutions are cut off, and its k-th is the warm start. If the solver finds nothing better
than that one, the pool is right. No answer of the solver is taken on trust where it can be checked: solutions are
valued from the table, a bound must allow for the known solution, and "infeasible" needs a second solve with
presolve off to say the same.
"""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from qh.bounds.pool import Pool
from qh.core.clock import Clock
from qh.core.errors import SolverError
from qh.core.plan import Plan
from qh.core.status import Stats
from qh.mip.catalog import Spec
from qh.mip.model import RESOLVED, Model
from qh.mip.session import Answer, Session

SOLVE_WORK = 3e5
MOST_FRUITLESS = 40
"""So many solves in a row may return solutions that only look good within the solver's tolerances."""


class Loop:
    """`bound` limits every solution of the model that is not in the pool; `blurred` says that the solver's
    precision, not time, keeps it from being lower."""

    def __init__(self, model: Model, pool: Pool, spec: Spec, options: Mapping[str, Any], stats: Stats) -> None:
        self.model, self.pool, self.spec, self.options, self.stats = model, pool, spec, options, stats
        self.bound = math.inf if model.possible else -math.inf
        self.blurred = False
        self._session: Session | None = None

    def run(self, enough: float, clock: Clock) -> None:
        """Solve until the pool is proved for this model, or the bound is below `enough`, or time is up."""
        model, pool = self.model, self.pool
        fruitless = 0
        while self.bound >= max(pool.least, enough) and self.bound > -math.inf and not clock.out:
            for listed in pool.plans[: pool.k - 1]:
                model.exclude(listed)
            if not model.span / 30 <= (loss := self._loss()) <= model.span:
                model.aim(loss or None)
            elif not model.span:
                model.aim(None)
            answer, plan, obeys = self._solve(clock)
            if answer.ending == "infeasible":
                self.bound = -math.inf
                return
            useful = plan is not None and obeys and pool.add([plan])
            if answer.bound is not None:
                self._record(model.gain_at(answer.bound))
            if answer.ending == "limit" or self.blurred:
                return
            fruitless = 0 if useful else fruitless + 1
            if fruitless > MOST_FRUITLESS:
                self.blurred = True
                return
            if plan is not None and not useful:
                model.exclude(plan)

    def _loss(self) -> float:
        """How far the solutions that matter may be from the model's unconstrained optimum; 0 if there is no limit."""
        pool = self.pool
        level = pool.query.cutoff if pool.last is None else pool.query.objective.total(pool.last).value
        return max(0.0, float(self.model.best - level)) if level > -math.inf else 0.0

    def _record(self, claimed: float) -> None:
        """Take the solver's bound, allowing for its precision."""
        model, pool = self.model, self.pool
        blur = self.spec.resolution * model.span
        self.bound = min(self.bound, claimed + blur, float(model.best))
        if pool.last is None or self.bound < pool.least:
            return
        value = pool.query.objective.total(pool.last).value
        if claimed <= value + blur and self._loss() >= model.span / 30:
            # The solver has closed the gap as far as it can. That is a proof, unless the table has finer differences.
            self.blurred = model.finest_change(pool.last) <= 2 * blur
            if not self.blurred:
                self.bound = value

    def _solve(self, clock: Clock) -> tuple[Answer, Plan | None, bool]:
        """One solve, and a second with presolve off if the first fails or finds the model infeasible."""
        try:
            first = self._attempt(clock, careful=False)
            if first[0].ending != "infeasible":
                return first
        except SolverError:
            self._session = None
            if (second := self._attempt(clock, careful=True))[0].ending == "infeasible":
                raise
            return second
        return self._attempt(clock, careful=True)

    def _attempt(self, clock: Clock, careful: bool) -> tuple[Answer, Plan | None, bool]:
        model, pool, objective = self.model, self.pool, self.pool.query.objective
        start = model.policy(pool.last) if pool.last else None
        if start is not None:
            model.form.assign(start)
        answer = self._call(clock, start is not None and model.form.assignable, careful)
        if pool.last is not None and start is not None:
            slack = 1e3 * self.spec.resolution * model.span + 1e-12 * abs(model.best)
            if answer.ending == "infeasible":
                raise SolverError(f"{self.spec.name} called a model infeasible that has a known solution")
            if answer.bound is not None and model.gain_at(answer.bound) < objective.total(pool.last).value - slack:
                raise SolverError(f"{self.spec.name} proved a bound that a known solution beats")
        if not answer.loaded or answer.ending == "infeasible":
            return answer, None, False
        try:
            return answer, *model.solution()
        except SolverError:
            if answer.ending == "limit":  # a stopped solver may hand back a fractional point
                return answer, None, False
            raise

    def _gap(self) -> float:
        """The absolute gap that still proves what is asked, in the solver's units."""
        pool, model = self.pool, self.model
        if pool.last is None:
            room = 0.5 * pool.gap * abs(float(model.best))
        else:
            room = 0.95 * (pool.least - pool.query.objective.total(pool.last).value)
        return max(0.0, room / model.span - 2 * self.spec.resolution) * RESOLVED

    def _call(self, clock: Clock, warm: bool, careful: bool) -> Answer:
        """Every solve passes here, to be counted, timed and held to the deadline."""
        began = loaded = time.perf_counter()
        pyomo = self.model.form.model
        try:
            if self._session is None:
                self._session = Session(self.spec, self.options, pyomo)
                self._session.load()
                loaded = time.perf_counter()
            return Answer("limit") if clock.out else self._session.solve(clock, self._gap(), warm, careful)
        finally:
            clock.spend(SOLVE_WORK)
            stats = self.stats
            self.stats = replace(
                stats,
                solves=stats.solves + 1,
                build_seconds=stats.build_seconds + loaded - began,
                solve_seconds=stats.solve_seconds + time.perf_counter() - loaded,
                variables=max(stats.variables, pyomo.nvariables()),
                constraints=max(stats.constraints, pyomo.nconstraints()),
            )
