"""The numbers in a column, whose cells together tell which mark is the decimal one."""

import math
from typing import TYPE_CHECKING

from knockon.errors import shown
from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.csv_writer import exact_text
from knockon.model.attributes import is_plain_decimal

if TYPE_CHECKING:
    from knockon.formats.sheets.sheet import Sheet

_NO_NUMBER = frozenset({"", "-", "–", "—", "na", "n/a", "nan", "null", "none"})


class NumberColumn:
    """Reads one column of a sheet, to which it adds its problems and notices."""

    def __init__(self, sheet: "Sheet", column: int, limit: float) -> None:
        self._sheet, self._column, self._limit = sheet, column, limit
        self._name = sheet.column_name(column)

    def read(self, cells: list[str]) -> list[float | None]:
        """The cells' numbers, with ``None`` for blank cells and for those that are problems."""
        self._warn_of_points(cells)
        if self._sheet.delimiter != ";" and is_plain_decimal("".join(cells)):
            try:
                return [float(cell) if cell else None for cell in cells]
            except ValueError:
                pass
        read = {cell: readings(cell) for cell in set(cells) if cell.lower() not in _NO_NUMBER}
        typed = (found for cell, found in read.items() if cell not in self._sheet.stored)
        marks = {mark for found in typed if len(found) == 1 for mark in found}
        marks = marks or self._thousands(read)
        values = {cell: self._choose(cell, found, marks) for cell, found in read.items()}
        for line, cell in (
            zip(self._sheet.lines, cells, strict=True) if None in values.values() else ()
        ):
            if cell in values and values[cell] is None:
                self._refuse_number(cell, read[cell], line)
        return list(map(values.get, cells))

    def _thousands(self, read: dict[str, dict[str, float]]) -> set[str]:
        """A program that writes decimal commas does not part its cells with commas."""
        if (
            self._sheet.delimiter != ","
            or self._limit < math.inf
            or "," in self._sheet.decimal_marks
        ):
            return set()
        if cell := min((cell for cell in read if "," in cell and len(read[cell]) > 1), default=""):
            self._sheet.notices.append(
                f"In {self._name}, commas are read as grouping thousands: "
                f"{cell} is {exact_text(read[cell]['.'])}."
            )
        return {"."}

    def _warn_of_points(self, cells: list[str]) -> None:
        if (
            self._sheet.delimiter != ";"
            and self._limit >= 1000
            and self._sheet.decimal_marks == {","}
        ):
            cell = next(
                (cell for cell in cells if "." in cell and cell not in self._sheet.stored), None
            )
            if cell and not any("," in cell for cell in cells):
                self._sheet.notices.append(
                    f"In {self._name}, {cell} is read with a decimal point, "
                    "though other columns have decimal commas."
                )

    def _choose(self, cell: str, found: dict[str, float], marks: set[str]) -> float | None:
        possible = {value for value in found.values() if abs(value) <= self._limit} or {
            *found.values()
        }
        if len(possible) < 2:
            return next(iter(possible), None)
        if "." in cell and (
            cell in self._sheet.stored or (self._sheet.delimiter != ";" and marks != {","})
        ):
            return found["."]
        marks = marks or self._sheet.decimal_marks
        return found[next(iter(marks))] if len(marks) == 1 else None

    def _refuse_number(self, cell: str, found: dict[str, float], line: int) -> None:
        message = f"{self._sheet.cell_name(line, self._column)} holds {shown(cell)}"
        if not found:
            self._sheet.refuse(
                f"{message}, which is no number", "Write a number with no unit.", line
            )
            return
        small, large = sorted(found.values(), key=abs)
        message += f", which may mean {exact_text(small)} or {exact_text(large)}"
        remedy = (
            f"If it is {exact_text(large)}, write it with no separator. "
            f"If it is {exact_text(small)}, add a fourth decimal: {cell}0."
        )
        self._sheet.refuse(message, remedy, line)
