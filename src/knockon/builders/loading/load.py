"""Reading all of a recipe's files into an inventory, and reporting all their problems together."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from knockon.builders.loading.dependency_tables import dependencies_of
from knockon.builders.loading.directory import Directory
from knockon.builders.loading.ids import names_of_sets, stored_ids
from knockon.builders.loading.inventory import Dependency, Inventory, Members, as_nodes
from knockon.builders.loading.links import (
    filtered_ends,
    filters_by_status,
    with_checked_routes,
    with_ends,
)
from knockon.builders.loading.misplaced import misplaced
from knockon.builders.loading.networks import read_networks
from knockon.builders.loading.set_reader import LoadedSet, read_set
from knockon.builders.loading.unused import account_for_files
from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.geo.reading import read_records
from knockon.geo.records import Records


def load(recipe: Recipe, told: Findings, *, locate_all: bool = False) -> Inventory:
    """``locate_all`` asks for the position of every asset, and not only of those in rules."""
    loader = _Loader(recipe, told)
    loader.read_sets(locate_all)
    loader.name_entities()
    loader.join_links()
    loader.snap_links()
    return loader.inventory(loader.read_dependencies())


class _Loader:
    """The steps of ``load``. A step passes over what rests on a file that could not be read."""

    def __init__(self, recipe: Recipe, told: Findings) -> None:
        self._told = told
        self._recipe, self._kinds = read_networks(recipe, told)
        self._members = {name: kind.members for name, kind in self._kinds.items()}
        self._loaded: dict[str, LoadedSet] = {}
        self._read: list[tuple[Records, EntitySet | None]] = []
        self._directory = Directory(told)
        # Nodes that need supply even if no link is left to say so.
        self._nodes: set[str] = set()

    def read_sets(self, locate_all: bool) -> None:
        sets, located = self._recipe.sets, self._recipe.located_sets()
        located |= {other for name in located for other in sets[name].one_for_each}
        for name, entities in sets.items():
            if entities.source is not None:
                needed = name in located or (locate_all and entities.role != "links")
                with self._noting():
                    found = read_set(self._recipe, entities, self._told, located=needed)
                    self._loaded[name], self._members[name] = found, found.members
                    self._read.append((found.records, entities))
        for rule in self._recipe.nearest:
            fileless = [name for name in rule.entities if name in sets and not sets[name].source]
            if rule.reserve_column and fileless:
                message = f"the {fileless[0]} have no table with a column {rule.reserve_column!r}"
                remedy = 'Give the rule one length, as in reserve = "8h".'
                self._told.problems.append(Problem(message, remedy, self._recipe.file))

    def name_entities(self) -> None:
        sets, members = dict(self._recipe.sets), self._members
        ids = {name: group.names for name, group in members.items()}
        has_copies = any(entities.one_for_each for entities in sets.values())
        names = names_of_sets(sets, ids, Findings()) if has_copies else {}
        for name, entities in self._recipe.sets.items():
            if entities.one_for_each and set(entities.one_for_each) <= set(names):
                ids[name] = [n for other in entities.one_for_each for n in names[other]]
                originals = [members[other] for other in entities.one_for_each]
                members[name] = _copies(name, ids[name], originals, self._told)
                sets[name] = dataclasses.replace(entities, prefix=entities.prefix or f"{name}_")
        names = names_of_sets(sets, ids, self._told)
        for name, group in members.items():
            members[name] = dataclasses.replace(group, names=names[name])
            self._directory.add(name, ids[name], names[name])
        for name, kind in self._kinds.items():
            self._directory.add_aliases(name, kind.aliases)
        for name, found in self._loaded.items():
            self._directory.add_aliases(name, stored_ids(found.records, ids[name], names[name]))
            self._directory.add_left_out(name, found.left_out)
            self._directory.add_index(name, found.records, names[name])

    def join_links(self) -> None:
        for name, links in self._links(drawn=False).items():
            records, told = self._loaded[name].records, self._told
            with self._noting():
                group, bereft = with_ends(
                    links, records, self._members[name], self._directory, told
                )
                self._nodes |= bereft
                # Version 1 keeps only the routes that make a difference.
                keeps_all = self._recipe.version > 1
                group = with_checked_routes(group, self._members, records.file, keeps_all, told)
                self._members[name] = group
                self._nodes |= self._cut_off(links, records)

    def _cut_off(self, links: EntitySet, records: Records) -> set[str]:
        """The nodes whose links ``where`` leaves out. Rows of another network do not count."""
        ends = filtered_ends(links, records, self._directory)
        if not ends or filters_by_status(records.source):
            return ends
        if any(table.source.path == records.source.path for table in self._recipe.dependencies):
            return set()
        layers = _layers(self._recipe, self._members)
        linked = {layers.get(end) for pair in self._members[links.name].ends for end in pair[:2]}
        return {end for end in ends if layers[end] in linked}

    def snap_links(self) -> None:
        """Sets of lines join each other if they have the same nodes. The longest reach counts."""
        together: defaultdict[frozenset[str], list[EntitySet]] = defaultdict(list)
        for links in self._links(drawn=True).values():
            together[frozenset(links.starts)].append(links)
        is_sound = not self._told.problems and not any(r.problems() for r, _ in self._read)
        for group in together.values() if is_sound else ():
            from knockon.builders.loading.drawn_links import snap_sets

            group.sort(key=lambda links: -(links.snap_m or 0))
            loaded = {links.name: self._loaded[links.name] for links in group}
            if len(loaded := {name: s for name, s in loaded.items() if s.members.names}):
                with self._noting():
                    drawn = snap_sets(self._recipe, loaded, self._members, self._told)
                    self._members |= drawn.links
                    self._directory.parts |= drawn.parts
                    self._nodes |= drawn.unreached
                    own = {part for parts in drawn.parts.values() for part in parts}
                    for name, members in drawn.links.items():
                        parts = [part for part in members.names if part in own]
                        self._directory.add(name, parts, parts)
                    self._add_junctions(group[0].name, drawn.junctions)

    def _add_junctions(self, links: str, junctions: Members) -> None:
        name, sets = f"junctions of the {links}", self._recipe.sets
        entities = EntitySet(name, "assets", constants={"weight": 0.0})
        assets = {key: s for key, s in sets.items() if s.role == "assets" or s.network}
        self._recipe = dataclasses.replace(self._recipe, sets={**assets, name: entities, **sets})
        self._members[name] = junctions

    def read_dependencies(self) -> list[Dependency]:
        recipe, dependencies = self._recipe, []
        layers = _layers(recipe, self._members) if recipe.dependencies else {}
        listings = {records.file for records, _ in self._read}
        for table in recipe.dependencies:
            with self._noting():
                records = read_records(table.source, self._told, edges=True)
                self._read.append((records, None))
                if {*table.entities, *table.suppliers} <= set(self._members):
                    dependencies += dependencies_of(
                        table,
                        records,
                        self._directory,
                        layers,
                        self._told,
                        lists_entities=records.file in listings,
                        has_reserves=recipe.version > 1,
                    )
        return dependencies

    def inventory(self, dependencies: list[Dependency]) -> Inventory:
        recipe, told = self._recipe, self._told
        told.problems += [problem for records, _ in self._read for problem in records.problems()]
        if told.problems:
            raise InputError(*dict.fromkeys(told.problems))
        account_for_files(recipe, self._read, self._directory.words(), told)
        self._nodes -= {n for group in self._members.values() for e in group.ends for n in e[:2]}
        members = {name: as_nodes(group, self._nodes) for name, group in self._members.items()}
        is_measured = any(s.snap_m for s in recipe.sets.values()) or any(
            rule.within_km < np.inf for rule in recipe.nearest
        )
        if is_measured and not recipe.plane_unit and any(g.on_plane for g in members.values()):
            told.notices.append(
                "The unit of the local plane is taken to be a metre. For another, give "
                'plane_unit = "ft" or the like at the top of a recipe of version 2.'
            )
        warnings = dict.fromkeys([*told.warnings, *misplaced(recipe, members)])
        return Inventory(recipe, members, dependencies, [*warnings], [*dict.fromkeys(told.notices)])

    def _links(self, drawn: bool) -> dict[str, EntitySet]:
        """The sets of links that were read, as were all the sets of their ends."""
        return {
            name: links
            for name, found in self._loaded.items()
            if (links := self._recipe.sets[name]).role == "links" and bool(links.snap_m) == drawn
            if {*links.starts, *links.ends} <= set(self._members)
            if len(found.records) or found.records.left_out
        }

    @contextmanager
    def _noting(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._told.problems += error.problems


def _copies(name: str, ids: Sequence[str], originals: list[Members], told: Findings) -> Members:
    planes = {group.on_plane for group in originals if np.isfinite(group.x).any()}
    if len(planes) > 1:
        message = f"some of the {name} would lie on a local plane and some on the Earth"
        told.problems.append(Problem(message, "Make a set for each sort."))
    x, y = np.concatenate([group.xy for group in originals]).T
    return Members(ids, x, y, on_plane=any(planes))


def _layers(recipe: Recipe, members: Mapping[str, Members]) -> dict[str, str]:
    layers: dict[str, str] = {}
    for key, group in ((key, members[key]) for key in recipe.sets if key in members):
        given = group.values.get("layer", [None] * len(group.names))
        for row, name in enumerate(group.names):
            layer = given[row] or recipe.sets[key].constants.get("layer")
            layers[name] = str(layer or (group.ends and layers.get(group.ends[row][0])))
    return layers
