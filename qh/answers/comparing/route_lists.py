"""Routes side by side: what they share, where one leaves another, and the turns of a leeway."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from qh.answers.routes import route_paragraph
from qh.answers.solution import Solution
from qh.answers.text.layout import columns
from qh.core.text import clip, plural
from qh.core.visits import same_decisions

MOST_COMPARED = 20
MOST_DETOURS = 3
MOST_TURNS = 60


def _is_shared(solution: Solution, other: Solution) -> list[bool]:
    """For each arc of a route, whether the other takes it too."""
    own = solution.decisions.shown
    return list(np.isin(own.indices, same_decisions(own.arrays, other.decisions.indices)).tolist())


def shared_arcs(solutions: Sequence[Solution]) -> list[list[int]]:
    """For each route, how many arcs it shares with each earlier one."""
    return [[sum(_is_shared(own, other)) for other in solutions[:i]] for i, own in enumerate(solutions)]


def route_contrast(solutions: Sequence[Solution], position: int) -> Iterator[str]:
    """Lines that say what a route shares with those before it, and where it leaves the first."""
    first, *later = (sum(_is_shared(solutions[position], other)) for other in solutions[:position])
    arcs = plural(len(solutions[position].decisions), "arc")
    more = "".join(f", {count or 'none'} with route {number}" for number, count in enumerate(later, 2))
    yield f"Shares {first or 'none'} of its {arcs} with route 1{more}."
    yield f"Goes another way from {detours(solutions[position], solutions[0])}."


def detours(solution: Solution, first: Solution) -> str:
    """The stretches on which a route is off the first."""
    nodes, stretches, at = solution.route or (), [], 0
    for shared, run in groupby(_is_shared(solution, first)):
        length = len(list(run))
        if not shared:
            via = f" via {clip(nodes[at + length // 2], 24)}" * (length > 1)
            stretches.append(f"{clip(nodes[at], 24)} to {clip(nodes[at + length], 24)}{via}")
        at += length
    rest = len(stretches) - MOST_DETOURS
    return "; ".join(stretches[:MOST_DETOURS]) + f"; and {rest} more" * (rest > 0)


def long_routes(solutions: Sequence[Solution], compared: bool) -> Iterator[str]:
    """The first route in full, and if they are to be `compared`, where the others leave it."""
    first = solutions[0]
    yield f"Route 1, {plural(len(first.decisions), 'arc')}\n{route_paragraph(first.decisions)}"
    if compared and len(solutions) > 1:
        rows = [
            [str(number), f"{len(own.decisions):,}", f"{sum(_is_shared(own, first)):,}", detours(own, first)]
            for number, own in enumerate(solutions[1:MOST_COMPARED], 2)
        ]
        table = columns([["#", "arcs", "shared", "goes another way from"], *rows], left={3})
        yield f"Where the others leave route 1\n{table}\n  --out or --json gives every route in full."


def turns(allowed: Sequence[tuple[str, Sequence[str]]]) -> str:
    """The nodes of a leeway, each with the arcs that one may take. Of many, only those with a choice."""
    choices = [(node, arcs) for node, arcs in allowed if len(arcs) > 1]
    shown = allowed if len(allowed) <= MOST_TURNS else choices[:MOST_TURNS]
    rows = [[clip(node), " or ".join(map(clip, arcs))] for node, arcs in shown]
    table = columns([["at", "take"], *rows], left={0, 1}) + "\n" if rows else ""
    if shown is allowed:
        return table.rstrip("\n")
    first = f", and these are the first {MOST_TURNS}" * (len(choices) > MOST_TURNS)
    return (
        f"{table}  {len(choices):,} of {plural(len(allowed), 'node')} have a choice{first}. --out or --json gives all."
    )
