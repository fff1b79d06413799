"""A spreadsheet's number formats: what they make a number mean, and how they show it."""

import datetime
import re
from collections.abc import Callable, Sequence
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from typing import NamedTuple

Format = Callable[[str], str] | None

EPOCH_1900, EPOCH_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)

# How these dates are shown depends on the user's country, so they are given as 2030-05-01.
_LOCAL_DATES = (14, 22, *range(27, 37), 47, *range(50, 59))
BUILT_IN = dict.fromkeys(_LOCAL_DATES, "[$-F800]ymd") | {
    2: "0.00",
    3: "#,##0",
    4: "#,##0.00",
    9: "0%",
    10: "0%",
    15: "d-mmm-yy",
    16: "d-mmm",
    17: "mmm-yy",
    18: "h:mm AM/PM",
    19: "h:mm:ss AM/PM",
    20: "h:mm",
    21: "h:mm:ss",
    45: "mm:ss",
    46: "[h]:mm:ss",
}
"""The codes of the formats that a workbook gives by number alone."""

_LITERAL = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')
_PIECE = re.compile(rf"{_LITERAL.pattern}|General|AM/PM|y+|m+|d+|h+|s+|.", re.IGNORECASE)
_ELAPSED = re.compile(r"\[h+\]", re.IGNORECASE)
_DIGITS = ("0", "#", "?")
_MONTHS = "January February March April May June July August September October November December"
_DAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
# Spreadsheets keep 15 digits, and show longer numbers with an exponent.
_LONGEST = 15


class Style(NamedTuple):
    """A cell's style. Both formats take the number as it is stored.

    ``meant`` gives the cell's value where the format changes it: a percentage, a date, or an id
    such as ``007``. ``shown`` gives what its user sees, or ``""`` if that cannot be told.
    """

    meant: Format = None
    shown: Format = None
    is_bold: bool = False
    is_struck: bool = False


def style_of(code: str, epoch: datetime.datetime = EPOCH_1900) -> Style:
    """The style with this format code.

    >>> [style_of(code).shown("46082.5") for code in ('"P-"000', "#,##0.00", "d-mmm", "[h]:mm")]
    ['P-46083', '46,082.50', '1-Mar', '1105980:00']
    """
    if re.fullmatch("00+", code):
        return Style(lambda text: text.zfill(len(code)) if text.isdigit() else text)
    pieces = _PIECE.findall(code)
    pieces = pieces[: pieces.index(";")] if ";" in pieces else pieces
    signs = "".join(piece for piece in pieces if not _LITERAL.fullmatch(piece)).lower()
    if "%" in signs:
        return Style(lambda text: f"{Decimal(text).scaleb(2):f}%")
    if re.search("[dmyhs]", signs) or any(map(_ELAPSED.fullmatch, pieces)):
        shown = None if "[$-F" in code.upper() else partial(_shown_date, pieces, epoch)
        return Style(partial(_iso_date, epoch), shown)
    is_plain = code.lower() in ("", "general", "0", "@")
    if is_plain or re.search(r"e[+-]|\?/|,$|\..*\.", signs) or re.search(r"\[[<>=]", code):
        return Style()
    return Style(None, partial(_shown_number, pieces))


def _literal(piece: str) -> str:
    if piece.startswith("[$"):
        return piece[2:-1].partition("-")[0]
    if len(piece) > 1 and piece[0] in "[_*":
        return ""  # a colour, or padding
    return piece.removeprefix("\\") if piece[0] != '"' else piece[1:-1]


def _shown_number(pieces: Sequence[str], text: str) -> str:
    if not re.fullmatch(rf"\d{{1,{_LONGEST}}}(?:\.\d+)?", text):
        return ""
    if not any(piece in _DIGITS for piece in pieces):
        return "".join(text if p.lower() in ("general", "@") else _literal(p) for p in pieces)
    point = pieces.index(".") if "." in pieces else len(pieces)
    before, after = list(pieces[:point]), pieces[point + 1 :]
    places = [piece for piece in after if piece in _DIGITS][: _LONGEST - 3]
    rounded = Decimal(text).quantize(Decimal(1).scaleb(-len(places)), ROUND_HALF_UP)
    whole, _, fraction = f"{rounded:f}".partition(".")
    whole = whole.lstrip("0").zfill(before.count("0"))
    slots = [at for at, piece in enumerate(before) if piece in _DIGITS]
    shown = ["" if piece in (*_DIGITS, ",") else _literal(piece) for piece in before]
    if "," in before and whole:
        whole, slots = f"{int(whole):,}", slots[:1]
    for at in reversed(slots[1:]):
        whole, shown[at] = whole[:-1], whole[-1:]
    shown.insert(slots[0] if slots else point, whole)
    if places:
        shown.append("." + fraction.rstrip("0").ljust(places.count("0"), "0"))
    return "".join(shown + [_literal(piece) for piece in after if piece not in _DIGITS]).strip()


def _moment(days: str, epoch: datetime.datetime) -> datetime.datetime | None:
    try:
        return epoch + datetime.timedelta(seconds=round(float(days) * 86_400))
    except (OverflowError, ValueError):
        return None


def _iso_date(epoch: datetime.datetime, days: str) -> str:
    moment = _moment(days, epoch)
    return moment.isoformat(" ").removesuffix(" 00:00:00") if moment else days


def _shown_date(pieces: Sequence[str], epoch: datetime.datetime, days: str) -> str:
    if (moment := _moment(days, epoch)) is None:
        return ""
    codes = ["[h]" if _ELAPSED.fullmatch(piece) else piece.lower() for piece in pieces]
    fields = [at for at, code in enumerate(codes) if code[0] in "ymdhs" or code == "[h]"]
    hour = (moment.hour + 11) % 12 + 1 if "am/pm" in codes else moment.hour
    numbers = {"y": moment.year % 100, "m": moment.month, "d": moment.day, "h": hour}
    words = {"m": _MONTHS.split()[moment.month - 1], "d": _DAYS.split()[moment.weekday()]}
    shown = list(map(_literal, pieces))
    if "am/pm" in codes:
        shown[codes.index("am/pm")] = "AM" if moment.hour < 12 else "PM"
    around = ["", *(codes[at] for at in fields), ""]
    for at, before, after in zip(fields, around, around[2:], strict=False):
        letter, length = codes[at][0], len(codes[at])
        if letter == "[":
            shown[at] = str((moment - epoch) // datetime.timedelta(hours=1))
        elif length > 2:
            word = words.get(letter, str(moment.year))
            shown[at] = word[:3] if length == 3 and letter in words else word
        elif letter == "m" and ("h" in before or "s" in after):
            shown[at] = str(moment.minute).zfill(length)
        else:
            shown[at] = str(numbers.get(letter, moment.second)).zfill(length)
    return "".join(shown).strip()
