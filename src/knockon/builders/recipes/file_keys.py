"""The keys of a recipe that say how to read a file, and the values of attributes."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeGuard

from knockon.builders.recipes.toml_section import Section
from knockon.errors import InputError
from knockon.geo.source import ID, ORDERINGS, Condition, Source, Test
from knockon.model.attributes import DURATIONS, FORMAT2, LARGEST, Value, checked
from knockon.model.format2 import meaning_of, wanted_for


def source_of(
    section: Section, folder: Path, column_keys: Collection[str], since_2: Collection[str] = ()
) -> Source:
    """The section's file. ``since_2`` are the keys of ``columns`` that version 2 adds."""

    def mend(key: str, value: str) -> str:
        if key in ("where", "keep", "snap_m"):  # their values come as TOML
            setting = f"{key} = {value}"
        elif key == "xy":
            setting = 'columns = { lon = "COLUMN", lat = "COLUMN" }'
        elif key in column_keys or key in since_2:
            setting = f"columns = {{ {key} = {json.dumps(value, ensure_ascii=False)} }}"
        else:
            setting = f"{key} = {json.dumps(value or True, ensure_ascii=False)}"
        version = " and version = 2" * (section.version == 1 and key in (*since_2, "snap_m"))
        return f"{setting} under {section.title}{version}"

    if "\0" in (file := section.text("file") or ""):
        section.wrong("file", "the name of a file")
    columns = section.table("columns")
    columns.allow(column_keys, since_2)
    return Source(
        path=folder / file.replace("\\", "/"),
        mend=mend,
        columns={key: columns.text(key, may_be_empty=True) or "" for key in columns.values},
        where=test_of(section, "where") if "where" in section.values else (),
        sheet=section.text("sheet"),
        gis_layer=section.text("gis_layer"),
        crs=section.text("crs"),
        swap_xy=section.flag("swap_xy"),
    )


def test_of(section: Section, key: str) -> Test:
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
    plain = tuple(value for value in values if _is_plain(value))
    return plain if len(plain) == len(values) else ()


def _is_plain(value: object) -> TypeGuard[str | float]:
    return isinstance(value, str | float) or (isinstance(value, int) and abs(value) < LARGEST)


def value_of(section: Section, key: str, given: object, advice: str = "") -> Value | None:
    """An attribute's value in its proper type, or ``None`` once it has been refused."""
    if key not in FORMAT2:
        try:
            return checked(section.title, key, given)
        except InputError as error:
            remedy = error.problems[0].remedy
    elif (value := meaning_of(key, str(given))) is not None:
        return value
    else:
        remedy = f"Use {wanted_for(key)}{', in quotes' * (key in DURATIONS)}."
    section.refuse(key, f"{section.title} has {key} = {given!r}", f"{remedy} {advice}".strip())
    return None
