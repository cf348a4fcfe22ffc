"""The no-good loop: fill a pool from one model, and prove that the model holds nothing better.

The pool's first k - 1 solutions are cut off, and its k-th is the warm start. If the solver finds nothing better
than that one, the pool is right. No answer of the solver is taken on trust where it can be checked: solutions are
valued from the table, a bound must allow for the known solution, and "infeasible" needs a second solve with
presolve off to say the same. `opinions.py` says where a proof needs more still.

The model is scaled, and relaxes the query, so its bound holds for the query once the solver's precision is added. That
is a share of the scale. A proof to within it counts only where the table shows no finer difference.
"""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from qh.core.clock import Clock
from qh.core.errors import SolverError
from qh.core.plan import Plan
from qh.core.rounding import ROUNDING
from qh.core.status import Stats
from qh.mip.catalog import Spec
from qh.mip.model import RESOLVED, Model
from qh.mip.opinions import REFEREE, Opinion
from qh.mip.session import Answer, Session
from qh.search.pool import Pool

SOLVE_WORK = 3e5
"""What a solve costs, in the units of a `Budget`."""
SEARCH_SHARE = 0.5
"""Of the time, for a search under options that cannot prove."""
MOST_FRUITLESS = 40
"""So many solves in a row may return solutions that only look good within the solver's tolerances."""
WIDEST_SPAN = 30
"""The objective is scaled anew when its span is more than this many times the loss that matters."""
GROSS_ERROR = 1e3
"""A bound that a known solution beats by this many times the solver's resolution is false, not just imprecise."""
COARSEST = 1e-4
"""The solver's precision is a share of the loss against the model's optimum, which may be no solution and far off.
Where that comes to more than this share of the answer itself, whole solutions can hide in it."""
GAP_USED = 0.95
GAP_USED_BLIND = 0.5
"""The solver gets this share of the gap that is accepted; less, while the value that it is a share of is not known."""


class Reply(NamedTuple):
    """A solve's answer, its solution if it has one, and whether that meets the hook."""

    answer: Answer
    plan: Plan | None = None
    obeys: bool = False


class Proof(NamedTuple):
    """One opinion's bound on the solutions of the model that are not in the pool."""

    bound: float
    imprecise: bool = False
    """Whether the solver's precision, not time, keeps the bound from being lower."""


class Loop:
    """`bound` and `imprecise` are as in `Proof`, for all the opinions that count."""

    def __init__(self, model: Model, pool: Pool, spec: Spec, options: Mapping[str, Any], stats: Stats) -> None:
        self.model, self.pool, self.opinion, self.stats = model, pool, Opinion(spec, options), stats
        self.bound = math.inf if model.possible else -math.inf
        self.imprecise = False
        self._session: Session | None = None
        self._session_for: Opinion | None = None

    def run(self, enough: float, clock: Clock) -> None:
        """Solve until the pool is proved for this model, or the bound is below `enough`, or time is up."""
        if not self.model.possible:
            return
        trusted = self.opinion.trusted
        if trusted != self.opinion:
            self._search(clock.share(SEARCH_SHARE))
        proof = self._prove(trusted, enough, clock)
        if self.model.hooked or trusted.doubtful:
            proof = self._confirm(proof, trusted.second, enough, clock)
        self.bound, self.imprecise = proof

    def _search(self, clock: Clock) -> None:
        """Take solutions while they improve the pool, and nothing else that the solver says."""
        while not clock.out:
            self._prepare()
            answer = self._call(self.opinion, clock)
            try:
                reply = self._read(answer)
            except SolverError:  # loose tolerances give values that are no solution
                return
            if not self._take(reply) or answer.ending != "optimal":
                return

    def _prove(self, opinion: Opinion, enough: float, clock: Clock) -> Proof:
        proof, fruitless = Proof(math.inf), 0
        while self._open(proof, enough) and not clock.out:
            self._prepare()
            reply = self._solve(opinion, clock)
            if reply.answer.ending == "infeasible":
                return Proof(-math.inf)
            useful = self._take(reply)
            if reply.answer.bound is not None:
                proof = self._tightened(proof, self.model.gain_at(reply.answer.bound))
            if reply.answer.ending == "limit" or proof.imprecise:
                break
            fruitless = 0 if useful else fruitless + 1
            if fruitless > MOST_FRUITLESS:
                return Proof(proof.bound, imprecise=True)
            if reply.plan is not None and not useful:
                self.model.exclude(reply.plan)
        return proof

    def _confirm(self, first: Proof, opinion: Opinion, enough: float, clock: Clock) -> Proof:
        """The weaker of two opinions. An unfinished one stands alone, but then it may prove no solution best."""
        pool, objective = self.pool, self.pool.query.objective
        if self._open(first, enough) and not first.imprecise:
            unproved = objective.beating(objective.total(pool.plans[0])) if pool.plans else -math.inf
            return Proof(max(first.bound, unproved))
        listed = set(pool.plans)
        second = self._prove(opinion, max(enough, math.nextafter(first.bound, math.inf)), clock)
        newly_found = [plan for plan in pool.plans if plan not in listed]
        if any(objective.total(plan).low > first.bound + self._tolerance for plan in newly_found):
            return self._confirm(second, opinion.second, enough, clock)  # the first is refuted
        ran_out = second.bound > first.bound and self._open(second, enough) and not second.imprecise
        return Proof(max(first.bound, second.bound), (first.imprecise or second.imprecise) and not ran_out)

    def _open(self, proof: Proof, enough: float) -> bool:
        """Whether the bound leaves room for a solution that matters."""
        return proof.bound >= max(self.pool.least, enough) and proof.bound > -math.inf

    def _prepare(self) -> None:
        """Cut off the listed solutions, and scale the objective to the losses that are still in question."""
        model, pool, loss = self.model, self.pool, self._loss()
        for listed in pool.plans[: pool.k - 1]:
            model.exclude(listed)
        if not model.span or not model.span / WIDEST_SPAN <= loss <= model.span:
            model.aim(loss or None)

    def _take(self, reply: Reply) -> bool:
        """Offer the solution to the pool, and say whether it was of use."""
        return reply.plan is not None and reply.obeys and self.pool.add([reply.plan])

    def _loss(self) -> float:
        """How far the solutions that matter may be from the model's unconstrained optimum; 0 if there is no limit."""
        pool = self.pool
        level = pool.query.cutoff if pool.last is None else pool.query.objective.total(pool.last).value
        return max(0.0, float(self.model.best - level)) if level > -math.inf else 0.0

    @property
    def _tolerance(self) -> float:
        """The least difference in the objective that the solver is trusted to tell."""
        return self.opinion.spec.resolution * self.model.span

    def _tightened(self, proof: Proof, claimed: float) -> Proof:
        """The proof with the solver's bound, allowing for its precision."""
        model, pool, tolerance = self.model, self.pool, self._tolerance
        bound = min(proof.bound, claimed + tolerance, float(model.best))
        if pool.last is None:
            # The cutoff is a row of the model, so the solver's own solution is on it but for its tolerances. That
            # nothing lies above the cutoff is a claim of infeasibility, and only the second solve may make it.
            return Proof(max(bound, pool.needed))
        if bound < pool.least:
            return Proof(bound)
        value = pool.query.objective.total(pool.last).value
        if claimed > value + tolerance or self._loss() < model.span / WIDEST_SPAN:
            return Proof(bound)
        # The solver has closed the gap as far as it can. That is a proof, unless the table has finer differences.
        if model.finest_change(pool.last) <= 2 * tolerance or tolerance > COARSEST * self._size(pool.last):
            return Proof(bound, imprecise=True)
        return Proof(value)

    def _size(self, plan: Plan) -> float:
        """The size of the plan's terms; or if it has none, of the least term that another solution can have."""
        objective = self.pool.query.objective
        terms = self.model.graph.own(objective.magnitude)
        return objective.total(plan).magnitude or float(terms[terms > 0].min(initial=math.inf))

    def _solve(self, opinion: Opinion, clock: Clock) -> Reply:
        """One solve, and a careful one if the first fails or finds the model infeasible."""
        try:
            first = self._attempt(opinion, clock)
        except SolverError:
            self._session = None
            second = self._second_attempt(opinion, clock)
            if second.answer.ending == "infeasible":
                raise
            return second
        return self._second_attempt(opinion, clock) if first.answer.ending == "infeasible" else first

    def _second_attempt(self, opinion: Opinion, clock: Clock) -> Reply:
        try:
            return self._attempt(opinion.careful, clock)
        except SolverError:
            if not opinion.spec.crashes_when_careful:
                raise
            return self._attempt(Opinion(REFEREE, {}).careful, clock)

    def _attempt(self, opinion: Opinion, clock: Clock) -> Reply:
        """A solve, whose claims are held against the known solution."""
        model, known, name = self.model, self.pool.last, opinion.spec.name
        answer = self._call(opinion, clock)
        if known is not None and model.policy(known) is not None:
            value = self.pool.query.objective.total(known).value
            allowed = GROSS_ERROR * self._tolerance + 2 * ROUNDING * abs(model.best)
            if answer.ending == "infeasible":
                raise SolverError(f"{name} called a model infeasible that has a known solution")
            if answer.bound is not None and model.gain_at(answer.bound) < value - allowed:
                raise SolverError(f"{name} proved a bound that a known solution beats")
        return self._read(answer)

    def _read(self, answer: Answer) -> Reply:
        if not answer.loaded or answer.ending == "infeasible":
            return Reply(answer)
        try:
            plan = self.model.solution()
        except SolverError:
            if answer.ending == "limit":  # a stopped solver may hand back a fractional point
                return Reply(answer)
            raise
        return Reply(answer, plan, self.model.obeys_hook())

    def _gap(self) -> float:
        """The absolute gap that still proves what is asked, in the solver's units."""
        pool, model = self.pool, self.model
        if pool.last is None:
            room = GAP_USED_BLIND * pool.gap * abs(float(model.best))
        else:
            room = GAP_USED * (pool.least - pool.query.objective.total(pool.last).value)
        return max(0.0, room - 2 * self._tolerance) / model.span * RESOLVED

    def _call(self, opinion: Opinion, clock: Clock) -> Answer:
        """Every solve passes here, to be started from the known solution, counted, timed and held to the deadline."""
        warm = self.pool.last is not None and self.model.start_from(self.pool.last)
        began = loaded = time.perf_counter()
        pyomo = self.model.form.model
        try:
            if self._session is None or self._session_for != opinion:
                self._session, self._session_for = Session(opinion.spec, opinion.options, pyomo), opinion
                self._session.load(clock)
                loaded = time.perf_counter()
            return Answer("limit") if clock.out else self._session.solve(clock, self._gap(), warm)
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
