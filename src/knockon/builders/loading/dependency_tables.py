"""Tables of who needs whom: one row for each entity and supplier."""

from collections.abc import Mapping

import numpy as np

from knockon.builders.loading.directory import Directory
from knockon.builders.loading.inventory import Dependency
from knockon.builders.recipes.recipe import DependencyTable
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.grid import header_key
from knockon.formats.tables import columns
from knockon.geo.reading import GRAPH_COLUMNS
from knockon.geo.records import Records
from knockon.model.names import normal

# These may just as well stand for the row itself, so any other usual header comes first.
_VAGUE = ("id", "name")
_ENTITY = (*(key for key in columns.ENTITY if key not in _VAGUE), *_VAGUE)


def dependencies_of(
    table: DependencyTable,
    records: Records,
    directory: Directory,
    layers: Mapping[str, str],
    told: Findings,
    *,
    lists_entities: bool,
    has_reserves: bool,
) -> list[Dependency]:
    """The table's rows, with entities by name. ``layers`` gives each entity's layer.

    In a table that also ``lists_entities``, a row with no supplier is an entity that needs none.
    """
    entity = records.needed_column("entity", _ENTITY)
    supplier = records.needed_column("supplier", (*columns.SUPPLIER, *columns.EQUATION))
    need = records.column("need", () if table.need else columns.NEED)
    reserve = records.column("reserve") if has_reserves else None
    if reserve is None and has_reserves:
        keys = map(columns.role_key, records.sheet.header)
        reserve = next((at for at, key in enumerate(keys) if key in columns.ROLES["reserve"]), None)
    header, mend = records.sheet.header, table.source.mend
    read = [column for column in (entity, supplier, need, reserve) if column is not None]
    is_vague = header_key(header[entity]) in _VAGUE and len(header) > len(read)
    if "entity" not in table.source.columns and (is_vague or header[entity] == GRAPH_COLUMNS["to"]):
        told.notices.append(
            f"{records.file}: {header[entity]!r} is read as the entity, which needs "
            f"{header[supplier]!r}. To change that, give {mend('entity', 'COLUMN')}."
        )
    if lists_entities:
        records = records.subset(np.array(records.texts(supplier), object) != "")
    if not len(records):
        told.warnings.append(f"{records.file}: there are no dependencies in it.")
    rows = zip(
        directory.column(records, "entity", entity, table.entities, "entities"),
        directory.column(records, "supplier", supplier, table.suppliers, "suppliers"),
        records.texts(need),
        [None] * len(records) if reserve is None else records.durations(reserve),
        strict=True,
    )
    found, unstated = [], False
    for name, supplier_name, cell, hours in rows:
        key = (cell or normal(table.need or "")).casefold()
        suppliers = directory.parts.get(supplier_name or "", (supplier_name or "",))
        if not key:
            unstated = True
            key = _implied_need(table, suppliers[0], layers)
        hours = table.reserve if hours is None else hours
        for part in directory.parts.get(name or "", (name or "",)):
            found.append(Dependency(part, suppliers, key, hours))
    if unstated and not table.require:
        told.notices.append(
            f"{records.file}: where no need is named, suppliers in one layer are alternatives and "
            f'each layer is required. To change that, give {mend("require", "all")}, or "any".'
        )
    return found


def _implied_need(table: DependencyTable, supplier: str, layers: Mapping[str, str]) -> str:
    # Stated needs are in lower case, so these capitals keep clear of them.
    if table.require == "any":
        return f"Any in {table.source.path} that meets {table.source.where}"
    if table.require == "all":
        return f"Entity {supplier}"
    return layers.get(supplier, "").casefold()
