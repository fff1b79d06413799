"""Reading a recipe from TOML. Nothing in it is run as code, and all its problems come at once."""

import json
import math
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import get_args

from knockon.builders.recipes.recipe import DependencyTable, EntitySet, NearestRule, Recipe, Role
from knockon.builders.recipes.toml_section import Section
from knockon.errors import InputError, Problem, did_you_mean
from knockon.geo.source import ID, Condition, Source, Test
from knockon.model.attributes import FLAGS, KNOWN, Value, checked
from knockon.model.names import normal

VERSION = 1
ORDERINGS = ("above", "below", "at_least", "at_most")

_CONSTANTS = ("layer", "kind", "weight", "cost", "hardening_cost", "probability")
_SOURCE_KEYS = ("file", "sheet", "gis_layer", "columns", "where")
_FILE_KEYS = (*_SOURCE_KEYS, "crs", "swap_xy", "keep", "renumber", "skip_missing")
_SET_KEYS = (*_FILE_KEYS, "prefix", *_CONSTANTS, *FLAGS)
_ROLE_KEYS = {
    "assets": ("one_for_each",),
    "links": ("between", "from", "to", "one_way"),
    "connectors": (),
}
_LINK_COLUMNS = ("from", "to", "from_set", "to_set", "one_way")
_DEPENDENCY_COLUMNS = ("entity", "supplier", "need", "entity_set", "supplier_set")


def parse_recipe(text: str, file: Path, folder: Path) -> Recipe:
    """The recipe that ``file`` holds as ``text``, with its paths taken from ``folder``."""
    top = Section(_tables(text, str(file)), str(file), text.splitlines())
    _check_version(top)
    top.allow(("version", "name", *_ROLE_KEYS, "dependencies", "nearest"))
    sections: dict[str, tuple[Role, Section]] = {}
    for role in get_args(Role):
        for name, section in top.named_tables(role):
            if not name:
                section.refuse(None, "a set has no name", f"Head it [{role}.NAME].")
            if sections.setdefault(name, (role, section))[0] != role:
                section.refuse(None, f"two sets are named {name!r}", "Rename one of them.")
    named = {role: [n for n, (r, _) in sections.items() if r == role] for role in _ROLE_KEYS}
    if not named["assets"] and not top.problems:
        top.refuse(None, "the recipe has no assets", 'Add [assets.NAME] with file = "FILE".')
    sets = {
        name: _entity_set(name, role, section, folder, named["assets"])
        for name, (role, section) in sections.items()
    }
    for name, entities in sets.items():
        if any(sets[other].source is None for other in entities.one_for_each if other in sets):
            sections[name][1].wrong("one_for_each", "sets that are read from a file")
    recipe = Recipe(
        name=top.text("name") or file.stem,
        sets=sets,
        dependencies=tuple(_table(s, folder, sets) for s in top.listed_tables("dependencies")),
        nearest=tuple(_rule(section, named) for section in top.listed_tables("nearest")),
    )
    if top.problems:
        raise InputError(*sorted(top.problems, key=lambda problem: problem.line or 0))
    return recipe


def _tables(text: str, file: str) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        remedy = "A recipe is TOML: texts go in straight quotes, and paths use forward slashes."
        problem = Problem(f"this is no recipe: {error}", remedy, file, line and int(line[1]))
        raise InputError(problem) from None


def _check_version(top: Section) -> None:
    top.demand("version", f"{VERSION} as the first line")
    if (version := top.count("version")) > VERSION:
        message = f"this is a recipe of version {version}, and this knockon reads version {VERSION}"
        raise InputError(Problem(message, "Install a newer knockon.", top.file))


def _entity_set(
    name: str, role: Role, section: Section, folder: Path, assets: Collection[str]
) -> EntitySet:
    section.allow((*_SET_KEYS, *_ROLE_KEYS[role]))
    if role != "connectors" and "one_for_each" not in section.values:
        section.demand("file", '"FILE"')
    elif "file" in section.values and "one_for_each" in section.values:
        section.refuse("file", f"{section.title} has both file and one_for_each", "Keep one.")
    elif "file" not in section.values:
        for key, value in section.values.items():
            if key in _FILE_KEYS or (key in FLAGS and not isinstance(value, bool)):
                section.refuse(key, f"{key} needs a file to read", 'Add file = "FILE".')
    constants: dict[str, Value] = {"layer": normal(name)}
    tests: dict[str, Test] = {}
    for key in (*FLAGS, "one_way"):
        if isinstance(section.values.get(key), bool):
            constants[key] = section.values[key]
        elif key in section.values:
            tests[key] = _test(section, key)
    between = _set_names(section, "between", assets)
    starts = _set_names(section, "from", assets) or between or tuple(assets)
    if role == "links":
        del constants["layer"]  # a link then takes the layer of its first end
        if "source" in section.values:
            section.refuse("source", "a link cannot be a source", "Mark a set of assets instead.")
    columns = ("id", *KNOWN, *(_LINK_COLUMNS if role == "links" else ()))
    return EntitySet(
        name=name,
        role=role,
        source=_source(section, folder, columns) if "file" in section.values else None,
        one_for_each=_set_names(section, "one_for_each", assets),
        prefix=section.text("prefix", may_be_empty=True),
        constants=constants | _constants(section),
        tests=tests,
        keep=section.texts("keep"),
        renumber=section.flag("renumber"),
        skip_missing=section.flag("skip_missing"),
        starts=starts,
        ends=_set_names(section, "to", assets) or between or tuple(assets),
    )


def _constants(section: Section) -> dict[str, Value]:
    constants = {}
    for key in (key for key in _CONSTANTS if key in section.values):
        if key in ("layer", "kind") and section.text(key) is None:
            continue
        try:
            constants[key] = checked(section.title, key, section.values[key])
        except InputError as error:
            remedy = error.problems[0].remedy
            if isinstance(column := section.values[key], str):
                remedy += f' To take it from a column, write columns = {{ {key} = "{column}" }}.'
            section.refuse(key, f"{section.title} has {key} = {column!r}", remedy)
    return constants


def _source(section: Section, folder: Path, column_keys: Collection[str]) -> Source:
    def mend(key: str, value: str) -> str:
        if key == "xy":
            setting = 'columns = { lon = "COLUMN", lat = "COLUMN" }'
        elif key in column_keys:
            setting = f"columns = {{ {key} = {json.dumps(value, ensure_ascii=False)} }}"
        else:
            setting = f"{key} = {json.dumps(value or True, ensure_ascii=False)}"
        return f"{setting} under {section.title}"

    columns = section.table("columns")
    columns.allow(column_keys)
    return Source(
        path=folder / (section.text("file") or "").replace("\\", "/"),
        mend=mend,
        columns={key: columns.text(key) or "" for key in columns.values},
        where=_test(section, "where") if "where" in section.values else (),
        sheet=section.text("sheet"),
        gis_layer=section.text("gis_layer"),
        crs=section.text("crs"),
        swap_xy=section.flag("swap_xy"),
    )


def _test(section: Section, key: str) -> Test:
    """A list of ids, or a table of columns and what they must hold."""
    given = section.values[key]
    if not isinstance(given, dict) or not given:
        ids = _plain_values(given) if isinstance(given, list) and key != "where" else ()
        if not ids:
            others = "" if key == "where" else "true, a list of ids, or "
            section.wrong(key, f'{others}a test such as {{ Type = "plant" }}')
        return (Condition(ID, "is", ids),)
    tests, conditions = section.table(key), []
    for column, wanted in given.items():
        if column == ID or wanted == {}:
            tests.wrong(column, "a column's name, and what the column must hold")
        elif isinstance(wanted, dict):
            tests.table(column).allow((*ORDERINGS, "not"))
        pairs: Mapping[str, object] = wanted if isinstance(wanted, dict) else {"is": wanted}
        for comparison, value in pairs.items():
            values = _plain_values(value)
            if not values or (comparison in ORDERINGS and type(value) not in (int, float)):
                tests.wrong(column, "a text, a number, a list of them, or { above = NUMBER }")
            conditions.append(Condition(column, comparison, values))
    return tuple(conditions)


def _plain_values(given: object) -> tuple[str | float, ...]:
    values = given if isinstance(given, list) else [given]
    plain = tuple(value for value in values if isinstance(value, str | int | float))
    return plain if len(plain) == len(values) else ()


def _set_names(section: Section, key: str, known: Collection[str]) -> tuple[str, ...]:
    names = section.texts(key)
    for name in names:
        if name not in known:
            otherwise = f"It may name {', '.join(known)}." if known else "Declare the set."
            message = f"{key} names {name!r}, and there is no such set for it"
            section.refuse(key, message, did_you_mean(name, known, otherwise))
    return names


def _table(section: Section, folder: Path, sets: Mapping[str, EntitySet]) -> DependencyTable:
    section.allow((*_SOURCE_KEYS, "entities", "suppliers", "need", "require"))
    section.demand("file", '"FILE"')
    known = tuple(name for name, s in sets.items() if s.source or s.one_for_each)
    return DependencyTable(
        source=_source(section, folder, _DEPENDENCY_COLUMNS),
        entities=_set_names(section, "entities", known) or known,
        suppliers=_set_names(section, "suppliers", known) or known,
        need=section.text("need"),
        require=section.choice("require", ("layers", "all", "any")),
    )


def _rule(section: Section, named: Mapping[str, Collection[str]]) -> NearestRule:
    section.allow(("entities", "suppliers", "need", "k", "at_least", "within_km", "through"))
    section.demand("entities", '"SET"')
    section.demand("suppliers", '"SET"')
    suppliers = _set_names(section, "suppliers", named["assets"])
    if section.count("at_least") > section.count("k"):
        section.wrong("at_least", "a number no larger than k")
    if through := section.text("through"):
        _set_names(section, "through", named["connectors"])
    return NearestRule(
        entities=_set_names(section, "entities", named["assets"]),
        suppliers=suppliers,
        need=normal(section.text("need") or " or ".join(suppliers)).casefold(),
        k=section.count("k"),
        at_least=section.count("at_least"),
        within_km=section.size("within_km") or math.inf,
        through=through or None,
    )
