"""Reading all of a recipe's files into an inventory, and reporting all their problems together."""

import dataclasses
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from knockon.builders.loading.dependency_tables import dependencies_of
from knockon.builders.loading.ids import Directory, names_of_sets
from knockon.builders.loading.inventory import Dependency, Inventory, Members
from knockon.builders.loading.misplaced import misplaced
from knockon.builders.loading.set_reader import LoadedSet, read_set, unused_columns
from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.errors import InputError
from knockon.formats.common.findings import Findings
from knockon.formats.tables import columns
from knockon.geo.reading import read_records


def load(recipe: Recipe, told: Findings, *, locate_all: bool = False) -> Inventory:
    """``locate_all`` asks for the position of every asset, and not only of those in rules."""
    located, loaded = recipe.located_sets(), {}
    located |= {other for name in located for other in recipe.sets[name].one_for_each}
    for name, entities in recipe.sets.items():
        if entities.source is not None:
            needed = name in located or (locate_all and entities.role != "links")
            with _noting(told):
                loaded[name] = read_set(entities, told, located=needed)
    ids = {name: found.members.names for name, found in loaded.items()}
    names = names_of_sets(recipe.sets, ids, Findings())
    members = {n: dataclasses.replace(found.members, names=names[n]) for n, found in loaded.items()}
    sets = dict(recipe.sets)
    for name, entities in recipe.sets.items():
        if entities.one_for_each and set(entities.one_for_each) <= set(loaded):
            members[name] = _copies([members[other] for other in entities.one_for_each])
            ids[name] = members[name].names
            sets[name] = dataclasses.replace(entities, prefix=entities.prefix or f"{name}_")
    names = names_of_sets(sets, ids, told)
    members = {name: dataclasses.replace(members[name], names=names[name]) for name in members}

    directory, read = Directory(ids, names), [found.records for found in loaded.values()]
    for name, found in loaded.items():
        links = recipe.sets[name]
        if links.role == "links" and {*links.starts, *links.ends} <= set(ids) and ids[name]:
            with _noting(told):
                members[name] = _with_ends(links, found._replace(members=members[name]), directory)
    dependencies: list[Dependency] = []
    layers = _layers(recipe, members) if recipe.dependencies else {}
    listings = {records.file for records in read}
    for table in recipe.dependencies:
        with _noting(told):
            read.append(records := read_records(table.source, told, edges=True))
            if {*table.entities, *table.suppliers} <= set(ids):
                dependencies += dependencies_of(
                    table, records, directory, layers, told, lists_entities=records.file in listings
                )
    told.problems += [problem for records in read for problem in records.problems()]
    if told.problems:
        raise InputError(*dict.fromkeys(told.problems))
    for name, found in loaded.items():
        told.notices += unused_columns(recipe, recipe.sets[name], found.records)
    warnings = [*told.warnings, *misplaced(recipe, members)]
    notices = list(dict.fromkeys(told.notices))
    return Inventory(recipe, members, dependencies, [*dict.fromkeys(warnings)], notices)


@contextmanager
def _noting(told: Findings) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        told.problems += error.problems


def _copies(originals: list[Members]) -> Members:
    return Members(
        [name for members in originals for name in members.names],
        np.concatenate([members.lon for members in originals]),
        np.concatenate([members.lat for members in originals]),
    )


def _with_ends(links: EntitySet, found: LoadedSet, directory: Directory) -> Members:
    records, members = found
    start = records.needed_column("from", (*columns.START, "start", "source", "bus0"))
    end = records.needed_column("to", (*columns.END, "end", "target", "bus1"))
    values = dict(members.values)
    default = bool(links.constants.get("one_way"))
    one_way = values.pop("one_way", [None] * len(records))
    ends = zip(
        directory.column(records, "from", start, links.starts, "between"),
        directory.column(records, "to", end, links.ends, "between"),
        [default if flag is None else bool(flag) for flag in one_way],
        strict=True,
    )
    return dataclasses.replace(members, values=values, ends=list(ends))


def _layers(recipe: Recipe, members: Mapping[str, Members]) -> dict[str, str]:
    layers: dict[str, str] = {}
    for key, group in members.items():
        given = group.values.get("layer", [None] * len(group.names))
        for row, name in enumerate(group.names):
            layer = given[row] or recipe.sets[key].constants.get("layer")
            layers[name] = str(layer or (group.ends and layers.get(group.ends[row][0])))
    return layers
