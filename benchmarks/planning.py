"""`qh solve` on planning models and on public problems. Prints Markdown tables; run it alone.

It exits 1 if a run fails, ends further from its bounds than it should, or is not verified. Times only print.
"""

import argparse
import importlib.util
import json
import math
import re
import statistics
import sys
import tempfile
from pathlib import Path

import factored

import structured
from timing import PUBLIC, QH, SHARED, timed

YARDSTICK = SHARED / "tools" / "priced_rounding.py"
SETTLED, TIGHT, SMALL_VERIFIED = 1e-3, 1e-4, 1e-2
SCALED = {"inventory": (12, 12), "maintenance": (40, 12), "lots": (52, 20), "battery": (168, 20)}
"""The (stages, states) that are each multiplied by ten."""
TIGHTENED = ("inventory-l", "maintenance-l", "reservoir-l")
PUBLIC_JOBS = {
    "icu-sepsis-4steps": "--max survived:1% --min died:1% --min sofa_burden:1%",
    "resource-gathering-qvbs": "--horizon 200 --start 0 --max rew_gold --require rew_gem>=10 --require attacks<=1",
}
FROM_CHECKOUT = "import sys; sys.path.insert(0, sys.argv.pop(1)); from qh.cli import main; sys.exit(main())"


def goals(name):
    return (factored if name in factored.NAMES else structured).goals(name)


def is_stochastic(name):
    return name in factored.NAMES or structured.is_stochastic(name)


def write(name, path, seed, size=None):
    if name in factored.NAMES:
        factored.write(name, path, seed, joined=True)
    else:
        structured.write(name, path, seed, size)


class Bench:
    def __init__(self, folder, options):
        self.folder, self.seeds, self.other, self.failed = Path(folder), options.seeds, options.against, False
        self.only = options.only
        self.names = list(filter(self.only.search, (*structured.NAMES, *factored.NAMES)))

    def table(self, name, seed, size=None):
        path = self.folder / f"{name}-{seed}-{'x'.join(map(str, size or ()))}.csv"
        if not path.exists():
            write(name, path, seed, size)
        return path

    def solve(self, path, words, gap):
        run = timed([*QH, "solve", path, *words, "--json"], self.folder)
        self.failed |= run.status != 0 or largest_gap(run) > gap
        return run

    def solve_there(self, path, words):
        command = [sys.executable, "-c", FROM_CHECKOUT, self.other.resolve(), "solve", path, *words, "--json"]
        return timed(command, self.folder)

    def yardstick(self, path, words):
        """Its run, or None where it is absent or finds no answer."""
        try:
            return timed([sys.executable, YARDSTICK, path, *words], self.folder) if YARDSTICK.exists() else None
        except SystemExit:
            return None


def rows_of(path):
    return path.read_bytes().count(b"\n") - 1


def largest_gap(run, field="gap"):
    return max(math.inf if level[field] is None else level[field] for level in run.json["levels"])


def verified_gap(run):
    return 0.0 if run.json["check"] == "agree" else largest_gap(run, "certified_gap")


def percent(share):
    if share == math.inf:
        return "no bound"
    return f"{float(f'{100 * share:.2g}'):.10f}".rstrip("0").rstrip(".") + "%"


def ending(run):
    status = run.json["status"]
    if status == "within_gap" and not largest_gap(run):
        return "levels proved"
    return "proved" if status == "optimal" else percent(largest_gap(run)) + " (stopped)" * (status == "stopped")


def line(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells):
    print()
    line(*cells)
    print("|---" * len(cells) + "|")


def seconds(runs):
    return ", ".join(f"{run.seconds:.1f}" if run else "-" for run in runs)


def defaults(bench):
    """The yardstick runs only beside stochastic runs that end without a proof."""
    there = ["there, seconds", "its gap"] if bench.other else []
    header("table", "rows", "seconds, by seed", "largest gap", "verified to", "yardstick, seconds", "peak MB", *there)
    misses = {target: [] for target in TARGETS}
    for name in bench.names:
        paths, words = [bench.table(name, seed) for seed in bench.seeds], goals(name)
        runs, yardsticks, others = [], [], []
        for seed, path in zip(bench.seeds, paths, strict=True):
            runs.append(run := bench.solve(path, words, SETTLED))
            unproved = is_stochastic(name) and run.json["status"] != "optimal"
            yardsticks.append(bench.yardstick(path, words) if unproved else None)
            others.append(bench.solve_there(path, words) if bench.other else None)
            for target, missed in TARGETS.items():
                misses[target] += [f"{name} seed {seed}"] * bool(missed(name, run, yardsticks[-1], others[-1]))
        verified = ("agree" if run.json["check"] == "agree" else percent(verified_gap(run)) for run in runs)
        cells = seconds(runs), ", ".join(map(ending, runs)), ", ".join(verified), seconds(yardsticks)
        there = [seconds(others), ", ".join(map(ending, others))] if bench.other else []
        line(name, f"{rows_of(paths[0]):,}", *cells, f"{max(run.megabytes for run in runs):.0f}", *there)
    header("target", "missed on")
    for target, names in misses.items():
        if bench.other or "there" not in target:
            line(target, ", ".join(names) or "none")
    bench.failed |= bool(misses[VERIFIED])


def proofs(run):
    """2 for the whole answer, 1 for its levels, and 0 for neither."""
    return (run.json["status"] == "optimal") + (not largest_gap(run))


VERIFIED = "a stochastic run agrees, or is verified to 0.1% (small: 1%)"
TARGETS = {
    "no run is stopped": lambda name, run, yardstick, other: run.json["status"] == "stopped",
    "every level is within 0.1%": lambda name, run, yardstick, other: largest_gap(run) > SETTLED,
    "a run without a proof takes no longer than the yardstick": lambda name, run, yardstick, other: (
        yardstick and run.seconds > yardstick.seconds
    ),
    VERIFIED: lambda name, run, yardstick, other: (
        is_stochastic(name) and verified_gap(run) > (SMALL_VERIFIED if name.endswith("-s") else SETTLED)
    ),
    "what is proved there is proved here": lambda name, run, yardstick, other: other and proofs(other) > proofs(run),
}
"""Each says whether a run misses it."""


def tight(bench):
    if not YARDSTICK.exists():
        print("\nSkipped the yardstick: ../shared is not here.")
        return
    header("table", "qh, seconds", "its gap", "yardstick, seconds", "its gap")
    for name in (name for name in bench.names if name in TIGHTENED):
        own, other = [], []
        for path in (bench.table(name, seed) for seed in bench.seeds):
            own.append(bench.solve(path, [*structured.goals(name), "--gap", "0.01%", "--limit", "1"], TIGHT))
            other.append(timed([sys.executable, YARDSTICK, path, *structured.goals(name)], bench.folder))
        gaps = (max(abs(bound / value - 1) for value, bound in run.json) for run in other)
        line(name, seconds(own), ", ".join(map(ending, own)), seconds(other), ", ".join(map(percent, gaps)))


def scaling(bench):
    header(
        "model", "stages × states", "seconds", "× with ten times the stages", "× with ten times the states", "× rows"
    )
    for family, (stages, states) in SCALED.items():
        name, times, rows = f"{family}-m", [], []
        for size in ((stages, states), (10 * stages, states), (stages, 10 * states)) if name in bench.names else ():
            paths = [bench.table(name, seed, size) for seed in bench.seeds]
            runs = [bench.solve(path, [*structured.goals(name), "--gap", "0.1%"], SETTLED) for path in paths]
            times.append(statistics.median(run.seconds for run in runs))
            rows.append(rows_of(paths[0]))
        if times:
            longer, wider = (f"{time / times[0]:.1f}" for time in times[1:])
            line(family, f"{stages} × {states}", f"{times[0]:.1f}", longer, wider, f"{rows[2] / rows[0]:.0f}")


def public(bench):
    header("problem", "seconds", "largest gap", "values", "peak MB")
    for name, words in ((name, words) for name, words in PUBLIC_JOBS.items() if bench.only.search(name)):
        if not (PUBLIC / name).is_dir():
            line(name, "skipped: ../shared/public is not here", "", "", "")
            continue
        run = bench.solve(PUBLIC / name / "process.csv.gz", words.split(), SETTLED)
        values = ", ".join(f"{level['optimum']:.6g}" for level in run.json["levels"])
        line(name, seconds([run]), ending(run), values, f"{run.megabytes:.0f}")


def main():
    parts = {part.__name__: part for part in (defaults, tight, scaling, public)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", type=re.compile, default="", help="a regular expression for the tables' names")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="another checkout to run in turns with this")
    options = parser.parse_args()
    print(json.dumps({"seeds": options.seeds, "pyarrow": bool(importlib.util.find_spec("pyarrow"))}))
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, options)
        for part in options.parts:
            parts[part](bench)
    return int(bench.failed)


if __name__ == "__main__":
    sys.exit(main())
