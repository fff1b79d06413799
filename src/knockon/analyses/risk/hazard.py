"""The loss from each event of a hazard, and in an average year."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple, get_args

import numpy as np

from knockon.analyses.risk.hazard_result import EventLoss, HazardRisk
from knockon.analyses.risk.interval import Interval, interval_of
from knockon.analyses.risk.result import rounded
from knockon.analyses.risk.sampling import Means, Question, sampled_batches
from knockon.analyses.risk.target import Ending, Method, TargetChance
from knockon.analyses.risk.totals import Totals, totals_of
from knockon.engine.bitparallel.batches import Batch, BatchSetup, setup_of, with_probability
from knockon.engine.simulator import Simulator
from knockon.hazards.exposure import Exposure
from knockon.hazards.hazard_file import Event
from knockon.numerics.graphs import Floats, Indices
from knockon.results import Progress, number_text
from knockon.runtime.distribute import distribute


class _Setups(NamedTuple):
    """One for each event. They share the circuit, so it travels to a worker once."""

    of_event: tuple[BatchSetup, ...]


def hazard_risk(question: Question, exposure: Exposure, samples: int, means: Means) -> HazardRisk:
    """Run so many scenarios of each event, or one if it leaves nothing to chance."""
    model, circuit = question.model, question.circuit
    aims = [question.aim(chances, means) for chances in exposure.chances]
    totals, status = _run(question, exposure, np.where(exposure.is_certain, 1, samples), means)
    status = next((aim.status for aim in aims if aim and aim.status != "complete"), status)
    weight, weights = model.arrays.weight, exposure.weights
    shares = np.array([[total.moments.share] for total in totals])
    failed = np.minimum(np.array([total.frequency for total in totals]) / shares, 1)
    damaged = np.array([total.initial_frequency for total in totals]) / shares
    intervals = [
        interval_of(total, circuit, chances)
        for total, chances in zip(totals, exposure.chances, strict=True)
    ]
    rows = zip(exposure.events, totals, intervals, aims, damaged, failed, strict=True)
    events = tuple(_loss_of(weight, *row) for row in rows)
    mean = _sum(weights * [event.mean_impact for event in events])
    best = np.array([question.sharpened(*pair) for pair in zip(failed, aims, strict=True)])
    failure, damage, best_failure = (
        (weights[:, None] * chances).sum(axis=0) for chances in (failed, damaged, best)
    )
    target_warnings = [
        warning
        for aim, event in zip(aims, events, strict=True)
        for warning in (aim.warnings(event.name) if aim else ())
    ]

    def by_layer(chances: Floats) -> dict[str, float]:
        sums = np.bincount(model.arrays.layer, chances * weight, len(model.layers))
        return dict(zip(model.layers, sums.tolist(), strict=True))

    losses = zip(model.names, (failure * weight).tolist(), strict=True)
    intact = Simulator(circuit).run(np.empty(0, np.int32))
    return HazardRisk(
        events=events,
        annual_impact=mean if exposure.is_annual else None,
        samples=sum(event.samples for event in events),
        mean_impact=mean,
        interval=_weighted_interval(mean, events, weights),
        too_few_failures=any(event.too_few_failures for event in events),
        direct_impact=_sum(weights * [event.direct_impact for event in events]),
        knock_on_impact=_sum(weights * [event.knock_on_impact for event in events]),
        impact_by_layer=by_layer(failure),
        direct_impact_by_layer=by_layer(damage),
        status=status,
        seconds=means.stop.elapsed,
        notices=(*exposure.notices, *_notices(events, intact)),
        warnings=(*exposure.warnings, *_warnings(events, intact), *target_warnings),
        impact_by_entity={name: loss for name, loss in losses if loss},
        failure_probability=dict(zip(model.names, best_failure.tolist(), strict=True)),
        _model=model,
        _damage=damage,
        _intensity=exposure.intensity,
        _failed=best,
        within=question.within,
        **_target_fields([aim for aim in aims if aim], weights),
    )


def _totals_in_event(setups: _Setups, item: tuple[int, Batch]) -> tuple[int, Totals]:
    event, batch = item
    return event, totals_of(setups.of_event[event], batch)


def _run(
    question: Question, exposure: Exposure, counts: Indices, means: Means
) -> tuple[list[Totals], Ending]:
    """The events take turns, so a run that is stopped has an estimate for each."""
    shared = setup_of(question.circuit, exposure.chances[0], question.last)
    setups = _Setups(tuple(with_probability(shared, chances) for chances in exposure.chances))
    items = _in_turn([int(count) for count in counts], shared.batch_size, means.seed)
    parts = distribute(
        _totals_in_event, setups, items, threads=means.threads, scheduler=means.scheduler
    )
    totals: dict[int, Totals] = {}
    stage = "annual impact" if exposure.is_annual else "mean impact"
    try:
        with closing(parts):
            for event, part in parts:
                totals[event] = totals[event].plus(part) if event in totals else part
                if len(totals) < len(counts):
                    continue
                done = sum(total.scenarios for total in totals.values()) / float(counts.sum())
                if means.progress is not None:
                    mean = _sum(exposure.weights * [total.mean for total in totals.values()])
                    means.progress(Progress(stage, mean, fraction=done))
                if means.stop.stopped and done < 1:
                    return list(totals.values()), "time_limit"
    except KeyboardInterrupt:
        if len(totals) < len(counts):
            raise
        return list(totals.values()), "interrupted"
    return list(totals.values()), "complete"


def _in_turn(counts: list[int], size: int, seed: int) -> Iterator[tuple[int, Batch]]:
    # Each event has a random stream of its own, so that their errors are independent.
    seeds = np.random.SeedSequence(seed).generate_state(len(counts), np.uint64).tolist()
    runs = [sampled_batches(count, size, own) for count, own in zip(counts, seeds, strict=True)]
    for turn in itertools.zip_longest(*runs):
        yield from ((event, batch) for event, batch in enumerate(turn) if batch is not None)


def _loss_of(
    weight: Floats,
    event: Event,
    totals: Totals,
    interval: Interval,
    aim: TargetChance | None,
    damaged: Floats,
    failed: Floats,
) -> EventLoss:
    return EventLoss(
        name=event.name,
        return_period=event.return_period,
        mean_impact=totals.mean,
        interval=(interval.low, interval.high),
        direct_impact=_sum(damaged * weight),
        knock_on_impact=_sum((failed - damaged) * weight),
        damaged_count=_sum(damaged),
        failed_count=_sum(failed),
        samples=totals.scenarios,
        too_few_failures=interval.too_few_failures,
        target_probability=aim.probability if aim else None,
        target_interval=aim.interval if aim else None,
    )


def _target_fields(aims: list[TargetChance], weights: Floats) -> dict[str, Any]:
    """The events' chances, weighted as their impacts are. The ends of the intervals add whole."""
    if not aims:
        return {}
    figures = np.array([(aim.probability, *aim.interval) for aim in aims]).T
    chance, low, high = (_sum(weights * row) for row in figures)
    methods = [aim.method for aim in aims]
    return {
        "target": aims[0].target,
        "target_probability": chance,
        "target_interval": (low, high),
        "target_method": max(methods, key=get_args(Method).index),
    }


def _weighted_interval(
    mean: float, events: Sequence[EventLoss], weights: Floats
) -> tuple[float, float]:
    """Independent normal errors add as squares. The cautious intervals are added whole."""
    reach = np.array([np.subtract(e.interval, e.mean_impact) for e in events]) * weights[:, None]
    is_wide = np.array([event.too_few_failures for event in events])
    below, above = (math.hypot(*side[~is_wide]) + _sum(np.abs(side[is_wide])) for side in reach.T)
    return max(mean - below, 0.0), mean + above


def _notices(events: Sequence[EventLoss], intact: float) -> Iterator[str]:
    if not any(event.damaged_count for event in events):
        yield "Nothing was damaged in any scenario. Are the maps and the curves in the same unit?"
    first = events[0]
    if first.return_period is not None and first.return_period > 1 and first.mean_impact > intact:
        yield (
            f"Events more frequent than once in {number_text(first.return_period)} years count as "
            "harmless. If they are not, the annual impact is too low: add a map of one."
        )


def _warnings(events: Sequence[EventLoss], intact: float) -> Iterator[str]:
    if intact:
        yield (
            f"With no hazard at all the impact is already {number_text(intact)}, which counts as "
            "knock-on in every event. knockon check shows why."
        )
    for place, rarer in enumerate(events[1:], 1):
        worst = max(events[:place], key=lambda event: event.interval[0])
        if rarer.interval[1] < worst.interval[0] * (1 - 1e-9):
            less, more = (number_text(rounded(event.mean_impact)) for event in (rarer, worst))
            yield (
                f"The event {rarer.name!r} is rarer than {worst.name!r}, but its impact is smaller "
                f"({less} against {more}). Check that each map has its own return period, and "
                "that all have one unit and extent."
            )


def _sum(values: Floats) -> float:
    return math.fsum(values.tolist())
