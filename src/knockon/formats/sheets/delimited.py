"""Splitting CSV and TSV text into cells."""

import csv
import io
import re
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from knockon.errors import InputError, Problem
from knockon.formats.sheets.grid import SEARCHED_ROWS, Grid, header_place

MAX_CELL = 20_000_000

_DELIMITERS = ",\t;|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\r|\n)', re.IGNORECASE)
_SAMPLE = 2**16
_RULE = re.compile(r"[ \t]*\|?(?: *:?-+:? *[|+])+(?: *:?-+:?)?[ \t\r]*")
_MARKDOWN = re.compile(rf"^[^#\n|]*\|.*\n(?=.*--){_RULE.pattern}$", re.MULTILINE)
_BAR = re.compile(r"(?<!\\)\|")
_MARKED = re.compile(r"(\*\*|`)(.+)\1")
_WEB_TABLE = re.compile(
    r"\s*(?:<|MIME-Version:).*?(?:<table[\s>]|urn:schemas-microsoft-com:office|<office:spreadsheet)",
    re.IGNORECASE | re.DOTALL,
)
# The csv module has one limit on a cell's length for the whole process.
_LIMIT_LOCK = threading.Lock()
_QUOTING = 'Enclose the whole cell in quotation marks, and double those inside it ("").'


def delimited_grid(text: str, file: str | None, wanted: Collection[str]) -> Grid:
    """All cells, split at the delimiter that gives the most likely header."""
    if is_web_table(text):
        message = "this is a table in HTML or XML, and no workbook or CSV file"
        remedy = "Open it in a spreadsheet program, and save it as .xlsx or CSV."
        raise InputError(Problem(message, remedy, file))
    text = _unfenced(text)
    if is_markdown_table(text):
        return _markdown_grid(text)
    delimiter = top_of(text, wanted).delimiter
    with _long_cells():
        try:
            return _split(text, delimiter, file, strict=True)
        except InputError:
            # People type a,"b c" + d. That is safe to read as long as no cell swallows a line.
            return _split(text, delimiter, file, strict=False)


def is_web_table(text: str) -> bool:
    """Whether it is a table in HTML or XML, which many programs export under the suffix .xls."""
    return _WEB_TABLE.match(text, 0, _SAMPLE) is not None and "<graphml" not in text[:_SAMPLE]


def is_markdown_table(text: str) -> bool:
    """Whether it has a header between bars, with a rule of dashes under it."""
    sample = text[:_SAMPLE]
    found = _MARKDOWN.search(sample) if "|" in sample and "--" in sample else None
    # An odd number of quotation marks before it would put it inside a cell of a CSV file.
    return found is not None and sample.count('"', 0, found.end()) % 2 == 0


def top_of(text: str, wanted: Collection[str]) -> Grid:
    """The first rows, which is enough to tell the delimiter and the header."""
    if is_markdown_table(text):
        return _markdown_grid(text[:_SAMPLE])
    declared = _DECLARED.match(text)
    sample = text[declared.end() if declared else 0 : _SAMPLE]
    grids = []
    for delimiter in declared[1] if declared and declared[1] not in '"\r' else _DELIMITERS:
        grid = Grid(delimiter=delimiter)
        stream = io.StringIO(sample, newline="")
        with _long_cells():
            for row in csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != " "):
                if any(cells := list(map(str.strip, row))):
                    grid.rows.append(cells)
                if len(grid.rows) == SEARCHED_ROWS:
                    break
        grids.append(grid)
    return max(grids, key=lambda grid: _likelihood(grid, wanted))


def _unfenced(text: str) -> str:
    """The text without the fence of a Markdown code block around it. Line numbers stay."""
    if text.startswith("```") and text.rstrip().endswith("\n```"):
        return text[text.index("\n") :].rstrip().removesuffix("```")
    return text


def _likelihood(grid: Grid, wanted: Collection[str]) -> tuple[int, int, int]:
    if not grid.rows:
        return (0, 0, 0)
    place, hits = header_place(grid.rows, wanted)
    width = len(grid.rows[place])
    return hits, sum(len(row) == width > 1 for row in grid.rows[place:]), width


def _split(text: str, delimiter: str, file: str | None, *, strict: bool) -> Grid:
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    stream = io.StringIO(text if text.endswith("\n") else text + "\n", newline="")
    reader = csv.reader(
        stream, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=strict
    )
    grid, line = Grid(delimiter=delimiter), 1
    try:
        for row in reader:
            if not strict and any("\n" in cell or "\r" in cell for cell in row):
                raise InputError(Problem("a quotation mark is not closed", _QUOTING, file, line))
            if any(cells := list(map(str.strip, row))):
                grid.rows.append(cells)
                grid.lines.append(line)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(Problem(f"this is not CSV ({error})", _QUOTING, file, line)) from None
    return grid


def _markdown_grid(text: str) -> Grid:
    grid = Grid(delimiter="|")
    for line, content in enumerate(text.split("\n"), 1):
        if "--" in content and _RULE.fullmatch(content):
            continue
        cells = [cell.strip() for cell in _BAR.split(content.strip().removeprefix("|"))]
        if any(cells):
            plain = (found[2] if (found := _MARKED.fullmatch(cell)) else cell for cell in cells)
            grid.rows.append([cell.replace("\\|", "|") for cell in plain])
            grid.lines.append(line)
    return grid


@contextmanager
def _long_cells() -> Iterator[None]:
    with _LIMIT_LOCK:
        earlier = csv.field_size_limit(MAX_CELL)
        try:
            yield
        finally:
            csv.field_size_limit(earlier)
