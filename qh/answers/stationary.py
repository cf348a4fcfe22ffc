"""A stationary strategy in words: one decision for each state, and how often it is visited."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from qh.answers.grid import natural
from qh.answers.layout import columns
from qh.core.arrays import Arrays
from qh.core.ragged import Floats, Ints
from qh.core.rounding import tidy
from qh.core.text import clip, number, percent, plural

MOST_STATES = 30
VISIT_DIGITS = 4


def start_first(arrays: Arrays, decisions: Ints, occupancy: Floats) -> tuple[Ints, Floats]:
    """A solution's own decisions and their visits. The start's comes first, which tells where it begins."""
    own, visits = decisions[1:], arrays.visits(decisions, occupancy)[1:]
    start = arrays.graph.target[arrays.graph.first_outcome[decisions[0]]]
    order = np.argsort(arrays.graph.state_of[own] != start, kind="stable")
    return own[order], visits[order]


def in_every_state(arrays: Arrays, decisions: Ints, visits: Floats, choice: Ints) -> tuple[Ints, Floats]:
    """A decision for every state, these among them. The others have no visits."""
    graph = arrays.graph
    everywhere = np.zeros(graph.n_states)
    everywhere[graph.state_of[decisions]] = visits
    return choice[graph.n_starts :], everywhere[graph.n_starts :]


def records_of(arrays: Arrays, decisions: Ints, visits: Floats) -> list[dict[str, Any]]:
    """The decisions as files hold them. A state that is visited for ever has None for its visits."""
    steps = zip(arrays.names(decisions), visits.tolist(), strict=True)
    return [
        {"stage": None, "state": state, "decision": taken, "visits": None if math.isinf(often) else tidy(often, often)}
        for (_, state, taken), often in steps
    ]


def stationary_table(arrays: Arrays, decisions: Ints, visits: Floats) -> str:
    """The most visited of these decisions, in their states' natural order. The first is the start's."""
    steps = [name[1:] for name in arrays.names(decisions)]
    assert arrays.endless is not None, "the process has no horizon"
    shares = arrays.endless.averages
    heading = "share of stages" if shares else "discounted visits" if arrays.discount < 1 else "visits"
    shown = sorted(np.argsort(-visits, kind="stable")[:MOST_STATES].tolist(), key=lambda i: natural(steps[i][0]))
    rows = [[*map(clip, steps[i]), _frequency(float(visits[i]), shares)] for i in shown]
    lines = [columns([["state", "decision", heading], *rows], left={0, 1})]
    if len(shown) < len(steps):
        lines.append(
            f"  The {len(shown)} most visited of {plural(len(steps), 'state')}; --out or --json gives them all."
        )
    if len(arrays.starts) > 1:
        lines.append(f"  It starts in {clip(steps[0][0])}.")
    return "\n".join(lines)


def _frequency(visits: float, as_share: bool) -> str:
    return percent(visits, 3) if as_share else "for ever" if math.isinf(visits) else number(visits, VISIT_DIGITS)
