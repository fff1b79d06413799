"""Estimating the chance for a system that has no exact answer in reach.

The scenarios that hold a known cut set are counted by importance sampling, and all the others by
splitting. The sum is unbiased however few cut sets are known; knowing more only makes it steadier.
"""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np

from knockon.numerics.graphs import Indices
from knockon.runtime.stop import Stop
from knockon.solvers.rare.known import Cover, Shrinker
from knockon.solvers.rare.scenarios import Tester, thinned
from knockon.solvers.rare.seeds import Seeds, swaps
from knockon.solvers.rare.splitting import Splitting
from knockon.solvers.rare.system import Cut, System, circuit_from

RUNS = 20
"""Independent runs in a round, from whose spread the interval comes."""

# Student's t for 99% and 20 runs. The runs are skewed, so the factor for 95% would cover less.
_STANDARD_ERRORS = 2.861
_UNSEEN = 0.01  # the share added to the interval for causes too rare for any run to have met
_PRECISIONS = (0.03, 0.05, 0.06, 0.08, 0.095, 0.095)  # the half-width that ends each round
_FIRST_SIZE, _GROWTH = 504, 4  # scenarios at each level of a run in the first round, and later
_MOST_EVENTS = 5_000_000  # in the scenarios of one level, which holds a thread to about 100 MB
_SHRUNK_PER_RUN = 25  # uncovered scenarios from which new cut sets are learnt, in the first round
_COSTLY_EVENTS = (
    4_000  # in a scenario at all levels; only from here may the first round be the last
)
_MASKED_SHARE = 0.3  # of the estimate that splitting may overlook before it is given a focus
_LIKELY_SHARE = 1e-4  # of the likeliest cut set's chance, which a cut set of the focus must have
_MOST_SWAPS = 300_000  # scenarios tried in search of the likely cut sets' kin: about a second
_CALL_ROWS, _SHRINK_ROWS = 200, 30  # scenarios that take as long as one batch, and one shrinking
_SMALLEST = 1e-300


class Estimate(NamedTuple):
    """With no ``samples``, ``low`` and ``high`` are sure bounds and ``chance`` is the lower."""

    chance: float
    low: float
    high: float
    samples: int
    cuts: list[Cut]


@dataclass
class _Run:
    """The chances of failing with and without a known cut set, and examples of the second kind."""

    covered: float = 0.0
    covered_by_splitting: float = 0.0
    uncovered: float = 0.0
    missed: list[Indices] = field(default_factory=list)


class Sampler:
    """The state of one estimate. Its numbers depend on the seed, but not on ``threads``."""

    def __init__(self, system: System, seed: int, threads: int, stop: Stop) -> None:
        self._circuit, self._events = circuit_from(system)
        chances = np.array([system.events[event].chance for event in self._events])
        self._chances = np.maximum(chances, _SMALLEST)
        self._seed, self._threads, self._stop = seed, threads, stop
        self._shrinker = Shrinker(self._circuit, len(chances))
        self._tester = Tester(self._circuit, len(chances), stop)
        self._known: dict[Cut, float] = {}
        self._ceiling = 1.0

    def estimates(self) -> Iterator[Estimate]:
        """Ever better estimates. Each round starts afresh but for the cut sets that it is left."""
        self._learn([self._shrinker.cut_in(self._likeliest_first(np.arange(len(self._events))))])
        yield self._bounds()
        seeds = Seeds(self._circuit, self._chances, self._shrinker, self._stop)
        self._learn(seeds.cuts(self._generator(0)))
        self._ceiling = seeds.ceiling()
        yield self._bounds()
        whole, focus = Splitting(self._tester, self._chances, self._generator(1)), None
        is_costly = whole.events_per_scenario * len(whole.levels) > _COSTLY_EVENTS
        for number, precision in enumerate(_PRECISIONS):
            cover = Cover(self._likely() if focus else self._known, self._chances)
            with ThreadPoolExecutor(self._threads) as pool:
                runs = list(pool.map(partial(self._run, whole, focus, cover, number), range(RUNS)))
            self._learn(self._shrinker.cut_in(events) for run in runs for events in run.missed)
            values = np.array([run.covered + run.uncovered for run in runs])
            mean, bounds = float(values.mean()), self._bounds()
            width = _STANDARD_ERRORS * float(np.std(values / (mean or 1), ddof=1))
            width = width / math.sqrt(RUNS) + _UNSEEN
            # If splitting overlooks the known cut sets, it overlooks their unknown kin as well.
            overlooked = float(np.mean([run.covered - run.covered_by_splitting for run in runs]))
            is_masked = overlooked > _MASKED_SHARE * mean and not focus
            if not is_masked:
                ends = (mean, mean * math.exp(-width), mean * math.exp(width))
                chance, low, high = (min(max(end, bounds.low), bounds.high) for end in ends)
                samples = RUNS * _FIRST_SIZE * _GROWTH**number * len(whole.levels)
                yield Estimate(chance, low, high, samples, bounds.cuts)
                if width <= precision and (number or is_costly):
                    return
            if is_masked or focus:
                focus = self._focus(number)

    def _run(
        self, whole: Splitting, focus: Splitting | None, cover: Cover, stage: int, number: int
    ) -> _Run:
        """One unbiased estimate.

        With a ``focus``, the scenarios in which its events alone fail the target are left to it.
        """
        generator, size = self._generator(2, stage, number), _FIRST_SIZE * _GROWTH**stage
        parts = math.ceil(size * (1 + whole.events_per_scenario) / _MOST_EVENTS)
        run, size = _Run(), math.ceil(size / parts)
        for _ in range(parts):
            run.covered += cover.chance(size, generator) / parts
            for splitting in (whole, focus) if focus else (whole,):
                weight, scenarios, rows = splitting.run(size, generator)
                if focus and splitting is whole:
                    within = thinned(scenarios, rows, np.ceil(focus.chances), generator)
                    rows = rows[~self._tester.fails(within)]
                uncovered = rows[cover.counts(scenarios)[rows] == 0]
                run.uncovered += weight * len(uncovered) / parts
                run.covered_by_splitting += weight * (len(rows) - len(uncovered)) / parts
                for row in generator.permutation(uncovered)[: _SHRUNK_PER_RUN * 2**stage // parts]:
                    run.missed.append(self._likeliest_first(scenarios.row(row)))
        return run

    def _focus(self, stage: int) -> Splitting:
        """Splitting among just the events of the likely cut sets, where nothing else masks them."""
        searched: set[Cut] = set()
        rows = 0
        while rows < _MOST_SWAPS and (rest := self._known.keys() - searched):
            cut = max(rest, key=lambda cut: (self._known[cut], cut))
            searched.add(cut)
            found = list(swaps(cut, len(self._events), self._tester))
            self._learn(self._shrinker.cut_in(self._likeliest_first(events)) for events in found)
            rows += len(cut) * (len(self._events) + _CALL_ROWS) + _SHRINK_ROWS * len(found)
        chances = np.zeros(len(self._events))
        events = [event for cut in self._likely() for event in cut]
        chances[events] = self._chances[events]
        return Splitting(self._tester, chances, self._generator(3, stage))

    def _likely(self) -> list[Cut]:
        floor = _LIKELY_SHARE * max(self._known.values())
        return [cut for cut, chance in self._known.items() if chance >= floor]

    def _likeliest_first(self, events: Indices) -> Indices:
        return events[np.argsort(-self._chances[events], kind="stable")]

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
