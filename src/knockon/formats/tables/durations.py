"""Lengths of time in a table's cells, whose unit may stand in the header."""

import re

from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.csv_writer import exact_text
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import NOTHING, TIME_UNITS
from knockon.model.durations import duration_text, hours_in

_IN_HEADER = re.compile(r"[(\[](?:in )?([^()\[\]]*)[)\]]$|[\W_]([^\W_]+)$")
_IN_CELL = re.compile(r"([^a-z]*\d)\s*([a-z]*)\.?", re.IGNORECASE)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")


def time_unit(header: str) -> str | None:
    """The unit of time that ends a header, ``""`` if none does, or ``None`` for another unit."""
    found = _IN_HEADER.search(header.lower())
    if found and found[1] is not None:
        return "h" if re.fullmatch("h+:mm(:ss)?", found[1]) else TIME_UNITS.get(found[1].strip())
    return TIME_UNITS.get(found[2], "") if found else ""


def durations(sheet: Sheet, column: int) -> list[str | None]:
    """Each cell as a duration such as ``8h``: empty if it is blank, and ``None`` if it is none.

    ``8 hours``, ``1,5 h`` and ``8:30`` are read, and so is ``8`` under ``Reserve (h)``.
    """
    unit, cells = time_unit(sheet.header[column]) or "", sheet.texts(column)
    for at, line in enumerate(sheet.lines) if sheet.looks.formatted else ():
        if found := sheet.looks.formatted.get((line, sheet.place(column))):
            cells[at] = _as_formatted(cells[at], found[0](found[1]), found[1])
    has_points = sheet.delimiter != ";"
    read = {c: _duration(c, unit, has_points or c in sheet.stored) for c in set(cells)}
    return list(map(read.__getitem__, cells))


def _as_formatted(cell: str, shown: str, stored: str) -> str:
    """A number with the unit that its format shows. A time of day is stored in days."""
    if _CLOCK.fullmatch(shown):
        return (
            duration_text(round(float(stored) * 86_400) / 3600) if stored[:1].isdigit() else shown
        )
    found = _IN_CELL.fullmatch(shown)
    return cell + found[2] if found else cell


def _duration(cell: str, unit: str, has_points: bool) -> str | None:
    if cell.lower() in NOTHING:
        return ""
    if has_points and hours_in(cell) is not None:
        return cell
    if (clock := _CLOCK.fullmatch(cell)) and unit in ("", "h"):
        return duration_text(int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600)
    if not (found := _IN_CELL.fullmatch(cell)):
        return cell if hours_in(cell) is not None else None
    numbers = readings(found[1])
    values = (
        {numbers["."]} if has_points and "." in cell and "." in numbers else {*numbers.values()}
    )
    if values == {0}:
        return "0h"
    unit = TIME_UNITS.get(found[2].lower(), "") if found[2] else unit
    text = exact_text(values.pop()) + unit if len(values) == 1 else ""
    return text if hours_in(text) is not None else None
