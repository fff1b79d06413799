"""A recipe as plain data: sets of entities, where they come from, and the rules that wire them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from knockon.geo.source import Source, Test
from knockon.model.attributes import Value

Role = Literal["assets", "links", "connectors"]


@dataclass(frozen=True)
class EntitySet:
    """Entities of one sort: one for each row of ``source``, or each member of ``one_for_each``.

    Connectors with neither are made as the connections need them.
    """

    name: str
    role: Role
    source: Source | None = None
    one_for_each: tuple[str, ...] = ()
    prefix: str | None = None
    constants: Mapping[str, Value] = field(default_factory=dict)
    tests: Mapping[str, Test] = field(default_factory=dict)
    keep: tuple[str, ...] = ()
    renumber: bool = False
    skip_missing: bool = False
    starts: tuple[str, ...] = ()
    ends: tuple[str, ...] = ()


@dataclass(frozen=True)
class DependencyTable:
    """One row for each entity and supplier, which are looked up in the named sets."""

    source: Source
    entities: tuple[str, ...] = ()
    suppliers: tuple[str, ...] = ()
    need: str | None = None
    require: str | None = None


@dataclass(frozen=True)
class NearestRule:
    """Each of ``entities`` needs ``at_least`` of the ``k`` nearest ``suppliers``.

    A supplier counts together with its connector, if ``through`` names a set of them. Rules with
    one ``need`` are alternatives, and all needs are required.
    """

    entities: tuple[str, ...]
    suppliers: tuple[str, ...]
    need: str
    k: int = 1
    at_least: int = 1
    within_km: float = math.inf
    through: str | None = None


@dataclass(frozen=True)
class Recipe:
    name: str
    sets: Mapping[str, EntitySet]
    dependencies: tuple[DependencyTable, ...] = ()
    nearest: tuple[NearestRule, ...] = ()

    def files(self) -> list[Path]:
        """Every file that it reads."""
        sources = [*(s.source for s in self.sets.values()), *(t.source for t in self.dependencies)]
        return list(dict.fromkeys(source.path for source in sources if source))

    def located_sets(self) -> set[str]:
        """The sets whose members must all have a position."""
        sets = (name for r in self.nearest for name in (*r.entities, *r.suppliers, r.through))
        return {name for name in sets if name is not None}
