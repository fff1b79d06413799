"""Positions and routes: GeoJSON in a ``geo`` column, or the tables that pandapower 2 kept."""

import json
from collections.abc import Mapping

from knockon.formats.networks.faults import finite
from knockon.formats.networks.network import Point
from knockon.formats.pandapower.tables import Table

_BLANKS: tuple[object, ...] = (None, "", "null", [])


def drawings(tables: Mapping[str, Table], name: str) -> tuple[dict[str, tuple[Point, ...]], int]:
    """The points that each row of a table is drawn with, and how many rows' cannot be read."""
    table, older = tables.get(name, Table()), tables.get(f"{name}_geodata", Table())
    pairs = [
        None if x is None and y is None else [x, y]
        for x, y in zip(older.column("x"), older.column("y"), strict=True)
    ]
    cells: dict[str, object] = {}
    for ids, column in (
        (older.ids, older.column("geometry")),
        (older.ids, older.column("coords")),
        (older.ids, pairs),
        (table.ids, table.column("geo")),
    ):
        cells |= {id: cell for id, cell in zip(ids, column, strict=True) if cell not in _BLANKS}
    drawn = {id: points for id, cell in cells.items() if (points := _points(cell))}
    return drawn, len(cells) - len(drawn)


def _points(cell: object) -> tuple[Point, ...]:
    if isinstance(cell, str):
        try:
            cell = json.loads(cell)
        except (ValueError, RecursionError):
            return ()
    if isinstance(cell, dict):
        cell = cell.get("coordinates")
    if not isinstance(cell, list | tuple) or not cell:
        return ()
    points = []
    for pair in cell if isinstance(cell[0], list | tuple) else [cell]:
        if not isinstance(pair, list | tuple) or len(pair) < 2:
            return ()
        x, y = finite(pair[0]), finite(pair[1])
        if x is None or y is None:
            return ()
        points.append((x, y))
    return tuple(points)
