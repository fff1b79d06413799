"""Finding the entity that a cell of a table refers to."""

import re
from collections import ChainMap, Counter, defaultdict
from collections.abc import Mapping, Sequence

from knockon.errors import Problem, did_you_mean
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.grid import header_key
from knockon.geo.records import Records
from knockon.results import names_text

_SUGGESTIONS = 20


class Directory:
    """Entities by set, under their ids, their full names and any aliases.

    ``parts`` gives the entities that the name of a split line stands for.
    """

    def __init__(self, told: Findings) -> None:
        self.parts: dict[str, tuple[str, ...]] = {}
        self._told = told
        self._sets: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._aliases: defaultdict[str, Mapping[str, Sequence[str]]] = defaultdict(dict)
        self._left_out: defaultdict[str, Mapping[str, str]] = defaultdict(dict)
        self._indexes: dict[str, tuple[Records, dict[str, str]]] = {}
        self._suggestions = _SUGGESTIONS

    def words(self) -> set[str]:
        """Every id and full name."""
        return set[str]().union(*self._sets.values())

    def add(self, set_name: str, ids: Sequence[str], names: Sequence[str]) -> None:
        self._sets[set_name].update(zip([*names, *ids], [*names] * 2, strict=True))

    def add_aliases(self, set_name: str, aliases: Mapping[str, Sequence[str]]) -> None:
        """Other words for entities. A word that stands for several cannot be used."""
        self._aliases[set_name] = aliases

    def add_left_out(self, set_name: str, causes: Mapping[str, str]) -> None:
        """The ids that the set's file holds and the set does not, with the key that is to blame."""
        self._left_out[set_name] = causes

    def add_index(self, set_name: str, records: Records, names: Sequence[str]) -> None:
        """Remember the rows' unnamed index, by which other tables may well refer to them."""
        column = records.sheet.index_column
        if column is not None and "id" not in records.source.columns:
            cells = (row[column] for row in records.sheet.rows)
            self._indexes[set_name] = records, dict(zip(cells, names, strict=True))

    def column(
        self,
        records: Records,
        key: str,
        column: int,
        sets: Sequence[str],
        narrowed_by: str,
        *,
        skips: bool = False,
        is_quiet: bool = False,
    ) -> list[str | None]:
        """The entities of a column: blank for a problem, and ``None`` for one that it ``skips``.

        Each is looked up in ``sets``, or in the one that the column ``KEY_set`` names. Only an
        entity that was left out of its set is skipped. If it ``is_quiet``, nothing is reported.
        """
        by_key = defaultdict(list)
        for name in sets:  # a network's name stands for all its kinds
            for word in {name, name.rpartition(".")[0] or name}:
                by_key[header_key(word)].append(name)
        set_cells = records.texts(records.column(f"{key}_set"))
        cells = records.names(column, ChainMap(*(self._sets[name] for name in sets)))
        header, found = records.sheet.header[column], list[str | None]()
        for row, (cell, set_cell) in enumerate(zip(cells, set_cells, strict=True)):
            among = by_key.get(header_key(set_cell), []) if set_cell else sets
            homes = [(home, name) for home in among for name in self._named(home, cell)]
            if len(homes) == 1:
                found.append(homes[0][1])
                if self._indexes and not is_quiet:
                    self._doubt_index(records, header, cell, *homes[0])
            elif is_quiet or (
                skips and not homes and any(cell in self._left_out[n] for n in among)
            ):
                found.append(None)
            else:
                found.append("")
                if not among:
                    remedy = did_you_mean(set_cell, sets, f"The sets are {', '.join(sets)}.")
                    records.refuse(row, f"there is no set {set_cell!r}", remedy)
                elif not cell:
                    records.refuse(row, f"{header!r} is blank", "Fill it in, or remove the row.")
                else:
                    fault, remedy = (
                        _ambiguous(records, homes, narrowed_by)
                        if homes
                        else self._missing(records, cell, among, is_end=narrowed_by == "between")
                    )
                    records.refuse(row, f"{header!r} holds {cell!r}, which {fault}", remedy)
        return found

    def _named(self, set_name: str, cell: str) -> Sequence[str]:
        name = self._sets[set_name].get(cell)
        return self._aliases[set_name].get(cell, ()) if name is None else (name,)

    def _doubt_index(self, table: Records, header: str, cell: str, home: str, name: str) -> None:
        if home in self._indexes and (other := self._indexes[home][1].get(cell, name)) != name:
            records, _ = self._indexes.pop(home)
            message = f"{cell!r} under {header!r} is read as the entity {name!r}, but by the "
            message += f"unnamed first column of {records.file} it is {other!r}"
            remedy = f"To go by that column, give {records.source.mend('id', '')}."
            self._told.warnings.append(str(Problem(message, remedy, table.file)))

    def _missing(
        self, records: Records, cell: str, among: Sequence[str], is_end: bool
    ) -> tuple[str, str]:
        for name in among:
            if cause := self._left_out[name].get(cell):
                remedy = "Leave this row out too, or keep that one."
                if is_end:
                    remedy = f"To drop such links, give {records.source.mend('skip_missing', '')}."
                return f"is in the file of the {name}, but {cause} leaves it out", remedy
        # Several kinds of one network go by the network's name.
        networks = Counter(name.rpartition(".")[0] or name for name in among)
        words = [n if networks[n.rpartition(".")[0]] < 2 else n.rpartition(".")[0] for n in among]
        fault = f"is not among the {' or '.join(dict.fromkeys(words))}"
        for listing, index in (self._indexes[name] for name in among if name in self._indexes):
            if cell in index:
                setting = listing.source.mend("id", "")
                return (
                    fault,
                    f"To go by the unnamed first column of {listing.file}, give {setting}.",
                )
        words = re.split(r"\s*[,;+&|]\s*", cell)
        if any(self._named(name, word) for word in words for name in among):
            return fault, "Name one entity in a cell, and give each other one a row of its own."
        remedy = "Add it there, or remove the row."
        self._suggestions -= 1
        if self._suggestions < 0:
            return fault, remedy
        known = (key for name in among for key in (*self._sets[name], *self._aliases[name]))
        return fault, did_you_mean(cell, known, remedy)


def _ambiguous(records: Records, homes: list[tuple[str, str]], key: str) -> tuple[str, str]:
    sets = list(dict.fromkeys(home for home, _ in homes))
    if len(sets) == 1:
        return f"may be {names_text([name for _, name in homes], 5)}", "Write its full name."
    remedy = f"Say which is meant, as in {records.source.mend(key, sets[0])}."
    return f"is an id in {' and '.join(sets)}", remedy
