"""The DP engine: ever wider sweeps, and label setting for fronts.

Nothing here uses a MIP solver or the reference. Start with `engine.py`.
"""

from qh.dp.engine import DPEngine

__all__ = ["DPEngine"]
