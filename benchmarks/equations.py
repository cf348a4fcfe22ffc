"""Models stated as equations: the time and memory to build and solve them, each in a process of its own.

The depot's optimum is checked against a bare NumPy recursion.
"""

import argparse
import json
import math
import re
import sys
import time

import numpy as np

from timing import HERE, timed

MOST_SECONDS, MOST_MEGABYTES = 10, 1024
DEPOTS = {  # stock levels, demands, weeks
    "depot": (300, 120, 26),
    "small-depot": (161, 90, 3),
    "wide-demand": (100, 4000, 26),
}
TARGET = "depot"


def week(stock, level, demand):
    left = np.maximum(level - demand, 0)
    return {"stock": left, "cost": 40 * (level > stock) + left + 9 * np.maximum(demand - level, 0)}


def by_numpy(levels, demands, weeks):
    level, value = np.arange(levels), np.zeros(levels)
    outcomes = week(levels, level[:, None], np.arange(demands))
    for _ in range(weeks):
        ahead = (outcomes["cost"] + value[outcomes["stock"]]).mean(axis=1)
        value = np.minimum(ahead, 40 + np.minimum.accumulate(ahead[::-1])[::-1])
    return value[0]


def job(name):
    import qh

    levels, demands, weeks = DEPOTS[name]
    began = time.perf_counter()
    depot = qh.Process.from_equations(
        week,
        states={"stock": range(levels)},
        decisions={"level": range(levels)},
        noise={"demand": dict.fromkeys(range(demands), 1 / demands)},
        allowed=lambda stock, level: level >= stock,
        start={"stock": 0},
        horizon=weeks,
    )
    built = time.perf_counter() - began
    result = qh.rank(depot, qh.minimize("cost"), limit=1)
    answer = {"best": result.levels[0].optimum, "status": result.status, "check": result.check}
    print(json.dumps(answer | {"built": built, "rows": depot.arrays.blocks[-1].n_rows}))


def main(only):
    print("| model | outcomes a stage | rows | build | whole run | memory | status, check | answer | target |")
    print("|---" * 9 + "|")
    missed = False
    for name in filter(re.compile(only).search, DEPOTS):
        (levels, demands, _), run = DEPOTS[name], timed([sys.executable, __file__, "--job", name], HERE)
        answer = run.json
        same = math.isclose(answer["best"], by_numpy(*DEPOTS[name]), rel_tol=1e-11)
        met = run.seconds < MOST_SECONDS and run.megabytes < MOST_MEGABYTES and answer["status"] == "optimal"
        missed |= not same or (name == TARGET and not met)
        cells = [
            *(name, f"{levels * (levels + 1) // 2 * demands:,}", f"{answer['rows']:,}"),
            *(f"{answer['built']:.1f} s", f"{run.seconds:.1f} s", f"{run.megabytes:.0f} MB"),
            *(f"{answer['status']}, {answer['check']}", "matches" if same else "DIFFERS"),
            f"{MOST_SECONDS} s and 1 GB: {'met' if met else 'MISSED'}" if name == TARGET else "",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", metavar="REGEX", help="the models whose names match")
    parser.add_argument("--job", choices=DEPOTS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    sys.exit(job(arguments.job) if arguments.job else main(arguments.only))
