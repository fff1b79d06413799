"""The result of ``risk`` with a hazard, and how it reads."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knockon.analyses.risk.result import (
    caveats,
    estimate_text,
    in_unit,
    rounded,
    without_target,
)
from knockon.analyses.risk.target import Ending, Method
from knockon.model.durations import by_then
from knockon.model.model import Model
from knockon.numerics.graphs import Floats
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
    names_text,
    number_text,
)

_SHOWN_ENTITIES = 10


@dataclass(frozen=True)
class EventLoss:
    """The means over one event's scenarios. The counts are of entities."""

    name: str
    return_period: float | None
    mean_impact: float
    interval: tuple[float, float]
    direct_impact: float
    knock_on_impact: float
    damaged_count: float
    failed_count: float
    samples: int
    too_few_failures: bool
    target_probability: float | None = None
    target_interval: tuple[float, float] | None = None


@dataclass(frozen=True)
class HazardRisk(Result):
    """The loss from each of a hazard's ``events``, the most frequent first, and in an average year.

    The figures outside ``events`` are for an average year, so ``mean_impact`` equals
    ``annual_impact``. If the hazard is one event with no return period, they are for that event,
    and ``annual_impact`` is ``None``. ``interval`` covers the error of sampling alone.

    ``direct_impact`` is the weight of the entities that the hazard itself damages, and
    ``knock_on_impact`` that of all others that fail. ``impact_by_entity`` leaves out zeros.
    ``within`` and the fields of a ``target`` are as in ``Risk``.
    """

    events: tuple[EventLoss, ...]
    annual_impact: float | None
    samples: int
    mean_impact: float
    interval: tuple[float, float]
    too_few_failures: bool
    direct_impact: float
    knock_on_impact: float
    impact_by_layer: Mapping[str, float]
    direct_impact_by_layer: Mapping[str, float]
    status: Ending
    seconds: float = field(compare=False)
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    impact_by_entity: Mapping[str, float] = field(repr=False)
    failure_probability: Mapping[str, float] = field(repr=False)
    _model: Model = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    # Each entity's chance of damage; and for each event, its intensity and its chance of failing.
    _damage: Floats = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    _intensity: Floats = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    _failed: Floats = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    within: float | None = None
    target: str | None = None
    target_probability: float | None = None
    target_interval: tuple[float, float] | None = None
    target_method: Method | None = None

    def to_dict(self) -> dict[str, Any]:
        whole = super().to_dict()
        if self.target is not None:
            return whole
        return without_target(whole) | {"events": list(map(without_target, whole["events"]))}

    def _describe(self) -> Description:
        loss = "mean impact" if self.annual_impact is None else "annual impact"
        tables, columns, model = [self._event_table()], self._columns(), self._model
        if len(self.impact_by_layer) > 1:
            layers: list[tuple[Cell, ...]] = [
                (layer, *map(rounded, (total, direct, max(total - direct, 0))))
                for layer, total in self.impact_by_layer.items()
                for direct in [self.direct_impact_by_layer[layer]]
            ]
            tables.append(Table(("layer", loss, "direct", "knock-on"), layers))
        order = np.lexsort((-self._failure(), -self._loss())).tolist()

        def row_of(entity: int, titles: Iterable[str]) -> tuple[Cell, ...]:
            layer = model.layers[model.arrays.layer[entity]]
            return model.names[entity], layer, *(columns[key].values[entity] for key in titles)

        if self.impact_by_entity:
            titles = "mean_loss", "direct_loss", "knock_on_loss", "failure_probability"
            largest = [row_of(entity, titles) for entity in order[: len(self.impact_by_entity)]]
            largest[:_SHOWN_ENTITIES] = [
                tuple(rounded(cell) if isinstance(cell, float) else cell for cell in row)
                for row in largest[:_SHOWN_ENTITIES]
            ]
            shown = ("entity", "layer", loss, "direct", "knock-on", "chance of failing")
            tables.append(Table(shown, largest, "Largest losses", _SHOWN_ENTITIES))
        rows = LazyRows(lambda: (row_of(entity, columns) for entity in order))
        return Description(self._sentences(), tables, Table(("entity", "layer", *columns), rows))

    def _event_table(self) -> Table:
        rows: list[dict[str, Cell]] = [
            {
                "event": event.name,
                "return period": event.return_period,
                "mean impact": rounded(event.mean_impact),
                "direct": rounded(event.direct_impact),
                "knock-on": rounded(event.knock_on_impact),
                "damaged": round(event.damaged_count, 1),
                "fail in all": round(event.failed_count, 1),
                "target fails": event.target_probability and rounded(event.target_probability),
            }
            for event in self.events
        ]
        titles = [title for title, cell in rows[0].items() if cell is not None]
        return Table(titles, [[row[title] for title in titles] for row in rows])

    def _sentences(self) -> list[str]:
        when = "the event" if self.annual_impact is None else "an average year"
        estimate = estimate_text(self.mean_impact, self.interval)
        within = by_then(self.within)
        sentences = [f"Impact{within} in {when}{in_unit(self._model)}: {estimate}."]
        if self.mean_impact:
            direct, knock_on = (
                f"{number_text(rounded(part))} ({_percent(part / self.mean_impact)})"
                for part in (self.direct_impact, self.knock_on_impact)
            )
            sentences.append(f"Direct damage is {direct}, and knock-on is {knock_on}.")
        if self.target is not None and self.target_interval is not None:
            (low, high), name = self.target_interval, names_text((self.target,))
            chance = {
                "exact": f"{self.target_probability:.6g}",
                "estimated": f"about {self.target_probability:.3g} "
                f"(95% interval {low:.3g} to {high:.3g})",
                "bounded": f"at least {low:.3g} and at most {high:.3g}",
            }[str(self.target_method)]
            sentences.append(f"The chance that {name} fails{within} in {when} is {chance}.")
        if self.samples > len(self.events):
            sentences.append(f"The impacts rest on {count_text(self.samples, 'random scenario')}.")
        return [*sentences, *caveats(self.too_few_failures, self.status)]

    def _failure(self) -> Floats:
        return np.array(list(self.failure_probability.values()))

    def _loss(self) -> Floats:
        return np.array([self.impact_by_entity.get(name, 0.0) for name in self._model.names])

    def _columns(self) -> dict[str, Column]:
        loss, direct = self._loss(), self._damage * self._model.arrays.weight
        figures = {
            "mean_loss": loss,
            "direct_loss": direct,
            "knock_on_loss": loss - direct,
            "failure_probability": self._failure(),
            "damage_probability": self._damage,
        }
        for event, intensity, failed in zip(
            self.events, self._intensity, self._failed, strict=True
        ):
            if event.return_period is None:
                figures["intensity"] = intensity
            else:
                years = repr(event.return_period).removesuffix(".0").replace(".", "_")
                figures |= {f"intensity_{years}": intensity, f"failure_probability_{years}": failed}
        return {
            title: Column(
                float, [None if math.isnan(value) else value for value in values.tolist()]
            )
            for title, values in figures.items()
        }

    def _per_entity(self) -> list[PerEntity]:
        return [PerEntity(self._model, self._columns())]


def _percent(share: float) -> str:
    """A small part that is not nothing is not shown as 0%, nor the rest as 100%."""
    if 1e-9 < share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 - 1e-9 else f"{share:.0%}"
