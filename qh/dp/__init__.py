"""The DP engine: ever wider sweeps, and label setting for fronts."""

from qh.dp.engine import DPEngine

__all__ = ["DPEngine"]
