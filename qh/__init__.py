"""Multi-stage decisions under several criteria, by the quasi-hierarchical method."""

from qh.core.errors import Error, InputError, Notice, SolverError
from qh.core.goals import Goal, Tolerance, maximize, minimize
