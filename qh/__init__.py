"""Multi-stage decisions under several criteria, by the quasi-hierarchical method.

process = qh.read("plan.csv")
result = qh.solve(process, [qh.maximize("profit", within="2%"), qh.minimize("cost")])
"""

import importlib
from typing import TYPE_CHECKING

from qh.answers.decisions import Decision
from qh.answers.leeway import Leeway
from qh.answers.level import Level
from qh.answers.result import Result
from qh.answers.solution import Solution
from qh.core.clock import Progress
from qh.core.errors import Error, InfeasibleError, InputError, Notice, SolverError
from qh.core.goals import Goal, Tolerance, maximize, minimize
from qh.core.version import VERSION
from qh.levels.options import Options
from qh.methods.hierarchy import Hierarchy, Offer
from qh.methods.rank.verb import rank
from qh.methods.save import save
from qh.methods.solve import solve
from qh.tables.process import Process, read
from qh.tables.sources.functions import END, Outcome

if TYPE_CHECKING:
    from qh.answers.evaluation import Evaluation
    from qh.answers.rules import Rules
    from qh.answers.simulation import Simulation
    from qh.answers.summary import Summary
    from qh.experiments.compare import compare
    from qh.experiments.comparison import Comparison
    from qh.experiments.generate import generate
    from qh.experiments.runner import Runner
    from qh.experiments.sweep import Sweep, sweep
    from qh.methods.alternatives.verb import alternatives
    from qh.methods.evaluate import evaluate
    from qh.methods.export import export
    from qh.methods.front.verb import front
    from qh.methods.leeway.verb import leeway
    from qh.methods.rule.verb import rule
    from qh.methods.show import show
    from qh.methods.simulate import simulate
    from qh.methods.solvers import solvers
    from qh.methods.to_pyomo.verb import to_pyomo
    from qh.reports.pictures.plots import plot
    from qh.reports.report import report
    from qh.rules.rule import Rule
    from qh.rules.stored import read_rule

_ON_DEMAND = {
    "Evaluation": "qh.answers.evaluation",
    "Rules": "qh.answers.rules",
    "Simulation": "qh.answers.simulation",
    "Summary": "qh.answers.summary",
    "compare": "qh.experiments.compare",
    "Comparison": "qh.experiments.comparison",
    "generate": "qh.experiments.generate",
    "Runner": "qh.experiments.runner",
    "Sweep": "qh.experiments.sweep",
    "sweep": "qh.experiments.sweep",
    "alternatives": "qh.methods.alternatives.verb",
    "evaluate": "qh.methods.evaluate",
    "export": "qh.methods.export",
    "to_pyomo": "qh.methods.to_pyomo.verb",
    "front": "qh.methods.front.verb",
    "leeway": "qh.methods.leeway.verb",
    "rule": "qh.methods.rule.verb",
    "show": "qh.methods.show",
    "simulate": "qh.methods.simulate",
    "solvers": "qh.methods.solvers",
    "plot": "qh.reports.pictures.plots",
    "report": "qh.reports.report",
    "Rule": "qh.rules.rule",
    "read_rule": "qh.rules.stored",
}
"""What most runs do not need is imported on first use, so that they start sooner."""

__version__ = VERSION
__all__ = [
    "END",
    "Comparison",
    "Decision",
    "Error",
    "Evaluation",
    "Goal",
    "Hierarchy",
    "InfeasibleError",
    "InputError",
    "Leeway",
    "Level",
    "Notice",
    "Offer",
    "Options",
    "Outcome",
    "Process",
    "Progress",
    "Result",
    "Rule",
    "Rules",
    "Runner",
    "Simulation",
    "Solution",
    "SolverError",
    "Summary",
    "Sweep",
    "Tolerance",
    "alternatives",
    "compare",
    "evaluate",
    "export",
    "front",
    "generate",
    "leeway",
    "maximize",
    "minimize",
    "plot",
    "rank",
    "read",
    "read_rule",
    "report",
    "rule",
    "save",
    "show",
    "simulate",
    "solve",
    "solvers",
    "sweep",
    "to_pyomo",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> object:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module 'qh' has no attribute {name!r}")
        return getattr(importlib.import_module(_ON_DEMAND[name]), name)
