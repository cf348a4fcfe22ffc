"""`qh rule` on the stochastic planning models, against the greedy tree of ../shared/tools. Run it alone.

It prints Markdown tables and which targets are met, and exits 1 if one is missed. The yardstick finds its own levels,
to 0.01%, and prints three decimals, so overruns that differ by less than `EQUAL` count as equal.
"""

import argparse
import re
import sys
import tempfile
from pathlib import Path

import factored
from planning import header, line

import structured
from timing import QH, SHARED, timed

YARDSTICK = SHARED / "tools" / "greedy_rule.py"
SECONDS = {"m": 20, "l": 60}
EQUAL = 0.005
SIZES_SHOWN = (1, 2, 3, 5, 8, 16)


def models(size, only):
    names = [*filter(structured.is_stochastic, structured.NAMES), *factored.NAMES]
    return [name for name in names if name.endswith(f"-{size}") and re.search(only, name)]


def written(name, folder, **options):
    """The model's table, and its goals."""
    path = folder / f"{name}{'-joined' * bool(options)}.csv"
    source = factored if name in factored.NAMES else structured
    source.write(name, path, **(options if source is factored else {}))
    return path, source.goals(name)


def by_size(overruns):
    """For 1 to 16 lines, the least overrun with at most so many."""
    return [min(overrun for lines, overrun in overruns.items() if lines <= most) for most in range(1, 17)]


def own_overruns(run):
    return by_size({1: float("inf")} | {len(rule["lines"]): rule["overrun"] for rule in run.json["rules"]})


def yardstick_overruns(path, goals, folder):
    output = timed([sys.executable, "-B", YARDSTICK, path, *goals], folder).output
    return by_size({int(lines): float(overrun) for lines, overrun in re.findall(r"(?m)^(\d+)\t(\S+)$", output)})


def enough(overruns):
    return overruns.index(0) + 1 if 0 in overruns else None


def shown(overruns):
    return ", ".join(f"{overruns[size - 1]:.2f}" for size in SIZES_SHOWN if size <= (enough(overruns) or size))


def medium(folder, only):
    if not YARDSTICK.exists():
        print("\nSkipped the medium models: ../shared is not here.")
        return {}
    header("model", "goals", "seconds", "lines", "yardstick's", f"overruns at {SIZES_SHOWN} lines", "yardstick's")
    rows = []
    for name in models("m", only):
        (path, goals), (joined, _) = written(name, folder), written(name, folder, joined=True)
        for count in (1, 2):
            run = timed([*QH, "rule", path, *goals[: 2 * count], "--json"], folder)
            own, other = own_overruns(run), yardstick_overruns(joined, goals[: 2 * count], folder)
            rows.append((count, run.seconds, own, other))
            line(name, count, f"{run.seconds:.1f}", enough(own) or "-", enough(other) or "-", shown(own), shown(other))
    found = [sum(0 in row[side] for row in rows if row[0] == 2) for side in (2, 3)]
    return {
        "no worse at any size": all(a <= b + EQUAL for *_, own, other in rows for a, b in zip(own, other, strict=True)),
        "never longer": all(0 in own[: enough(other)] for *_, own, other in rows if 0 in other),
        f"with two goals, within the bands on more models ({found[0]} against {found[1]})": found[0] > found[1],
        f"each medium model in under {SECONDS['m']} s": all(row[1] < SECONDS["m"] for row in rows),
    }


def large(folder, only):
    header("model", "goals", "seconds", "levels", "lines", "overrun", "decisions of the strategy", "peak MB")
    seconds = []
    for name in models("l", only):
        path, goals = written(name, folder)
        run = timed([*QH, "rule", path, *goals[:4], "--json"], folder)
        seconds.append(run.seconds)
        best, size = run.json["rules"][-1], f"{run.json['strategy']['decisions']:,}"
        figures = len(best["lines"]), f"{best['overrun']:.2f}", size, f"{run.megabytes:.0f}"
        line(name, 2, f"{run.seconds:.1f}", run.json["status"], *figures)
    return {f"each large model in under {SECONDS['l']} s": all(own < SECONDS["l"] for own in seconds)}


def main():
    parts = {"m": medium, "l": large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="a regular expression for the models' names, such as -m$")
    only, met = parser.parse_args().only, {}
    with tempfile.TemporaryDirectory() as folder:
        for size, part in parts.items():
            met |= part(Path(folder), only) if models(size, only) else {}
    print("", *(f"{'met' if ok else 'MISSED'}: {target}" for target, ok in met.items()), sep="\n")
    return int(not all(met.values()))


if __name__ == "__main__":
    sys.exit(main())
