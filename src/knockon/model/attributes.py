"""The attributes that knockon understands, their defaults and their valid values."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from knockon.errors import InputError, Problem
from knockon.model.names import is_text, normal

Value = str | float | bool


class Number(NamedTuple):
    default: float
    is_valid: Callable[[float], bool]
    wanted: str


# The cap keeps every sum of a model's numbers finite.
LARGEST = 1e100

NUMBERS = {
    "weight": Number(1.0, lambda x: 0 <= x <= LARGEST, "a finite number of at least 0"),
    "cost": Number(1.0, lambda x: 0 < x <= LARGEST or x == math.inf, "a number above 0, or inf"),
    "hardening_cost": Number(
        1.0, lambda x: 0 <= x <= LARGEST or x == math.inf, "a number of at least 0, or inf"
    ),
    "probability": Number(math.nan, lambda x: 0 <= x <= 1, "a number from 0 to 1"),
    "lon": Number(math.nan, lambda x: -180 <= x <= 180, "degrees from -180 to 180"),
    "lat": Number(math.nan, lambda x: -90 <= x <= 90, "degrees from -90 to 90"),
}
FLAGS = ("source", "hardened", "backup")
TEXTS = ("layer", "kind", "label")
KNOWN = (*TEXTS, *NUMBERS, *FLAGS)
"""The attributes of format 1, which mean the same in every input."""

_PRICE = NUMBERS["hardening_cost"]._replace(default=math.nan)
_HOURS = NUMBERS["weight"]._replace(default=math.nan)
_COORDINATE = Number(math.nan, lambda x: abs(x) <= LARGEST, "a finite number")
DURATIONS = ("storage", "repair_time")
FORMAT2_NUMBERS = {
    **dict.fromkeys(("shield_cost", "backup_cost"), _PRICE),
    **dict.fromkeys(DURATIONS, _HOURS),
    **dict.fromkeys(("plane_x", "plane_y"), _COORDINATE),
}
FORMAT2_FLAGS = ("standby", "node", "shielded")
ROUTE_KEY = "drawn_route"
FORMAT2 = (*FORMAT2_NUMBERS, *FORMAT2_FLAGS, ROUTE_KEY)
"""The attributes that format 2 adds. An entity may also have its own text under such a name."""

_NUMBER = re.compile(
    r"[+-]?((\d++\.?\d*+|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.ASCII | re.IGNORECASE
)
_DECIMAL = b"0123456789.eE+-"


def checked(name: str, key: str, value: object) -> Value:
    """An attribute of entity ``name`` in its proper type. Text is converted; others stay text."""
    if key in NUMBERS:
        number = as_number(value)
        if NUMBERS[key].is_valid(number):
            return number
        wanted = NUMBERS[key].wanted
    elif key in FLAGS:
        word = str(value).strip().lower()
        if word in ("true", "false"):
            return word == "true"
        wanted = "true or false"
    elif key in TEXTS:
        return normal(str(value))
    else:
        return str(value)
    raise InputError(Problem(f"{name!r} has {key}={value}", f"Use {wanted}."))


def checked_column(key: str, texts: Sequence[str]) -> list[Value] | None:
    """``checked`` for many texts at once, or ``None`` if any may be wrong."""
    if key in NUMBERS:
        return number_column(NUMBERS[key], texts)
    try:
        values = {text: checked("", key, text) for text in set(texts)}
    except InputError:
        return None
    if not key or (key == "layer" and "" in values) or not is_text(key + "".join(values)):
        return None
    return list(map(values.__getitem__, texts))


def number_column(rule: Number, texts: Sequence[str]) -> list[Value] | None:
    """The numbers in many texts, or ``None`` if any may break the rule."""
    if not is_plain_decimal("".join(texts).replace("inf", "")):
        return None
    try:
        numbers = list(map(float, texts))
    except ValueError:
        return None
    largest = max(numbers, default=1.0)
    finite = largest if largest < math.inf else max(set(numbers) - {math.inf}, default=1.0)
    extremes = (min(numbers, default=1.0), finite, largest)
    return [*numbers] if all(map(rule.is_valid, extremes)) else None


def is_plain_decimal(text: str) -> bool:
    """Whether it holds only digits, points, signs and exponents, so that ``float`` may read it."""
    return text.isascii() and not text.encode().translate(None, _DECIMAL)


def as_number(value: object) -> float:
    """The number that a value states, or NaN."""
    if isinstance(value, float):
        return float(value)
    text = str(value).strip()
    return float(text) if _NUMBER.fullmatch(text) else math.nan
