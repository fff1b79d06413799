"""What fails if these fail, when, and why?"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from knockon.engine.circuit import Circuit, circuit_of
from knockon.engine.explain import Explainer, Explanation
from knockon.engine.simulator import NEVER, as_nodes, steps_of
from knockon.model.model import Model, names_of, numbers_of
from knockon.numerics.graphs import Indices, Ints, distinct
from knockon.results import (
    NOT_IN_JSON,
    Description,
    Result,
    Table,
    count_text,
    names_text,
    number_text,
)

_GRID_ENTITIES, _GRID_STEPS = 25, 10
_NAMED_LAYERS = 8


@dataclass(frozen=True)
class Cascade(Result):
    """The entities that fail at each step. Step 0 holds the initial failures."""

    steps: tuple[tuple[str, ...], ...]
    failed_count: int
    impact: float
    failed_by_layer: Mapping[str, int]
    notices: tuple[str, ...]
    _model: Model = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    _step: Ints = field(repr=False, compare=False, metadata=NOT_IN_JSON)

    @property
    def failed(self) -> tuple[str, ...]:
        """All failed entities, in the order in which they fail."""
        return tuple(name for step in self.steps for name in step)

    def why(self, name: str) -> Explanation:
        """The chain from this entity back to the initial failures."""
        entity = int(numbers_of(self._model, [name])[0])
        return Explainer(self._model, self._step).explain(entity)

    def _describe(self) -> Description:
        model = self._model
        rows = [(number, len(step), step) for number, step in enumerate(self.steps)]
        tables = [Table(("step", "count", "entities that fail"), rows)]
        if len(model) <= _GRID_ENTITIES and len(self.steps) <= _GRID_STEPS:
            times = range(len(self.steps))
            grid: list[tuple[str | int, ...]] = [
                (name, *(int(step <= time) for time in times))
                for name, step in zip(model.names, self._step.tolist(), strict=False)
            ]
            tables.append(Table(("entity", *(f"t{time}" for time in times)), grid, "1 is failed"))
        arrays, failed = model.arrays, _in_order(self._step[: len(model)])
        layers = map(model.layers.__getitem__, arrays.layer[failed].tolist())
        steps, weights = self._step[failed].tolist(), arrays.weight[failed].tolist()
        every_failure = list(zip(self.failed, steps, layers, weights, strict=True))
        csv = Table(("entity", "step", "layer", "weight"), every_failure)
        return Description([outcome_text(self)], tables, csv)


def outcome_text(result: Cascade) -> str:
    """One sentence on how much fails, and where."""
    total = count_text(len(result._model), "entity", "entities")
    layers = [f"{layer} {count:,}" for layer, count in result.failed_by_layer.items() if count]
    where = f" ({', '.join(layers)})" if 1 < len(layers) <= _NAMED_LAYERS else ""
    return (
        f"{result.failed_count:,} of {total} fail{'s' * (result.failed_count == 1)}"
        f"{where}: impact {number_text(result.impact)}."
    )


def cascade(model: Model, initial: Iterable[str]) -> Cascade:
    """Fail the ``initial`` entities, and follow the cascade to its end.

    Step t+1 is every entity whose equation is false, or whose supply is cut, after step t.
    Hardened entities among the initial failures are ignored, with a notice. The cost is linear
    in the size of the model.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump")
    >>> knockon.cascade(model, ["grid", "diesel"]).steps
    (('grid', 'diesel'), ('pump',), ('tap',))
    """
    return replay(model, circuit_of(model.arrays), numbers_of(model, initial))


def replay(model: Model, circuit: Circuit, initial: Iterable[int] | Indices) -> Cascade:
    """``cascade`` for entities given by number. Every reported impact comes from here."""
    arrays, initial = model.arrays, distinct(as_nodes(initial))
    hardened = names_of(model, initial[arrays.hardened[initial]])
    step = steps_of(circuit, initial[~arrays.hardened[initial]], len(model))
    failed = _in_order(step[: len(model)])
    names = [model.names[number] for number in failed.tolist()]
    ends = np.cumsum(np.bincount(step[failed], minlength=1)).tolist()
    by_layer = np.bincount(arrays.layer[failed], minlength=len(model.layers)).tolist()
    return Cascade(
        steps=tuple(tuple(names[a:b]) for a, b in zip([0, *ends], ends, strict=False)),
        failed_count=len(failed),
        impact=math.fsum(arrays.weight[failed].tolist()),
        failed_by_layer=dict(zip(model.layers, by_layer, strict=True)),
        notices=(f"Ignored, because hardened: {names_text(hardened)}.",) if hardened else (),
        _model=model,
        _step=step,
    )


def _in_order(step: Ints) -> Indices:
    """The entities that fail, the earliest first."""
    failed = np.flatnonzero(step != NEVER)
    return failed[np.argsort(step[failed], kind="stable")]
