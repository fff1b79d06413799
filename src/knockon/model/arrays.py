"""A model's numbers and structure, in compact read-only arrays."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from knockon.model.attributes import FORMAT2_FLAGS, FORMAT2_NUMBERS
from knockon.numerics.graphs import Bools, Floats, Ints, reachable, row_numbers

_UNSTATED: Any = None


@dataclass(frozen=True, eq=False)
class Arrays:
    """Entities are numbered from 0 in the order of ``Model.names``; nested gates follow them.

    Entity or gate ``v`` holds while ``need[v]`` of ``parts[part_start[v]:part_start[v + 1]]``
    do. An entity with no equation has no parts. ``owner`` gives the entity in whose equation
    each stands. Absent numbers are NaN. ``layer`` and ``kind`` index ``layer_names`` and
    ``kind_names``, where the empty name means no kind. ``texts`` maps ``label`` and the user's
    own attributes to their values by entity. The ``link`` arrays have one item for each link.

    A reserve is a nested gate of one part, never an entity, and ``delay`` gives its hours; for
    every other entity and gate it is 0. Whoever ignores ``delay`` reads ``x@8h`` as ``x``.
    ``storage`` and ``repair_time`` are in hours too. The drawn route of entity ``v`` is
    ``route_points[route_start[v]:route_start[v + 1]]``, with a row of x and y for each point.

    A column of format 2 that is not given repeats its default without taking memory. It is then
    not contiguous, so copy it before handing it to a compiled kernel.
    """

    need: Ints
    part_start: Ints
    parts: Ints
    owner: Ints
    layer: Ints
    layer_names: tuple[str, ...]
    kind: Ints
    kind_names: tuple[str, ...]
    weight: Floats
    cost: Floats
    hardening_cost: Floats
    probability: Floats
    lon: Floats
    lat: Floats
    source: Bools
    hardened: Bools
    backup: Bools
    texts: Mapping[str, Mapping[int, str]]
    link: Ints
    link_from: Ints
    link_to: Ints
    link_one_way: Bools
    standby: Bools = _UNSTATED
    node: Bools = _UNSTATED
    shielded: Bools = _UNSTATED
    shield_cost: Floats = _UNSTATED
    backup_cost: Floats = _UNSTATED
    storage: Floats = _UNSTATED
    repair_time: Floats = _UNSTATED
    plane_x: Floats = _UNSTATED
    plane_y: Floats = _UNSTATED
    delay: Floats = _UNSTATED
    route_start: Ints = _UNSTATED
    route_points: Floats = _UNSTATED

    def __post_init__(self) -> None:
        for key, (default, shape) in self._defaults().items():
            if getattr(self, key) is None:
                object.__setattr__(self, key, np.broadcast_to(default, shape))
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        # Most columns hold nothing but their default, which need not travel a million times.
        columns = {key: c for key, c in vars(self).items() if not self._is_unstated(key)}
        uniform = {key: (c[0], len(c)) for key, c in columns.items() if _is_uniform(c)}
        return _unpacked, ({key: c for key, c in columns.items() if key not in uniform}, uniform)

    def _defaults(self) -> dict[str, tuple[Any, int | tuple[int, int]]]:
        """The default value and the shape of each column of format 2."""
        return {
            **dict.fromkeys(FORMAT2_FLAGS, (False, self.count)),
            **dict.fromkeys(FORMAT2_NUMBERS, (math.nan, self.count)),
            "delay": (0.0, len(self.need)),
            "route_start": (np.int32(0), self.count + 1),
            "route_points": (0.0, (0, 2)),
        }

    def _is_unstated(self, key: str) -> bool:
        column = getattr(self, key)
        if key in FORMAT2_NUMBERS:
            return bool(np.isnan(column).all())
        return key in (*FORMAT2_FLAGS, "delay", "route_start") and not column.any()

    @property
    def count(self) -> int:
        """The number of entities."""
        return len(self.weight)

    def dependencies(self) -> tuple[Ints, Ints]:
        """Suppliers and the entities whose equations name them, one pair for each mention."""
        named = self.parts < self.count
        return self.parts[named], self.owner[row_numbers(self.part_start)[named]]

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """Tail, link and head of each way that supply can flow.

        None leads into a source, and none through a standby link.
        """
        back = ~self.link_one_way
        tail = np.concatenate([self.link_from, self.link_to[back]])
        head = np.concatenate([self.link_to, self.link_from[back]])
        link = np.concatenate([self.link, self.link[back]])
        useful = ~self.source[head] & (tail != head) & ~self.standby[link]
        return tail[useful], link[useful], head[useful]

    def needs_supply(self) -> Bools:
        """Which entities are the end of a link or are marked as nodes, and are no source."""
        is_end = self.node.copy()
        is_end[self.link_from] = is_end[self.link_to] = True
        return is_end & ~self.source

    def unsupplied(self) -> Bools:
        """The nodes to which no path leads from a source even when nothing has failed."""
        tail, _, head = self.arcs()
        return self.needs_supply() & ~reachable(self.source, tail, head)

    def with_standby(self) -> "Arrays":
        """A copy in which standby links carry supply like any other."""
        return dataclasses.replace(self, standby=np.zeros(self.count, np.bool_))

    def stores(self) -> Bools:
        """Which nodes go on supplying for a while once no source reaches them."""
        return (self.storage > 0) & self.needs_supply()

    def is_timed(self) -> bool:
        """Whether any reserve or store delays a failure."""
        return bool(self.delay.any() or self.stores().any())

    def route(self, entity: int) -> Floats:
        """The points of the entity's drawn route. Most entities have none."""
        return self.route_points[self.route_start[entity] : self.route_start[entity + 1]]

    def routes_on_plane(self) -> Bools:
        """For each entity, whether its route is on the local plane rather than in degrees.

        It is if the entity or an end of its link has a place on the plane, and none of them has a
        longitude. If none has either, it is if the model's only positions are on the plane.
        """
        on_earth, on_plane = ~np.isnan(self.lon), ~np.isnan(self.plane_x)
        for placed in (on_earth, on_plane):
            placed[self.link] |= placed[self.link_from] | placed[self.link_to]
        return on_plane & ~on_earth if on_earth.any() else np.full(self.count, on_plane.any())


def _is_uniform(column: object) -> bool:
    if not isinstance(column, np.ndarray) or column.ndim > 1 or not len(column):
        return False
    bits = column.view(f"u{column.itemsize}")  # so that NaN equals NaN
    return bool((bits == bits[0]).all())


def _unpacked(columns: dict[str, Any], uniform: dict[str, tuple[Any, int]]) -> Arrays:
    columns |= {key: np.full(size, value) for key, (value, size) in uniform.items()}
    return Arrays(**columns)
