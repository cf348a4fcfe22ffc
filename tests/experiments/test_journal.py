"""A saved run is reused exactly when nothing that it depends on has changed."""

import functools
import subprocess
import sys
import types
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import qh
from qh.dp.engine import DPEngine
from qh.experiments.journal import digest

from support import DETERMINISTIC, paper_goals


@dataclass
class Limits:
    values: object

    def __call__(self, model):
        return self.cap(model)

    def cap(self, model):
        return model.total["F2"] <= self.values[50]


def cap(values, model):
    return model.total["F2"] <= values[50]


def through_a_helper(values):
    def helper(depth):
        return helper(depth - 1) if depth else values[50]

    return lambda model: model.total["F2"] <= helper(2)


def through_a_module(values):
    module = types.ModuleType("my_settings")
    module.LIMITS = values
    return lambda model: model.total["F2"] <= module.LIMITS[50]


def reading(held):
    return lambda model: held


HOOKS = {
    "series": lambda values: reading(pd.Series(values, index=[f"item {i}" for i in range(len(values))])),
    "frame": lambda values: reading(pd.DataFrame({"limit": values, "name": "x"})),
    "long array in a dict": lambda values: reading({"limits": np.repeat(values, 30)}),
    "set": lambda values: reading(set(map(str, values))),
    "default": lambda values: lambda model, held=pd.Series(values): held,  # noqa: B008
    "keyword default": lambda values: lambda model, *, held=values: held,
    "helper": through_a_helper,
    "module": through_a_module,
    "partial": lambda values: functools.partial(cap, pd.Series(values)),
    "callable object": lambda values: Limits(pd.Series(values)),
    "method": lambda values: Limits(values).cap,
    "cached helper": lambda values: reading(functools.cache(lambda: values[50])),
}


def numbers(fiftieth):
    return [*range(50), fiftieth, *range(51, 100)]


@pytest.mark.parametrize("kind", HOOKS)
def test_a_hooks_digest_follows_all_that_it_reads(kind):
    hooks = [HOOKS[kind](numbers(fiftieth)) for fiftieth in (350, 350, 360)]
    first, again, changed = map(digest, hooks)
    assert first == again != changed


def test_a_hooks_digest_is_the_same_in_another_python():
    code = (
        "from qh.experiments.journal import digest\n"
        "names = {'a', 'b', 'c', 'd', 'e'}\n"
        "def helper(key): return key in {'f', 'g', 'h', 'i'} or key in names\n"
        "print(digest(lambda model: helper(model)))"
    )
    command = [sys.executable, "-c", f"import sys; sys.path[:] = {sys.path!r}\n{code}"]
    assert len({subprocess.check_output(command, env={"PYTHONHASHSEED": seed}) for seed in "12"}) == 1


def test_a_hook_of_plain_values_has_the_key_of_format_1():
    limits, weights = {"F2": [350, 2.5]}, np.arange(3)

    def hook(model, scale=(1, "a")):
        return np.sum(weights) * limits

    code = hook.__code__
    read = [repr(np), "None", repr(limits), weights]
    assert digest(hook) == digest([[code.co_code.hex(), code.co_consts, code.co_names], [[1, "a"]], read])


@pytest.fixture
def runner(tmp_path, in_this_process):
    return qh.Runner(journal=tmp_path / "journal")


def test_a_change_in_the_middle_of_a_series_gives_a_fresh_run(runner):
    def compared(fiftieth):
        hook = through_a_helper(pd.Series(numbers(fiftieth)))
        result = qh.compare(DETERMINISTIC, qh.maximize("F2"), limit=1, reductions=[True], hook=hook, runner=runner)
        return result.rows[0]["best_F2"], any("Took 1" in notice for notice in result.notices)

    assert [compared(fiftieth) for fiftieth in (359, 359, 364)] == [(359, False), (359, True), (364, False)]


@pytest.mark.parametrize("insisting", [{"gap": 0}, {"time_limit": 60}])
@pytest.mark.parametrize(
    "job",
    [
        lambda **o: qh.compare(DETERMINISTIC, paper_goals()[:2], reductions=[], **o),
        lambda **o: qh.sweep(qh.read(DETERMINISTIC), paper_goals()[:2], {"F1": [2]}, engine="dp", **o),
    ],
)
def test_a_run_that_insists_does_not_take_one_that_ended_by_itself(runner, monkeypatch, job, insisting):
    real = DPEngine.top
    with monkeypatch.context() as patch:
        patch.setattr(DPEngine, "top", lambda *given: real(*given)._replace(bound=1e3, status="within_gap"))
        assert job(runner=runner).rows[0]["status"] == "within_gap"
    assert job(runner=runner).rows[0]["status"] == "within_gap"
    assert job(runner=runner, **insisting).rows[0]["status"] == "optimal"
    resumed = job(runner=replace(runner, jobs=2), **insisting)
    assert resumed.rows[0]["status"] == "optimal" and "Took" in resumed.notices[0]
