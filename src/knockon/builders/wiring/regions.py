"""One model for each polygon, each wired from what lies inside it alone."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from knockon.builders.loading.ids import NAME_HEADERS, ids_of
from knockon.builders.loading.inventory import Inventory, as_nodes
from knockon.builders.recipes.recipe import EntitySet
from knockon.builders.wiring.assemble import assemble
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.geo.polygons import Polygons
from knockon.geo.reading import read_records
from knockon.model.model import Model
from knockon.numerics.graphs import Bools, grouped
from knockon.results import count_text, names_text


class Regions:
    """The named polygons of a file."""

    def __init__(self, regions: EntitySet, told: Findings) -> None:
        assert regions.source is not None
        records = read_records(regions.source, told)
        self._file = records.file
        self._polygons = Polygons(records, told)
        column = records.sheet.find(*NAME_HEADERS)
        names = records.texts(column)
        if "id" in regions.source.columns or regions.renumber or len({"", *names}) <= len(names):
            names = ids_of(records, regions, told)
        self._names = names
        told.problems += records.problems()

    def models(self, inventory: Inventory) -> dict[str, Model]:
        """Links and dependencies count if both ends are inside; shared lines, if any part is."""
        inside = {}
        for key, members in inventory.members.items():
            if members.on_plane != self._polygons.on_plane and np.isfinite(members.x).any():
                message = f"of the regions and the {key}, only one lies on a local plane"
                remedy = "Give both a crs of one sort, as in --crs regions=local."
                raise InputError(Problem(message, remedy, self._file))
            if members.paths is not None:
                region, row = self._polygons.touching(members.paths)
            else:
                region, row = self._polygons.holding(members.x, members.y)
            inside[key] = grouped(len(self._names), region, row)
        used = {
            key: np.zeros(len(group.names), np.bool_) for key, group in inventory.members.items()
        }
        parts, empty = {}, []
        for number in self._polygons.features:
            kept = {key: np.zeros_like(flags) for key, flags in used.items()}
            for key, (start, rows) in inside.items():
                kept[key][rows[start[number] : start[number + 1]]] = True
            if (part := _part(inventory, kept)) is None:
                empty.append(self._names[number])
                continue
            parts[self._names[number]] = part
            for key in used:
                used[key] |= kept[key]
        if not parts:
            remedy = "Check the coordinate systems, and the order of latitude and longitude."
            raise InputError(Problem("no asset lies in any of its regions", remedy, self._file))
        notices = [*inventory.notices, *self._left_out(inventory, used, empty)]
        return {
            name: assemble(dataclasses.replace(part, notices=[*notices, *part.notices]), name)
            for name, part in parts.items()
        }

    def _left_out(
        self, inventory: Inventory, used: Mapping[str, Bools], empty: list[str]
    ) -> list[str]:
        notices = []
        if empty:
            count = count_text(len(empty), "region holds", "regions hold")
            notices.append(f"{self._file}: {count} no asset, and so no model: {names_text(empty)}.")
        for key, flags in used.items():
            if outside := inventory.members[key].subset(~flags).names:
                notices.append(
                    f"Left out, as within no region: {len(outside):,} of the {key} "
                    f"({names_text(outside, 5)})."
                )
        return notices


def _part(inventory: Inventory, kept: dict[str, Bools]) -> Inventory | None:
    """The inventory of the kept assets, if there are any. Sets ``kept`` for links."""
    roles = {key: inventory.recipe.sets[key].role for key in kept}
    members = {k: inventory.members[k].subset(kept[k]) for k in kept if roles[k] != "links"}
    if not any(group.names for key, group in members.items() if roles[key] == "assets"):
        return None
    names = {name for group in members.values() for name in group.names}
    cut, bereft = 0, set[str]()
    for key in (key for key in kept if roles[key] == "links"):
        ends = np.array(
            [(a in names) + (b in names) for a, b, _ in inventory.members[key].ends], int
        )
        kept[key], cut = ends == 2, cut + int((ends == 1).sum())
        members[key] = inventory.members[key].subset(kept[key])
        bereft.update(n for pair in inventory.members[key].subset(ends == 1).ends for n in pair[:2])
        names.update(members[key].names)
    bereft -= {name for group in members.values() for ends in group.ends for name in ends[:2]}
    members = {key: as_nodes(group, bereft) for key, group in members.items()}
    own = [row for row in inventory.dependencies if row.entity in names]
    dependencies = [row for row in own if names.issuperset(row.supplier)]
    warnings = list(inventory.warnings)
    if cut or len(own) > len(dependencies):
        lost = count_text(len(own) - len(dependencies), "dependency", "dependencies")
        warnings.append(f"{count_text(cut, 'link')} and {lost} cross the border, and are left out.")
    return Inventory(inventory.recipe, members, dependencies, warnings)
