"""From an inventory to a model."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np

from knockon.builders.loading.inventory import Inventory, Members
from knockon.builders.recipes.recipe import EntitySet
from knockon.builders.wiring.nearest import Alternative, Wiring
from knockon.formats.common.dependencies import need_equation
from knockon.formats.common.links import warn_of_linkless_nodes
from knockon.model.attributes import FORMAT2, Value
from knockon.model.builder import FileBuilder
from knockon.model.equation import Equation, Gate
from knockon.model.model import Model


def assemble(inventory: Inventory, name: str) -> Model:
    """Wire the entities by the recipe's rules. Their names and values are already checked."""
    wiring = Wiring(inventory)
    builder = FileBuilder()
    for set_name, entities in inventory.recipe.sets.items():
        if set_name in inventory.members:
            _declare_members(builder, entities, inventory.members[set_name])
        _declare(builder, entities, wiring.own_connectors[set_name])
    required: defaultdict[str, list[Equation]] = defaultdict(list)
    for (entity, _), alternatives in wiring.needs.items():
        required[entity].append(_need(alternatives))
    for entity, needs in required.items():
        builder.add(entity, Gate(len(needs), tuple(needs)) if len(needs) > 1 else needs[0])
    if inventory.recipe.version == 1:  # a source needs no supply, so format 1 can still hold it
        sources, nodes = (builder.draft.values[key] for key in ("source", "node"))
        for number in [number for number in nodes if sources.get(number)]:
            del nodes[number]
    if any(s.role == "links" and s.source for s in inventory.recipe.sets.values()):
        version = " in a recipe of version 2" * (inventory.recipe.version == 1)
        remedy = f"Say whether the set needs links, with node = true or node = false{version}."
        warn_of_linkless_nodes(builder, remedy)
    for notice in inventory.notices:
        builder.notice(notice)
    for warning in (*inventory.warnings, *wiring.warnings):
        builder.warn(warning, "")
    return builder.build(name, unit=inventory.recipe.unit)


def _need(alternatives: Sequence[Alternative]) -> Equation:
    terms = cast("list[str]", list(dict.fromkeys(term for term, _ in alternatives)))
    if all(hours is None for _, hours in alternatives):
        return Gate(1, tuple(terms))
    stated = {term: hours for term, hours in alternatives if hours is not None}
    return need_equation(terms, cast("dict[str, float]", stated))


def _declare(builder: FileBuilder, entities: EntitySet, names: Sequence[str]) -> list[int]:
    """Declare entities in bulk, with the values that their whole set shares."""
    numbers = list(map(builder.draft.numbers.__getitem__, names))
    builder.draft.declared.update(dict.fromkeys(numbers))
    for key, value in entities.constants.items():
        if key != "one_way":
            builder.draft.values[key].update(zip(numbers, itertools.repeat(value)))
    return numbers


def _declare_members(builder: FileBuilder, entities: EntitySet, members: Members) -> None:
    numbers = _declare(builder, entities, members.names)
    columns: dict[str, Iterable[Value | None]] = dict(members.values)
    axes = ("plane_x", "plane_y") if members.on_plane else ("lon", "lat")
    columns |= dict(zip(axes, (members.x.tolist(), members.y.tolist()), strict=True))
    for key, column in columns.items():
        given = zip(numbers, column, strict=True)
        builder.draft.values[key].update((n, v) for n, v in given if v is not None and v == v)
    for key, column in members.texts.items():
        for number, text in zip(numbers, column, strict=True):
            if text is not None:
                (builder.draft.own if key in FORMAT2 else builder.draft.values)[key][number] = text
    if (routes := members.routes) is not None:
        start = routes.start.tolist()
        for row in np.flatnonzero(routes.placed).tolist():
            builder.draft.routes[numbers[row]] = routes.xy[start[row] : start[row + 1]]
    number_of = builder.draft.numbers
    for link, (first, last, one_way) in zip(numbers, members.ends, strict=False):
        builder.draft.links[link] = number_of[first], number_of[last], one_way
    layers, draft = builder.draft.values["layer"], builder.draft
    for link in numbers if members.ends else ():
        layers.setdefault(link, layers[draft.links[link][0]])
