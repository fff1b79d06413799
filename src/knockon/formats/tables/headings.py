"""Group headings: rows such as ``Power`` that stand above some entities, and are none.

A heading fills one cell, with a name that nothing refers to. So may the row of a spare generator,
which must stay in the model. A row is therefore dropped only on further evidence.
"""

import itertools
import math
import re
from collections.abc import Callable

from knockon.errors import shown
from knockon.formats.sheets.sheet import Sheet, lines_text
from knockon.formats.tables.columns import ATTRIBUTES, role_key
from knockon.formats.tables.odd_rows import is_total
from knockon.results import names_text

_SHOWN = 10
# More rows with one cell than this are plain entities, unless they are marked as headings.
_MOST_HEADINGS = 200
_OF_EVERY_ENTITY = (*ATTRIBUTES["layer"], *ATTRIBUTES["weight"], *ATTRIBUTES["lat"])
_GROUPING = (*ATTRIBUTES["layer"], *ATTRIBUTES["kind"])
_DECORATED = re.compile(r".*\w:|[-=*#]{2,} ?\w.*|_{2,} ?\w.*__|\[.*\]")
# What a group is called and an asset is not: a sector, a region, or an English plural.
_GROUP_NAME = re.compile(
    r"(?:.*\W)?(?:power|electric(?:ity|al)?|energy|generation|transmission|distribution|gas|fuel"
    r"|(?:waste)?water|sewer(?:age)?|heat(?:ing)?|telecom|transport(?:ation)?|rail|health(?:care)?"
    r"|strom|wasser|eau|électricité|agua|electricidad|other|network|system|sector|layer|equipment"
    r"|infrastructure|area|zone|region|district|[a-z]{2,}[^\Wsui\d]s)"
    r"|(?:north|south)?(?:east|west)?(?:ern)?|central|(?:area|zone|region|district|group) \w+",
    re.IGNORECASE,
)
_LONGEST_GROUP_NAME = 60  # characters


def drop_headings(
    sheet: Sheet, column: int, is_known: Callable[[str], bool], *, can_warn: bool = True
) -> None:
    """Leave out the rows that head a group of entities, with a notice, and warn of likely ones.

    ``column`` names the entities. A name that ``is_known`` from elsewhere is no heading.
    """
    if not (texts := _lone_texts(sheet, column, is_known)):
        return
    rows, lines, is_list = sheet.rows, sheet.lines, len(sheet.header) == 1
    heads = [at for at in texts if at + 1 not in texts or is_list]
    are_few = len(texts) <= len(rows) / 2
    is_pattern = len(heads) > 1 and heads[0] == 0 and len(heads) == len(texts) and are_few
    bold = _bold_rows(sheet).intersection(lines[at] for at in texts)
    sure = {
        *(at for at in texts if lines[at] in sheet.looks.spanning),
        *(at for at, text in texts.items() if _DECORATED.fullmatch(text)),
        *(at for at in texts if not (rows[at][column] or rows[at + 1][0]) and rows[at + 1][column]),
        *_bold_headings(sheet, column, {at: texts[at] for at in texts if lines[at] in bold}),
        *_group_starts(sheet, {at: texts[at] for at in heads}),
        *(texts if is_pattern and _stand_out(sheet, column, texts) else ()),
    }
    for at in sorted(set(heads) - sure)[:_SHOWN] if can_warn else ():
        follows_gap = lines[at] > (lines[at - 1] if at else math.inf) + 1
        if rows[at][column] and (is_pattern or lines[at] in bold or (follows_gap and are_few)):
            message = f"{shown(texts[at])} is read as an entity, but looks like a heading"
            sheet.warn(message, "If it is one, end it with a colon, or drop the row.", lines[at])
    if dropped := {lines[at]: texts[at] for at in sorted(sure)}:
        sheet.notices.append(
            f"Read as headings, and not as entities: {names_text(list(dropped.values()))} "
            f"({lines_text(list(dropped))})."
        )
        sheet.drop(dropped)


def _lone_texts(sheet: Sheet, column: int, is_known: Callable[[str], bool]) -> dict[int, str]:
    """By row, each text that stands alone, is not known, and has a row below it."""
    rows, blank = sheet.rows, len(sheet.header) - 1
    blanks = map(list.count, rows[:-1], itertools.repeat(""))
    lone = list(itertools.compress(itertools.count(), map(blank.__eq__, blanks)))
    if not blank or len(lone) > _MOST_HEADINGS:
        marked = _bold_rows(sheet) | sheet.looks.spanning
        lone = [at for at in lone if sheet.lines[at] in marked or rows[at][column].endswith(":")]
    texts = ((at, rows[at][column] or rows[at][0]) for at in lone)
    return {at: text for at, text in texts if text and not is_known(text)}


def _bold_rows(sheet: Sheet) -> set[int]:
    """Their lines. There are none if most names are bold, as pandas writes them."""
    bold = sheet.looks.bold.intersection(sheet.lines) if sheet.looks.bold else set()
    return bold if 2 * len(bold) <= len(sheet.lines) else set()


def _bold_headings(sheet: Sheet, column: int, texts: dict[int, str]) -> list[int]:
    """Bold may also mark the key assets. It does not if only totals share it with these rows."""
    if not texts:
        return []
    bold = _bold_rows(sheet) - sheet.looks.sums
    marks_assets = any(
        line in bold and at not in texts and not is_total(row[column] or row[0])
        for at, (line, row) in enumerate(zip(sheet.lines, sheet.rows, strict=True))
    )
    if 0 in texts and len(texts) > 1 and not marks_assets:
        return list(texts)
    return [at for at, text in texts.items() if _names_group(text)]


def _group_starts(sheet: Sheet, texts: dict[int, str]) -> set[int]:
    """As ``Water`` between the rows whose layer is ``power`` and those whose layer is ``water``."""
    rows, starts = sheet.rows, set[int]()
    for column, header in enumerate(sheet.header):
        if role_key(header) not in _GROUPING:
            continue
        # "Diesel" may as well be an asset, whose kind is blank, above another of that kind.
        is_layer = role_key(header) in ATTRIBUTES["layer"]
        found = [
            at
            for at, text in texts.items()
            if text.casefold() == rows[at + 1][column].casefold()
            and (is_layer or _names_group(text))
        ]
        cells = (row[column].casefold() for row in rows if row[column]) if found else ()
        runs = [cell for cell, _ in itertools.groupby(cells)]
        if found and len(runs) == len(set(runs)):  # the table is in groups by this column
            firsts = {rows[at][column].casefold(): at for at in reversed(range(len(rows)))}
            starts.update(at for at in found if firsts[texts[at].casefold()] == at + 1)
    return starts


def _stand_out(sheet: Sheet, column: int, texts: dict[int, str]) -> bool:
    """Whether only these rows are in capitals, or only they lack a layer, weight or position.

    That holds for ``UPS`` and ``SCADA`` too, so most of them must also be named like groups.
    """
    if 2 * sum(map(_names_group, texts.values())) <= len(texts):
        return False
    if any(map(str.isdigit, "".join(texts.values()))):
        return False
    if all(
        text.isupper() and not sheet.rows[at + 1][column].isupper() for at, text in texts.items()
    ):
        return True
    others = [row for at, row in enumerate(sheet.rows) if at not in texts]
    return len(others) > len(texts) and any(
        role_key(header) in _OF_EVERY_ENTITY and all(row[at] for row in others)
        for at, header in enumerate(sheet.header)
    )


def _names_group(text: str) -> bool:
    return len(text) <= _LONGEST_GROUP_NAME and _GROUP_NAME.fullmatch(text) is not None
