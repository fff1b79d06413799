"""The columns of a table that is a model: their usual headers, and text in their cells."""

import json
import re

from knockon.formats.sheets.grid import header_key, unitless_key
from knockon.formats.sheets.sheet import FORMULA_ERRORS
from knockon.model.names import printable_json


def keys_of(headers: str) -> tuple[str, ...]:
    """The ``header_key`` of each header in a list that is parted by commas."""
    return tuple(header_key(header) for header in headers.split(","))


ENTITY = keys_of(
    "entity, entity id, entity name, dependent, dependant, depender, consumer, customer, asset id,"
    "node id, facility id, id, asset, node, facility, component, name, asset name, node name,"
    "facility name, component name, entities, assets, element, item, site"
)
EQUATION = keys_of(
    "depends on, equation, live equation, dependencies, depends, depends upon, dependent on,"
    "requires, needs, relies on, dependency, iir"
)
SUPPLIER = keys_of(
    "supplier, supplier id, supplier name, supplied by, fed by, provider, dependee, served by,"
    "upstream, suppliers"
)
NEED = keys_of("need, service, resource, commodity, requirement, need type, dependency type")
SUPPLIER_LAYER = keys_of("supplier layer, supplier network, supplier sector, dependee network")
START = keys_of("link from, from, from node, start node, from bus, from id")
END = keys_of("link to, to, to node, end node, to bus, to id")
ONE_WAY = keys_of("one way, directed")

OTHER_ENTITY = keys_of(
    "link, link id, link name, line, line id, line name, pipe, pipe id, edge, edge id, branch,"
    "branch id, bus, bus id, bus name, junction, junction id, tag"
)
"""Headers that name the entities only in a table that has none of ``ENTITY``."""

TIME_UNITS = {
    **dict.fromkeys(keys_of("min, mins, minute, minutes"), "min"),
    **dict.fromkeys(keys_of("h, hr, hrs, hour, hours"), "h"),
    **dict.fromkeys(keys_of("d, day, days"), "d"),
}


def _timed(headers: str) -> tuple[str, ...]:
    return tuple(key + unit for key in keys_of(headers) for unit in ("", *TIME_UNITS))


ATTRIBUTES = {
    "layer": keys_of("layer, network, sector, infrastructure, system"),
    "kind": keys_of("kind, type, category, asset type, class"),
    "label": keys_of("label, display name"),
    "weight": keys_of("weight, importance, impact"),
    "cost": keys_of("cost, failure cost"),
    "hardening_cost": keys_of("hardening cost, protection cost, cost to harden"),
    "probability": keys_of(
        "probability, failure probability, probability of failure, chance of failure, prob, p fail"
    ),
    "lon": keys_of("longitude, lon, long, lng"),
    "lat": keys_of("latitude, lat"),
    "source": keys_of("source, is source"),
    "hardened": keys_of("hardened, is hardened"),
    "backup": keys_of("backup, has backup"),
}
FORMAT2_ATTRIBUTES = {
    "standby": keys_of("standby, is standby"),
    "node": keys_of("is node"),
    "shielded": keys_of("shielded, is shielded"),
    "shield_cost": keys_of("shield cost"),
    "backup_cost": keys_of("backup cost"),
    "storage": _timed("storage, storage time"),
    "repair_time": _timed("repair time, time to repair"),
    "plane_x": keys_of("plane x"),
    "plane_y": keys_of("plane y"),
    "drawn_route": keys_of("drawn route"),
}
ROLES = {
    "entity": ENTITY,
    "equation": EQUATION,
    "supplier": SUPPLIER,
    "need": NEED,
    "supplier_layer": SUPPLIER_LAYER,
    "start": START,
    "end": END,
    "one_way": ONE_WAY,
    **ATTRIBUTES,
    **FORMAT2_ATTRIBUTES,
    "reserve": _timed("reserve, reserve time"),
    "unit": keys_of("weight unit"),
}
HEADERS = frozenset(key for keys in ROLES.values() for key in keys)

NOTHING = frozenset({"", "-", "--", "–", "—", "none", "(none)", "n/a", "na", "nothing", "null"})
_SURELY_NOTHING = frozenset({"", "-", "--", "–", "—", "none", "(none)", "n/a", "N/A"})

OWN_PREFIX = "attribute:"
"""Marks a user's own attribute whose name would otherwise mean something to knockon."""

_FLAG_WORDS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "✓", "wahr", "vrai", "ja"), True),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "-", "falsch", "faux", "nein"), False),
    **dict.fromkeys(("oui", "sí", "sì", "verdadero", "vero", "waar", "是", "✔", "☑"), True),
    **dict.fromkeys(("non", "nee", "falso", "onwaar", "否", "☐"), False),
}
# Excel stores some characters as _x000D_, and so changes text that only looks like that.
_EXCEL_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)|(?<=x005F)_")


def role_key(header: str) -> str:
    """The form in which a header is looked up: ``Weight (people)`` is ``weight``."""
    return "" if header.startswith(OWN_PREFIX) else unitless_key(header)


def own_header(key: str) -> str:
    """The header of a user's own attribute."""
    is_plain = cell_of(key) == key and not key.startswith(OWN_PREFIX)
    return key if is_plain and role_key(key) not in HEADERS else OWN_PREFIX + cell_of(key)


def own_key(header: str) -> str:
    """The inverse of ``own_header``. Text under the name of one of knockon's gets a capital."""
    if header.startswith(OWN_PREFIX):
        header = text_of(header.removeprefix(OWN_PREFIX))
    return header.capitalize() if header in ATTRIBUTES else header


def flag_of(cell: str) -> bool | None:
    """Yes or no as spreadsheets write it, or ``None``."""
    return _FLAG_WORDS.get(cell.lower())


def nothing_notice(cell: str) -> str | None:
    """What to say of a cell that is read as blank but may be a name, as ``NA`` is Namibia's."""
    if cell in _SURELY_NOTHING:
        return None
    return f"{cell!r} is read as no supplier. If it is a name, list it as an entity."


def cell_of(text: str) -> str:
    """The text as a cell or XML holds it: a JSON string if it would not survive as it is."""
    is_plain = text.isprintable() and text == text.strip() and text[:1] not in '"'
    if is_plain and text not in FORMULA_ERRORS and not _EXCEL_ESCAPE.search(text):
        return text
    return json_string(text)


def json_string(text: str) -> str:
    """The text in quotes, with nothing in it that XML or a spreadsheet would change."""
    return excel_proof(printable_json(text))


def excel_proof(string: str) -> str:
    """A JSON string with nothing in it that Excel takes for an escape."""
    return _EXCEL_ESCAPE.sub(r"\\u005f", string)


def texts_of(cells: list[str]) -> list[str]:
    """``text_of`` many cells at once."""
    return list(map(text_of, cells)) if '"' in "".join(cells) else cells


def text_of(cell: str) -> str:
    """The inverse of ``cell_of``."""
    if len(cell) > 1 and cell[0] == cell[-1] == '"':
        try:
            return str(json.loads(cell))
        except ValueError:
            pass
    return cell
