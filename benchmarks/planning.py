"""`qh solve` on structured planning models and on public problems. Prints Markdown tables; run it alone.

It exits 1 if a run fails, or ends further from its bounds than it should.
"""

import argparse
import importlib.util
import json
import re
import statistics
import sys
import tempfile
from pathlib import Path

import structured
from timing import PUBLIC, QH, SHARED, timed

YARDSTICK = SHARED / "tools" / "priced_rounding.py"
SETTLED, TIGHT = 1e-3, 1e-4
SCALED = {"inventory": (12, 12), "maintenance": (40, 12), "lots": (52, 20), "battery": (168, 20)}
"""The (stages, states) that are each multiplied by ten."""
PUBLIC_JOBS = {
    "icu-sepsis-4steps": "--max survived:1% --min died:1% --min sofa_burden:1%",
    "resource-gathering-qvbs": "--horizon 200 --start 0 --max rew_gold --require rew_gem>=10 --require attacks<=1",
}


class Bench:
    def __init__(self, folder, seeds, only):
        self.folder, self.seeds, self.failed = Path(folder), seeds, False
        self.names = [name for name in structured.NAMES if not name.endswith("-s") and re.search(only, name)]

    def table(self, name, seed, size=None):
        path = self.folder / f"{name}-{seed}-{'x'.join(map(str, size or ()))}.csv"
        if not path.exists():
            structured.write(name, path, seed, size)
        return path

    def solve(self, path, words, gap):
        run = timed([*QH, "solve", path, *words, "--json"], self.folder)
        self.failed |= run.status != 0 or largest_gap(run) > gap
        return run


def rows_of(path):
    return path.read_bytes().count(b"\n") - 1


def largest_gap(run):
    return max(level["gap"] for level in run.json["levels"])


def percent(share):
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
    return ", ".join(f"{run.seconds:.1f}" for run in runs)


def defaults(bench):
    header("table", "rows", "seconds, by seed", "largest gap, by seed", "peak MB")
    for name in bench.names:
        runs = [bench.solve(bench.table(name, seed), structured.goals(name), SETTLED) for seed in bench.seeds]
        rows = rows_of(bench.table(name, bench.seeds[0]))
        line(name, f"{rows:,}", seconds(runs), ", ".join(map(ending, runs)), f"{max(r.megabytes for r in runs):.0f}")


def tight(bench):
    if not YARDSTICK.exists():
        print("\nSkipped the yardstick: ../shared is not here.")
        return
    header("table", "qh, seconds", "its gap", "yardstick, seconds", "its gap")
    for name in (name for name in bench.names if name.endswith("-l") and structured.is_stochastic(name)):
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
    for name, words in PUBLIC_JOBS.items():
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
    parser.add_argument("--only", default="", help="a regular expression for the tables' names")
    options = parser.parse_args()
    print(json.dumps({"seeds": options.seeds, "pyarrow": bool(importlib.util.find_spec("pyarrow"))}))
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, options.seeds, options.only)
        for part in options.parts:
            parts[part](bench)
    return int(bench.failed)


if __name__ == "__main__":
    sys.exit(main())
