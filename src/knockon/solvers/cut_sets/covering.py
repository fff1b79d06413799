"""Proving the cheapest cut set by branch and cut, with a row for each path set."""

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Ints, row_numbers, starts_of
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.mip.branching import WHOLE, Tree
from knockon.solvers.mip.highs import Matrix, Program, Rows
from knockon.solvers.mip.relaxation import Relaxation
from knockon.solvers.task import as_good_as, grain_of, round_down
from knockon.solvers.worst_case.cheapest import Cheapest
from knockon.solvers.worst_case.schedule import SLICE

_VIOLATION = 1e-4  # how far a row must be broken to be worth adding


class Covering:
    """Raises the bound of ``cheapest``, whose task must forbid no set and have an answer."""

    def __init__(self, paths: PathSets, cheapest: Cheapest, stop: Stop) -> None:
        self._paths, self._cheapest, self._stop = paths, cheapest, stop
        self._start, self._members = as_nodes([0]), as_nodes([])
        count, self._grain = len(paths.cost), grain_of(paths.cost)
        rows = _rows_of(paths.found)
        program = Program(-paths.cost, np.ones(count), np.ones(count, np.bool_), rows)
        self._relaxation = Relaxation(program)
        self._tree = Tree(self._relaxation, self, self._grain, stop)

    def advance(self, work_limit: float) -> None:
        """Go on for about this much work, in counted microseconds. Raises ``Stopped``."""
        until = self._work + work_limit
        while not self.settled and self._work < until:
            try:
                self._tree.advance(SLICE)
            finally:
                least = -round_down(self._tree.bound, self._grain)
                self._cheapest.raise_bound(min(least, self._cheapest.cost))

    @property
    def _work(self) -> float:
        return self._relaxation.work + self._paths.work

    @property
    def cutoff(self) -> float:
        return as_good_as(-self._cheapest.cost)

    @property
    def settled(self) -> bool:
        return self._cheapest.settled

    def admits(self, lower: Floats, upper: Floats) -> bool:
        return bool((self._sums(upper) > 0).all())

    def consider(self, values: Floats, is_final: bool = False) -> None:
        chosen = np.flatnonzero(values > 0.5)
        is_cheaper = self._paths.cost[chosen].sum() < self._cheapest.cost
        if is_cheaper and (self._sums(np.rint(values)) > 0).all():
            self._cheapest.offer(self._paths.candidates[chosen])

    def cuts(self, values: Floats) -> Matrix:
        """The known path sets that the values fall short of, or else a new one."""
        for least in (WHOLE, 0.5):
            if (self._sums(values) > 1 - _VIOLATION).all():
                self._paths.missed_by(np.flatnonzero(values > least), self._stop)
        short = np.flatnonzero(self._sums(values) <= 1 - _VIOLATION)
        return _rows_of([self._paths.found[row] for row in short])

    def _sums(self, values: Floats) -> Floats:
        """The sum of the values over each known path set."""
        if len(found := self._paths.found) >= len(self._start):
            self._start, self._members = starts_of(as_nodes(map(len, found))), np.concatenate(found)
        return np.add.reduceat(values[self._members], self._start[:-1])


def _rows_of(path_sets: list[Ints]) -> Matrix:
    rows, row = Rows(), row_numbers(starts_of(as_nodes(map(len, path_sets))))
    rows.add_block(row, np.concatenate([as_nodes([]), *path_sets]), -1.0, -np.ones(len(path_sets)))
    return rows.matrix()
