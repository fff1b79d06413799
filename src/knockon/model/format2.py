"""Giving the attributes of format 2 their meaning.

In format 1 these words are the user's own, so a draft first holds them as text, like any other
attribute. When the model is built, the values that fit move to the draft's typed columns.
"""

import dataclasses
from collections.abc import Mapping
from datetime import timedelta

import numpy as np

from knockon.errors import Problem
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
from knockon.model.durations import DURATION, duration_text, hours_in
from knockon.model.routes import ROUTE, route_points, route_text

_TRUTHS = {"true": True, "false": False}
_SHOWN = 40  # characters of a value in a message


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


def fits(key: str, given: Value) -> bool:
    """Whether the value is one that this attribute can have."""
    return (route_points(given) if key == ROUTE_KEY else meaning_of(key, given)) is not None


def text_of(key: str, given: object) -> str:
    """A value from a program as a file would hold it, if it is a ``timedelta`` or a route."""
    if key in DURATIONS and isinstance(given, timedelta) and given >= timedelta():
        return duration_text(given / timedelta(hours=1))
    if key == ROUTE_KEY and not isinstance(given, str):
        points = route_points(given)
        return str(given) if points is None else route_text(points)
    return str(given)


class Format2Words:
    """Follows these attributes from their declaration to the built model.

    ``format`` is the one that the input claims. In format 1 they never take effect. In format 2
    a value that does not fit is a problem; with no claim it stays text, and gets a warning.
    """

    def __init__(self, draft: Draft) -> None:
        self.format: int | None = None
        self._draft = draft
        self._places: dict[tuple[str, int], tuple[str | None, int | None]] = {}

    def note_place(self, entity: int, key: str, file: str | None, line: int | None) -> None:
        """Remember where a value stands, unless that is the entity's first declaration."""
        if line != self._draft.declared.get(entity):
            self._places.setdefault((key, entity), (file, line))

    def text_of(self, key: str, given: object) -> str:
        """A value from a program, as a file would hold it."""
        return str(given) if self.format == 1 else text_of(key, given)

    def mean_the_same(self, key: str, first: Value, second: Value) -> bool:
        """Whether two values that differ as text do not conflict, as ``2d`` and ``48h``."""
        meant = meaning_of(key, first) if key in FORMAT2 and self.format != 1 else None
        return meant is not None and meant == meaning_of(key, second)

    def take_effect(self, file: str | None) -> tuple[Draft, list[Problem], list[Problem]]:
        """A draft with the values that fit in its typed columns, the problems and the warnings.

        The builder's own draft is left as it is, since more may be added to it and built later.
        """
        draft, problems, warnings = self._draft.copy_for_format2(), [], []
        for key in FORMAT2:
            if draft.values.get(key) and self.format != 1:
                misplaced, unfit = _move_what_fits(draft, key)
                wanted = f"Use {wanted_for(key)}."
                if misplaced:
                    remedy = f"Only {'a node' if key == 'node' else 'a link'} can have it."
                    warnings.append(self._warning(key, misplaced, remedy, file))
                if unfit and self.format == 2:
                    problems += self._problems(key, unfit, wanted, file)
                elif unfit:
                    warnings.append(self._warning(key, unfit, wanted, file))
            texts, own = draft.values.get(key, {}), draft.own.get(key, {})
            if twice := [entity for entity, text in own.items() if texts.get(entity, text) != text]:
                problems += self._problems(key, twice, "It has other text too: keep one.", file)
        return draft, problems, warnings

    def _problems(
        self, key: str, entities: list[int], remedy: str, file: str | None
    ) -> list[Problem]:
        draft = self._draft
        names = list(draft.numbers)
        return [
            Problem(
                f"{names[entity]!r} has {key}={str(draft.values[key][entity])[:_SHOWN]}",
                remedy,
                *self._places.get((key, entity), (file, draft.declared.get(entity))),
            )
            for entity in entities
        ]

    def _warning(self, key: str, entities: list[int], remedy: str, file: str | None) -> Problem:
        [first] = self._problems(key, entities[:1], remedy, file)
        message = f"{first.message}, which is only kept as text"
        if others := len(entities) - 1:
            message += f", like the {key} of {others:,} more"
        return dataclasses.replace(first, message=message)


def _move_what_fits(draft: Draft, key: str) -> tuple[list[int], list[int]]:
    """The result is the entities whose text stays: for what they are, and for its value."""
    given = draft.values[key]
    misplaced = _misplaced(draft, key, given)
    placed = {e: v for e, v in given.items() if e not in misplaced} if misplaced else given
    if key == ROUTE_KEY:
        routes = {entity: route_points(text) for entity, text in placed.items()}
        draft.routes.update({e: points for e, points in routes.items() if points is not None})
        unfit = [entity for entity, points in routes.items() if points is None]
    else:
        fitting = draft.format2[key] = _fitting(key, placed)
        unfit = [e for e in placed if e not in fitting] if len(fitting) < len(placed) else []
    draft.values[key] = {entity: str(given[entity]) for entity in (*misplaced, *unfit)}
    return list(misplaced), unfit


def _misplaced(draft: Draft, key: str, given: Mapping[int, Value]) -> dict[int, None]:
    if key == "standby":
        entities = [entity for entity in given if entity not in draft.links]
    else:
        entities = [entity for entity in given if entity in draft.links] if key == "node" else []
    # A table may well say "no" on every row that the word is not meant for.
    return dict.fromkeys(e for e in entities if meaning_of(key, given[e]))


def _fitting(key: str, given: Mapping[int, Value]) -> dict[int, Value]:
    if key in FORMAT2_NUMBERS and set(map(type, given.values())) == {float}:
        column = np.fromiter(given.values(), np.float64, len(given))
        low, high = column.min(), column.max()  # NaN if any is
        if high < np.inf and all(map(FORMAT2_NUMBERS[key].is_valid, (low, high))):
            return dict(given)
    elif key in FORMAT2_NUMBERS and key not in DURATIONS:
        texts = list(map(str, given.values()))
        if numbers := number_column(FORMAT2_NUMBERS[key], texts):
            return dict(zip(given, numbers, strict=True))
    meanings = {value: meaning_of(key, value) for value in set(given.values())}
    return {e: meant for e, value in given.items() if (meant := meanings[value]) is not None}
