"""Writing an xlsx workbook."""

import math
from collections.abc import Sequence
from typing import Any

from knockon.errors import InputError, Problem, require
from knockon.formats.sheets.csv_writer import exact_text, guarded
from knockon.formats.sheets.filling import MAX_COLUMNS, MAX_ROWS
from knockon.output import PathLike, whole_file

MAX_CELL = 32_767


def write_workbook(
    path: PathLike, columns: Sequence[str], rows: Sequence[Sequence[str | float | None]]
) -> None:
    """Write one sheet. Text is stored as text, so none of it runs as a formula."""
    openpyxl = require("openpyxl", "tables")
    longest = max(len(cell) for row in (columns, *rows) for cell in row if isinstance(cell, str))
    if len(rows) >= MAX_ROWS or len(columns) > MAX_COLUMNS or longest >= MAX_CELL:
        message = f"a sheet holds at most {MAX_ROWS:,} rows, and {MAX_CELL:,} characters in a cell"
        raise InputError(Problem(message, "Write .csv or .iim instead.", str(path)))
    with whole_file(path) as scratch:
        book = openpyxl.Workbook(write_only=True)
        page = book.create_sheet("Model")
        page.freeze_panes = "B2"
        for column, cells in enumerate(zip(columns, *rows[:200], strict=True), 1):
            width = min(60, 3 + max(len(str(cell or "")) for cell in cells))
            page.column_dimensions[openpyxl.utils.get_column_letter(column)].width = width
        for row in (columns, *rows):
            page.append([_stored(cell, page, openpyxl) for cell in row])
        book.save(scratch)


def _stored(value: str | float | None, page: Any, openpyxl: Any) -> object:
    if isinstance(value, str):
        if not value.startswith(("=", "#", "+", "-", "@", "'")):
            return value or None
        cell = openpyxl.cell.WriteOnlyCell(page, guarded(value) if value[0] == "'" else value)
        cell.data_type, cell.quotePrefix = "s", True
        return cell
    if value is None or (math.isfinite(value) and float(f"{value:.16g}") == value):
        return value
    # openpyxl would round the number to 16 digits.
    cell = openpyxl.cell.WriteOnlyCell(page, exact_text(value))
    cell.data_type = "n" if math.isfinite(value) else "s"
    return cell
