"""The sheets of an xlsx workbook, as text.

openpyxl takes several times as long, and cannot see a formula and its stored value in one pass.
"""

import math
import posixpath
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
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
from knockon.formats.sheets.markup import Parts, elements, settings_of
from knockon.formats.sheets.number_formats import BUILT_IN, EPOCH_1900, EPOCH_1904, Style, style_of

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_RANGE = re.compile(r"([A-Z]{1,3})(\d+):([A-Z]{1,3})(\d+)")
_SUM = re.compile(r"(?:SUM\(|SUBTOTAL\(\d+, ?)\$?([A-Z]+)\$?\d+:\$?\1\$?\d")
_TRUE = ("1", "true")


@dataclass
class _Shared:
    """What all the sheets of a workbook refer to. Only styles that matter are listed."""

    # Programs that cannot calculate store 0 for each formula, and ask for a calculation on opening.
    is_uncalculated: bool
    strings: Sequence[str] = ()
    styles: dict[str, Style] = field(default_factory=dict)


def xlsx_pages(parts: Parts, main: str) -> list[Page]:
    """The sheets that the ``main`` part lists."""
    folder, name = posixpath.split(main)
    targets: dict[str, dict[str, str]] = {}  # by type, then by id
    relations = parts.read(posixpath.join(folder, "_rels", f"{name}.rels"))
    for relation in elements(relations, "Relationship"):
        target = posixpath.join(folder, relation.get("Target", "").replace("\\", "/"))
        kind = posixpath.basename(relation.get("Type", ""))
        targets.setdefault(kind, {})[relation.get("Id", "")] = posixpath.normpath(target)
    listed = list(map(settings_of, elements(parts.read(main), "sheet", "workbookPr", "calcPr")))
    switched_on = {key for given in listed for key, value in given.items() if value in _TRUE}
    shared = _Shared("fullCalcOnLoad" in switched_on)
    for part in filter(parts.__contains__, targets.get("sharedStrings", {}).values()):
        shared.strings = list(map(_string, elements(parts.read(part), "si")))
    for part in filter(parts.__contains__, targets.get("styles", {}).values()):
        shared.styles = _styles(parts.read(part), from_1904="date1904" in switched_on)
    return [
        Page(
            given["name"],
            given.get("state", "visible") == "visible",
            partial(_grid, parts, part, shared),
        )
        for given in listed
        if (part := targets["worksheet"].get(given.get("id", ""), ""))
    ]


def _string(element: Element) -> str:
    """A shared or inline string, without its fonts and its phonetic guide."""
    if len(element) == 1 and element[0].tag.endswith("}t"):
        return _unescaped(element[0].text or "")
    runs = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    return _unescaped("".join(run.text or "" for run in runs))


def _styles(markup: bytes, *, from_1904: bool) -> dict[str, Style]:
    codes = {str(number): code for number, code in BUILT_IN.items()}
    fonts: dict[str, set[str]] = {}
    listed: list[dict[str, str]] = []
    for group in elements(markup, "numFmts", "fonts", "cellXfs"):
        if group.tag.endswith("cellXfs"):
            listed = list(map(settings_of, group))
        elif group.tag.endswith("fonts"):
            for at, font in enumerate(group):
                traits = (trait for trait in font if trait.get("val", "1") in _TRUE)
                fonts[str(at)] = {trait.tag.rpartition("}")[2] for trait in traits}
        else:
            codes |= {code.get("numFmtId", ""): code.get("formatCode", "") for code in group}
    epoch, styles = EPOCH_1904 if from_1904 else EPOCH_1900, {}
    for at, given in enumerate(listed):
        font_traits = fonts.get(given.get("fontId", ""), set())
        style = style_of(codes.get(given.get("numFmtId", ""), ""), epoch)
        style = style._replace(is_bold="b" in font_traits, is_struck="strike" in font_traits)
        if any(style):
            styles[str(at)] = style
    return styles


def _grid(parts: Parts, part: str, shared: _Shared) -> Grid:
    grid, line, size = Grid(), 0, 0
    rows: dict[int, list[str]] = {}
    for element in elements(parts.read(part), "row", "mergeCell", "col"):
        if element.tag.endswith("row"):
            line = int(element.get("r") or line + 1)
            if row := _row(element, line, shared, grid):
                rows[line] = row
                size += len(row)
                if element.get("hidden") in _TRUE:
                    grid.looks.hidden_rows.add(line)
        elif merged := _RANGE.fullmatch(element.get("ref", "")):
            lines = range(int(merged[2]), int(merged[4]) + 1)
            size += fill_merged(grid, rows, lines, (_column(merged[1]), _column(merged[3])))
        elif element.get("hidden") in _TRUE:
            first, last = (int(element.get(end) or 1) for end in ("min", "max"))
            grid.looks.hidden_columns.update(range(max(first - 1, 0), min(last, MAX_COLUMNS)))
        check_size(line, size)
    grid.lines, grid.rows = list(rows), list(rows.values())
    return grid


def _row(cells: Element, line: int, shared: _Shared, grid: Grid) -> list[str]:
    namespace, styles = cells.tag.removesuffix("row"), shared.styles
    value, formula, inline = f"{namespace}v", f"{namespace}f", f"{namespace}is"
    row: list[str] = []
    column = -1
    for cell in cells:
        place, kind, text = cell.get("r"), cell.get("t") or "n", cell.findtext(value, "")
        column = _column(place.rstrip("0123456789")) if place else column + 1
        if kind == "s" and text:
            text = shared.strings[int(text)]
        elif (
            kind in ("n", "e")
            and (source := cell.findtext(formula)) is not None
            and (not text or (text == "0" and shared.is_uncalculated))
        ):
            grid.errors[line, column], text = NO_VALUE, "="
        elif (string := cell.find(inline)) is not None:
            text = _string(string)
        elif not text:
            continue
        elif kind == "n":
            if source and (total := _SUM.match(source)) and _column(total[1]) == column:
                grid.looks.sums.add(line)
            text = _number(text, styles.get(cell.get("s") or "0"), grid, line, column)
        elif kind == "e":
            grid.errors[line, column] = f"holds the error {text}"
        else:
            text = str(text in _TRUE).lower() if kind == "b" else _unescaped(text)
        if not text:
            continue
        if not row and styles and (style := styles.get(cell.get("s", "0"))):
            note_font(grid, line, style)
        if column == len(row):
            row.append(text)
        else:
            put(row, column, text)
    return row


def _number(text: str, style: Style | None, grid: Grid, line: int, column: int) -> str:
    if not text.isdecimal():
        try:
            number = float(text)
        except ValueError:
            return text.strip()
        text = exact_text(number)
        if not math.isfinite(number):
            return text
        if style is None and "." in text:
            grid.stored.add(text)
    return text if style is None else number_cell(grid, line, column, text, style)


@lru_cache(MAX_COLUMNS)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"it has a column named {letters[:20]!r}")
    return sum((ord(c) - ord("A") + 1) * 26**at for at, c in enumerate(reversed(letters))) - 1


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.strip()
