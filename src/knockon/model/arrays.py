"""A model's numbers and structure, in compact read-only arrays."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from knockon.numerics.graphs import Bools, Floats, Ints, reachable, row_numbers


@dataclass(frozen=True, eq=False)
class Arrays:
    """Entities are numbered from 0 in the order of ``Model.names``; nested gates follow them.

    Entity or gate ``v`` holds while ``need[v]`` of ``parts[part_start[v]:part_start[v + 1]]``
    do. An entity with no equation has no parts. ``owner`` gives the entity in whose equation
    each stands. Absent numbers are NaN. ``layer`` and ``kind`` index ``layer_names`` and
    ``kind_names``, where the empty name means no kind. ``texts`` maps ``label`` and the user's
    own attributes to their values by entity. The ``link`` arrays have one item for each link.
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

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        # Most columns hold nothing but their default, which need not travel a million times.
        columns = vars(self)
        uniform = {key: (c[0], len(c)) for key, c in columns.items() if _is_uniform(c)}
        return _unpacked, ({key: c for key, c in columns.items() if key not in uniform}, uniform)

    @property
    def count(self) -> int:
        """The number of entities."""
        return len(self.weight)

    def dependencies(self) -> tuple[Ints, Ints]:
        """Suppliers and the entities whose equations name them, one pair for each mention."""
        named = self.parts < self.count
        return self.parts[named], self.owner[row_numbers(self.part_start)[named]]

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """Tail, link and head of each way that supply can flow. None leads into a source."""
        back = ~self.link_one_way
        tail = np.concatenate([self.link_from, self.link_to[back]])
        head = np.concatenate([self.link_to, self.link_from[back]])
        link = np.concatenate([self.link, self.link[back]])
        useful = ~self.source[head] & (tail != head)
        return tail[useful], link[useful], head[useful]

    def needs_supply(self) -> Bools:
        """Which entities are the end of a link, and no source."""
        is_end = np.zeros(self.count, np.bool_)
        is_end[self.link_from] = is_end[self.link_to] = True
        return is_end & ~self.source

    def unsupplied(self) -> Bools:
        """The nodes to which no path leads from a source even when nothing has failed."""
        tail, _, head = self.arcs()
        return self.needs_supply() & ~reachable(self.source, tail, head)


def _is_uniform(column: object) -> bool:
    if not isinstance(column, np.ndarray) or not len(column):
        return False
    bits = column.view(f"u{column.itemsize}")  # so that NaN equals NaN
    return bool((bits == bits[0]).all())


def _unpacked(columns: dict[str, Any], uniform: dict[str, tuple[Any, int]]) -> Arrays:
    columns |= {key: np.full(size, value) for key, (value, size) in uniform.items()}
    return Arrays(**columns)
