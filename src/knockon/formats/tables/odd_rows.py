"""Warnings of rows that may be totals, notes or headers, and of ids that were rounded."""

import math
import re
from collections.abc import Container, Sequence

from knockon.errors import shown
from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import ENTITY, HEADERS, OTHER_ENTITY, role_key

_SHOWN = 10
_TOTAL_WORDS = (
    r"(?:grand |sub[ -]?|sous-)?(?:totals?|totale|totaal|totaux|totalt)|sum|summe|summa|suma|soma"
    r"|somme|gesamt(?:summe|ergebnis)?|zwischensumme|insgesamt|ergebnis|razem|celkem|yhteensä"
    r"|toplam|итого|всего|合计|总计|小计|合計|総計|小計|합계|average|mean|overall"
)
_TOTAL = re.compile(rf"(?:{_TOTAL_WORDS})(?:[: (].*)?|.* \(?(?:{_TOTAL_WORDS})[:)]?", re.IGNORECASE)
_BARE_TOTAL = re.compile(rf"(?:{_TOTAL_WORDS}):?", re.IGNORECASE)
_TOTAL_STEMS = re.compile(
    r"tota|s[ou]m|gesamt|ergeb|razem|celk|yhte|topl|aver|mean|overall|[^ -~\n]"
)
_NOTE = re.compile(r"^(?:(?i:notes?|sources?): .*|[#*] .*|[^\w\n]+)$", re.MULTILINE)
_ROUNDED = re.compile(r"^\d(?:[.,]\d+)?[eE]\+\d\d$", re.MULTILINE)
_FOOTNOTE_WORDS = 7
# Fewer numbers than this add up to the next by chance too often.
_FEWEST_SUMMED = 3


def is_total(name: str, *, bare: bool = False) -> bool:
    """Whether a name is what spreadsheets call a sum: ``Summe``, or ``Power Total`` if not bare."""
    return (_BARE_TOTAL if bare else _TOTAL).fullmatch(name) is not None


def warn_of_odd_rows(sheet: Sheet, names: Sequence[str], known: Container[str] = ()) -> None:
    """Warn of totals and notes among the rows' ``names``, and of long ids that were rounded.

    A name that is ``known`` to take part in a dependency or a link is no unlabelled sum.
    """
    text = "\n".join(names)
    odd = _NOTE.findall(text)
    if _TOTAL_STEMS.search(text.lower()):
        odd += filter(_TOTAL.fullmatch, names)
    if sums := sheet.looks.sums:
        rows = zip(names, sheet.lines, strict=True)
        odd += [name for name, line in rows if line in sums and name not in known]
    if names:
        is_sentence = len(names[-1].split()) >= _FOOTNOTE_WORDS
        is_footnote = is_sentence and sum(map(bool, sheet.rows[-1])) == 1
        if (is_footnote or _ends_in_sum(sheet, names[-1])) and names[-1] not in known:
            odd.append(names[-1])
    rounded = _ROUNDED.findall(text) if "+" in text else []
    lines = dict(zip(reversed(names), reversed(sheet.lines), strict=True)) if odd or rounded else {}
    for name in [name for name in dict.fromkeys(odd) if name and name in lines][:_SHOWN]:
        message = f"{shown(name)} is read as an entity"
        sheet.warn(message, "Drop the row if it is a total or a note.", lines[name])
    for name in [name for name in rounded if name in lines][:1]:
        message = f"{shown(name)} looks like a long id that a spreadsheet has rounded"
        sheet.warn(message, "Format the column as text, and enter the ids again.", lines[name])
    _warn_of_second_header(sheet, names)


def _warn_of_second_header(sheet: Sheet, names: Sequence[str]) -> None:
    """People put a table of links below their table of nodes, with an empty row between."""
    lines = sheet.lines
    if not lines or lines[-1] - lines[0] < len(lines):
        return
    for at in range(1, len(lines)):
        if lines[at] > lines[at - 1] + 1 and role_key(names[at]) in (*ENTITY, *OTHER_ENTITY):
            others = [cell for cell in sheet.rows[at] if cell not in ("", names[at])]
            if any(role_key(cell) in HEADERS for cell in others):
                message = (
                    f"{shown(names[at])} is read as an entity, but its row looks like a header"
                )
                sheet.warn(message, "Give each table a sheet or a file of its own.", lines[at])
                return


def _ends_in_sum(sheet: Sheet, name: str) -> bool:
    """Whether the last row holds only its name and numbers, of which one is its column's sum."""
    last = {at: readings(cell) for at, cell in enumerate(sheet.rows[-1]) if cell not in ("", name)}
    if len(sheet.rows) <= _FEWEST_SUMMED or not all(last.values()):
        return False
    for column, totals in last.items():
        for mark, total in totals.items():
            summed, count = 0.0, 0
            for row in sheet.rows[:-1]:
                value = readings(row[column]).get(mark, 0) if row[column] else 0
                summed, count = summed + value, count + (value != 0)
                if summed > total * (1 + 1e-9) or (
                    count == 0 and row is sheet.rows[_FEWEST_SUMMED]
                ):
                    break
            if count >= _FEWEST_SUMMED and summed != count and math.isclose(summed, total):
                return math.isfinite(total)
    return False
