"""Branch and cut over a linear relaxation.

HiGHS's own integer solver cannot take cuts as they turn out to be needed, and its bounds hold
only to its tolerances. Here HiGHS solves the linear programs alone, a branch is closed only by a
certified bound, and an answer counts only once the callbacks have replayed it.
"""

import heapq
import itertools
import math
from typing import NamedTuple, Protocol

import numpy as np

from knockon.numerics.graphs import Floats, Indices
from knockon.runtime.stop import Stop
from knockon.solvers.mip.highs import Matrix
from knockon.solvers.mip.relaxation import Relaxation, Solution
from knockon.solvers.task import most_negligible, round_down

WHOLE = 1e-6
"""A value this near to a whole number is taken for one, in choices that cannot affect a proof."""

_ROOT_CUT_ROUNDS, _CUT_ROUNDS, _PROBES, _RELIABLE = 60, 2, 4, 2


class Callbacks(Protocol):
    """What the tree needs to know about the problem. The integer columns determine an answer."""

    @property
    def cutoff(self) -> float:
        """Branches that cannot exceed this value are closed."""

    @property
    def settled(self) -> bool:
        """Whether the question has been answered, here or elsewhere."""

    def admits(self, lower: Floats, upper: Floats) -> bool:
        """False if it is plain that no answer lies within these limits."""

    def consider(self, values: Floats, is_final: bool = False) -> None:
        """Round the values to an answer, replay it, and raise the cutoff if it is the best.

        If it ``is_final``, the integer columns are all fixed, and the branch closes afterwards.
        """

    def cuts(self, values: Floats) -> Matrix:
        """Rows that every answer satisfies and these values do not."""


class _Branch(NamedTuple):
    """New limits on some columns, on top of those of the ``parent``."""

    parent: "_Branch | None"
    columns: Indices
    lower: Floats
    upper: Floats


class Tree:
    """A search that can be advanced in slices. All answers are multiples of ``grain``, if not 0."""

    def __init__(
        self, relaxation: Relaxation, callbacks: Callbacks, grain: float, stop: Stop
    ) -> None:
        program = relaxation.program
        self._relaxation, self._callbacks, self._grain = relaxation, callbacks, grain
        self._integer, self._stop, self._end = program.integer, stop, 0.0
        self._lower, self._upper = np.zeros(len(program.upper)), program.upper.copy()
        self._order = itertools.count()
        self._open: list[tuple[float, int, _Branch | None]] = [(-math.inf, 0, None)]
        self.root: Solution | None = None
        self._root_progress = _ROOT_CUT_ROUNDS, math.inf
        # For each direction and column: the summed loss of bound per unit moved, and the count.
        self._pseudocost, self._trials = np.zeros((2, 2, len(program.upper)))
        self.nodes = 0

    @property
    def bound(self) -> float:
        """No answer exceeds both this and the cutoff."""
        return -self._open[0][0] if self._open else -math.inf

    @property
    def upper(self) -> Floats:
        """No answer that exceeds the cutoff has a column above these limits."""
        if self.root is not None:
            self._fix(self.root, self._lower, self._upper)
        return self._upper

    def advance(self, work: float) -> None:
        """Go on for about ``work`` microseconds, as counted by the relaxation."""
        self._end = self._relaxation.work + work
        while self._open and not self._is_paused:
            entry = self._open[0]
            children = [] if self._is_closed(-entry[0]) else self._explore(-entry[0], entry[2])
            heapq.heappop(self._open)
            for bound, branch in children:
                heapq.heappush(self._open, (-bound, -next(self._order), branch))

    @property
    def _is_paused(self) -> bool:
        return self._relaxation.work >= self._end or self._callbacks.settled

    def _is_closed(self, bound: float) -> bool:
        return round_down(bound, self._grain) <= self._callbacks.cutoff

    @property
    def _worthwhile(self) -> float:
        """About the least bound that leaves a branch open."""
        return most_negligible(self._callbacks.cutoff, self._grain)

    def _limits(self, branch: _Branch | None) -> tuple[Floats, Floats]:
        lower, upper = self._lower.copy(), self._upper.copy()
        while branch is not None:
            lower[branch.columns] = np.maximum(lower[branch.columns], branch.lower)
            upper[branch.columns] = np.minimum(upper[branch.columns], branch.upper)
            branch = branch.parent
        return lower, upper

    def _solve(self, lower: Floats, upper: Floats) -> Solution | None:
        """The relaxation within these limits, or ``None`` if that closes the branch."""
        if (lower > upper).any() or not self._callbacks.admits(lower, upper):
            return None
        until = math.inf if self.root else self._end
        solution = self._relaxation.solve(lower, upper, self._worthwhile, self._stop, until)
        return None if self._is_closed(solution.bound) else solution

    def _tighten(self, lower: Floats, upper: Floats) -> tuple[Solution | None, bool]:
        """Solve, add cuts and solve again, while that pays. Also tells whether it got that far."""
        rounds, before = (_CUT_ROUNDS, math.inf) if self.root else self._root_progress
        while (solution := self._solve(lower, upper)) is not None:
            self._callbacks.consider(solution.values)
            if self._is_closed(solution.bound):
                break
            if solution.is_cut_short:
                return solution, False
            gap = min(solution.bound - self._callbacks.cutoff, 2 * abs(solution.bound))
            stalled = rounds <= 0 or before - solution.bound < 0.01 * gap
            if stalled and len(self._fractional(solution.values)):
                return solution, True
            if not stalled:
                self._relaxation.prune(solution.values)
            cuts = self._callbacks.cuts(solution.values)
            if len(cuts.upper) == 0 or rounds < -_ROOT_CUT_ROUNDS:
                return solution, True
            self._relaxation.add(cuts)
            rounds, before = rounds - 1, solution.bound
            if self.root is None:
                self._root_progress = rounds, before
                if self._is_paused:
                    return solution, False
        return None, True

    def _explore(self, bound: float, branch: _Branch | None) -> list[tuple[float, _Branch | None]]:
        self.nodes += 1
        if self.root is not None:
            self._fix(self.root, self._lower, self._upper)
        lower, upper = self._limits(branch)
        solution, is_finished = self._tighten(lower, upper)
        if solution is None:
            return []
        if self.root is None:  # it can take long, and what it rules out may call for a new start
            self.root, self._end = solution if is_finished else None, 0.0
            return [(min(bound, solution.bound), branch)]
        fixed = self._fix(solution, lower, upper)
        branch = _Branch(branch, fixed, lower[fixed], upper[fixed])
        if not (self._integer & (lower < upper)).any():
            self._callbacks.consider(lower, is_final=True)
            return []
        column, point, bounds = self._choose(solution, lower, upper)
        sides = (lower[column], point), (point + 1, upper[column])
        return [
            (
                min(bound, side),
                _Branch(branch, np.array([column]), np.array([low]), np.array([high])),
            )
            for side, (low, high) in zip(bounds, sides, strict=True)
            if not self._is_closed(side)
        ]

    def _fix(self, solution: Solution, lower: Floats, upper: Floats) -> Indices:
        """Fix the integer columns whose least move would close the branch, and list them."""
        moved = solution.bound - np.abs(solution.reduced_cost) * (1 - 1e-9)
        fixed = np.flatnonzero(self._integer & (lower < upper) & (moved < self._worthwhile))
        best = np.where(solution.reduced_cost[fixed] > 0, upper[fixed], lower[fixed])
        lower[fixed] = upper[fixed] = best
        return fixed

    def _fractional(self, values: Floats) -> Indices:
        return np.flatnonzero(self._integer & (np.abs(values - np.rint(values)) > WHOLE))

    def _choose(
        self, solution: Solution, lower: Floats, upper: Floats
    ) -> tuple[int, float, list[float]]:
        """A column, the value after which to split its range, and bounds for the two sides."""
        values, bounds = solution.values, [solution.bound] * 2
        columns = self._fractional(values)
        columns = columns[lower[columns] < upper[columns]]
        if len(columns) == 0:  # rounding noise kept the branch open, so any split will do
            free = np.flatnonzero(self._integer & (lower < upper))
            column = int(free[np.argmax(values[free])])
            return column, min(max(round(values[column]), lower[column]), upper[column] - 1), bounds
        part = values[columns] % 1
        moves = np.array([part, 1 - part])
        trials = self._trials[:, columns]
        usual = (self._pseudocost.sum(axis=1) + 1e-9) / (self._trials.sum(axis=1) + 1e-9)
        rates = np.where(
            trials > 0, self._pseudocost[:, columns] / np.maximum(trials, 1), usual[:, None]
        )
        least = 1e-6 * abs(solution.bound)
        scores = np.maximum(rates * moves, least).prod(axis=0)
        best, choice = -1.0, (0, 0.0, bounds)
        for place in np.argsort(-scores, kind="stable")[:_PROBES].tolist():
            column = int(columns[place])
            score, sides = scores[place], bounds
            if trials[:, place].min() < _RELIABLE:
                sides = self._probe(solution, lower, upper, column)
                score = math.prod(max(solution.bound - side, least) for side in sides)
            if score > best:
                best, choice = score, (column, math.floor(values[column]), sides)
            if score == math.inf:
                break
        return choice

    def _probe(self, solution: Solution, lower: Floats, upper: Floats, column: int) -> list[float]:
        """Try both sides of a split, and remember how much each lowered the bound."""
        value, sides = solution.values[column], []
        for direction, point in enumerate((math.floor(value), math.ceil(value))):
            limits = [lower.copy(), upper.copy()]
            limits[1 - direction][column] = point
            side = self._solve(*limits)
            if side is not None:
                self._callbacks.consider(side.values)
            loss = solution.bound - (self._worthwhile if side is None else side.bound)
            if math.isfinite(loss):
                self._pseudocost[direction, column] += max(loss, 0) / abs(value - point)
                self._trials[direction, column] += 1
            sides.append(-math.inf if side is None else min(side.bound, solution.bound))
        return sides
