"""Writing a model as a table, with one row for each entity."""

from collections.abc import Mapping
from functools import cache

from knockon.formats.common.statements import (
    format2_attributes,
    layers_of,
    link_ends,
    stated_attributes,
)
from knockon.formats.tables.columns import cell_of, own_header
from knockon.formats.tables.equation_cells import equation_cells
from knockon.model.attributes import FLAGS, FORMAT2_FLAGS, KNOWN, NUMBERS
from knockon.model.model import Model

Cell = str | float | None

_HEADERS = {
    "lon": "Longitude",
    "lat": "Latitude",
    "hardening_cost": "Hardening cost",
    "node": "Is node",
}


def table_of(model: Model) -> tuple[list[str], list[tuple[Cell, ...]]]:
    """The header and the rows. A column that only holds defaults is left out."""
    arrays, names, encoded = model.arrays, list(map(cell_of, model.names)), cache(cell_of)
    columns: dict[str, list[Cell]] = {"Entity": [*names]}

    def add(header: str, cells: Mapping[int, Cell], default: Cell = None) -> None:
        columns[header] = [cells.get(entity, default) for entity in range(len(names))]

    add("Depends on", equation_cells(model))
    columns["Layer"] = list(map(encoded, layers_of(arrays)))
    if links := link_ends(arrays):
        add("Link from", {link: names[ends[0]] for link, ends in links.items()})
        add("Link to", {link: names[ends[1]] for link, ends in links.items()})
        add("One way", {link: "yes" if ends[2] else "no" for link, ends in links.items()})
    for key, values in stated_attributes(arrays).items():
        header = _HEADERS.get(key, key.capitalize()) if key in KNOWN else own_header(key)
        if key in NUMBERS:
            add(header, values, 1.0 if NUMBERS[key].default == 1 else None)
        else:
            add(header, {at: "yes" if key in FLAGS else encoded(v) for at, v in values.items()})
    for key, values in format2_attributes(arrays).items():
        header = _HEADERS.get(key, key.replace("_", " ").capitalize())
        add(header, dict.fromkeys(values, "yes") if key in FORMAT2_FLAGS else values)
    if model.unit:
        add("Weight unit", {0: cell_of(model.unit)})
    return list(columns), list(zip(*columns.values(), strict=True))
