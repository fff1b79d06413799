"""Cells as a file holds them, before the header is known."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

SEARCHED_ROWS = 50
_NOT_IN_KEY = re.compile(r"[\W_]+")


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
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    stored: set[str] = field(default_factory=set)


def header_key(header: str) -> str:
    """The form in which headers are compared: without case, spaces or signs."""
    return _NOT_IN_KEY.sub("", unicodedata.normalize("NFKC", header).casefold()) or header


def header_place(rows: Sequence[Sequence[str]], wanted: Collection[str]) -> tuple[int, int]:
    """Which row is the header, below any title, and how many ``wanted`` keys it holds."""
    sample = rows[:SEARCHED_ROWS]
    hits = [len({key for cell in row if (key := header_key(cell)) in wanted}) for row in sample]
    widths = [len(set(row) - {""}) for row in sample]
    usual = sorted(widths)[len(widths) // 2] if widths else 0
    wide = [width >= max(0.7 * usual, min(2, max(widths))) for width in widths]
    tests = (
        [count >= 2 and is_wide for count, is_wide in zip(hits, wide, strict=True)],
        [count >= 2 for count in hits],
        [count >= 1 and is_wide for count, is_wide in zip(hits, wide, strict=True)],
        wide,
    )
    return next(((at, hits[at]) for test in tests for at, ok in enumerate(test) if ok), (0, 0))


def column_letters(column: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)
