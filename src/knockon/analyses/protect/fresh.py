"""A plan's gain on fresh scenarios. On those that it was fitted to, it looks better than it is."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from knockon.analyses.protect.result import Protection
from knockon.analyses.run import Run
from knockon.hazards.exposure import Exposure
from knockon.numerics.graphs import Floats, Indices
from knockon.results import Column, PerEntity, Progress
from knockon.solvers.hardening.sampled import Sample
from knockon.solvers.hardening.scenario_pool import NOISE
from knockon.solvers.hardening.threat import Trial

_ROUND_SAMPLES, _ROUNDS = 500, 20  # for each event; one round is run even if the time is up
_Z = 1.959963984540054


class Gain(NamedTuple):
    """The mean impact before and after, and a 95% interval for their difference."""

    before: float
    after: float
    interval: tuple[float, float]
    samples: int


def with_fresh_gain(
    result: Protection, exposure: Exposure, before: Trial, after: Trial, run: Run
) -> Protection:
    """The result, with all that belongs to a hazard."""
    gain = _fresh_gain(exposure, before, after, run)
    columns = {
        title: Column(float, trial.frequency().tolist())
        for title, trial in (("failure_before", before), ("failure_after", after))
    }
    return dataclasses.replace(
        result,
        samples=1 if exposure.is_certain.all() else result.samples,
        fresh_samples=gain.samples,
        fresh_impact_before=gain.before,
        fresh_impact_after=gain.after,
        gain=gain.before - gain.after,
        gain_interval=gain.interval,
        notices=exposure.notices,
        warnings=(*exposure.warnings, *result.warnings),
        _is_annual=exposure.is_annual,
        _places=PerEntity(after.model, columns),
    )


def _fresh_gain(exposure: Exposure, before: Trial, after: Trial, run: Run) -> Gain:
    """Both plans meet the same scenarios, so the interval is that of their paired difference."""
    rounds: list[tuple[Indices, Floats, Floats]] = []

    def add_round() -> None:
        drawn = exposure.draw(_ROUND_SAMPLES, run.settings.seed, stream=1 + len(rounds))
        sample = Sample(drawn.start, drawn.entities, drawn.share)
        old, new = (sample.replay(t.incumbent.task, t.unrolled.last)[0] for t in (before, after))
        rounds.append((drawn.event, old, new))

    def work() -> None:
        while len(rounds) < _ROUNDS:
            run.stop.check()
            add_round()

    add_round()
    if not exposure.is_certain.all():
        run.supervise(work, lambda: Progress("fresh scenarios", fraction=len(rounds) / _ROUNDS))
    event, old, new = map(np.concatenate, zip(*rounds.copy(), strict=True))
    counts, weights = np.bincount(event), exposure.weights
    old_mean, new_mean = (np.bincount(event, impacts) / counts for impacts in (old, new))
    squares = np.bincount(event, (old - new - (old_mean - new_mean)[event]) ** 2)
    error = math.sqrt(weights**2 @ (squares / counts / np.maximum(counts - 1, 1)))
    was, left = float(weights @ old_mean), float(weights @ new_mean)
    error = error if error > NOISE * was else 0.0
    interval = max(was - left - _Z * error, 0.0), was - left + _Z * error
    return Gain(was, left, interval, int(counts.max()))
