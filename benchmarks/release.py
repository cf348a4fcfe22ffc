"""This checkout beside an earlier one, on the jobs of run.py: release.py OTHER_CHECKOUT. Prints a Markdown table.

The two take turns, so that a busy machine slows both alike. It exits 1 if their proved answers differ.
"""

import argparse
import compileall
import math
import re
import statistics
import sys
import tempfile
from pathlib import Path

from timing import HERE, PUBLIC, QH, timed

SOLVE = "solve --max profit:2% --min cost:2% --min risk --json"
RANK = "rank --max profit --limit"
FRONT = "front --max profit1 --max profit2 --json"
JOBS = [
    *((size, f"{SOLVE} --limit 1") for size in ("path-10k", "path-100k", "path-1m", "policy-500")),
    *((size, f"{SOLVE} --limit 20") for size in ("path-10k", "path-100k")),
    *((size, f"{RANK} 20") for size in ("path-1k", "path-10k", "policy-500")),
    *(("path-100k", f"{RANK} {count} --engine dp --no-check") for count in (1_000, 100_000)),
    *((size, f"{SOLVE} --limit 1 --time-limit 30") for size in ("policy-4k", "policy-40k")),
    *(("knapsack-vopt-2KP50-11", FRONT + more) for more in ("", " --engine dp", " --engine dp --no-check")),
]
QUICK_SECONDS = 2.5
"""A job that is quicker than this is run three times, and gives its median."""


def table(name, seed, folder):
    if not name.startswith(("path", "policy")):
        return PUBLIC / name / "process.csv.gz"
    path = Path(folder) / f"{name}-{seed}.csv"
    if not path.exists():
        timed([*QH, "generate", name, "--seed", seed, "--out", path], HERE.parent)
    return path


def side_by_side(path, words, other):
    """The median run of each checkout. `python -m` takes the package from the folder that it runs in."""
    command, runs = [*QH, words[0], path, *words[1:]], ([], [])
    while len(runs[0]) < (3 if not runs[0] or runs[1][0].seconds < QUICK_SECONDS else 1):
        for own, checkout in zip(runs, (HERE.parent, other), strict=True):
            own.append(timed(command, checkout))
    return [sorted(own)[len(own) // 2] for own in runs]


def agree(one, other):
    if not one.output.startswith("{") or "optimal" not in {one.json["status"]} & {other.json["status"]}:
        return True
    levels = zip(one.json["levels"], other.json["levels"], strict=True)
    same_length = len(one.json["solutions"]) == len(other.json["solutions"])
    return same_length and all(math.isclose(a["optimum"], b["optimum"], rel_tol=1e-11) for a, b in levels)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--only", default="", help="a regular expression for the jobs")
    options, wrong = parser.parse_args(), False
    for checkout in (HERE.parent, options.other):
        compileall.compile_dir(checkout / "qh", quiet=1)
    print("| table | job | here | there | here ÷ there, by seed |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, job in (pair for pair in JOBS if re.search(options.only, " ".join(pair))):
            paths = filter(Path.exists, dict.fromkeys(table(name, seed, folder) for seed in options.seeds))
            if not (pairs := [side_by_side(path, job.split(), options.other) for path in paths]):
                continue
            wrong |= not all(agree(*pair) for pair in pairs)
            here, there = (
                f"{statistics.median(run.seconds for run in runs):.2f} s" for runs in zip(*pairs, strict=True)
            )
            ratios = ", ".join(f"{mine.seconds / theirs.seconds:.2f}" for mine, theirs in pairs)
            print(f"| {name} | {job.replace(SOLVE, 'solve')} | {here} | {there} | {ratios} |", flush=True)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
