"""The id of each row, the name that its entity gets, and finding entities by id."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from knockon.builders.recipes.recipe import EntitySet
from knockon.errors import Problem, did_you_mean
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.sheet import header_key
from knockon.geo.records import Records
from knockon.model.names import normal

NAME_HEADERS = ("name", "label", "title", "display name")

_ID_HEADERS = ("id", "uid", "entity", "asset id", "node id", "facility id", "feature id")
_MACHINE_IDS = ("objectid", "gid", "guid", "uuid", "osm id", "fid")
_TOTALS = frozenset({"total", "totals", "subtotal", "grand total", "sum"})
_SUGGESTIONS = 20


def ids_of(records: Records, entities: EntitySet, told: Findings) -> list[str]:
    """One id for each row, all different: from a column, or else the rows' numbers."""
    column = records.column("id", _ID_HEADERS)
    if column is None or ("id" not in records.source.columns and not any(records.texts(column))):
        column = _likely_column(records)
    if column is None or entities.renumber:
        if not entities.renumber and len(records):
            told.notices.append(
                f"{records.file}: no column is recognised as ids, so the {entities.name} are "
                f"numbered from 1. To name one, give {records.source.mend('id', 'COLUMN')}."
            )
        return [str(row + 1) for row in range(len(records))]
    ids, header = records.texts(column), records.sheet.header[column]
    if totals := [row for row, key in enumerate(ids) if key.lower().rstrip(":") in _TOTALS]:
        message = f"{ids[totals[0]]!r} on {records.places(totals)} becomes an entity"
        told.warnings.append(str(Problem(message, "If it is a sum, remove the row.", records.file)))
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
        if column is not None and len({"", *records.texts(column)}) > len(records):
            return column
    return None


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


class Directory:
    """Finds the entity that a cell refers to, by its id or its full name."""

    def __init__(
        self, ids: Mapping[str, Sequence[str]], names: Mapping[str, Sequence[str]]
    ) -> None:
        self._sets = {
            key: dict(zip([*names[key], *ids[key]], [*names[key]] * 2, strict=True)) for key in ids
        }
        self._suggestions = _SUGGESTIONS

    def column(
        self, records: Records, key: str, column: int, sets: Sequence[str], narrowed_by: str
    ) -> list[str]:
        """The entities of a column, blank where it is a problem.

        Each is looked up in ``sets``, or in the one that the column ``KEY_set`` names.
        """
        by_key = {header_key(name): name for name in sets}
        set_cells = records.texts(records.column(f"{key}_set"))
        header, found = records.sheet.header[column], []
        for row, (cell, set_cell) in enumerate(zip(records.texts(column), set_cells, strict=True)):
            if set_cell and header_key(set_cell) not in by_key:
                remedy = did_you_mean(set_cell, sets, f"The sets are {', '.join(sets)}.")
                records.refuse(row, f"there is no set {set_cell!r}", remedy)
                found.append("")
                continue
            among = [by_key[header_key(set_cell)]] if set_cell else sets
            homes = [name for name in among if cell in self._sets[name]]
            found.append(self._sets[homes[0]][cell] if len(homes) == 1 else "")
            if len(homes) > 1:
                setting = records.source.mend(narrowed_by, homes[0])
                message = f"{header!r} holds {cell!r}, which is an id in {' and '.join(homes)}"
                records.refuse(row, message, f"Say which is meant, as in {setting}.")
            elif not cell:
                records.refuse(row, f"{header!r} is blank", "Fill it in, or remove the row.")
            elif not homes:
                message = f"{header!r} holds {cell!r}, which is not among the {' or '.join(among)}"
                records.refuse(row, message, self._suggestion(cell, among))
        return found

    def _suggestion(self, cell: str, among: Sequence[str]) -> str:
        words = re.split(r"\s*[,;+&|]\s*", cell)
        if any(word in self._sets[name] for word in words for name in among):
            return "Name one entity in a cell, and give each other one a row of its own."
        remedy = "Add it there, or remove the row."
        self._suggestions -= 1
        if self._suggestions < 0:
            return remedy
        return did_you_mean(cell, (key for name in among for key in self._sets[name]), remedy)
