"""`to_pyomo`: the last goal's MIP as a Pyomo model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Unpack

from qh.core.clock import running
from qh.core.errors import InfeasibleError, SolverError
from qh.core.goals import Goal, Tolerance
from qh.core.text import quote
from qh.levels.infeasible import why_infeasible
from qh.levels.lexicographic import LevelSolver
from qh.levels.options import Options
from qh.levels.run import Run
from qh.methods.to_pyomo.strict_floors import without_strict_floors
from qh.mip import plain_model
from qh.tables.process import Process


def to_pyomo(process: Process, goals: Goal | Iterable[Goal], **options: Unpack[Options]) -> Any:
    """The last goal's MIP as a Pyomo `ConcreteModel`, unreduced and in the table's units.

    It has `select` and `occupancy` by (stage, state, decision), `total` by criterion, and `objective`. Earlier
    goals are solved first, and their thresholds become constraints.
    """
    run = Run(process, goals, options, shortcuts=False)
    for measure in (*run.measures, *(floor.measure for constraint in run.constraints for floor in constraint.floors)):
        run.model.check_export(measure)
    tolerances = tuple(goal.within or Tolerance(0) for goal in run.goals[:-1])
    with running(run.settings.time_limit, run.settings.progress) as clock:
        query = run.query
        steps = LevelSolver(run, query).descend(tolerances, clock) if query else []
        if query is None or any(step.found.status == "optimal" and not step.found.plans for step in steps):
            raise InfeasibleError(why_infeasible(run, clock))
    for step, within in zip(steps, tolerances, strict=False):
        if step.found.status not in ("optimal", "within_gap"):
            raise SolverError(
                f"The best {quote(step.query.objective.criterion)} was not proved, so its threshold is not known. "
                + (" ".join(step.found.notices) or "Allow more with --time-limit, or accept a --gap.")
            )
        query = step.kept(within)
    with running(run.settings.time_limit, None) as clock:
        query = without_strict_floors(run.model.exported(query.by(run.measures[-1])), clock)
    return plain_model(query, run.settings.hook)
