"""Giving the attributes of format 2 their meaning.

In format 1 these words are the user's own, so a draft first holds them as text, like any other
attribute. When the model is built, the values that fit move to the draft's typed columns.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from knockon.model.attributes import (
    DURATIONS,
    FORMAT2,
    FORMAT2_FLAGS,
    FORMAT2_NUMBERS,
    ROUTE_KEY,
    Value,
    as_number,
    number_column,
)
from knockon.model.draft import Draft
from knockon.model.durations import DURATION, hours_in
from knockon.model.routes import ROUTE, route_points

_TRUTHS = {"true": True, "false": False}


class Misfit(NamedTuple):
    """The entities whose attribute ``key`` stays text: for its value, or for what they are."""

    key: str
    entities: list[int]
    is_misplaced: bool


def wanted_for(key: str) -> str:
    """What a value of this attribute must be."""
    if key in FORMAT2_FLAGS:
        return "true or false"
    if key in DURATIONS:
        return DURATION
    return ROUTE if key == ROUTE_KEY else FORMAT2_NUMBERS[key].wanted


def meaning_of(key: str, given: Value) -> Value | None:
    """A flag's truth, a number, or a duration's hours. ``None`` if the value does not fit."""
    if key in FORMAT2_FLAGS:
        return _TRUTHS.get(str(given).strip().lower())
    if key in DURATIONS and not isinstance(given, float):
        return hours_in(str(given))
    number = as_number(given)
    return number if key in FORMAT2_NUMBERS and FORMAT2_NUMBERS[key].is_valid(number) else None


def take_effect(draft: Draft) -> Iterator[Misfit]:
    """Move each value that fits to the typed columns, and tell of those that do not."""
    for key in FORMAT2:
        if not (given := draft.values.get(key)):
            continue
        misplaced = _misplaced(draft, key, given)
        placed = {e: v for e, v in given.items() if e not in misplaced} if misplaced else given
        if key == ROUTE_KEY:
            routes = {entity: route_points(text) for entity, text in placed.items()}
            draft.routes.update({e: points for e, points in routes.items() if points is not None})
            unfit = [entity for entity, points in routes.items() if points is None]
        else:
            fitting = _fitting(key, placed)
            draft.format2[key].update(fitting)
            unfit = [e for e in placed if e not in fitting] if len(fitting) < len(placed) else []
        draft.values[key] = {entity: str(given[entity]) for entity in (*misplaced, *unfit)}
        if misplaced:
            yield Misfit(key, list(misplaced), True)
        if unfit:
            yield Misfit(key, unfit, False)


def _misplaced(draft: Draft, key: str, given: Mapping[int, Value]) -> dict[int, None]:
    if key == "standby":
        entities = [entity for entity in given if entity not in draft.links]
    else:
        entities = [entity for entity in given if entity in draft.links] if key == "node" else []
    # A table may well say "no" on every row that the word is not meant for.
    return dict.fromkeys(e for e in entities if meaning_of(key, given[e]) is not False)


def _fitting(key: str, given: Mapping[int, Value]) -> dict[int, Value]:
    if key in FORMAT2_NUMBERS and key not in DURATIONS:
        texts = list(map(str, given.values()))
        if numbers := number_column(FORMAT2_NUMBERS[key], texts):
            return dict(zip(given, numbers, strict=True))
    meanings = {value: meaning_of(key, value) for value in set(given.values())}
    return {e: meant for e, value in given.items() if (meant := meanings[value]) is not None}
