"""Accounting for what a reader has not used: every table's reader ends here.

A ``Sheet`` knows which of its columns were read. Each other column that is filled is named in one
notice, or gets a warning if it could change the answer. Only the remedies differ between readers.
"""

import itertools
import re
from collections.abc import Callable, Collection, Container
from typing import Literal, NamedTuple

from knockon.errors import shown
from knockon.formats.sheets.grid import column_letters
from knockon.formats.sheets.sheet import Sheet, lines_text
from knockon.formats.tables.columns import (
    EQUATION,
    NOTHING,
    OWN_PREFIX,
    SUPPLIER,
    flag_of,
    keys_of,
    role_key,
)
from knockon.results import count_text, names_text

Concern = Literal["status", "count", "supplier", "direction", "flag"]

# So many different cells tell what a column holds, if its header gives no cause for more.
_SAMPLE = 2000
# A column with more different cells than this is no status, unless its header says so.
_MOST_STATES = 8
_WORKING = frozenset(
    keys_of(
        "in service, active, enabled, online, on, operational, operating, existing, in use, ok,"
        "available, energised, energized, connected, commissioned, built, up, working, normal,"
        "in operation, live, running, intact, undamaged, functional, in, cv, good, serviceable"
    )
)
_NOT_WORKING = frozenset(
    keys_of(
        "out of service, inactive, disabled, offline, off, outage, decommissioned, retired, down,"
        "abandoned, planned, proposed, under construction, removed, demolished, mothballed, out,"
        "disconnected, de-energised, de-energized, failed, damaged, broken, destroyed, deleted,"
        "normally open, not in service, not in use, unavailable, isolated, oos, excluded, disused,"
        "out of order, out of use, faulty, defective, inoperative, not working, not operational,"
        "non-operational, shut down"
    )
)
# An open switch carries nothing and an open valve does, so neither word says which rows work.
_POSITIONS = frozenset({"open", "closed", "shut"})
_STATUS = re.compile(r"status|inservice|lifecycle|^(?:switch|valve|operating|service)?state$")
_YEAR = re.compile(r"\b(?:19|20)\d\d\b")
_COUNT = re.compile(
    r"(?:n|no|num|number|nr)?(?:of)?(?:parallel)?"
    r"(?:circuits|ckts|parallel|cables|lines|pipes|units|pumps|transformers|feeders|links)(?:count)?"
    r"|(?:circuit|line|unit|parallel)count|count|quantity|qty|redundancy|multiplicity"
)
_SUPPLIER = re.compile(
    r"supplier|supplied(?:by|from)|depends|dependenc|fed(?:by|from)|poweredby|provider"
    r"|(?:backup|alt|alternate|alternative|secondary|second)(?:supply|feed)"
)
_ONE_WAY = frozenset(
    keys_of(
        "forward, forwards, backward, backwards, reverse, one way, unidirectional, directed, uni,"
        "downstream, upstream, from to, to from, ft, tf"
    )
)
REMARKS = frozenset(keys_of("note, notes, comment, comments, remark, remarks, description"))
"""Headers of columns that nobody expects to count."""


class Suspect(NamedTuple):
    """An unused column that could change the answer.

    ``lines`` are the rows that it would change. ``usual`` is a cell of one of the other rows, such
    as ``True`` under ``in_service``, or is empty.
    """

    concern: Concern
    column: int
    header: str
    lines: list[int]
    usual: str


def account_for(
    sheet: Sheet,
    remedy: Callable[[Suspect], str],
    *,
    names: Container[str] = (),
    quiet: Collection[int] = (),
    fate: str = "not read",
) -> None:
    """Add to the sheet's notices and warnings all that it holds and its reader has not used.

    ``remedy`` says how to use a suspect column, or gives ``""`` if it cannot matter to this reader.
    ``names`` are the entities that a column of suppliers would name. Columns in ``quiet`` are left
    out of the notice, and ``fate`` says what became of the rest.
    """
    _account_for_rows(sheet, names)
    others = []
    for column in unused_columns(sheet):
        suspect = suspect_in(sheet, column, names)
        if suspect and (advice := remedy(suspect)):
            line = suspect.lines[0]
            cell = shown(sheet.rows[sheet.lines.index(line)][column])
            more = f" and {len(suspect.lines) - 1:,} more like it" * (len(suspect.lines) > 1)
            its_fate = fate if suspect.header else "not read"
            message = f"{sheet.column_name(column)} is {its_fate}, but holds {cell} here{more}"
            sheet.warn(message, advice, line)
        elif not sheet.header[column]:
            letters = column_letters(sheet.place(column))
            sheet.notices.append(f"Column {letters} has no header, so it is not read.")
        elif column not in quiet:
            others.append(sheet.header[column])
    if others:
        subject = "This column is" if len(others) == 1 else "These columns are"
        sheet.notices.append(f"{subject} {fate}: {names_text(others)}.")


def unused_columns(sheet: Sheet) -> list[int]:
    """The columns that hold something, and that nothing has read."""
    unused = (column for column in range(len(sheet.header)) if column not in sheet.used)
    return [column for column in unused if any(row[column] for row in sheet.rows)]


def suspect_in(sheet: Sheet, column: int, names: Container[str] = ()) -> Suspect | None:
    """How a column could change the answer, going by its header and its cells."""
    header = sheet.header[column]
    if header.startswith(OWN_PREFIX) or column == sheet.index_column:
        return None
    key, cells = role_key(header), dict.fromkeys(row[column] for row in sheet.rows)
    if not header and column and _heads_suppliers(role_key(sheet.header[column - 1])):
        key = "supplier"  # more suppliers were typed than there are columns for
    sample = itertools.islice(cells, None if _may_matter(key) else _SAMPLE)
    filled = [cell for cell in sample if cell.lower() not in NOTHING or cell in names]
    tests: dict[Concern, Callable[[], Collection[str]]] = {
        "status": lambda: _idle_cells(key, filled, "" in cells),
        "count": lambda: _counts(filled) if _COUNT.fullmatch(key) else (),
        "supplier": lambda: _suppliers(key, filled, names),
        "direction": lambda: [c for c in filled if "dir" in key and role_key(c) in _ONE_WAY],
        "flag": lambda: _raised_flags(key, filled, "" in cells),
    }
    for concern, test in tests.items():
        if odd := set(test()):
            rows = zip(sheet.lines, sheet.rows, strict=True)
            found = [(line, row) for line, row in rows if row[column] in odd]
            if concern == "supplier" and not _SUPPLIER.search(key):
                # A column may repeat what a used one holds, as a name repeats an id.
                used = sheet.used
                found = [(n, row) for n, row in found if all(row[column] != row[c] for c in used)]
            if found:
                usual = next((cell for cell in filled if cell not in odd), "")
                return Suspect(concern, column, header, [line for line, _ in found], usual)
    return None


def is_working(cell: str) -> bool | None:
    """Whether a word such as ``ok`` or ``failed`` says that a thing works; ``None`` for others."""
    key = role_key(cell)
    return True if key in _WORKING else False if key in _NOT_WORKING else None


def is_status(header: str) -> bool:
    """Whether a header says that its column tells working things from others."""
    key = role_key(header)
    words = (key, key.removeprefix("is"), key.removeprefix("has"))
    return bool(_STATUS.search(key)) or any(
        word in _WORKING or word in _NOT_WORKING or word in _POSITIONS for word in words
    )


def _heads_suppliers(key: str) -> bool:
    return key in SUPPLIER or key in EQUATION


def _may_matter(key: str) -> bool:
    return not key or is_status(key) or bool(_COUNT.fullmatch(key) or _SUPPLIER.search(key))


def _idle_cells(key: str, cells: list[str], has_blanks: bool) -> list[str]:
    """The cells that may say that their row is out of service."""
    if not is_status(key):
        few = [role_key(cell) for cell in cells] if len(cells) <= _MOST_STATES else []
        is_mixed = not _NOT_WORKING.isdisjoint(few) and (has_blanks or _WORKING & {*few})
        is_mixed = is_mixed or {"open", "closed"} <= {*few}
        if not is_mixed or key in REMARKS:
            return []
    elif not _STATUS.search(key) or key == "state":
        # "Commissioned" may hold years, and "State" may hold Ohio.
        words = _WORKING | _NOT_WORKING | _POSITIONS
        if not any(flag_of(cell) is not None or role_key(cell) in words for cell in cells):
            # Under "Retired", a year in some of the rows says that those are.
            is_dated = has_blanks and all(map(_YEAR.search, cells))
            return cells if is_dated and key in _NOT_WORKING else []
    is_inverse = not _NOT_WORKING.isdisjoint((key, key.removeprefix("is"), key.removeprefix("has")))
    is_inverse = is_inverse or key.removeprefix("is") == "open"
    idle = [c for c in cells if flag_of(c) is not (not is_inverse) and role_key(c) not in _WORKING]
    if len(cells) == 1 and not has_blanks and role_key(cells[0]) in _POSITIONS:
        return []
    if {"open", "closed"} <= set(map(role_key, idle)):
        usual = "closed" if "switch" in key or "breaker" in key else "open"
        return [cell for cell in idle if role_key(cell) != usual]
    return idle


def _counts(cells: list[str]) -> list[str]:
    return [cell for cell in cells if re.fullmatch(r"(?!1(?:\.0*)?$)\d+(?:\.0*)?", cell)]


def _suppliers(key: str, cells: list[str], names: Container[str]) -> list[str]:
    if _SUPPLIER.search(key):
        return [cell for cell in cells if cell in names or flag_of(cell) is None]
    words = [cell for cell in cells if not cell.isdigit() or not key]
    named = list(filter(names.__contains__, words))
    return named if 2 * len(named) > len(words) or not key else []


def _raised_flags(key: str, cells: list[str], has_blanks: bool) -> list[str]:
    if not key or _COUNT.fullmatch(key) or any(flag_of(cell) is None for cell in cells):
        return []
    raised = [cell for cell in cells if flag_of(cell)]
    return raised if has_blanks or any(cell[0] not in "1x" for cell in cells) else []


def _account_for_rows(sheet: Sheet, names: Container[str]) -> None:
    looks = sheet.looks
    # A single cell there is a title, and a row that starts with # is a comment.
    above = [
        line
        for line, cells in sheet.above.items()
        if (len(cells) > 1 or cells[0] in names) and not cells[0].startswith("#")
    ]
    if above:
        sheet.notices.append(f"Not read, above the header: {lines_text(above)}.")
    if hidden := sorted(looks.hidden_rows.intersection(sheet.lines)):
        sheet.notices.append(
            f"{count_text(len(hidden), 'hidden row is', 'hidden rows are')} read too "
            f"({lines_text(hidden)}). To leave a row out, delete it."
        )
    if unseen := [at for at in sorted(sheet.used) if sheet.place(at) in looks.hidden_columns]:
        headers = names_text([sheet.header[at] for at in unseen])
        sheet.notices.append(f"Hidden columns are read too: {headers}.")
    if struck := sorted(looks.struck.intersection(sheet.lines)):
        message = f"{count_text(len(struck), 'row is', 'rows are')} struck through, but read"
        sheet.warn(message, f"To leave out {lines_text(struck)}, delete the cells.", struck[0])
