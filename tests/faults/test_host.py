"""qh inside another program: its output, its threads, its Ctrl-C and its own use of HiGHS."""

import _thread
import asyncio
import logging
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

import qh
from qh.core.clock import Clock, interrupt_main_thread
from qh.mip import host
from qh.mip.catalog import SPECS
from qh.mip.session import Session

from support import DETERMINISTIC, STOCHASTIC, need_solver, paper_goals, trade_goals

OPEN = ["highs", "scip", "cbc", "glpk"]


def best_f1(**options):
    return qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), limit=2, reduce=False, **options)


def callers_model_solves(threads):
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("threads", threads)
    solver.addVariable(0, 1)
    return solver.run() == highspy.HighsStatus.kOk


@pytest.mark.parametrize("options", [{}, {"threads": 1}, {"threads": 2}])
def test_highs_threads_are_qhs_own(options):
    def in_a_thread_that_has_not_used_highs():
        assert callers_model_solves(3)
        result = qh.solve(qh.read(STOCHASTIC), paper_goals(0.342, 5), solver_options=options, reduce=False)
        assert result.status == "optimal" and callers_model_solves(4)
        highspy.Highs.resetThreadScheduler(True)
        priced = qh.solve(qh.generate((4, 5, 3, 2)), trade_goals()[:2], limit=1, solver_options=options, check=False)
        assert priced.status == "optimal" and callers_model_solves(5)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(in_a_thread_that_has_not_used_highs).result()


def during_highs(monkeypatch, action):
    """Act at the moment when HiGHS is about to run, within any capture of output."""
    real = highspy.Highs.run
    monkeypatch.setattr(highspy.Highs, "run", lambda solver: (action(), real(solver))[1])


def test_a_solve_on_a_thread_loses_none_of_the_hosts_output(monkeypatch, capfd):
    solving, printed = threading.Event(), threading.Event()
    during_highs(monkeypatch, lambda: solving.set() or printed.wait(90))
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(best_f1)
        assert solving.wait(90)
        print("by Python", flush=True)
        print("an error", file=sys.stderr, flush=True)
        os.write(1, b"by a library\n")
        assert logging.getLogger("pyomo").isEnabledFor(logging.WARNING)
        printed.set()
    assert result.result().status == "optimal"
    assert capfd.readouterr() == ("by Python\nby a library\n", "an error\n")


@pytest.mark.parametrize("solver", OPEN)
def test_solvers_print_nothing_where_their_output_cannot_be_dropped(capfd, solver):
    need_solver(solver)
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(best_f1, solver=solver, require="F2>=350").result().status == "optimal"
    host._flush_c_streams()
    assert capfd.readouterr() == ("", "")


def test_a_solvers_stray_line_is_dropped_where_no_other_thread_runs(monkeypatch, capfd):
    monkeypatch.setattr(threading, "enumerate", lambda: [threading.current_thread()])
    during_highs(monkeypatch, lambda: os.write(1, b"stray\n"))
    assert best_f1(check=False).status == "optimal" and capfd.readouterr().out == ""


def test_the_hosts_own_pyomo_solves_still_capture_their_log():
    best_f1()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.objective = pyo.Objective(expr=model.x)
    assert "HiGHS" in Highs().solve(model).solver_log


def test_the_deadline_holds_while_another_thread_has_the_solver():
    need_solver("cbc")
    with ThreadPoolExecutor(1) as pool, host._TURN:
        assert pool.submit(best_f1, solver="cbc", time_limit=0.2).result(90).status == "stopped"
        assert pool.submit(best_f1, solver="highs").result(90).status == "optimal"


def test_ctrl_c_under_asyncio_stops_the_run_and_cancels_the_task():
    results = []

    def press_once(_):
        if not results:
            results.append("pressed")
            signal.raise_signal(signal.SIGINT)

    async def main():
        results.append(qh.solve(qh.generate("policy-500"), trade_goals(), progress=press_once))
        await asyncio.sleep(90)

    with pytest.raises(KeyboardInterrupt):
        asyncio.run(main())
    assert results[1].status == "stopped" and "Ctrl-C" in results[1].notices[-1]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_is_repeated_without_a_signal_where_that_would_end_the_process(monkeypatch):
    calls = []
    monkeypatch.delattr(signal, "pthread_kill")
    monkeypatch.setattr(_thread, "interrupt_main", lambda: calls.append("interrupted"))
    interrupt_main_thread()
    assert calls == ["interrupted"]


@pytest.mark.parametrize("solver", OPEN)
def test_a_program_without_standard_output(monkeypatch, solver):
    need_solver(solver)
    monkeypatch.setattr(sys, "stdout", None)
    monkeypatch.setattr(sys, "stderr", None)
    assert best_f1(solver=solver).status == "optimal" and sys.stdout is None


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning")
def test_commands_with_closed_streams(cli, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdin", None)
        status, out, _ = cli("choose", DETERMINISTIC, "--max", "F1")
        assert status == 3 and "Left with nothing saved" in out
        assert cli("show", "-").status == 2
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        assert cli("rank", DETERMINISTIC, "--max", "F1", "--out", "r.csv").status == 0
    assert (tmp_path / "r.csv").exists()


def test_the_host_hears_a_ctrl_c_that_scip_took(monkeypatch):
    need_solver("scip")
    import pyscipopt

    class Pressing(pyscipopt.Eventhdlr):
        def eventinit(self):
            signal.raise_signal(signal.SIGINT)  # SCIP's own handler is in place by now

    class Pressed(pyscipopt.Model):
        def optimize(self):
            self.includeEventhdlr(Pressing(), "ctrl-c", "")
            super().optimize()

    monkeypatch.setattr(pyscipopt, "Model", Pressed)
    heard = []
    before = signal.signal(signal.SIGINT, lambda *_: heard.append(1))
    try:
        result = best_f1(solver="scip", check=False)
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.status == "stopped" and heard == [1]


def test_highs_keeps_a_start_when_the_session_has_outlasted_the_time_limit():
    """So short a limit leaves no time to find a solution, or to complete a start of the integers alone."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(40), domain=pyo.Binary)
    model.y = pyo.Var(range(40), bounds=(0, 1))
    model.rows = pyo.ConstraintList()
    for i in range(40):
        model.rows.add(model.y[i] + 2 * model.y[(i + 7) % 40] + model.x[i] + model.x[(i + 3) % 40] >= 3.5)
    model.objective = pyo.Objective(expr=sum((i % 7 + 1) * model.x[i] + (i % 5 + 1) * model.y[i] for i in range(40)))
    session = Session(SPECS["highs"], {}, model)
    assert session.solve(Clock(), 0, warm=False).ending == "optimal"
    least = pyo.value(model.objective)
    model.rows.add(model.x[0] + model.x[1] + model.y[0] <= 5)
    session.options["time_limit"] = 1e-9
    assert session.solve(Clock(), 0, warm=True).loaded and pyo.value(model.objective) == pytest.approx(least)
