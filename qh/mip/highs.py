"""Pyomo's interface to HiGHS, set up for the no-good loop."""

from typing import Any

import highspy
from pyomo.contrib.solver.solvers.highs import Highs

from qh.search.pricing.highs_threads import own_scheduler

SCANS = ("check_for_new_or_removed_constraints", "check_for_new_objective")
"""Only rows and the objective are ever added, so Pyomo's other scans of the model are wasted time."""


class LoopHighs(Highs):  # type: ignore[misc]
    """It is silent from the start, and leaves no pool of threads behind."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for scan in self.config.auto_updates:
            self.config.auto_updates[scan] = scan in SCANS

    def add_block(self, block: Any) -> None:
        """Pyomo calls this first on a new model, before it passes any option."""
        self._solver_model.setOptionValue("output_flag", False)
        super().add_block(block)

    def _mipstart(self) -> None:
        """Start from all the variables' values. Pyomo gives only the integers', which HiGHS then completes by an LP.

        It drops such a start once the session's solves together have taken longer than this one's time limit.
        """
        values = [0.0] * len(self._pyomo_var_to_solver_var_map)
        for key, position in self._pyomo_var_to_solver_var_map.items():
            values[position] = self._vars[key][0].value
        if any(value is None for value in values):
            super()._mipstart()
            return
        start = highspy.HighsSolution()
        start.col_value = values
        self._solver_model.setSolution(start)

    def solve(self, model: Any, **options: Any) -> Any:
        with own_scheduler():
            return super().solve(model, **options)
