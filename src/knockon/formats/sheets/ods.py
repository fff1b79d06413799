"""The sheets of an OpenDocument spreadsheet, as text.

The file holds each cell as it is shown. python-calamine gives neither that nor the hidden rows, and
it gives an error cell as a blank one, so the XML is read here.
"""

import re
from decimal import Decimal
from functools import partial
from xml.etree.ElementTree import Element

from knockon.formats.sheets.csv_writer import exact_text
from knockon.formats.sheets.filling import (
    MAX_COLUMNS,
    NO_VALUE,
    check_size,
    fill_merged,
    note_font,
    number_cell,
    put,
)
from knockon.formats.sheets.grid import Grid, Page
from knockon.formats.sheets.markup import elements, settings_of
from knockon.formats.sheets.number_formats import Style

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_SUM = re.compile(r"\w*:?=(?:SUM\(|SUBTOTAL\(\d+;)\[\.\$?([A-Z]+)\$?\d+:\.\$?\1\$?\d")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_MOST_SPACES = 1000


def ods_pages(content: bytes, named_styles: bytes | None) -> list[Page]:
    """The sheets in a spreadsheet's ``content.xml``, given its ``styles.xml`` if it has one."""
    pages: list[Page] = []
    styles: dict[str, dict[str, str]] = {}
    for element in elements(named_styles, "style") if named_styles else ():
        _add_style(element, styles)
    sheet = _Sheet(styles)
    for element in elements(content, "style", "table", "table-row", "table-column"):
        tag, given = element.tag.rpartition("}")[2], settings_of(element)
        if tag == "style":
            _add_style(element, styles)
        elif tag == "table-row":
            sheet.add_row(element, given)
        elif tag == "table-column":
            sheet.add_column(given)
        else:
            is_visible = styles.get(given.get("style-name", ""), {}).get("display") != "false"
            pages.append(Page(given.get("name", ""), is_visible, sheet.finished))
            sheet = _Sheet(styles)
    return pages


def _add_style(element: Element, styles: dict[str, dict[str, str]]) -> None:
    given = settings_of(element)
    traits = {key: text for child in element for key, text in settings_of(child).items()}
    styles[given.get("name", "")] = styles.get(given.get("parent-style-name", ""), {}) | traits


class _Sheet:
    def __init__(self, styles: dict[str, dict[str, str]]) -> None:
        self._styles, self._grid = styles, Grid()
        self._rows: dict[int, list[str]] = {}
        self._merged: list[tuple[range, tuple[int, int]]] = []
        self._line = self._columns = self._size = 0

    def add_column(self, given: dict[str, str]) -> None:
        first = self._columns
        self._columns = min(first + _count(given, "number-columns-repeated"), MAX_COLUMNS)
        if given.get("visibility", "visible") != "visible":
            self._grid.looks.hidden_columns.update(range(first, self._columns))

    def add_row(self, cells: Element, given: dict[str, str]) -> None:
        first = self._line + 1
        self._line += _count(given, "number-rows-repeated")
        for line in range(first, self._line + 1):
            if not (row := self._row(cells, line)):
                break  # a million empty rows may follow
            self._rows[line] = row
            self._size += len(row)
            check_size(line, self._size * (self._line - first + 1) // (line - first + 1))
            if given.get("visibility", "visible") != "visible":
                self._grid.looks.hidden_rows.add(line)

    def finished(self) -> Grid:
        for lines, columns in self._merged:
            self._size += fill_merged(self._grid, self._rows, lines, columns)
            check_size(0, self._size)
        self._grid.lines, self._grid.rows = list(self._rows), list(self._rows.values())
        return self._grid

    def _row(self, cells: Element, line: int) -> list[str]:
        row: list[str] = []
        end = 0
        for cell in cells:
            given = settings_of(cell)
            start, end = end, end + _count(given, "number-columns-repeated")
            if cell.tag.endswith("}covered-table-cell"):
                continue
            for column in range(start, min(end, MAX_COLUMNS)):
                if not (text := self._text(cell, given, line, column)):
                    break
                if not row:
                    font = self._styles.get(given.get("style-name", ""), {})
                    is_struck = font.get("text-line-through-style", "none") != "none"
                    is_bold = font.get("font-weight") == "bold"
                    note_font(self._grid, line, Style(is_bold=is_bold, is_struck=is_struck))
                put(row, column, text)
                if "number-rows-spanned" in given or "number-columns-spanned" in given:
                    lines = range(line, line + _count(given, "number-rows-spanned"))
                    last = column + _count(given, "number-columns-spanned") - 1
                    self._merged.append((lines, (column, last)))
        return row

    def _text(self, cell: Element, given: dict[str, str], line: int, column: int) -> str:
        grid, kind = self._grid, cell.get(f"{_OFFICE}value-type")
        shown = "\n".join(map(_paragraph, cell.iterfind("{*}p"))).strip()
        if "error" in (text for key, text in cell.items() if key.endswith("}value-type")):
            grid.errors[line, column] = f"holds the error {shown}"
            return shown or "="
        if "formula" in given and kind is None and not len(cell):
            grid.errors[line, column] = NO_VALUE
            return "="
        if kind == "boolean":
            return given.get("boolean-value", shown)
        if kind == "date":
            grid.looks.formatted[line, column] = str, shown
            return given.get("date-value", shown).replace("T", " ").removesuffix(" 00:00:00")
        if kind not in ("float", "currency", "percentage") or "value" not in given:
            return shown or given.get("string-value", "").strip()
        if _SUM.match(given.get("formula", "")):
            grid.looks.sums.add(line)
        text = exact_text(float(given["value"]))
        if kind == "percentage":
            text = f"{Decimal(text).scaleb(2):f}%"
        elif shown.isdecimal() and shown.lstrip("0") == text:
            text = shown  # an id such as 007
        is_plain = shown == text or "E+" in shown or "##" in shown
        style = Style(shown=None if is_plain else partial(_instead, shown))
        return number_cell(grid, line, column, text, style)


def _instead(shown: str, _stored: str) -> str:
    return shown


def _count(given: dict[str, str], key: str) -> int:
    return max(1, int(given.get(key, 1)))


def _paragraph(element: Element) -> str:
    if (tag := element.tag.rpartition("}")[2]) in _SPACES:
        return _SPACES[tag] * min(_count(settings_of(element), "c"), _MOST_SPACES)
    return (element.text or "") + "".join(_paragraph(run) + (run.tail or "") for run in element)
