"""What do we lose on average, and in a bad year?"""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from typing import TypedDict, Unpack, overload

import numpy as np

from knockon.analyses.chances import chances_of
from knockon.analyses.risk.hazard_result import HazardRisk
from knockon.analyses.risk.interval import Interval, interval_of
from knockon.analyses.risk.listing import Listing, Scenario
from knockon.analyses.risk.result import Exceedance, Risk, ScenarioRow, WorstScenario
from knockon.analyses.risk.return_periods import probability_warnings, scenario_warnings
from knockon.analyses.risk.sampling import Means, Question, sampled_batches
from knockon.analyses.risk.target import Ending
from knockon.analyses.risk.totals import Totals, totals_of
from knockon.analyses.run import check_count, noting
from knockon.engine.bitparallel.batches import Batch, setup_of
from knockon.engine.timed.unrolling import unroll
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.hazards.scenarios import read_scenarios
from knockon.model.durations import Within, within_hours
from knockon.model.model import Model, names_of, numbers_of, with_standby
from knockon.model.selection import Groups, selected, words_of
from knockon.output import PathLike
from knockon.results import Progress, ProgressCallback
from knockon.runtime.distribute import distribute
from knockon.runtime.stop import Stop

__all__ = ["Risk", "risk"]

DEFAULT_SAMPLES = 100_000
QUANTILES = ("0.5", "0.9", "0.95", "0.99", "0.999")

_EXCEEDANCE_POINTS = 200
# In entities. A hazard can fail much of a model at once, which makes each scenario costly.
_LARGE_MODEL, _LARGE_MODEL_SAMPLES = 10_000, 10_000


class _Options(TypedDict, total=False):
    samples: int | None
    probability: float | None
    scenarios: Iterable[Scenario] | Mapping[str, Scenario] | PathLike | None
    only: Groups
    exclude: Groups
    target: str | None
    use_standby: bool
    within: Within
    time_limit: float
    seed: int
    threads: int | None
    scheduler: object
    progress: ProgressCallback | None


@overload
def risk(model: Model, *, hazard: None = None, **options: Unpack[_Options]) -> Risk: ...
@overload
def risk(model: Model, *, hazard: PathLike, **options: Unpack[_Options]) -> HazardRisk: ...
def risk(
    model: Model,
    *,
    samples: int | None = None,
    probability: float | None = None,
    scenarios: Iterable[Scenario] | Mapping[str, Scenario] | PathLike | None = None,
    hazard: PathLike | None = None,
    only: Groups = None,
    exclude: Groups = None,
    target: str | None = None,
    use_standby: bool = False,
    within: Within = None,
    time_limit: float = math.inf,
    seed: int = 0,
    threads: int | None = None,
    scheduler: object = None,
    progress: ProgressCallback | None = None,
) -> Risk | HazardRisk:
    """Run many scenarios, and sum up their impacts.

    In each of ``samples`` random scenarios (default 100,000), every entity fails at first with
    its own probability, independently of the others. ``probability`` is for those that have none.
    One seed gives the same numbers on any count of threads or workers, memory does not grow with
    ``samples``, and the time limit or Ctrl-C returns the estimate so far.

    ``scenarios`` runs your own instead: the path of a table, a mapping by name, or any iterable.
    Each is a list of initial failures, or a mapping with ``initial`` and optionally ``name``, and
    a relative ``weight`` or a ``probability``. ``scheduler`` is a Dask address or client.
    An entity that ``only`` or ``exclude`` leaves out is an initial failure in no scenario.

    ``hazard`` is the path of a hazard file, whose maps and fragility curves give the chances of
    failing. The result is then a ``HazardRisk``. ``samples`` is for each event, and its default is
    10,000 on a model of over 10,000 entities.

    ``target`` names an entity whose chance of failing is worked out however small it is: exactly
    if possible, and otherwise within 10%. With a hazard, that is done for each event.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump")
    >>> round(knockon.risk(model, probability=0.5, samples=20_000).failure_probability["pump"], 1)
    0.6
    >>> knockon.risk(model, scenarios=[["grid"], ["grid", "diesel"]]).mean_impact
    2.5
    """
    stop = Stop(time_limit)
    model = with_standby(model) if use_standby else model
    only, exclude = words_of(only), words_of(exclude)
    problems, notices = (
        list(_conflicts(samples, probability, scenarios, hazard, target)),
        list[str](),
    )
    with noting(problems):
        check_count("samples", samples, 1)
    with noting(problems):
        check_count("seed", seed, 0)
    with noting(problems):
        may_fail = selected(model, only, exclude)
    with noting(problems):
        hours = within_hours(within)
    if target is not None:
        with noting(problems):
            (target,) = names_of(model, numbers_of(model, [target]))
    if hazard is None and scenarios is None:
        with noting(problems):
            chances = chances_of(model, probability, notices)
    if problems:
        raise InputError(*problems)

    circuit, last = unroll(model.arrays, hours)
    question = Question(model, circuit, last, hours, target)
    means = Means(stop, int(seed), threads, scheduler, progress)
    if hazard is not None:
        from knockon.analyses.risk.hazard import hazard_risk
        from knockon.hazards.exposure import exposure_of

        usual = _LARGE_MODEL_SAMPLES if len(model) > _LARGE_MODEL else DEFAULT_SAMPLES
        exposure = exposure_of(model, hazard, only, exclude, progress)
        return hazard_risk(question, exposure, int(samples or usual), means)
    told, listing, aim = Findings(), None, None
    batches: Iterable[Batch]
    if scenarios is None:
        chances *= may_fail
        told.warnings += probability_warnings(model, chances)
        if aim := question.aim(chances, means):
            told.warnings += aim.warnings()
        setup, count = setup_of(circuit, chances, last), int(samples or DEFAULT_SAMPLES)
        batches = sampled_batches(count, setup.batch_size, int(seed))
    else:
        if isinstance(scenarios, str | os.PathLike):
            scenarios, notices = read_scenarios(scenarios, model, told)
        setup, listing = (
            setup_of(circuit, np.zeros(len(model)), last),
            Listing(model, scenarios, may_fail),
        )
        batches, count = listing.batches(setup.batch_size), listing.expected

    parts = distribute(totals_of, setup, batches, threads=threads, scheduler=scheduler)
    with closing(parts):
        totals, status = _add_up(parts, count, stop, progress)
    if aim is not None and aim.status != "complete":
        status = aim.status
    if listing is not None:
        told.warnings += scenario_warnings(listing)
    mean, share, arrays = totals.mean, totals.moments.share, model.arrays
    interval = Interval(mean, mean) if listing else interval_of(totals, circuit, chances)
    failure = np.minimum(totals.frequency / share, 1)
    by_layer = np.bincount(arrays.layer, failure * arrays.weight, len(model.layers))
    levels, reached = totals.histogram.exceedance(_EXCEEDANCE_POINTS)
    rows = _rows_of(totals, listing.names) if listing else ()
    return Risk(
        samples=len(rows) or totals.scenarios,
        mean_impact=mean,
        interval=(interval.low, interval.high),
        too_few_failures=interval.too_few_failures,
        quantiles={level: totals.histogram.quantile(float(level)) for level in QUANTILES},
        impact_by_layer=dict(zip(model.layers, by_layer.tolist(), strict=True)),
        status=status,
        notices=(*notices, *(listing.notices if listing else ())),
        failure_probability=dict(
            zip(model.names, question.sharpened(failure, aim).tolist(), strict=True)
        ),
        worst_scenarios=tuple(
            WorstScenario(
                rows[severe.number].name if rows else str(severe.number + 1),
                names_of(model, severe.initial),
                severe.failed_count,
                severe.impact,
            )
            for severe in totals.worst
            if not rows or severe.number < len(rows)
        ),
        exceedance=tuple(map(Exceedance, levels.tolist(), reached.tolist())),
        scenarios=rows,
        seconds=stop.elapsed,
        _model=model,
        warnings=tuple(told.warnings),
        _listed=tuple((b.start, b.entities) for b in listing.taken) if listing else (),
        within=hours,
        **(aim.fields() if aim else {}),
    )


def _conflicts(
    samples: object, probability: object, scenarios: object, hazard: object, target: object
) -> Iterator[Problem]:
    """Scenarios are random, listed or a hazard's, and some options suit just one of these."""
    if hazard is not None:
        if probability is not None or scenarios is not None:
            message = "a hazard gives its own chances of failing"
            yield Problem(message, "Leave out probability and scenarios.")
    elif scenarios is not None:
        if samples is not None or probability is not None:
            message = "samples and probability are for random scenarios, but scenarios are listed"
            yield Problem(message, "Leave out one or the other.")
        if target is not None:
            message = "a target is for random scenarios, but scenarios are listed"
            remedy = "Leave it out: every entity's chance of failing is then exact for the list."
            yield Problem(message, remedy)


def _add_up(
    parts: Iterable[Totals], expected: int, stop: Stop, progress: ProgressCallback | None
) -> tuple[Totals, Ending]:
    """Batches are added in their order, wherever they ran. The first is always waited for."""
    totals = None
    try:
        for part in parts:
            totals = part if totals is None else totals.plus(part)
            if not totals.moments.share:  # only scenarios of weight 0 so far
                continue
            if progress is not None:
                done = min(totals.scenarios / expected, 1) if expected else None
                progress(Progress("mean impact", totals.mean, fraction=done))
            if stop.stopped and not 0 < expected <= totals.scenarios:
                return totals, "time_limit"
    except KeyboardInterrupt:
        if totals is None or not totals.moments.share:
            raise
        return totals, "interrupted"
    assert totals is not None
    return totals, "complete"


def _rows_of(totals: Totals, names: list[str]) -> tuple[ScenarioRow, ...]:
    share, *counts = map(np.concatenate, zip(*totals.rows, strict=True))
    whole = 1 if math.isclose(totals.moments.share, 1, rel_tol=1e-12) else totals.moments.share
    return tuple(map(ScenarioRow, names, *(column.tolist() for column in (share / whole, *counts))))
