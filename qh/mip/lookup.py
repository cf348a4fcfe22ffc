"""From a solver's name to the way to drive it."""

import importlib

from qh.core.errors import InputError
from qh.mip.catalog import SPECS, Spec
from qh.mip.session import Session, check_available

UNLISTED_RESOLUTION = 1e-6
"""A solver that qh does not know is trusted no further than the coarsest that it does."""


def find_solver(name: str) -> Spec:
    """The named solver, if it is installed. Any other name is tried as one of Pyomo's."""
    spec = SPECS.get(name.lower())
    if spec is None:
        check_available(name)
        return Spec(name, name, proves=False, resolution=UNLISTED_RESOLUTION)
    if not spec.installed():
        raise InputError(
            f"The solver {spec.name} is not installed. Get it with: {spec.install}. Or use --solver highs."
        )
    return spec


def load_solver(spec: Spec) -> None:
    """Import all that a solve needs, so that a timed run does not pay for it."""
    importlib.import_module("qh.mip.loop")
    Session(spec, {}, None)
