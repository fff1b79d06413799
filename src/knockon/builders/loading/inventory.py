"""What a recipe's files hold, once read and checked: the input from which models are assembled."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from knockon.builders.recipes.recipe import Recipe
from knockon.geo.earth import Paths, points_of
from knockon.model.attributes import Value
from knockon.numerics.graphs import Bools, Floats


@dataclass(frozen=True, eq=False)
class Members:
    """The entities of one set, column by column. Absent values are ``None``, or NaN in arrays.

    Links have ``ends``: start, end and whether they are one-way. Connectors have ``paths``.
    """

    names: Sequence[str]
    lon: Floats
    lat: Floats
    values: Mapping[str, Sequence[Value | None]] = field(default_factory=dict)
    ends: Sequence[tuple[str, str, bool]] = ()
    paths: Paths | None = None

    @cached_property
    def points(self) -> Floats:
        return points_of(self.lon, self.lat)

    def subset(self, kept: Bools) -> "Members":
        flags = kept.tolist()
        return Members(
            list(itertools.compress(self.names, flags)),
            self.lon[kept],
            self.lat[kept],
            {key: list(itertools.compress(column, flags)) for key, column in self.values.items()},
            list(itertools.compress(self.ends, flags)),
            self.paths and self.paths.subset(kept),
        )


class Dependency(NamedTuple):
    """Suppliers with one ``need`` are alternatives."""

    entity: str
    supplier: str
    need: str


@dataclass(frozen=True)
class Inventory:
    """A recipe with its data. Connectors that are made as needed have no ``members``."""

    recipe: Recipe
    members: Mapping[str, Members]
    dependencies: Sequence[Dependency] = ()
    warnings: Sequence[str] = ()
    notices: Sequence[str] = ()
