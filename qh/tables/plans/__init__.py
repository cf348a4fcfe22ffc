"""Plans given as files, frames or lists. Nothing here follows a plan or values it.

Start with `reading.py`, which brings every form to `PlanRows`; `decisions.py` then finds what they name in a process.
"""

from qh.tables.plans.decisions import PlanSource, plan_decisions
from qh.tables.plans.reading import GivenPlan, picked, plan_rows
from qh.tables.plans.rows import ANY, PlanRows

__all__ = ["ANY", "GivenPlan", "PlanRows", "PlanSource", "picked", "plan_decisions", "plan_rows"]
