"""The result of ``restore``."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from knockon.analyses.restore.replay import Spells
from knockon.analyses.run import unproved_text
from knockon.model.durations import by_then, duration_words, rounded_hours
from knockon.model.model import Model, numbers_of
from knockon.results import (
    NOT_IN_JSON,
    Cell,
    Column,
    Description,
    PerEntity,
    Result,
    Status,
    Table,
    count_text,
    number_text,
)

_SHARES_BACK = (0.5, 0.9)
_CURVE_ROWS = 15  # and the peak


@dataclass(frozen=True)
class Repair:
    name: str
    crew: str
    start: float
    end: float


@dataclass(frozen=True)
class Moment:
    hours: float
    impact: float


@dataclass(frozen=True)
class LayerRecovery:
    layer: str
    impact_hours: float
    back: float
    complete: float


@dataclass(frozen=True)
class Restoration(Result):
    """The best schedule found. None has fewer impact-hours than ``bound``. Times are in hours.

    Each of the ``repairs`` has a ``name``, a ``crew``, a ``start`` and an ``end``. The
    ``timeline`` is the recovery curve: each point's ``impact`` holds from its ``hours`` until the
    next point's. Each item of ``layers`` has a ``layer`` that the damage affects, its
    ``impact_hours``, the hour from which all its weight is ``back``, and the hour from which it is
    ``complete``, when its entities of no weight work too.
    """

    repairs: tuple[Repair, ...]
    impact_hours: float
    timeline: tuple[Moment, ...]
    layers: tuple[LayerRecovery, ...]
    bound: float
    status: Status
    seconds: float
    notices: tuple[str, ...]
    within: float | None
    _model: Model = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    _spells: Spells = field(repr=False, compare=False, metadata=NOT_IN_JSON)

    def _describe(self) -> Description:
        rows = list(self._rows())
        csv = Table(("entity", "layer", "crew", "start", "end", "impact_after"), rows)
        if not self.repairs:
            return Description(["Nothing is damaged, so there is nothing to repair."], csv=csv)
        schedule = [
            (rounded_hours(r.start), rounded_hours(r.end), r.crew, r.name, row[-1])
            for r, row in zip(self.repairs, rows, strict=True)
        ]
        layers = [
            (
                one.layer,
                rounded_hours(one.impact_hours),
                rounded_hours(one.back),
                rounded_hours(one.complete),
            )
            for one in self.layers
        ]
        last = len(self.timeline) - 1
        evenly = (round(last * n / (_CURVE_ROWS - 1)) for n in range(_CURVE_ROWS))
        shown = sorted({*evenly, self.timeline.index(self._peak)})
        curve = [(rounded_hours(self.timeline[n].hours), self.timeline[n].impact) for n in shown]
        extract = f" ({len(shown)} of its {last + 1:,} points)" if len(shown) <= last else ""
        tables = [
            Table(("from h", "to h", "crew", "repairs", "impact after"), schedule, "Schedule"),
            Table(("hour", "impact"), curve, f"Recovery curve{extract}"),
            Table(("layer", "impact-hours", "back at h", "complete at h"), layers, "By layer"),
        ]
        return Description(list(self._sentences()), tables, csv)

    def _sentences(self) -> Iterator[str]:
        crews = len({repair.crew for repair in self.repairs})
        yield (
            f"{count_text(crews, 'crew repairs', 'crews repair')} "
            f"{count_text(len(self.repairs), 'entity', 'entities')} "
            f"in {duration_words(max(repair.end for repair in self.repairs))}: "
            f"{number_text(rounded_hours(self.impact_hours))} impact-hours{by_then(self.within)}."
        )
        if (peak := self._peak).impact:
            half, most = (
                duration_words(self._hour_below((1 - s) * peak.impact)) for s in _SHARES_BACK
            )
            unit = f" {self._model.unit}" if self._model.unit else ""
            yield (
                f"The impact peaks at {number_text(peak.impact)}{unit}, at "
                f"{duration_words(peak.hours)}. Half is back by {half}, nine tenths by {most}, "
                f"and all by {duration_words(self._hour_below(0))}."
            )
        if self.status == "optimal":
            yield "Proved: no schedule has fewer impact-hours."
        else:
            claim = "no schedule has fewer impact-hours than"
            gap = 1 - self.bound / self.impact_hours
            proof = unproved_text(self.status, claim, _rounded_down(self.bound))
            yield f"{proof} The best is at most {gap:.1%} better." if self.bound else proof

    @property
    def _peak(self) -> Moment:
        return max(self.timeline, key=lambda moment: moment.impact)

    def _hour_below(self, level: float) -> float:
        """The hour from which the impact never again exceeds the level."""
        above = [n for n, moment in enumerate(self.timeline) if moment.impact > level]
        return self.timeline[above[-1] + 1].hours

    def _rows(self) -> Iterator[tuple[Cell, ...]]:
        model, hours = self._model, [moment.hours for moment in self.timeline]
        layers = model.arrays.layer[numbers_of(model, [r.name for r in self.repairs])].tolist()
        points = np.searchsorted(hours, [r.end for r in self.repairs], side="right") - 1
        for repair, layer, point in zip(self.repairs, layers, points.tolist(), strict=True):
            after = self.timeline[point].impact
            yield repair.name, model.layers[layer], repair.crew, repair.start, repair.end, after

    def _per_entity(self) -> list[PerEntity]:
        model, spells = self._model, self._spells
        repairs = {repair.name: repair for repair in self.repairs}
        mended = [repairs.get(name) for name in model.names]
        down, back = np.full(len(model), np.inf), np.zeros(len(model))
        np.minimum.at(down, spells.entity, spells.start)
        np.maximum.at(back, spells.entity, spells.end)
        hours = np.bincount(spells.entity, spells.hours(self.within), len(model))
        columns = {
            "damaged": Column(bool, [repair is not None for repair in mended]),
            "crew": Column(str, [r.crew if r else None for r in mended]),
            "repair_start": Column(float, [r.start if r else None for r in mended]),
            "repair_end": Column(float, [r.end if r else None for r in mended]),
            "down_at": Column(float, [None if x == np.inf else x for x in down.tolist()]),
            "back_at": Column(float, [x or None for x in back.tolist()]),
            "hours_down": Column(float, hours.astype(float).tolist()),
        }
        return [PerEntity(model, columns)]


def curves_by_layer(result: Restoration) -> tuple[list[float], dict[str, list[float]]]:
    """The hours at which anything changes, and from each on the impact in each affected layer."""
    model, spells = result._model, result._spells
    hours = np.unique(np.concatenate([[0], spells.start, spells.end]))
    layer_of = model.arrays.layer[spells.entity]
    curves = {
        one.layer: spells.only(layer_of == model.layers.index(one.layer))
        .impacts(model.arrays.weight, hours)
        .tolist()
        for one in result.layers
    }
    return hours.tolist(), curves


def _rounded_down(bound: float) -> float:
    """Four digits or more, and still a bound."""
    scale = 10.0 ** max(0, 3 - math.floor(math.log10(bound))) if bound > 1e-9 else 1.0
    return math.floor(bound * scale) / scale
