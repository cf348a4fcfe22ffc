"""Where one solution departs from another, and what it trades."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from qh.answers.comparing.route_lists import route_contrast
from qh.answers.distance import NEAR_COPY, distance_in
from qh.answers.solution import Solution
from qh.answers.text.digits import column
from qh.answers.text.layout import WIDTH, closing, width
from qh.core.goals import Goal
from qh.core.text import clip, number, percent
from qh.core.visits import same_decisions

MOST_DEPARTURES = 15
TRADE_DIGITS = 3
INDENT = " " * 5


class Departures(NamedTuple):
    """How many of a solution's decisions another does not take, and the main ones in words."""

    changes: int
    words: str


def departures(solution: Solution, first: Solution, room: int) -> Departures:
    """The decisions that `first` does not take: as many as fit in `room` columns, the likeliest causes first."""
    decisions, arrays = solution.decisions.shown, solution.decisions.arrays
    graph = arrays.graph
    usual = np.full(graph.n_states, -1)
    usual[graph.state_of[first.decisions.indices]] = first.decisions.indices
    states = graph.state_of[decisions.indices]
    own = np.flatnonzero(~np.isin(decisions.indices, same_decisions(arrays, first.decisions.indices)))
    # A changed start or decision is the cause; decisions in states that `first` never reaches follow from it.
    follows = (states[own] >= graph.n_starts) & (usual[states[own]] < 0)
    shown = own[np.lexsort((-decisions.occupancy[own], follows))[:MOST_DEPARTURES]]
    words: list[str] = []
    for step, instead in zip(decisions.at(shown), usual[states[shown]].tolist(), strict=True):
        word = f"{step.place}: {clip(step.decision, 24)}"
        word += "" if instead < 0 else f" (not {clip(arrays.decision_labels[instead], 24)})"
        if words and width("; ".join([*words, word])) > room:
            break
        words.append(word)
    if arrays.endless and solution.decisions.indices[0] != first.decisions.indices[0]:
        return Departures(len(own) + 1, "; ".join([f"starts in {clip(decisions[0].state, 24)}", *["..."][: len(own)]]))
    return Departures(len(own), "; ".join(words + ["..."] * (len(words) < len(own))))


def trade(solution: Solution, first: Solution, goals: Sequence[Goal]) -> str:
    """What the solution gains and gives up against `first`, in a sentence."""
    signs = {goal.criterion: goal.sign for goal in goals}
    changes: dict[str, list[str]] = {"better on": [], "worse on": [], "differs on": []}
    for name in dict.fromkeys([*signs, *solution.values]):
        if change := solution.values[name] - first.values[name]:
            kind = "differs on" if name not in signs else "better on" if signs[name] * change > 0 else "worse on"
            size = number(float(f"{change:.{TRADE_DIGITS}g}"))
            changes[kind].append(f"{clip(name, 24)} ({'+' * (change > 0)}{size})")
    sentence = "; ".join(f"{kind} {', '.join(names)}" for kind, names in changes.items() if names) or "the same totals"
    return f"{sentence[0].upper()}{sentence[1:]}."


def contrasts(solutions: Sequence[Solution], goals: Sequence[Goal]) -> str:
    """For each later alternative, what it trades and where it departs."""

    def lines() -> Iterator[str]:
        yield "Against solution 1"
        for position, solution in enumerate(solutions[1:], 2):
            yield f"{position:>3}  {trade(solution, solutions[0], goals)}"
            if solution.route:
                yield from (INDENT + line for line in route_contrast(solutions, position - 1))
                continue
            lead = f"{INDENT}Departs at "
            yield lead + departures(solution, solutions[0], WIDTH - len(f"{lead}; ...")).words

    return "\n".join(lines()) if len(solutions) > 1 else ""


def ranges_found(ranges: Mapping[str, tuple[float, float]]) -> str:
    """The survivors' ranges in a sentence."""
    words = [f"{clip(name)} {' to '.join(dict.fromkeys(column(ends)))}" for name, ends in ranges.items()]
    return closing(f"Found among the survivors: {', '.join(words)}.") if words else ""


def near_copies(solutions: Sequence[Solution], complete: bool) -> str:
    """A line that says so, if all the solutions are near copies of the first."""
    if len(solutions) < 2:
        return ""
    first = solutions[0].decisions.indices
    later = (solution.decisions for solution in solutions[1:])
    if any(distance_in(own.arrays, own.indices, own.occupancy, first) >= NEAR_COPY for own in later):
        return ""
    remedy = "With a wider tolerance, `qh alternatives`" if complete else "For a real choice, `qh alternatives`"
    return f"These differ in under {percent(NEAR_COPY)} of their decisions. {remedy} looks farther."
