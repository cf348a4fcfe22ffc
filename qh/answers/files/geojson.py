"""Routes, or the arcs of a leeway, as GeoJSON (RFC 7946)."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from qh.answers.evaluation import Evaluation
from qh.answers.leeway import Leeway
from qh.answers.printable import Printable, free_name
from qh.answers.result import Result
from qh.answers.routes import heads_of
from qh.answers.solution import Solution
from qh.core.arrays import Arrays
from qh.core.errors import InputError, Notice
from qh.core.network import Places
from qh.core.text import whole

NEEDS_PLACES = (
    "GeoJSON holds routes on a map. Read the table as a network, with --to, and place its nodes with --nodes."
)
NOT_DEGREES = (
    "The nodes' places are not longitudes and latitudes, which GeoJSON's readers expect. "
    "They are written as they are, so tell your map which system they are in."
)
Line = tuple[Sequence[str], dict[str, Any]]
"""Nodes in order, and what is said of them."""


def geojson(answer: Printable) -> dict[str, Any]:
    """A line for each route, with its totals; or for each arc that a leeway allows."""
    if isinstance(answer, Result):
        arrays, lines = answer.process.arrays, _routes(answer.solutions)
    elif isinstance(answer, Solution | Evaluation):
        solutions = [answer] if isinstance(answer, Solution) else [answer.solution, *answer.better]
        arrays, lines = solutions[0].decisions.arrays, _routes(solutions)
    elif isinstance(answer, Leeway):
        arrays, lines = answer.process.arrays, allowed_arcs(answer)
    else:
        raise InputError("Only routes and a leeway can be written as GeoJSON. End the name in .csv, .xlsx or .json.")
    places = places_of(arrays)
    if places is None:
        raise InputError(NEEDS_PLACES)
    if not all(abs(x) <= 180 and abs(y) <= 90 for x, y in places.values()):
        warnings.warn(NOT_DEGREES, Notice, stacklevel=3)
    features = [
        {"type": "Feature", "geometry": _geometry(nodes, places), "properties": properties}
        for nodes, properties in lines
    ]
    facts = {name: getattr(answer, name) for name in ("status", "complete") if hasattr(answer, name)}
    return {"type": "FeatureCollection", **facts, "features": features}


def places_of(arrays: Arrays) -> Places | None:
    return None if arrays.network is None else arrays.network.places


def _geometry(nodes: Sequence[str], places: Places) -> dict[str, Any] | None:
    points = [list(places[node]) for node in nodes if node in places]
    return {"type": "LineString", "coordinates": points} if len(points) > 1 else None


def _routes(solutions: Sequence[Solution]) -> Iterator[Line]:
    for number, solution in enumerate(solutions, 1):
        route = list(solution.route or ())
        facts = {"solution": number, "rank": solution.rank, "efficient": solution.efficient, "route": route}
        values = {name: whole(value) for name, value in solution.values.items()}
        yield route, {free_name(name, list(values)): fact for name, fact in facts.items()} | values


def allowed_arcs(leeway: Leeway) -> Iterator[Line]:
    """Each arc once, at whatever stages it is allowed."""
    heads = heads_of(leeway.process.arrays, {one.state for one in leeway.allowed})
    for node, arc in dict.fromkeys((one.state, arc) for one in leeway.allowed for arc in one.decisions):
        yield (node, heads[node, arc]), {"source": node, "target": heads[node, arc], "decision": arc}
