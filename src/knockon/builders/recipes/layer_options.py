"""The options that say how to read GIS layers, applied to the paper's recipe."""

import dataclasses
import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

from knockon.builders.recipes.paper import paper_recipe, with_loads, with_no_weight
from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.errors import InputError, Problem, did_you_mean
from knockon.geo.source import Source
from knockon.output import PathLike

ALL = "all"
PerFile = str | Mapping[str, str] | None
"""One value for every file, or values by role: ``{"towers": ...}``."""

_FLAGS = {
    "crs": "--crs",
    "gis_layer": "--gis-layer",
    "id": "--id-column",
    "xy": "--xy-columns",
    "swap_xy": "--swap-xy",
    "weight": "--weight",
}
_SWITCHES = {"renumber": "--renumber", "skip_missing": "--skip-missing"}
_WEIGHED = ("towers", "buildings")


@dataclass(frozen=True)
class LayerOptions:
    """The files by role, and the options of ``build`` that bear on them."""

    files: Mapping[str, PathLike]
    crs: PerFile = None
    gis_layer: PerFile = None
    id_column: PerFile = None
    xy_columns: PerFile = None
    weight: PerFile = None
    swap_xy: bool | Collection[str] = False
    renumber: bool = False
    skip_missing: bool = False

    def __post_init__(self) -> None:
        given = (self.crs, self.gis_layer, self.id_column, self.xy_columns, self.weight)
        roles = [role for value in given if isinstance(value, Mapping) for role in value]
        known = [*self.files, ALL]
        problems = [
            Problem(
                f"an option names {role!r}, and no such file is given",
                did_you_mean(role, known, f"Use {' or '.join(known)}."),
            )
            for role in dict.fromkeys([*roles, *self._swapped()])
            if role not in known
        ]
        if problems:
            raise InputError(*problems)

    def paper_recipe(self, loads: bool) -> Recipe:
        recipe = with_loads(paper_recipe()) if loads else paper_recipe()
        recipe = with_no_weight(recipe) if self.weight else recipe
        sets = {k: self.applied(s) if k in self.files else s for k, s in recipe.sets.items()}
        return dataclasses.replace(recipe, sets=sets)

    def applied(self, entities: EntitySet) -> EntitySet:
        """The set, read from the file of its role."""
        role = entities.name

        def mend(key: str, value: str) -> str:
            if key in _SWITCHES:
                return _SWITCHES[key]
            if key not in _FLAGS:
                return ""
            return f"{_FLAGS[key]} {shlex.quote(f'{role}={value}' if value else role)}"

        columns = {
            "id": _value(self.id_column, role),
            "weight": _value(self.weight, role, shared=role in _WEIGHED),
        }
        if (pair := _value(self.xy_columns, role)) is not None:
            if pair.count(",") != 1:
                remedy = "Give longitude or x, a comma, then latitude or y."
                raise InputError(Problem(f"{pair!r} does not name two columns", remedy))
            columns["lon"], columns["lat"] = (name.strip() for name in pair.split(","))
        source = Source(
            path=Path(self.files[role]),
            mend=mend,
            columns={key: name for key, name in columns.items() if name is not None},
            gis_layer=_value(self.gis_layer, role),
            crs=_value(self.crs, role, shared=False),
            spare_crs=_value(self.crs, ALL),
            swap_xy=not {role, ALL}.isdisjoint(self._swapped()),
        )
        return dataclasses.replace(
            entities, source=source, renumber=self.renumber, skip_missing=self.skip_missing
        )

    def _swapped(self) -> Collection[str]:
        if isinstance(self.swap_xy, bool):
            return [ALL] * self.swap_xy
        return [self.swap_xy] if isinstance(self.swap_xy, str) else self.swap_xy


def _value(given: PerFile, role: str, *, shared: bool = True) -> str | None:
    """The value for this role, or else the one for all if that is ``shared`` with it."""
    values = {ALL: given} if isinstance(given, str) else given or {}
    return values.get(role, values.get(ALL) if shared else None)
