"""The command line, a copy of the saved files, and every solution of the paper's tables, listed without qh."""

import csv
import io
import itertools
import json
import shutil
import sys
from collections import defaultdict, namedtuple
from fractions import Fraction
from importlib.metadata import entry_points
from pathlib import Path

import pytest

FILES = Path(__file__).parent / "files"
CRITERIA = ("F1", "F2", "F3")
Output = namedtuple("Output", "status out err")


@pytest.fixture(autouse=True)
def release_folder(tmp_path, monkeypatch):
    """Every test runs in its own copy of the saved files."""
    folder = shutil.copytree(FILES, tmp_path / "files")
    monkeypatch.chdir(folder)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return folder


@pytest.fixture(scope="session")
def console_script():
    return entry_points(group="console_scripts")["qh"].load()


@pytest.fixture
def command(console_script, capsys, monkeypatch):
    """Run `qh` with these words, and check its exit status. With --json, `out` is parsed."""

    def run(line, status=0, stdin=""):
        words = line.split()
        monkeypatch.setattr(sys, "argv", ["qh", *words])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode()), encoding="utf-8"))
        capsys.readouterr()
        try:
            code = console_script()
        except SystemExit as leaving:
            code = leaving.code
        out, err = capsys.readouterr()
        assert (code or 0) == status, err
        return Output(code or 0, json.loads(out) if "--json" in words and out else out, err)

    return run


@pytest.fixture(scope="session")
def every_solution():
    """By table, each solution's totals. A solution is named by its decisions, which are single letters."""
    return {kind: enumerate_solutions(FILES / f"{kind}.csv") for kind in ("deterministic", "stochastic")}


def enumerate_solutions(path):
    rows = defaultdict(lambda: defaultdict(list))
    for row in csv.DictReader(path.read_text().splitlines()):
        rows[row["state"]][row["decision"]].append(row)

    def onward(chances, name, totals):
        states = sorted(state for state in chances if state in rows)
        if not states:
            yield name, dict(zip(CRITERIA, map(float, totals), strict=True))
            return
        for picks in itertools.product(*(rows[state] for state in states)):
            following, sums = defaultdict(Fraction), totals
            for state, pick in zip(states, picks, strict=True):
                for row in rows[state][pick]:
                    chance = chances[state] * Fraction(row.get("probability", 1))
                    following[row["next_state"]] += chance
                    sums = [total + chance * int(row[key]) for total, key in zip(sums, CRITERIA, strict=True)]
            yield from onward(following, name + "".join(picks), sums)

    return dict(solution for start in "12" for solution in onward({start: 1}, "", [0, 0, 0]))
