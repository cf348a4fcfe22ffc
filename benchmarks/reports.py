"""What a report adds to a run on the large structured tables: its seconds, its size, and what the page holds.

python benchmarks/reports.py [NAME ...]
"""

import base64
import gzip
import json
import re
import sys
import tempfile
import time
from pathlib import Path

import structured
from timing import timed

COLUMNS = ("table", "added s", "MB", "plans", "settings solved", "resolution", "left out")


def measure(name):
    """Solve and report in this process, so that the report's own time can be told from the run's."""
    import qh

    words = structured.goals(name)
    goals = []
    for flag, goal in zip(words[::2], words[1::2], strict=True):
        criterion, _, within = goal.partition(":")
        goals.append(qh.Goal(criterion, flag.removeprefix("--"), within or None))
    result = qh.solve(qh.read("table.csv"), goals)
    began = time.perf_counter()
    qh.report(result, "page.html")
    print(json.dumps(time.perf_counter() - began))


def row(name, folder):
    structured.write(name, folder / "table.csv")
    seconds = timed([sys.executable, Path(__file__).resolve(), "--measure", name], folder).json
    page = (folder / "page.html").read_text(encoding="utf-8")
    data = json.loads(gzip.decompress(base64.b64decode(re.search('id="data" hidden>([^<]*)', page)[1])))
    sliders = data["sliders"] or {"exact": False, "runs": [], "trust": ""}
    proved = re.search(r"within (\S+%)", sliders["trust"])
    return (
        name,
        f"{seconds:.1f}",
        f"{len(page.encode()) / 1e6:.1f}",
        str(len(data["plans"])),
        "all" if sliders["exact"] else str(1 + len(sliders["runs"])),
        "exact" if sliders["exact"] else proved[1] if proved else "not proved",
        ", ".join(re.findall(r"This page has no ([^.]*)\.", page)) or "-",
    )


def main(arguments):
    if arguments[:1] == ["--measure"]:
        return measure(arguments[1])
    print(f"| {' | '.join(COLUMNS)} |\n|---|{'---:|' * (len(COLUMNS) - 2)}---|")
    for name in arguments or [name for name in structured.NAMES if name.endswith("-l")]:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| {' | '.join(row(name, Path(folder)))} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
