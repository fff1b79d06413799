"""Estimating the chance for a system that has no exact answer in reach.

The scenarios that hold a known cut set are counted by importance sampling, and all the others by
splitting. The sum is unbiased however few cut sets are known; knowing more only makes it steadier.
"""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from knockon.numerics.graphs import Ints
from knockon.runtime.stop import Stop
from knockon.solvers.rare.known import Cover, Shrinker
from knockon.solvers.rare.scenarios import Tester
from knockon.solvers.rare.seeds import Seeds
from knockon.solvers.rare.splitting import Splitting
from knockon.solvers.rare.system import Cut, System, circuit_from

RUNS = 20
"""Independent runs in a round, from whose spread the interval comes."""

# Student's t for 99% and 20 runs. The runs are skewed, so the factor for 95% would cover less.
_STANDARD_ERRORS = 2.861
_UNSEEN = 0.01  # the share added to the interval for causes too rare for any run to have met
_PRECISIONS = (0.0, 0.05, 0.06, 0.08, 0.1, 0.1)  # the interval's half-width that ends each round
_FIRST_SIZE, _GROWTH = 504, 4  # scenarios at each level of a run in the first round, and later
_MOST_EVENTS = 5_000_000  # in the scenarios of one level, which holds a thread to about 100 MB
_SHRUNK_PER_RUN = 25  # uncovered scenarios from which new cut sets are learnt, in the first round
_SMALLEST = 1e-300


class Estimate(NamedTuple):
    """With no ``samples``, ``low`` and ``high`` are sure bounds and ``chance`` is the lower."""

    chance: float
    low: float
    high: float
    samples: int
    cuts: list[Cut]


class Sampler:
    """The state of one estimate. Its numbers depend on the seed, but not on ``threads``."""

    def __init__(self, system: System, seed: int, threads: int, stop: Stop) -> None:
        self._circuit, self._events = circuit_from(system)
        chances = np.array([system.events[event].chance for event in self._events])
        self._chances = np.maximum(chances, _SMALLEST)
        self._seed, self._threads, self._stop = seed, threads, stop
        self._shrinker = Shrinker(self._circuit, len(chances))
        self._known: dict[Cut, float] = {}
        self._ceiling = 1.0

    def estimates(self) -> Iterator[Estimate]:
        """Ever better estimates. Each round starts afresh but for the cut sets that it is left."""
        self._learn([self._shrinker.cut_in(np.argsort(-self._chances, kind="stable"))])
        yield self._bounds()
        seeds = Seeds(self._circuit, self._chances, self._shrinker, self._stop)
        self._learn(seeds.cuts(self._generator(0)))
        self._ceiling = seeds.ceiling()
        yield self._bounds()
        tester = Tester(self._circuit, len(self._events), self._stop)
        splitting = Splitting(tester, self._chances, self._generator(1))
        for number, precision in enumerate(_PRECISIONS):
            run = partial(self._run, splitting, Cover(self._known, self._chances), number)
            with ThreadPoolExecutor(self._threads) as pool:
                values, missed = zip(*pool.map(run, range(RUNS)), strict=True)
            mean = float(np.mean(values))
            width = _STANDARD_ERRORS * float(np.std(np.divide(values, mean or 1), ddof=1))
            width = width / math.sqrt(RUNS) + _UNSEEN
            self._learn(self._shrinker.cut_in(events) for found in missed for events in found)
            bounds = self._bounds()
            ends = (mean, mean * math.exp(-width), mean * math.exp(width))
            chance, low, high = (min(max(end, bounds.low), bounds.high) for end in ends)
            samples = RUNS * _FIRST_SIZE * _GROWTH**number * len(splitting.levels)
            yield Estimate(chance, low, high, samples, bounds.cuts)
            if width <= precision:
                return

    def _run(
        self, splitting: Splitting, cover: Cover, round_number: int, number: int
    ) -> tuple[float, list[Ints]]:
        """One unbiased estimate, and some scenarios that fail the target in ways not yet known."""
        generator = self._generator(2, round_number, number)
        size = _FIRST_SIZE * _GROWTH**round_number
        parts = math.ceil(size * (1 + splitting.events_per_scenario) / _MOST_EVENTS)
        total, missed, size = 0.0, list[Ints](), math.ceil(size / parts)
        for _ in range(parts):
            weight, scenarios, rows = splitting.run(size, generator)
            rows = rows[cover.counts(scenarios)[rows] == 0]
            total += weight * len(rows) + cover.chance(size, generator)
            wanted = _SHRUNK_PER_RUN * 2**round_number - len(missed)
            for row in generator.permutation(rows)[:wanted]:
                events = scenarios.row(row)
                missed.append(events[np.argsort(-self._chances[events], kind="stable")])
        return total / parts, missed

    def _learn(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            self._stop.check()
            self._known[cut] = float(np.prod(self._chances[list(cut)]))

    def _bounds(self) -> Estimate:
        floor = max(self._known.values())
        cuts = [tuple(self._events[place] for place in cut) for cut in self._known]
        return Estimate(floor, floor, max(floor, self._ceiling), 0, cuts)

    def _generator(self, *key: int) -> np.random.Generator:
        seed = np.random.SeedSequence(self._seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(seed))
