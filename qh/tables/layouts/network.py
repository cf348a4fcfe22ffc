"""Tables with neither stages nor a need for a horizon: networks, and trees and other graphs without cycles.

Without cycles, a node's stage is the most arcs that lead to it, so each node is one state. With cycles, or where
the number of arcs matters, stage t is the t-th arc, and the nodes that a walk could repeat are noted. Stages are made
only while they are few; a larger network is held as it is, by `roads.py`.

A route has no more arcs than there are nodes to leave. So that many stages hold every route, and a bound on their
paths, or a proof that there is none, holds for the network. Only the user's own horizon makes them fewer.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InfeasibleError, InputError, suggest
from qh.core.network import Network
from qh.core.ragged import Bools, Ints
from qh.core.text import fold, plural, quote
from qh.formats import limits
from qh.formats.problems import Problems, listed
from qh.tables.assemble import assemble
from qh.tables.dead_ends import marked_dead, pruned
from qh.tables.layouts.digraph import ON_A_CYCLE, Digraph
from qh.tables.layouts.roads import by_depth, check_steps, flat_arrays, roads_of
from qh.tables.options import Reading
from qh.tables.reshape import unroll
from qh.tables.rows.clean import END, Rows, group_ids, ranked

NEEDS_A_HORIZON = (
    "has no `stage` column, and its rows form a cycle. Add one; or, if its rows hold at every stage, give the number "
    "of stages with --horizon, or --horizon inf if there is no last one; or, for routes through a network, say where "
    "they end with --to."
)

MOST_BY_STEPS = limits.MOST_DECISIONS
"""A network with cycles is held as it is if its stages would have more decisions, one for each arc and step.
Fewer cost little, since the steps share their rows."""
MOST_WITHOUT_CYCLES = 2_000_000
DEEPEST = 3_000
"""The same without cycles, where an arc has a decision for each stage that it spans; and the most stages there."""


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
        reached = whole.only(self.arcs).reach(self.starts)
        self.strays = whole.sources() & ~reached & ~self.goals
        self._notice_strays(whole, reached)
        self.arcs &= reached[tail]
        self.dead = self._blind_alleys(whole.only(self.arcs), reached) if reading.to else np.zeros_like(self.starts)
        self.arcs &= ~self.dead[tail]
        if rows.probability is None:  # an outcome cannot be dropped by itself
            self.arcs &= ~self.dead[head]
        self.graph = whole.only(self.arcs)

    def _named(self, given: tuple[str, ...], option: str) -> Bools:
        named = np.fromiter(map(set(given).__contains__, self.names.tolist()), bool, len(self.names))
        found = set(self.names[named])
        for name in given:
            if name not in found:
                hint = suggest(name, self.names)
                raise InputError(f"{self.problems.source} has no node {quote(name)}, which {option} names. {hint}")
        return named

    def _notice_strays(self, whole: Digraph, reached: Bools) -> None:
        """A node that nothing leads to may be a slip that takes arcs from another. Other arcs lie behind the start."""
        if (strays := self.strays).any():
            rows = np.flatnonzero(strays[whole.tail])
            name = self.names[whole.tail[rows[0]]]
            hint = "" if name.isdecimal() else suggest(name, self.names[reached])
            self.problems.notice(
                f"left out {plural(len(rows), 'row')} from {listed(self.names[strays])}, to which nothing leads "
                f"({self.problems.place(rows)}). {hint * hint.startswith('Did')}".rstrip()
            )

    def notice_twins(self, stage: Ints) -> None:
        """Say so if two nodes differ only in case or spacing. The assembly does that for the states of one `stage`."""
        left = np.bincount(self.graph.tail, minlength=self.graph.size) > 0
        first: dict[str, int] = {}
        for node, name in enumerate(self.names.tolist()):
            other = node if name.isdecimal() or self.strays[node] else first.setdefault(fold(name), node)
            if other != node and not (left[other] and left[node] and stage[other] == stage[node]):
                both = f"{quote(self.names[other])} and {quote(name)}"
                self.problems.notice(f"{both} were taken as two nodes. Write them alike if they are one.")
                return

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

    def _blind_alleys(self, graph: Digraph, reached: Bools) -> Bools:
        dead = reached & ~graph.reversed().reach(self.goals)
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
    told = len(problems.notices)
    nodes = Nodes(rows, reading, problems)
    graph, kept = nodes.graph, np.flatnonzero(nodes.arcs)
    if not len(kept):
        raise InputError(
            f"{problems.source}: no row leaves {listed(nodes.names[nodes.starts])}. Choose another --start."
        )
    if len(kept) < rows.size:
        rows, problems = rows.take(kept), problems.among(kept)
    depth = graph.depths()
    cyclic = bool((depth == ON_A_CYCLE).any())
    if cyclic and not reading.to:
        raise InputError(f"{problems.source} {NEEDS_A_HORIZON}")
    if cyclic and rows.probability is not None:
        if not _is_certain(rows):
            raise InputError(
                f"{problems.source} has both cycles and probabilities, so its solutions are not routes. "
                "Give --horizon, and --finish in place of --to."
            )
        del problems.notices[told:]
        return network_arrays(nodes.rows._replace(probability=None), reading, nodes.problems, as_routes)
    limits.check_size(problems.source, int(depth.max()), limits.MOST_STAGES, "stages, one for each arc in a row")
    deciding = np.bincount(graph.tail, minlength=graph.size) > 0
    if not reading.to:
        _check_leaves(rows, nodes, ~deciding[graph.head], problems)

    most = int(deciding.sum()) if cyclic else int(depth.max())
    spans = np.where(deciding[graph.head], depth[graph.head] - depth[graph.tail], 1)
    horizon = reading.horizon if reading.horizon is not None and reading.horizon < most else None
    stepwise = bool(cyclic or horizon or depth[nodes.starts].any() or (spans.max() > 1 and reading.discount.applies))
    decisions = (horizon or most) * rows.size if stepwise else int(spans.sum())
    large = decisions > MOST_BY_STEPS if cyclic else decisions > MOST_WITHOUT_CYCLES or most > DEEPEST
    nodes.notice_twins(np.arange(graph.size) if large else np.zeros_like(depth) if stepwise else depth)
    network = None
    if as_routes and rows.probability is None:
        looped = (depth == ON_A_CYCLE) & (graph.reversed().depths() == ON_A_CYCLE) if cyclic else depth < 0
        network = Network(tuple(nodes.names[looped]), stepwise)
        if (cyclic or large) and not reading.discount.applies and (reading.finish_later or not reading.finish):
            network = network._replace(roads=roads_of(rows, nodes.names, graph, nodes.starts, horizon))
    if large and network is not None and network.roads is not None:
        if horizon and not _arrives_within(graph, nodes.starts, ~deciding, horizon):
            raise nodes.no_route(f" in at most {plural(horizon, 'arc')}")
        return flat_arrays(Arrays((), rows.criteria, False, tuple(problems.notices), (), np.ones(0), network))

    rows = marked_dead(rows.with_final(~deciding[graph.head]), nodes.dead[graph.head])
    if stepwise:
        check_steps(problems.source, horizon or most, rows.size)
        whole = unroll(assemble(rows, problems), horizon or most)
    else:
        whole = by_depth(rows, depth[graph.tail], depth[graph.tail] + spans, problems)
    arrays = pruned(whole, reading.to, set(nodes.names[nodes.starts]))
    if arrays is None:
        raise nodes.no_route(f" in at most {plural(horizon, 'arc')}" if horizon else " for sure")
    return replace(arrays, network=network)


def _is_certain(rows: Rows) -> bool:
    """Whether each decision has one row, with a probability of 1."""
    return bool(np.all(rows.probability == 1)) and int(group_ids(rows.state, rows.decision).max()) + 1 == rows.size


def _arrives_within(graph: Digraph, starts: Bools, ends: Bools, most_arcs: int) -> bool:
    from scipy.sparse import csgraph, csr_array

    matrix = csr_array((np.ones(len(graph.tail)), (graph.tail, graph.head)), shape=(graph.size, graph.size))
    arcs = csgraph.dijkstra(matrix, indices=np.flatnonzero(starts), unweighted=True, min_only=True)
    return bool(arcs[ends & ~starts].min() <= most_arcs)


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
