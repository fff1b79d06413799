"""Reading one set of a recipe: its rows, ids, positions and attributes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from knockon.builders.loading.ids import NAME_HEADERS, id_column, ids_of
from knockon.builders.loading.inventory import Column, Members
from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.grid import header_key
from knockon.formats.tables.headings import drop_headings
from knockon.geo.positions import Positions, lines_of, nowhere, positions_of
from knockon.geo.reading import GRAPH_COLUMNS, read_records
from knockon.geo.records import Fields, Records
from knockon.geo.row_tests import passing
from knockon.model.attributes import (
    DURATIONS,
    FLAGS,
    FORMAT2,
    FORMAT2_FLAGS,
    FORMAT2_NUMBERS,
    KNOWN,
    NUMBERS,
    Value,
)
from knockon.model.names import normal
from knockon.results import count_text

if TYPE_CHECKING:
    from knockon.geo.drawn_lines import DrawnLines

_NUMBERS = NUMBERS | FORMAT2_NUMBERS


class LoadedSet(NamedTuple):
    """The members still go by their ids; ``records`` has one row for each.

    ``left_out`` gives the key of the recipe by which each other id of the file is not among them.
    """

    records: Records
    members: Members
    left_out: Mapping[str, str]
    lines: "DrawnLines | None" = None


def read_set(recipe: Recipe, entities: EntitySet, told: Findings, *, located: bool) -> LoadedSet:
    """If the set is to be ``located``, a row with no position is a problem, or is skipped."""
    assert entities.source is not None
    records = read_records(entities.source, told, edges=entities.role == "links")
    if not len(records):
        told.warnings.append(f"{records.file}: there are no {entities.name} in it.")
        return LoadedSet(records, Members([], *nowhere(records)[:2]), _filtered_ids(records))
    _drop_headings(records, recipe, entities)
    records = _without_return_edges(records, entities, told)
    ids = ids_of(records, entities, told)
    place = _place(records, entities, told, located)
    routes = None
    if place.lines is not None and len(place.lines.feature) and not entities.snap_m:
        routes, bridged = place.lines.routes(len(records))
        if entities.role == "links" and (bare := np.flatnonzero(~routes.placed).tolist()):
            told.notices.append(
                f"{records.file}: no line is drawn on {records.places(bare)}, so such a link "
                "runs straight between its ends."
            )
        if bridged:
            told.notices.append(
                f"{records.file}: the line has gaps on {records.places(bridged)}. Its route "
                "crosses them by the shortest way."
            )
    rules = (rule for rule in recipe.nearest if entities.name in rule.entities)
    members = Members(
        ids,
        place.x,
        place.y,
        _values(records, entities, ids, told),
        paths=place.paths if entities.role == "connectors" else None,
        routes=routes,
        on_plane=entities.source.on_plane,
        texts=_kept_texts(records, entities, recipe.version, told),
        reserves={
            column: records.durations(records.sheet.column(column))
            for rule in rules
            if (column := rule.reserve_column)
        },
    )
    found = LoadedSet(records, members, _filtered_ids(records), place.lines)
    return _without_missing(found, entities, place, told, located)


def _drop_headings(records: Records, recipe: Recipe, entities: EntitySet) -> None:
    """A row that looks like a heading is an entity all the same if anything refers to it."""

    @cache
    def mentioned() -> set[str]:
        tests = (condition for test in entities.tests.values() for condition in test)
        cells = {str(value) for condition in tests for value in condition.values}
        links = (s.source for s in recipe.sets.values() if s.role == "links" and s.source)
        for source in (*links, *(table.source for table in recipe.dependencies)):
            with suppress(InputError):  # which is told when that file's turn comes
                rows = read_records(source, Findings(), edges=True).sheet.rows
                cells.update(cell for row in rows if sum(map(bool, row)) > 1 for cell in row)
        return cells

    is_table = records.geometry is None and not isinstance(records.sheet, Fields)
    if is_table and (column := id_column(records)) is not None:
        prefixes = {"", entities.prefix or "", f"{entities.name}_"}
        prefixes.add(f"{entities.constants.get('kind', entities.name)}_")
        drop_headings(
            records.sheet, column, lambda name: any(p + name in mentioned() for p in prefixes)
        )


def _filtered_ids(records: Records) -> dict[str, str]:
    if records.left_out is None or not len(records.left_out):
        return {}
    column = id_column(records if len(records) else records.left_out)
    rows = records.left_out.sheet.rows
    return {} if column is None else {normal(row[column]): "where" for row in rows}


def _without_return_edges(records: Records, entities: EntitySet, told: Findings) -> Records:
    """A directed graph holds a two-way street as two edges. Made two-way, the pair is one link."""
    header = records.sheet.header
    if entities.constants.get("one_way") is not False or GRAPH_COLUMNS["one_way"] not in header:
        return records
    columns = (header.index(GRAPH_COLUMNS[key]) for key in ("from", "to", "one_way"))
    waiting: dict[tuple[str, str], int] = {}
    kept = np.ones(len(records), np.bool_)
    for row, (start, end, directed) in enumerate(zip(*map(records.texts, columns), strict=True)):
        if directed == "True" and start != end:
            kept[row] = not waiting.get((end, start))
            pair, step = ((start, end), 1) if kept[row] else ((end, start), -1)
            waiting[pair] = waiting.get(pair, 0) + step
    if kept.all():
        return records
    count = count_text(int((~kept).sum()), "edge mirrors", "edges mirror")
    message = f"{count} another in the opposite direction, so each such pair is read as one link"
    remedy = "If they are parallel lines, save the graph as undirected."
    told.warnings.append(str(Problem(message, remedy, records.file)))
    return records.subset(kept)


def _place(records: Records, entities: EntitySet, told: Findings, located: bool) -> Positions:
    """A link lies along its drawn line or between its ends, and has no point of its own."""
    try:
        if entities.role != "links" or "lon" in records.source.columns:
            return positions_of(records, told, needed=located)
        if entities.snap_m:
            return nowhere(records)._replace(lines=lines_of(records, told))
    except InputError as error:
        told.problems += error.problems
        return Positions(np.zeros(len(records)), np.zeros(len(records)))
    try:
        lines = None if records.geometry is None else lines_of(records, told)
    except InputError as error:  # the links are sound without their routes
        lines = None
        told.warnings.append(f"The drawn lines are not used. {error.problems[0]}")
    return nowhere(records)._replace(lines=lines)


def _without_missing(
    found: LoadedSet, entities: EntitySet, place: Positions, told: Findings, located: bool
) -> LoadedSet:
    records, members, left_out, lines = found
    if entities.snap_m and lines is not None:
        missing, lack = np.bincount(lines.feature, minlength=len(records)) == 0, "drawn line"
    else:
        missing = np.isnan(place.x) & (place.paths is not None)
        lack = "readable geometry" if records.geometry is not None else "coordinates"
    if refused := {problem.line for problem in records.sheet.problems}:  # told once is enough
        missing &= ~np.isin(records.sheet.lines, [line or 0 for line in refused])
    if not missing.any():
        return found
    unit = "feature" if records.unit == "feature" else "row"
    count = count_text(int(missing.sum()), f"{unit} has", f"{unit}s have")
    message = f"{count} no {lack} ({records.places(np.flatnonzero(missing).tolist())})"
    if entities.skip_missing:
        told.notices.append(f"{records.file}: {message}: left out.")
        skipped = dict.fromkeys(members.subset(missing).names, "skip_missing")
        if lines is not None:
            lines = lines._replace(feature=(np.cumsum(~missing) - 1)[lines.feature])
        kept = records.subset(~missing), members.subset(~missing)
        return LoadedSet(*kept, {**left_out, **skipped}, lines)
    if located or entities.snap_m:
        remedy = f"Fill that in, or leave such ones out: {records.source.mend('skip_missing', '')}."
        told.problems.append(Problem(message, remedy, records.file))
    else:
        told.notices.append(f"{records.file}: {message}: kept, with no position.")
    return found


def _values(
    records: Records, entities: EntitySet, ids: Sequence[str], told: Findings
) -> dict[str, Column]:
    values: dict[str, Column] = {}
    for key in (*KNOWN, *FORMAT2, "one_way"):
        column = records.column(key, NAME_HEADERS if key == "label" else ())
        if column is None or key in ("lon", "lat"):
            continue
        if key in DURATIONS:
            values[key] = records.durations(column)
        elif key in _NUMBERS:
            values[key] = _numbers(records, column, key, ids)
        elif key in (*FLAGS, *FORMAT2_FLAGS, "one_way"):
            values[key] = records.flags(column)
        elif key == "label":
            is_id = column == id_column(records) and not entities.renumber
            labels = zip(ids if is_id else records.remarks(column), ids, strict=True)
            values[key] = [None if text == own else text or None for text, own in labels]
        else:
            values[key] = [text or None for text in records.texts(column)]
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
        values[key] = passing(records, test, told, ids).tolist()
    return values


def _kept_texts(
    records: Records, entities: EntitySet, version: int, told: Findings
) -> dict[str, Column]:
    texts: dict[str, Column] = {}
    for name in entities.keep:
        if name in (*KNOWN, "one_way") or (version > 1 and name in FORMAT2):
            remedy = f"To use it so, give {records.source.mend(name, name)}."
            message = f"the column {name!r} cannot be kept as text: knockon gives it a meaning"
            told.problems.append(Problem(message, remedy, records.file))
        else:
            texts[name] = [text or None for text in records.remarks(records.sheet.column(name))]
    if entities.renumber and (column := records.column("id", ("id",))) is not None:
        texts["id"] = [text or None for text in records.remarks(column)]
    return texts


def _numbers(records: Records, column: int, key: str, ids: Sequence[str]) -> Column:
    sheet, rule = records.sheet, _NUMBERS[key]
    numbers = sheet.probabilities(column) if key == "probability" else sheet.numbers(column)
    for row, number in enumerate(numbers):
        if number is not None and not rule.is_valid(number):
            records.refuse(row, f"{ids[row]!r} has {key}={number}", f"Use {rule.wanted}.")
    return numbers
