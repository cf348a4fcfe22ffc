"""100,000 runs of each medium model of factored.py: `python benchmarks/simulate.py [--only REGEX]`.

The time is that of `qh.simulate` and its printed summary, with the table and the plan in memory. The last column is
the greatest distance of a mean from its exact value, in standard errors.
"""

import argparse
import re
import tempfile
import time
from pathlib import Path

import factored

import qh

RUNS = 100_000
TARGET_SECONDS = 3


def best_on_the_first_goal(process, name):
    sense, goal = factored.goals(name)[:2]
    goal = qh.Goal(goal.partition(":")[0], sense.removeprefix("--"))
    return qh.rank(process, goal, limit=1, engine="dp", check=False).solutions[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", metavar="REGEX", default="")
    only = parser.parse_args().only
    print(f"| model | stages | decisions | seconds | under {TARGET_SECONDS} s | standard errors |\n{'|---' * 6}|")
    for name in (name for name in factored.NAMES if name.endswith("-m") and re.search(only, name)):
        with tempfile.TemporaryDirectory() as folder:
            factored.write(name, Path(folder, "model.csv"))
            process = qh.read(Path(folder, "model.csv"))
        plan = best_on_the_first_goal(process, name)
        began = time.perf_counter()
        simulation = qh.simulate(process, plan, runs=RUNS)
        str(simulation)
        seconds = time.perf_counter() - began
        off = max(abs(own.mean - own.exact) / (own.standard_error or 1) for own in simulation.estimates.values())
        met = "yes" if seconds < TARGET_SECONDS else "NO"
        print(f"| {name} | {len(process.stages)} | {len(plan.decisions):,} | {seconds:.2f} | {met} | {off:.1f} |")


if __name__ == "__main__":
    main()
