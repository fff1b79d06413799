"""The XML inside an xlsx workbook, as text.

openpyxl takes several times as long, and cannot see a formula and its stored value in one pass.
"""

import datetime
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache, partial
from xml.etree.ElementTree import Element, iterparse

from knockon.formats.sheets.csv_writer import exact_text
from knockon.formats.sheets.grid import Grid

MAX_ROWS, MAX_COLUMNS = 1_048_576, 16_384
_MAX_CELLS = 50_000_000

Format = Callable[[str], str] | None
"""How a cell shows its number, where that changes what the number means."""

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_RANGE = re.compile(r"([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)")
_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_DATE_FORMATS = (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59))
_BUILT_IN = {"9": "0%", "10": "0%"} | dict.fromkeys(map(str, _DATE_FORMATS), "ymd")


@dataclass
class Shared:
    """What all the sheets of a workbook refer to."""

    strings: Sequence[str]
    formats: Sequence[Format]
    # Programs that cannot calculate store 0 for each formula, and ask for a calculation on opening.
    is_uncalculated: bool


def elements(markup: bytes, *tags: str) -> Iterator[Element]:
    """Each element with one of these tags, in any namespace. It is emptied after use."""
    if b"<!DOCTYPE" in markup.replace(b"\0", b""):
        raise ValueError("it declares a document type")
    ends = tuple(f"}}{tag}" for tag in tags)
    for _, element in iterparse(io.BytesIO(markup)):
        if element.tag.endswith(ends):
            yield element
            element.clear()


def string_of(element: Element) -> str:
    """A shared or inline string, without its fonts and its phonetic guide."""
    if len(element) == 1 and element[0].tag.endswith("}t"):
        return _unescaped(element[0].text or "")
    runs = (*element.iterfind("{*}t"), *element.iterfind("{*}r/{*}t"))
    return _unescaped("".join(run.text or "" for run in runs))


def formats_of(styles: bytes, *, from_1904: bool) -> list[Format]:
    """The format of each cell style."""
    codes, numbers = dict(_BUILT_IN), []
    for group in elements(styles, "numFmts", "cellXfs"):
        if group.tag.endswith("cellXfs"):
            numbers = [style.get("numFmtId", "") for style in group]
        else:
            codes |= {code.get("numFmtId", ""): code.get("formatCode", "") for code in group}
    epoch = datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30)
    return [_format(codes.get(number, ""), epoch) for number in numbers]


def sheet_grid(markup: bytes, title: str, shared: Shared) -> Grid:
    """A sheet's cells."""
    grid, line, size = Grid(title=title), 0, 0
    rows: dict[int, list[str]] = {}
    for element in elements(markup, "row", "mergeCell"):
        if element.tag.endswith("mergeCell"):
            size += _fill_merged(rows, element.get("ref", ""))
        elif row := _row(element, line := int(element.get("r", line + 1)), shared, grid):
            rows[line] = row
            size += len(row)
        if size > _MAX_CELLS or line > MAX_ROWS:
            raise OverflowError(f"{MAX_ROWS:,} rows or {_MAX_CELLS:,} cells")
    grid.lines, grid.rows = list(rows), list(rows.values())
    return grid


def _row(cells: Element, line: int, shared: Shared, grid: Grid) -> list[str]:
    namespace = cells.tag.removesuffix("row")
    value, formula, inline = f"{namespace}v", f"{namespace}f", f"{namespace}is"
    row: list[str] = []
    column = -1
    for cell in cells:
        place, kind, text = cell.get("r"), cell.get("t", "n"), cell.findtext(value, "")
        column = _column(place.rstrip("0123456789")) if place else column + 1
        is_unset = not text or (text == "0" and shared.is_uncalculated)
        if is_unset and kind in ("n", "e") and cell.find(formula) is not None:
            grid.errors[line, column], text = "holds a formula with no stored value", "="
        elif (string := cell.find(inline)) is not None:
            text = string_of(string)
        elif not text:
            continue
        elif kind == "s":
            text = shared.strings[int(text)]
        elif kind == "n":
            text = _number(text, int(cell.get("s", 0)), shared.formats)
            if "." in text:
                grid.stored.add(text)
        elif kind == "e":
            grid.errors[line, column] = f"holds the error {text}"
        else:
            text = str(text == "1").lower() if kind == "b" else _unescaped(text)
        if text:
            _put(row, column, text)
    return row


def _put(row: list[str], column: int, text: str) -> None:
    if column == len(row):
        row.append(text)
    else:
        row += [""] * (column + 1 - len(row))
        row[column] = text


@lru_cache(MAX_COLUMNS)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"it has a column named {letters[:20]!r}")
    return sum((ord(c) - ord("A") + 1) * 26**at for at, c in enumerate(reversed(letters))) - 1


def _fill_merged(rows: dict[int, list[str]], cells: str) -> int:
    """A cell that is merged over several rows speaks for each. Gives the work done, in cells."""
    if not (merged := _RANGE.fullmatch(cells)):
        return 0
    column, top, bottom = _column(merged[1]), int(merged[2]), min(int(merged[3]), MAX_ROWS)
    if column >= len(rows.get(top, ())):
        return 0
    for line in filter(rows.__contains__, range(top + 1, bottom + 1)):
        _put(rows[line], column, rows[top][column])
    return max(0, bottom - top) * (column + 1)


def _unescaped(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
        text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return text.strip()


def _number(text: str, style: int, formats: Sequence[Format]) -> str:
    if not text.isdigit():
        text = exact_text(float(text))
    shown = formats[style] if style < len(formats) else None
    return shown(text) if shown else text


def _format(code: str, epoch: datetime.datetime) -> Format:
    if re.fullmatch("00+", code):  # an id such as 007
        return lambda text: text.zfill(len(code)) if text.isdigit() else text
    code = _LITERAL.sub("", code.partition(";")[0])
    if "%" in code:
        return lambda text: f"{Decimal(text).scaleb(2):f}%"
    return partial(_date, epoch=epoch) if re.search("[dmyhs]", code, re.IGNORECASE) else None


def _date(days: str, epoch: datetime.datetime) -> str:
    try:
        moment = epoch + datetime.timedelta(seconds=round(float(days) * 86_400))
    except OverflowError:
        return days
    return moment.isoformat(" ").removesuffix(" 00:00:00")
