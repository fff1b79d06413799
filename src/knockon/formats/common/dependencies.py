"""Equations from a list of who depends on whom."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.typos import misspelt_among
from knockon.formats.tables.columns import NOTHING
from knockon.model.builder import FileBuilder
from knockon.model.durations import DURATION, hours_in
from knockon.model.equation import Equation, all_of, any_of, reserve
from knockon.model.names import normal

READINGS = {
    "layers": "suppliers in one layer are alternatives, and each layer is required",
    "all": "all suppliers are required",
    "any": "any one supplier is enough",
}


class Dependency(NamedTuple):
    """``entity`` gets ``need`` from ``supplier``. The need may be empty.

    ``reserve`` is how long the entity lasts once the need is unmet, as a duration such as ``8h``.
    """

    entity: str
    supplier: str
    need: str = ""
    line: int | None = None
    reserve: str = ""


def check_reading(reading: str | None) -> None:
    """Refuse a reading that is not one of ``READINGS``."""
    if reading is not None and reading not in READINGS:
        remedy = f"{did_you_mean(str(reading), READINGS)} Use {', '.join(READINGS)}."
        raise InputError(Problem(f"suppliers cannot be read as {reading!r}", remedy.strip()))


def add_dependencies(
    builder: FileBuilder, dependencies: Iterable[Dependency], reading: str | None = None
) -> str | None:
    """Give each entity an equation: suppliers of one need are alternatives, and all needs hold.

    ``reading`` says how suppliers with no need combine. By default that is by the layers that
    the builder knows so far, and a supplier with no layer is required. The result says in words
    which reading was taken, or is ``None`` if every dependency names its need.
    """
    check_reading(reading)
    draft = builder.draft
    layers = draft.values["layer"]
    groups: defaultdict[str, dict[object, dict[str, None]]] = defaultdict(dict)
    lines: dict[str, int | None] = {}
    need_lines: dict[str, int | None] = {}
    reserves: defaultdict[tuple[str, object], dict[str, float]] = defaultdict(dict)
    layered = unlayered = 0
    key_of = cache(_need_key)
    for entity, supplier, need, line, duration in dependencies:
        key: object = (need_key := key_of(need))
        need_lines.setdefault(need_key, line)
        supplier = normal(supplier)
        if not key:
            layer = layers.get(draft.numbers.get(supplier, -1))
            layered += layer is not None
            unlayered += layer is None
            if reading != "any":
                key = (supplier,) if reading == "all" or layer is None else ("layer", layer)
        groups[entity].setdefault(key, {})[supplier] = None
        lines.setdefault(entity, line)
        if duration:
            _note_reserve(builder.at(line), reserves[entity, key], supplier, duration)
    for entity, needs in groups.items():
        builder.at(lines[entity])
        parts = [
            need_equation(list(suppliers), reserves.get((entity, key), {}))
            for key, suppliers in needs.items()
        ]
        builder.add(entity, all_of(*parts))
    for need, earlier in misspelt_among(list(need_lines)).items():
        message = f"{need!r} and {earlier!r} are read as two needs"
        builder.at(need_lines[need]).warn(message, "If they are one, spell them alike.")
    if not layered and not unlayered:
        return None
    if reading in ("all", "any"):
        return READINGS[reading]
    if not layered:
        return f"{READINGS['all']}, as their layers are unknown"
    return READINGS["layers"] + (", as is each supplier with no layer" if unlayered else "")


def need_equation(suppliers: Sequence[str], hours: Mapping[str, float]) -> Equation:
    """Any one of the suppliers. ``hours`` holds the reserves that their rows state.

    One length of reserve is the need's: it starts to run when the last supplier is lost. If the
    rows state different lengths, each belongs to its own supplier.
    """
    if not hours:
        return any_of(*suppliers)
    if len(lengths := set(hours.values())) == 1:
        return reserve(any_of(*suppliers), lengths.pop())
    return any_of(*(reserve(supplier, hours.get(supplier, 0)) for supplier in suppliers))


def _note_reserve(builder: FileBuilder, known: dict[str, float], supplier: str, text: str) -> None:
    if (hours := hours_in(text)) is None:
        builder.refuse(f"the reserve is {text!r}", f"Use {DURATION}.")
    elif known.setdefault(supplier, hours) != hours:
        builder.refuse(f"the supplier {supplier!r} has two reserves", "Keep one of them.")


def _need_key(need: str) -> str:
    key = " ".join(unicodedata.normalize("NFKC", need).casefold().split()).rstrip(".")
    return "" if key in NOTHING else key
