"""States with parts against joined labels: the same levels, in at most 1.2 times the time.

Each model of factored.py is written both ways, and solved for its first goal by a whole command. The time is the
least of a few turns.
"""

import argparse
import math
import re
import sys
import tempfile
from pathlib import Path

import factored

from timing import QH, timed

MOST_RATIO = 1.2
TURNS = 2


def compare(name, folder, all_goals):
    """The quickest run with parts, and with joined labels."""
    goals = factored.goals(name) if all_goals else factored.goals(name)[:2]
    runs = {False: [], True: []}
    for joined in runs:
        factored.write(name, folder / f"{joined}.csv", joined=joined)
    for _ in range(TURNS):
        for joined, own in runs.items():
            own.append(timed([*QH, "solve", f"{joined}.csv", *goals, "--limit", 1, "--json"], folder))
    return [min(own) for own in runs.values()]


def same_levels(one, other):
    pairs = zip(one["levels"], other["levels"], strict=True)
    return all(math.isclose(a["optimum"], b["optimum"], rel_tol=1e-9, abs_tol=1e-9) for a, b in pairs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", metavar="REGEX", default="", help="only the models whose names match")
    parser.add_argument("--all-goals", action="store_true", help="solve the whole hierarchy, which takes far longer")
    args = parser.parse_args()
    print("| model | parts | joined | ratio | status | levels | target |\n|---|---|---|---|---|---|---|")
    wrong = False
    for name in (name for name in factored.NAMES if re.search(args.only, name)):
        with tempfile.TemporaryDirectory() as folder:
            parts, joined = compare(name, Path(folder), args.all_goals)
        statuses = sorted({parts.json["status"], joined.json["status"]})
        same, ratio = same_levels(parts.json, joined.json), parts.seconds / joined.seconds
        wrong |= not same and statuses == ["optimal"]
        cells = [name, f"{parts.seconds:.2f} s", f"{joined.seconds:.2f} s", f"{ratio:.2f}", ", ".join(statuses)]
        cells += ["same" if same else "differ", "met" if same and ratio <= MOST_RATIO else "missed"]
        print(f"| {' | '.join(cells)} |", flush=True)
    return wrong


if __name__ == "__main__":
    sys.exit(main())
