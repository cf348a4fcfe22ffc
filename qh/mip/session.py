"""Calls to a solver through Pyomo, and what their many ways of ending mean."""

from __future__ import annotations

import importlib
import math
import re
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, Literal, NamedTuple

from qh.core.clock import Clock, interrupt_main_thread
from qh.core.errors import InputError, SolverError, suggest
from qh.core.text import clip, quote
from qh.mip.catalog import SPECS, Spec
from qh.mip.host import leave_output_alone, quiet, turn

PATIENCE = 2.0
"""Seconds that a solver has to stop after Ctrl-C, with what it has found."""
LONGEST_SECONDS = 1e9
"""Stands for no time limit, where a solver wants a number."""
INFINITE = 1e19
"""Solvers write a bound that they do not have as a number of this size or more."""
PRINTED_PRECISION = 1e-4
"""A bound that is read from a solver's log may be off by this share."""
MESSAGE_LENGTH = 300
_SIZE_LIMIT = re.compile(r"size.limited|too large for|size limits|Community Edition|Error\s+1016", re.IGNORECASE)
Ending = Literal["optimal", "limit", "infeasible"]
_ENDINGS: dict[str, Ending] = {
    **dict.fromkeys(("convergenceCriteriaSatisfied", "optimal"), "optimal"),
    **dict.fromkeys(("provenInfeasible", "infeasible", "infeasibleOrUnbounded"), "infeasible"),
    **dict.fromkeys(("maxTimeLimit", "iterationLimit", "maxIterations", "maxEvaluations", "interrupted"), "limit"),
    **dict.fromkeys(("userInterrupt", "feasible", "intermediateNonInteger", "objectiveLimit"), "limit"),
}


class Answer(NamedTuple):
    """How a minimisation ended, whether a solution was loaded into the model, and the proved lower bound."""

    ending: Ending
    loaded: bool = False
    bound: float | None = None


class Session:
    """One model on one solver, with one set of options.

    Between solves, constraints may be added and the objective replaced. Options stick, so others need a new session.
    """

    def __init__(self, spec: Spec, options: Mapping[str, Any], model: Any) -> None:
        self.spec, self.options, self.model = spec, {**spec.options, **options}, model
        self._took_ctrl_c = False
        with quiet():
            self.solver = _modern(spec) if spec.modern else _classic(spec.interface)

    def load(self, clock: Clock) -> None:
        """Hand the model to a persistent solver, so that the time it takes is not counted as solving."""
        if hasattr(self.solver, "set_instance"):
            with self._guarded(clock):
                if not clock.out:
                    self.solver.set_instance(self.model)

    def solve(self, clock: Clock, gap: float, warm: bool) -> Answer:
        """Solve to an absolute gap. Anything but an answer or a limit raises SolverError."""
        self._took_ctrl_c = False
        try:
            with self._guarded(clock), self._interruptible(clock):
                if clock.out:
                    return Answer("limit")
                if self.spec.modern:
                    return self._solve_modern(clock, gap, warm and self.spec.warm_start)
                return self._solve_classic(clock, gap)
        except KeyboardInterrupt:
            if not clock.alarm.rung:
                raise
            return Answer("limit")
        except SolverError:
            if clock.out:  # an interrupted solver ends in any of several errors
                return Answer("limit")
            raise
        finally:
            if self._took_ctrl_c:
                _hand_on_ctrl_c(clock)

    @contextmanager
    def _guarded(self, clock: Clock) -> Iterator[None]:
        name = self.spec.name
        try:
            with nullcontext() if self.spec.shared else turn(clock), quiet():
                yield
        except (SolverError, InputError):
            raise
        except Exception as error:  # each solver has exception types of its own
            if _SIZE_LIMIT.search(str(error)):
                raise SolverError(
                    f"the model is larger than this {name} licence allows (HiGHS has no such limit)"
                ) from error
            raise SolverError(f"{name} raised {type(error).__name__}: {clip(error, MESSAGE_LENGTH)}") from error

    @contextmanager
    def _interruptible(self, clock: Clock) -> Iterator[None]:
        """Pass Ctrl-C on to the solver. One that was still starting up misses it, so it is repeated, by force."""
        again = threading.Timer(PATIENCE, interrupt_main_thread)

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
            yield
        finally:
            clock.alarm.cancel = None
            again.cancel()

    def _seconds(self, clock: Clock) -> float:
        """A user's own limit for the solver can shorten a solve, but the deadline holds."""
        return min(clock.remaining, float(self.options.get(self.spec.time_option, math.inf)))

    def _solve_modern(self, clock: Clock, gap: float, warm: bool) -> Answer:
        results = self.solver.solve(
            self.model,
            solver_options={key: value for key, value in self.options.items() if key != self.spec.time_option},
            time_limit=min(self._seconds(clock), LONGEST_SECONDS),
            rel_gap=0.0,
            abs_gap=gap,
            warmstart_discrete_vars=warm,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
        )
        if results.termination_condition.name == "interrupted" and not clock.alarm.rung:
            self._took_ctrl_c = clock.alarm.rung = True
        loaded = results.solution_status.name in ("optimal", "feasible")
        if loaded:
            results.solution_loader.load_vars()
        return self._answer(results.termination_condition.name, loaded, results.objective_bound, clock)

    def _solve_classic(self, clock: Clock, gap: float) -> Answer:
        spec, seconds, options = self.spec, self._seconds(clock), dict(self.options)
        keywords = {}
        if math.isfinite(seconds) and spec.time_option:
            options[spec.time_option] = math.ceil(seconds) if spec.whole_seconds else seconds
        elif math.isfinite(seconds):
            keywords["timelimit"] = math.ceil(seconds)
        if spec.gap_option:
            options.setdefault(spec.gap_option, gap)
        with importlib.import_module("pyomo.common.tempfiles").TempfileManager:  # no files are left behind
            if hasattr(self.solver, "set_instance"):
                self.solver.set_instance(self.model)
            results = self.solver.solve(self.model, options=options, load_solutions=False, **keywords)
        condition = self._condition(results)
        has_solution = condition != "intermediateNonInteger" and _ENDINGS.get(condition) != "infeasible"
        loaded = has_solution and len(results.solution) > 0
        if loaded:
            self._load_solution(results)
        bound = results.problem[0].lower_bound if len(results.problem) else None
        if condition == "optimal" and loaded and spec.proves:
            # Their bounds are printed with few digits, but optimal means within the gap that was asked for.
            bound = _core().value(self.model.objective) - (gap if spec.gap_option else 0.0)
        elif isinstance(bound, float) and condition != "optimal":
            bound -= PRINTED_PRECISION * abs(bound)
        return self._answer(condition, loaded, bound, clock)

    def _condition(self, results: Any) -> str:
        condition, words = str(results.solver.termination_condition.name), self.spec.says_infeasible
        if condition == "other" and words and re.search(words, getattr(self.solver, "_log", "")):
            return "infeasible"
        return condition

    def _load_solution(self, results: Any) -> None:
        for variable in self.model.component_data_objects(_core().Var):
            if not variable.fixed:
                variable.set_value(0, skip_validation=True)  # solution files leave zeros out
        self.model.solutions.load_from(results)

    def _answer(self, condition: str, loaded: bool, bound: Any, clock: Clock) -> Answer:
        ending = _ENDINGS.get(condition, "limit" if clock.out else None)
        if ending is None or (ending == "optimal" and not loaded):
            raise SolverError(f"{self.spec.name} ended with status {quote(condition)} and no answer")
        if ending == "infeasible" and clock.out:
            return Answer("limit")  # some solvers call a search that was cut short infeasible
        usable = condition in _ENDINGS and isinstance(bound, int | float) and abs(bound) < INFINITE
        return Answer(ending, loaded, float(bound) if usable else None)


def _hand_on_ctrl_c(clock: Clock) -> None:
    """SCIP and Gurobi take the signal for themselves. Raise it again, for the run's handler and the host's."""
    clock.alarm.rung = False  # the handler would take it for a second Ctrl-C
    try:
        signal.raise_signal(signal.SIGINT)
    finally:
        clock.alarm.rung = True


def _core() -> Any:
    return importlib.import_module("pyomo.core")


def _modern(spec: Spec) -> Any:
    module, _, name = spec.interface.partition(":")
    leave_output_alone(spec.captures)
    return getattr(importlib.import_module(module), name)()


def _classic(name: str) -> Any:
    return importlib.import_module("pyomo.environ").SolverFactory(name)


def check_available(name: str) -> None:
    """Refuse a name that Pyomo cannot run."""
    factory = importlib.import_module("pyomo.environ").SolverFactory
    with quiet():
        usable = name in factory and factory(name).available(exception_flag=False)
    if not usable:
        raise InputError(f"No solver {quote(name)} is installed. {suggest(name, SPECS)} `qh solvers` lists them.")


def check_options(spec: Spec, options: Mapping[str, Any]) -> None:
    """Refuse an option that the solver would ignore, or fail on."""
    for key, value in options.items() if spec.refuses else ():
        plain = isinstance(key, str) and isinstance(value, str | int | float)
        if not plain or (spec.refuses and spec.refuses(key, value)):
            raise InputError(f"{spec.name} refuses the option {quote(f'{key}={value}')}. Check its name and its value.")
