"""Criteria that do not add up, as whole commands: `python benchmarks/risk.py [NAME ...]`.

With names, only the cases on those tables run. The public table is left out where ../shared/public is absent.
"""

import sys
import tempfile
from pathlib import Path

import structured
from timing import PUBLIC, QH, timed

CASES = (
    ("betting-game", "--min cvar(cost,20%) --min cost"),
    ("inventory-s", "--max profit:2% --min lost"),
    ("inventory-s", "--max cvar(profit,10%)"),
    ("inventory-s", "--max profit:2% --max cvar(profit,10%)"),
    ("inventory-s", "--max profit --require chance(profit>=200)>=0.88"),
    ("inventory-s", "--max profit:2% --min largest(lost)"),
    ("inventory-m", "--max cvar(profit,10%) --limit 1 --round-to 200"),
    ("lots-m", "--min cost:2% --min largest(stock)"),
)


def table_of(name, folder):
    if name not in structured.NAMES:
        return PUBLIC / name / "process.csv.gz"
    path = Path(folder) / f"{name}.csv"
    if not path.exists():
        structured.write(name, path)
    return path


def main(names):
    print("| table | options | status | last level | gap | seconds | MB |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, options in CASES:
            if (names and name not in names) or not (path := table_of(name, folder)).exists():
                continue
            run = timed([*QH, "solve", path, *options.split(), "--json"], folder)
            answer = run.json
            last, gap = answer["levels"][-1], max(level["gap"] or 0 for level in answer["levels"])
            figures = f"{last['optimum']:.6g} | {gap:.2%} | {run.seconds:.1f} | {run.megabytes:.0f}"
            print(f"| {name} | `{options}` | {answer['status']} | {figures} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
