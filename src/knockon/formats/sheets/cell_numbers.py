"""Numbers as spreadsheets write them: decimal commas, grouped thousands and percentages."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal

_SPACING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))|\s+(?=%)")
_LOOK_ALIKES = str.maketrans("−０１２３４５６７８９．，％－", "-0123456789.,%-") | {ord("∞"): "inf"}
_INFINITE = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:(?:[{group}]\d\d)*[{group}]\d{{3}})+|\d++)"
    if group == ".":
        whole = r"(?:[1-9]\d{0,2}(?:\.\d{3})+|\d++)"
    number = rf"[+-]?(?:{whole}(?:[{decimal}]\d*+)?|[{decimal}]\d++)(?:[eE][+-]?\d{{1,3}})?%?"
    return re.compile(number, re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number.

    >>> readings("1,5"), readings("1,500")
    ({',': 1.5}, {'.': 1500.0, ',': 1.5})
    """
    text = _SPACING.sub("", cell if cell.isascii() else cell.translate(_LOOK_ALIKES))
    if _INFINITE.fullmatch(text):
        return dict.fromkeys(_NUMBER, -math.inf if text[0] == "-" else math.inf)
    found = {}
    for mark, group in (".,", ",."):
        if len(text) < 400 and _NUMBER[mark].fullmatch(text):
            plain = text.replace(group, "").replace(mark, ".")
            found[mark] = float(Decimal(plain[:-1]) / 100 if plain[-1] == "%" else plain)
    return found


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that are decimal beyond doubt in some cell."""
    marked = {cell for cell in cells if len(cell) < 40 and ("," in cell or "." in cell)}
    return {mark for found in map(readings, marked) if len(found) == 1 for mark in found}
