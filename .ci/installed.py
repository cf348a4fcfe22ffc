"""The main job through the installed command, with no extras: on the paper's examples, and on public data if here."""

import json
import subprocess
import sys
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = ROOT.parent / "shared" / "public"


def qh(*arguments):
    command = [Path(sys.executable).with_name("qh"), *arguments, "--json"]
    answer = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    recomputed = answer["check"] == "agree" or "gives the same answer" in answer["check_reason"]
    assert answer["status"] == "optimal" and recomputed, (arguments, answer["check_reason"])
    return answer


files = metadata.files("quasi-hierarchy")
assert {file.parts[0] for file in files if file.suffix == ".py"} == {"qh"}
assert {"page.css", "parts.js"} <= {file.name for file in files}
assert (
    len(qh("solve", ROOT / "data/stochastic.csv", "--max", "F1:0.342", "--max", "F2:5", "--max", "F3:1")["solutions"])
    == 6
)

for name in (
    "inventory-puterman",
    "deep-sea-treasure-convex",
    "knapsack-vopt-2KP50-11",
    "rcsp-orlib-1",
    "rcsp-orlib-8",
):
    if not (PUBLIC / name).is_dir():
        print(f"skipped {name}: ../shared/public is not here")
        continue
    table, expected = PUBLIC / name / "process.csv.gz", json.loads((PUBLIC / name / "expected.json").read_text())
    for criterion, best in expected["best"].items():
        goal = f"--{expected['criteria'][criterion]}", criterion
        assert qh("rank", table, *goal)["levels"][0]["optimum"] == best
        for start, value in expected.get("best_by_start", {}).get(criterion, {}).items():
            assert qh("rank", table, *goal, "--start", start)["levels"][0]["optimum"] == value
    if "2KP50" in name:
        qh("solve", table, "--max", "profit1:2%", "--max", "profit2:1%")
print("the installed command gives the right answers")
