"""Which crew repairs what and when, for the least impact-hours?"""

import math
from collections.abc import Iterable

import numpy as np

from knockon.analyses.restore.question import Crews, Question, RepairTime, question_of
from knockon.analyses.restore.replay import Schedule, Spells, schedule_of, spells_of, ticks_needed
from knockon.analyses.restore.result import LayerRecovery, Moment, Repair, Restoration
from knockon.analyses.run import Run
from knockon.engine.recovery import Outage, outage_of
from knockon.engine.simulator import Simulator, as_nodes
from knockon.engine.timed.clockwork import TICKS_PER_HOUR, clockwork_of, ticks_of
from knockon.model.durations import Within, within_hours
from knockon.model.model import Model, names_of, with_standby
from knockon.numerics.graphs import Indices, distinct, starts_of
from knockon.results import Progress, ProgressCallback, Status, count_text, names_text
from knockon.solvers.restore.problem import Incumbent, Jobs
from knockon.solvers.restore.shrink import shrink
from knockon.solvers.restore.solver import solve
from knockon.solvers.task import TOLERANCE


def restore(
    model: Model,
    fail: Iterable[str],
    *,
    crews: Crews = 1,
    repair_time: RepairTime = None,
    use_standby: bool = False,
    within: Within = None,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Restoration:
    """The schedule that repairs the damaged entities, ``fail``, with the least impact-hours.

    ``crews`` is a number of crews that repair anything, or a number for each layer, such as
    ``{"power": 2, "water+gas": 1}``. ``repair_time`` is for the entities that state none: a
    duration, or one for each layer or kind. In both, the key ``"*"`` stands for all the rest, and
    the command line's text will do too. With ``within``, only the impact-hours up to then count.

    A crew repairs one entity at a time, without pause or travel. What fails with no damage is left
    out. Small cases are proved, and larger ones get a good schedule and a bound.

    >>> import knockon
    >>> model = knockon.parse("ward {weight=50} <- grid@4h pump\\nhomes {weight=9} <- grid")
    >>> plan = knockon.restore(model, ["grid", "pump"], repair_time="3h")
    >>> [(repair.name, repair.end) for repair in plan.repairs], plan.impact_hours, plan.status
    ([('pump', 3.0), ('grid', 6.0)], 313.0, 'optimal')
    """
    run, hours = Run(time_limit, seed, threads, progress), within_hours(within)
    model = with_standby(model) if use_standby else model
    question = question_of(model, fail, crews, repair_time)
    clockwork = clockwork_of(model.arrays)
    outage = outage_of(clockwork, question.damaged)
    search = _Search(question, outage, clockwork.twins, hours, run)
    run.supervise(search.work, search.progress)
    has_ended, bound = search.has_ended, search.bound
    schedule = schedule_of(question, search.order())
    spells = spells_of(outage, len(model), schedule)
    area = spells.area(model.arrays.weight, hours)
    status: Status = "heuristic" if has_ended else run.stop.reason
    if bound >= area * (1 - TOLERANCE):
        status, bound = "optimal", area
    return Restoration(
        repairs=_repairs(model, question, schedule),
        impact_hours=area,
        timeline=_timeline(model, spells),
        layers=_layers(model, spells, hours),
        bound=bound,
        status=status,
        seconds=run.stop.elapsed,
        notices=question.notices + _left_out(model, outage),
        within=hours,
        _model=model,
        _spells=spells,
    )


class _Search:
    """The solver's work on the jobs that take time and restore something."""

    def __init__(
        self, question: Question, outage: Outage, twins: Indices, within: float | None, run: Run
    ) -> None:
        self._question, self._outage, self._twins, self._run = question, outage, twins, run
        self._horizon = math.inf if within is None else float(ticks_of(within))
        self._ticks = ticks_needed(question)
        self._jobs: Indices = as_nodes([])
        self._best: Incumbent | None = None
        self.has_ended = False

    def work(self) -> None:
        question = self._question
        jobs = np.argsort(question.pool, kind="stable")
        jobs = jobs[self._ticks[jobs] > 0]
        outage = self._outage._replace(damaged=self._outage.damaged[jobs])
        small, kept = shrink(outage, self._twins)
        self._jobs = jobs = jobs[kept]
        pools, pool, sizes = np.unique(question.pool[jobs], return_inverse=True, return_counts=True)
        crews = [min(question.pools[p].crews, n) for p, n in zip(pools, sizes, strict=True)]
        crew_start = starts_of(as_nodes(crews))
        posed = Jobs(self._ticks[jobs], as_nodes(pool), starts_of(sizes), crew_start, self._horizon)
        self._best = Incumbent(small, posed, self._run.stop)
        solve(self._best, self._run.settings.seed)
        self.has_ended = True

    @property
    def bound(self) -> float:
        return 0.0 if self._best is None else self._best.bound / TICKS_PER_HOUR

    def progress(self) -> Progress:
        if self._best is None or self._best.area == math.inf:
            return Progress("shrinking the model")
        area = self._best.area / TICKS_PER_HOUR
        return Progress("scheduling", area, min(area, self.bound))

    def order(self) -> Indices:
        """First the jobs that take no time, and last those that restore nothing."""
        best, ticks = self._best, self._ticks
        place = np.where(ticks > 0, len(ticks), -1)
        if best is not None:
            place[self._jobs[best.order]] = np.arange(len(self._jobs))
        return np.lexsort((ticks, place))


def _repairs(model: Model, question: Question, schedule: Schedule) -> tuple[Repair, ...]:
    return tuple(
        Repair(
            model.names[question.damaged[job]],
            f"{question.pools[question.pool[job]].name or 'crew'} {schedule.crew[job] + 1}",
            schedule.start.item(job) / TICKS_PER_HOUR,
            schedule.end.item(job) / TICKS_PER_HOUR,
        )
        for job in np.lexsort((schedule.end, schedule.crew, question.pool, schedule.start)).tolist()
    )


def _timeline(model: Model, spells: Spells) -> tuple[Moment, ...]:
    hours = distinct(np.concatenate([[0], spells.start, spells.end]))
    impacts = spells.impacts(model.arrays.weight, hours)
    changes = np.append(True, np.diff(impacts) != 0)
    return tuple(map(Moment, hours[changes].tolist(), impacts[changes].tolist()))


def _layers(model: Model, spells: Spells, within: float | None) -> tuple[LayerRecovery, ...]:
    weight, layer_of, layers = model.arrays.weight, model.arrays.layer[spells.entity], []
    for layer in distinct(layer_of).tolist():
        own = spells.only(layer_of == layer)
        back = float(own.end[weight[own.entity] > 0].max(initial=0))
        area = own.area(weight, within)
        layers.append(LayerRecovery(model.layers[layer], area, back, float(own.end.max())))
    return tuple(layers)


def _left_out(model: Model, outage: Outage) -> tuple[str, ...]:
    names = names_of(model, np.flatnonzero(Simulator(outage.circuit).failed[: len(model)]))
    count = count_text(len(names), "entity that fails", "entities that fail")
    return (f"Left out: {count} even with no damage ({names_text(names, 5)}).",) if names else ()
