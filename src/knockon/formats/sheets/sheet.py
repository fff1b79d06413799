"""The one reader of CSV, TSV and xlsx: a header, rows of text, and the numbers in their cells."""

import itertools
import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import cached_property

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.text import ODD_SPACES, Text, decode, file_name, read_bytes
from knockon.formats.iim.tokens import shown
from knockon.formats.sheets.cell_numbers import decimal_marks, readings
from knockon.formats.sheets.csv_writer import exact_text, unguarded
from knockon.formats.sheets.delimited import delimited_grid
from knockon.formats.sheets.grid import Grid, column_letters, header_key, header_place
from knockon.formats.sheets.workbook import is_zip, workbook_grids
from knockon.output import PathLike

__all__ = ["FORMULA_ERRORS", "Sheet", "header_key", "read_sheet", "sheet_of_text", "sheets_of"]

FORMULA_ERRORS = frozenset(
    "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! "  # noqa: SIM905
    "#NV #BEZUG! #WERT! #ZAHL! #VALEUR! #NOM? #¡REF! #¡VALOR!".split()
)
_NO_NUMBER = frozenset({"", "-", "–", "—", "na", "n/a", "nan", "null", "none"})
_NOT_PLAIN = re.compile(r"[^0-9.eE+-]")
_PERCENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_ODD_SPACES = str.maketrans(ODD_SPACES, " " * len(ODD_SPACES), "\u200b\ufeff")
_RECALCULATE = (
    "Mend or clear the cell, then recalculate and save the file in a spreadsheet program."
)


@dataclass
class Sheet:
    """A table. Every row is as long as the header, and ``lines`` holds the rows' numbers.

    ``texts`` and ``numbers`` give a column. They add what is wrong with its cells to
    ``problems``, so that a caller can raise everything at once: see ``check``.
    """

    file: str | None
    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    delimiter: str = ""
    title: str = ""
    notices: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    stored: set[str] = field(default_factory=set)

    def find(self, *names: str) -> int | None:
        """The column of the first of these names that the header holds, in any case or spacing."""
        keys = [header_key(cell) for cell in self.header]
        for name in names:
            exact = [at for at, cell in enumerate(self.header) if cell == name]
            if found := exact or [at for at, key in enumerate(keys) if key == header_key(name)]:
                if len(found) > 1:
                    message = f"{len(found)} columns are named {self.header[found[0]]!r}"
                    self.refuse(message, "Rename all but one.", self.header_line)
                return found[0]
        return None

    def column(self, *names: str) -> int:
        """As ``find``, but a missing column is an error that names the nearest one."""
        if (found := self.find(*names)) is not None:
            return found
        listed = f"The columns are {', '.join(map(shown, self.header[:30]))}."
        remedy = f"{did_you_mean(names[0], self.header)} {listed}".strip()
        problem = Problem(f"there is no column {names[0]!r}", remedy, self.file, self.header_line)
        raise InputError(*self.problems, problem)

    def texts(self, column: int) -> list[str]:
        """A column's cells. One that holds a formula's error is a problem, and comes back empty."""
        cells = [row[column] for row in self.rows]
        if self.errors or not FORMULA_ERRORS.isdisjoint(cells):
            for at, (line, cell) in enumerate(zip(self.lines, cells, strict=True)):
                if (line, column) in self.errors or cell in FORMULA_ERRORS:
                    error = self.errors.get((line, column), f"holds the error {cell}")
                    self.refuse(f"{self.cell_name(line, column)} {error}", _RECALCULATE, line)
                    cells[at] = ""
        return cells

    def numbers(self, column: int, *, limit: float = math.inf) -> list[float | None]:
        """A column's numbers, with ``None`` for blank cells and for those that are problems.

        Whether ``1,250`` has a decimal comma is told by the rest of the column, then by the rest
        of the sheet. ``limit`` is the largest size that makes sense, such as 180 for degrees.
        """
        return self._numbers(self.texts(column), column, limit)

    def probabilities(self, column: int) -> list[float | None]:
        """As ``numbers``, but a header such as ``Probability (%)`` makes them percentages."""
        cells = self.texts(column)
        if _PERCENT.search(self.header[column]):
            cells = [f"{cell}%" if cell[-1:].isdigit() else cell for cell in cells]
        return self._numbers(cells, column, 1)

    def _numbers(self, cells: list[str], column: int, limit: float) -> list[float | None]:
        self._doubt_points(cells, column, limit)
        if self.delimiter != ";" and not _NOT_PLAIN.search("".join(cells)):
            try:
                return [float(cell) if cell else None for cell in cells]
            except ValueError:
                pass
        read = {cell: readings(cell) for cell in set(cells) if cell.lower() not in _NO_NUMBER}
        typed = (found for cell, found in read.items() if cell not in self.stored)
        marks = {mark for found in typed if len(found) == 1 for mark in found}
        values = {cell: self._choose(cell, found, marks, limit) for cell, found in read.items()}
        for line, cell in zip(self.lines, cells, strict=True) if None in values.values() else ():
            if cell in values and values[cell] is None:
                self._refuse_number(cell, read[cell], line, column)
        return list(map(values.get, cells))

    def refuse(self, message: str, remedy: str, line: int | None) -> None:
        """Note a problem in this sheet."""
        self.problems.append(Problem(message, remedy, self.file, line))

    def check(self) -> None:
        """Raise the problems found so far, if any."""
        if self.problems:
            raise InputError(*sorted(dict.fromkeys(self.problems), key=lambda p: p.line or 0))

    def cell_name(self, line: int, column: int) -> str:
        """``cell C7 (Weight)``."""
        return f"cell {column_letters(column)}{line} ({self.header[column]})"

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(set(itertools.chain.from_iterable(self.rows[:2000])) - self.stored)

    def _doubt_points(self, cells: list[str], column: int, limit: float) -> None:
        if self.delimiter != ";" and limit >= 1000 and self._marks == {","}:
            cell = next((cell for cell in cells if "." in cell and cell not in self.stored), None)
            if cell and not any("," in cell for cell in cells):
                self.notices.append(
                    f"In the column {self.header[column]!r}, {cell} is read with a decimal point, "
                    "though other columns have decimal commas."
                )

    def _choose(
        self, cell: str, found: dict[str, float], marks: set[str], limit: float
    ) -> float | None:
        possible = {value for value in found.values() if abs(value) <= limit} or {*found.values()}
        if len(possible) < 2:
            return next(iter(possible), None)
        if "." in cell and (cell in self.stored or (self.delimiter != ";" and marks != {","})):
            return found["."]
        marks = marks or self._marks
        return found[next(iter(marks))] if len(marks) == 1 else None

    def _refuse_number(self, cell: str, found: dict[str, float], line: int, column: int) -> None:
        message = f"{self.cell_name(line, column)} holds {shown(cell)}"
        if not found:
            self.refuse(f"{message}, which is no number", "Write a number with no unit.", line)
            return
        small, large = sorted(found.values(), key=abs)
        message += f", which may mean {exact_text(small)} or {exact_text(large)}"
        self.refuse(message, f"Write {cell}0 for the first, or {exact_text(large)}.", line)


def read_sheet(path: PathLike, *, sheet: str | None = None, wanted: Iterable[str] = ()) -> Sheet:
    """The table in a file, or in standard input for ``-``.

    ``wanted`` are headers that the caller expects. They help to find the header under a title,
    and the right sheet of a workbook if ``sheet`` names none.
    """
    keys = frozenset(map(header_key, wanted))
    sheets = sheets_of(read_bytes(path), file_name(path), sheet=sheet, wanted=keys)
    best = max(sheets, key=lambda found: len(keys.intersection(map(header_key, found.header))))
    if others := [repr(other.title) for other in sheets if other is not best]:
        best.notices.append(f"{best.file} is read, and not {', '.join(others)}.")
    return best


def sheets_of(
    data: bytes, file: str | None, *, sheet: str | None = None, wanted: Collection[str] = ()
) -> list[Sheet]:
    """Every table in a file's bytes. ``wanted`` holds results of ``header_key``."""
    if is_zip(data):
        grids = workbook_grids(data, file, sheet)
        return [_sheet(grid, f"{file}, sheet {grid.title!r}", wanted) for grid in grids]
    if sheet is not None:
        raise InputError(Problem("only an xlsx workbook has sheets", "Name no sheet.", file))
    return [sheet_of_text(decode(data, file), wanted)]


def sheet_of_text(text: Text, wanted: Collection[str] = ()) -> Sheet:
    """The table in CSV or TSV text. ``wanted`` holds results of ``header_key``."""
    sheet = _sheet(delimited_grid(text.content, text.file, wanted), text.file, wanted)
    sheet.notices += text.notices
    return sheet


def _sheet(grid: Grid, file: str | None, wanted: Collection[str]) -> Sheet:
    if not grid.rows:
        raise InputError(Problem("the table is empty", "Check that it was saved.", file))
    place, _ = header_place(grid.rows, wanted)
    given = grid.rows[place]
    width = len(given) if grid.delimiter else max(map(len, grid.rows[place:]))
    header = [unguarded(cell) for cell in given] + [""] * (width - len(given))
    sheet = Sheet(file, header, grid.lines[place], [], [], grid.delimiter, grid.title)
    sheet.errors, sheet.stored = grid.errors, grid.stored
    for line, row in zip(grid.lines[place + 1 :], grid.rows[place + 1 :], strict=True):
        if row == given and width > 1:
            continue  # the header again, as on each page of a printed table
        if len(row) != width:
            if any(row[width:]):
                message = f"the row has {len(row)} cells, but the header has {width}"
                remedy = f"Put a cell that holds {grid.delimiter!r} in double quotes."
                sheet.refuse(message, remedy, line)
            row = row[:width] + [""] * (width - len(row))
        if not (text := "".join(row)).isprintable():
            row = [cell.translate(_ODD_SPACES).strip() for cell in row]
        sheet.rows.append(list(map(unguarded, row)) if "'" in text else row)
        sheet.lines.append(line)
    return sheet
