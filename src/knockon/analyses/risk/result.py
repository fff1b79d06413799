"""The result of ``risk``, and how it reads."""

import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knockon.analyses.risk.target import Cause, Ending, Method, TargetChance
from knockon.engine.simulator import Simulator
from knockon.engine.timed.unrolling import unroll
from knockon.model.durations import by_then
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Ints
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

_SHOWN_ENTITIES, _SHOWN_SCENARIOS = 10, 5
_NEGLIGIBLE = 1e-4  # of an interval's upper end, which is shown to about three digits


@dataclass(frozen=True)
class Exceedance:
    """The chance of this impact or more."""

    impact: float
    probability: float


@dataclass(frozen=True)
class WorstScenario:
    name: str
    initial: tuple[str, ...]
    failed_count: int
    impact: float


@dataclass(frozen=True, slots=True)
class ScenarioRow:
    """The outcome of a listed scenario. ``probability`` is its part in the mean."""

    name: str
    probability: float
    initial_count: int
    failed_count: int
    impact: float


@dataclass(frozen=True)
class Risk(Result):
    """What is lost on average, and in the bad cases.

    ``interval`` holds the true mean with 95% confidence. With ``too_few_failures`` it is a wide
    one that assumes nothing about the impacts. Listed scenarios leave no sampling error, so both
    its ends are the mean, and ``scenarios`` has a row for each. ``warnings`` tell of columns in
    their table that were not read, but could change the answer. ``within`` is in hours.

    With a ``target``, ``target_probability`` is its chance of failing. ``target_method`` says
    whether that is ``exact``, ``estimated`` with the 95% ``target_interval``, or only ``bounded``
    by it. ``target_causes`` are the likeliest sets of initial failures that fail it.
    """

    samples: int
    mean_impact: float
    interval: tuple[float, float]
    too_few_failures: bool
    quantiles: Mapping[str, float]
    impact_by_layer: Mapping[str, float]
    status: Ending
    seconds: float = field(compare=False)
    notices: tuple[str, ...]
    failure_probability: Mapping[str, float] = field(repr=False)
    worst_scenarios: tuple[WorstScenario, ...] = field(repr=False)
    exceedance: tuple[Exceedance, ...] = field(repr=False)
    scenarios: tuple[ScenarioRow, ...] = field(repr=False)
    _model: Model = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    warnings: tuple[str, ...] = ()
    # The listed scenarios' initial failures, by batch: where each starts, and the entities.
    _listed: tuple[tuple[Ints, Ints], ...] = field(
        default=(), repr=False, compare=False, metadata=NOT_IN_JSON
    )
    within: float | None = None
    target: str | None = None
    target_probability: float | None = None
    target_interval: tuple[float, float] | None = None
    target_method: Method | None = None
    target_causes: tuple[Cause, ...] = field(default=(), repr=False)
    _aim: TargetChance | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)

    def to_dict(self) -> dict[str, Any]:
        whole = super().to_dict()
        whole = whole if self.target is not None else without_target(whole)
        return {k: v for k, v in whole.items() if v or k != "scenarios"}

    def _describe(self) -> Description:
        layers = [(layer, rounded(mean)) for layer, mean in self.impact_by_layer.items()]
        tables = [Table(("layer", "mean impact"), layers)] if len(layers) > 1 else []
        model, chances = self._model, self.failure_probability
        layer_of = [model.layers[layer] for layer in model.arrays.layer.tolist()]
        entities = sorted(
            zip(chances, layer_of, chances.values(), strict=True), key=lambda row: -row[2]
        )
        likeliest = [row for row in entities if row[2] > 0]
        likeliest[:_SHOWN_ENTITIES] = [
            (n, at, rounded(p)) for n, at, p in likeliest[:_SHOWN_ENTITIES]
        ]
        columns = ("entity", "layer", "chance of failing")
        tables.append(Table(columns, likeliest, "Likeliest to fail", _SHOWN_ENTITIES))
        if self.scenarios:
            rows = [
                (row.name, row.probability, row.initial_count, row.failed_count, row.impact)
                for row in self.scenarios
            ]
            csv = Table(
                ("scenario", "probability", "initial_count", "failed_count", "impact", "failed"),
                LazyRows(
                    lambda: ((*row, lost) for row, lost in zip(rows, self._losses(), strict=False))
                ),
            )
            shown = [(r[0], rounded(r[1]), *r[2:]) for r in sorted(rows, key=lambda r: -r[4])]
            titles = ("scenario", "probability", "fail at first", "fail in all", "impact")
            tables.insert(0, Table(titles, shown))
        else:
            csv = Table(("entity", "layer", "failure_probability"), entities)
            worst = [(s.impact, s.failed_count, s.initial) for s in self.worst_scenarios]
            columns = ("impact", "fail in all", "initial failures")
            tables.append(Table(columns, worst[:_SHOWN_SCENARIOS], "Worst scenarios seen"))
        if self._aim is None:
            return Description(self._sentences(), tables, csv)
        sentences = [*self._aim.sentences(self.within), *self._sentences()]
        return Description(sentences, [*self._aim.tables(), *tables], csv)

    def _losses(self) -> Iterator[Cell]:
        """The names that each listed scenario loses. The run itself keeps only their number."""
        model = self._model
        circuit, last = unroll(model.arrays, self.within)
        simulator = Simulator(circuit)
        for start, entities in self._listed:
            for first, end in itertools.pairwise(start.tolist()):
                simulator.run(entities[first:end])
                yield names_of(model, np.flatnonzero(simulator.failed[last]).tolist())
        yield from itertools.repeat(None)  # a result stored by version 0.1 has no initial failures

    def _per_entity(self) -> list[PerEntity]:
        chances = [self.failure_probability[name] for name in self._model]
        losses = (np.array(chances) * self._model.arrays.weight).tolist()
        columns = {
            "failure_probability": Column(float, chances),
            "mean_loss": Column(float, losses),
        }
        return [PerEntity(self._model, columns)]

    def _sentences(self) -> list[str]:
        count = count_text(self.samples, "listed scenario" if self.scenarios else "random scenario")
        estimate = estimate_text(self.mean_impact, self.interval)
        levels = (f"{float(q):.1%}".replace(".0%", "%") for q in self.quantiles)
        impacts = (number_text(impact) for impact in self.quantiles.values())
        first, *others = (f"{i} in {level}" for level, i in zip(levels, impacts, strict=True))
        return [
            f"Mean impact{by_then(self.within)} over {count}{in_unit(self._model)}: {estimate}.",
            *caveats(too_few_failures=self.too_few_failures),
            f"The impact is at most {first} of cases, {', '.join(others)}.",
            *caveats(status=self.status),
        ]


def without_target(plain: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in plain.items() if not key.startswith("target")}


def in_unit(model: Model) -> str:
    return f", in {model.unit}" if model.unit else ""


def estimate_text(mean: float, interval: tuple[float, float]) -> str:
    """``0.867 (95% interval 0.856 to 0.878)``, or the mean alone if it is exact."""
    interval = shown_interval(interval)
    digits = _digits_to_tell_apart(*interval)
    text, low, high = (number_text(rounded(value, digits)) for value in (mean, *interval))
    return f"{text} (95% interval {low} to {high})" if interval[0] < interval[1] else text


def shown_interval(interval: tuple[float, float]) -> tuple[float, float]:
    """A cautious interval can start at 4e-136, which people are better told as 0."""
    low, high = interval
    return 0.0 if low < _NEGLIGIBLE * high else low, high


def caveats(too_few_failures: bool = False, status: Ending = "complete") -> Iterator[str]:
    if too_few_failures:
        yield (
            "Too few of the failures that matter were seen for the usual interval, so this "
            "is a wider, cautious one. More samples narrow it."
        )
    if status != "complete":
        why = "Interrupted" if status == "interrupted" else "The time ran out"
        yield f"{why}: these figures are for the scenarios run so far."


def _digits_to_tell_apart(low: float, high: float) -> int:
    """Enough significant digits to show two of the interval's width."""
    if low == high:
        return 6
    return max(3, 2 + math.floor(math.log10(high)) - math.floor(math.log10(high - low)))


def rounded(value: float, digits: int = 4) -> float:
    """To so many significant digits, but never to less than whole numbers."""
    return float(round(value)) if value >= 10**digits else float(f"{value:.{digits}g}")
