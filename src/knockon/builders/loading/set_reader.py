"""Reading one set of a recipe: its rows, ids, positions and attributes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from knockon.builders.loading.ids import NAME_HEADERS, ids_of
from knockon.builders.loading.inventory import Members
from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.sheet import header_key
from knockon.formats.tables.columns import EQUATION, ROLES, SUPPLIER, flag_of, role_key
from knockon.geo.positions import Positions, nowhere, positions_of
from knockon.geo.reading import read_records
from knockon.geo.records import Records
from knockon.model.attributes import FLAGS, KNOWN, NUMBERS, Value, checked
from knockon.results import count_text

Column = Sequence[Value | None]

_MEANINGS = {
    header: key
    for key in ("weight", "cost", "hardening_cost", "probability", *FLAGS, "one_way")
    for header in ROLES[key]
}


class LoadedSet(NamedTuple):
    """The members still go by their ids; ``records`` has one row for each."""

    records: Records
    members: Members


def read_set(entities: EntitySet, told: Findings, *, located: bool) -> LoadedSet:
    """If the set is to be ``located``, a row with no position is a problem, or is skipped."""
    assert entities.source is not None
    is_links = entities.role == "links"
    records = read_records(entities.source, told, edges=is_links)
    if not len(records):
        told.warnings.append(f"{records.file}: there are no {entities.name} in it.")
        return LoadedSet(records, Members([], *nowhere(records)[:2]))
    ids = ids_of(records, entities, told)
    try:
        if is_links and "lon" not in records.source.columns:
            place = nowhere(records)  # a link lies between its ends
        else:
            place = positions_of(records, told, needed=located)
    except InputError as error:
        told.problems += error.problems
        place = Positions(np.zeros(len(records)), np.zeros(len(records)))
    values = _values(records, entities, ids, told)
    paths = place.paths if entities.role == "connectors" else None
    members = Members(ids, place.x, place.y, values, paths=paths)
    if place.paths is None or not (missing := np.isnan(place.x)).any():
        return LoadedSet(records, members)
    lack = "readable geometry" if records.geometry is not None else "coordinates"
    unit = "feature" if records.unit == "feature" else "row"
    count = count_text(int(missing.sum()), f"{unit} has", f"{unit}s have")
    message = f"{count} no {lack} ({records.places(np.flatnonzero(missing).tolist())})"
    if entities.skip_missing:
        told.notices.append(f"{records.file}: {message}: left out.")
        return LoadedSet(records.subset(~missing), members.subset(~missing))
    if located:
        remedy = f"Fill that in, or leave such ones out: {records.source.mend('skip_missing', '')}."
        told.problems.append(Problem(message, remedy, records.file))
    else:
        told.notices.append(f"{records.file}: {message}: kept, with no position.")
    return LoadedSet(records, members)


def unused_columns(recipe: Recipe, entities: EntitySet, records: Records) -> Iterator[str]:
    """Notices of columns that a user may expect to count because of their headers alone."""
    source = records.source
    used = {*source.columns.values(), *entities.keep}
    used |= {c.column for test in (source.where, *entities.tests.values()) for c in test}
    given = {*source.columns, *entities.constants, *entities.tests}
    for column, header in enumerate(records.sheet.header):
        if header_key(header) in map(header_key, used):
            continue
        cells = {row[column] for row in records.sheet.rows} - {""}
        role, remedy = role_key(header), ""
        if role in (*EQUATION, *SUPPLIER) and source.mend("require", ""):
            if all(table.source.path != source.path for table in recipe.dependencies):
                remedy = "name the file under [[dependencies]] too"
        elif (key := _MEANINGS.get(role)) and key not in given:
            fits = key in NUMBERS or all(flag_of(cell) is not None for cell in cells)
            if fits and key != ("source" if entities.role == "links" else "one_way"):
                remedy = (setting := source.mend(key, header)) and f"give {setting}"
        if cells and remedy:
            yield f"{records.file}: the column {header!r} is not used. To use it, {remedy}."


def _values(
    records: Records, entities: EntitySet, ids: Sequence[str], told: Findings
) -> dict[str, Column]:
    values: dict[str, Column] = {}
    for key in (*KNOWN, "one_way"):
        column = records.column(key, NAME_HEADERS if key == "label" else ())
        if column is None or key in ("lon", "lat"):
            continue
        if key in NUMBERS:
            values[key] = _numbers(records, column, key, ids)
        elif key in (*FLAGS, "one_way"):
            values[key] = records.flags(column)
        else:
            texts = zip(records.texts(column), ids, strict=True)
            values[key] = [None if key == "label" and t == i else t or None for t, i in texts]
    spellings: dict[str, Value] = {}
    for layer in filter(None, dict.fromkeys(values.get("layer", ()))):
        if (first := spellings.setdefault(header_key(str(layer)), layer)) != layer:
            message = f"{first!r} and {layer!r} are two layers"
            told.warnings.append(str(Problem(message, "If one, spell them alike.", records.file)))
    named = entities.source.columns if entities.source else {}
    if "one_way" in entities.constants and "one_way" not in named:
        values.pop("one_way", None)  # the recipe overrules the direction of a graph's edges
    if blank := [row for row, weight in enumerate(values.get("weight", ())) if weight is None]:
        told.notices.append(
            f"{records.file}: {named['weight']!r} is blank on {records.places(blank)}, so the "
            f"weight there is {entities.constants.get('weight', 1):g}."
        )
    for key, test in entities.tests.items():
        values[key] = records.passing(test, told, ids).tolist()
    for name in entities.keep:
        if name in (*KNOWN, "one_way"):
            remedy = f"To use it so, give {records.source.mend(name, name)}."
            message = f"the column {name!r} cannot be kept as text: knockon gives it a meaning"
            told.problems.append(Problem(message, remedy, records.file))
        else:
            values[name] = [text or None for text in records.texts(records.sheet.column(name))]
    if entities.renumber and (column := records.column("id", ("id",))) is not None:
        values["id"] = [text or None for text in records.texts(column)]
    return values


def _numbers(records: Records, column: int, key: str, ids: Sequence[str]) -> Column:
    sheet = records.sheet
    numbers = sheet.probabilities(column) if key == "probability" else sheet.numbers(column)
    for row, number in enumerate(numbers):
        if number is not None and not NUMBERS[key].is_valid(number):
            try:
                checked(ids[row], key, number)
            except InputError as error:
                records.refuse(row, error.problems[0].message, error.problems[0].remedy)
    return numbers
