"""Telling a text file's format from its content."""

import re

from knockon.formats.sheets.delimited import top_of
from knockon.formats.sheets.grid import header_place
from knockon.formats.tables.columns import ENTITY, HEADERS, role_key

_XML = re.compile(r"\s*<[?!A-Za-z]")
_VERSION_LINE = re.compile(r"\s*#\s*knockon\s+format\s+\d", re.IGNORECASE)
_STATEMENT = re.compile(r"^[^#\n]*?(?:<-|←|\{|:[^#\n:]*?(?:--|->))|^[ \t]*\[", re.MULTILINE)
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_SAMPLE = 2**16


def format_of(text: str, suffix: str = "") -> str | None:
    """``table``, ``graphml``, or ``None`` for equations. The suffix only settles doubt."""
    if _XML.match(text):
        return "graphml"
    if _VERSION_LINE.match(text):
        return None
    grid = top_of(text, HEADERS)
    if not grid.rows:
        return None
    place, hits = header_place(grid.rows, HEADERS)
    header = grid.rows[place]
    is_entity = [role_key(cell) in ENTITY for cell in header]
    is_header = (hits > 1 or any(is_entity)) and len(header) > 1 and not header[0].startswith("#")
    if is_header:
        above = "\n".join(" ".join(row) for row in grid.rows[:place])
        is_statement = _STATEMENT.search(f"{above}\n{header[0]}") and not is_entity[0]
        return None if is_statement else "table"
    if _STATEMENT.search(text, 0, _SAMPLE):
        return None
    rows = [row for row in grid.rows if not row[0].startswith("#")]
    is_regular = len(rows) > 1 and all(len(row) == len(rows[0]) > 1 for row in rows)
    if suffix.lower() in _TABLE_SUFFIXES or (is_regular and "<-" not in text and "←" not in text):
        return "table"
    return None
