"""Estimating the chance for a system that has no exact answer in reach.

The scenarios that hold a known cut set are counted by importance sampling, and all the others by
splitting. The sum is unbiased however few cut sets are known; knowing more only makes it steadier.
"""

import itertools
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
from knockon.solvers.rare.scenarios import Tester, drawn, thinned
from knockon.solvers.rare.seeds import Seeds, strangers
from knockon.solvers.rare.splitting import Splitting, examples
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
_COSTLY_EVENTS = 4_000  # in a scenario at all levels; only then may one round be enough
_MOST_STRATA = 6  # each takes about as long as the first
_MET_SHARE = 0.1  # of the samples that must meet a kind of cut set for it to count as seen
_MASKED_GAIN = 10.0  # over those seen, from the first level to the last, that marks one as masked
_ALIKE = 1e-6  # any small chance, since it is raised until the target fails often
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
    """An estimate, and some scenarios that fail the target without a known cut set."""

    chance: float = 0.0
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
        self._known: dict[Cut, float] = {}  # the logarithm of its chance
        self._ceiling = 1.0

    def estimates(self) -> Iterator[Estimate]:
        """Ever better estimates. Each round starts afresh but for the cut sets that it is left."""
        self._learn([self._shrinker.cut_in(self._likeliest_first(np.arange(len(self._events))))])
        yield self._bounds()
        seeds = Seeds(self._circuit, self._chances, self._shrinker, self._stop)
        self._learn(seeds.cuts(self._generator(0)))
        self._ceiling = seeds.ceiling()
        yield self._bounds()
        # Both the search and raised chances favour likely events, so try them all alike as well.
        alike = np.full(len(self._events), _ALIKE)
        self._learn(map(self._shrinker.cut_in, examples(self._tester, alike, self._generator(4))))
        strata = self._strata()
        levels = sum(len(stratum.levels) for stratum in strata)
        is_costly = strata[0].events_per_scenario * levels > _COSTLY_EVENTS
        for number, precision in enumerate(_PRECISIONS):
            cover = Cover(self._known, self._chances)
            with ThreadPoolExecutor(self._threads) as pool:
                runs = list(pool.map(partial(self._run, strata, cover, number), range(RUNS)))
            self._learn(self._shrinker.cut_in(events) for run in runs for events in run.missed)
            values = np.array([run.chance for run in runs])
            mean, bounds = float(values.mean()), self._bounds()
            width = _STANDARD_ERRORS * float(np.std(values / (mean or 1), ddof=1))
            width = width / math.sqrt(RUNS) + _UNSEEN
            ends = (mean, mean * math.exp(-width), mean * math.exp(width))
            chance, low, high = (min(max(end, bounds.low), bounds.high) for end in ends)
            samples = RUNS * _FIRST_SIZE * _GROWTH**number * levels
            yield Estimate(chance, low, high, samples, bounds.cuts)
            if width <= precision and (number or is_costly):
                return

    def _strata(self) -> list[Splitting]:
        """Splittings among ever fewer events, the last of which has no mask.

        At raised chances, a crowd of unlikely cut sets can fail the target so often that no sample
        meets the likelier ones, which prevail at the true chances. Only likelier ones can be masked
        so. The next stratum therefore does without the events that only the crowd is known to need.
        """
        strata = [Splitting(self._tester, self._chances, self._generator(1, 0))]
        while len(strata) < _MOST_STRATA and (last := strata[-1]).levels[0] < 1:
            seen = examples(self._tester, last.chances, self._generator(3, len(strata)))
            met = [self._shrinker.cut_in(self._likeliest_first(events)) for events in seen]
            self._learn(met)
            usual = np.quantile([self._known[cut] for cut in met], 1 - _MET_SHARE, method="lower")
            limit = usual + math.log(_MASKED_GAIN) / (1 - last.levels[0])
            masked = [cut for cut, log in self._known.items() if log > limit]
            masked.sort(key=self._known.__getitem__, reverse=True)
            if not masked or not (crowd := strangers(set().union(*met), masked, self._tester)):
                break
            chances = last.chances.copy()
            chances[crowd] = 0
            strata.append(Splitting(self._tester, chances, self._generator(1, len(strata))))
        return strata

    def _run(self, strata: list[Splitting], cover: Cover, stage: int, number: int) -> _Run:
        """One unbiased estimate.

        A scenario is left to the last stratum whose events are enough for it to fail the target.
        """
        generator, size = self._generator(2, stage, number), _FIRST_SIZE * _GROWTH**stage
        parts = math.ceil(size * (1 + strata[0].events_per_scenario) / _MOST_EVENTS)
        run, size = _Run(), math.ceil(size / parts)
        for _ in range(parts):
            run.chance += cover.chance(size, generator) / parts
            for stratum, following in itertools.zip_longest(strata, strata[1:]):
                weight, scenarios, rows = stratum.run(size, generator)
                if following:
                    within = thinned(scenarios, rows, np.ceil(following.chances), generator)
                    rows = rows[~self._tester.fails(within)]
                left_out = drawn(self._chances - stratum.chances, len(rows), generator)
                uncovered = rows[cover.counts(left_out, scenarios, rows) == 0]
                run.chance += weight * len(uncovered) / parts
                for row in generator.permutation(uncovered)[: _SHRUNK_PER_RUN * 2**stage // parts]:
                    run.missed.append(self._likeliest_first(scenarios.row(row)))
        return run

    def _likeliest_first(self, events: Indices) -> Indices:
        return events[np.argsort(-self._chances[events], kind="stable")]

    def _learn(self, cuts: Iterable[Cut]) -> None:
        for cut in cuts:
            self._stop.check()
            self._known[cut] = float(np.log(self._chances[list(cut)]).sum())

    def _bounds(self) -> Estimate:
        floor = math.exp(max(self._known.values()))
        cuts = [tuple(self._events[place] for place in cut) for cut in self._known]
        return Estimate(floor, floor, max(floor, self._ceiling), 0, cuts)

    def _generator(self, *key: int) -> np.random.Generator:
        seed = np.random.SeedSequence(self._seed, spawn_key=key)
        return np.random.Generator(np.random.SFC64(seed))
