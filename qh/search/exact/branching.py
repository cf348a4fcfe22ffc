"""Branch and bound over strategies, many nodes at a time.

The LP bound mixes strategies. Where they differ in a state that is often reached, no single strategy comes near
the mixture, and the bound is weak. Splitting on that state's decision and pricing each half again removes most of
the gap. The state to split is the one whose mixing moves the floors most, since many states may tie at the prices.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Branch
from qh.core.ragged import Bools, Floats
from qh.search.exact.reduced_cost_fixing import Fixing
from qh.search.passes.batches import Policies, evaluate_each, greedy_each, occupancies
from qh.search.passes.induction import induct, plan_of
from qh.search.pricing.parts import Column, Priced, batch_work, price_parts, priced_weights
from qh.search.pricing.rows import Rows

BATCH_CELLS = 100_000
MOST_AT_ONCE = 32
"""The nodes that are split together have at most so many decisions in all, and are at most so many."""
SLOPES = 2.0 ** np.arange(-1, 12, 1.5)
"""The values of b that `magnitudes` tries."""


@dataclass(eq=False)
class Node:
    """The strategies that follow some branches. It bars what they rule out, and what has been pruned."""

    branches: tuple[Branch, ...]
    barred: bytes
    priced: Priced
    bound: float
    harder: float = 0.0
    """The orders of magnitude by which sweeps have found it harder than it looks."""
    magnitude: float = math.inf
    """As `magnitudes` gave it when the node, or else its parent, was pruned."""


class Tree:
    """Splits the nodes of one graph. The caller keeps them, and says which are next."""

    def __init__(self, graph: Graph, rows: Rows) -> None:
        self.graph, self.rows = graph, rows
        self.at_once = min(MOST_AT_ONCE, max(1, BATCH_CELLS // graph.n_decisions))
        self._first = np.append(0, graph.first_decision[graph.n_starts :])  # the starts count as one state
        self._met: list[Column] = []

    @cached_property
    def _fixing(self) -> Fixing:
        return Fixing(self.graph)

    def root(self, prices: Floats, bound: float, least: float, clock: Clock) -> Node:
        """The node of all the strategies, priced from prices that gave about that bound."""
        nothing = np.packbits(np.zeros(self.graph.n_decisions, dtype=bool)).tobytes()
        root = Node((), nothing, Priced(prices, bound, [], []), bound)
        self._price([root], least, clock)
        return root

    def barred(self, nodes: Sequence[Node]) -> Bools:
        """Nodes by decisions."""
        bits = np.frombuffer(b"".join(node.barred for node in nodes), dtype=np.uint8).reshape(len(nodes), -1)
        return np.unpackbits(bits, axis=1, count=self.graph.n_decisions).view(bool)

    def plan(self, column: Column) -> Plan:
        return plan_of(self.rows.arrays, self.graph, column.policy)

    def found(self, least: float, most: int) -> list[Plan]:
        """The best solutions that the last pricing met, of those that meet the floors and reach `least`."""
        totals = np.array([column.totals for column in self._met])
        good = np.flatnonzero((totals[:, 0] >= least) & (totals[:, 1:] >= 0).all(axis=1))
        _, distinct = np.unique(-totals[good], axis=0, return_index=True)
        return [self.plan(self._met[i]) for i in good[distinct[:most]]]

    def prune(self, nodes: Sequence[Node], least: float, clock: Clock) -> None:
        """Bar the decisions that no strategy with an objective of `least` can take, and note the nodes' magnitudes."""
        graph, barred = self.graph, self.barred(nodes)
        prices = np.array([node.priced.prices for node in nodes])
        best, _, regret = induct(graph, priced_weights(graph, self.rows, prices, barred))
        allowance = np.maximum(self.rows.priced_bounds(best, prices) - least, TINY)
        self._fixing.bar(barred, regret, allowance)
        sizes = magnitudes(graph, np.where(barred, np.inf, regret), allowance)
        for node, mask, size in zip(nodes, np.packbits(barred, axis=1), sizes.tolist(), strict=True):
            node.barred, node.magnitude = mask.tobytes(), size
        clock.spend(4 * batch_work(graph, len(nodes)) + len(nodes) * graph.n_outcomes / 2)

    def split(self, nodes: Sequence[Node], least: float, clock: Clock) -> list[list[Node]]:
        """Each node's halves, with and without the main decision of its most mixed state; or none, if none is mixed."""
        barred = self.barred(nodes)
        halves = list(map(self._halves, nodes, barred, self._decisions(nodes, barred, clock)))
        self._price([half for own in halves for half in own], least, clock)
        return halves

    def _halves(self, node: Node, barred: Bools, decision: int | None) -> list[Node]:
        if decision is None:  # but a mixture that pruning has ruled out is worth pricing again
            return [] if all(column.avoids(barred) for _, column in node.priced.mixture) else [replace(node)]
        state = int(self._first.searchsorted(decision, side="right")) - 1
        taking, avoiding = barred.copy(), barred.copy()
        taking[self._first[state] : self._first[state + 1]] = True
        taking[decision], avoiding[decision] = False, True
        origin = int(self.graph.origin[decision])
        return [
            replace(node, branches=(*node.branches, Branch(origin, taken)), barred=np.packbits(mask).tobytes())
            for taken, mask in ((True, taking), (False, avoiding))
        ]

    def _price(self, nodes: Sequence[Node], least: float, clock: Clock) -> None:
        """Price nodes that hold their parents' prices so far."""
        if nodes:
            parents = [node.priced for node in nodes]
            results, self._met = price_parts(self.graph, self.rows, self.barred(nodes), parents, least, clock)
            for node, priced in zip(nodes, results, strict=True):
                node.priced, node.bound = priced, min(node.bound, priced.bound)

    def _decisions(self, nodes: Sequence[Node], barred: Bools, clock: Clock) -> list[int | None]:
        """The decision to split each node on."""
        graph, first = self.graph, self._first
        flow = np.zeros(barred.shape)
        for row, node in zip(flow, nodes, strict=True):
            for share, column in node.priced.mixture:
                row[column.policy.choice] += share * column.mass
        main_flow = np.maximum.reduceat(flow, first[:-1], axis=1)
        lesser = np.add.reduceat(flow, first[:-1], axis=1) - main_flow
        free = np.add.reduceat(~barred, first[:-1], axis=1, dtype=np.int32) > 1
        lesser *= free
        main = self._main_policies(nodes, flow)
        moved = np.zeros(flow.shape)
        prices = np.array([node.priced.prices for node in nodes])
        for weights, price in zip(self.rows.weights(graph)[1:], prices.T[1:], strict=True):
            if price.any():
                value, quality = evaluate_each(graph, weights, main)
                value[:, : graph.n_starts] = value[np.arange(len(nodes)), main.start, None]
                moved += price[:, None] * np.abs(quality - value.take(graph.state_of, axis=1))
                clock.spend(batch_work(graph, len(nodes)))
        effect = np.add.reduceat(flow * moved, first[:-1], axis=1) * (lesser > 0)
        mixing = np.where(effect.any(axis=1, keepdims=True), effect, lesser)
        # Where sweeps have failed, even a single strategy is parted from its rivals, at its likeliest free state.
        alone = ~mixing.any(axis=1) & np.array([node.harder > 0 for node in nodes])
        mixing[alone] = (main_flow * free)[alone]
        flow[barred] = -1.0
        return [
            int(first[state] + row[first[state] : first[state + 1]].argmax()) if mixed[state] > 0 else None
            for row, mixed, state in zip(flow, mixing, mixing.argmax(axis=1), strict=True)
        ]

    def _main_policies(self, nodes: Sequence[Node], flow: Floats) -> Policies:
        """In each state the decision with the most flow."""
        most = np.maximum.reduceat(flow, self._first[:-1], axis=1)
        return greedy_each(self.graph, np.repeat(most, np.diff(self._first), axis=1) - flow)


def magnitudes(graph: Graph, regret: Floats, allowance: Floats) -> Floats:
    """For each row of regrets, about the decimal logarithm of the number of strategies that lose at most its allowance.

    Taking each state's switches as independent, with losses l as shares of the allowance, that number is at most
    exp(b) * product over states of (1 + sum of exp(-b * l)), for any b > 0 (Chernoff's bound). It is an estimate, and
    decides only where work is spent.
    """
    if not np.isfinite(allowance).all():
        return np.full(len(regret), math.inf)
    policies = greedy_each(graph, regret)
    mass = occupancies(graph, policies)
    mass[:, : graph.n_starts] = 1.0
    loss = mass.take(graph.state_of, axis=1)
    np.putmask(loss, loss == 0, np.nan)
    loss *= regret
    np.put_along_axis(loss, policies.choice, np.nan, axis=1)
    row, decision = np.nonzero(loss < allowance[:, None])
    if not len(row):
        return np.zeros(len(regret))
    heads = np.flatnonzero(np.diff(row * graph.n_states + graph.state_of[decision], prepend=-1))
    terms = np.log1p(np.add.reduceat(np.exp(-SLOPES[:, None] * (loss[row, decision] / allowance[row])), heads, axis=1))
    logarithms = [b + np.bincount(row[heads], term, len(regret)) for b, term in zip(SLOPES, terms, strict=True)]
    return np.min(logarithms, axis=0) / math.log(10)
