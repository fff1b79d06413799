"""Which column of a table means what."""

import re

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.iim.tokens import shown
from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.grid import header_key
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import ENTITY, ROLES, flag_of, role_key
from knockon.model.attributes import FLAGS, NUMBERS

_OPERATOR = re.compile(r"[+|*&×·(]| (?:and|or) ", re.IGNORECASE)
_SAMPLE = 200
_MAY_BE_NEED = ("needs", "requires", "dependency")
_PLAIN_HEADERS = {"entity", "dependson", "longitude", "latitude", "linkfrom", "linkto", "oneway"}
_SHAPES = (
    "Name the columns Entity and Depends on (one row for each entity), or Entity and Supplier "
    "(one row for each dependency). For links, name them Entity, From and To."
)


def roles_of(sheet: Sheet) -> dict[str, int]:
    """The column of each role that the table fills. The rest are the user's own attributes."""
    keys = list(map(role_key, sheet.header))
    roles: dict[str, int] = {}
    for role, synonyms in ROLES.items():
        if (key := next((key for key in synonyms if key in keys), None)) is None:
            continue
        if keys.count(key) > 1:
            message = f"{keys.count(key)} columns are named {sheet.header[keys.index(key)]!r}"
            sheet.refuse(message, "Join them, or rename all but one.", sheet.header_line)
        roles[role] = keys.index(key)
    if "entity" not in roles:
        near = next((c for c in sheet.header if did_you_mean(c, ["entity"])), None)
        found = f"only {', '.join(map(shown, sheet.header[:12]))}"
        remedy = f"Is {shown(near)} meant to be Entity? {_SHAPES}" if near else _SHAPES
        message = f"the header has no entity column, {found}"
        raise InputError(Problem(message, remedy, sheet.file, sheet.header_line))
    if "start" not in roles or "end" not in roles:
        roles = {r: column for r, column in roles.items() if r not in ("start", "end", "one_way")}
    _settle_shape(sheet, roles, keys)
    _settle_entity(sheet, roles, keys)
    for role in (*NUMBERS, *FLAGS):
        if role in roles and _is_other_text(sheet, role, roles[role]):
            header = sheet.header[roles.pop(role)]
            kind = "yes or no" if role in FLAGS else "numbers"
            sheet.notices.append(f"The column {header!r} holds no {kind}, so it is kept as text.")
    return roles


def synonyms_notice(sheet: Sheet, roles: dict[str, int]) -> list[str]:
    """Says which columns were taken for something that their header does not spell out."""
    taken = [
        f"{sheet.header[column]!r} as {role.replace('_', ' ')}"
        for role, column in roles.items()
        if role_key(sheet.header[column]) not in (header_key(role), *_PLAIN_HEADERS)
    ]
    return [f"Columns read: {', '.join(taken)}."] if taken else []


def _settle_shape(sheet: Sheet, roles: dict[str, int], keys: list[str]) -> None:
    """``Depends on`` may head equations, or single suppliers on repeated rows."""
    if "equation" not in roles:
        if "supplier" not in roles:
            roles.pop("need", None)
            roles.pop("supplier_layer", None)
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
            return
    roles.pop("need", None)
    roles.pop("supplier_layer", None)


def _is_product(cell: str, entities: set[str]) -> bool:
    return " " in cell and entities.issuperset(cell.split())


def _settle_entity(sheet: Sheet, roles: dict[str, int], keys: list[str]) -> None:
    """Of ``ID`` and ``Name``, the entity is the one that the other columns refer to."""
    rivals = [keys.index(key) for key in ENTITY if key in keys]
    if len(rivals) > 1 and keys[rivals[0]] != "entity":
        referring = [roles[r] for r in ("equation", "supplier", "start", "end") if r in roles]
        cells = [row[column] for row in sheet.rows for column in referring if row[column]]
        phrases = {phrase for cell in cells[:_SAMPLE] for phrase in _phrases(cell)}
        roles["entity"] = max(
            rivals, key=lambda at: sum(map(len, phrases & {_words(row[at]) for row in sheet.rows}))
        )
    for column in rivals:
        if column != roles["entity"] and keys[column].endswith("name"):
            roles.setdefault("label", column)


def _words(text: str) -> str:
    return " ".join(re.findall(r"\w+", text))


def _phrases(cell: str) -> list[str]:
    words = _words(cell).split()[:50]
    return [" ".join(words[at : at + size]) for at in range(len(words)) for size in range(1, 7)]


def _is_other_text(sheet: Sheet, role: str, column: int) -> bool:
    """As a ``Source`` that cites a report, or an ``Importance`` that is high or low."""
    if role != "source" and role_key(sheet.header[column]) in (header_key(role), *_PLAIN_HEADERS):
        return False
    cells = {row[column] for row in sheet.rows} - {""}
    if role in FLAGS:
        return bool(cells) and all(flag_of(cell) is None for cell in cells)
    return bool(cells) and not any(map(readings, cells))
