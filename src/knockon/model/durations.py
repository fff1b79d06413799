"""Lengths of time. People write them with a unit; the model and JSON hold hours."""

import math
import re
from datetime import timedelta

from knockon.errors import InputError, Problem

Within = str | float | timedelta | None
"""The time that a question is about: a duration, or ``None`` for when everything has run out."""

DURATION = "a number with min, h or d, such as 8h"
# The cap keeps every sum of hours, and its product with a weight, finite.
_MOST_HOURS = 1e100
_MINUTES = {"min": 1, "h": 60, "d": 1440}
_WRITTEN = re.compile(
    r"\s*+((?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?)\s*+(min|h|d)\s*+", re.ASCII | re.IGNORECASE
)


def hours_in(text: str) -> float | None:
    """The hours that a text such as ``90min`` stands for, or ``None`` if it is no duration.

    >>> hours_in("90min"), hours_in("2 d"), hours_in("12")
    (1.5, 48.0, None)
    """
    if not (found := _WRITTEN.fullmatch(text)):
        return None
    number, minutes = float(found[1]), _MINUTES[found[2].lower()]
    hours = number / 60 if minutes == 1 else number * (minutes // 60)
    return hours if hours <= _MOST_HOURS else None


def hours_of(duration: object, what: str = "the duration") -> float:
    """The hours in an argument: a text with a unit, a ``timedelta``, or a number of hours."""
    if isinstance(duration, timedelta):
        hours: float | None = duration / timedelta(hours=1)
    else:
        hours = hours_in(duration if isinstance(duration, str) else f"{duration}h")
    if hours is None or hours < 0:
        raise InputError(Problem(f"{what} is {str(duration)!r}", f"Use {DURATION}."))
    return hours


def within_hours(within: Within) -> float | None:
    """The hours in the argument ``within``. Infinity is the same as giving none."""
    return None if within is None or within == math.inf else hours_of(within, "within")


def by_then(within: float | None) -> str:
    """Words to put into a sentence, such as `` within 8 h``. There are none without a time."""
    return "" if within is None else f" within {duration_words(within)}"


def duration_text(hours: float) -> str:
    """The duration as a file holds it. Reading the text gives exactly these hours.

    >>> duration_text(48), duration_text(36), duration_text(1 / 3), duration_text(1.5)
    ('2d', '36h', '20min', '1.5h')
    """
    texts = [repr(float(hours)).removesuffix(".0").replace("e+", "e") + "h"]
    if hours >= 48 and hours % 24 == 0:
        texts.insert(0, f"{hours / 24:.0f}d")
    elif hours % 0.25 or 0 < hours < 1:
        texts.insert(0, f"{hours * 60:.0f}min")
    return next((t for t in texts if hours_in(t) == hours and len(t) <= 8), texts[-1])


def duration_words(hours: float) -> str:
    """The duration for a sentence, rounded. All but the shortest are in hours, to compare easily.

    >>> duration_words(8), duration_words(0.5), duration_words(1234.567), duration_words(0)
    ('8 h', '30 min', '1,234.57 h', '0 h')
    """
    if hours == math.inf:
        return "for ever"
    if 0 < hours < 1:
        return f"{hours * 60:.3g} min"
    return f"{hours:,.2f}".rstrip("0").removesuffix(".") + " h"


def rounded_hours(hours: float) -> float:
    """The hours for a table. Two decimals are enough to read, unless the number is small."""
    return round(hours, 2) if hours >= 1 else float(f"{hours:.3g}")
