"""What is wrong with a network's file, told once for each kind of fault."""

import math
from typing import Any

from knockon.errors import InputError, Problem, shown
from knockon.results import count_text

_SHOWN_CHARACTERS = 60


class Faults:
    """Gathers problems. Those that share a remedy become one, since damage repeats itself."""

    def __init__(self, file: str | None) -> None:
        self.file = file
        self._first: dict[tuple[str | None, str], Problem] = {}
        self._more: dict[tuple[str | None, str], int] = {}

    def add(self, message: str, remedy: str, line: int | None = None) -> None:
        """Note a problem in ``self.file``."""
        key = (self.file, remedy)
        if key in self._first:
            self._more[key] = self._more.get(key, 0) + 1
        else:
            self._first[key] = Problem(message, remedy, self.file, line)

    def number(self, value: object, what: str, line: int | None = None) -> float:
        """The value as a finite number; else 0, and a problem that calls it ``what``."""
        number = finite(value)
        if number is None:
            remedy = "Write a number, with a point for decimals."
            self.add(f"{what} is {cited(value)}", remedy, line)
        return number or 0.0

    def check(self) -> None:
        """Raise all that were noted, if any."""
        problems = []
        for key, first in self._first.items():
            more = self._more.get(key)
            suffix = f" (and {count_text(more, 'more like it', 'more like it')})" if more else ""
            problems.append(Problem(first.message + suffix, first.remedy, first.file, first.line))
        if problems:
            raise InputError(*problems)


def finite(value: Any) -> float | None:
    """The finite number that a value is or spells, or ``None``."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    # Python would take 1_000 for a number too.
    is_grouped = type(value) is str and "_" in value
    return number if math.isfinite(number) and not is_grouped else None


def cited(value: object) -> str:
    """A value for a message, cut short if it is long."""
    if value is None or value == "":
        return "missing"
    return shown(" ".join(str(value).split()), _SHOWN_CHARACTERS)
