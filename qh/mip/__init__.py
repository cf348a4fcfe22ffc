"""The MIP engine: formulation, cuts, cores and solver access.

Only this folder imports Pyomo, and only when asked. Nothing here uses the reference. Start with `engine.py` and
`formulation.py`.
"""

from qh.mip.catalog import SPECS, package_version
from qh.mip.engine import MIPEngine, is_tiny
from qh.mip.export import hook_test, plain_model, write_model
from qh.mip.flows import solve_flow
from qh.mip.lookup import find_solver, load_solver

__all__ = [
    "SPECS",
    "MIPEngine",
    "find_solver",
    "hook_test",
    "is_tiny",
    "load_solver",
    "package_version",
    "plain_model",
    "solve_flow",
    "write_model",
]
