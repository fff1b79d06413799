"""pandapower's tables, from its JSON or from memory, as plain columns.

``pandapower.from_json`` imports whatever modules a file names. Here the file is only ever data.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from knockon.errors import InputError, Problem

_SAVE_AGAIN = "Save the network again with pandapower.to_json."
# Files of some versions hold JSON as a string within JSON, and wrap it in a note of its class.
_MOST_WRAPPINGS = 4


@dataclass
class Table:
    """A data frame: each row's index as text, and the columns by name. Blanks are ``None``."""

    ids: Sequence[str] = ()
    columns: Mapping[str, Sequence[object]] = field(default_factory=dict)

    def column(self, name: str) -> Sequence[object]:
        """The column, which is blank if the table lacks it."""
        return self.columns.get(name) or [None] * len(self.ids)


def tables_of_json(text: str, file: str | None) -> dict[str, Table]:
    """The filled tables of a file from pandapower 1.2 or later, without results."""
    try:
        net = _unwrapped(json.loads(text))
    except (ValueError, RecursionError) as error:
        reason = getattr(error, "msg", "it cannot be decoded").removesuffix(" at").lower()
        message = f"this JSON is damaged or cut short ({reason})"
        raise InputError(
            Problem(message, _SAVE_AGAIN, file, getattr(error, "lineno", None))
        ) from None
    if not isinstance(net, dict) or not isinstance(net.get("bus"), dict):
        message = "this JSON is no pandapower network: it has no table of buses"
        raise InputError(Problem(message, "Name a file that pandapower.to_json wrote.", file))
    is_bare = "_object" not in net["bus"]
    tables = {}
    for name, value in net.items():
        if not _is_input(name) or not isinstance(value, dict):
            continue
        is_frame = value.get("_class") in ("DataFrame", "GeoDataFrame") or "orient" in value
        if is_frame or (is_bare and all(isinstance(cells, dict) for cells in value.values())):
            try:
                tables[name] = _table(_unwrapped(value))
            except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
                message = f"the table {name!r} is damaged"
                raise InputError(Problem(message, _SAVE_AGAIN, file)) from None
    return {name: table for name, table in tables.items() if table.ids}


def tables_of_net(net: Mapping[str, Any]) -> dict[str, Table]:
    """The filled tables of a ``pandapowerNet``, without results."""
    tables = {}
    for name, frame in net.items():
        if _is_input(name) and hasattr(frame, "columns") and len(frame):
            cells = frame.astype(object).where(frame.notna(), None).to_numpy().T.tolist()
            columns = [[_plain(cell) for cell in column] for column in cells]
            tables[name] = Table(
                list(map(id_text, frame.index.tolist())),
                dict(zip(map(str, frame.columns), columns, strict=True)),
            )
    return tables


def id_text(index: object) -> str:
    """A row's index as names hold it. pandas turns whole numbers into floats at times."""
    return str(int(index) if isinstance(index, float) and index.is_integer() else index)


def _is_input(name: str) -> bool:
    return not name.startswith(("res_", "_")) and name not in ("std_types", "user_pf_options")


def _plain(cell: Any) -> object:
    """A NumPy value as Python's own, and a shape as GeoJSON."""
    return cell.tolist() if hasattr(cell, "tolist") else getattr(cell, "__geo_interface__", cell)


def _unwrapped(value: Any) -> Any:
    for _ in range(_MOST_WRAPPINGS):
        if isinstance(value, str):
            value = json.loads(value)
        elif isinstance(value, dict) and "_object" in value:
            value = value["_object"]
    return value


def _table(frame: Any) -> Table:
    if isinstance(frame.get("data"), list):
        index, names, rows = frame["index"], frame["columns"], frame["data"]
        if len(rows) != len(index) or any(len(row) != len(names) for row in rows):
            raise ValueError("the rows do not fit the index and columns")
        columns = zip(map(str, names), zip(*rows, strict=True), strict=False)
        return Table(list(map(id_text, index)), dict(columns))
    if isinstance(features := frame.get("features"), list):
        geometry = [feature["geometry"] for feature in features]
        return Table([id_text(feature["id"]) for feature in features], {"geometry": geometry})
    ids = list(dict.fromkeys(id for cells in frame.values() for id in cells))
    return Table(ids, {name: list(map(cells.get, ids)) for name, cells in frame.items()})
