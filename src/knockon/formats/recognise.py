"""Telling a text file's format from its content."""

import re

from knockon.formats.sheets.delimited import is_markdown_table, is_web_table, top_of
from knockon.formats.sheets.grid import SEARCHED_ROWS, header_place
from knockon.formats.tables.columns import ENTITY, HEADERS, role_key

_XML = re.compile(r"\s*<[?!A-Za-z]")
_VERSION_LINE = re.compile(r"\s*#\s*knockon\s+format\s+\d", re.IGNORECASE)
_STATEMENT = re.compile(r"^[^#\n]*?(?:<-|←|\{|:[^#\n:]*?(?:--|->))|^[ \t]*\[", re.MULTILINE)
# Where every row that could be a header is a section or a statement, none need be split into cells.
_ONLY_STATEMENTS = re.compile(
    rf"(?:\s*+(?:\[[\w ]++\]|[\w.-]++ (?:\{{\w++=|<- \w).*+)\n){{{SEARCHED_ROWS}}}"
)
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_SAMPLE = 2**16

_JSON = re.compile(r'\s*+(?:\{\s*+"|"\{)')
_PANDAPOWER = re.compile(r'pandapowerNet|"bus\\?"\s*+:\s*+\{\s*+\\?"(?:name|vn_kv|in_service|_\w+)')
_MATPOWER = re.compile(
    r"(?:^|\r)[ \t]*+(?:function[ \t][\w \t,\[\]]*=|\w++\.(?:version|baseMVA|bus)[ \t]*+=)",
    re.MULTILINE,
)
_HEADING = r"^[ \t]*+\[(?:{})\]"
_FLAGS = re.IGNORECASE | re.MULTILINE
_EPANET = re.compile(_HEADING.format("TITLE|OPTIONS|JUNCTIONS|RESERVOIRS|TANKS|PIPES"), _FLAGS)
_SWMM = re.compile(_HEADING.format("CONDUITS|SUBCATCHMENTS|OUTFALLS") + "|^FLOW_UNITS", _FLAGS)
# An equation file may have layers called pipes and tanks, but it has no such comment or row.
_EPANET_ROW = re.compile(r"^[ \t]*+(?:;|(?:\S++[ \t]++){2}\S++(?:[ \t]++[\d.]++){3})", _FLAGS)
_TITLE = re.compile(r"^[ \t]*+\[TITLE\].*+(?:\n(?![ \t]*+\[).*+)*+", _FLAGS)
_EQUATION = re.compile(r"^[^;#\n]*?(?:<-|←|\{|\s--\s|\s->\s)", re.MULTILINE)


def network_format_of(text: str, suffix: str = "") -> str | None:
    """``epanet``, ``pandapower`` or ``matpower``, or ``None`` if the text is none of them."""
    sample, suffix = text[:_SAMPLE].replace("\r", "\n"), suffix.lower()
    if _JSON.match(sample):
        return "pandapower" if _PANDAPOWER.search(text) else None
    if _VERSION_LINE.match(sample) or _XML.match(sample):
        return None
    if suffix in _TABLE_SUFFIXES:
        return None
    if _is_epanet(sample, suffix):
        return "epanet"
    return "matpower" if _MATPOWER.search(text if suffix == ".m" else sample) else None


def _is_epanet(sample: str, suffix: str) -> bool:
    if not _EPANET.search(sample) or _SWMM.search(sample):
        return False
    has_rows = bool(_EPANET_ROW.search(sample))
    if _EQUATION.search(_TITLE.sub("", sample)):
        return has_rows and suffix == ".inp"
    return has_rows or suffix == ".inp" or (suffix != ".iim" and "\n[END]" in sample)


def format_of(text: str, suffix: str = "") -> str | None:
    """``table``, ``graphml``, or ``None`` for equations. The suffix only settles doubt."""
    if is_markdown_table(text) or is_web_table(text):
        return "table"
    if _XML.match(text):
        return "graphml"
    if _VERSION_LINE.match(text) or _ONLY_STATEMENTS.match(text, 0, _SAMPLE):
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
