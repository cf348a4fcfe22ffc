"""The solutions of a graph as a Pyomo model.

Realizations: a binary for each decision, flow conservation in each state, and one opening decision.

Strategies: a binary and a share for each decision. The share is the occupancy divided by `scale`, the most that
the state can have, so that a rare state is as visible to the solver as a common one. Shares obey flow
conservation, and only a selected decision has one. In the *light* form every state selects a decision, reached or
not, which is enough for no-good cuts. In the *exact* form a state selects one just when a selected decision leads
to it, so that the binaries can be counted.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, ConstraintList, Var
from pyomo.core.expr.numeric_expr import LinearExpression

from qh.core.errors import SolverError
from qh.core.graph import Graph
from qh.core.moves import TINY
from qh.core.query import Overlap
from qh.core.ragged import Floats, Ints, offsets, run_starts
from qh.search.passes.induction import Policy, occupancy

NEGLIGIBLE = 2e-9
"""Smaller coefficients are left out; solvers would drop them anyway. In rows of regrets that only relaxes."""


def linear(coefficients: Sequence[float], variables: Sequence[Any]) -> Any:
    return LinearExpression(constant=0, linear_coefs=list(coefficients), linear_vars=list(variables))


def total(variables: Sequence[Any]) -> Any:
    return LinearExpression(list(variables))


class Formulation:
    """`select` and `share` hold each decision's variables, which for realizations are the same.

    Given `select` and `share` variables are used in place of new ones; they must belong to `model`.
    """

    assignable = True
    """Whether `assign` gives every integer variable its value, as a warm start needs."""

    def __init__(
        self,
        graph: Graph,
        scale: Floats,
        faint: float,
        exact: bool,
        model: Any = None,
        select: Sequence[Any] = (),
        share: Sequence[Any] = (),
    ) -> None:
        self.graph, self.scale, self.exact = graph, scale[graph.state_of], exact or graph.deterministic
        self.exact |= graph.recurs
        self.model = model = ConcreteModel() if model is None else model
        self.choosing = np.diff(graph.first_decision)[graph.state_of] > (0 if self.exact else 1)
        self.choosing[: graph.n_openings] = True
        if not select:
            model.binary = Var(np.flatnonzero(self.choosing).tolist(), domain=Binary)
            select = [model.binary[a] if used else None for a, used in enumerate(self.choosing.tolist())]
        if not share and not graph.deterministic:
            model.share = Var(range(graph.n_decisions), bounds=(0, 1))
            share = list(model.share.values())
        self.select, self.share = list(select), list(share or select)
        model.structure = ConstraintList()
        model.cuts = ConstraintList()
        model.structure.add(total(self.select[: graph.n_openings]) == 1)
        if graph.recurs:  # its rows are those of `stationary.py`
            return
        self._conserve_flow(scale, faint)
        if share:
            self._link_shares()
        if not graph.deterministic and self.exact:
            self._select_where_reached()

    def _states(self) -> list[tuple[int, slice]]:
        """The states after the starts, each with its decisions."""
        first = self.graph.first_decision.tolist()
        return [(s, slice(first[s], first[s + 1])) for s in range(self.graph.n_starts, self.graph.n_states)]

    def _inflows(self, outcomes: Ints) -> tuple[Ints, list[int]]:
        """The outcomes in order of target, and each state's offset among them."""
        target = self.graph.target[outcomes]
        first = offsets(np.bincount(target, minlength=self.graph.n_states + 1))
        return outcomes[np.argsort(target, kind="stable")], first.tolist()

    def _conserve_flow(self, scale: Floats, faint: float) -> None:
        """Inflows too faint for the solver's tolerances become slack, so that no solution is cut off by them."""
        graph = self.graph
        ratio = graph.probability * (self.scale[graph.decision_of] / np.append(scale, 1.0)[graph.target])
        order, first = self._inflows(np.flatnonzero(ratio >= faint))
        slack = np.bincount(graph.target[ratio < faint], ratio[ratio < faint], graph.n_states + 1).tolist()
        weights, sources = (-ratio[order]).tolist(), [self.share[a] for a in graph.decision_of[order].tolist()]
        for s, own in self._states():
            out, into = self.share[own], slice(first[s], first[s + 1])
            balance = linear([1.0] * len(out) + weights[into], out + sources[into])
            self.model.structure.add((0, balance, max(slack[s], faint)) if slack[s] else balance == 0)

    def _link_shares(self) -> None:
        add = self.model.structure.add
        for a in np.flatnonzero(self.choosing).tolist():
            excess = linear([1.0, -1.0], [self.share[a], self.select[a]])
            add(excess == 0 if a < self.graph.n_openings or self.graph.deterministic else excess <= 0)
        for _, own in () if self.graph.deterministic else self._states():
            if self.choosing[own.start]:
                add(total(self.select[own]) <= 1 if self.exact else total(self.select[own]) == 1)

    def _select_where_reached(self) -> None:
        graph, add = self.graph, self.model.structure.add
        order, first = self._inflows(np.arange(graph.n_outcomes))
        source = graph.decision_of[order]
        for s, own in self._states():
            here, into = self.select[own], source[first[s] : first[s + 1]]
            sources = [self.select[a] for a in into.tolist()]
            add(linear([1.0] * len(here) + [-1.0] * len(sources), here + sources) <= 0)
            heads = [*run_starts(graph.state_of[into]).tolist(), len(into)]
            for group in map(slice, heads, heads[1:]):
                add(linear([1.0] * len(here) + [-1.0] * len(sources[group]), here + sources[group]) >= 0)

    def weighted(self, coefficients: Floats, negligible: float = NEGLIGIBLE) -> Any:
        """The sum of coefficient * share, or None if no coefficient counts."""
        used = np.flatnonzero(np.abs(coefficients) > negligible)
        return linear(coefficients[used].tolist(), [self.share[a] for a in used.tolist()]) if len(used) else None

    def limit_overlap(self, overlap: Overlap) -> bool:
        """Add an overlap to an exact formulation, and say whether it can be met at all."""
        position, present = self.graph.locate(overlap.decisions)
        shared = [self.select[a] for a in position[present].tolist()]
        if shared and overlap.least > 0:
            self.model.cuts.add(total(shared) >= overlap.least)
        if shared and overlap.most < len(shared):
            self.model.cuts.add(total(shared) <= overlap.most)
        return overlap.least <= min(len(shared), overlap.most)

    def exclude(self, decisions: Ints) -> None:
        """The no-good cut over the decisions, by position, that a solution reaches."""
        chosen = [self.select[a] for a in decisions[self.choosing[decisions]].tolist()]
        self.model.cuts.add(total(chosen) <= len(chosen) - 1)

    def assign(self, policy: Policy) -> None:
        """Give the variables a policy's values."""
        graph = self.graph
        mass = occupancy(graph, policy)
        selected, shares = np.zeros(graph.n_decisions), np.zeros(graph.n_decisions)
        selects = mass > 0
        selects[graph.n_starts :] |= not self.exact
        selected[policy.choice[selects]] = 1
        shares[policy.choice] = np.where(mass > TINY, mass, 0.0) if graph.recurs else mass
        for variables, values in ((self.share, shares / self.scale), (self.select, selected)):
            for variable, value in zip(variables, values.tolist(), strict=True):
                if variable is not None and not variable.fixed:
                    variable.set_value(value, skip_validation=True)

    def policy(self) -> Policy:
        """The policy that the binaries' values describe, once rounded."""
        graph = self.graph
        selected = np.array([variable is None or (variable.value or 0) > 0.5 for variable in self.select])
        chosen = np.flatnonzero(selected)
        choice = graph.first_decision[:-1].copy()
        choice[graph.state_of[chosen]] = chosen
        if selected[: graph.n_openings].sum() == 1:
            policy = Policy(int(graph.state_of[chosen[0]]), choice)
            counts = np.add.reduceat(selected.astype(int), graph.first_decision[:-1])
            if (counts[occupancy(graph, policy) > 0] == 1).all():
                return policy
        raise SolverError("the solver's values do not select one decision in each state that they reach")
