"""Splitting CSV and TSV text into cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from knockon.errors import InputError, Problem
from knockon.formats.sheets.grid import SEARCHED_ROWS, Grid, header_place

MAX_CELL = 20_000_000

_DELIMITERS = ",\t;|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\r|\n)', re.IGNORECASE)
_SAMPLE = 2**16
_QUOTING = 'Enclose the whole cell in quotation marks, and double those inside it ("").'


def delimited_grid(text: str, file: str | None, wanted: Collection[str]) -> Grid:
    """All cells, split at the delimiter that gives the most likely header."""
    delimiter = top_of(text, wanted).delimiter
    with _long_cells():
        try:
            return _split(text, delimiter, file, strict=True)
        except InputError:
            # People type a,"b c" + d. That is safe to read as long as no cell swallows a line.
            return _split(text, delimiter, file, strict=False)


def top_of(text: str, wanted: Collection[str]) -> Grid:
    """The first rows, which is enough to tell the delimiter and the header."""
    declared = _DECLARED.match(text)
    sample = text[declared.end() if declared else 0 : _SAMPLE]
    grids = []
    for delimiter in declared[1] if declared and declared[1] != '"' else _DELIMITERS:
        grid = Grid(delimiter=delimiter)
        stream = io.StringIO(sample, newline="")
        for row in csv.reader(stream, delimiter=delimiter, skipinitialspace=delimiter != " "):
            if any(cells := list(map(str.strip, row))):
                grid.rows.append(cells)
            if len(grid.rows) == SEARCHED_ROWS:
                break
        grids.append(grid)
    return max(grids, key=lambda grid: _likelihood(grid, wanted))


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


@contextmanager
def _long_cells() -> Iterator[None]:
    earlier = csv.field_size_limit(MAX_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(earlier)
