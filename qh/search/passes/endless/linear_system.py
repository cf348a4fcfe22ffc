"""v = w + P v and x = b + x P, for a chain that ends for certain, to the last few digits.

Elimination loses about as many digits as the expected number of steps has: five at a discount of 0.99999. Ties are
decided at twelve, so each solution is refined. That gains digits only if the residual is found without cancelling, so
the diagonal is never formed as 1 - p: what leaves a state is its leak plus its arcs to other states.

Where too many digits would be lost to refine, as against a strong drift, the elimination itself is done that way
(Grassmann, Taksar and Heyman's), which is slower but subtracts nothing. Where the factors of a large
system would fill in, each solve is a Krylov method's (BiCGSTAB), refined in the same way.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qh.core.errors import SolverError
from qh.core.ragged import Floats, Ints, offsets, sums_by

ALWAYS_DENSE = 150
DENSE_FILL = 0.02
MOST_DENSE = 4_000
"""A matrix is held dense up to the first size; and up to the last, if that share of it is filled."""
ONE_REFINEMENT = 1e7
MOST_STEPS = 1e11
"""Expected numbers of steps: up to which one refinement is enough, and up to which several are."""
REFINEMENTS = 3
ALWAYS_FACTORED = 1_500
MOST_FACTOR_WORK = 5e8
"""Above so many states, a system is factored only if the sum of its squared bandwidths is at most this."""
KRYLOV_STEPS = 400
KRYLOV_ERROR = 1e-9
FACTOR_ERROR = 1e-14
"""Of an unrefined solution, as a share of its size, for each step that the chain is expected to take."""
SMALLEST_PIVOT = 1e-250
"""A chance of leaving that is rarer counts as this, so that a number of steps stays finite."""
Solve = Callable[[Floats, bool], Floats]
"""From right sides as columns to solutions: of flows if the flag is set, and otherwise of values."""


class Refined(NamedTuple):
    """A solution in two parts, so that the difference of two large entries keeps its digits."""

    rough: Floats
    rest: Floats

    @property
    def whole(self) -> Floats:
        return self.rough + self.rest


class LinearSystem:
    """Arcs are in order of their source. `steps` limits the expected number of steps, if a limit is known."""

    def __init__(self, source: Ints, target: Ints, chance: Floats, leak: Floats, steps: float = np.inf) -> None:
        moving = source != target
        self.source, self.target, self.chance, self.leak = source[moving], target[moving], chance[moving], leak
        self.size = len(leak)
        self._leaving = leak + np.bincount(self.source, self.chance, self.size)
        dense = self.size <= ALWAYS_DENSE or (self.size <= MOST_DENSE and len(source) > DENSE_FILL * self.size**2)
        iterative = not dense and self.size > ALWAYS_FACTORED and self._factor_work() > MOST_FACTOR_WORK
        self.error = KRYLOV_ERROR if iterative else FACTOR_ERROR
        solve = self._dense() if dense else self._krylov if iterative else self._factored
        if solve is not None and steps > ONE_REFINEMENT:
            expected = solve(np.ones((self.size, 1)), False)
            steps = float(expected.max()) if (expected > 0).all() else np.inf
        if solve is None or not steps <= MOST_STEPS:
            self._solve, self._refinements = self._without_subtracting(), 0
            steps = float(self.rough_values(np.ones((1, self.size))).max())
        else:
            self._solve, self._refinements = solve, REFINEMENTS if steps > ONE_REFINEMENT else 1
        self.steps = steps
        """A limit on the expected number of steps from any state, but for float error."""

    def rough_values(self, weights: Floats) -> Floats:
        """v for each row of w, unrefined."""
        return self._solve(weights.T, False).T

    def values(self, weights: Floats) -> Refined:
        """v for each row of w."""
        rough = self.rough_values(weights)
        rest = np.zeros_like(rough)
        residual = weights - self._drop(rough)
        for turn in range(self._refinements):
            rest += self.rough_values(residual - self._drop(rest) if turn else residual)
        return Refined(rough, rest)

    def _drop(self, values: Floats) -> Floats:
        """v - P v, for each row."""
        drops = self.chance * (values.take(self.source, axis=1) - values.take(self.target, axis=1))
        return self.leak * values + np.array([np.bincount(self.source, row, self.size) for row in drops])

    def visits(self, arrivals: Floats) -> Floats:
        """x for one b."""
        visits = self._solve(arrivals[:, None], True)[:, 0]
        for _ in range(self._refinements + (self.error == KRYLOV_ERROR)):  # whose error swamps the rare states
            # The coarse parts of the flows lie on one grid, so they add up exactly.
            flow = visits[self.source] * self.chance
            grid = 4 * np.abs(visits).sum()
            coarse = (flow + grid) - grid
            residual = (self._net(coarse) + arrivals - self.leak * visits) + self._net(flow - coarse)
            visits = visits + self._solve(residual[:, None], True)[:, 0]
        return np.maximum(visits, 0.0)

    def _net(self, flow: Floats) -> Floats:
        return sums_by(self.target, flow, self.size) - sums_by(self.source, flow, self.size)

    def _transitions(self) -> Floats:
        return sums_by(self.source * self.size + self.target, self.chance, self.size**2).reshape(self.size, self.size)

    def _dense(self) -> Solve | None:
        """The transpose is factored, since its columns are dominated by the diagonal and need no pivoting."""
        from scipy.linalg.lapack import dgetrf, dgetrs

        matrix = self._transitions()
        np.negative(matrix, out=matrix)
        matrix.flat[:: self.size + 1] = self._leaving
        factors, pivots, singular = dgetrf(matrix.T, overwrite_a=True)
        return None if singular else lambda right, flows: dgetrs(factors, pivots, right, trans=int(not flows))[0]

    @cached_property
    def _transposed(self) -> Any:
        """I - P, transposed."""
        from scipy.sparse import csc_array, diags_array

        first = offsets(np.bincount(self.source, minlength=self.size))
        moves = csc_array((self.chance, self.target, first), (self.size, self.size))
        return diags_array(self._leaving, format="csc") - moves

    def _factor_work(self) -> float:
        """About what elimination would take, if the states were put in an order that keeps the arcs short."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        place = np.argsort(reverse_cuthill_mckee(self._transposed))
        ends, width = place[[self.source, self.target]], np.zeros(self.size)
        np.maximum.at(width, ends.max(axis=0), np.abs(ends[0] - ends[1]).astype(float))
        return float(width @ width)

    def _krylov(self, right: Floats, flows: bool) -> Floats:
        """Once the method fails, the system is factored after all."""
        from scipy.sparse.linalg import bicgstab

        matrix, solutions = self._transposed if flows else self._transposed.T, np.zeros(right.shape)
        for j, size in enumerate(np.abs(right).max(axis=0).tolist()):
            if size and "_factored" not in vars(self):
                column = right[:, j] / size
                first = column + (column - matrix @ column)  # from 0, a right side of one state breaks the method down
                solutions[:, j], failed = bicgstab(matrix, column, first, rtol=KRYLOV_ERROR / 10, maxiter=KRYLOV_STEPS)
                if not failed and np.linalg.norm(matrix @ solutions[:, j] - column) <= KRYLOV_ERROR * np.linalg.norm(
                    column
                ):
                    solutions[:, j] *= size
                    continue
            if size:
                return (self._factored or self._without_subtracting())(right, flows)
        return solutions

    @cached_property
    def _factored(self) -> Solve | None:
        from scipy.sparse.linalg import splu

        try:
            factors = splu(self._transposed, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:  # singular, as far as floats can tell
            return None
        return lambda right, flows: factors.solve(right, "N" if flows else "T")

    def _without_subtracting(self) -> Solve:
        from scipy.linalg import solve_triangular

        if self.size > MOST_DENSE:
            raise SolverError(
                f"Under some strategy, the process takes over {MOST_STEPS:.0e} stages to end or to settle, and with "
                f"{self.size:,} states that cannot be solved reliably. Give a --discount or a number for --horizon."
            )
        matrix, leak, pivot = self._transitions(), self.leak.copy(), np.empty(self.size)
        for k in range(self.size):
            into, onto = (k + 1 + np.flatnonzero(line) for line in (matrix[k + 1 :, k], matrix[k, k + 1 :]))
            pivot[k] = max(leak[k] + matrix[k, onto].sum(), SMALLEST_PIVOT)
            matrix[into, k] /= pivot[k]
            matrix[np.ix_(into, onto)] += np.outer(matrix[into, k], matrix[k, onto])
            leak[into] += matrix[into, k] * leak[k]
        np.negative(matrix, out=matrix)
        np.fill_diagonal(matrix, pivot)

        def solve(right: Floats, flows: bool) -> Floats:
            for lower in (False, True) if flows else (True, False):
                right = solve_triangular(matrix, right, int(flows), lower, unit_diagonal=lower, check_finite=False)
            return right

        return solve
