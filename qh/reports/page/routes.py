"""The parts of a report that are a network's own: its routes and its leeway, on a map if the nodes have places."""

from __future__ import annotations

from collections.abc import Iterator

from qh.answers.files.geojson import allowed_arcs, places_of
from qh.answers.leeway import Leeway
from qh.core.text import clip
from qh.reports.page.html import scripted, still, table, text
from qh.reports.pictures.network_map import NetworkMap, path, svg
from qh.reports.pictures.style import BLUE, ORANGE, PALETTE
from qh.reports.study.plan_store import PlanStore

OTHER, ALLOWED = PALETTE[0], "#2e9457"
MOST_DRAWN = 200


def map_of(store: PlanStore) -> NetworkMap | None:
    """The frame around a page's routes, if they can be drawn."""
    arrays = store.plans[0].decisions.arrays
    places = places_of(arrays)
    return NetworkMap(arrays, places, {node for plan in store.plans for node in plan.route or ()}) if places else None


def is_by_node(leeway: Leeway) -> bool:
    """Whether the leeway's stages mean nothing to a traveller, or a map says more."""
    network = leeway.process.arrays.network
    return network is not None and (not network.decides_by_state or network.places is not None)


def the_route(store: PlanStore) -> Iterator[str]:
    """The map, on which the page's script draws the pick; and the route as its nodes."""
    routes = [plan.route or () for plan in store.plans]
    nodes = scripted('<div id="map" class="route"></div><p id="map-legend" class=legend></p>')
    nodes += still(text(" → ".join(routes[0])))
    yield text("The route", "h2")
    if (frame := map_of(store)) is None:
        yield nodes
        return
    about = "Blue: the first route, and paler, the others of this page." if routes[1:] else "The route, in blue."
    drawn = svg(
        "The routes on the network",
        frame.streets("streets"),
        path("".join(map(frame.line, routes[1:MOST_DRAWN])), OTHER, 2),
        path("", ORANGE, 3, "picked-route"),
        path(frame.line(routes[0]), BLUE, 3, "own-route"),
        frame.names(node for route in routes for node in (route[0], route[-1])),
    )
    picked = "<span class=scripted> Orange: where the route that you pick goes another way.</span>" * bool(routes[1:])
    yield f"<figure>{drawn}<figcaption>{about}{picked}</figcaption></figure>"
    yield f"<details open>{text('Its nodes', 'summary')}{nodes}</details>"


def turns(leeway: Leeway) -> Iterator[str]:
    arrays = leeway.process.arrays
    if places := places_of(arrays):
        arcs = [nodes for nodes, _ in allowed_arcs(leeway)]
        tails, heads = ({arc[end] for arc in arcs} for end in (0, 1))
        frame, about = NetworkMap(arrays, places, tails | heads), "Green: the arcs that one may take."
        lines = path("".join(map(frame.line, arcs)), ALLOWED, 3)
        drawn = svg(about, frame.streets(""), lines, frame.names(sorted(tails ^ heads)))
        yield f"<figure>{drawn}{text(about, 'figcaption')}</figure>"
    rows = [[clip(own.state), " or ".join(map(clip, own.decisions))] for own in leeway.allowed]
    yield table([["at", "take"], *rows], left={0, 1})
