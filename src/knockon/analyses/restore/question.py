"""The damage, the crews and the repair times, checked together."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from knockon.analyses.ignored import ignored_notices, is_spared
from knockon.errors import InputError, Problem, did_you_mean
from knockon.model.durations import hours_of
from knockon.model.model import Model, names_of, numbers_of
from knockon.model.names import normal
from knockon.model.selection import group_names, selected, with_parts
from knockon.numerics.graphs import Floats, Indices, distinct
from knockon.results import count_text, names_text

Duration = str | float | timedelta
Crews = int | str | Mapping[str, int]
RepairTime = Duration | Mapping[str, Duration] | None

_THE_REST = "*"


@dataclass(frozen=True)
class Pool:
    """Crews that share the same work. The ``name`` is empty if they repair every layer."""

    name: str
    crews: int


@dataclass(frozen=True)
class Question:
    """Entity ``damaged[i]`` takes ``hours[i]`` of one crew from ``pools[pool[i]]``."""

    damaged: Indices
    hours: Floats
    pool: Indices
    pools: tuple[Pool, ...]
    notices: tuple[str, ...]


def question_of(
    model: Model, fail: Iterable[str], crews: Crews, repair_time: RepairTime
) -> Question:
    """The question in numbers. All that is wrong with it is reported at once."""
    problems: list[Problem] = []
    names = with_parts(model, fail)
    try:
        named = distinct(numbers_of(model, names))
    except InputError as error:
        problems += error.problems
        named = distinct(numbers_of(model, [name for name in names if name in model]))
    damaged = named[~is_spared(model.arrays)[named]]
    hours = _repair_hours(model, damaged, repair_time, problems)
    pools, pool = _pools(model, damaged, crews, problems)
    if problems:
        raise InputError(*problems)
    return Question(damaged, hours, pool, pools, ignored_notices(model, named))


def _settings(given: object, words: Iterable[str]) -> list[tuple[str, object]]:
    """The pairs in a mapping, or in a text such as ``power=2,water=1``. A bare value is for all."""
    if isinstance(given, Mapping):
        return [(normal(str(key)), value) for key, value in given.items()]
    if not isinstance(given, str):
        return [(_THE_REST, given)]
    known, pieces, pairs = set(words), given.split(","), list[tuple[str, object]]()
    while pieces:
        # A layer's own name may hold commas.
        keys = (normal(",".join(pieces[:n]).rpartition("=")[0].strip()) for n in range(1, 9))
        count = next((n for n, key in enumerate(keys, 1) if key in known), 1)
        key, sign, value = ",".join(pieces[:count]).rpartition("=")
        pairs.append((normal(key.strip()) if sign else _THE_REST, value.strip()))
        del pieces[:count]
    return pairs


def _repair_hours(
    model: Model, damaged: Indices, repair_time: RepairTime, problems: list[Problem]
) -> Floats:
    hours, known = model.arrays.repair_time[damaged], group_names(model)
    settings = [] if repair_time is None else _settings(repair_time, known)
    words, before = [word for word, _ in settings], len(problems)
    for word, value in sorted(settings, key=lambda pair: pair[0] == _THE_REST):
        of = "" if word == _THE_REST else f" of {word}"
        try:
            length = hours_of(value, f"the repair time{of}")
            is_meant = word == _THE_REST or selected(model, word)[damaged]
            hours = np.where(np.isnan(hours) & is_meant, length, hours)
        except InputError as error:
            problems += error.problems
        if words.count(word) > 1:
            problems.append(Problem(f"there are two repair times{of}", "Give one."))
            words.remove(word)
    if len(problems) == before and len(missing := damaged[np.isnan(hours)]):
        count = count_text(len(missing), "damaged entity has", "damaged entities have")
        message = f"{count} no repair time: {names_text(names_of(model, missing), 5)}"
        remedy = "State repair_time in the model, or add a time such as --repair-time 8h."
        problems.append(Problem(message, remedy))
    return hours


def _pools(
    model: Model, damaged: Indices, crews: Crews, problems: list[Problem]
) -> tuple[tuple[Pool, ...], Indices]:
    settings, pools = _settings(crews, model.layers), list[Pool]()
    pool_of: dict[str, int] = {}
    for key, value in settings:
        layers = [key] if key in model.layers else [word.strip() for word in key.split("+")]
        name = key if key != _THE_REST else "other" if len(settings) > 1 else ""
        for layer in layers:
            if layer in pool_of:
                whose = "the number of crews" if layer == _THE_REST else f"the layer {layer!r}"
                problems.append(Problem(f"{whose} is given twice", "Give it once."))
            elif layer != _THE_REST and layer not in model.layers:
                remedy = did_you_mean(layer, model.layers, f"It has {names_text(model.layers)}.")
                problems.append(Problem(f"{model.name} has no layer {layer!r} for crews", remedy))
            pool_of[layer] = len(pools)
        pools.append(Pool(name, _crew_count(value, name, problems)))
    by_layer = [pool_of.get(layer, pool_of.get(_THE_REST, -1)) for layer in model.layers]
    layer_of = model.arrays.layer[damaged]
    for number in distinct(layer_of).tolist():
        if by_layer[number] < 0 or not pools[by_layer[number]].crews:
            layer, names = model.layers[number], names_of(model, damaged[layer_of == number])
            message = f"the layer {layer!r} has damage but no crew: {names_text(names, 3)}"
            problems.append(Problem(message, f"Give it one, as in --crews {layer}=1."))
    return tuple(pools), np.array(by_layer, np.int32)[layer_of]


def _crew_count(value: object, name: str, problems: list[Problem]) -> int:
    """A layer may have no crew, as long as it has no damage."""
    least = 0 if name else 1
    try:
        count = float(str(value))
    except ValueError:
        count = math.nan
    if count >= least and count.is_integer():
        return int(count)
    message = f"the number of {name + ' ' if name else ''}crews is {str(value)!r}"
    remedy = "Use a whole number of at least 1, as in --crews 2 or --crews power=2,water=1."
    problems.append(Problem(message, remedy))
    return 1
