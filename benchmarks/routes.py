"""The 20 shortest routes through seeded random networks with cycles, as whole commands, beside NetworkX.

Usage: python benchmarks/routes.py [NODES ARCS]
"""

import json
import random
import statistics
import sys
import tempfile
from pathlib import Path

import networkx as nx

from timing import QH, timed

SEEDS = (1, 2, 3)
ROUTES = 20
NETWORKX = f"""
import csv, itertools, json, sys
import networkx as nx
graph = nx.Graph() if "--undirected" in sys.argv else nx.DiGraph()
graph.add_weighted_edges_from((r["source"], r["target"], int(r["km"])) for r in csv.DictReader(open(sys.argv[1])))
paths = itertools.islice(nx.shortest_simple_paths(graph, "0", "1", "weight"), {ROUTES})
print(json.dumps([nx.path_weight(graph, path, "weight") for path in paths]))
"""


def write_network(path, nodes, arcs, seed, directed):
    """A random network with a route from node 0 to node 1."""
    draw = random.Random(seed)
    graph = nx.gnm_random_graph(nodes, arcs, draw, directed)
    while not nx.has_path(graph, 0, 1):
        graph = nx.gnm_random_graph(nodes, arcs, draw, directed)
    rows = (f"{tail},{head},{draw.randint(1, 100)},{draw.randint(0, 20)}\n" for tail, head in graph.edges)
    path.write_text("source,target,km,toll\n" + "".join(rows))


def compare(folder, nodes, arcs, seed, directed):
    path, both_ways = Path(folder) / "network.csv", [] if directed else ["--undirected"]
    write_network(path, nodes, arcs, seed, directed)
    command = ["rank", path, "--min", "km", "--start", 0, "--to", 1, "--limit", ROUTES, "--json", *both_ways]
    ours, theirs = timed([*QH, *command], folder), timed([sys.executable, "-c", NETWORKX, path, *both_ways], folder)
    lengths = [solution["values"]["km"] for solution in ours.json["solutions"]]
    if ours.json["status"] != "optimal" or lengths != json.loads(theirs.output):
        sys.exit(f"Seed {seed}: qh gives {lengths} ({ours.json['status']}), and NetworkX {theirs.output}")
    return ours, theirs


def main(nodes=200, arcs=1000):
    print("| network | qh, s | qh, MB | cross-check | NetworkX, s |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for directed in (True, False):
            ours, theirs = zip(*(compare(folder, nodes, arcs, seed, directed) for seed in SEEDS), strict=True)
            seconds, their_seconds = (statistics.median(run.seconds for run in runs) for runs in (ours, theirs))
            name = f"{nodes} nodes, {arcs:,} arcs, {'directed' if directed else 'undirected'}"
            checks = ", ".join(sorted({run.json["check"] for run in ours}))
            megabytes = max(run.megabytes for run in ours)
            print(f"| {name} | {seconds:.1f} | {megabytes:.0f} | {checks} | {their_seconds:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
