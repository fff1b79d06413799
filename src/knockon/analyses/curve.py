"""How does the damage grow with K, region by region?"""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, field

from knockon.analyses.cascade import first_budgets
from knockon.analyses.run import Run, check_count, timed_task_of
from knockon.errors import InputError, Problem
from knockon.model.durations import Within, by_then, within_hours
from knockon.model.model import Model, names_of, with_standby
from knockon.model.selection import Groups
from knockon.results import (
    NOT_IN_JSON,
    Cell,
    Description,
    PerEntity,
    Progress,
    ProgressCallback,
    Result,
    Status,
    Table,
    count_text,
    number_text,
)
from knockon.runtime.distribute import distribute
from knockon.runtime.stop import Stop
from knockon.solvers.worst_case.sweep import Sweep

MOST_POINTS = 1_000_000
"""A curve may have this many points, or one for each entity."""

_FIRST_TURN_SECONDS = 1.0
_SHOWN_POINTS = 31


@dataclass(frozen=True, slots=True)
class Point:
    """The worst case for one budget. Past the threshold, ``initial`` is ``None``."""

    k: int
    impact: float
    bound: float
    status: Status
    initial: tuple[str, ...] | None


@dataclass(frozen=True)
class Curve:
    """One model's points. ``threshold_k`` and ``total_k`` are ``None`` unless proved."""

    name: str
    entities: int
    threshold_k: int | None
    total_k: int | None
    points: tuple[Point, ...]


@dataclass(frozen=True)
class Curves(Result):
    """A curve for each model. The status is ``optimal`` when every one is whole and proved."""

    models: tuple[Curve, ...]
    status: Status
    seconds: float
    _models: tuple[Model, ...] = field(default=(), repr=False, compare=False, metadata=NOT_IN_JSON)
    within: float | None = None

    def _per_entity(self) -> list[PerEntity]:
        return [
            first_budgets(model, curve.name, [(p.k, p.initial) for p in curve.points], self.within)
            for model, curve in zip(self._models, self.models, strict=False)
        ]

    def _describe(self) -> Description:
        curves = self.models
        subject = f"The worst impact{by_then(self.within)} for each budget K."
        sentence = f"{subject} Every point is proved."
        if self.status != "optimal":
            why = "interrupted" if self.status == "interrupted" else "the time ran out"
            sentence = f"{subject} Unfinished ({why})."
            if any(point.status != "optimal" for curve in curves for point in curve.points):
                sentence += " A range is not proved: it runs from the worst found to the bound."
        figures: dict[str, list[Cell]] = {
            "model": [curve.name for curve in curves],
            "entities": [curve.entities for curve in curves],
            "one for one from K": [curve.threshold_k for curve in curves],
            "everything fails at K": [curve.total_k for curve in curves],
        }
        known = {title: cells for title, cells in figures.items() if set(cells) != {None}}
        summary = Table(list(known), list(zip(*known.values(), strict=True)), shown=len(curves))
        every_point = [
            (curve.name, point.k, point.impact, point.bound, point.status, point.initial)
            for curve in curves
            for point in curve.points
        ]
        csv = Table(("model", "k", "impact", "bound", "status", "initial"), every_point)
        return Description([sentence], [summary, _side_by_side(curves)], csv)


def _side_by_side(curves: tuple[Curve, ...]) -> Table:
    def cell(curve: Curve, k: int) -> Cell:
        if k >= len(curve.points):
            return None
        point = curve.points[k]
        if point.status == "optimal":
            return point.impact
        return f"{number_text(point.impact)} to {number_text(point.bound)}"

    budgets = range(max(len(curve.points) for curve in curves))
    if len(curves) == 1:
        rows = [(k, cell(curves[0], k), curves[0].points[k].initial) for k in budgets]
        return Table(("K", "impact", "initial failures"), rows, shown=_SHOWN_POINTS)
    side_by_side = [(k, *(cell(curve, k) for curve in curves)) for k in budgets]
    return Table(("K", *(curve.name for curve in curves)), side_by_side, shown=_SHOWN_POINTS)


def curve(
    models: Model | Iterable[Model] | Mapping[str, Model],
    *,
    max_k: int | None = None,
    only: Groups = None,
    exclude: Groups = None,
    within: Within = None,
    use_standby: bool = False,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    scheduler: object = None,
    progress: ProgressCallback | None = None,
) -> Curves:
    """Find the worst impact for each whole budget from 0 (Figure 3 of Sen et al., 2014).

    ``models`` is one model, or a list or mapping of several, and each gets its own curve.
    A curve ends at ``max_k``, or sooner where all that can fail has failed. Several models share
    the time limit, on local threads or on the Dask cluster whose address or client is
    ``scheduler``. A mapping gives the curves their names. ``within``, such as ``"24h"``, counts
    only what has failed by then.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump\\nlamp <- grid")
    >>> [point.impact for point in knockon.curve(model).models[0].points]
    [0.0, 2.0, 5.0]
    """
    run = Run(time_limit, seed, threads, progress)
    check_count("max_k", max_k, 0)
    hours = within_hours(within)
    named = [(name, with_standby(m) if use_standby else m) for name, m in _named(models)]
    # Each model reads these again, so an iterator would not do.
    only, exclude = (g if g is None or isinstance(g, str) else list(g) for g in (only, exclude))
    settings = dataclasses.replace(run.settings, threads=max(1, run.settings.threads // len(named)))
    end, sweeps = math.inf if max_k is None else int(max_k), []
    for name, model in named:
        task, last = timed_task_of(model, math.inf, only, exclude, hours)
        if min(end, task.spendable) > max(MOST_POINTS, len(model)):
            message = f"{name} has costs so large that its curve could pass {MOST_POINTS:,} points"
            raise InputError(Problem(message, "Give --max-k, or the costs in larger units."))
        sweeps.append(Sweep(task, model.arrays, end, settings, last))

    def state() -> Progress:
        proved = sum(found.is_proved for sweep in sweeps for found in sweep.found)
        return Progress(f"{count_text(proved, 'point')} proved")

    run.supervise(lambda: _take_turns(sweeps, run, scheduler), state)
    status = run.status(all(sweep.is_complete for sweep in sweeps))
    curves = [
        _curve_of(name, model, sweep, max_k is not None, run)
        for (name, model), sweep in zip(named, sweeps, strict=True)
    ]
    return Curves(tuple(curves), status, run.stop.elapsed, tuple(m for _, m in named), hours)


def _named(models: Model | Iterable[Model] | Mapping[str, Model]) -> list[tuple[str, Model]]:
    if isinstance(models, Mapping):
        named = [(str(name), model) for name, model in models.items()]
    else:
        named = [(m.name, m) for m in ([models] if isinstance(models, Model) else models)]
    if not named:
        raise InputError(Problem("there is no model to draw a curve for", "Give one or more."))
    return named


def _take_turns(sweeps: list[Sweep], run: Run, scheduler: object) -> None:
    """Give each unfinished sweep a turn, and then longer ones, so that none starves the others."""
    seconds, places = _FIRST_TURN_SECONDS, list(range(len(sweeps)))
    while places and not run.stop.stopped:
        # A cluster must send back what it has before the time is up.
        stop = Stop(run.stop.remaining * (1 if scheduler is None else 0.9), parent=run.stop)
        turns = [(sweeps[place], seconds) for place in places]
        threads = run.settings.threads
        with closing(distribute(_turn, stop, turns, threads=threads, scheduler=scheduler)) as done:
            for place, sweep in zip(places, done, strict=True):
                sweeps[place] = sweep
        stop.check()
        seconds, places = 2 * seconds, [place for place in places if not sweeps[place].is_complete]


def _turn(stop: Stop, turn: tuple[Sweep, float]) -> Sweep:
    sweep, seconds = turn
    sweep.advance(stop, seconds)
    return sweep


def _curve_of(name: str, model: Model, sweep: Sweep, has_end: bool, run: Run) -> Curve:
    straight, last, points = sweep.straight_from, sweep.last_k, []
    best = sweep.found[0]
    if straight is None and not has_end:
        last = min(last, len(sweep.found) - 1)
    found = sweep.found[: int(last if straight is None else min(last, straight)) + 1]
    bounds = [sweep.bound_at(k) for k in range(int(last) + 1 if straight is None else len(found))]
    for k in reversed(range(len(found))):
        bounds[k] = min(found[k].bound, *bounds[k : k + 2])
    for k, bound in enumerate(bounds):
        if (known := sweep.known_at(k)) and (k == 0 or known.impact > best.impact):
            best, initial = known, names_of(model, known.nodes)
        is_proved = best._replace(bound=bound).is_proved
        bound = best.impact if is_proved else bound
        points.append(Point(k, best.impact, bound, run.status(is_proved), initial))
    tail = ((k, sweep.bound_at(k)) for k in range(len(points), int(last) + 1))
    points += [Point(k, impact, impact, "optimal", None) for k, impact in tail]
    return Curve(name, len(model), sweep.threshold_k, sweep.total_k, tuple(points))
