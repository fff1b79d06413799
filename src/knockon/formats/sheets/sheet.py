"""The one reader of CSV, TSV and workbooks: a header, rows of text, and the numbers in them."""

import itertools
import math
import re
from collections.abc import Collection, Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from knockon.errors import InputError, Problem, did_you_mean, shown
from knockon.formats.common.text import ODD_SPACES, Text, decode, file_name, read_bytes
from knockon.formats.sheets.cell_numbers import decimal_marks
from knockon.formats.sheets.csv_writer import unguarded
from knockon.formats.sheets.delimited import delimited_grid
from knockon.formats.sheets.grid import Grid, Looks, Place, column_letters, header_key
from knockon.formats.sheets.header import header_of
from knockon.formats.sheets.number_column import NumberColumn
from knockon.formats.sheets.workbook import is_workbook, workbook_grids
from knockon.output import PathLike
from knockon.results import names_text

FORMULA_ERRORS = frozenset(
    "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! "  # noqa: SIM905
    "#NV #BEZUG! #WERT! #ZAHL! #VALEUR! #NOM? #¡REF! #¡VALOR! #N/D #N/B #NOMBRE? #NOME? "
    "#VALORE! #RIF! #WAARDE! #VERW! #NAAM? #Н/Д #ЗНАЧ! #ССЫЛКА! #FIELD! #BLOCKED! "
    "#GETTING_DATA".split()
) | {f"Err:{code}" for code in range(501, 541)}  # LibreOffice's
_PERCENT = re.compile(r"%|per ?cent", re.IGNORECASE)
_ODD_SPACES = str.maketrans(ODD_SPACES, " " * len(ODD_SPACES), "\u200b\ufeff")
# Exports write ="007", which a spreadsheet shows as 007.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')
_INDEX_HEADERS = ("", "Unnamed: 0")
# With more unnamed columns than this, the empty ones are dropped and not padded in every row.
_MOST_PADDING = 32
_SHOWN_LINES = 5
_RECALCULATE = (
    "Mend or clear the cell, then recalculate and save the file in a spreadsheet program."
)


@dataclass
class Sheet:
    """A table. Every row is as long as the header, and ``lines`` holds the rows' numbers.

    ``texts``, ``names`` and ``numbers`` give a column. They add what is wrong with its cells to
    ``problems``, so that a caller can raise everything at once: see ``check``. They also add the
    column to ``used``, so that ``tables.accounting`` can tell of the others. ``places`` gives the
    columns' numbers in the file, if empty ones were dropped. ``above`` holds the filled cells of
    each line above the header.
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
    errors: dict[Place, str] = field(default_factory=dict)
    stored: set[str] = field(default_factory=set)
    warned: list[Problem] = field(default_factory=list)
    used: set[int] = field(default_factory=set)
    looks: Looks = field(default_factory=Looks)
    places: Sequence[int] = ()
    above: dict[int, list[str]] = field(default_factory=dict)
    hidden_sheets: Sequence[str] = ()

    @property
    def warnings(self) -> list[str]:
        """What ``warn`` has noted, each with its file and line."""
        return list(map(str, self.warned))

    @property
    def index_column(self) -> int | None:
        """The first column, if it has no header and a different value in each row, as pandas'."""
        if not self.header or self.header[0] not in _INDEX_HEADERS:
            return None
        return 0 if len({row[0] for row in self.rows} - {""}) == len(self.rows) > 0 else None

    def find(self, *names: str) -> int | None:
        """The column of the first of these names that the header holds, in any case or spacing.

        The name ``""`` finds the ``index_column``.
        """
        keys = [header_key(cell) for cell in self.header]
        for name in names:
            if not name and self.index_column is not None:
                return self.index_column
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
        cells, errors = self._sound_cells(column)
        for line, error in errors.items():
            self.refuse(f"{self.cell_name(line, column)} {error}", _RECALCULATE, line)
        return cells

    def remarks(self, column: int) -> list[str]:
        """As ``texts``, for a column that no result depends on: an error only gets a notice."""
        cells, errors = self._sound_cells(column)
        if errors:
            self.notices.append(
                f"{self.column_name(column, 'The')} holds an error or a formula with no value on "
                f"{lines_text(list(errors))}, which is left out."
            )
        return cells

    def names(self, column: int, known: Container[str] = ()) -> list[str]:
        """As ``texts``, but a number is as the workbook shows it, such as ``P-001`` or ``1.10``.

        It stays as it is stored if only that is ``known``, or if the format hides a difference.
        """
        cells, formatted, place = self.texts(column), self.looks.formatted, self.place(column)
        if not formatted:
            return cells
        names, stored_as = cells.copy(), dict[str, str]()
        for at, line in enumerate(self.lines):
            if (found := formatted.get((line, place))) and (name := found[0](found[1])):
                if stored_as.setdefault(name, cells[at]) != cells[at]:
                    return cells
                if name in known or cells[at] not in known:
                    names[at] = name
        return names

    def header_name(self, column: int, known: Container[str]) -> str:
        """A header that names an entity, as the workbook shows it if that is ``known``."""
        found = self.looks.formatted.get((self.header_line, self.place(column)))
        return name if found and (name := found[0](found[1])) in known else self.header[column]

    def _sound_cells(self, column: int) -> tuple[list[str], dict[int, str]]:
        self.used.add(column)
        cells, place, errors = [row[column] for row in self.rows], self.place(column), {}
        if self.errors or not FORMULA_ERRORS.isdisjoint(cells):
            for at, (line, cell) in enumerate(zip(self.lines, cells, strict=True)):
                if (line, place) in self.errors or cell in FORMULA_ERRORS:
                    errors[line] = self.errors.get((line, place), f"holds the error {cell}")
                    cells[at] = ""
        return cells, errors

    def numbers(self, column: int, *, limit: float = math.inf) -> list[float | None]:
        """A column's numbers, with ``None`` for blank cells and for those that are problems.

        Whether ``1,250`` has a decimal comma is told by the rest of the column, then by the rest
        of the sheet. ``limit`` is the largest size that makes sense, such as 180 for degrees.
        """
        return NumberColumn(self, column, limit).read(self.texts(column))

    def probabilities(self, column: int) -> list[float | None]:
        """As ``numbers``, but a header such as ``Probability (%)`` makes them percentages."""
        cells = self.texts(column)
        if _PERCENT.search(self.header[column]):
            cells = [f"{cell}%" if cell[-1:].isdigit() else cell for cell in cells]
        return NumberColumn(self, column, 1).read(cells)

    def refuse(self, message: str, remedy: str, line: int | None) -> None:
        """Note a problem in this sheet."""
        self.problems.append(Problem(message, remedy, self.file, line))

    def warn(self, message: str, remedy: str, line: int | None) -> None:
        """Note something in this sheet that is legal, but probably not meant."""
        self.warned.append(Problem(message, remedy, self.file, line))

    def drop(self, lines: Container[int]) -> None:
        """Leave rows out. The caller tells the user."""
        kept = [line not in lines for line in self.lines]
        self.rows = list(itertools.compress(self.rows, kept))
        self.lines = list(itertools.compress(self.lines, kept))

    def check(self) -> None:
        """Raise the problems found so far, if any."""
        if self.problems:
            raise InputError(*sorted(dict.fromkeys(self.problems), key=lambda p: p.line or 0))

    def cell_name(self, line: int, column: int) -> str:
        """``cell C7 (Weight)``."""
        name = f"cell {column_letters(self.place(column))}{line}"
        return f"{name} ({self.header[column]})" if self.header[column] else name

    def column_name(self, column: int, article: str = "the") -> str:
        """``the column 'Weight'``, or ``the unnamed column C``."""
        if header := self.header[column]:
            return f"{article} column {shown(header)}"
        return f"{article} unnamed column {column_letters(self.place(column))}"

    def place(self, column: int) -> int:
        """The column's number in the file."""
        return self.places[column] if self.places else column

    @cached_property
    def decimal_marks(self) -> set[str]:
        """The marks that are surely decimal in some cell near the top."""
        return decimal_marks(set(itertools.chain.from_iterable(self.rows[:2000])) - self.stored)


def lines_text(lines: Sequence[int], unit: str = "line") -> str:
    """``line 3``, or ``lines 3, 8``, cut short where there are many."""
    return f"{unit}{'s' * (len(lines) > 1)} {names_text(list(map(str, lines)), _SHOWN_LINES)}"


def sheets_notice(read: Sequence[Sheet], sheets: Sequence[Sheet]) -> list[str]:
    """Says which of a workbook's sheets are read, if it has others that are filled or hidden."""
    titles = [sheet.title for sheet in read]
    others = [repr(sheet.title) for sheet in sheets if sheet.title not in titles]
    others += [f"{title!r} (hidden)" for title in sheets[0].hidden_sheets]
    if len(read) == 1 and not others:
        return []
    rest = f"; not read: {', '.join(others)}" if others else ""
    return [f"Sheets read: {', '.join(map(repr, titles))}{rest}."]


def read_sheet(path: PathLike, *, sheet: str | None = None, wanted: Iterable[str] = ()) -> Sheet:
    """The table in a file, or in standard input for ``-``.

    ``wanted`` are headers that the caller expects. They help to find the header under a title,
    and the right sheet of a workbook if ``sheet`` names none.
    """
    keys = frozenset(map(header_key, wanted))
    sheets = sheets_of(read_bytes(path), file_name(path), sheet=sheet, wanted=keys)
    best = max(sheets, key=lambda found: len(keys.intersection(map(header_key, found.header))))
    others = [repr(other.title) for other in sheets if other is not best]
    if others := others + [f"{title!r} (hidden)" for title in best.hidden_sheets]:
        best.notices.append(f"{best.file} is read, and not {', '.join(others)}.")
    return best


def sheets_of(
    data: bytes, file: str | None, *, sheet: str | None = None, wanted: Collection[str] = ()
) -> list[Sheet]:
    """Every table in a file's bytes. ``wanted`` holds results of ``header_key``."""
    if is_workbook(data):
        grids = workbook_grids(data, file, sheet)
        return [_sheet(grid, f"{file}, sheet {grid.title!r}", wanted) for grid in grids]
    if sheet is not None:
        raise InputError(Problem("only a workbook has sheets", "Name no sheet.", file))
    return [sheet_of_text(decode(data, file), wanted)]


def sheet_of_text(text: Text, wanted: Collection[str] = ()) -> Sheet:
    """The table in CSV or TSV text. ``wanted`` holds results of ``header_key``."""
    sheet = _sheet(delimited_grid(text.content, text.file, wanted), text.file, wanted)
    sheet.notices += text.notices
    return sheet


def _sheet(grid: Grid, file: str | None, wanted: Collection[str]) -> Sheet:
    if not grid.rows:
        raise InputError(Problem("the table is empty", "Check that it was saved.", file))
    names, first, last = header_of(grid, wanted)
    rows, repeated = grid.rows[last + 1 :], grid.rows[first : last + 1]
    width = len(names) if grid.delimiter else max(map(len, grid.rows[first:]))
    header = [unguarded(cell) for cell in names] + [""] * (width - len(names))
    sheet = Sheet(file, header, grid.lines[first], [], [], grid.delimiter, grid.title)
    sheet.errors, sheet.stored, sheet.looks = grid.errors, grid.stored, grid.looks
    sheet.hidden_sheets = grid.hidden_sheets
    if last > first:
        sheet.notices.append(f"The header takes up {lines_text(grid.lines[first : last + 1])}.")
    above = zip(grid.lines[:first], grid.rows, strict=False)
    sheet.above = {line: list(filter(None, row)) for line, row in above}
    if not grid.delimiter and header.count("") > _MOST_PADDING:
        filled = (itertools.compress(itertools.count(), row) for row in (header, *rows))
        sheet.places = places = sorted(set(itertools.chain.from_iterable(filled)))
        sheet.header, width = [header[at] for at in places], len(places)
        rows, repeated = (
            [[row[at] for at in places if at < len(row)] for row in part]
            for part in (rows, repeated)
        )
    for line, row in zip(grid.lines[last + 1 :], rows, strict=True):
        if row in repeated and width > 1:
            continue  # the header again, as on each page of a printed table
        if len(row) != width:
            if any(row[width:]):
                message = f"the row has {len(row)} cells, but the header has {width}"
                remedy = f"Put a cell that holds {grid.delimiter!r} in double quotes."
                sheet.refuse(message, remedy, line)
            row = row[:width] + [""] * (width - len(row))
        if not (text := "".join(row)).isprintable():
            row = [cell.translate(_ODD_SPACES).strip() for cell in row]
        if grid.delimiter and '="' in text:
            row = [found[1] if (found := _TEXT_FORMULA.fullmatch(cell)) else cell for cell in row]
        sheet.rows.append(list(map(unguarded, row)) if "'" in text else row)
        sheet.lines.append(line)
    if not sheet.header[-1]:
        _drop_strays(sheet)
    return sheet


def _drop_strays(sheet: Sheet) -> None:
    """Leave out the rows that only hold something to the right of the table."""
    end = max((at + 1 for at, name in enumerate(sheet.header) if name), default=0)
    rows = zip(sheet.lines, sheet.rows, strict=True)
    if strays := [line for line, row in rows if not any(row[:end])]:
        sheet.notices.append(f"Not read, to the right of the table: {lines_text(strays)}.")
        sheet.drop(set(strays))
