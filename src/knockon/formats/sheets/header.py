"""A table's header, which may take up two rows."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.grid import SEARCHED_ROWS, Grid, header_place, unitless_key

_BRACKETED = re.compile(r"[(\[].*[)\]]|%")
_NO_UNIT = ("-", "–", "[-]", "(-)")
_LONGEST_UNIT = 7  # characters

_Columns = Sequence[tuple[str, ...]]
"""The first cells of each column, from the header down."""


class Header(NamedTuple):
    """The names of the columns, and the first and last of the grid's rows that hold them."""

    names: list[str]
    first: int
    last: int


def header_of(grid: Grid, wanted: Collection[str]) -> Header:
    """The header below any title. ``wanted`` holds results of ``header_key``."""
    rows, lines = grid.rows, grid.lines
    place, hits = header_place(rows, wanted)
    for upper in (place, place - 1) if hits else ():
        if not 0 <= upper < len(rows) - 2 or lines[upper + 1] != lines[upper] + 1:
            continue
        columns = list(itertools.zip_longest(*rows[upper : upper + SEARCHED_ROWS], fillvalue=""))
        known = [(top, low) for top, low, *_ in columns if top and unitless_key(top) in wanted]
        # Under the first header that is known, a row of the table would hold something.
        if len(set(rows[upper]) - {""}) < 2 or not known or _says_more(*known[0]):
            continue
        if _has_units(columns) and not _says_more(*columns[0][:2]):
            names = [_with_unit(top, low) for top, low, *_ in columns]
            return Header(names[: len(rows[upper])], upper, upper + 1)
        if _has_groups(columns, wanted):
            return Header(_joined(rows[upper], rows[upper + 1], wanted), upper, upper + 1)
    return Header(rows[place], place, place)


def _says_more(top: str, low: str) -> bool:
    return low not in ("", top, *_NO_UNIT)


def _has_units(columns: _Columns) -> bool:
    """Whether the second row only holds units: in brackets, or short words above numbers."""
    units = [(top, low, cells) for top, low, *cells in columns if _says_more(top, low)]
    return any(low not in ("", top) for top, low, *_ in columns) and all(
        top and not readings(low) and (_BRACKETED.fullmatch(low) or _measures(low, cells))
        for top, low, cells in units
    )


def _measures(unit: str, cells: Sequence[str]) -> bool:
    return len(unit) <= _LONGEST_UNIT and any(cells) and all(map(readings, filter(None, cells)))


def _with_unit(top: str, low: str) -> str:
    return f"{top} ({low.strip('()[]')})" if _says_more(top, low) else top


def _has_groups(columns: _Columns, wanted: Collection[str]) -> bool:
    """Whether a header spans several columns, which the second row names."""
    added = {at: column for at, column in enumerate(columns) if _says_more(*column[:2])}
    is_spanning = any(not added[at][0] and at - 1 in added for at in added)
    if not is_spanning or any(readings(low) for _, low, *_ in added.values()):
        return False
    is_merged = any(top and low == top for top, low, *_ in columns)
    heads = [unitless_key(top) for top, *_ in added.values() if top]
    return bool(heads) and (
        is_merged
        or any(unitless_key(low) in wanted for _, low, *_ in added.values())
        or not any(head in wanted for head in heads)
    )


def _joined(upper: Sequence[str], lower: Sequence[str], wanted: Collection[str]) -> list[str]:
    """``Latitude`` under ``Location`` is the latitude; ``Layer`` under ``Supplier`` is both."""
    names, group = [], ""
    for top, low in itertools.zip_longest(upper, lower, fillvalue=""):
        group = top or group
        both = f"{group} {low}".strip()
        if not _says_more(top, low):
            names.append(top)
            group = ""
        elif _BRACKETED.fullmatch(low) or unitless_key(both) in wanted:
            names.append(both)
        elif unitless_key(low) in wanted or unitless_key(group) not in wanted:
            names.append(low)
        else:
            names.append(f"{top} ({low})" if top else both)
    return names
