"""Which column of a table means what."""

import re

from knockon.errors import InputError, Problem, did_you_mean, shown
from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.grid import header_key
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import (
    ENTITY,
    FORMAT2_ATTRIBUTES,
    OTHER_ENTITY,
    ROLES,
    flag_of,
    keys_of,
    role_key,
)
from knockon.formats.tables.durations import time_unit
from knockon.model.attributes import DURATIONS, FLAGS, NUMBERS

_OPERATOR = re.compile(r"[+|*&×·(]| (?:and|or) ", re.IGNORECASE)
_MAY_BE_NEED = ("needs", "requires", "dependency")
_PLAIN_HEADERS = keys_of(
    "entity, depends on, longitude, latitude, from, to, link from, link to, is node, weight unit"
)
_FORMAT2_ROLES = (*FORMAT2_ATTRIBUTES, "reserve", "unit")
_SHAPES = (
    "Name the columns Entity and Depends on (one row for each entity), or Entity and Supplier "
    "(one row for each dependency). For links, name them Entity, From and To."
)


def roles_of(sheet: Sheet) -> dict[str, int]:
    """The column of each role that the table fills. The rest are the user's own attributes.

    Only a table of links may lack the role ``entity``.
    """
    keys = _keys(sheet)
    roles: dict[str, int] = {}
    for role, synonyms in ROLES.items():
        if (key := next((key for key in synonyms if key in keys), None)) is None:
            continue
        columns = [at for at, its in enumerate(keys) if its == key]
        if len(columns) > 1 and role not in _FORMAT2_ROLES:
            message = f"{len(columns)} columns are named {sheet.header[columns[0]]!r}"
            sheet.refuse(message, "Join them, or rename all but one.", sheet.header_line)
        roles[role] = columns[0]
    if "entity" not in roles:
        _find_entity(sheet, roles, keys)
    if "start" not in roles or "end" not in roles:
        roles = {r: column for r, column in roles.items() if r not in ("start", "end", "one_way")}
    if "entity" in roles:
        _settle_shape(sheet, roles, keys)
    if "supplier" not in roles:
        roles.pop("need", None)
        roles.pop("supplier_layer", None)
        if "equation" not in roles:
            roles.pop("reserve", None)
    for role in (*DURATIONS, "reserve"):
        if role in roles and time_unit(sheet.header[roles[role]]) is None:
            del roles[role]  # as in "Storage (m3)"
    for role in (*NUMBERS, *FLAGS):
        if role in roles and _is_other_text(sheet, role, roles[role]):
            header = sheet.header[roles.pop(role)]
            kind = "yes or no" if role in FLAGS else "numbers"
            sheet.notices.append(f"The column {header!r} holds no {kind}, so it is kept as text.")
    return roles


def holds_entities(sheet: Sheet) -> bool:
    """Whether a workbook's sheet has a header that names entities, or the ends of links."""
    keys = set(_keys(sheet))
    is_links = not keys.isdisjoint(ROLES["start"]) and not keys.isdisjoint(ROLES["end"])
    return is_links or not keys.isdisjoint((*ENTITY, *OTHER_ENTITY))


def synonyms_notice(sheet: Sheet, roles: dict[str, int]) -> list[str]:
    """Says which columns were taken for something that their header does not spell out."""
    taken = [
        f"{repr(header) if header else 'the unnamed first one'} as {role.replace('_', ' ')}"
        for role, column in roles.items()
        if role_key(header := sheet.header[column]) not in (header_key(role), *_PLAIN_HEADERS)
    ]
    return [f"Columns read: {', '.join(taken)}."] if taken else []


def _keys(sheet: Sheet) -> list[str]:
    """The headers' keys. Beside another column of entities, ``Node`` may be the flag."""
    keys = list(map(role_key, sheet.header))
    if "node" in keys and any(key in ENTITY and key != "node" for key in keys):
        column = keys.index("node")
        cells = [row[column] for row in sheet.rows]
        are_ids = len(set(cells)) == len(cells) and all(map(str.isdigit, cells))
        if not are_ids and all(flag_of(cell) is not None for cell in cells if cell):
            keys[column] = "isnode"
    return keys


def _find_entity(sheet: Sheet, roles: dict[str, int], keys: list[str]) -> None:
    """Settle for a less usual header, or for the index of a table that pandas wrote."""
    is_links = "start" in roles and "end" in roles
    unused = (cell for at, cell in enumerate(sheet.header) if at not in roles.values())
    near = next((cell for cell in unused if did_you_mean(cell, ["entity"])), None)
    if key := next((key for key in OTHER_ENTITY if key in keys), None):
        roles["entity"] = keys.index(key)
    elif sheet.index_column is not None and roles and not all(r[0].isdigit() for r in sheet.rows):
        roles["entity"] = sheet.index_column
    elif not is_links or "supplier" in roles or "equation" in roles:
        found = f"only {', '.join(map(shown, sheet.header[:12]))}"
        remedy = f"Is {shown(near)} meant to be Entity? {_SHAPES}" if near else _SHAPES
        message = f"the header has no entity column, {found}"
        raise InputError(Problem(message, remedy, sheet.file, sheet.header_line))


def _settle_shape(sheet: Sheet, roles: dict[str, int], keys: list[str]) -> None:
    """``Depends on`` may head equations, or single suppliers on repeated rows."""
    if "equation" not in roles:
        return
    column = roles["equation"]
    if "supplier" in roles:
        if keys[column] in _MAY_BE_NEED and "need" not in roles:
            roles["need"] = roles.pop("equation")
        return
    filled = [row for row in sheet.rows if row[column]]
    entities = {row[roles["entity"]] for row in filled}
    if len(entities) < len(filled):
        entities = {row[roles["entity"]] for row in sheet.rows}
        cells = {row[column] for row in filled} - entities
        if not any(_OPERATOR.search(cell) or _is_product(cell, entities) for cell in cells):
            roles["supplier"] = roles.pop("equation")


def _is_product(cell: str, entities: set[str]) -> bool:
    return " " in cell and entities.issuperset(cell.split())


def _is_other_text(sheet: Sheet, role: str, column: int) -> bool:
    """As a ``Source`` that cites a report, or an ``Importance`` that is high or low."""
    if role != "source" and role_key(sheet.header[column]) in (header_key(role), *_PLAIN_HEADERS):
        return False
    cells = {row[column] for row in sheet.rows} - {""}
    if role in FLAGS:
        return bool(cells) and all(flag_of(cell) is None for cell in cells)
    return bool(cells) and not any(map(readings, cells))
