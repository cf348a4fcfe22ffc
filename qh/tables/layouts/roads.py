"""A network held as it is, and the ways between that and stages."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError
from qh.core.graph import Graph
from qh.core.moves import ENDS
from qh.core.network import FLAT_STAGES, Network, Roads
from qh.core.ragged import Bools, Ints, Labels, offsets
from qh.formats import limits
from qh.formats.problems import Problems
from qh.tables.assemble import assemble
from qh.tables.dead_ends import pruned
from qh.tables.layouts.digraph import Digraph
from qh.tables.reshape import unroll
from qh.tables.rows.clean import Rows, Stages, column_of, ranked

SOURCE = "The network"
WORKABLE = 1_000_000
"""The decisions of an unrolled network that a search can be expected to handle."""


def roads_of(rows: Rows, names: Labels, graph: Digraph, starts: Bools, most_arcs: int | None) -> Roads:
    """The rows are the graph's arcs. A route ends at a node that no arc leaves."""
    if rows.decision.cells == rows.next_state.cells and np.array_equal(rows.decision.codes, rows.next_state.codes):
        titles, title = names, graph.head
    else:
        titles, (title,) = ranked(rows.decision)
    order = np.argsort(graph.tail * len(titles) + title, kind="stable")
    leaving = np.bincount(graph.tail, minlength=graph.size)
    inner = (np.bincount(graph.head, minlength=graph.size) > 0) & (leaving > 0)
    target_of = np.where(inner, inner.cumsum() - 1, ENDS)

    def block(nodes: Bools, arcs: Ints) -> Block:
        head = graph.head[arcs]
        labels = names[head]
        return Block(
            state_labels=names[nodes],
            first_decision=offsets(leaving[nodes]),
            decision_labels=labels if titles is names else titles[title[arcs]],
            first_row=np.arange(len(arcs) + 1),
            next_labels=labels,
            target=target_of[head],
            probability=np.ones(len(arcs)),
            values=rows.values.take(arcs, axis=1),
        )

    starts = starts & (leaving > 0)
    opening, later = (order[nodes[graph.tail[order]]] for nodes in (starts, inner))
    arc_of = np.append(opening, later)
    return Roads((block(starts, opening), block(inner, later)), graph.tail[arc_of], arc_of, most_arcs)


def flat_arrays(arrays: Arrays) -> Arrays:
    """The same network, held as it is. It must have its `roads`."""
    network = arrays.network
    assert network is not None and network.roads is not None
    if network.flat:
        return arrays
    blocks, weights = network.roads.blocks, np.ones((len(FLAT_STAGES), len(arrays.criteria)))
    return replace(arrays, stages=FLAT_STAGES, blocks=blocks, weights=weights, network=network._replace(flat=True))


def bound_to_stages(arrays: Arrays) -> Arrays:
    """A network in stages, on which every run then solves, whatever its goals. Any other process is left alone."""
    network = arrays.network
    if network is None or network.roads is None or network.flat:
        return arrays
    return replace(arrays, network=network._replace(roads=None))


def in_stages(arrays: Arrays) -> Arrays:
    """The same process in stages, or an error if they would be too many."""
    network = arrays.network
    if network is None or network.roads is None or not network.flat:
        return arrays
    if not network.stepwise:
        return acyclic_in_stages(arrays, arrays.graph)[0]
    first, later = arrays.blocks
    steps = network.roads.most_arcs or later.n_states + 1
    check_steps(SOURCE, steps, arrays.n_decisions)
    ends = {name for block in arrays.blocks for name in block.next_labels[block.target == ENDS]}
    whole = unroll(replace(arrays, blocks=(later if steps > 1 else first,), network=None), steps)
    staged = pruned(replace(whole, blocks=(first, *whole.blocks[1:])) if steps > 1 else whole, ends)
    assert staged is not None, "reading has found a route within the horizon"
    return replace(staged, network=network._replace(roads=None, flat=False))


def check_steps(source: str, steps: int, arcs: int) -> None:
    if steps * arcs > limits.MOST_DECISIONS:
        raise InputError(
            f"{source}: routes of up to {steps:,} arcs, each one of {arcs:,}, pass the limit of "
            f"{limits.MOST_DECISIONS:,} decisions. A network needs no stages, and has no such limit, while no arc is "
            "better than 0 on any goal and nothing depends on an arc's place in the route, as a discount does. "
            f"Otherwise limit the routes with --horizon, to about {max(WORKABLE // arcs, 1):,} arcs."
        )


def by_depth(rows: Rows, stage: Ints, arrival: Ints, problems: Problems) -> Arrays:
    """Rows without cycles, each leading from one stage to a later one."""
    passed = np.zeros(len(rows.next_state.cells), dtype=np.int64)
    np.maximum.at(passed, rows.next_state.codes, arrival - stage - 1)
    passing = int(passed.sum())
    limits.check_size(problems.source, passing, limits.MOST_ROWS, "rows, counting one for each stage that a row passes")
    stages = Stages(tuple(range(1, int(stage.max()) + 2)), stage)
    return assemble(rows._replace(stages=stages, arrival=arrival), problems)


def acyclic_in_stages(arrays: Arrays, graph: Graph) -> tuple[Arrays, Ints]:
    """A part with no cycle of a network held as it is; and for each of its decisions the network's, or -1."""
    depth = Digraph(graph.n_states + 1, graph.state_of, graph.target).depths()
    stage, final = depth[graph.state_of], graph.target == graph.n_states
    arcs = graph.origin
    rows = Rows(
        None,
        column_of(arrays.state_labels[arrays.graph.state_of[arcs]].tolist()),
        column_of(arrays.decision_labels[arcs].tolist()),
        column_of(np.concatenate([block.next_labels for block in arrays.blocks])[arcs].tolist()),
        None,
        ("", *arrays.criteria),  # each row carries its number through the assembly; a passing state's has 0
        np.vstack([arcs + 1, arrays.expected.take(arcs, axis=1)]),
        final=final,
    )
    staged = by_depth(rows, stage, np.where(final, stage + 1, depth[graph.target]), Problems(SOURCE, lambda _: ""))
    origin = np.concatenate([block.values[0] for block in staged.blocks]).astype(np.int64) - 1
    blocks = tuple(replace(block, values=block.values[1:]) for block in staged.blocks)
    network = Network(places=arrays.network and arrays.network.places)
    weights = staged.weights[:, 1:]
    return replace(arrays, stages=staged.stages, blocks=blocks, weights=weights, network=network), origin


def route_in_stages(arrays: Arrays, route: Ints) -> tuple[Arrays, Ints]:
    """One route of a network that is held as it is, as a process of its own; and its decisions there."""
    alone = arrays.graph.trim(np.isin(arrays.graph.origin, route))
    assert alone is not None, "a route leads from a start to the end"
    return acyclic_in_stages(arrays, alone)[0], np.arange(len(route))
