"""Reading a recipe from TOML. Nothing in it is run as code, and all its problems come at once."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import get_args

from knockon.builders.recipes.file_keys import source_of, test_of, value_of
from knockon.builders.recipes.network_keys import network_of
from knockon.builders.recipes.recipe import (
    DependencyTable,
    EntitySet,
    Mention,
    NearestRule,
    Recipe,
    Role,
)
from knockon.builders.recipes.toml_section import Section, top_section
from knockon.errors import InputError, did_you_mean
from knockon.geo.earth import METRES_IN
from knockon.geo.source import Source, Test
from knockon.model.attributes import DURATIONS, FLAGS, FORMAT2_FLAGS, KNOWN, Value
from knockon.model.names import normal

VERSION = 2

_CONSTANTS = ("layer", "kind", "weight", "cost", "hardening_cost", "probability")
_CONSTANTS_2 = ("shield_cost", "backup_cost", *DURATIONS)
_SOURCE_KEYS = ("file", "sheet", "gis_layer", "columns", "where")
_FILE_KEYS = (*_SOURCE_KEYS, "crs", "swap_xy", "keep", "renumber", "skip_missing")
_SET_KEYS = (*_FILE_KEYS, "prefix", *_CONSTANTS, *FLAGS)
_ROLE_KEYS = {
    "assets": ("one_for_each",),
    "links": ("between", "from", "to", "one_way"),
    "connectors": (),
}
_ROLE_WORDS_2 = {
    "assets": (*_CONSTANTS_2, "shielded", "node"),
    "links": (*_CONSTANTS_2, "shielded", "standby"),
    "connectors": (*_CONSTANTS_2, "shielded"),
}
_LINK_COLUMNS = ("from", "to", "from_set", "to_set", "one_way")
_DEPENDENCY_COLUMNS = ("entity", "supplier", "need", "entity_set", "supplier_set")


@dataclasses.dataclass
class _Scope:
    """What the parts of one recipe share. ``roles`` gives each set's role, or "networks"."""

    folder: Path
    roles: Mapping[str, str]
    crs: str | None
    mentions: list[Mention] = dataclasses.field(default_factory=list)

    def named(self, *roles: str) -> tuple[str, ...]:
        return tuple(name for name, role in self.roles.items() if role in roles)

    def sets(self, section: Section, key: str, *roles: str) -> tuple[str, ...]:
        """The sets that a key names. A network and its kinds may stand for assets."""
        networks = self.named("networks") if "assets" in roles else ()
        names, known = section.texts(key), (*self.named(*roles), *networks)
        for name in names:
            if name not in self.roles and name.rpartition(".")[0] in networks:
                self.mentions.append(Mention(name, section.line_of(key), "links" not in roles))
            elif name not in known:
                otherwise = f"It may name {', '.join(known)}." if known else "Declare the set."
                message = f"{key} names {name!r}, and there is no such set for it"
                section.refuse(key, message, did_you_mean(name, known, otherwise))
        return names

    def placed(self, source: Source) -> Source:
        return dataclasses.replace(source, crs=source.crs or self.crs)


def parse_recipe(text: str, file: Path, folder: Path) -> Recipe:
    """The recipe that ``file`` holds as ``text``, with its paths taken from ``folder``."""
    top = top_section(text, str(file), "recipe", VERSION)
    top.allow(
        ("version", "name", *_ROLE_KEYS, "dependencies", "nearest"),
        ("networks", "unit", "crs", "plane_unit"),
    )
    roles: dict[str, str] = {}
    sections: dict[str, Section] = {}
    for role in ("networks", *get_args(Role)):
        for name, section in top.named_tables(role):
            if not name:
                section.refuse(None, "a set has no name", f"Head it [{role}.NAME].")
            if roles.setdefault(name, role) != role:
                section.refuse(None, f"two sets are named {name!r}", "Rename one of them.")
            sections.setdefault(name, section)
    scope = _Scope(folder, roles, top.text("crs"))
    if not scope.named("assets", "networks") and not top.problems:
        top.refuse(None, "the recipe has no assets", 'Add [assets.NAME] with file = "FILE".')
    sets = {
        name: _entity_set(name, role, sections[name], scope)
        for role in get_args(Role)
        for name in scope.named(role)
    }
    for name, entities in sets.items():
        if any(sets[other].source is None for other in entities.one_for_each if other in sets):
            sections[name].wrong("one_for_each", "sets that are read from a file")
    recipe = Recipe(
        name=top.text("name") or file.stem,
        sets=sets,
        dependencies=tuple(_table(s, scope, sets) for s in top.listed_tables("dependencies")),
        nearest=tuple(_rule(section, scope) for section in top.listed_tables("nearest")),
        networks={
            name: network_of(name, sections[name], folder, scope.crs)
            for name in scope.named("networks")
        },
        mentions=tuple(scope.mentions),
        version=top.version,
        unit=top.text("unit"),
        plane_unit=_plane_unit(top),
        file=str(file),
    )
    if top.problems:
        raise InputError(*sorted(dict.fromkeys(top.problems), key=lambda p: p.line or 0))
    return recipe


def _plane_unit(top: Section) -> float | None:
    if not isinstance(top.values.get("plane_unit"), str):
        return _length(top, "plane_unit")
    return METRES_IN.get(top.choice("plane_unit", METRES_IN) or "")


def _length(section: Section, key: str) -> float | None:
    if (metres := section.size(key)) is not None and not 1e-9 <= metres <= 1e9:
        section.wrong(key, "a number of metres")
    return metres


def _entity_set(name: str, role: Role, section: Section, scope: _Scope) -> EntitySet:
    words_2, is_links = _ROLE_WORDS_2[role], role == "links"
    section.allow((*_SET_KEYS, *_ROLE_KEYS[role]), (*words_2, *["snap_m"] * is_links))
    flags = (*FLAGS, *FORMAT2_FLAGS, "one_way")
    if role != "connectors" and "one_for_each" not in section.values:
        section.demand("file", '"FILE"')
    elif "file" in section.values and "one_for_each" in section.values:
        section.refuse("file", f"{section.title} has both file and one_for_each", "Keep one.")
    elif "file" not in section.values:
        for key, value in section.values.items():
            if key in _FILE_KEYS or (key in flags and not isinstance(value, bool)):
                section.refuse(key, f"{key} needs a file to read", 'Add file = "FILE".')
    # A link takes the layer of its first end.
    constants: dict[str, Value] = {} if is_links else {"layer": normal(name)}
    tests: dict[str, Test] = {}
    for key in flags:
        if isinstance(section.values.get(key), bool):
            constants[key] = section.values[key]
        elif key in section.values:
            tests[key] = test_of(section, key)
    if is_links and "source" in section.values:
        section.refuse("source", "a link cannot be a source", "Mark a set of assets instead.")
    between = scope.sets(section, "between", "assets") or scope.named("assets", "networks")
    source = None
    if "file" in section.values:
        columns = ("id", *KNOWN, *(_LINK_COLUMNS if is_links else ()))
        source = scope.placed(source_of(section, scope.folder, columns, words_2))
    if is_links and "snap_m" in section.values:
        _check_snapping(section, source, len(between))
    return EntitySet(
        name=name,
        role=role,
        source=source,
        one_for_each=scope.sets(section, "one_for_each", "assets"),
        prefix=section.text("prefix", may_be_empty=True),
        constants=constants | _constants(section),
        tests=tests,
        keep=section.texts("keep"),
        renumber=section.flag("renumber"),
        skip_missing=section.flag("skip_missing"),
        starts=scope.sets(section, "from", "assets") or between,
        ends=scope.sets(section, "to", "assets") or between,
        snap_m=_length(section, "snap_m"),
    )


def _check_snapping(section: Section, source: Source | None, node_sets: int) -> None:
    if node_sets > 1:  # or a pipe would join the mast that stands beside it
        section.demand("between", '"SET", to say which assets are the nodes of these lines')
    for key in ("from", "to", "from_set", "to_set", "lon", "lat"):
        if key in section.values or (source and key in source.columns):
            message = f"{section.title} has {key}, but snap_m takes the ends from the drawn lines"
            section.refuse(key, message, "Keep one of the two.")


def _constants(section: Section) -> dict[str, Value]:
    constants = {}
    for key in (key for key in (*_CONSTANTS, *_CONSTANTS_2) if key in section.values):
        if key in ("layer", "kind") and section.text(key) is None:
            continue
        given = section.values[key]
        advice = f'To take it from a column, write columns = {{ {key} = "{given}" }}.'
        if (value := value_of(section, key, given, advice * isinstance(given, str))) is not None:
            constants[key] = value
    return constants


def _table(section: Section, scope: _Scope, sets: Mapping[str, EntitySet]) -> DependencyTable:
    section.allow((*_SOURCE_KEYS, "entities", "suppliers", "need", "require"), ["reserve"])
    section.demand("file", '"FILE"')
    made = {name for name, s in sets.items() if not (s.source or s.one_for_each)}
    known = {name: role for name, role in scope.roles.items() if name not in made}
    scope = dataclasses.replace(scope, roles=known)
    return DependencyTable(
        source=source_of(section, scope.folder, _DEPENDENCY_COLUMNS, ["reserve"]),
        entities=scope.sets(section, "entities", *get_args(Role)) or tuple(known),
        suppliers=scope.sets(section, "suppliers", *get_args(Role)) or tuple(known),
        need=section.text("need"),
        require=section.choice("require", ("layers", "all", "any")),
        reserve=section.hours("reserve"),
    )


def _rule(section: Section, scope: _Scope) -> NearestRule:
    section.allow(
        ("entities", "suppliers", "need", "k", "at_least", "within_km", "through"),
        ("reserve", "columns"),
    )
    section.demand("entities", '"SET"')
    section.demand("suppliers", '"SET"')
    suppliers = scope.sets(section, "suppliers", "assets", "links")
    if section.count("at_least") > section.count("k"):
        section.wrong("at_least", "a number no larger than k")
    if through := section.text("through"):
        scope.sets(section, "through", "connectors")
    columns = section.table("columns")
    columns.allow(["reserve"])
    return NearestRule(
        entities=scope.sets(section, "entities", "assets", "links"),
        suppliers=suppliers,
        need=normal(section.text("need") or " or ".join(suppliers)).casefold(),
        k=section.count("k"),
        at_least=section.count("at_least"),
        within_km=section.size("within_km") or math.inf,
        through=through or None,
        reserve=section.hours("reserve"),
        reserve_column=columns.text("reserve"),
    )
