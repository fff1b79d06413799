"""The part of a large model that a page can hold."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from knockon.model.arrays import Arrays
from knockon.model.builder import ModelBuilder
from knockon.model.model import Model, numbers_of
from knockon.numerics.graphs import Bools, Indices, distinct, grouped, reachable

MOST_ENTITIES = 50_000
MOST_MENTIONS = 500_000
"""A page holds the whole model up to so many entities, and so many names in equations."""


@dataclass(frozen=True)
class Excerpt:
    """``model`` is what the page holds.

    Those on the ``rim`` have lost their equations and their need of supply, so on the page they
    never fail by cascade. Failures are monotone: what fails in the excerpt fails in the whole.
    ``is_complete`` says that the cascade for which it was made replays in it step for step.
    """

    model: Model
    rim: tuple[str, ...] = ()
    is_part: bool = False
    is_complete: bool = True


def excerpt_of(model: Model, failed: Sequence[str], named: Iterable[str]) -> Excerpt:
    """The whole model if it fits. Else the cascade ``failed``, ``named``, and what is near them."""
    arrays = model.arrays
    suppliers, dependents = arrays.dependencies()
    if len(model) <= MOST_ENTITIES and len(suppliers) <= MOST_MENTIONS:
        return Excerpt(model)

    down = np.zeros(len(model), np.bool_)
    down[numbers_of(model, failed)] = True
    dry = np.flatnonzero(_dry_but_working(arrays, down))
    wanted: list[Indices] = [
        dry,
        numbers_of(model, failed[:MOST_ENTITIES]),
        distinct(dependents[down[suppliers]])[:MOST_ENTITIES],
    ]
    held = dict.fromkeys(numbers_of(model, named)[: MOST_ENTITIES // 2].tolist())
    core = _grow(arrays, held, itertools.chain(list(held), *(w.tolist() for w in wanted)))

    builder, rim = ModelBuilder(), []
    for number in sorted(held):
        entity = model[model.names[number]]
        if number not in core:
            rim.append(entity.name)
            ends = entity.ends or ()
            is_link = bool(ends) and all(end in held for end in numbers_of(model, ends).tolist())
            entity = dataclasses.replace(entity, needs=None, source=not is_link, node=False)
            entity = dataclasses.replace(entity, storage=None)
            if not is_link:
                entity = dataclasses.replace(entity, ends=None, standby=False, drawn_route=None)
        builder.add_entity(entity)
    part = builder.build(model.name, unit=model.unit)
    complete = core.issuperset([*dry.tolist(), *np.flatnonzero(down).tolist()])
    return Excerpt(part, tuple(rim), is_part=True, is_complete=complete)


def _dry_but_working(arrays: Arrays, down: Bools) -> Bools:
    """Protected nodes that the cascade cuts off. On the rim they would pass on supply."""
    tail, link, head = arrays.arcs()
    working = ~(down[link] | down[head])
    supplied = reachable(arrays.source & ~down, tail[working], head[working])
    return arrays.needs_supply() & ~supplied & ~down


def _grow(arrays: Arrays, held: dict[int, None], wanted: Iterable[int]) -> set[int]:
    """Add to ``held`` each wanted entity that fits with all that it needs, and give those."""
    suppliers, dependents = arrays.dependencies()
    link, start, end = arrays.link, arrays.link_from, arrays.link_to
    keys: list[Indices] = [dependents, start, start, end, end, link, link]
    values: list[Indices] = [suppliers, link, end, link, start, start, end]
    first, needed = grouped(arrays.count, np.concatenate(keys), np.concatenate(values))
    core: set[int] = set()
    mentions = 0
    for entity in wanted:
        needs = needed[first[entity] : first[entity + 1]].tolist()
        new = dict.fromkeys(other for other in (entity, *needs) if other not in held)
        fits = len(held) + len(new) <= MOST_ENTITIES and mentions + len(needs) <= MOST_MENTIONS
        if fits and entity not in core:
            core.add(entity)
            held |= new
            mentions += len(needs)
    return core
