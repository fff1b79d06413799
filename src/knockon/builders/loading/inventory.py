"""What a recipe's files hold, once read and checked: the input from which models are assembled."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from knockon.builders.recipes.recipe import Recipe
from knockon.geo.earth import Paths, points_in
from knockon.geo.polylines import Polylines
from knockon.model.attributes import Value
from knockon.numerics.graphs import Bools, Floats, Indices

Column = Sequence[Value | None]


@dataclass(frozen=True, eq=False)
class Members:
    """The entities of one set, column by column. Absent values are ``None``, or NaN in arrays.

    ``x`` and ``y`` are longitude and latitude, unless the set lies ``on_plane``. Links have
    ``ends``: start, end and whether they are one-way. Connectors have ``paths``. ``texts`` are the
    user's own attributes, and ``reserves`` the columns of hours that nearest rules name.
    """

    names: Sequence[str]
    x: Floats
    y: Floats
    values: Mapping[str, Column] = field(default_factory=dict)
    ends: Sequence[tuple[str, str, bool]] = ()
    paths: Paths | None = None
    routes: Polylines | None = None
    on_plane: bool = False
    texts: Mapping[str, Column] = field(default_factory=dict)
    reserves: Mapping[str, Column] = field(default_factory=dict)

    @property
    def xy(self) -> Floats:
        return np.stack([self.x, self.y], axis=1)

    @cached_property
    def points(self) -> Floats:
        return points_in(self.xy, self.on_plane)

    def subset(self, kept: Bools) -> "Members":
        paths = self.paths and self.paths.subset(kept)
        return self.take(np.flatnonzero(kept), paths)

    def take(self, rows: Indices, paths: Paths | None = None) -> "Members":
        """The members of these rows, which may repeat."""
        listed = rows.tolist()

        def taken(columns: Mapping[str, Column]) -> dict[str, Column]:
            return {key: [column[row] for row in listed] for key, column in columns.items()}

        return Members(
            names=[self.names[row] for row in listed],
            x=self.x[rows],
            y=self.y[rows],
            values=taken(self.values),
            ends=[self.ends[row] for row in listed] if self.ends else (),
            paths=paths,
            routes=None if self.routes is None else self.routes.take(rows),
            on_plane=self.on_plane,
            texts=taken(self.texts),
            reserves=taken(self.reserves),
        )


class Gazetteer:
    """Looks up where assets are, by name."""

    def __init__(self, members: Mapping[str, Members]) -> None:
        nodes = [group for group in members.values() if not group.ends]
        self._rows = dict(zip((n for group in nodes for n in group.names), itertools.count()))
        self._xy = np.concatenate([*(group.xy for group in nodes), [[np.nan, np.nan]]])
        self._on_plane = np.repeat(
            [*(g.on_plane for g in nodes), False], [*(len(g.x) for g in nodes), 1]
        )

    def of_ends(self, links: Members, on_plane: bool) -> tuple[Floats, Floats]:
        """The first and the last end of each link. An end that lies elsewhere is NaN."""
        rows = np.array([self._rows.get(name, -1) for end in links.ends for name in end[:2]], int)
        xy = np.where((self._on_plane[rows] == on_plane)[:, None], self._xy[rows], np.nan)
        return xy[::2], xy[1::2]


class Dependency(NamedTuple):
    """Dependencies with one ``need`` are alternatives.

    The supplier is one entity, or all the parts of a split line. ``reserve`` is in hours.
    """

    entity: str
    supplier: tuple[str, ...]
    need: str
    reserve: float | None = None


@dataclass(frozen=True)
class Inventory:
    """A recipe with its data. Connectors that are made as needed have no ``members``."""

    recipe: Recipe
    members: Mapping[str, Members]
    dependencies: Sequence[Dependency] = ()
    warnings: Sequence[str] = ()
    notices: Sequence[str] = ()


def as_nodes(members: Members, names: set[str]) -> Members:
    """The members, of which the named ones need supply although they have lost their links."""
    if names.isdisjoint(members.names):
        return members
    stated = members.values.get("node", [None] * len(members.names))
    pairs = zip(members.names, stated, strict=True)
    flags = [True if name in names else flag for name, flag in pairs]
    return dataclasses.replace(members, values={**members.values, "node": flags})
