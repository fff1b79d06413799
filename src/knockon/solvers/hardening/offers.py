"""The measures from which a plan is chosen. A plan is an array of their numbers."""

import dataclasses
import math
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Bools, Floats, Indices

MEASURES = ("shield", "backup", "harden")
SHIELD, BACKUP, HARDEN = range(3)
_FLAGS = ("shielded", "backup", "hardened")


@dataclass(frozen=True, eq=False)
class Offers:
    """Offer ``i`` gives ``MEASURES[measure[i]]`` to ``entity[i]``. They are sorted by entity."""

    entity: Indices
    measure: Indices
    price: Floats

    def __len__(self) -> int:
        return len(self.price)

    @cached_property
    def are_all_shields(self) -> bool:
        """Shields leave the cascade as it is, so one circuit serves every plan of them."""
        return bool((self.measure == SHIELD).all())

    @cached_property
    def against_damage(self) -> dict[int, frozenset[int]]:
        """For each entity, the offers that keep it from being an initial failure."""
        return self._by_entity(self.measure != BACKUP)

    @cached_property
    def against_cascade(self) -> dict[int, frozenset[int]]:
        """For each entity, the offers that keep it from failing in a cascade."""
        return self._by_entity(self.measure != SHIELD)

    def spared(self, plan: Indices) -> Indices:
        """The entities that the plan keeps from being initial failures."""
        entities: Indices = self.entity[plan[self.measure[plan] != BACKUP]]
        return entities

    def backed(self, plan: Indices) -> Indices:
        """The entities that the plan keeps from failing in a cascade."""
        entities: Indices = self.entity[plan[self.measure[plan] != SHIELD]]
        return entities

    def cost_of(self, plan: Indices) -> float:
        return math.fsum(self.price[plan].tolist())

    def _by_entity(self, is_wanted: Bools) -> dict[int, frozenset[int]]:
        found: dict[int, frozenset[int]] = {}
        offers = np.flatnonzero(is_wanted)
        for offer, entity in zip(offers.tolist(), self.entity[offers].tolist(), strict=True):
            found[entity] = found.get(entity, frozenset()) | {offer}
        return found


def with_measures(arrays: Arrays, entities: Indices, measures: Indices) -> Arrays:
    """A copy in which each of these entities has its measure."""
    for measure in np.unique(measures).tolist():
        flags = getattr(arrays, _FLAGS[measure]).copy()
        flags[entities[measures == measure]] = True
        arrays = dataclasses.replace(arrays, **{_FLAGS[measure]: flags})
    return arrays


def offers_of(arrays: Arrays, may_fail: Bools, measures: Collection[str] | None) -> Offers:
    """What can be bought, less what cannot help and what another offer does for no more.

    ``may_fail`` marks the entities that can be initial failures.
    """
    shield, backup, harden = _prices(arrays, measures)
    cascades = (np.diff(arrays.part_start)[: arrays.count] > 0) | arrays.needs_supply()
    cascades &= ~arrays.backup & ~arrays.hardened
    may_fail = may_fail & ~arrays.shielded & ~arrays.hardened
    in_parts = np.where(may_fail, shield, 0.0) + np.where(cascades, backup, 0.0)
    hardens = harden < in_parts
    price = np.column_stack(
        [
            np.where(may_fail & ~(hardens & (harden <= shield)), shield, math.inf),
            np.where(cascades & ~(hardens & (harden <= backup)), backup, math.inf),
            np.where(hardens, harden, math.inf),
        ]
    )
    entity, measure = np.nonzero(np.isfinite(price))
    return Offers(entity, measure, price[entity, measure])


def _prices(arrays: Arrays, measures: Collection[str] | None) -> list[Floats]:
    """Each entity's price for each of ``MEASURES``; infinite where it is not offered."""
    stated = [arrays.shield_cost, arrays.backup_cost]
    if measures is None:
        states_none = np.isnan(stated).all(axis=0)
        stated.append(np.where(states_none, arrays.hardening_cost, math.nan))
        return [np.where(np.isnan(price), math.inf, price) for price in stated]
    return [
        np.where(np.isnan(price), arrays.hardening_cost, price)
        if name in measures
        else np.full(arrays.count, math.inf)
        for name, price in zip(MEASURES, [*stated, arrays.hardening_cost], strict=True)
    ]
