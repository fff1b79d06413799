"""A plan against a sample of scenarios, whose harm is the sum of their impacts times shares."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.engine.bitparallel.batches import Listed, run_batch, setup_of
from knockon.numerics.graphs import Floats, Indices, Ints, row_numbers, starts_of
from knockon.runtime.stop import Stop
from knockon.solvers.hardening.scenario_pool import NOISE, ScenarioPool
from knockon.solvers.hardening.threat import Threat, Trial
from knockon.solvers.task import Task


@dataclass(frozen=True, eq=False)
class Sample:
    """Scenario ``i`` fails ``entities[start[i]:start[i + 1]]``, and counts for ``share[i]``."""

    start: Ints
    entities: Ints
    share: Floats

    def __iter__(self) -> Iterator[Ints]:
        return iter(np.split(self.entities, self.start[1:-1]))

    def merged(self) -> "Sample":
        """Equal scenarios as one, with the sum of their shares."""
        shares: dict[bytes, float] = {}
        for scenario, share in zip(self, self.share.tolist(), strict=True):
            shares[scenario.tobytes()] = shares.get(scenario.tobytes(), 0.0) + share
        sizes = np.array([len(key) // self.entities.itemsize for key in shares])
        entities = np.frombuffer(b"".join(shares), self.entities.dtype).copy()
        return Sample(starts_of(sizes), entities, np.array([*shares.values()]))

    def replay(self, task: Task, last: Indices) -> tuple[Floats, Floats]:
        """Each scenario's impact, and for each node in ``last`` the shares of those that fail it.

        Only the task's candidates are initial failures.
        """
        is_kept = task.is_candidate[self.entities]
        start = starts_of(np.bincount(row_numbers(self.start)[is_kept], minlength=len(self.share)))
        batch = Listed(0, start, self.entities[is_kept], self.share, len(self.share))
        outcome = run_batch(setup_of(task.circuit, np.zeros(last.max() + 1)), batch)
        return outcome.impact, outcome.frequency[last]


@dataclass(frozen=True, eq=False)
class SampledThreat(Threat):
    """The entities that have a cost are those that some scenario fails. No two are the same."""

    sample: Sample

    is_sampled = True

    @cached_property
    def grain(self) -> float:
        return 0.0

    def trial(self, plan: Indices, stop: Stop) -> "SampledTrial":
        return SampledTrial(self, plan, stop)


class SampledTrial(Trial):
    """It is exact at once. Its ``incumbent`` holds the initial failures of all scenarios."""

    def __init__(self, threat: SampledThreat, plan: Indices, stop: Stop) -> None:
        super().__init__(threat, plan, stop)
        self._sample = threat.sample

    @cached_property
    def _outcome(self) -> tuple[Floats, Floats]:
        return self._sample.replay(self.incumbent.task, self.unrolled.last)

    @cached_property
    def impact(self) -> float:
        return math.fsum((self._outcome[0] * self._sample.share).tolist())

    @property
    def bound(self) -> float:
        return self.impact

    def frequency(self) -> Floats:
        return self._outcome[1]

    def scenarios(self) -> list[Ints]:
        return list(self._sample)

    def teach(self, pool: ScenarioPool, stop: Stop) -> None:
        """Only the losses that the pool does not foresee under this plan need a new chain."""
        threat, task, scenarios = self.threat, self.incumbent.task, self.scenarios()
        for scenario in scenarios[len(pool.scenarios) :]:
            pool.add(scenario, [])
        protection = np.zeros(len(threat.offers))
        protection[self.plan] = 1.0
        foreseen, share = pool.exposure(protection), self._sample.share
        is_short = pool.harm(foreseen) < self._outcome[0] * share * (1 - NOISE)
        tracer = self.tracer()
        for number in np.flatnonzero(is_short).tolist():
            stop.check()
            scenario, weight = scenarios[number], threat.weight * share[number]
            weight[foreseen.entity[foreseen.scenario == number]] = 0.0
            pool.add(scenario, tracer.chains(scenario[task.is_candidate[scenario]], weight))
