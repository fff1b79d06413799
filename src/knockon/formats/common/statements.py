"""What a model says, a column at a time: every writer starts here, without an ``Entity`` each."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from knockon.model.arrays import Arrays
from knockon.model.attributes import (
    DURATIONS,
    FLAGS,
    FORMAT2_FLAGS,
    FORMAT2_NUMBERS,
    NUMBERS,
    ROUTE_KEY,
    Value,
)
from knockon.model.durations import duration_text
from knockon.model.routes import route_text


def equation_texts(arrays: Arrays, spelt: Sequence[str]) -> dict[int, str]:
    """The right side of each entity that has one, given how each name is spelt."""
    count, need, start, parts = (
        arrays.count,
        *map(np.ndarray.tolist, (arrays.need, arrays.part_start, arrays.parts)),
    )

    delayed, duration = np.flatnonzero(arrays.delay), cache(duration_text)
    delays = dict(zip(delayed.tolist(), arrays.delay[delayed].tolist(), strict=True))

    def text(node: int, is_factor: bool) -> str:
        members = parts[start[node] : start[node + 1]]
        if node in delays:
            inner = spelt[members[0]] if members[0] < count else f"({text(members[0], False)})"
            return f"{inner}@{duration(delays[node])}"
        is_and = need[node] == len(members)
        texts = [spelt[part] if part < count else text(part, is_and) for part in members]
        if is_and:
            return " ".join(texts)
        if need[node] > 1:
            return f"{need[node]} of ({', '.join(texts)})"
        return f"({' + '.join(texts)})" if is_factor else " + ".join(texts)

    entities = np.flatnonzero(np.diff(arrays.part_start[: count + 1])).tolist()
    return {entity: text(entity, False) for entity in entities}


def stated_attributes(arrays: Arrays) -> dict[str, Mapping[int, Value]]:
    """The values by entity of format 1's attributes and the user's own, but not the layer.

    Defaults are left out. A key that is a word of format 2 is the user's own here.
    """
    columns: dict[str, Mapping[int, Value]] = {}
    kinds = np.array(arrays.kind_names, object)
    stated = np.flatnonzero((kinds != "")[arrays.kind])
    columns["kind"] = dict(zip(stated.tolist(), kinds[arrays.kind[stated]].tolist(), strict=True))
    columns["label"] = {}
    for key in (*NUMBERS, *FLAGS):
        values = getattr(arrays, key)
        is_stated = values if key in FLAGS else (values != NUMBERS[key].default) & ~np.isnan(values)
        stated = np.flatnonzero(is_stated)
        columns[key] = dict(zip(stated.tolist(), values[stated].tolist(), strict=True))
    return {key: column for key, column in (columns | dict(arrays.texts)).items() if column}


def format2_attributes(arrays: Arrays) -> dict[str, Mapping[int, Value]]:
    """As ``stated_attributes``, for those of format 2. Durations and routes come as text."""
    columns: dict[str, Mapping[int, Value]] = {}
    for key in (*FORMAT2_FLAGS, *FORMAT2_NUMBERS):
        column = getattr(arrays, key)
        stated = np.flatnonzero(column if key in FORMAT2_FLAGS else ~np.isnan(column))
        values = column[stated].tolist()
        if key in DURATIONS:
            values = map(cache(duration_text), values)
        columns[key] = dict(zip(stated.tolist(), values, strict=True))
    drawn = np.flatnonzero(np.diff(arrays.route_start)).tolist()
    columns[ROUTE_KEY] = {entity: route_text(arrays.route(entity)) for entity in drawn}
    return {key: column for key, column in columns.items() if column}


def link_ends(arrays: Arrays) -> dict[int, tuple[int, int, bool]]:
    """Each link's start, its end, and whether it is one-way."""
    columns = (arrays.link_from, arrays.link_to, arrays.link_one_way)
    ends = zip(*(column.tolist() for column in columns), strict=True)
    return dict(zip(arrays.link.tolist(), ends, strict=True))


def layers_of(arrays: Arrays) -> list[str]:
    """Each entity's layer."""
    return list(map(arrays.layer_names.__getitem__, arrays.layer.tolist()))
