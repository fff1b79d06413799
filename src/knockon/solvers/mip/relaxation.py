"""A linear relaxation on HiGHS whose bounds do not depend on HiGHS's tolerances.

Any non-negative multipliers for the rows give a valid bound, because all columns are bounded.
HiGHS only proposes the multipliers; the bound is worked out here, from the exact rows. A solve
that is inaccurate, cut short or even failed gives a weak bound, but never a wrong one.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np

from knockon.numerics.graphs import Floats
from knockon.runtime.stop import Stop
from knockon.solvers.mip.highs import Matrix, Program, add_rows, load

_ITERATIONS_PER_CHECK = 2000
_ROUNDING_NOISE = 1e-14


class Solution(NamedTuple):
    """Each unit that column ``j`` is off its best limit takes ``abs(reduced_cost[j])`` off."""

    values: Floats
    bound: float
    reduced_cost: Floats
    is_cut_short: bool = False


class Relaxation:
    def __init__(self, program: Program) -> None:
        self._objective, self._matrix = program.objective, program.matrix
        sizes = np.abs(program.objective[program.objective != 0])
        smallest, largest = (sizes.min(), sizes.max()) if len(sizes) else (1.0, 1.0)
        self._scale = min(1 / math.sqrt(smallest) / math.sqrt(largest), 1e6 / largest)
        self._highs = load(program, self._scale)
        self._highs.setOptionValue("presolve", "off")
        self._lower, self._upper = np.zeros(len(program.upper)), program.upper.copy()
        self._own_rows = self._pruned_rows = self.row_count
        self.program, self.work = program, 0
        """A repeatable measure of the effort so far, roughly in microseconds."""

    @property
    def row_count(self) -> int:
        return len(self._matrix.upper)

    def set_limit(self, row: int, upper: float) -> None:
        self._matrix.upper[row] = upper
        self._highs.changeRowBounds(row, -math.inf, upper)

    def prune(self, values: Floats) -> None:
        """Once cuts have piled up, drop those that ``values`` does not touch."""
        if self.row_count > 1.3 * self._pruned_rows + 50:
            self._drop_slack_rows(self._own_rows, values)
            self._pruned_rows = self.row_count

    def add(self, rows: Matrix) -> None:
        add_rows(self._highs, rows)
        old = self._matrix
        self._matrix = Matrix(
            np.concatenate([old.row, rows.row + len(old.upper)]),
            np.concatenate([old.column, rows.column]),
            np.concatenate([old.value, rows.value]),
            np.concatenate([old.upper, rows.upper]),
        )

    def _drop_slack_rows(self, first: int, values: Floats) -> None:
        old = self._matrix
        slack = old.upper - np.bincount(old.row, old.value * values[old.column], len(old.upper))
        kept = slack < 1e-4
        kept[:first] = True
        gone = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteRows(len(gone), gone)
        entries, place = kept[old.row], np.cumsum(kept, dtype=np.int32) - 1
        self._matrix = Matrix(
            place[old.row[entries]], old.column[entries], old.value[entries], old.upper[kept]
        )

    def solve(
        self, lower: Floats, upper: Floats, cutoff: float, stop: Stop, until: float = math.inf
    ) -> Solution:
        """Solve within these limits on the columns.

        It may end early once below ``cutoff``, or once ``work`` has passed ``until``.
        """
        highs = self._highs
        moved = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        highs.changeColsBounds(len(moved), moved, lower[moved], upper[moved])
        self._lower, self._upper = lower.copy(), upper.copy()
        highs.setOptionValue("objective_bound", -cutoff * self._scale)
        most_iterations = _ITERATIONS_PER_CHECK
        while True:
            stop.check()
            highs.setOptionValue("simplex_iteration_limit", most_iterations)
            highs.run()
            iterations = max(highs.getInfoValue("simplex_iteration_count")[1], 0)
            entries = len(self._matrix.row)
            self.work += 200 + entries // 4 + iterations * (10 + entries // 200)
            is_over = highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit
            if is_over or self.work >= until:
                return self._certified(lower, upper)._replace(is_cut_short=not is_over)
            most_iterations += most_iterations // 8

    def _certified(self, lower: Floats, upper: Floats) -> Solution:
        if self._is_infeasible(lower, upper):
            return Solution(lower, -math.inf, np.zeros(len(lower)))
        found, values, prices = self._highs.getSolution(), lower, np.zeros(self.row_count)
        if found.value_valid and found.dual_valid:
            values = np.clip(np.array(found.col_value), lower, upper)
            prices = np.fmax(np.array(found.row_dual) / -self._scale, 0.0)
        return Solution(values, *self._bound(self._objective, prices, lower, upper))

    def _is_infeasible(self, lower: Floats, upper: Floats) -> bool:
        """Whether HiGHS has found multipliers under which even an objective of 0 is too much."""
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kInfeasible:
            return False
        _, has_ray, ray = self._highs.getDualRay()
        prices, nothing = np.fmax(-np.array(ray), 0.0), np.zeros(len(lower))
        return bool(has_ray) and self._bound(nothing, prices, lower, upper)[0] < 0

    def _bound(
        self, objective: Floats, prices: Floats, lower: Floats, upper: Floats
    ) -> tuple[float, Floats]:
        """The bound that these multipliers give, and the reduced costs."""
        matrix = self._matrix
        charges = prices[matrix.row] * matrix.value
        reduced_cost = objective - np.bincount(matrix.column, charges, len(lower))
        terms = np.concatenate(
            [prices * matrix.upper, reduced_cost * np.where(reduced_cost > 0, upper, lower)]
        )
        noise = np.abs(terms).sum() + (np.abs(charges) * upper[matrix.column]).sum()
        bound = float(terms.sum() + _ROUNDING_NOISE * noise)
        return bound if math.isfinite(bound) else math.inf, reduced_cost
