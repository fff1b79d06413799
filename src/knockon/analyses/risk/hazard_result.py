"""The result of ``risk`` with a hazard, and how it reads."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from knockon.analyses.risk.result import Ending, caveats, estimate_text, rounded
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


@dataclass(frozen=True)
class HazardRisk(Result):
    """The loss from each of a hazard's ``events``, the most frequent first, and in an average year.

    The figures outside ``events`` are for an average year, so ``mean_impact`` equals
    ``annual_impact``. If the hazard is one event with no return period, they are for that event,
    and ``annual_impact`` is ``None``. ``interval`` covers the error of sampling alone.

    ``direct_impact`` is the weight of the entities that the hazard itself damages, and
    ``knock_on_impact`` that of all others that fail. ``impact_by_entity`` leaves out zeros.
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

    def _describe(self) -> Description:
        loss = "mean impact" if self.annual_impact is None else "annual impact"
        tables = [self._event_table()]
        layers = [
            (layer, *map(rounded, (total, direct, max(total - direct, 0))))
            for (layer, total), direct in zip(
                self.impact_by_layer.items(), self.direct_impact_by_layer.values(), strict=True
            )
        ]
        if len(layers) > 1:
            tables.append(Table(("layer", loss, "direct", "knock-on"), layers))
        columns = self._columns()
        model, losses = self._model, columns["mean_loss"].values
        order = np.lexsort(
            (np.negative(columns["failure_probability"].values), np.negative(losses))
        )  # type: ignore[arg-type]

        def rows_of(entities: list[int], *titles: str) -> list[tuple[Cell, ...]]:
            return [
                (
                    model.names[at],
                    model.layers[model.arrays.layer[at]],
                    *(columns[title].values[at] for title in titles),
                )
                for at in entities
            ]

        if self.impact_by_entity:
            titles = "mean_loss", "direct_loss", "knock_on_loss", "failure_probability"
            largest = rows_of(order[: len(self.impact_by_entity)].tolist(), *titles)
            largest[:_SHOWN_ENTITIES] = [
                tuple(rounded(cell) if isinstance(cell, float) else cell for cell in row)
                for row in largest[:_SHOWN_ENTITIES]
            ]
            shown = ("entity", "layer", loss, "direct", "knock-on", "chance of failing")
            tables.append(Table(shown, largest, "Largest losses", _SHOWN_ENTITIES))
        csv = Table(
            ("entity", "layer", *columns), LazyRows(lambda: rows_of(order.tolist(), *columns))
        )
        return Description(self._sentences(), tables, csv)

    def _event_table(self) -> Table:
        titles = (
            "event",
            "return period",
            "mean impact",
            "direct",
            "knock-on",
            "damaged",
            "fail in all",
        )
        rows = [
            (
                event.name,
                event.return_period,
                *map(rounded, (event.mean_impact, event.direct_impact, event.knock_on_impact)),
                round(event.damaged_count, 1),
                round(event.failed_count, 1),
            )
            for event in self.events
        ]
        if self.annual_impact is None:
            return Table((titles[0], *titles[2:]), [(row[0], *row[2:]) for row in rows])
        return Table(titles, rows)

    def _sentences(self) -> list[str]:
        what = (
            "Mean impact of the event"
            if self.annual_impact is None
            else "Impact in an average year"
        )
        sentences = [f"{what}: {estimate_text(self.mean_impact, self.interval)}."]
        if self.mean_impact:
            direct, knock_on = (
                f"{number_text(rounded(part))} ({_percent(part / self.mean_impact)})"
                for part in (self.direct_impact, self.knock_on_impact)
            )
            sentences.append(f"Direct damage is {direct}, and knock-on is {knock_on}.")
        if self.samples > len(self.events):
            sentences.append(f"The figures rest on {count_text(self.samples, 'random scenario')}.")
        return [*sentences, *caveats(self.too_few_failures, self.status)]

    def _columns(self) -> dict[str, Column]:
        weight = self._model.arrays.weight
        failure = np.array(list(self.failure_probability.values()))
        figures = {
            "mean_loss": failure * weight,
            "direct_loss": self._damage * weight,
            "knock_on_loss": (failure - self._damage) * weight,
            "failure_probability": failure,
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
