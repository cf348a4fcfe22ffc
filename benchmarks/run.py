"""Time whole commands of qh beside their baselines, check that the answers match, and print Markdown tables.

Run it alone on the machine, with the `test` extra installed. It exits 1 if any answers differ.
"""

import argparse
import math
import os
import platform
import re
import statistics
import sys
import tempfile
from functools import cache
from pathlib import Path

from timing import HERE, PUBLIC, timed

SOLVE = ("--max", "profit:2%", "--min", "cost:2%", "--min", "risk")
BY_DP = ("--engine", "dp", "--no-check")


class Bench:
    def __init__(self, folder, options):
        self.folder, self.options, self.wrong = folder, options, False
        self.table, self.qh, self.baseline = cache(self.table), cache(self.qh), cache(self.baseline)

    def table(self, size, seed):
        path = Path(self.folder) / f"{size}-{seed}.csv"
        timed([sys.executable, "-m", "qh", "generate", size, "--seed", seed, "--out", path], self.folder, 600)
        return path

    def qh(self, *arguments):
        """The median of three runs, or one run if it is long."""
        runs = [timed([sys.executable, "-m", "qh", *arguments], self.folder, 600)]
        runs += [
            timed([sys.executable, "-m", "qh", *arguments], self.folder, 600) for _ in range(2 * (runs[0].seconds < 6))
        ]
        return sorted(runs)[len(runs) // 2]

    def baseline(self, *arguments):
        return timed([sys.executable, HERE / "baselines.py", *arguments], self.folder, self.options.cutoff)

    def unreduced(self, verb, size, seed, *arguments):
        """The plain MIP with no-good cuts. Its values are the optima of `solve`, or the list of `rank`."""
        command = [sys.executable, "-m", "qh", verb, self.table(size, seed), *arguments, "--json", "--no-reduce"]
        run = timed([*command, "--time-limit", 0], self.folder, self.options.cutoff)
        if run.output is None:
            return run, None
        if verb == "solve":
            return run, [level["optimum"] for level in run.json["levels"]]
        return run, [solution["values"]["profit"] for solution in run.json["solutions"]]

    def solve(self, size, seed, *more):
        run = self.qh("solve", self.table(size, seed), *SOLVE, "--json", *(more or ("--limit", 1)))
        return run, [level["optimum"] for level in run.json["levels"]], run.json["status"]

    def rank(self, size, seed, k, *more):
        run = self.qh("rank", self.table(size, seed), "--max", "profit", "--limit", k, *more)
        values = re.findall(r"(?m)^ +\d+ +\d+ +(\S+) +\S+ +\S+$", run.output.partition("\nSolution 1")[0])
        assert len(values) == k
        return run, list(map(float, values)), re.search(r"Status: (\w+)", run.output)[1]

    def row(self, job, other, pairs):
        """One line for all seeds. Each pair is qh's (run, values, status) and the other's (run, values)."""
        mine, theirs = [pair[0][0] for pair in pairs], [pair[1][0] for pair in pairs]
        ratios = [f"{'>' * (b.output is None)}{b.seconds / a.seconds:.3g}" for a, b in zip(mine, theirs, strict=True)]
        compared = [(own[1], other[1]) for own, other in pairs if other[1] is not None]
        same = all(b and all(math.isclose(x, y, rel_tol=1e-7) for x, y in zip(a, b, strict=True)) for a, b in compared)
        same &= all(own[2] == "optimal" for own, _ in pairs)
        self.wrong |= not same
        verdict = "DIFFER" if not same else f"match ({len(compared)} of {len(pairs)})" if compared else "proved"
        cells = job, _costs(mine), other, _costs(theirs), ", ".join(ratios), verdict
        print("| " + " | ".join(cells) + " |", flush=True)


def _costs(runs):
    return f"{statistics.median(run.seconds for run in runs):.3g} s, {max(run.megabytes for run in runs):.0f} MB"


def ratios(bench):
    def theirs(job, size, seed, *count):
        run = bench.baseline(job, bench.table(size, seed), *count)
        return run, run.output and run.json

    def cut(answer, part):
        return answer[0], answer[1][part], answer[2]

    for size in ("path-10k", "path-100k", "policy-500"):
        yield f"{size} solve", "textbook", lambda s, n=size: (bench.solve(n, s), theirs("solve", n, s))
    for size in ("path-10k", "policy-500"):
        yield f"{size}, 20 best", "textbook", lambda s, n=size: (bench.rank(n, s, 20), theirs("rank", n, s, 20))
    for size in ("path-1k", "path-10k", "policy-500"):
        yield (
            f"{size} solve",
            "qh, `--no-reduce`",
            lambda s, n=size: (bench.solve(n, s), bench.unreduced("solve", n, s, *SOLVE, "--limit", 1)),
        )
    yield (
        "path-1k, 20 best",
        "qh, `--no-reduce`",
        lambda s: (bench.rank("path-1k", s, 20), bench.unreduced("rank", "path-1k", s, "--max", "profit")),
    )
    for k in (1_000, 100_000):
        yield (
            f"path-100k, {k:,} best by DP",
            "SciPy's `yen`, 1,000 best",
            lambda s, k=k: (
                cut(bench.rank("path-100k", s, k, *BY_DP), slice(1000)),
                theirs("yen", "path-100k", s, 1000),
            ),
        )
    yield (
        "path-1k, 20 best",
        "Pyomo's `alternative_solutions`",
        lambda s: (bench.rank("path-1k", s, 20), theirs("alternative_solutions", "path-1k", s, 20)),
    )
    for size in ("path-10k", "policy-500"):
        yield (
            f"{size} solve",
            "HiGHS's lexicographic mode",
            lambda s, n=size: (cut(bench.solve(n, s), slice(2, 3)), theirs("lexicographic", n, s)),
        )
    yield "path-100k solve", "qh, path-1m solve", lambda s: (bench.solve("path-100k", s), proved(bench, "path-1m", s))
    for size in ("path-10k", "path-100k"):
        yield (
            f"{size} solve",
            "qh, `--limit 20`",
            lambda s, n=size: (bench.solve(n, s), bench.solve(n, s, "--limit", 20)[:2]),
        )


def proved(bench, size, seed):
    run, _, status = bench.solve(size, seed)
    bench.wrong |= status != "optimal" or run.json["check"] == "disagree"
    return run, None


def gaps(bench, seeds):
    print("\n| job | seed | status | proved gap of each level | time, memory |\n|---|---|---|---|---|")
    for size in ("policy-4k", "policy-40k"):
        for seed in seeds:
            run, _, status = bench.solve(size, seed, "--limit", 1, "--time-limit", 30)
            levels = ", ".join(f"{100 * level['gap']:.1g}%" for level in run.json["levels"])
            print(f"| {size} solve | {seed} | {status} | {levels} | {_costs([run])} |", flush=True)


def fronts(bench, python):
    path = PUBLIC / "knapsack-vopt-2KP50-11" / "process.csv.gz"
    if not (python and path.exists()):
        print("| 2KP50 front | | pyaugmecon | skipped: needs --augmecon and ../shared/public | | |")
        return
    other = timed([python, HERE / "augmecon.py", path], bench.folder, bench.options.cutoff)
    for name, flags in (("MIP", ()), ("DP", BY_DP[:2]), ("DP, `--no-check`", BY_DP)):
        run = bench.qh("front", path, "--max", "profit1", "--max", "profit2", "--json", *flags)
        values = [value for solution in run.json["solutions"] for value in solution["values"].values()]
        bench.row(
            f"2KP50 front by {name}",
            "pyaugmecon",
            [((run, values, run.json["status"]), (other, other.output and other.json))],
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", default="", help="run the rows whose job or baseline matches this regular expression")
    parser.add_argument("--cutoff", type=float, default=400, help="seconds after which a baseline is cut off")
    parser.add_argument("--augmecon", metavar="PYTHON", help="a Python that has pyaugmecon and highspy")
    options = parser.parse_args()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, seeds {options.seeds}\n")
    print("| job | qh | beside | its cost | its time ÷ qh's, by seed | answers |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, options)
        for job, other, pair in ratios(bench):
            if re.search(options.only, f"{job} {other}"):
                bench.row(job, other, list(map(pair, options.seeds)))
        if re.search(options.only, "2KP50 front pyaugmecon"):
            fronts(bench, options.augmecon)
        if re.search(options.only, "gaps"):
            gaps(bench, options.seeds)
    return int(bench.wrong)


if __name__ == "__main__":
    sys.exit(main())
