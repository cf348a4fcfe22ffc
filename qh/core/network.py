"""What marks a process as the routes of a network, and the states that a row passes on its way to a later stage."""

from typing import NamedTuple

PASS = ""
"""The label of a passing state's one decision. No user's decision can have it, and no answer shows it."""


class Network(NamedTuple):
    """The process's states are nodes, and a solution is a route."""

    looped: tuple[str, ...] = ()
    """The nodes that a walk through the stages could visit twice, which a route may not."""
    stepwise: bool = False
    """Whether stage t is a route's t-th arc, so that one node is a state of several stages."""
