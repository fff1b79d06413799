"""Which column names a table's entities, and in which form. The cells that refer to them tell."""

import itertools
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import ENTITY, role_key

REFERRING = ("equation", "supplier", "start", "end")
"""The roles of the columns whose cells refer to entities."""

_SAMPLE = 200  # cells of each column
_MOST_WORDS = 6  # in a name that is looked for
_OPERATOR = re.compile(r"[+(),|*&×·@\n]| (?:and|or) ", re.IGNORECASE)


class References:
    """The cells of all of a file's tables that refer to entities."""

    def __init__(self, tables: Sequence[tuple[Sheet, Mapping[str, int]]]) -> None:
        self._columns = [
            (sheet, roles[role]) for sheet, roles in tables for role in REFERRING if role in roles
        ]
        self._entities = [(sheet, roles["entity"]) for sheet, roles in tables if "entity" in roles]

    def __contains__(self, name: object) -> bool:
        """Whether a cell mentions the name, other than as part of a longer one."""
        if not isinstance(name, str) or name not in self._text:
            return False
        if name[-1:].isdigit():  # an id such as b3, which is looked up without splitting all cells
            places = re.finditer(rf"{re.escape(name)}(?!\w)", self._text)
            return any(not self._text[at.start() - 1 : at.start()].isalnum() for at in places)
        return bool(_OPERATOR.search(name)) or '"' in name or name in self._mentioned

    def score(self, names: Sequence[str]) -> int:
        """How well a column's cells fit as the names that are referred to."""
        return sum(map(len, self._phrases.intersection(map(_words, names))))

    @cached_property
    def _text(self) -> str:
        return "\n".join(itertools.chain(*(_seen(*column) for column in self._columns)))

    @cached_property
    def _mentioned(self) -> set[str]:
        pieces = {piece.strip(' "') for piece in _OPERATOR.split(self._text)}
        listed = {cell for column in self._entities for cell in _seen(*column)}
        # What is no name is a product of names.
        products = (piece for piece in pieces - listed if " " in piece)
        runs = (run for piece in products for run in _runs(piece.replace('"', " ").split()))
        return pieces | listed.intersection(runs)

    @cached_property
    def _phrases(self) -> set[str]:
        samples = (itertools.islice(filter(None, _seen(*c)), _SAMPLE) for c in self._columns)
        cells = itertools.chain.from_iterable(samples)
        return {run for cell in cells for run in _runs(_words(cell).split()[:50])}


def settle_entity(sheet: Sheet, roles: dict[str, int], references: References) -> None:
    """Of ``ID``, ``Name`` and pandas' index, the entity is the one that other cells refer to."""
    keys, first = list(map(role_key, sheet.header)), roles.get("entity")
    rivals = [
        keys.index(key) for key in ENTITY if key in keys and keys.index(key) != roles.get("node")
    ]
    if first is None or not rivals:
        return
    index = sheet.index_column
    if "start" in roles and all(row[roles["start"]] for row in sheet.rows):
        # In a table of links alone, a column that looks like the ends is not the one.
        ends = {row[roles[role]] for row in sheet.rows for role in ("start", "end")}
        apart = [at for at in rivals if ends.isdisjoint(row[at] for row in sheet.rows)]
        rivals, index = (apart or rivals) + rivals, None
        voters = apart or rivals[:1]
    else:
        voters = rivals if index is None else [*rivals, index]
    if keys[first] != "entity":
        scores = {at: references.score(_seen(sheet, at)) if len(voters) > 1 else 0 for at in voters}
        roles["entity"] = chosen = max(voters, key=scores.__getitem__)
        is_tie = index is not None and scores[index] == scores[chosen] > 0
        if is_tie and any(row[0] != row[chosen] for row in sheet.rows):
            message = (
                f"{sheet.header[chosen]!r} is read as the entity, but the other cells may as well "
                "refer to the unnamed first column"
            )
            sheet.warn(message, "Head the right one Entity.", sheet.header_line)
    for column in rivals:
        if column != roles["entity"] and keys[column].endswith("name"):
            roles.setdefault("label", column)


def entity_cells(sheet: Sheet, column: int, references: References) -> list[str]:
    """The ids as a workbook shows them, unless the other cells refer to the stored numbers."""
    shown = sheet.names(column)
    if not sheet.looks.formatted or shown == (stored := sheet.texts(column)):
        return shown
    return stored if references.score(stored) > references.score(shown) else shown


def link_names(starts: Sequence[str], ends: Sequence[str]) -> list[str]:
    """``START-END`` for links that have no ids, with a number for each further parallel one."""
    counts, names = Counter[str](), []
    for start, end in zip(starts, ends, strict=True):
        counts[name := f"{start}-{end}"] += 1
        names.append(name if counts[name] == 1 else f"{name}.{counts[name]}")
    return names


def _seen(sheet: Sheet, column: int) -> list[str]:
    """A column as its user sees it, without counting it as used."""
    cells, formatted = [row[column] for row in sheet.rows], sheet.looks.formatted
    for at, line in enumerate(sheet.lines) if formatted else ():
        if found := formatted.get((line, sheet.place(column))):
            cells[at] = found[0](found[1]) or cells[at]
    return cells


def _words(text: str) -> str:
    return " ".join(re.findall(r"\w+", text))


def _runs(words: Sequence[str]) -> list[str]:
    sizes = range(1, min(len(words), _MOST_WORDS) + 1)
    return [" ".join(words[at : at + size]) for at in range(len(words)) for size in sizes]
