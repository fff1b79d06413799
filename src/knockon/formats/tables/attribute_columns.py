"""The columns of a model's table that hold attributes: knockon's, and the user's own."""

import math
from collections.abc import Mapping, Sequence
from itertools import compress

from knockon.errors import shown
from knockon.formats.sheets.grid import column_letters
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import (
    ATTRIBUTES,
    FORMAT2_ATTRIBUTES,
    NOTHING,
    flag_of,
    own_key,
    text_of,
    texts_of,
)
from knockon.formats.tables.durations import durations
from knockon.model.attributes import (
    DURATIONS,
    FLAGS,
    FORMAT2,
    FORMAT2_FLAGS,
    FORMAT2_NUMBERS,
    NUMBERS,
)
from knockon.model.builder import FileBuilder
from knockon.model.durations import DURATION
from knockon.model.format2 import wanted_for
from knockon.model.routes import route_points
from knockon.results import count_text, names_text

_LIMITS = {"lon": 180.0, "lat": 90.0}


def flags(sheet: Sheet, column: int) -> list[str]:
    """Each cell as ``true``, ``false`` or empty. Any other word is a problem."""
    cells = sheet.texts(column)
    words = _flag_words(cells)
    for line, cell in zip(sheet.lines, cells, strict=True) if None in words.values() else ():
        if words[cell] is None:
            message = f"{sheet.cell_name(line, column)} holds {shown(cell)}"
            sheet.refuse(message, "Write yes or no.", line)
    return [words[cell] or "" for cell in cells]


def _flag_words(cells: Sequence[str]) -> dict[str, str | None]:
    words: dict[bool | None, str] = {True: "true", False: "false"}
    return {cell: words.get(flag_of(cell)) if cell else "" for cell in set(cells)}


class AttributeColumns:
    """Gives the entities of a table's rows their attributes. ``numbers`` are the draft's."""

    def __init__(
        self,
        sheet: Sheet,
        roles: Mapping[str, int],
        entities: Sequence[str],
        numbers: Sequence[int],
        builder: FileBuilder,
    ) -> None:
        self._sheet, self._roles, self._builder = sheet, roles, builder
        self._entities, self._numbers = entities, numbers
        self._has_repeats = len(set(numbers)) < len(numbers)
        self._has_gaps = not all(entities)

    def set_all(self) -> list[int]:
        """Set every attribute. Gives the columns that are the user's own, which stay unused."""
        sheet, own = self._sheet, list[int]()
        role_of = {column: role for role, column in self._roles.items()}
        for column, header in enumerate(sheet.header):
            role = role_of.get(column)
            if role in FORMAT2_ATTRIBUTES:
                self._set_format2(role, column)
            elif role in ATTRIBUTES:
                self._set_known(role, column)
            elif role == "unit":
                self._state_unit(column)
            elif role is None and header:
                own += [column] * self.keep_as_text(column, sheet.remarks(column))
                sheet.used.discard(column)
        return own

    def keep_as_text(self, column: int, cells: Sequence[str]) -> bool:
        """Keep cells as the user's own attribute, unless an entity would get two values."""
        sheet, builder, key = self._sheet, self._builder, own_key(self._sheet.header[column])
        draft = builder.draft
        if self._differs(cells):
            self._tell_of_difference(column)
            return False
        earlier = (draft.own if key in FORMAT2 else draft.values).get(key)
        pairs = zip(self._numbers, cells, strict=True)
        if earlier and any(cell and earlier.get(number, cell) != cell for number, cell in pairs):
            letters = column_letters(sheet.place(column))
            sheet.notices.append(f"Column {letters} is a second {key!r}, so it is not kept.")
            return False
        if key in FORMAT2:
            for number, cell, line in zip(*self._filled(cells), strict=True):
                builder.at(line).set_own(number, key, cell)
        elif key:
            builder.set_column(key, *self._filled(cells))
        return True

    def warn_of_misfits(self, column: int, fits: Sequence[object], wanted: str) -> list[str]:
        """Warn of the cells for which ``fits`` holds ``None``, and give only those cells."""
        sheet = self._sheet
        rows = zip(sheet.rows, fits, strict=True)
        cells = [row[column] if fit is None else "" for row, fit in rows]
        if misfits := list(compress(zip(sheet.lines, cells, strict=True), cells)):
            (line, cell), others = misfits[0], len(misfits) - 1
            more = f", as {count_text(others, 'more cell is', 'more cells are')}" * (others > 0)
            message = f"{sheet.cell_name(line, column)} holds {shown(cell)}, which is only kept "
            sheet.warn(f"{message}as text{more}", f"For it to count, use {wanted}.", line)
        return cells

    def _set_known(self, key: str, column: int) -> None:
        sheet = self._sheet
        if key in ("kind", "label", "layer", "weight") and self._describes_dependency(column):
            sheet.used.add(column)
            if key in ("kind", "label"):
                self._tell_of_difference(column)
            else:
                message = f"{sheet.column_name(column)} differs between an entity's rows"
                remedy = "Give each entity one value. A supplier's layer goes under Supplier layer."
                sheet.refuse(message, remedy, sheet.header_line)
            return
        if key in NUMBERS:
            cells = self._number_texts(key, column)
        elif key in FLAGS:
            cells = flags(sheet, column)
        else:
            cells = sheet.remarks(column) if key == "label" else sheet.texts(column)
        self._builder.set_column(key, *self._filled(cells))
        if key in ("weight", "cost") and not all(cells):
            filled = {"", *compress(self._entities, cells)}
            if blank := [name for name in dict.fromkeys(self._entities) if name not in filled]:
                sheet.notices.append(f"No {key} is given, so it is 1 for {names_text(blank)}.")

    def _number_texts(self, key: str, column: int) -> list[str]:
        if key == "probability":
            numbers = self._sheet.probabilities(column)
        else:
            numbers = self._sheet.numbers(column, limit=_LIMITS.get(key, math.inf))
        return ["" if number is None else repr(number) for number in numbers]

    def _set_format2(self, key: str, column: int) -> None:
        """In format 1 such a column was the user's own, so a cell that does not fit stays text."""
        sheet, wanted = self._sheet, wanted_for(key)
        cells: Sequence[str | None]
        if key in DURATIONS:
            cells = durations(sheet, column)
            wanted = f"{DURATION}, or put the unit in the header"
        elif key in FORMAT2_FLAGS:
            cells, wanted = self._format2_flags(key, column)
        elif key in FORMAT2_NUMBERS:
            cells = self._format2_numbers(key, column)
        else:
            cells = [
                c if not c or route_points(c) is not None else None for c in sheet.texts(column)
            ]
        if None in cells:
            self.keep_as_text(column, self.warn_of_misfits(column, cells, wanted))
        self._builder.set_column(key, *self._filled([cell or "" for cell in cells]))

    def _format2_flags(self, key: str, column: int) -> tuple[list[str | None], str]:
        sheet, texts = self._sheet, self._sheet.texts(column)
        cells = list(map(_flag_words(texts).__getitem__, texts))
        if key == "shielded":
            return cells, "yes or no"
        start = self._roles.get("start")
        rows = zip(self._entities, sheet.rows, strict=True)
        links = {name for name, row in rows if start is not None and row[start]}
        is_for_links = key == "standby"
        fitting = [
            None if cell == "true" and (name in links) != is_for_links else cell
            for name, cell in zip(self._entities, cells, strict=True)
        ]
        return fitting, f"yes or no, and yes only for a {'link' if is_for_links else 'node'}"

    def _format2_numbers(self, key: str, column: int) -> list[str | None]:
        sheet, is_valid = self._sheet, FORMAT2_NUMBERS[key].is_valid
        cells = sheet.texts(column)
        noted = len(sheet.problems)
        numbers = sheet.numbers(column)
        del sheet.problems[noted:]
        return [
            repr(number)
            if number is not None and is_valid(number)
            else ("" if cell.lower() in NOTHING else None)
            for cell, number in zip(cells, numbers, strict=True)
        ]

    def _state_unit(self, column: int) -> None:
        units = list(dict.fromkeys(filter(None, self._sheet.remarks(column))))
        if len(units) == 1:
            self._builder.state_unit(text_of(units[0]))
        elif units:
            message = f"the weights have several units ({names_text(units)}), but are added up"
            self._sheet.warn(message, "Convert them to one unit.", self._sheet.header_line)
            self.keep_as_text(column, [row[column] for row in self._sheet.rows])

    def _filled(self, cells: Sequence[str]) -> tuple[list[int], list[str], list[int]]:
        """Entity, text and line of each row that fills the cell."""
        kept = cells
        if self._has_gaps:
            kept = [name and cell for name, cell in zip(self._entities, cells, strict=True)]
        numbers, lines = compress(self._numbers, kept), compress(self._sheet.lines, kept)
        return list(numbers), texts_of(list(compress(cells, kept))), list(lines)

    def _describes_dependency(self, column: int) -> bool:
        rows = self._sheet.rows
        return "supplier" in self._roles and self._differs([row[column] for row in rows])

    def _differs(self, cells: Sequence[str]) -> bool:
        if not self._has_repeats:
            return False
        pairs = {pair for pair in zip(self._entities, cells, strict=True) if all(pair)}
        return len(pairs) > len({name for name, _ in pairs})

    def _tell_of_difference(self, column: int) -> None:
        name = self._sheet.column_name(column, "The")
        self._sheet.notices.append(f"{name} differs between an entity's rows, so it is not kept.")
