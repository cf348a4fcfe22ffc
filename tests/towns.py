"""Small random road networks, and every route through them by brute force. Nothing here shares code with qh."""

import math
import random
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from support import table

CRITERIA = ("time", "km", "safe")


class Arc(NamedTuple):
    tail: str
    name: str
    head: str
    time: Fraction
    km: Fraction
    safe: Fraction


class Route(tuple):
    """A route as its arcs."""

    @property
    def nodes(self):
        return (self[0].tail, *(arc.head for arc in self))

    @property
    def steps(self):
        return tuple((arc.tail, arc.name) for arc in self)

    def value(self, criterion):
        kind, _, column = criterion.removesuffix(")").rpartition("(")
        fold = {"": sum, "largest": max, "smallest": min, "product": math.prod}[kind]
        return fold(getattr(arc, column) for arc in self)


class Town:
    """Many arcs cost nothing, some are parallel, and there may be several starts and ends, and a horizon."""

    def __init__(self, seed, nodes=7):
        self.draw = draw = random.Random(seed)
        names = [f"n{i}" for i in range(nodes)]
        self.starts, self.ends = names[: draw.choice([1, 1, 2, 3])], names[-draw.choice([1, 1, 2]) :]
        self.undirected, self.horizon = draw.random() < 0.4, draw.choice([None, None, None, 4])
        unit = draw.choice([Fraction(1), Fraction(1, 10), Fraction(1, 7)])
        pairs = [tuple(draw.sample(names, 2)) for _ in range(nodes + (2 if self.undirected else 10))]
        pairs += [
            *pairwise(names),
            (names[3], names[2]),
            (names[0], names[3]),
            (names[3], names[-1]),
        ]
        self.listed = [
            Arc(tail, f"r{i}", head, *(unit * draw.choice([0, 0, 1, 2, 3, 5, 8]) for _ in "tk"), Fraction(50 + i, 80))
            for i, (tail, head) in enumerate(pairs)
        ]
        back = [arc._replace(tail=arc.head, head=arc.tail, name=f"{arc.name} (back)") for arc in self.listed]
        self.arcs = self.listed + back * self.undirected
        self.routes = [route for start in self.starts for route in self._onward((), start)]

    def _onward(self, arcs, node):
        if node in self.ends:
            yield Route(arcs)
        elif len(arcs) != self.horizon:
            for arc in self.arcs:
                if arc.tail == node and arc.head not in (node, *(own.tail for own in arcs)):
                    yield from self._onward((*arcs, arc), arc.head)

    def process(self):
        rows = (",".join([*arc[:3], *(repr(float(value)) for value in arc[3:])]) for arc in self.listed)
        text = "\n".join([f"source,decision,target,{','.join(CRITERIA)}", *rows])
        return table(text, start=self.starts, to=self.ends, undirected=self.undirected, horizon=self.horizon)

    def side_constraints(self):
        """Some options, and the routes that they leave."""
        draw, routes, options = self.draw, self.routes, {"require": [], "force": [], "forbid": []}
        for kind in draw.sample(["via", "via", "arc", "avoid", "most", "least", "equal", "under"], draw.randint(0, 2)):
            model = draw.choice(self.routes)
            arc, km = draw.choice(model), model.value("km")
            option, text, test = {
                "via": ("force", f"*,{arc.tail},*", lambda route, arc=arc: arc.tail in route.nodes),
                "arc": ("force", f"*,{arc.tail},{arc.name}", lambda route, arc=arc: arc in route),
                "avoid": ("forbid", f"*,{arc.tail},{arc.name}", lambda route, arc=arc: arc not in route),
                "most": ("require", f"km<={float(km)}", lambda route, km=km: route.value("km") <= km),
                "least": ("require", f"km>={float(km)}", lambda route, km=km: route.value("km") >= km),
                "equal": ("require", f"km={float(km)}", lambda route, km=km: route.value("km") == km),
                "under": ("require", f"km<{float(km)}", lambda route, km=km: route.value("km") < km),
            }[kind]
            options[option].append(text)
            routes = list(filter(test, routes))
        return options, routes


def route_of(solution, routes):
    """The one of these routes that a solution is."""
    (route,) = (route for route in routes if route.steps == tuple(step[1:3] for step in solution.decisions))
    assert solution.route == route.nodes
    return route
