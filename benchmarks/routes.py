"""Routes as whole commands: on Chicago and on invented towns beside ../shared/tools/streets.py, and beside NetworkX.

Usage: python benchmarks/routes.py [--only REGEX]

A row whose data or yardstick is not in ../shared is left out. Every answer is compared with the yardstick's.
"""

import argparse
import json
import math
import re
import sys
import tempfile
from pathlib import Path

from timing import PUBLIC, QH, SHARED, timed

STREETS = SHARED / "tools" / "streets.py"
CHICAGO = PUBLIC / "roads" / "ChicagoRegional_net.tntp.gz"
TRIP = (CHICAGO, 100, 1500, "free_flow_time", "length")
ROUTES = 20
NETWORKX = f"""
import itertools, json, sys
import networkx as nx
sys.path.insert(0, {str(STREETS.parent)!r})
import streets
path, start, to, name = sys.argv[1:]
graph = nx.DiGraph()
graph.add_weighted_edges_from((tail, head, value) for tail, head, (value,) in streets.read(path, start, [name]))
paths = itertools.islice(nx.shortest_simple_paths(graph, start, to, "weight"), {ROUTES})
print(json.dumps([nx.path_weight(graph, path, "weight") / streets.SCALE for path in paths]))
"""


def town(side, folder):
    path = Path(folder) / f"town-{side}.csv"
    timed([sys.executable, STREETS, "make", side, path], folder)
    return path, 0, side**2 - 1, "seconds", "metres"


def qh(verb, trip, options, folder):
    path, start, to, *_ = trip
    run = timed([*QH, verb, path, "--start", start, "--to", to, *options, "--json"], folder)
    if run.json["status"] != "optimal":
        sys.exit(f"qh {verb} on {path.name} ended as {run.json['status']}")
    return run


def compare(ours, names, theirs):
    values = [solution["values"][name] for solution in ours.json["solutions"] for name in names]
    if len(values) != len(theirs) or not all(map(math.isclose, values, theirs)):
        sys.exit(f"qh gives {values}, and the yardstick {theirs}")


def one_route(trip, folder):
    ours = qh("rank", trip, ["--min", trip[3], "--limit", 1], folder)
    theirs = timed([sys.executable, STREETS, "best", *trip[:4]], folder)
    compare(ours, trip[3:4], [json.loads(theirs.output)])
    return ours, theirs, "1 s more than streets.py", ours.seconds <= theirs.seconds + 1


def front(trip, folder):
    ours = qh("front", trip, ["--min", trip[3], "--min", trip[4]], folder)
    theirs = timed([sys.executable, STREETS, "front", *trip], folder)
    compare(ours, trip[3:], [value for point in json.loads(theirs.output) for value in point])
    return ours, theirs, "1 s more than streets.py", ours.seconds <= theirs.seconds + 1


def hierarchy(trip, folder):
    ours = qh("solve", trip, ["--min", f"{trip[3]}:5%", "--min", trip[4]], folder)
    return ours, None, "3 s", ours.seconds < 3


def alternatives(trip, folder):
    ours = qh("alternatives", trip, ["--min", f"{trip[3]}:5%", "--min", trip[4], "--limit", 5], folder)
    return ours, None, "10 s", ours.seconds < 10 and len(ours.json["solutions"]) == 5


def ranking(trip, folder):
    ours = qh("rank", trip, ["--min", trip[3], "--limit", ROUTES], folder)
    theirs = timed([sys.executable, "-c", NETWORKX, *trip[:4]], folder)
    compare(ours, trip[3:4], json.loads(theirs.output))
    return ours, theirs, "less than NetworkX", ours.seconds < theirs.seconds


def one_far_route(trip, folder):
    ours = qh("rank", trip, ["--min", trip[3], "--limit", 1], folder)
    return ours, None, "30 s and 3 GB", ours.seconds < 30 and ours.megabytes < 3 * 1024


ROWS = {
    "Chicago Regional, one route": (one_route, None),
    "Chicago Regional, front": (front, None),
    "Chicago Regional, 5% on time": (hierarchy, None),
    "Chicago Regional, 5 alternatives": (alternatives, None),
    f"Chicago Regional, {ROUTES} best": (ranking, None),
    "town of side 70, front": (front, 70),
    "town of side 300, one route": (one_route, 300),
    "town of side 1,000, one route": (one_far_route, 1_000),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX")
    only = parser.parse_args().only
    print("| job | qh, s | qh, MB | yardstick, s | target | met |\n|---|---|---|---|---|---|")
    for name, (job, side) in ROWS.items():
        if re.search(only, name) and STREETS.exists() and (side or CHICAGO.exists()):
            with tempfile.TemporaryDirectory() as folder:
                ours, theirs, target, met = job(town(side, folder) if side else TRIP, folder)
            yardstick = f"{theirs.seconds:.1f}" if theirs else "-"
            figures = f"{ours.seconds:.1f} | {ours.megabytes:.0f} | {yardstick}"
            print(f"| {name} | {figures} | {target} | {'yes' if met else 'no'} |", flush=True)


if __name__ == "__main__":
    main()
