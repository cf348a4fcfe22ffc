"""A certificate of a bound: a tree over the whole graph, without pruning, so that it takes little to verify."""

from __future__ import annotations

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.query import Leaf
from qh.core.ragged import Floats
from qh.search.exact.branching import Node, Tree
from qh.search.pricing.rows import Rows


def leaf(rows: Rows, prices: Floats, node: Node | None = None) -> Leaf:
    paid = {row.floor: price for row, price in zip(rows.rows, prices.tolist(), strict=True) if row.floor is not None}
    return Leaf(node.branches if node else (), paid)


def leaves_below(graph: Graph, rows: Rows, prices: Floats, bound: float, aim: float, clock: Clock) -> list[Leaf]:
    """Split until every part's bound is below `aim`, or that proves false, or the clock is out."""
    tree = Tree(graph, rows)
    nodes, whole = [tree.root(prices, bound, aim, clock)], list[Node]()
    while nodes and nodes[-1].bound >= aim and not (clock.out or tree.found(aim, 1)):
        highest = [node for node in nodes[-tree.at_once :] if node.bound >= aim]
        del nodes[-len(highest) :]
        for node, halves in zip(highest, tree.split(highest, aim, clock), strict=True):
            nodes += halves
            whole += [node] * (not halves)
        nodes.sort(key=lambda node: node.bound)
    return [leaf(rows, node.priced.prices, node) for node in (*nodes, *whole)]
