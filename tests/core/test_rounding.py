import numpy as np
import pytest

import qh
from qh.core.rounding import Total, grid, tidy

from support import table


def test_equal_means_apart_by_rounding_alone():
    assert Total(0.1 + 0.2, 0.3).ties(Total(0.3, 0.3))
    assert Total(1e9 + 1, 1e9).beats(Total(1e9, 1e9))
    assert Total(2e-15, 2e-15).beats(Total(1e-15, 1e-15))
    assert Total(1e6 + 0.1 - 1e6 - 0.1, 2e6).ties(Total(0, 0))


@pytest.mark.parametrize(
    ("values", "step"),
    [
        ([4, -6, 0], 2),
        ([0.25, 1.5], 0.25),
        ([3e-12, 2.1e-11], 3e-12),
        ([2e15, 3e15], 1e15),
        ([1 / 3, 1], 0),
        ([1, 1e15], 0),
    ],
)
def test_grid(values, step):
    assert grid(np.array(values, dtype=float)) == pytest.approx(step, rel=1e-12, abs=0)


def test_tidy_drops_noise_and_keeps_whole_numbers():
    assert tidy(0.1 + 0.2, 0.3) == 0.3
    assert tidy(2.0**53 - 1, 2.0**53) == 2**53 - 1


@pytest.mark.parametrize("require", ["x>0", "x<0"])
def test_a_strict_limit_excludes_a_total_that_cancels_to_it(engines, require):
    rows = "1,s,a,s,1/3,1\n1,s,b,s,2/3,1\n1,s,c,s,0,1\n2,s,a,s,-1/3,1\n"
    result = qh.rank(
        table("stage,state,decision,next_state,x,y\n" + rows), qh.maximize("y"), require=require, **engines
    )
    assert [step.decision for solution in result.solutions for step in solution.decisions[:1]] == [
        "b" if ">" in require else "c"
    ]
