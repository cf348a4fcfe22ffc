"""Multi-stage decisions under several criteria, by the quasi-hierarchical method.

process = qh.read("plan.csv")
result = qh.solve(process, [qh.maximize("profit", within="2%"), qh.minimize("cost")])
"""

from qh.answers.decisions import Decision
from qh.answers.evaluation import Evaluation
from qh.answers.leeway import Leeway
from qh.answers.level import Level
from qh.answers.result import Result
from qh.answers.solution import Solution
from qh.answers.summary import Summary
from qh.build.functions import END, Outcome
from qh.build.process import Process, read
from qh.core.clock import Progress
from qh.core.errors import Error, InfeasibleError, InputError, Notice, SolverError
from qh.core.goals import Goal, Tolerance, maximize, minimize
from qh.core.version import VERSION
from qh.experiments.compare import compare
from qh.experiments.comparison import Comparison
from qh.experiments.generate import generate
from qh.experiments.runner import Runner
from qh.experiments.sweep import Sweep, sweep
from qh.methods.alternatives import alternatives
from qh.methods.evaluate import evaluate
from qh.methods.export import export, to_pyomo
from qh.methods.front import front
from qh.methods.hierarchy import Hierarchy, Offer, solve
from qh.methods.leeway import leeway
from qh.methods.options import Options
from qh.methods.rank import rank
from qh.methods.save import save
from qh.methods.show import show
from qh.methods.solvers import solvers
from qh.reports.plots import plot
from qh.reports.report import report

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
    "Runner",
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
    "report",
    "save",
    "show",
    "solve",
    "solvers",
    "sweep",
    "to_pyomo",
]
