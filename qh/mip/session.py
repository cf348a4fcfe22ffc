"""Calls to a solver through Pyomo, and what their many ways of ending mean."""

from __future__ import annotations

import importlib
import logging
import math
import os
import re
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

from qh.core.clock import Clock
from qh.core.errors import InputError, SolverError, suggest
from qh.core.text import clip, quote
from qh.mip.catalog import SPECS, Spec

_ONE_AT_A_TIME = threading.RLock()
"""Two threads that solve at once hang in Pyomo's capture of stdout."""
_SIZE_LIMIT = re.compile(r"size.limited|too large for|size limits|Community Edition|Error\s+1016", re.IGNORECASE)
PATIENCE = 2.0
"""Seconds that a solver has to stop after Ctrl-C, with what it has found."""
Ending = Literal["optimal", "limit", "infeasible"]
_ENDINGS: dict[str, Ending] = {
    **dict.fromkeys(("convergenceCriteriaSatisfied", "optimal"), "optimal"),
    **dict.fromkeys(("provenInfeasible", "infeasible", "infeasibleOrUnbounded"), "infeasible"),
    **dict.fromkeys(("maxTimeLimit", "iterationLimit", "maxIterations", "maxEvaluations", "interrupted"), "limit"),
    **dict.fromkeys(("userInterrupt", "feasible", "intermediateNonInteger"), "limit"),
}


class Answer(NamedTuple):
    """How a minimisation ended, whether a solution was loaded into the model, and the proved lower bound."""

    ending: Ending
    loaded: bool = False
    bound: float | None = None


class Session:
    """One model on one solver. Between solves, constraints may be added and the objective replaced."""

    def __init__(self, spec: Spec, options: Mapping[str, Any], model: Any) -> None:
        self.spec, self.options, self.model = spec, options, model
        with _quiet():
            self.solver = _modern(spec) if spec.modern else _classic(spec.interface)

    def load(self) -> None:
        """Hand the model to a persistent solver, so that the time it takes is not counted as solving."""
        if hasattr(self.solver, "set_instance"):
            with self._guarded():
                self.solver.set_instance(self.model)

    def solve(self, clock: Clock, gap: float, warm: bool, careful: bool) -> Answer:
        """Solve to an absolute gap. Anything but an answer or a limit raises SolverError."""
        options = {**self.spec.options, **self.options, **(self.spec.careful if careful else {})}
        try:
            with self._guarded(), self._interruptible(clock):
                if clock.out:
                    return Answer("limit")
                if self.spec.modern:
                    return self._solve_modern(options, clock, gap, warm and self.spec.warm_start)
                return self._solve_classic(options, clock, gap)
        except KeyboardInterrupt:
            if not clock.alarm.rung:
                raise
            return Answer("limit")
        except SolverError:
            if clock.out:  # an interrupted solver ends in any of several errors
                return Answer("limit")
            raise

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with _ONE_AT_A_TIME, _quiet():
                yield
        except (SolverError, InputError):
            raise
        except Exception as error:  # each solver has exception types of its own
            if _SIZE_LIMIT.search(str(error)):
                raise SolverError(
                    f"the model is larger than this {self.spec.name} licence allows (HiGHS has no such limit)"
                ) from error
            raise SolverError(f"{self.spec.name} raised {type(error).__name__}: {clip(error, 300)}") from error

    def _solve_modern(self, options: dict[str, Any], clock: Clock, gap: float, warm: bool) -> Answer:
        results = self.solver.solve(
            self.model,
            solver_options=options,
            time_limit=min(clock.remaining, 1e9),
            rel_gap=0.0,
            abs_gap=gap,
            warmstart_discrete_vars=warm,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        if results.termination_condition.name == "interrupted":
            clock.alarm.rung = True  # SCIP and Gurobi take Ctrl-C for themselves
        loaded = results.solution_status.name in ("optimal", "feasible")
        if loaded:
            results.solution_loader.load_vars()
        return self._answer(results.termination_condition.name, loaded, results.objective_bound, clock)

    @contextmanager
    def _interruptible(self, clock: Clock) -> Iterator[None]:
        """Pass Ctrl-C on to the solver. One that was still starting up misses it, so it is repeated, by force."""
        again = threading.Timer(PATIENCE, os.kill, (os.getpid(), signal.SIGINT))

        def cancel() -> None:
            if self.spec.holds_lock:  # Python got the signal, so the solver is not running
                raise KeyboardInterrupt
            again.start()
            native = getattr(self.solver, "_solver_model", None)
            for method in ("cancelSolve", "terminate"):
                if hasattr(native, method):
                    getattr(native, method)()

        clock.alarm.cancel = cancel
        try:
            with importlib.import_module("pyomo.common.tempfiles").TempfileManager:  # no files are left behind
                yield
        finally:
            clock.alarm.cancel = None
            again.cancel()

    def _solve_classic(self, options: dict[str, Any], clock: Clock, gap: float) -> Answer:
        spec, seconds, extra = self.spec, clock.remaining, {}
        if math.isfinite(seconds):
            if spec.time_option:
                options[spec.time_option] = math.ceil(seconds) if spec.whole_seconds else seconds
            else:
                extra["timelimit"] = math.ceil(seconds)
        if spec.gap_option:
            options[spec.gap_option] = gap
        if hasattr(self.solver, "set_instance"):
            self.solver.set_instance(self.model)
        results = self.solver.solve(self.model, options=options, load_solutions=False, **extra)
        condition = str(results.solver.termination_condition.name)
        if (
            condition == "other"
            and spec.says_infeasible
            and re.search(spec.says_infeasible, getattr(self.solver, "_log", ""))
        ):
            condition = "infeasible"
        loaded = (
            len(results.solution) > 0
            and condition != "intermediateNonInteger"
            and _ENDINGS.get(condition) != "infeasible"
        )
        if loaded:
            for variable in self.model.component_data_objects(_core().Var):
                if not variable.fixed:
                    variable.set_value(0, skip_validation=True)  # solution files leave zeros out
            self.model.solutions.load_from(results)
        bound = results.problem[0].lower_bound if len(results.problem) else None
        if condition == "optimal" and loaded and spec.proves:
            # Their bounds are printed with few digits, but optimal means within the gap that was asked for.
            bound = _core().value(self.model.objective) - (gap if spec.gap_option else 0.0)
        elif isinstance(bound, float) and condition != "optimal":
            bound -= 1e-4 * abs(bound)
        return self._answer(condition, loaded, bound, clock)

    def _answer(self, condition: str, loaded: bool, bound: Any, clock: Clock) -> Answer:
        ending = _ENDINGS.get(condition, "limit" if clock.out else None)
        if ending is None or (ending == "optimal" and not loaded):
            raise SolverError(f"{self.spec.name} ended with status {quote(condition)} and no answer")
        if ending == "infeasible" and clock.out:
            return Answer("limit")  # some solvers call a search that was cut short infeasible
        usable = condition in _ENDINGS and isinstance(bound, int | float) and abs(bound) < 1e19
        return Answer(ending, loaded, float(bound) if usable else None)


def _core() -> Any:
    return importlib.import_module("pyomo.core")


def _modern(spec: Spec) -> Any:
    module, _, name = spec.interface.partition(":")
    solver = getattr(importlib.import_module(f"pyomo.contrib.solver.solvers.{module}"), name)()
    if spec.name == "highs":
        # Only rows and the objective are ever added, so the other scans of the model are wasted time.
        for scan in solver.config.auto_updates:
            solver.config.auto_updates[scan] = scan in (
                "check_for_new_or_removed_constraints",
                "check_for_new_objective",
            )
    return solver


def _classic(name: str) -> Any:
    return importlib.import_module("pyomo.environ").SolverFactory(name)


def check_available(name: str) -> None:
    """Refuse a name that Pyomo cannot run."""
    factory = importlib.import_module("pyomo.environ").SolverFactory
    with _quiet():
        usable = name in factory and factory(name).available(exception_flag=False)
    if not usable:
        raise InputError(f"No solver {quote(name)} is installed. {suggest(name, SPECS)} `qh solvers` lists them.")


def check_options(spec: Spec, options: Mapping[str, Any]) -> None:
    """HiGHS ignores a wrong option without a word, so try each one first. Other solvers refuse theirs."""
    if spec.name == "highs" and options:
        highspy = importlib.import_module("highspy")
        trial = highspy.Highs()
        trial.setOptionValue("output_flag", False)
        for key, value in options.items():
            if not isinstance(value, str | int | float) or trial.setOptionValue(key, value) != highspy.HighsStatus.kOk:
                raise InputError(f"HiGHS refuses the option {quote(f'{key}={value}')}. Check its name and its value.")


@contextmanager
def _quiet() -> Iterator[None]:
    """Pyomo logs to stdout, where results go."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)
