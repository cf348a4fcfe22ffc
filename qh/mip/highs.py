"""Pyomo's interface to HiGHS, set up for the no-good loop."""

from typing import Any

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

    def solve(self, model: Any, **options: Any) -> Any:
        with own_scheduler():
            return super().solve(model, **options)
