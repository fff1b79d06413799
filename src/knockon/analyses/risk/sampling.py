"""What every sampled run shares: its question, its means, and its batches."""

from collections.abc import Iterator
from typing import NamedTuple

from knockon.analyses.risk.target import TargetChance, target_chance
from knockon.engine.bitparallel.batches import Batch, Sampled
from knockon.engine.circuit import Circuit
from knockon.model.model import Model, numbers_of
from knockon.numerics.graphs import Floats, Indices
from knockon.results import ProgressCallback
from knockon.runtime.stop import Stop


class Means(NamedTuple):
    """A run's clock, its seed, where it runs, and who hears of its progress."""

    stop: Stop
    seed: int
    threads: int | None
    scheduler: object
    progress: ProgressCallback | None


class Question(NamedTuple):
    """A model, with its ``circuit`` and ``last`` from ``unroll`` at the hour ``within``."""

    model: Model
    circuit: Circuit
    last: Indices
    within: float | None
    target: str | None

    def aim(self, chances: Floats, means: Means) -> TargetChance | None:
        """The target's chance of failing, if entities fail at first with these chances."""
        if self.target is None:
            return None
        return target_chance(
            self.model,
            self.circuit,
            chances,
            self.target,
            means.stop,
            last=self.last,
            seed=means.seed,
            threads=means.threads,
            progress=means.progress,
        )

    def sharpened(self, failure: Floats, aim: TargetChance | None) -> Floats:
        """Sampled chances of failing, with the target's replaced by the better one of ``aim``."""
        if aim is not None and aim.method != "bounded":
            failure = failure.copy()
            failure[numbers_of(self.model, [aim.target])] = aim.probability
        return failure


def sampled_batches(count: int, size: int, seed: int) -> Iterator[Batch]:
    return (
        Sampled(first, min(size, count - first), seed, count) for first in range(0, count, size)
    )
