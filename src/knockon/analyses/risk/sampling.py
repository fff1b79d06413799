"""What every sampled run shares: its means, and its batches."""

from collections.abc import Iterator
from typing import NamedTuple

from knockon.engine.bitparallel.batches import Batch, Sampled
from knockon.results import ProgressCallback
from knockon.runtime.stop import Stop


class Means(NamedTuple):
    """A run's clock, its seed, where it runs, and who hears of its progress."""

    stop: Stop
    seed: int
    threads: int | None
    scheduler: object
    progress: ProgressCallback | None


def sampled_batches(count: int, size: int, seed: int) -> Iterator[Batch]:
    return (
        Sampled(first, min(size, count - first), seed, count) for first in range(0, count, size)
    )
