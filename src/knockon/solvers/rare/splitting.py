"""Reaching rare scenarios by splitting.

At level ``b`` each event happens with its chance to the power ``b``. At a low level the target
often fails. Taking events away at random turns a scenario of one level into one of the next, and
a target that works stays working. So only the scenarios that still fail it are copied and carried
on, and the product of their shares estimates the chance at level 1 without bias.
"""

import itertools
import math

import numpy as np

from knockon.numerics.graphs import Floats, Indices
from knockon.solvers.rare.scenarios import Scenarios, Tester, drawn, thinned

_PILOT_SIZE = 504  # scenarios in which a level is tried
_FIRST_SHARE = 0.1  # of scenarios that fail the target at the first level, at least
_SHARE, _LEAST_SHARE = 0.35, 0.15  # that go on from one level to the next: aimed at, and accepted
_HALVINGS = 7


class Splitting:
    """A pilot run fixes the levels. Later runs are independent of it and of each other."""

    def __init__(self, tester: Tester, chances: Floats, generator: np.random.Generator) -> None:
        self._tester, self.chances = tester, chances
        level, scenarios, rows = self._first_level(generator)
        self.levels, step = [level], level / 8
        while level < 1:
            following = min(level + step, 1.0)
            children, kept = self._step(scenarios, rows, following - level, _PILOT_SIZE, generator)
            share = min(max(len(kept), 1) / _PILOT_SIZE, 0.8)
            step = (following - level) * math.log(_SHARE) / math.log(share)
            if share >= _LEAST_SHARE:
                level, scenarios, rows = following, children, kept
                self.levels.append(level)

    @property
    def events_per_scenario(self) -> float:
        """The mean at the first level, where it is greatest."""
        return float(np.sum(self.chances ** self.levels[0]))

    def run(self, size: int, generator: np.random.Generator) -> tuple[float, Scenarios, Indices]:
        """Scenarios of level 1, the rows that fail the target, and the chance each stands for."""
        scenarios, rows = self._start(self.levels[0], size, generator)
        weight = 1 / size
        for level, following in itertools.pairwise(self.levels):
            if not len(rows):
                break
            weight *= len(rows) / size
            scenarios, rows = self._step(scenarios, rows, following - level, size, generator)
        return weight, scenarios, rows

    def _first_level(self, generator: np.random.Generator) -> tuple[float, Scenarios, Indices]:
        """About the highest level at which the target often fails."""
        level, too_high = 1.0, 1.0
        while len((found := self._start(level, _PILOT_SIZE, generator))[1]) < (
            enough := _FIRST_SHARE * _PILOT_SIZE
        ):
            level, too_high = level / 2, level
        for _ in range(_HALVINGS * (level < 1)):
            middle = (level + too_high) / 2
            if len((trial := self._start(middle, _PILOT_SIZE, generator))[1]) >= enough:
                level, found = middle, trial
            else:
                too_high = middle
        return level, *found

    def _start(
        self, level: float, size: int, generator: np.random.Generator
    ) -> tuple[Scenarios, Indices]:
        scenarios = drawn(self.chances**level, size, generator)
        return scenarios, np.flatnonzero(self._tester.fails(scenarios))

    def _step(
        self,
        parents: Scenarios,
        rows: Indices,
        rise: float,
        size: int,
        generator: np.random.Generator,
    ) -> tuple[Scenarios, Indices]:
        """Every row gets as near the same number of copies as can be."""
        picks = (np.arange(size) * len(rows) + generator.integers(len(rows))) // size
        children = thinned(parents, rows[picks], self.chances**rise, generator)
        return children, np.flatnonzero(self._tester.fails(children))
