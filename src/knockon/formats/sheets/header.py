"""A table's header, which may take up two rows."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.grid import Grid, header_place, unitless_key

_BRACKETED = re.compile(r"[(\[].*[)\]]|%")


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
        is_pair = 0 <= upper < len(rows) - 2 and lines[upper + 1] == lines[upper] + 1
        if is_pair and _is_continued(rows[upper], rows[upper + 1], wanted):
            return Header(_joined(rows[upper], rows[upper + 1], wanted), upper, upper + 1)
    return Header(rows[place], place, place)


def _is_continued(upper: Sequence[str], lower: Sequence[str], wanted: Collection[str]) -> bool:
    """Whether the lower row holds sub-headers or units, and so is no row of the table."""
    pairs = list(itertools.zip_longest(upper, lower, fillvalue=""))
    known = [(top, low) for top, low in pairs if top and unitless_key(top) in wanted]
    added = [(top, low) for top, low in pairs if low not in ("", top)]
    if not known or not added or known[0] in added or len(set(upper) - {""}) < 2:
        return False
    if any(readings(low) for _, low in added):
        return False
    is_merged = all(low == top for top, low in known if (top, low) not in added)
    is_grouped = any(not top for top, _ in added)
    if is_grouped and (is_merged or any(unitless_key(low) in wanted for _, low in added)):
        return True
    return all(_BRACKETED.fullmatch(low) for _, low in added) or (is_grouped and len(added) > 1)


def _joined(upper: Sequence[str], lower: Sequence[str], wanted: Collection[str]) -> list[str]:
    """``Latitude`` under ``Location`` is the latitude; ``Layer`` under ``Supplier`` is both."""
    names, group = [], ""
    for top, low in itertools.zip_longest(upper, lower, fillvalue=""):
        group = top or group
        both = f"{group} {low}".strip()
        if low in ("", top):
            names.append(top)
            group = ""
        elif _BRACKETED.fullmatch(low) or unitless_key(both) in wanted:
            names.append(both)
        elif unitless_key(low) in wanted or unitless_key(group) not in wanted:
            names.append(low)
        else:
            names.append(f"{top} ({low})" if top else both)
    return names
