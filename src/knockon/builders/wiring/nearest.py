"""Nearest rules: from positions to the min-terms of equations."""

import itertools
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.builders.loading.inventory import Gazetteer, Inventory, Members
from knockon.builders.recipes.recipe import NearestRule
from knockon.errors import InputError, Problem
from knockon.geo.earth import nearest, over_ground, points_in
from knockon.geo.polylines import Polylines, direct_lines
from knockon.model.equation import Equation, Gate
from knockon.model.names import normal
from knockon.model.selection import PART_OF
from knockon.numerics.graphs import Floats, Indices
from knockon.results import count_text, names_text, number_text

Alternative = tuple[Equation, float | None]
"""One way to meet a need, and the hours of its reserve if any are stated."""


@dataclass(frozen=True)
class _Pool:
    """The placed members of several sets, as one. A line's point is its middle."""

    names: list[str]
    points: Floats
    shapes: Polylines
    reserves: list[float | None]
    wholes: list[str]


class Wiring:
    """Applies dependencies and nearest rules. ``needs[entity, need]`` lists the alternatives."""

    def __init__(self, inventory: Inventory) -> None:
        self.needs: defaultdict[tuple[str, str], list[Alternative]] = defaultdict(list)
        self.own_connectors: defaultdict[str, list[str]] = defaultdict(list)
        self.warnings: list[str] = []
        self._inventory = inventory
        self._taken = {name for members in inventory.members.values() for name in members.names}
        for entity, parts, need, hours in dict.fromkeys(inventory.dependencies):
            self.needs[entity, need].append(
                (Gate(len(parts), parts) if parts[1:] else parts[0], hours)
            )
        for rule in inventory.recipe.nearest:
            self._apply(rule)
        for rule in inventory.recipe.nearest:
            self._warn_of_unmet(rule)

    def _apply(self, rule: NearestRule) -> None:
        on_plane = self._is_on_plane(rule)
        entities, suppliers = (
            self._pool(rule, s, on_plane) for s in (rule.entities, rule.suppliers)
        )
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
        for name, count, hours in zip(
            entities.names, counts.tolist(), entities.reserves, strict=True
        ):
            own = list(itertools.islice(rest, count))
            if count > 1 and rule.at_least > 1:
                own = [Gate(min(rule.at_least, count), tuple(own))]
            if own:
                self.needs[name, rule.need] += [(term, hours) for term in own]
        if short := [
            entities.names[row]
            for row in np.flatnonzero((counts > 0) & (counts < min(rule.k, len(self._taken))))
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
        on_plane, k = suppliers.shapes.on_plane, min(rule.k, len(suppliers.names))
        reach = rule.within_km * 1000 / ((on_plane and self._inventory.recipe.plane_unit) or 1)
        whole_of = {name: row for row, name in enumerate(suppliers.wholes)}
        whole = np.array([whole_of[name] for name in suppliers.wholes])
        # Enough are found for k to remain when all but one part of each split line are dropped.
        wanted = (k + overlap) * int(np.bincount(whole).max()) if k + overlap > 1 else 1
        if (suppliers.shapes.sizes > 1).any():
            from knockon.geo.path_search import PathSearch

            spots = PathSearch(suppliers.shapes.paths()).nearest(entities.points, wanted, reach)
            entity, supplier = spots.point, spots.feature
            distance = over_ground(spots.distance, on_plane)
        else:
            found, far = nearest(entities.points, suppliers.points, wanted, on_plane=on_plane)
            entity = np.repeat(np.arange(len(found)), found.shape[1])
            supplier, distance = found.ravel(), far.ravel()
        usable = distance <= reach
        if overlap:  # nothing is its own nearest supplier
            own = np.array([whole_of.get(name, -1) for name in entities.wholes])
            usable &= whole[supplier] != own[entity]
        rows = np.flatnonzero(usable)
        if len(whole_of) < len(whole):
            pairs = entity[rows] * len(whole) + whole[supplier[rows]]
            rows = rows[np.sort(np.unique(pairs, return_index=True)[1])]
        rows = rows[np.arange(len(rows)) - np.searchsorted(entity[rows], entity[rows]) < k]
        return entity[rows], supplier[rows]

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

    @cached_property
    def _gazetteer(self) -> Gazetteer:
        return Gazetteer(self._inventory.members)

    def _shapes(self, members: Members, on_plane: bool) -> Polylines:
        """Each member's route, or else its point, or else the way between its ends."""
        shapes = Polylines.of_points(members.x, members.y, on_plane)
        if members.routes is not None:
            shapes = members.routes.or_else(shapes)
        shapes = Polylines(shapes.xy, shapes.start, on_plane).only(
            shapes.placed & (members.on_plane == on_plane)
        )
        if not members.ends or shapes.placed.all():
            return shapes
        return shapes.or_else(direct_lines(*self._gazetteer.of_ends(members, on_plane), on_plane))

    def _is_on_plane(self, rule: NearestRule) -> bool:
        members, file = self._inventory.members, self._inventory.recipe.file
        sets: dict[bool, str] = {}
        for name in (*rule.entities, *rule.suppliers, rule.through or ""):
            if name in members and members[name].names:
                ways = [
                    way for way in (False, True) if self._shapes(members[name], way).placed.any()
                ]
                if not ways:
                    message = f"the {name} have no positions, which a nearest rule needs"
                    raise InputError(
                        Problem(message, "List the suppliers in [[dependencies]].", file)
                    )
                sets.setdefault(ways[0], name)
        if len(sets) > 1:
            message = f"the {sets[True]} lie on a local plane, and the {sets[False]} on the Earth"
            remedy = (
                'Give the former their crs, or the latter crs = "local" if they share the plane.'
            )
            raise InputError(Problem(message, remedy, file))
        return True in sets

    def _pool(self, rule: NearestRule, sets: tuple[str, ...], on_plane: bool) -> _Pool:
        groups = [self._inventory.members[name] for name in sets]
        shapes = Polylines.joined([self._shapes(group, on_plane) for group in groups])
        xy = np.concatenate([group.xy for group in groups])
        if (is_link := np.isnan(xy[:, 0])).any():
            xy[is_link] = shapes.middles()[is_link]
        names, reserves, wholes = list[str](), list[float | None](), list[str]()
        for group in groups:
            blank = [None] * len(group.names)
            names += group.names
            stated = group.reserves.get(rule.reserve_column or "", blank)
            reserves += [rule.reserve if hours is None else float(hours) for hours in stated]
            parts = zip(
                group.texts.get(PART_OF, blank) if group.ends else blank, group.names, strict=True
            )
            wholes += [str(whole or name) for whole, name in parts]
        if not (placed := shapes.placed).all():
            lost = list(itertools.compress(names, ~placed))
            self._warn(
                f"{count_text(len(lost), 'entity has', 'entities have')} no position, and so no "
                f"part in nearest rules: {names_text(lost, 5)}"
            )
            names, wholes = (list(itertools.compress(c, placed)) for c in (names, wholes))
            reserves, xy = list(itertools.compress(reserves, placed)), xy[placed]
            shapes = shapes.take(np.flatnonzero(placed))
        return _Pool(names, points_in(xy, on_plane), shapes, reserves, wholes)


def _suppliers_text(rule: NearestRule) -> str:
    reach = f"within {number_text(rule.within_km)} km" if rule.within_km < np.inf else "to draw on"
    return f"{' or '.join(rule.suppliers)} {reach}"
