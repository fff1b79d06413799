"""Nearest rules: from positions to the min-terms of equations."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from knockon.builders.loading.inventory import Inventory
from knockon.builders.recipes.recipe import NearestRule
from knockon.geo.earth import nearest
from knockon.model.equation import Equation, Gate
from knockon.model.names import normal
from knockon.numerics.graphs import Floats, Indices
from knockon.results import count_text, names_text, number_text


@dataclass(frozen=True)
class _Pool:
    """The members of several sets, as one."""

    names: list[str]
    points: Floats


class Wiring:
    """Applies dependencies and nearest rules. ``needs[entity, need]`` lists the alternatives."""

    def __init__(self, inventory: Inventory) -> None:
        self.needs: defaultdict[tuple[str, str], list[Equation]] = defaultdict(list)
        self.own_connectors: defaultdict[str, list[str]] = defaultdict(list)
        self.warnings: list[str] = []
        self._inventory = inventory
        self._taken = {name for members in inventory.members.values() for name in members.names}
        for entity, supplier, need in dict.fromkeys(inventory.dependencies):
            self.needs[entity, need].append(supplier)
        for rule in inventory.recipe.nearest:
            self._apply(rule)
        for rule in inventory.recipe.nearest:
            self._warn_of_unmet(rule)

    def _apply(self, rule: NearestRule) -> None:
        entities, suppliers = self._pool(rule.entities), self._pool(rule.suppliers)
        if not entities.names or not suppliers.names:
            return
        entity, supplier = self._connections(rule, entities, suppliers)
        ends = [entities.names[row] for row in entity.tolist()]
        starts = [suppliers.names[row] for row in supplier.tolist()]
        terms: list[Equation] = list(starts)
        if rule.through is not None and terms:
            shared = self._inventory.members.get(rule.through)
            if shared is not None and shared.paths is not None and shared.names:
                from knockon.builders.wiring.line_search import LineSearch

                search = LineSearch(shared.paths)
                rows = search.best(suppliers.points, supplier, entities.points[entity])
                connectors = [shared.names[row] for row in rows.tolist()]
            else:
                if shared is not None:
                    self._warn(f"there are no {rule.through}, so each connection gets its own")
                connectors = self._new_connectors(rule.through, starts, ends)
            terms = [Gate(2, pair) for pair in zip(starts, connectors, strict=True)]
        counts = np.bincount(entity, minlength=len(entities.names))
        rest = iter(terms)
        for name, count in zip(entities.names, counts.tolist(), strict=True):
            own = list(itertools.islice(rest, count))
            if count > 1 and rule.at_least > 1:
                own = [Gate(min(rule.at_least, count), tuple(own))]
            if own:
                self.needs[name, rule.need] += own
        if short := [
            entities.names[row] for row in np.flatnonzero((counts > 0) & (counts < rule.k))
        ]:
            self._warn(
                f"{count_text(len(short), 'entity has', 'entities have')} fewer than {rule.k} "
                f"{_suppliers_text(rule)}, and only those are used: {names_text(short, 5)}"
            )

    def _connections(
        self, rule: NearestRule, entities: _Pool, suppliers: _Pool
    ) -> tuple[Indices, Indices]:
        """Rows of the entity and the supplier of each connection, by entity and then distance."""
        overlap = not set(rule.entities).isdisjoint(rule.suppliers)
        found, metres = nearest(entities.points, suppliers.points, rule.k + overlap)
        usable = metres <= rule.within_km * 1000
        if overlap:  # nothing is its own nearest supplier
            row_of = {name: row for row, name in enumerate(suppliers.names)}
            usable &= found != np.array([row_of.get(name, -1) for name in entities.names])[:, None]
            usable &= np.cumsum(usable, axis=1) <= rule.k
        return np.nonzero(usable)[0], found[usable]

    def _new_connectors(self, set_name: str, starts: list[str], ends: list[str]) -> list[str]:
        connectors = self._inventory.recipe.sets[set_name]
        prefix = connectors.prefix
        if prefix is None:
            prefix = f"{connectors.constants.get('kind', set_name)}_"
        names = []
        for start, end in zip(starts, ends, strict=True):
            name = normal(f"{prefix}{start}_{end}")
            while name in self._taken:
                name += "_"
            self._taken.add(name)
            names.append(name)
        self.own_connectors[set_name] += names
        return names

    def _warn_of_unmet(self, rule: NearestRule) -> None:
        names = (name for key in rule.entities for name in self._inventory.members[key].names)
        if unmet := [name for name in names if (name, rule.need) not in self.needs]:
            self._warn(
                f"{count_text(len(unmet), 'entity has', 'entities have')} no "
                f"{_suppliers_text(rule)}, so the need {rule.need!r} is left out and cannot fail "
                f"them: {names_text(unmet, 5)}"
            )

    def _warn(self, message: str) -> None:
        if f"{message}." not in self.warnings:
            self.warnings.append(f"{message}.")

    def _pool(self, sets: tuple[str, ...]) -> _Pool:
        parts = [self._inventory.members[name] for name in sets]
        names = [name for part in parts for name in part.names]
        return _Pool(names, np.concatenate([part.points for part in parts]))


def _suppliers_text(rule: NearestRule) -> str:
    reach = f"within {number_text(rule.within_km)} km" if rule.within_km < np.inf else "to draw on"
    return f"{' or '.join(rule.suppliers)} {reach}"
