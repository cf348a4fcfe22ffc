"""What marks a process as the routes of a network, and the states that a row passes on its way to a later stage."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from qh.core.block import Block
from qh.core.ragged import Ints

PASS = ""
"""The label of a passing state's one decision. No user's decision can have it, and no answer shows it."""
FLAT_STAGES = (1, "*")
"""The stages of a network that is held as it is: the first arc, and any other."""
Places = Mapping[str, tuple[float, float]]
"""Where nodes lie: x and y by label."""


class Roads(NamedTuple):
    """A network as it is, with a state for each node and a decision for each arc.

    The first block holds the starts. The second holds the nodes that an arc enters, and all targets count from its
    first state. So a start that other routes pass is in both, and its arcs are there twice.
    """

    blocks: tuple[Block, Block]
    node_of: Ints
    """The node that each decision leaves."""
    arc_of: Ints
    """The arc that each decision takes."""
    most_arcs: int | None = None
    """The horizon, if it rules out any route."""


class Network(NamedTuple):
    """The process's states are nodes, and a solution is a route."""

    looped: tuple[str, ...] = ()
    """The nodes that a walk could visit twice, which a route may not."""
    stepwise: bool = False
    """Whether stage t is a route's t-th arc, so that one node is a state of several stages."""
    roads: Roads | None = None
    """Given if a run may solve on the network itself."""
    flat: bool = False
    """Whether the blocks are those of `roads`. A plan then lists its arcs in the order in which it takes them."""
    places: Places | None = None

    @property
    def decides_by_state(self) -> bool:
        """Whether a stage and a state say all that matters for the way on."""
        return not (self.looped or self.flat)

    @property
    def identity(self) -> tuple[object, ...]:
        """What a journal's key holds besides the blocks."""
        return (self.looped, self.stepwise, *([self.roads.most_arcs] if self.roads and self.flat else []))
