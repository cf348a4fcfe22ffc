"""Ways around NumPy's cost for each call, which outweighs the arithmetic where stages are many and small."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Stage = TypeVar("Stage", bound=Hashable)
MANY_STAGES = 200
FEW_OUTCOMES = 18
"""A plain loop over this many outcomes takes about as long as the NumPy calls of one stage."""


def is_thin(stages: int, outcomes: int) -> bool:
    """Whether one plain loop over all outcomes is quicker than arrays, stage by stage, and by enough to matter."""
    return stages >= MANY_STAGES and outcomes <= FEW_OUTCOMES * stages


def joined(stages: Sequence[Stage], of_stage: Callable[[Stage], NDArray[Any]]) -> NDArray[Any]:
    """The stages' arrays end to end, along their last axis. A stage that repeats is asked once."""
    found = {stage: of_stage(stage) for stage in set(stages)}
    return np.concatenate([found[stage] for stage in stages], axis=-1)
