"""Rows that are no entity: group headings, totals and notes. Also ids that a spreadsheet spoilt."""

import itertools
import math
import re
from collections.abc import Callable, Container, Sequence

from knockon.errors import shown
from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.sheet import Sheet, lines_text
from knockon.formats.tables.columns import (
    ATTRIBUTES,
    role_key,
)
from knockon.results import names_text

_SHOWN = 10
_OF_EVERY_ENTITY = (*ATTRIBUTES["layer"], *ATTRIBUTES["weight"], *ATTRIBUTES["lat"])
_GROUPING = (*ATTRIBUTES["layer"], *ATTRIBUTES["kind"])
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
_DECORATED = re.compile(r".*\w:|[-=*#_]{2,} ?\w.*|\[.*\]")
_ROUNDED = re.compile(r"^\d(?:[.,]\d+)?[eE]\+\d\d$", re.MULTILINE)
_FOOTNOTE_WORDS = 7
# More rows with one cell than this are plain entities, unless they are marked as headings.
_MOST_HEADINGS = 200
# Fewer numbers than this add up to the next by chance too often.
_FEWEST_SUMMED = 3


def is_total(name: str, *, bare: bool = False) -> bool:
    """Whether a name is what spreadsheets call a sum: ``Summe``, or ``Power Total`` if not bare."""
    return (_BARE_TOTAL if bare else _TOTAL).fullmatch(name) is not None


def drop_headings(
    sheet: Sheet, column: int, is_known: Callable[[str], bool], *, can_warn: bool = True
) -> None:
    """Leave out the rows that head a group of entities, with a notice, and warn of likely ones.

    ``column`` names the entities. A heading fills one cell, with a name that is not ``is_known``
    from elsewhere. Since an entity's row may do so too, it is dropped only on further evidence.
    """
    rows, lines, blank = sheet.rows, sheet.lines, len(sheet.header) - 1
    emphasised = sheet.looks.emphasised
    blanks = map(list.count, rows[:-1], itertools.repeat(""))
    lone = list(itertools.compress(itertools.count(), map(blank.__eq__, blanks)))
    if emphasised and 2 * len(emphasised.intersection(lines)) > len(lines):
        emphasised = set()  # every name is bold, as pandas writes them
    if not blank or len(lone) > _MOST_HEADINGS:
        lone = [at for at in lone if lines[at] in emphasised or rows[at][column].endswith(":")]
    texts = {at: rows[at][column] or rows[at][0] for at in lone}
    texts = {at: text for at, text in texts.items() if text and not is_known(text)}
    heads = [at for at in texts if at + 1 not in texts or not blank]
    is_pattern = len(heads) > 1 and heads[0] == 0 and len(heads) == len(texts) <= len(rows) / 2
    stand_out = is_pattern and _stand_out(sheet, column, heads, texts)
    groups = [at for at, header in enumerate(sheet.header) if role_key(header) in _GROUPING]
    sure = [
        at
        for at, text in texts.items()
        if lines[at] in emphasised
        or _DECORATED.fullmatch(text)
        or stand_out
        or (at in heads and any(_starts_group(text, rows, at, group) for group in groups))
        or (not rows[at][column] and not rows[at + 1][0] and rows[at + 1][column])
    ]
    for at in sorted(set(heads).difference(sure))[:_SHOWN] if can_warn else ():
        follows_gap = lines[at] > (lines[at - 1] if at else math.inf) + 1
        if rows[at][column] and (is_pattern or (follows_gap and len(texts) <= len(rows) / 2)):
            message = f"{shown(texts[at])} is read as an entity, but looks like a heading"
            sheet.warn(message, "If it is one, end it with a colon, or drop the row.", lines[at])
    if sure:
        dropped = [lines[at] for at in sure]
        sheet.notices.append(
            f"Read as headings, and not as entities: {names_text([texts[at] for at in sure])} "
            f"({lines_text(dropped)})."
        )
        sheet.drop(set(dropped))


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


def _starts_group(text: str, rows: Sequence[Sequence[str]], at: int, column: int) -> bool:
    """As ``Water`` between the rows whose layer is ``power`` and those whose layer is ``water``."""
    before, after = rows[at - 1][column] if at else "", rows[at + 1][column]
    return before.casefold() != text.casefold() == after.casefold()


def _stand_out(sheet: Sheet, column: int, heads: list[int], texts: dict[int, str]) -> bool:
    """Whether only these rows are in capitals, or only they lack a layer, weight or position."""
    others = [row for at, row in enumerate(sheet.rows) if at not in texts]
    if any(map(str.isdigit, "".join(texts.values()))):
        return False
    if all(texts[at].isupper() and not sheet.rows[at + 1][column].isupper() for at in heads):
        return True
    return len(others) > len(heads) and any(
        role_key(header) in _OF_EVERY_ENTITY and all(row[at] for row in others)
        for at, header in enumerate(sheet.header)
    )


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
