"""A network with routes on it, as SVG. Only the part around the routes is shown."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence

import numpy as np

from qh.core.arrays import Arrays
from qh.core.network import PASS, Places
from qh.core.ragged import Floats
from qh.core.text import clip, safe
from qh.reports.pictures.style import INK

WIDTH, HEIGHT = 2_000, 1_400
"""Of the picture, in its own units. Points are rounded to those."""
MARGIN = 0.12
MOST_STREETS = 60_000
"""Of more arcs in view, the longest are drawn."""
STREET = "#cfd5db"
MOST_NAMED = 30
"""Where so few nodes are in view, all are named."""
MOST_ENDS = 8
DEGREES_ACROSS = 40
"""Places that could be degrees are drawn as such if they lie within so many."""


class NetworkMap:
    """A frame around some nodes. Those that have no place are passed over."""

    def __init__(self, arrays: Arrays, places: Places, around: Iterable[str]) -> None:
        self.arrays, self.places = arrays, places
        shown = np.array([places[node] for node in around if node in places] or list(places.values()))
        low, high = shown.min(axis=0), shown.max(axis=0)
        self._centre = (low + high) / 2
        self._scale = np.array([math.cos(math.radians(self._centre[1])) if _are_degrees(shown) else 1.0, -1.0])
        taken = float(((high - low) * np.abs(self._scale) / (WIDTH, HEIGHT)).max())
        self._scale *= (1 - 2 * MARGIN) / (taken or 1.0)

    def _points(self, nodes: Iterable[str]) -> Floats:
        """NaN for a node with no place."""
        places = np.array([self.places.get(node, (math.nan, math.nan)) for node in nodes]).reshape(-1, 2)
        return np.asarray(np.rint((places - self._centre) * self._scale + (WIDTH / 2, HEIGHT / 2)))

    def line(self, nodes: Sequence[str]) -> str:
        """The `d` of a path through the nodes."""
        points = self._points(node for node in nodes if node in self.places).astype(int).tolist()
        return "M" * bool(points) + "L".join(f"{x} {y}" for x, y in points)

    def streets(self, name: str) -> str:
        """The arcs in view, as a path that other pictures can use by that name."""
        ends = []
        for block in dict.fromkeys(self.arrays.blocks):
            own = block.decision_labels != PASS
            tails = self._points(block.state_labels).repeat(np.diff(block.first_decision), axis=0)
            ends.append(np.stack([tails[own], self._points(block.next_labels[own])], axis=1))
        arcs = np.concatenate(ends)
        arcs = arcs[_in_view(arcs).any(axis=1) & np.isfinite(arcs).all(axis=(1, 2))]
        backward = (arcs[:, 0] @ (HEIGHT, 1)) > (arcs[:, 1] @ (HEIGHT, 1))
        arcs[backward] = arcs[backward, ::-1]
        rows = np.unique(np.hstack([arcs[:, 0], arcs[:, 1] - arcs[:, 0]]).astype(np.int64), axis=0)
        rows = rows[np.argsort(-np.abs(rows[:, 2:]).sum(axis=1), kind="stable")[:MOST_STREETS]]
        return path("".join(f"M{x} {y}l{dx} {dy}" for x, y, dx, dy in rows.tolist()), STREET, 1, name)

    def names(self, ends: Iterable[str]) -> str:
        """A dot and a name for each end; and for every node, if they are few."""
        ends = list(dict.fromkeys(ends))[:MOST_ENDS]
        nodes = [*ends, *(self.places.keys() - ends if len(self.places) <= MOST_NAMED else ())]
        points = self._points(nodes)
        return "".join(
            f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{16 if node in ends else 9}" fill="{INK}"/>'
            f'<text x="{x:.0f}" y="{y - 30:.0f}">{html.escape(safe(clip(node, 24)))}</text>'
            for node, (x, y), seen in sorted(zip(nodes, points.tolist(), _in_view(points), strict=True))
            if seen
        )


def _are_degrees(places: Floats) -> bool:
    within = (np.abs(places) <= (180, 85)).all() and np.ptp(places, axis=0).max() < DEGREES_ACROSS
    return bool(within and (np.round(places, 2) != places).any())


def _in_view(points: Floats) -> np.ndarray:
    return np.asarray(((points >= 0) & (points <= (WIDTH, HEIGHT))).all(axis=-1))


def path(line: str, colour: str, pixels: float, name: str = "") -> str:
    named = f' id="{name}"' * bool(name)
    return f'<path{named} d="{line}" stroke="{colour}" stroke-width="{pixels}"/>'


def svg(about: str, *parts: str) -> str:
    label = html.escape(safe(about))
    return f'<svg class="network" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{label}">{"".join(parts)}</svg>'
