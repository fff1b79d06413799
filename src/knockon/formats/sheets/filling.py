"""Filling a grid with a workbook's cells, in the same way for xlsx, ods and xls."""

from knockon.formats.sheets.grid import Grid
from knockon.formats.sheets.number_formats import Style

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
MAX_CELLS = 50_000_000
NO_VALUE = "holds a formula with no stored value"


def check_size(line: int, cells: int) -> None:
    """Refuse a sheet that would not fit in memory."""
    if cells > MAX_CELLS or line > MAX_ROWS:
        raise OverflowError(f"{MAX_ROWS:,} rows or {MAX_CELLS:,} cells")


def put(row: list[str], column: int, text: str) -> None:
    """Set a cell, and lengthen the row if need be."""
    if column == len(row):
        row.append(text)
    else:
        row += [""] * (column + 1 - len(row))
        row[column] = text


def number_cell(grid: Grid, line: int, column: int, stored: str, style: Style) -> str:
    """The text of a cell that holds a number."""
    if style.shown:
        grid.looks.formatted[line, column] = style.shown, stored
    text = style.meant(stored) if style.meant else stored
    if "." in text:
        grid.stored.add(text)
    return text


def note_font(grid: Grid, line: int, style: Style) -> None:
    """Remember the font of the first cell that is filled in a row."""
    if style.is_bold:
        grid.looks.bold.add(line)
    if style.is_struck:
        grid.looks.struck.add(line)


def fill_merged(
    grid: Grid, rows: dict[int, list[str]], lines: range, columns: tuple[int, int]
) -> int:
    """A cell that is merged over several rows speaks for each. Gives the work done, in cells."""
    top, (column, last), formatted = lines.start, columns, grid.looks.formatted
    if column >= len(rows.get(top, ())):
        return 0
    if last > column and not any(rows[top][:column]):
        grid.looks.spanning.add(top)
    for line in filter(rows.__contains__, lines[1:MAX_ROWS]):
        put(rows[line], column, rows[top][column])
        if (top, column) in formatted:
            formatted[line, column] = formatted[top, column]
        if (top, column) in grid.errors:
            grid.errors[line, column] = grid.errors[top, column]
    return len(lines[1:MAX_ROWS]) * (column + 1)
