"""The solvers that qh knows: their Pyomo interfaces, option names and abilities, as data."""

from __future__ import annotations

import importlib.util
import re
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from qh.mip.refusals import cbc_refuses, glpk_refuses, highs_refuses, output_of, scip_refuses

MODERN = "pyomo.contrib.solver.solvers"


@dataclass(frozen=True)
class Spec:
    """How to drive one solver."""

    name: str
    interface: str
    """`module:Class` of Pyomo's modern kind, or a name for Pyomo's classic `SolverFactory`."""
    captures: str = ""
    """The module in which Pyomo captures the output of the whole process while this solver runs."""
    install: str = ""
    package: str = ""
    """The Python package that provides it, if it is not a `program`."""
    program: tuple[str, ...] = ()
    """The command that prints its version."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Passed on every solve, since options stick."""
    careful: Mapping[str, Any] = field(default_factory=dict)
    """Changes for a second opinion after a failure or a claim of infeasibility."""
    crashes_when_careful: bool = False
    """Whether it is known to, on some infeasible models. HiGHS then gives the second opinion."""
    proving: Mapping[str, Any] = field(default_factory=dict)
    """Changes for a model whose best solutions are probably known already, so that only the proof is wanted."""
    neutral: frozenset[str] = frozenset()
    """Options that change how it searches, logs or gives up, but not what its proof means."""
    refuses: Callable[[str, Any], bool] | None = None
    """Whether an option and its value are wrong. With none, the solver says so itself when it runs."""
    time_option: str = ""
    node_option: str = ""
    """The limit on its branch-and-bound nodes."""
    gap_option: str = ""
    """The absolute gap. With none, the solver closes the gap fully, which meets any `--gap`."""
    whole_seconds: bool = False
    says_infeasible: str = ""
    """Words in its log for a kind of infeasibility that Pyomo's interface does not recognise."""
    warm_start: bool = False
    holds_lock: bool = False
    """Whether no Python code runs while it solves."""
    shared: bool = False
    """Whether several threads may use it at once."""
    proves: bool = True
    """Whether its `optimal` is known to mean a closed gap."""
    resolution: float = 1e-9
    """The smallest difference that it is trusted to tell, as a share of the objective's span."""

    @property
    def modern(self) -> bool:
        return ":" in self.interface

    def installed(self) -> bool:
        return bool(shutil.which(self.program[0]) if self.program else importlib.util.find_spec(self.package))

    def version(self) -> str | None:
        """The version of the package or program, or None if it is not installed."""
        if not self.installed():
            return None
        if not self.program:
            return f"{self.package} {package_version(self.package)}"
        if not (printed := output_of(*self.program)):
            return None
        found = re.search(r"\d+(\.\d+)+", printed)
        return f"{self.program[0]} {found[0] if found else '?'}"


def package_version(package: str) -> str:
    from importlib.metadata import version  # slow to import, and most commands do not need it

    return version(package)


SPECS = {
    spec.name: spec
    for spec in (
        Spec(
            "highs",
            "qh.mip.highs:LoopHighs",
            captures=f"{MODERN}.highs",
            install="pip install highspy",
            package="highspy",
            options={
                "output_flag": False,
                "log_to_console": False,
                "presolve": "choose",
                "mip_feasibility_tolerance": 1e-9,
                "mip_heuristic_run_feasibility_jump": False,
            },
            careful={"presolve": "off"},
            proving={
                "mip_heuristic_run_rins": False,
                "mip_heuristic_run_rens": False,
                "mip_heuristic_run_root_reduced_cost": False,
                "mip_allow_restart": False,
            },
            neutral=frozenset(
                {"threads", "parallel", "random_seed", "presolve", "mip_heuristic_effort", "mip_detect_symmetry"}
                | {"output_flag", "log_file", "log_to_console", "time_limit", "mip_max_nodes"}
            ),
            refuses=highs_refuses,
            time_option="time_limit",
            node_option="mip_max_nodes",
            warm_start=True,
            shared=True,
        ),
        Spec(
            "scip",
            f"{MODERN}.scip.scip_direct:ScipDirect",
            captures=f"{MODERN}.scip.scip_direct",
            install="pip install pyscipopt",
            package="pyscipopt",
            options={"numerics/feastol": 1e-9, "display/verblevel": 0},
            careful={"presolving/maxrounds": 0},
            neutral=frozenset(
                {"lp/threads", "randomization/randomseedshift", "presolving/maxrounds", "separating/maxrounds"}
                | {"display/verblevel", "limits/time", "limits/nodes"}
            ),
            refuses=scip_refuses,
            time_option="limits/time",
            node_option="limits/nodes",
            holds_lock=True,
            warm_start=True,
        ),
        Spec(
            "cbc",
            "cbc",
            install="apt install coinor-cbc, brew install cbc, or conda install coin-or-cbc",
            program=("cbc", "-quit"),
            options={"ratioGap": 0, "integerTolerance": 1e-9, "increment": 1e-7, "timeMode": "elapsed"},
            careful={"preprocess": "off", "presolve": "off", "cuts": "off"},
            crashes_when_careful=True,
            neutral=frozenset(
                {"threads", "randomSeed", "randomCbcSeed", "presolve", "preprocess", "cuts", "heuristics"}
                | {"logLevel", "seconds", "maxNodes"}
            ),
            refuses=cbc_refuses,
            time_option="seconds",
            node_option="maxNodes",
            gap_option="allowableGap",
            resolution=1e-7,
        ),
        Spec(
            "glpk",
            "glpk",
            install="apt install glpk-utils, brew install glpk, or conda install glpk",
            program=("glpsol", "--version"),
            options={"mipgap": 0},
            careful={"nointopt": "", "nopresol": ""},
            neutral=frozenset({"seed", "cuts", "fpump", "pcost", "nointopt", "nopresol", "tmlim"}),
            refuses=glpk_refuses,
            time_option="tmlim",
            whole_seconds=True,
            says_infeasible="HAS NO (PRIMAL )?FEASIBLE SOLUTION",
            resolution=1e-6,
        ),
        Spec(
            "gurobi",
            f"{MODERN}.gurobi.gurobi_persistent:GurobiPersistent",
            captures=f"{MODERN}.gurobi.gurobi_direct_base",
            install="pip install gurobipy (free up to 2,000 variables)",
            package="gurobipy",
            options={"OutputFlag": 0, "Presolve": -1, "IntFeasTol": 1e-9, "FeasibilityTol": 1e-9},
            careful={"Presolve": 0},
            neutral=frozenset(
                {"Threads", "Seed", "Presolve", "MIPFocus", "Heuristics", "Cuts"}
                | {"OutputFlag", "LogFile", "LogToConsole", "TimeLimit", "NodeLimit"}
            ),
            time_option="TimeLimit",
            warm_start=True,
        ),
        Spec(
            "cplex",
            "cplex_direct",
            install="pip install cplex (free up to 1,000 variables)",
            package="cplex",
            options={
                "mip_tolerances_mipgap": 0,
                "mip_tolerances_integrality": 1e-9,
                "simplex_tolerances_feasibility": 1e-9,
                "preprocessing_presolve": 1,
            },
            careful={"preprocessing_presolve": 0},
            neutral=frozenset({"threads", "randomseed", "preprocessing_presolve", "emphasis_mip", "timelimit"}),
            time_option="timelimit",
            gap_option="mip_tolerances_absmipgap",
        ),
    )
}
