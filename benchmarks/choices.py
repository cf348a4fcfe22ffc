"""`alternatives`, `leeway` and `front --resolution 1%` on the structured models, as whole commands.

Beside the answers stand two simple ways to get them. Alternatives can minimise the sum of the decisions shared with
earlier ones, where qh raises the least distance. A leeway can allow every decision within one common limit on regret,
where qh spends the slack state by state; that is defined for one goal, so both are given for the first goal alone.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

import qh
from qh.core.clock import running
from qh.levels.approximate import Tally
from qh.levels.bands import bands
from qh.levels.run import Run
from qh.methods.alternatives.max_min_distance import least_distance
from qh.methods.leeway.worst_case import freedom, worst_case
from qh.search.passes.induction import induct

import structured
from timing import QH, timed

DEFAULT = [*(name for name in structured.NAMES if name.endswith("-m")), "inventory-l"]
HEADER = (
    "table",
    "alternatives",
    "distances",
    "by the sum",
    "leeway",
    "freedom",
    "first goal alone",
    "by a common limit",
    "front, two goals",
    "within their bands",
)
LATER_ALTERNATIVES = 4
SECONDS = 10
"""For each solve of the simple way to alternatives."""


def goals_of(words):
    parts = [(flag[2:], *goal.partition(":")) for flag, goal in zip(words[::2], words[1::2], strict=True)]
    return [qh.Goal(name, sense, within or None) for sense, name, _, within in parts]


def by_the_sum(process, goals):
    """The distances of alternatives that each share as little as they can with all earlier ones together."""
    run = Run(process, goals, {"gap": 0.001})
    with running(len(goals) * SECONDS, None) as clock:
        findings = bands(run, clock)
    plans, shared = findings.plans[-1:], np.zeros(run.arrays.n_decisions)
    for _ in range(LATER_ALTERNATIVES):
        shared[plans[-1].decisions] += 1
        with running(SECONDS, None) as clock:
            plans += run.engine.top(findings.query.by(Tally(run.arrays, "shared", -shared)), 1, plans, clock).plans
    return [least_distance(plan, plans[:position]) for position, plan in enumerate(plans) if position]


def by_a_common_limit(process, goal):
    """The freedom under the largest limit on regret whose worst pick stays within the goal's tolerance."""
    graph, gain = process.arrays.graph, Run(process, goal, {}).measures[0].gain
    best, _, regret = induct(graph, gain)
    limits = np.unique(regret)
    while len(limits) > 1:
        middle = len(limits) // 2
        holds = worst_case(graph, gain[None], regret <= limits[middle]).totals[0] >= best - goal.within.allowance(best)
        limits = limits[middle:] if holds else limits[:middle]
    return freedom(graph, regret <= limits[0])


def seconds(run):
    return f"{run.seconds:.1f} s" + f", exit {run.status}" * (run.status != 0)


def shares(values):
    return ", ".join(f"{value:.0%}" for value in values)


def front(run):
    reached = "none" if run.json["resolution"] is None else f"{run.json['resolution']:.2%}"
    return f"{seconds(run)}: {len(run.json['solutions'])} points, {reached}"


def row(name, seed, folder):
    path, words = Path(folder) / f"{name}.csv", structured.goals(name)
    structured.write(name, path, seed)

    def command(verb, *arguments):
        return timed([*QH, verb, path, *arguments, "--json"], folder)

    alternatives, leeway = command("alternatives", *words), command("leeway", *words)
    process, goals = qh.read(path), goals_of(words)
    return (
        name,
        seconds(alternatives),
        shares(solution["distance"] for solution in alternatives.json["solutions"][1:]),
        shares(by_the_sum(process, goals)),
        seconds(leeway),
        f"{leeway.json['freedom']:.2f}",
        f"{command('leeway', *words[:2]).json['freedom']:.2f}",
        f"{by_a_common_limit(process, goals[0]):.2f}",
        front(command("front", *(word.partition(":")[0] for word in words[:4]), "--resolution", "1%")),
        front(command("front", *words[:4], "--resolution", "1%")),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", metavar="NAME", nargs="*", default=DEFAULT, help="models of structured.py")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    print(f"| {' | '.join(HEADER)} |\n{'|---' * len(HEADER)}|")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.names:
            print(f"| {' | '.join(row(name, args.seed, folder))} |", flush=True)


if __name__ == "__main__":
    main()
