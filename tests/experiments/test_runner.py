"""Crashes, hangs, kills and resumption, on local processes and on a real Dask cluster on loopback."""

import contextlib
import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

import qh
from qh.experiments import runner

from support import DETERMINISTIC, QH, STOCHASTIC, paper_goals, until

ANSWER = ["instance", "contestant", "repeat", "status", "best_F1", "best_F2", "best_F3", "solutions", "agrees"]


def saved(path):
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def test_a_crash_and_a_hang_become_rows_and_the_rest_go_on(monkeypatch):
    monkeypatch.setattr(runner, "GRACE_SECONDS", 4)
    tasks = {
        "killed": lambda: os.kill(os.getpid(), signal.SIGKILL),
        "hangs": lambda: time.sleep(600),
        "raises": lambda: 1 / 0,
        "prints": lambda: print("noise") or {"status": "optimal"},
    }
    records = runner.Batch(qh.Runner(jobs=2), 4, None).run(tasks, 1)
    assert [record["status"] for record in records.values()] == ["crashed", "hung", "crashed", "optimal"]
    assert "signal 9" in records["killed"]["message"] and "ZeroDivisionError" in records["raises"]["message"]


def test_a_worker_killed_in_a_comparison_costs_one_row():
    def hook(model):
        if len(model.decisions) == 12:
            os.kill(os.getpid(), signal.SIGKILL)

    small = qh.Process.from_frame(qh.read(DETERMINISTIC).to_frame()[:-1])
    result = qh.compare({"fatal": qh.read(DETERMINISTIC), "fine": small}, paper_goals(), reductions=[False], hook=hook)
    assert [row["status"] for row in result.rows] == ["crashed", "optimal"] and "signal 9" in str(result)


@pytest.mark.parametrize("sign", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_run_resumes_with_no_row_lost_or_doubled(tmp_path, cli, sign):
    (tmp_path / "t.csv").write_text(DETERMINISTIC.read_text())
    command, journal = (
        ["compare", "t.csv", "--max", "F1:2", "--max", "F2", "--repeats", "2", "--out", "c.csv"],
        tmp_path / "c.csv.journal",
    )
    with subprocess.Popen(
        [*QH, *command], cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        children = until(lambda: saved(journal) >= 2 and psutil.Process(process.pid).children())
        process.send_signal(sign)
    assert process.returncode == (3 if sign == signal.SIGINT else -signal.SIGKILL)
    until(lambda: not any(child.is_running() and child.status() != psutil.STATUS_ZOMBIE for child in children))
    before = [json.loads(line)["record"]["seconds"] for line in journal.read_text().splitlines()[1:]]
    with journal.open("a") as file:
        file.write('{"key": "cut sho')
    status, out, _ = cli(*command, "--jobs", "2")
    frame = pd.read_csv("c.csv")
    assert status == 0 and f"Took {len(before)} finished runs" in out and len(before) < 6
    assert len(frame) == len(set(zip(frame.contestant, frame.repeat, strict=True))) == 6
    assert frame.seconds.tolist()[: len(before)] == pytest.approx(before, rel=1e-12) and saved(journal) == 6 + 1


def test_changed_input_is_noticed(tmp_path, in_this_process):
    options = {"reductions": [], "runner": qh.Runner(journal=tmp_path / "journal")}
    frame = qh.read(DETERMINISTIC).to_frame()
    assert qh.compare(qh.Process.from_frame(frame), qh.maximize("F1"), **options).rows[0]["best_F1"] == 19
    changed = qh.compare(qh.Process.from_frame(frame.assign(F1=2 * frame.F1)), qh.maximize("F1"), **options)
    assert changed.rows[0]["best_F1"] == 38 and "The input has changed" in changed.notices[0]
    (tmp_path / "journal").write_text("my notes")
    with pytest.raises(qh.InputError, match="not a qh journal"):
        qh.compare(DETERMINISTIC, qh.maximize("F1"), **options)


def test_any_executor_serves():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        result = qh.compare(DETERMINISTIC, qh.maximize("F1"), reductions=[], runner=qh.Runner(executor=executor))
    assert result.rows[0]["best_F1"] == 19


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def dask(folder, *arguments):
    folder.mkdir()
    command = [
        sys.executable,
        "-m",
        "dask",
        *arguments,
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_a_dask_cluster_gives_the_local_answers_even_when_a_worker_is_killed(tmp_path):
    from distributed import Client

    port = free_port()
    address, arguments = f"tcp://127.0.0.1:{port}", ([DETERMINISTIC, STOCHASTIC], paper_goals(2, 8, 1))
    worker = "worker", address, "--nthreads", "1", "--no-nanny"
    with (
        dask(tmp_path / "s", "scheduler", "--port", str(port)),
        dask(tmp_path / "a", *worker) as doomed,
        dask(tmp_path / "b", *worker),
    ):
        local = qh.compare(*arguments, limit=2, runner=qh.Runner(jobs=2))
        with Client(address, timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
        with ThreadPoolExecutor(1) as background:
            killing = background.submit(lambda: until(psutil.Process(doomed.pid).children) and doomed.kill())
            remote = qh.compare(*arguments, limit=2, runner=qh.Runner(scheduler=address))
            killing.result()
        sweep = qh.sweep(qh.read(DETERMINISTIC), paper_goals()[:2], {"F1": [0, 1]}, runner=qh.Runner(scheduler=address))
    pd.testing.assert_frame_equal(remote.to_frame()[ANSWER], local.to_frame()[ANSWER])
    assert doomed.returncode == -signal.SIGKILL and [row["F2"] for row in sweep.rows] == [359, 364]


def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    monkeypatch.setattr(runner, "CLUSTER_SECONDS", 1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        status, _, err = cli(
            "sweep", DETERMINISTIC, "--max", "F1", "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        )
    assert status == 2 and "No Dask scheduler answers" in err
