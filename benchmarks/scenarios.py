"""Plans and rules when the main uncertain rate is a fifth lower or higher, on the medium models of factored.py.

For `solve`'s plan, the plain rule and the rule across scenarios, it gives the worst overrun over the three tables. It
prints a Markdown table and which targets are met, and exits 1 if one is missed. Run it alone.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

import factored
from planning import header, line

from timing import QH, timed

TILTS = {"low": 0.8, "high": 1.2}
MOST_TIMES = 4
EQUAL = 0.005
"""Levels that are not proved may differ a little between two runs, and so may overruns."""


def overrun(values, levels):
    """How far the values miss the worst band, in tolerances."""
    misses = [(own["threshold"] - values[own["criterion"]]) / (own["optimum"] - own["threshold"]) for own in levels]
    return max(0, *misses)


def worst_overrun(command, plan, across, folder):
    """Of a plan file, against the levels that the rule across scenarios was held to."""
    judged = timed([*QH, "evaluate", *command, "--solution", plan, "--json"], folder).json["scenarios"]
    return max(overrun(own["values"], held["levels"]) for own, held in zip(judged, across["scenarios"], strict=True))


def rules(folder, names, count):
    header("model", "plan's overrun", "plain rule: lines", "overrun", "seconds", "across: lines", "overrun", "× time")
    never_worse, quick = True, True
    for name in names:
        for scenario, tilt in {"base": 1.0, **TILTS}.items():
            factored.write(name, folder / f"{scenario}.csv", tilt=tilt)
        task = ["base.csv", *factored.goals(name)[: 2 * count]]
        scenarios = [f"--scenario={scenario}={scenario}.csv" for scenario in TILTS]
        timed([*QH, "solve", *task, "--limit", "1", "--out", "plan.csv"], folder)
        plain = timed([*QH, "rule", *task, "--json", "--out", "rule.txt"], folder)
        robust = timed([*QH, "rule", *task, *scenarios, "--json"], folder)
        alone, across = plain.json["rules"][-1], robust.json["rules"][-1]
        judging = [*task, *scenarios]
        of_plan, of_rule = (worst_overrun(judging, file, across, folder) for file in ("plan.csv", "rule.txt"))
        times = robust.seconds / plain.seconds
        never_worse &= across["overrun"] <= of_rule + EQUAL
        quick &= times <= MOST_TIMES
        plain_figures = len(alone["lines"]), f"{of_rule:.2f}", f"{plain.seconds:.1f}"
        line(name, f"{of_plan:.2f}", *plain_figures, len(across["lines"]), f"{across['overrun']:.2f}", f"{times:.1f}")
    return {"never worse than the plain rule": never_worse, f"at most {MOST_TIMES} times as long": quick}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a regular expression for the models' names")
    parser.add_argument("--goals", type=int, choices=(1, 2), default=1, help="how many of each model's goals to take")
    options = parser.parse_args()
    names = [name for name in factored.NAMES if name.endswith("-m") and re.search(options.only, name)]
    with tempfile.TemporaryDirectory() as folder:
        met = rules(Path(folder), names, options.goals)
    print("", *(f"{'met' if ok else 'MISSED'}: {target}" for target, ok in met.items()), sep="\n")
    return int(not all(met.values()))


if __name__ == "__main__":
    sys.exit(main())
