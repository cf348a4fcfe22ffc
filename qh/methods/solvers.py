"""`solvers`: which solvers are here, and how to get the others."""

from __future__ import annotations

from qh.answers.solvers import Solvers
from qh.mip import SPECS


def solvers() -> Solvers:
    """The solvers that qh knows, with the versions of those that are installed."""
    versions = {name: spec.version() for name, spec in SPECS.items()}
    return Solvers(versions, {name: spec.install for name, spec in SPECS.items()})
