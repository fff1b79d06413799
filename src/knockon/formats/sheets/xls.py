"""The sheets of an xls workbook, as text.

python-calamine gives the values. It gives an error cell as a blank one, and nothing of formats or
hidden rows, so these come from the file's records, which are described in Microsoft's [MS-XLS].
"""

import datetime
import io
import struct
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from knockon.errors import require
from knockon.formats.sheets.csv_writer import exact_text
from knockon.formats.sheets.filling import fill_merged, note_font, number_cell, put
from knockon.formats.sheets.grid import Grid, Page, Place
from knockon.formats.sheets.number_formats import BUILT_IN, EPOCH_1900, Style, style_of

_START, _END, _PASSWORD, _SHEET, _FONT, _FORMAT, _STYLE = 0x809, 0xA, 0x2F, 0x85, 0x31, 0x41E, 0xE0
_ROW, _COLUMNS, _FORMULA, _FLAG_OR_ERROR, _NUMBERS, _SIZE = 0x208, 0x7D, 0x6, 0x205, 0xBD, 0x200
_CELLS = (_FORMULA, _FLAG_OR_ERROR, _NUMBERS, 0x203, 0x27E, 0xFD, 0x204)
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}
_EXCEL_97 = 0x600
_MAX_ROWS, _MAX_COLUMNS = 65_536, 256
_BOLD = 700  # the font's weight


def is_encrypted(stream: bytes) -> bool:
    """Whether the workbook needs a password."""
    return any(kind == _PASSWORD for kind, _ in _records(stream, 0))


def xls_pages(data: bytes, stream: bytes) -> list[Page]:
    """The sheets of a file, given its stream ``Workbook``."""
    records = list(_records(stream, 0))
    starts = [struct.unpack_from("<I", body)[0] for kind, body in records if kind == _SHEET]
    # This also checks the sheets' sizes, for which python-calamine would take memory unchecked.
    marks = [_marks(stream, start) for start in starts]
    styles, calamine = _styles(records), require("python_calamine", "tables")
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    return [
        Page(
            sheet.name,
            sheet.visible == calamine.SheetVisibleEnum.Visible,
            partial(_grid, book, at, *marks[at], styles),
        )
        for at, sheet in enumerate(book.sheets_metadata)
        if sheet.typ == calamine.SheetTypeEnum.WorkSheet
    ]


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that starts here, without those of the charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<2H", stream, at)
        depth += (kind == _START) - (kind == _END)
        if kind == _END and depth <= 0:
            return
        if depth <= 1:
            yield kind, stream[at + 4 : at + 4 + length]
        at += 4 + length


def _styles(records: Sequence[tuple[int, bytes]]) -> list[Style]:
    is_unicode = struct.unpack_from("<H", records[0][1])[0] >= _EXCEL_97
    codes, fonts, styles = dict(BUILT_IN), list[tuple[int, int, int]](), []
    for kind, body in records:
        if kind == _FORMAT:
            is_wide = is_unicode and body[4] & 1
            code = body[5 if is_unicode else 3 :].decode("utf-16-le" if is_wide else "latin-1")
            codes[struct.unpack_from("<H", body)[0]] = code
        elif kind == _FONT:
            # Font number 4 does not exist.
            fonts += [struct.unpack_from("<3H", body, 2)] * (2 if len(fonts) == 3 else 1)
        elif kind == _STYLE:
            font, number = struct.unpack_from("<2H", body)
            traits, _, weight = fonts[font] if font < len(fonts) else (0, 0, 0)
            style = style_of(codes.get(number, ""))
            styles.append(style._replace(is_bold=weight >= _BOLD, is_struck=bool(traits & 8)))
    return styles


def _marks(stream: bytes, start: int) -> tuple[Grid, dict[Place, int]]:
    """A grid with a sheet's errors and hidden rows but no cells yet, and each cell's style."""
    grid, styles = Grid(), dict[Place, int]()
    for kind, body in _records(stream, start):
        if kind in _CELLS:
            row, column, style = struct.unpack_from("<3H", body)
            if column >= _MAX_COLUMNS:
                raise ValueError("it has a cell beyond the last column")
            styles[row + 1, column] = style
            if kind == _NUMBERS:
                for at, (style,) in enumerate(struct.iter_unpack("<H4x", body[4:-2])):
                    styles[row + 1, column + at] = style
            elif (code := _error_code(kind, body)) is not None:
                grid.errors[row + 1, column] = f"holds the error {_ERRORS.get(code, '#N/A')}"
        elif kind == _ROW and body[12] & 0x20:
            grid.looks.hidden_rows.add(struct.unpack_from("<H", body)[0] + 1)
        elif kind == _COLUMNS and body[8] & 1:
            first, last = struct.unpack_from("<2H", body)
            grid.looks.hidden_columns.update(range(first, last + 1))
        elif kind == _SIZE:
            top, bottom, left, right = struct.unpack_from(
                "<2I2H" if len(body) > 10 else "<4H", body
            )
            if max(top, bottom) > _MAX_ROWS or max(left, right) > _MAX_COLUMNS:
                raise ValueError("a sheet has no valid size")
            if (bottom and top > bottom) or (right and left > right):
                raise ValueError("a sheet ends before it starts")
    return grid, styles


def _error_code(kind: int, body: bytes) -> int | None:
    if kind == _FLAG_OR_ERROR and body[7]:
        return body[6]
    return body[8] if kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff" else None


def _grid(
    book: Any, at: int, grid: Grid, numbers: dict[Place, int], styles: Sequence[Style]
) -> Grid:
    sheet, rows = book.get_sheet_by_index(at), dict[int, list[str]]()
    for line, values in enumerate(sheet.to_python(skip_empty_area=False), 1):
        for column, value in enumerate(values):
            if value == "":
                continue
            number = numbers.get((line, column), len(styles))
            style = styles[number] if number < len(styles) else Style()
            if isinstance(value, str | bool):
                text = value.strip() if isinstance(value, str) else str(value).lower()
            else:
                text = number_cell(grid, line, column, exact_text(_stored(value)), style)
            if text and line not in rows:
                note_font(grid, line, style)
            if text:
                put(rows.setdefault(line, []), column, text)
    for (line, column), error in grid.errors.items():
        put(rows.setdefault(line, []), column, error.rpartition(" ")[2])
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        fill_merged(grid, rows, range(top + 1, bottom + 2), (left, right))
    grid.lines = sorted(rows)
    grid.rows = [rows[line] for line in grid.lines]
    return grid


def _stored(value: float | datetime.date | datetime.time | datetime.timedelta) -> float:
    """The number behind a value, which for a date or a time is a count of days."""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(EPOCH_1900, value)
    if isinstance(value, datetime.datetime):
        value = value - EPOCH_1900
    elif isinstance(value, datetime.date):
        value = value - EPOCH_1900.date()
    return value / datetime.timedelta(days=1) if isinstance(value, datetime.timedelta) else value
