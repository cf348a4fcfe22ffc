"""The MIP for use outside qh: as a Pyomo model, or as a solver file."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

from qh.build.process import Process
from qh.core.clock import running
from qh.core.errors import InfeasibleError, InputError, Notice, SolverError
from qh.core.goals import Goal, Tolerance
from qh.core.text import quote, safe
from qh.formats.files import PathLike, check_writable
from qh.methods.derived.statement import check_statable, stated
from qh.methods.funnel import Funnel
from qh.methods.infeasible import why_infeasible
from qh.methods.options import Options, check_goals
from qh.methods.run import Run
from qh.methods.strict import without_strict_floors
from qh.mip import plain_model, write_model

NEGATED = (
    "MPS can only minimise, so {file} minimises the negative of {goal}. "
    "Change the sign of the solver's optimum, or export to .lp."
)
HAS_OBJSENSE = (
    "{file} maximises {goal} through an OBJSENSE section. CBC ignores that and finds the minimum, and GLPK refuses it. "
    "For them, pass negate=True, or export to .lp."
)


def to_pyomo(process: Process, goals: Goal | Iterable[Goal], **options: Unpack[Options]) -> Any:
    """The last goal's MIP as a Pyomo `ConcreteModel`, unreduced and in the table's units.

    It has `select` and `occupancy` by (stage, state, decision), `total` by criterion, and `objective`. Earlier
    goals are solved first, and their thresholds become constraints.
    """
    run = Run(process, goals, options, shortcuts=False)
    for measure in (*run.measures, *(floor.measure for constraint in run.constraints for floor in constraint.floors)):
        check_statable(measure)
    tolerances = tuple(goal.within or Tolerance(0) for goal in run.goals[:-1])
    with running(run.settings.time_limit, run.settings.progress) as clock:
        query = run.query
        steps = Funnel(run, query).descend(tolerances, clock) if query else []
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
        query = without_strict_floors(stated(query.by(run.measures[-1])), clock)
    return plain_model(query, run.settings.hook)


def export(
    process: Process, goals: Goal | Iterable[Goal], path: PathLike, *, negate: bool = False, **options: Unpack[Options]
) -> None:
    """Write the model of `to_pyomo` as .lp or .mps. Labels become plain ASCII words, numbered to stay distinct.

    Standard MPS can only minimise. With `negate`, as on the command line, a maximum is written there as the minimum of
    its negative, which every solver reads. Without, the file has an OBJSENSE section, which CBC and GLPK do not read.
    """
    ending = Path(path).suffix.lower()
    if ending not in (".lp", ".mps"):
        raise InputError(f"Cannot tell the format of {safe(path)}. End its name in .lp or .mps.")
    check_writable(path)
    goals = check_goals(process, goals)
    maximum_in_mps = ending == ".mps" and goals[-1].sense == "max"
    write_model(to_pyomo(process, goals, **options), path, negate and maximum_in_mps)
    if maximum_in_mps:
        message = NEGATED if negate else HAS_OBJSENSE
        warnings.warn(message.format(file=safe(path), goal=quote(goals[-1].criterion)), Notice, stacklevel=2)
