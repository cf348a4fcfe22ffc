"""Tables with neither stages nor a need for a horizon: networks, and trees and other graphs without cycles.

Without cycles, a node's stage is the most arcs that lead to it, so each node is one state. With cycles, or where
the number of arcs matters, stage t is the t-th arc, and the nodes that a walk could repeat are noted.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InfeasibleError, InputError, suggest
from qh.core.network import Network
from qh.core.ragged import Bools, Ints
from qh.core.text import plural, quote
from qh.formats import limits
from qh.formats.problems import Problems, listed
from qh.tables.assemble import assemble
from qh.tables.dead_ends import marked_dead, pruned
from qh.tables.layouts.digraph import ON_A_CYCLE, Digraph
from qh.tables.options import Reading
from qh.tables.reshape import unroll
from qh.tables.rows.clean import END, Rows, Stages, ranked

NEEDS_A_HORIZON = (
    "has no `stage` column, and its rows form a cycle. Add one; or, if its rows hold at every stage, give the number "
    "of stages with --horizon, or --horizon inf if there is no last one; or, for routes through a network, say where "
    "they end with --to."
)


class Nodes:
    """The rows' graph, with the arcs that a solution could take."""

    def __init__(self, rows: Rows, reading: Reading, problems: Problems) -> None:
        self.rows, self.reading, self.problems = rows, reading, problems
        self.names, (tail, head) = ranked(rows.state, rows.next_state)
        whole = Digraph(len(self.names), tail, head)
        self.goals = self._named(reading.to, "--to")
        self.arcs = ~self.goals[tail]
        if reading.to and rows.probability is None:
            self.arcs &= tail != head
        self.starts = self._named(reading.start, "--start") if reading.start else self._sources(whole.only(self.arcs))
        if (self.starts & self.goals).any():
            raise InputError(f"{listed(self.names[self.starts & self.goals])} is both start and end. Change one.")
        if reading.to and rows.probability is None and self.starts.sum() == 1:
            self.arcs &= ~self.starts[head]
        self.arcs &= whole.only(self.arcs).reach(self.starts)[tail]
        self.dead = self._blind_alleys(whole.only(self.arcs)) if reading.to else np.zeros_like(self.starts)
        self.arcs &= ~self.dead[tail]
        if rows.probability is None:  # an outcome cannot be dropped by itself
            self.arcs &= ~self.dead[head]
        self.graph = whole.only(self.arcs)

    def _named(self, given: tuple[str, ...], option: str) -> Bools:
        for name in given:
            if name not in self.names:
                hint = suggest(name, self.names)
                raise InputError(f"{self.problems.source} has no node {quote(name)}, which {option} names. {hint}")
        return np.array([name in given for name in self.names])

    def _sources(self, graph: Digraph) -> Bools:
        sources = graph.sources()
        if not sources.any() and not self.reading.to:
            raise InputError(f"{self.problems.source} {NEEDS_A_HORIZON}")
        if not sources.any():
            raise InputError(f"{self.problems.source}: some arc leads to every node. Say where to begin with --start.")
        if not self.reading.to and (graph.depths() == ON_A_CYCLE).any():
            raise InputError(f"{self.problems.source} {NEEDS_A_HORIZON}")
        where = listed(self.names[sources]) + ("" if sources.sum() == 1 else ", whichever is best")
        self.problems.notice(f"the start is where nothing leads in: {where}. Give another with --start.")
        return sources

    def _blind_alleys(self, graph: Digraph) -> Bools:
        dead = graph.reach(self.starts) & ~graph.reversed().reach(self.goals)
        if not (self.starts & ~dead).any():
            raise self.no_route()
        if dead.any():
            self.problems.notice(
                f"left out {plural(int(dead.sum()), 'dead end')}, from which no route leads on to "
                f"{listed(self.names[self.goals])}: {listed(self.names[dead])}."
            )
        return dead

    def no_route(self, condition: str = "") -> InfeasibleError:
        ends = f"from {listed(self.names[self.starts])} to {listed(self.names[self.goals])}"
        hint = "" if condition or self.reading.undirected else " If arcs go both ways, give --undirected."
        return InfeasibleError(f"{self.problems.source}: no route leads {ends}{condition}.{hint}")


def network_arrays(rows: Rows, reading: Reading, problems: Problems, as_routes: bool) -> Arrays:
    """The process of all the ways from the starts to the ends. `as_routes` says to show them as their nodes."""
    nodes = Nodes(rows, reading, problems)
    graph, kept = nodes.graph, np.flatnonzero(nodes.arcs)
    if not len(kept):
        raise InputError(
            f"{problems.source}: no row leaves {listed(nodes.names[nodes.starts])}. Choose another --start."
        )
    rows, problems = rows.take(kept), problems.among(kept)
    depth = graph.depths()
    cyclic = bool((depth == ON_A_CYCLE).any())
    if cyclic and not reading.to:
        raise InputError(f"{problems.source} {NEEDS_A_HORIZON}")
    if cyclic and rows.probability is not None:
        raise InputError(
            f"{problems.source} has both cycles and probabilities, so its solutions are not routes. "
            "Give --horizon, and --finish in place of --to."
        )
    deciding = np.bincount(graph.tail, minlength=graph.size) > 0
    if not reading.to:
        _check_leaves(rows, nodes, ~deciding[graph.head], problems)
    rows = marked_dead(rows.with_final(~deciding[graph.head]), nodes.dead[graph.head])

    most = int(deciding.sum()) if cyclic else int(depth.max())
    skips = (deciding[graph.head] & (depth[graph.head] > depth[graph.tail] + 1)).any()
    cut = reading.horizon is not None and reading.horizon < most
    stepwise = cyclic or cut or depth[nodes.starts].any() or (skips and reading.discount.applies)
    if stepwise:
        whole = _by_steps(rows, min(most, reading.horizon or most), problems)
    else:
        whole = _by_depth(rows, depth[graph.tail], np.where(deciding, depth, 0)[graph.head], problems)
    arrays = pruned(whole, reading.to, set(nodes.names[nodes.starts]))
    if arrays is None:
        raise nodes.no_route(
            f" in at most {plural(reading.horizon, 'arc')}" if cut and reading.horizon else " for sure"
        )
    if not as_routes or arrays.stochastic:
        return arrays
    looped = (depth == ON_A_CYCLE) & (graph.reversed().depths() == ON_A_CYCLE)
    return replace(arrays, network=Network(tuple(nodes.names[looped]), bool(stepwise)))


def _check_leaves(rows: Rows, nodes: Nodes, to_leaf: Bools, problems: Problems) -> None:
    """A node with no decisions is an end if nothing else is, or in a tree. Otherwise it may be a slip or a dead end."""
    declared = rows.next_state.rows_where(lambda name: name in (END, "")) | (rows.final is not None and rows.final)
    leaves = np.unique(nodes.graph.head[to_leaf & ~declared])
    if not len(leaves):
        return
    names, written = nodes.names[leaves], rows.next_state.rows_where(lambda name: name == END) & to_leaf
    is_tree = np.bincount(nodes.graph.head).max() == 1 or rows.probability is not None
    if not written.any() and (is_tree or (len(leaves) == 1 and not (to_leaf & declared).any())):
        problems.notice(f"the end is where nothing leads out: {listed(names)}. Give another with --to.")
        return
    row = int((to_leaf & ~declared).argmax())
    hint = suggest(rows.next_state.at(row), [*rows.state.cells, END])
    raise InputError(
        f"{problems.source}: no row leaves {listed(names)} (see {problems.at(row)}), which may be an end, a dead end "
        f"or a slip. Say where solutions end with --to. {hint * hint.startswith('Did')}".rstrip()
    )


def _by_depth(rows: Rows, stage: Ints, arrival: Ints, problems: Problems) -> Arrays:
    stages = Stages(tuple(range(1, int(stage.max()) + 2)), stage)
    return assemble(rows._replace(stages=stages, arrival=np.maximum(arrival, stage + 1)), problems)


def _by_steps(rows: Rows, steps: int, problems: Problems) -> Arrays:
    if steps * rows.size > limits.MOST_DECISIONS:
        raise InputError(
            f"{problems.source}: routes of up to {steps:,} arcs, each one of {rows.size:,}, pass the limit of "
            f"{limits.MOST_DECISIONS:,} decisions. Limit their length with --horizon, "
            f"to {limits.MOST_DECISIONS // rows.size:,} arcs at most."
        )
    return unroll(assemble(rows, problems), steps)
