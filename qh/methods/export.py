"""`export`: the last goal's MIP as a solver file."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from qh.core.errors import InputError, Notice
from qh.core.goals import Goal
from qh.core.text import quote, safe
from qh.formats.files import PathLike, check_writable
from qh.levels.options import Options, check_goals
from qh.methods.to_pyomo.verb import to_pyomo
from qh.mip import write_model
from qh.tables.process import Process

NEGATED = (
    "MPS can only minimise, so {file} minimises the negative of {goal}. "
    "Change the sign of the solver's optimum, or export to .lp."
)
HAS_OBJSENSE = (
    "{file} maximises {goal} through an OBJSENSE section. CBC ignores that and finds the minimum, and GLPK refuses it. "
    "For them, pass negate=True, or export to .lp."
)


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
