import itertools
from functools import partial

import qh
from qh.experiments import runner
from qh.levels.lexicographic import LevelSolver

from support import DETERMINISTIC, STOCHASTIC, paper_goals


def test_each_point_is_what_solve_gives_and_shared_levels_are_solved_once(monkeypatch):
    solved, real = [], LevelSolver._solve
    monkeypatch.setattr(runner.Batch, "run", lambda _, tasks, limit: {key: task() for key, task in tasks.items()})
    monkeypatch.setattr(
        LevelSolver, "_solve", lambda self, before, *rest: solved.append(before) or real(self, before, *rest)
    )
    process, grid = qh.read(STOCHASTIC), {"F1": [0, "2%", 3], "F2": [0, 5], "F3": [0, 1]}
    sweep = qh.sweep(process, paper_goals(), grid, check=False)
    assert len(solved) == len(set(solved)) == 1 + 3 + 6
    for row, solution, point in zip(sweep.rows, sweep.solutions, itertools.product(*grid.values()), strict=True):
        result = qh.solve(process, paper_goals(*point), limit=1, engine="dp", check=False)
        assert (solution, row["count"], row["F3"]) == (
            result.solutions[0],
            result.levels[-1].count,
            result.levels[-1].optimum,
        )


def test_the_command(cli, tmp_path, in_this_process):
    sweep = partial(cli, "sweep", DETERMINISTIC, "--max", "F1:0,30%", "--max", "F2:0,20", "--max", "F3")
    status, answer, _ = sweep("--json", "--report", "s.html")
    assert status == 0 and "<svg" in (tmp_path / "s.html").read_text()
    assert [(row["within_F1"], row["F3"], row["plan"], row["check"]) for row in answer["rows"]] == [
        ("0", 44, 1, "agree"),
        ("0", 44, 1, "agree"),
        ("30%", 43, 2, "agree"),
        ("30%", 45, 3, "agree"),
    ]
    assert not list((tmp_path / "cache" / "qh").iterdir())
    status, out, _ = sweep("--require", "F1>=20")
    assert status == 4 and "cannot be met" in out
