"""Telling the user of what a recipe's files hold and the recipe does not use."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import partial

from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.formats.common.findings import Findings
from knockon.formats.tables.accounting import Suspect, account_for, unused_columns
from knockon.formats.tables.columns import EQUATION, ROLES, SUPPLIER, flag_of, role_key
from knockon.geo.reading import GRAPH_COLUMNS
from knockon.geo.records import Records
from knockon.model.attributes import FLAGS, FORMAT2_FLAGS

_FLAGS = (*FLAGS, *FORMAT2_FLAGS, "one_way")
_NUMBERS = ("weight", "cost", "hardening_cost", "probability")
_WORDS_2 = ("shield_cost", "backup_cost", "storage", "repair_time", *FORMAT2_FLAGS)
_MEANINGS = {
    header: key for key in (*_NUMBERS, *_WORDS_2, *FLAGS, "one_way") for header in ROLES[key]
}
_MISPLACED = {"links": ("source", "node"), "assets": ("one_way", "standby")}
# What a format adds to its user's own columns.
_BUILT_IN = {*GRAPH_COLUMNS.values(), "fid", "tessellate", "extrude", "visibility", "altitudeMode"}


def account_for_files(
    recipe: Recipe,
    read: Sequence[tuple[Records, EntitySet | None]],
    names: Collection[str],
    told: Findings,
) -> None:
    """Each file comes with its set, if it is no table of dependencies.

    A column is used if any part of the recipe uses it. ``names`` are those of all entities.
    """
    used: defaultdict[object, set[int]] = defaultdict(set)
    noted: defaultdict[object, set[int]] = defaultdict(set)
    for records, _ in read:
        used[_table(records)] |= records.sheet.used
    for records, entities in read:
        sheet, quiet = records.sheet, noted[_table(records)]
        sheet.used |= used[_table(records)]
        sheet.used |= {at for at, header in enumerate(sheet.header) if header in _BUILT_IN}
        hints = dict(_hints(recipe, entities, records)) if entities else {}
        told.notices += hints.values()
        sheet.used |= set(hints)
        if not records.source.mend("keep", "[]"):  # the paper's layers have only flags
            quiet |= set(range(len(sheet.header)))
        account_for(sheet, partial(_remedy, records, entities), names=names, quiet=quiet)
        quiet.update(unused_columns(sheet))
        place = f"{records.file}, {records.unit} "
        told.warnings += [w.replace(f"{records.file}, line ", place, 1) for w in sheet.warnings]
        told.notices += [n if records.file in n else f"{records.file}: {n}" for n in sheet.notices]


def _table(records: Records) -> object:
    return records.file, records.source.gis_layer, tuple(records.sheet.header)


def _given(records: Records, entities: EntitySet) -> set[str]:
    """The attributes that the recipe gives a set in any way."""
    return {*records.source.columns, *entities.constants, *entities.tests}


def _hints(recipe: Recipe, entities: EntitySet, records: Records) -> Iterator[tuple[int, str]]:
    """Notices of columns that a user may expect to count because of their headers alone."""
    source, given = records.source, _given(records, entities)
    for column in unused_columns(records.sheet):
        header = records.sheet.header[column]
        role, remedy = role_key(header), ""
        if role in (*EQUATION, *SUPPLIER) and source.mend("require", ""):
            if all(table.source.path != source.path for table in recipe.dependencies):
                remedy = "name the file under [[dependencies]] too"
        elif (key := _MEANINGS.get(role)) and key not in (*given, *_FLAGS):
            remedy = (setting := source.mend(key, header)) and f"give {setting}"
        if remedy:
            yield column, f"{records.file}: the column {header!r} is not used. To use it, {remedy}."


def _remedy(records: Records, entities: EntitySet | None, suspect: Suspect) -> str:
    mend, header = records.source.mend, suspect.header
    if not mend("keep", "[]"):
        return "To leave such rows out, write a recipe with where." * (suspect.concern == "status")
    quoted = json.dumps(header, ensure_ascii=False)
    silence = f" If it does not matter, add keep = [{quoted}]." * bool(entities and header)
    key = _MEANINGS.get(role_key(header))
    if entities and key in _FLAGS and key not in _MISPLACED.get(entities.role, _FLAGS[3:]):
        if key in entities.constants or key in entities.tests:
            return ""
        return f"To use it, give {mend(key, header)}."
    if suspect.concern == "supplier":
        if entities and entities.snap_m:
            return ""  # the ends, which the drawing overrules
        if entities:
            return f"If it names suppliers, list the file under [[dependencies]] too.{silence}"
        return "If it names suppliers, give each of them a row of its own."
    if suspect.concern == "direction":
        if not entities or entities.role != "links" or "one_way" in _given(records, entities):
            return ""
        cell = records.sheet.rows[records.sheet.lines.index(suspect.lines[0])][suspect.column]
        test = f"{{ {quoted} = {json.dumps(cell, ensure_ascii=False)} }}"
        return f"If such links carry supply only from start to end, add one_way = {test}.{silence}"
    if suspect.concern == "count":
        return f"Each row is one entity, so give each unit a row of its own.{silence}"
    flag = flag_of(suspect.usual)
    usual = json.dumps(suspect.usual, ensure_ascii=False) if flag is None else str(flag).lower()
    name = header if re.fullmatch(r"[A-Za-z0-9_-]+", header) else quoted
    setting = mend("where", f"{{ {name} = {usual} }}")
    standby = ""
    if entities and entities.role == "links" and suspect.concern == "status":
        standby = " Open ties and shut valves can be marked standby instead."
    return f"To leave such rows out, give {setting}.{standby}{silence}"
