"""The id of each row, and the name that its entity gets."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from knockon.builders.recipes.recipe import EntitySet
from knockon.errors import Problem
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.grid import header_key
from knockon.formats.tables.odd_rows import warn_of_odd_rows
from knockon.geo.records import Fields, Records
from knockon.model.names import normal

NAME_HEADERS = ("name", "label", "title", "display name")

_ID_HEADERS = ("id", "uid", "entity", "asset id", "node id", "facility id", "feature id")
_MACHINE_IDS = ("objectid", "gid", "guid", "uuid", "osm id", "fid")


def id_column(records: Records) -> int | None:
    """The column that the source names, or else one that looks like ids."""
    column = records.column("id", _ID_HEADERS)
    if column is None or (
        "id" not in records.source.columns and not _cells(records, column) - {""}
    ):
        return _likely_column(records)
    return column


def ids_of(records: Records, entities: EntitySet, told: Findings) -> list[str]:
    """One id for each row, all different: from a column, or else the rows' numbers."""
    column = id_column(records)
    if column is None or entities.renumber:
        if not entities.renumber and len(records):
            told.notices.append(
                f"{records.file}: no column is recognised as ids, so the {entities.name} are "
                f"numbered from 1. To name one, give {records.source.mend('id', 'COLUMN')}."
            )
        return [str(row + 1) for row in range(len(records))]
    listed = {str(v) for test in entities.tests.values() for c in test for v in c.values}
    ids, header = records.names(column, listed), records.sheet.header[column]
    if not isinstance(records.sheet, Fields):
        warn_of_odd_rows(records.sheet, ids)
    if len(set(ids)) < len(ids) or "" in ids:
        mend = records.source.mend
        remedy = f"Choose other ids with {mend('id', 'COLUMN')}, or give {mend('renumber', '')}."
        rows_of = defaultdict(list)
        for row, key in enumerate(ids):
            rows_of[key].append(row)
        for key, rows in rows_of.items():
            if not key or len(rows) > 1:
                fault = f"repeats the id {key!r}" if key else "has no id"
                message = f"the column {header!r} {fault} on {records.places(rows)}"
                told.problems.append(Problem(message, remedy, records.file))
    return ids


def stored_ids(records: Records, ids: Sequence[str], names: Sequence[str]) -> dict[str, list[str]]:
    """A workbook may show the id 1 as P-001, while another file refers to it as 1."""
    if (
        not records.sheet.looks.formatted
        or (column := id_column(records)) not in records.sheet.used
    ):
        return {}
    assert column is not None
    rows = zip(records.texts(column), ids, names, strict=True)
    return {stored: [name] for stored, shown, name in rows if stored != shown}


def _likely_column(records: Records) -> int | None:
    """A column whose header suggests ids, and whose cells are all there and all different."""
    header = records.sheet.header
    own_ids = [
        name
        for name in header
        if name.lower().replace("_", " ").replace("-", " ").endswith((" id", " uid"))
        or name.endswith(("ID", "Id"))
    ]
    own_ids = [name for name in own_ids if header_key(name) not in map(header_key, _MACHINE_IDS)]
    for name in (*own_ids[:1], *NAME_HEADERS[:1], *_MACHINE_IDS):
        column = records.sheet.find(name)
        if column is not None and len(_cells(records, column) - {""}) == len(records):
            return column
    return None


def _cells(records: Records, column: int) -> set[str]:
    """A column's cells, which do not count as used by being looked at."""
    return {normal(row[column]) for row in records.sheet.rows}


def names_of_sets(
    sets: Mapping[str, EntitySet], ids: Mapping[str, Sequence[str]], told: Findings
) -> dict[str, list[str]]:
    """Each id after its set's prefix. A set with none gets one if its ids occur in another."""
    names = {key: [normal(f"{sets[key].prefix or ''}{i}") for i in ids[key]] for key in ids}
    uses = Counter(name for group in names.values() for name in set(group))
    clashing = [
        key
        for key, group in names.items()
        if sets[key].prefix is None and any(uses[name] > 1 for name in group)
    ]
    kinds = Counter(sets[key].constants.get("kind") for key in clashing)
    for key in clashing:
        kind = sets[key].constants.get("kind")
        prefix = normal(str(kind if kind and kinds[kind] == 1 else key))
        names[key] = [f"{prefix}_{i}" for i in ids[key]]
    if clashing:
        examples = ", ".join(names[key][0] for key in clashing)
        told.notices.append(f"Some sets share ids, so their names get a prefix, as in {examples}.")
    owners: dict[str, str] = {}
    for key, group in names.items():
        if shared := next((name for name in group if owners.setdefault(name, key) != key), None):
            message = f"the sets {owners[shared]} and {key} both have an entity named {shared!r}"
            told.problems.append(Problem(message, "Give them different prefixes."))
    return names
