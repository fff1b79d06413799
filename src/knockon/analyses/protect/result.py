"""The result of ``protect``."""

import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knockon.analyses.cascade import Cascade
from knockon.analyses.protect.measures import Measure, Purchase
from knockon.model.model import Model, numbers_of
from knockon.results import (
    NOT_IN_JSON,
    Column,
    Description,
    PerEntity,
    Result,
    Status,
    Table,
)
from knockon.solvers.hardening.offers import MEASURES, with_measures


@dataclass(frozen=True)
class Plan:
    """The best plan found for one budget. The fields are those of ``Protection``."""

    budget: float
    harden: tuple[str, ...]
    cost: float
    impact_after: float
    impact_after_bound: float
    bound: float
    status: Status
    measures: tuple[Purchase, ...] = ()


@dataclass(frozen=True)
class Protection(Result):
    """The ``measures`` to take, and the worst case before and after; ``initial`` is the one after.

    Each impact is the worst found, and the real worst case is at most its own bound. ``bound`` is
    below ``impact_after`` for every plan within the ``budget``, or below ``cost`` for every plan
    that keeps the entities in ``keep``. Without a plan, ``measures`` and ``harden`` are ``None``,
    ``reason`` says why, and ``initial`` holds any failures that no plan withstands.

    ``harden`` names only the entities that are hardened or, with ``backups_only``, get a backup.
    ``unsupplied`` names the nodes that the plan keeps working when no supply reaches them.

    Against a ``hazard`` the impacts, ``bound`` and ``status`` are those of the sampled scenarios.
    ``gain`` is how much the plan lowers the annual impact on fresh ones, with a 95% interval.
    """

    k: float | None
    budget: float | None
    keep: tuple[str, ...] | None
    backups_only: bool
    harden: tuple[str, ...] | None
    cost: float
    impact_before: float
    impact_before_bound: float
    impact_after: float | None
    impact_after_bound: float | None
    initial: tuple[str, ...] | None
    bound: float
    status: Status
    reason: str | None
    seconds: float
    by_budget: tuple[Plan, ...]
    notices: tuple[str, ...]
    cascade: Cascade | None = field(repr=False, metadata=NOT_IN_JSON)
    _measures: Table = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    measures: tuple[Measure, ...] | None = None
    unsupplied: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    within: float | None = None
    hazard: str | None = None
    samples: int | None = None
    fresh_samples: int | None = None
    fresh_impact_before: float | None = None
    fresh_impact_after: float | None = None
    gain: float | None = None
    gain_interval: tuple[float, float] | None = None
    _unit: str | None = field(default=None, repr=False, metadata=NOT_IN_JSON)
    _is_annual: bool = field(default=False, repr=False, metadata=NOT_IN_JSON)
    _places: PerEntity | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from before there were several measures has the plan in ``harden`` alone."""
        vars(self).update(state)
        if "measures" not in state and self.harden is not None:
            measure = "backup" if self.backups_only else "harden"
            rows = state["_measures"].rows
            vars(self)["measures"] = tuple(Measure(name, measure, cost) for name, _, cost in rows)

    def apply(self, model: Model) -> Model:
        """A copy of ``model`` in which the entities have the plan's measures."""
        bought = self.measures or ()
        entities = numbers_of(model, [each.name for each in bought])
        measures = np.array([MEASURES.index(each.measure) for each in bought], np.int32)
        return dataclasses.replace(model, arrays=with_measures(model.arrays, entities, measures))

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in super().to_dict().items() if v or k != "by_budget"}

    def _per_entity(self) -> list[PerEntity]:
        given: dict[str, str] = {}
        for each in self.measures or ():
            given[each.name] = f"{given.get(each.name, '')} {each.measure}".strip()
        parts = [self._places] if self._places else super()._per_entity()
        parts = [part.marking("protected", given) for part in parts]
        return [
            PerEntity(
                part.model,
                {**part.columns, "measure": Column(str, [*map(given.get, part.model.names)])},
            )
            for part in parts
        ]

    def _describe(self) -> Description:
        from knockon.analyses.protect.advice import description_of

        return description_of(self)
