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
_HALVINGS = 7  # of the range in which the first level is sought


class Splitting:
    """A pilot run fixes the levels. Later runs are independent of it and of each other."""

    def __init__(self, tester: Tester, chances: Floats, generator: np.random.Generator) -> None:
        self._tester, self.chances = tester, chances
        level, scenarios, rows = _first_level(tester, chances, generator)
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
        scenarios = drawn(self.chances ** self.levels[0], size, generator)
        rows: Indices = np.flatnonzero(self._tester.fails(scenarios))
        weight = 1 / size
        for level, following in itertools.pairwise(self.levels):
            if not len(rows):
                break
            weight *= len(rows) / size
            scenarios, rows = self._step(scenarios, rows, following - level, size, generator)
        return weight, scenarios, rows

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


def examples(tester: Tester, chances: Floats, generator: np.random.Generator) -> list[Indices]:
    """Some scenarios that fail the target, with the chances raised until that happens often."""
    _, scenarios, rows = _first_level(tester, chances, generator)
    return [scenarios.row(row) for row in rows]


def _first_level(
    tester: Tester, chances: Floats, generator: np.random.Generator
) -> tuple[float, Scenarios, Indices]:
    """About the highest level at which the target often fails, and a sample of that level."""

    def tried(level: float) -> tuple[float, Scenarios, Indices] | None:
        scenarios = drawn(chances**level, _PILOT_SIZE, generator)
        rows = np.flatnonzero(tester.fails(scenarios))
        return (level, scenarios, rows) if len(rows) >= _FIRST_SHARE * _PILOT_SIZE else None

    level, too_high = 1.0, 1.0
    while not (found := tried(level)):
        level, too_high = level / 2, level
    for _ in range(_HALVINGS * (level < 1)):
        if trial := tried(middle := (found[0] + too_high) / 2):
            found = trial
        else:
            too_high = middle
    return found
