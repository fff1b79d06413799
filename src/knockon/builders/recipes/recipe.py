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

    Connectors with neither are made as the connections need them. The sets into which a network
    is divided name it as their ``network``.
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
    snap_m: float | None = None
    network: str | None = None


@dataclass(frozen=True)
class Overrule:
    """Values of one attribute of a network. They go by kind or name; "" is the usual kinds.

    A list of a flag's entities ``replaces`` the flags that the file gives.
    """

    values: Mapping[str, Value]
    line: int | None = None
    replaces: bool = False


@dataclass(frozen=True)
class NetworkFile:
    """Another program's file, and what the recipe changes in it."""

    name: str
    source: Source
    format: str | None = None
    prefix: str | None = None
    layer: str | None = None
    weight_factor: float | None = None
    overrules: Mapping[str, Overrule] = field(default_factory=dict)


@dataclass(frozen=True)
class Mention:
    """Where a recipe names a network's kind, which can be checked only once the network is read."""

    name: str
    line: int | None
    nodes_only: bool


@dataclass(frozen=True)
class DependencyTable:
    """One row for each entity and supplier, which are looked up in the named sets."""

    source: Source
    entities: tuple[str, ...] = ()
    suppliers: tuple[str, ...] = ()
    need: str | None = None
    require: str | None = None
    reserve: float | None = None


@dataclass(frozen=True)
class NearestRule:
    """Each of ``entities`` needs ``at_least`` of the ``k`` nearest ``suppliers``.

    A supplier counts together with its connector, if ``through`` names a set of them. Rules with
    one ``need`` are alternatives, and all needs are required. The entities' ``reserve`` is in
    hours, and fills the blanks of any ``reserve_column`` of their own files.
    """

    entities: tuple[str, ...]
    suppliers: tuple[str, ...]
    need: str
    k: int = 1
    at_least: int = 1
    within_km: float = math.inf
    through: str | None = None
    reserve: float | None = None
    reserve_column: str | None = None


@dataclass(frozen=True)
class Recipe:
    """``plane_unit`` is the metres in one unit of the local plane, if the recipe says."""

    name: str
    sets: Mapping[str, EntitySet]
    dependencies: tuple[DependencyTable, ...] = ()
    nearest: tuple[NearestRule, ...] = ()
    networks: Mapping[str, NetworkFile] = field(default_factory=dict)
    mentions: tuple[Mention, ...] = ()
    version: int = 1
    unit: str | None = None
    plane_unit: float | None = None
    file: str | None = None

    def files(self) -> list[Path]:
        """Every file that it reads."""
        sources = [*(s.source for s in self.sets.values()), *(t.source for t in self.dependencies)]
        sources += [network.source for network in self.networks.values()]
        return list(dict.fromkeys(source.path for source in sources if source))

    def located_sets(self) -> set[str]:
        """The sets whose members must all have a position."""
        sets = (name for r in self.nearest for name in (*r.entities, *r.suppliers, r.through))
        nodes = (name for links in self.sets.values() if links.snap_m for name in links.starts)
        named = (name for name in (*sets, *nodes) if name in self.sets)
        return {name for name in named if name and self.sets[name].role != "links"}
