"""Lists of names: on the command line, and in files of initial failures."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Literal

from knockon.errors import InputError, Problem, shown
from knockon.formats.common.findings import Findings
from knockon.formats.common.name_syntax import split_names
from knockon.formats.common.text import Text, decode, file_name, read_bytes, unix_lines
from knockon.formats.iim.tokens import NAME, QUOTED, tokens_of
from knockon.formats.sheets.delimited import is_web_table, top_of
from knockon.formats.sheets.grid import header_place
from knockon.formats.sheets.sheet import (
    FORMULA_ERRORS,
    Sheet,
    lines_text,
    sheet_of_text,
    sheets_notice,
    sheets_of,
)
from knockon.formats.sheets.workbook import is_workbook
from knockon.formats.tables.accounting import (
    REMARKS,
    Suspect,
    account_for,
    is_working,
    unused_columns,
)
from knockon.formats.tables.columns import ENTITY, flag_of, keys_of, role_key, text_of
from knockon.formats.tables.headings import drop_headings
from knockon.model.model import Model, UnknownNames
from knockon.model.names import normal
from knockon.model.selection import PART_OF, with_parts
from knockon.output import PathLike

FAILED = keys_of(
    "initial, initial failures, failed, failures, fail, failure, failed entities, fails,"
    "has failed, is failed"
)
"""Headers of a column that lists what fails, or that says of each row whether it does."""

_Seen = Literal["down", "up"]
_HEADERS = (*ENTITY, *FAILED, "names")
_STATES = keys_of("observed, state, status")
_HARM = re.compile("damage|severity|harm")
_NO_HARM = keys_of("none, no damage, not damaged, nil, 0, DS0")
_CHOOSE_ROWS = (
    "Every listed row fails, whatever it says there. To choose rows, name the column Failed and "
    "write yes or no in it."
)


class Failable:
    """The names that a list of failures may hold: the entities, and the lines that were split."""

    def __init__(self, model: Model) -> None:
        self._model = model

    def __contains__(self, name: object) -> bool:
        return name in self._model or (isinstance(name, str) and normal(name) in self._wholes)

    @cached_property
    def _wholes(self) -> set[str]:
        return set(map(normal, self._model.arrays.texts.get(PART_OF, {}).values()))


def read_names(
    path: PathLike, model: Model, told: Findings | None = None, *, seen: _Seen | None = None
) -> list[str]:
    """The model's entities that a file lists, each once.

    The file holds names, a line each or parted by commas or spaces, with ``#`` comments. Or it
    is a table with an entity column, and perhaps a ``Failed`` column of yes and no. Unknown
    names are reported together, with their lines. ``told`` gets the notices and warnings.
    A list of what is ``seen`` up takes the rows that say no under ``Failed``. For what is seen
    either way, a ``Status`` column of down and up can take the place of ``Failed``.
    """
    file, data, known = file_name(path), read_bytes(path), Failable(model)
    told, problems, sheet = told or Findings(), list[Problem](), None
    if is_workbook(data):
        sheet = _likeliest(sheets_of(data, file, wanted=_HEADERS), known)
    elif _has_header(text := decode(data, file), known):
        sheet = sheet_of_text(text, _HEADERS)
    else:
        listed = list(_in_lines(text, known, problems))
        told.notices += text.notices
    if sheet is not None:
        listed, problems = _in_sheet(sheet, known, seen), sheet.problems
        told.notices += (n if n.startswith(file) else f"{file}: {n}" for n in sheet.notices)
        told.warnings += sheet.warnings
    unknown = UnknownNames(model)
    for line, name in listed:
        if name not in known:
            problems.append(Problem(*unknown.words(name), sheet.file if sheet else file, line))
    if problems:
        raise InputError(*sorted(problems, key=lambda problem: problem.line or 0))
    return list(dict.fromkeys(with_parts(model, (normal(name) for _, name in listed))))


def _likeliest(sheets: list[Sheet], known: Failable) -> Sheet:
    """The first sheet that names entities, and best under a header that says so."""

    def likelihood(sheet: Sheet) -> tuple[bool, bool]:
        cells = (cell for row in (sheet.header, *sheet.rows) for cell in row if cell)
        seen = (show(stored) for show, stored in sheet.looks.formatted.values())
        has_names = any(cell in known for cell in cells) or any(cell in known for cell in seen)
        return has_names, any(role_key(cell) in _HEADERS for cell in sheet.header)

    sheet = max(sheets, key=likelihood)
    sheet.notices += sheets_notice([sheet], sheets)
    return sheet


def _has_header(text: Text, known: Failable) -> bool:
    if is_web_table(text.content):
        return True
    rows = top_of(text.content, _HEADERS).rows
    place, hits = header_place(rows, _HEADERS)
    above = (cell for row in rows[: place + 1] for cell in row)
    is_comment = hits and rows[place][0].startswith("#") and len(rows[place]) == 1
    return hits > 0 and not is_comment and not any(cell in known for cell in above)


def _in_sheet(sheet: Sheet, known: Failable, seen: _Seen | None) -> list[tuple[int, str]]:
    columns = [at for at, cell in enumerate(sheet.header) if role_key(cell) in _HEADERS]
    if not columns and not any(sheet.header[:-1]):
        sheet.rows.insert(0, sheet.header)
        sheet.lines.insert(0, sheet.header_line)
        columns, sheet.header = [len(sheet.header) - 1], [""] * len(sheet.header)
    elif sheet.index_column is not None and not sheet.rows[0][0].isdigit():
        columns.append(sheet.index_column)
    column = max(
        columns or [sheet.column("Entity")],
        key=lambda at: sum(text_of(row[at]) in known for row in sheet.rows),
    )
    drop_headings(sheet, column, known.__contains__, can_warn=False)
    cells = sheet.names(column, known)
    if not any(cells):
        sheet.refuse(f"{sheet.column_name(column)} is empty", "List the names in it.", None)
    working, failing = seen == "up", [True] * len(cells)
    flags = [at for at in columns if at != column and role_key(sheet.header[at]) in FAILED]
    for other in flags:
        marks = _failing(sheet, other)
        if working:  # a blank cell says nothing
            marks = [bool(r[other]) and not m for r, m in zip(sheet.rows, marks, strict=True)]
        failing = list(map(min, failing, marks))
    if seen and not flags:
        failing = _seen_so(sheet, seen)
    rows = list(zip(sheet.lines, cells, failing, strict=True))
    listed = [(line, text_of(cell)) for line, cell, fails in rows if cell and fails]
    if any(cells) and not listed:
        sheet.notices.append(f"No row is marked as {'working' if working else 'failed'}.")
    if nameless := [line for line, cell, fails in rows if fails and not cell]:
        sheet.notices.append(f"Not read, as no entity is named: {lines_text(nameless)}.")
    lines = {line for line, _ in listed}
    for other in unused_columns(sheet) if all(failing) and not working else ():
        if all(flag_of(row[other]) is False or is_working(row[other]) for row in sheet.rows):
            message = f"{sheet.column_name(other)} is not read, but may say that nothing fails"
            sheet.warn(message, _CHOOSE_ROWS, sheet.header_line)
            sheet.used.add(other)
        elif line := _first_unharmed(sheet, other):
            message = f"{sheet.column_name(other)} is not read, but may say that this row works"
            sheet.warn(message, _CHOOSE_ROWS, line)
            sheet.used.add(other)
    quiet = [at for at, header in enumerate(sheet.header) if role_key(header) in REMARKS]

    def remedy(suspect: Suspect) -> str:
        text = _remedy(suspect, sheet, lines)
        if working:
            return text.replace("row fails", "row is up").replace("fail too", "are up too")
        return text

    account_for(sheet, remedy, names=known, quiet=quiet)
    return listed


def _first_unharmed(sheet: Sheet, column: int) -> int | None:
    """The first line on which a column such as ``Damage`` says that there is none."""
    if not _HARM.search(role_key(sheet.header[column])):
        return None
    rows = zip(sheet.lines, sheet.rows, strict=True)
    return next((line for line, row in rows if role_key(row[column]) in _NO_HARM), None)


def _seen_so(sheet: Sheet, seen: _Seen) -> list[bool]:
    """Which rows a column of down and up gives this state. With no such column, all have it.

    Other words alone do not make such a column: in a register, a broken pump is still ``active``.
    """
    is_so = [True] * len(sheet.rows)
    for column, header in enumerate(sheet.header):
        words = (row[column].lower() for row in sheet.rows)
        if role_key(header) not in _STATES or {"down", "up"}.isdisjoint(words):
            continue
        for row, (line, cell) in enumerate(zip(sheet.lines, sheet.texts(column), strict=True)):
            works = is_working(cell)
            is_so[row] &= works == (seen == "up")
            if works is None and cell.lower() not in ("", "unknown", "?"):
                message = f"{sheet.cell_name(line, column)} holds {shown(cell)}"
                sheet.refuse(message, "Write down or up, or leave it blank if unknown.", line)
    return is_so


def _failing(sheet: Sheet, column: int) -> list[bool]:
    """Which rows fail, by a column such as ``Failed``. Dates or causes in it mark every row."""
    cells = [row[column] for row in sheet.rows]
    distinct = set(cells)
    is_marked = any(flag_of(cell) is not None or is_working(cell) for cell in distinct)
    if not is_marked and "" not in distinct and FORMULA_ERRORS.isdisjoint(distinct):
        return [True] * len(cells)
    flags = [flag_of(cell or "no") for cell in sheet.texts(column)]
    for line, cell, flag in zip(sheet.lines, cells, flags, strict=True):
        if flag is None:
            message = f"{sheet.cell_name(line, column)} holds {shown(cell)}"
            sheet.refuse(message, "Write yes where the entity fails, and no elsewhere.", line)
    return list(map(bool, flags))


def _remedy(suspect: Suspect, sheet: Sheet, failing: set[int]) -> str:
    if suspect.concern == "supplier":
        return "If these fail too, give each a row of its own."
    rows = zip(sheet.lines, sheet.rows, strict=True)
    cells = {row[suspect.column] for line, row in rows if line in failing}
    if suspect.concern in ("count", "direction") or len(cells) < 2:
        return ""  # the rows that fail are alike in it
    return _CHOOSE_ROWS


def _in_lines(text: Text, known: Failable, problems: list[Problem]) -> Iterator[tuple[int, str]]:
    for line, content in enumerate(unix_lines(text.content).split("\n"), 1):
        try:
            yield from ((line, name) for name in _in_line(content.strip(), known))
        except InputError as error:
            problems += [Problem(p.message, p.remedy, text.file, line) for p in error.problems]


def _in_line(content: str, known: Failable) -> list[str]:
    """The first reading under which the model knows every name, else the most likely one."""
    if content in known:
        return [content]
    content = content.replace("\xa0", " ")
    try:
        tokens = tokens_of(content.replace(";", ","))
        words = [token.text for token in tokens if token.kind != ","]
        if all(t.kind in (NAME, QUOTED, ",") for t in tokens) and all(w in known for w in words):
            return words
    except InputError:
        words = []
    if content in known or '"' in content:
        return split_names(content)
    if (bare := content.partition(" #")[0].strip()) in known:
        return [bare]
    names = split_names(bare.replace(";", ",").replace("\t", ","))
    return words if len(names) == 1 and any(word in known for word in words) else names
