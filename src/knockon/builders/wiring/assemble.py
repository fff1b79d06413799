"""From an inventory to a model."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence

from knockon.builders.loading.inventory import Inventory, Members
from knockon.builders.recipes.recipe import EntitySet
from knockon.builders.wiring.nearest import Wiring
from knockon.model.attributes import Value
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
        required[entity].append(Gate(1, tuple(dict.fromkeys(alternatives))))
    for entity, needs in required.items():
        builder.add(entity, Gate(len(needs), tuple(needs)) if len(needs) > 1 else needs[0])
    for notice in inventory.notices:
        builder.notice(notice)
    for warning in (*inventory.warnings, *wiring.warnings):
        builder.warn(warning, "")
    return builder.build(name)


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
    columns |= {"lon": members.lon.tolist(), "lat": members.lat.tolist()}
    for key, column in columns.items():
        given = zip(numbers, column, strict=True)
        builder.draft.values[key].update((n, v) for n, v in given if v is not None and v == v)
    for name, (start, end, one_way) in zip(members.names, members.ends, strict=False):
        builder.link(name, start, end, one_way=one_way)
    layers, draft = builder.draft.values["layer"], builder.draft
    for link in numbers if members.ends else ():
        layers.setdefault(link, layers[draft.links[link][0]])
