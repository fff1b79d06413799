"""Live equations: names joined by AND, OR and k-of-n gates, and delayed by reserves."""

from dataclasses import dataclass
from datetime import timedelta
from typing import NamedTuple, TypeAlias

from knockon.errors import InputError, Problem
from knockon.model.durations import duration_text, hours_of
from knockon.model.names import quoted

MAX_NESTING = 100


class Gate(NamedTuple):
    """True while at least ``need`` of its ``parts`` are. AND needs all of them, OR one."""

    need: int
    parts: tuple["Equation", ...]

    @property
    def is_and(self) -> bool:
        return self.need == len(self.parts)

    def __str__(self) -> str:
        return equation_text(self)


@dataclass(frozen=True)
class Reserve:
    """False only once its ``part`` has been false for ``hours`` without a break.

    It has the fields of a gate of one part, so code that ignores time needs no case for it.
    """

    part: "Equation"
    hours: float

    need = 1
    is_and = True

    @property
    def parts(self) -> tuple["Equation", ...]:
        return (self.part,)

    def __str__(self) -> str:
        return equation_text(self)


Equation: TypeAlias = str | Gate | Reserve


def reserve(part: Equation, duration: str | float | timedelta) -> Equation:
    """A reserve, which counts as false only once ``part`` has been false for a while.

    ``duration`` is a text such as ``"90min"``, ``"8h"`` or ``"2d"``, a ``timedelta``, or a number
    of hours. A reserve of no length is the part itself.

    >>> print(all_of(reserve("grid", "8h"), reserve(any_of("main", "well"), 48)))
    grid@8h (main + well)@2d
    """
    _check_part(part)
    hours = hours_of(duration, "the length of a reserve")
    return Reserve(part, hours) if hours else part


def _check_part(part: object) -> None:
    if not isinstance(part, (str, Gate, Reserve)):
        remedy = "Give each name or equation as an argument of its own."
        raise InputError(Problem(f"a {type(part).__name__} is no part of an equation", remedy))


def at_least(need: int, *parts: Equation) -> Equation:
    """A k-of-n gate: true while ``need`` of the ``parts`` are. A repeated part counts twice.

    >>> print(at_least(2, "p1", "p2", all_of("p3", "valve")))
    2 of (p1, p2, p3 valve)
    """
    for part in parts:
        if not isinstance(part, str):
            _check_part(part)
    if not 1 <= need <= len(parts) or need != int(need):
        remedy = f"Use a whole number from 1 to {len(parts)}." if parts else "List some parts."
        raise InputError(Problem(f"{need} of {len(parts)} parts is no valid threshold", remedy))
    if len(parts) == 1:
        return parts[0]
    if 1 < need < len(parts):
        return Gate(int(need), parts)
    is_and = need > 1
    flat: list[Equation] = []
    for part in parts:
        if isinstance(part, Gate) and (part.is_and if is_and else part.need == 1):
            flat.extend(part.parts)
        else:
            flat.append(part)
    return Gate(len(flat) if is_and else 1, tuple(flat))


def all_of(*parts: Equation) -> Equation:
    """AND: true while all of the ``parts`` are.

    >>> print(all_of("pump", any_of("grid", "diesel")))
    pump (grid + diesel)
    """
    return at_least(len(parts), *parts)


def any_of(*parts: Equation) -> Equation:
    """OR: true while any of the ``parts`` is.

    >>> print(any_of(all_of("b1", "b2"), "b3"))
    b1 b2 + b3
    """
    return at_least(1, *parts)


def equation_text(equation: Equation) -> str:
    """The right side of an equation, as a file holds it."""
    if isinstance(equation, str):
        return quoted(equation)
    texts = [equation_text(part) for part in equation.parts]
    if isinstance(equation, Reserve):
        inner = texts[0] if isinstance(equation.part, str) else f"({texts[0]})"
        return f"{inner}@{duration_text(equation.hours)}"
    if equation.need == 1:
        return " + ".join(texts)
    if not equation.is_and:
        return f"{equation.need} of ({', '.join(texts)})"
    return " ".join(
        f"({text})" if isinstance(part, Gate) and part.need == 1 else text
        for part, text in zip(equation.parts, texts, strict=True)
    )
