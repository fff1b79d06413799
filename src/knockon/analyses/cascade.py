"""What fails if these fail, when, and why?"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from knockon.analyses.ignored import ignored_notices, is_spared
from knockon.engine.circuit import Circuit, circuit_of
from knockon.engine.explain import Explainer, Explanation
from knockon.engine.simulator import NEVER, Simulator, as_nodes, steps_of
from knockon.engine.timed.clockwork import clockwork_of
from knockon.engine.timed.timeline import Timeline, timeline_of
from knockon.engine.timed.unrolling import unroll
from knockon.model.durations import Within, by_then, duration_words, rounded_hours, within_hours
from knockon.model.model import Model, numbers_of, with_standby
from knockon.model.selection import with_parts
from knockon.numerics.graphs import Floats, Indices, Ints, distinct
from knockon.results import (
    NOT_IN_JSON,
    Cell,
    Column,
    Description,
    LazyRows,
    PerEntity,
    Result,
    Table,
    count_text,
    number_text,
    plain,
)

_GRID_ENTITIES, _GRID_STEPS = 25, 10
_NAMED_LAYERS = 8
_STORY_ROWS = 40
_CSV_COLUMNS: tuple[str, ...] = ("entity", "step", "layer", "weight", "reason", "cause")


@dataclass(frozen=True)
class Cascade(Result):
    """The entities that fail at each step. Step 0 holds the initial failures.

    Steps are numbered on from one hour to the next. What would fail after the hour ``within`` is
    left out.
    """

    steps: tuple[tuple[str, ...], ...]
    failed_count: int
    impact: float
    failed_by_layer: Mapping[str, int]
    notices: tuple[str, ...]
    _model: Model = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    _step: Ints = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    within: float | None = None
    _timeline: Timeline | None = field(
        default=None, repr=False, compare=False, metadata=NOT_IN_JSON
    )

    @property
    def hours(self) -> dict[str, float]:
        """The hour at which each failed entity fails, the earliest first."""
        return dict(zip(self.failed, failures_in_time(self)[1].tolist(), strict=True))

    @property
    def impact_hours(self) -> float:
        """The area under the impact, from hour 0 to ``within``, or else to the last failure."""
        failed, hour = failures_in_time(self)
        areas = self._model.arrays.weight[failed] * (last_hour(self) - hour)
        return math.fsum(areas[areas > 0].tolist())

    @property
    def failed(self) -> tuple[str, ...]:
        """All failed entities, in the order in which they fail."""
        return tuple(name for step in self.steps for name in step)

    def why(self, name: str) -> Explanation:
        """The chain from the entity ``name`` back to the initial failures."""
        entity = int(numbers_of(self._model, [name])[0])
        return self._explainer().explain(entity, self.within)

    def to_dict(self) -> dict[str, Any]:
        hours = dict.fromkeys(self.failed, 0) if self._timeline is None else plain(self.hours)
        return super().to_dict() | {"hours": hours, "impact_hours": plain(self.impact_hours)}

    def _explainer(self) -> Explainer:
        return Explainer(self._model, self._step, self._timeline)

    def _describe(self) -> Description:
        sentences, columns = [outcome_text(self)], _CSV_COLUMNS
        if self._timeline is not None:
            columns += ("hour",)
        takes_time = self._timeline is not None and bool(failures_in_time(self)[1].any())
        if takes_time or self.within:
            sentences.append(_time_text(self))
        tables = [_story(self)] if takes_time else _step_tables(self)
        return Description(sentences, tables, Table(columns, LazyRows(self._failures)))

    def _failures(self) -> Iterator[tuple[Cell, ...]]:
        model, (failed, hours) = self._model, failures_in_time(self)
        reasons, arrays = self._explainer().reasons(failed.tolist()), model.arrays
        for entity, hour in zip(failed.tolist(), hours.tolist(), strict=True):
            layer, weight = model.layers[arrays.layer[entity]], arrays.weight.item(entity)
            row = model.names[entity], self._step.item(entity), layer, weight, *reasons[entity]
            yield row if self._timeline is None else (*row, hour)

    def _per_entity(self) -> list[PerEntity]:
        steps = self._step[: len(self._model)].tolist()
        failed = [entity for entity, step in enumerate(steps) if step != NEVER]
        reasons = self._explainer().reasons(failed)
        why = [reasons.get(entity, (None, None)) for entity in range(len(steps))]
        columns = {
            "failed": Column(bool, [step != NEVER for step in steps]),
            "initial": Column(bool, [step == 0 for step in steps]),
            "step": Column(int, [None if step == NEVER else step for step in steps]),
            "reason": Column(str, [reason for reason, _ in why]),
            "cause": Column(str, [cause for _, cause in why]),
        }
        if self._timeline is not None:
            columns["hour"] = Column(float, list(map(self.hours.get, self._model.names)))
        return [PerEntity(self._model, columns)]


def failures_in_time(result: Cascade) -> tuple[Indices, Floats]:
    """The numbers of the failed entities, the earliest first, and their hours."""
    failed, timeline = _in_order(result._step[: len(result._model)]), result._timeline
    return failed, np.zeros(len(failed)) if timeline is None else timeline.hour[failed]


def last_hour(result: Cascade) -> float:
    """The end of the time over which impact-hours are counted."""
    if result.within is not None:
        return result.within
    return float(failures_in_time(result)[1].max(initial=0.0))


def _time_text(result: Cascade) -> str:
    failed, hour = failures_in_time(result)
    area = f"{number_text(rounded_hours(result.impact_hours))} impact-hours"
    until = f"Up to {duration_words(last_hour(result))} that makes {area}."
    if not hour.any():
        return until
    at_once = number_text(math.fsum(result._model.arrays.weight[failed[hour == 0]].tolist()))
    last = duration_words(hour[-1])
    return f"The impact is {at_once} at once, and the last failure comes at {last}. {until}"


def _step_tables(result: Cascade) -> list[Table]:
    model, steps = result._model, result.steps
    rows = [(number, len(step), step) for number, step in enumerate(steps)]
    tables = [Table(("step", "count", "entities that fail"), rows)]
    if len(model) <= _GRID_ENTITIES and len(steps) <= _GRID_STEPS:
        times = range(len(steps))
        grid: list[tuple[str | int, ...]] = [
            (name, *(int(step <= time) for time in times))
            for name, step in zip(model.names, result._step.tolist(), strict=False)
        ]
        tables.append(Table(("entity", *(f"t{time}" for time in times)), grid, "1 is failed"))
    return tables


def _story(result: Cascade) -> Table:
    """A row for each hour at which anything fails."""
    (failed, hour), names = failures_in_time(result), result.failed
    so_far = np.cumsum(result._model.arrays.weight[failed])
    starts = [*np.flatnonzero(np.diff(hour, prepend=-1)).tolist(), len(failed)]
    rows = [
        (rounded_hours(hour.item(first)), end - first, so_far.item(end - 1), names[first:end])
        for first, end in pairwise(starts)
    ]
    return Table(("hour", "count", "impact so far", "entities that fail"), rows, shown=_STORY_ROWS)


def first_budgets(
    model: Model,
    name: str,
    cases: Iterable[tuple[int, tuple[str, ...] | None]],
    within: float | None,
) -> PerEntity:
    """For a curve's map: the least budget whose worst case fails each entity, and chooses it."""
    circuit, last = unroll(model.arrays, within)
    simulator = Simulator(circuit)
    fails, chosen = np.full((2, len(model)), -1)
    for k, initial in cases:
        if initial is not None:
            numbers = numbers_of(model, initial)
            simulator.run(numbers)
            fails[simulator.failed[last] & (fails < 0)] = k
            chosen[numbers[chosen[numbers] < 0]] = k
    columns = {"model": Column(str, [name] * len(model))}
    for title, budgets in (("failed_at_k", fails), ("initial_at_k", chosen)):
        columns[title] = Column(int, [None if k < 0 else k for k in budgets.tolist()])
    return PerEntity(model, columns)


def outcome_text(result: Cascade) -> str:
    """One sentence on how much fails, and where."""
    total = count_text(len(result._model), "entity", "entities")
    layers = [f"{layer} {count:,}" for layer, count in result.failed_by_layer.items() if count]
    where = f" ({', '.join(layers)})" if 1 < len(layers) <= _NAMED_LAYERS else ""
    unit = f" {result._model.unit}" if result._model.unit else ""
    return (
        f"{result.failed_count:,} of {total} fail{'s' * (result.failed_count == 1)}"
        f"{by_then(result.within)}{where}: impact {number_text(result.impact)}{unit}."
    )


def cascade(
    model: Model, initial: Iterable[str], *, within: Within = None, use_standby: bool = False
) -> Cascade:
    """Fail the ``initial`` entities, and follow the cascade to its end.

    Step t+1 is every entity whose equation is false, or whose supply is cut, after step t.
    Hardened and shielded entities among the initial failures are ignored, with a notice. The cost
    is linear in the size of the model. Reserves and stores put failures off until a later hour,
    and ``within``, such as ``"24h"``, leaves out what has not failed by then.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump")
    >>> knockon.cascade(model, ["grid", "diesel"]).steps
    (('grid', 'diesel'), ('pump',), ('tap',))
    """
    model = with_standby(model) if use_standby else model
    hours = within_hours(within)
    return replay(model, None, numbers_of(model, with_parts(model, initial)), hours)


def replay(
    model: Model,
    circuit: Circuit | None,
    initial: Iterable[int] | Indices,
    within: float | None = None,
) -> Cascade:
    """``cascade`` for entities given by number. Every reported impact comes from here.

    Giving the model's ``circuit`` saves building it. A model with reserves or stores is always
    played out in time, so the replay does not trust the unrolled circuit that a solver saw.
    """
    arrays, initial = model.arrays, distinct(as_nodes(initial))
    damaged, timeline = initial[~is_spared(arrays)[initial]], None
    if arrays.is_timed():
        timeline = timeline_of(clockwork_of(arrays), damaged, len(model), within)
        step = timeline.step
    else:
        step = steps_of(circuit or circuit_of(arrays), damaged, len(model))
    failed = _in_order(step[: len(model)])
    names = [model.names[number] for number in failed.tolist()]
    ends = np.cumsum(np.bincount(step[failed], minlength=1)).tolist()
    by_layer = np.bincount(arrays.layer[failed], minlength=len(model.layers)).tolist()
    return Cascade(
        steps=tuple(tuple(names[a:b]) for a, b in zip([0, *ends], ends, strict=False)),
        failed_count=len(failed),
        impact=math.fsum(arrays.weight[failed].tolist()),
        failed_by_layer=dict(zip(model.layers, by_layer, strict=True)),
        notices=ignored_notices(model, initial),
        _model=model,
        _step=step,
        within=within,
        _timeline=timeline,
    )


def _in_order(step: Ints) -> Indices:
    """The entities that fail, the earliest first."""
    failed = np.flatnonzero(step != NEVER)
    return failed[np.argsort(step[failed], kind="stable")]
