"""Cells as a file holds them, and which of their rows is the header."""

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

SEARCHED_ROWS = 50
_NOT_IN_KEY = re.compile(r"[\W_]+")
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")
_FIGURE = re.compile(r"[\d.,%]+")
# A header spans at least this share of the usual row.
_WIDE = 0.7
# In a title of labels and values, about every second cell may look like a header.
_TITLE_SHARE = 0.6

Place = tuple[int, int]
"""A cell's line, counted from 1, and its column, counted from 0."""


@dataclass
class Looks:
    """What a workbook's user sees besides the values. Rows are given by their line numbers.

    ``formatted`` holds the numbers that are shown otherwise than they are stored, each with the
    function that shows it. A row is ``bold``, ``struck`` through or ``spanning`` several columns
    if its first cell is. ``sums`` add up other rows.
    """

    formatted: dict[Place, tuple[Callable[[str], str], str]] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    bold: set[int] = field(default_factory=set)
    spanning: set[int] = field(default_factory=set)
    struck: set[int] = field(default_factory=set)
    sums: set[int] = field(default_factory=set)


@dataclass
class Grid:
    """The rows that are not empty, trimmed, with their numbers in the file.

    A workbook's sheet has a ``title`` and no ``delimiter``. ``errors`` says what is wrong with
    the cell at a line and column. ``stored`` holds the fractions that a workbook has as numbers
    and not as text, whose point is decimal beyond doubt.
    """

    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    delimiter: str = ""
    title: str = ""
    errors: dict[Place, str] = field(default_factory=dict)
    stored: set[str] = field(default_factory=set)
    looks: Looks = field(default_factory=Looks)
    hidden_sheets: Sequence[str] = ()


class Page(NamedTuple):
    """A workbook's sheet, which is read only if it is wanted."""

    title: str
    is_visible: bool
    read: Callable[[], Grid]


def header_key(header: str) -> str:
    """The form in which headers are compared: without case, spaces or signs."""
    return _NOT_IN_KEY.sub("", unicodedata.normalize("NFKC", header).casefold()) or header


def unitless_key(header: str) -> str:
    """``header_key`` without a unit in brackets: ``Weight (people)`` is ``weight``."""
    return header_key(_UNIT.sub("", header) or header)


def header_place(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> tuple[int, int]:
    """Which row is the header, below any title, and how many ``wanted`` keys it holds."""
    sample = rows[:SEARCHED_ROWS]
    filled = [{at: cell for at, cell in enumerate(row) if cell} for row in sample]
    forms = [_is_form(list(cells.values())) for cells in filled]
    keys = [{header_key(cell) for cell in cells.values()} for cells in filled]
    hits = [sum(key in wanted for key in found) for found in keys]
    is_rivalled = any(count for count, is_form in zip(hits, forms, strict=True) if not is_form)
    for at, cells in enumerate(filled):
        if forms[at] and (is_rivalled or len(cells) > 3):
            hits[at] = 0
    widths = [len(set(cells.values())) for cells in filled]
    usual = sorted(widths)[len(widths) // 2] if widths else 0
    least = max(_WIDE * usual, min(2, max(widths, default=0)))
    wide = [_span(filled, hits, at) >= least for at in range(len(sample))]
    for at, cells in enumerate(filled):
        if hits[at] == 1 and sum(wide[:at]) > 1 and _is_figures(list(cells.values())):
            hits[at] = 0
    tests = (
        [count >= 2 and is_wide for count, is_wide in zip(hits, wide, strict=True)],
        [count >= 2 for count in hits],
        [count >= 1 and is_wide for count, is_wide in zip(hits, wide, strict=True)],
        [is_wide and not is_form for is_wide, is_form in zip(wide, forms, strict=True)],
        wide,
    )
    place = next((at for test in tests for at, passes in enumerate(test) if passes), None)
    if place is None:
        return 0, 0
    if "entity" not in keys[place]:
        place = _below_title(filled, hits, place)
    return place, hits[place]


def _is_form(cells: Sequence[str]) -> bool:
    """Whether a row holds labels and their values, as ``Site:``, ``North``."""
    labels = [cell.endswith((":", "：")) for cell in cells]
    return (any(labels[:-1]) and not all(labels)) or all(": " in cell for cell in cells)


def _is_figures(cells: Sequence[str]) -> bool:
    """Whether a row holds a label and then numbers, as the row ``weight`` of a transposed table."""
    return len(cells) > 1 and all(_FIGURE.fullmatch(cell) for cell in cells[1:])


def _span(filled: Sequence[dict[int, str]], hits: Sequence[int], at: int) -> int:
    """A row's width as a header. Blank cells count, such as the one over pandas' index."""
    cells, below = filled[at], filled[at + 1] if at + 1 < len(filled) else {}
    width = len(set(cells.values()))
    if not below or hits[at + 1] > hits[at] or (hits[at + 1] and width == 1):
        return width
    if hits[at] and width > 1:
        return len(cells.keys() | {column for column in below if column < max(cells)})
    is_indexed = 0 not in cells and 1 in cells and 0 in below
    return width + is_indexed


def _below_title(filled: Sequence[dict[int, str]], hits: Sequence[int], first: int) -> int:
    """A later row that is more of a header than the first likely one, or else that one."""

    def heads_next_row(at: int) -> bool:
        return at + 1 < len(filled) and filled[at + 1].keys() <= filled[at].keys()

    is_mixed = hits[first] <= _TITLE_SHARE * len(filled[first])
    if hits[first] and (is_mixed or not heads_next_row(first)):
        for at in range(first + 1, len(filled)):
            names_entities = "entity" in map(header_key, filled[at].values())
            is_better = hits[at] > hits[first] or (hits[at] == hits[first] > 1 and names_entities)
            if is_better and hits[at] > _TITLE_SHARE * len(filled[at]) and heads_next_row(at):
                return at
    return first


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
