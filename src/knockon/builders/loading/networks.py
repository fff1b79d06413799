"""Other programs' networks in a recipe. Each becomes one set of entities for each of its kinds."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from knockon.builders.loading.inventory import Members
from knockon.builders.recipes.recipe import EntitySet, NetworkFile, Overrule, Recipe, Role
from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.findings import Findings
from knockon.formats.common.statements import link_ends
from knockon.formats.networks.declaring import declare
from knockon.formats.networks.network import Link, Network, Node
from knockon.formats.networks.reading import read_network
from knockon.geo.coordinate_systems import Coordinates, system_of
from knockon.geo.earth import DECIMALS
from knockon.geo.polylines import Polylines
from knockon.geo.records import Records, fields_of
from knockon.model.attributes import FLAGS, FORMAT2_FLAGS, FORMAT2_NUMBERS, LARGEST, NUMBERS, Value
from knockon.model.builder import FileBuilder
from knockon.model.model import Model
from knockon.model.names import normal
from knockon.numerics.graphs import Floats

_POSITION = ("lon", "lat", "plane_x", "plane_y")
_ONLY_NODES, _ONLY_LINKS = ("source", "storage"), ("standby",)

Aliases = dict[str, list[str]]


class Kind(NamedTuple):
    """The entities of one kind, under their names in the network, and other words for them."""

    entities: EntitySet
    members: Members
    aliases: Aliases


def read_networks(recipe: Recipe, told: Findings) -> tuple[Recipe, dict[str, Kind]]:
    """The recipe with sets in place of its networks, and those sets by name."""
    networks = {}
    for name, file in recipe.networks.items():
        try:
            networks[name] = read_network(file.source.path, file.format)
        except InputError as error:
            told.problems += error.problems
    uses = Counter(item.name for n in networks.values() for item in _items(n))
    kinds: dict[str, Kind] = {}
    for name, network in networks.items():
        file = recipe.networks[name]
        if file.prefix is None and any(uses[node.name] > 1 for node in network.nodes):
            file = dataclasses.replace(file, prefix=f"{name}.")
            told.notices.append(
                f"Networks share names, so those of {name} get a prefix, as in "
                f"{name}.{network.nodes[0].name}."
            )
        try:
            kinds |= _kinds(file, network, recipe.file, told)
        except InputError as error:
            told.problems += error.problems
    _check_mentions(recipe, kinds, told)
    expanded = _expanded(recipe, kinds)
    return dataclasses.replace(expanded, unit=_unit(recipe, networks, told)), kinds


def _items(network: Network) -> list[Node | Link]:
    return [*network.nodes, *network.links]


def _kinds(
    file: NetworkFile, network: Network, recipe: str | None, told: Findings
) -> dict[str, Kind]:
    builder = FileBuilder(network.file)
    declare(network, builder)
    model = builder.build()
    whole, aliases = _placed(file, network, _members(model, network), told), _aliases(file, network)
    values = {key: list(column) for key, column in whole.values.items()}
    if file.weight_factor:
        weights = np.minimum(model.arrays.weight * file.weight_factor, LARGEST).tolist()
        values["weight"] = [float(f"{weight:.12g}") for weight in weights]  # 0.1 times 3 is 0.3
    for key, overrule in file.overrules.items():
        column = values.setdefault(key, [None] * len(model))
        if overrule.replaces:
            column[:] = [None] * len(model)
        try:
            for row, value in _overruled(model, aliases, key, overrule).items():
                column[row] = value
        except InputError as error:
            told.problems += [
                Problem(p.message, p.remedy, recipe, overrule.line) for p in error.problems
            ]
    whole = dataclasses.replace(whole, values=values)

    as_read = not {"source", "weight"} & set(file.overrules) and not file.weight_factor
    notices = [network.how_read * as_read, network.how_placed * (not file.source.crs)]
    path = str(file.source.path)
    told.notices += [n if path in n else f"{path}: {n}" for n in (*notices, *network.notices) if n]
    told.warnings += network.warnings

    prefix, arrays = normal(file.prefix or ""), model.arrays
    ends = {
        link: (prefix + model.names[start], prefix + model.names[end], one_way)
        for link, (start, end, one_way) in link_ends(arrays).items()
    }
    kinds = {}
    for code, kind in enumerate(arrays.kind_names):
        rows = np.flatnonzero(arrays.kind == code)
        members = whole.take(rows)
        if is_links := int(rows[0]) in ends:
            members = dataclasses.replace(members, ends=[ends[row] for row in rows.tolist()])
        name, own = f"{file.name}.{kind}", set(members.names)
        constants = {"layer": normal(file.layer or file.name), "kind": kind}
        role: Role = "links" if is_links else "assets"
        entities = EntitySet(name, role, prefix=prefix, constants=constants, network=file.name)
        words = {
            word: found
            for word, names in aliases.items()
            if (found := [prefix + name for name in names if name in own])
        }
        kinds[name] = Kind(entities, members, words)
    return dict(sorted(kinds.items(), key=lambda item: item[1].entities.role))


def _members(model: Model, network: Network) -> Members:
    arrays, on_plane = model.arrays, not network.is_lonlat
    values: dict[str, list[Value | None]] = {
        key: getattr(arrays, key).tolist()
        for key in (*NUMBERS, *FLAGS, *FORMAT2_NUMBERS, *FORMAT2_FLAGS)
        if key not in _POSITION
    }
    for key, texts in arrays.texts.items():
        values[key] = list(map(texts.get, range(len(model))))
    x, y = (arrays.plane_x, arrays.plane_y) if on_plane else (arrays.lon, arrays.lat)
    routes = Polylines(np.asarray(arrays.route_points), np.array(arrays.route_start), on_plane)
    return Members(model.names, x, y, values, routes=routes, on_plane=on_plane)


def _placed(file: NetworkFile, network: Network, members: Members, told: Findings) -> Members:
    """The members in the coordinate system that the recipe names, if it names one."""
    source, rows = file.source, np.flatnonzero(np.isfinite(members.x + members.y))
    if not source.crs or not len(rows):
        return members
    assert members.routes is not None
    sheet = fields_of(str(source.path), {}, range(1, len(members.names) + 1))
    given = Coordinates(Records(source, sheet, unit="node"), members.x[rows], members.y[rows], rows)
    system = system_of(given, None, told)

    def moved(xy: Floats) -> Floats:
        xy = np.stack(system.to_degrees(*xy.T), axis=1)
        return xy if system.on_plane else np.where(np.isfinite(xy), xy.round(DECIMALS), np.nan)

    x, y = moved(members.xy).T
    routes = Polylines(moved(members.routes.xy), members.routes.start, system.on_plane)
    if np.isnan(routes.xy).any():
        message = f"a drawn route of {network.file} is nowhere on Earth in {source.crs}"
        raise InputError(Problem(message, "Correct it, or name another coordinate system."))
    return dataclasses.replace(members, x=x, y=y, routes=routes, on_plane=system.on_plane)


def _aliases(file: NetworkFile, network: Network) -> Aliases:
    """An entity's id and label, and the names of the loads and machines that stand at it."""
    found: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for item in _items(network):
        for word in (item.id, item.label, f"{file.name}.{item.name}"):
            if word:
                found[normal(word)][normal(item.name)] = None
    attached = {normal(word): names for word, names in network.attached.items()}
    return attached | {word: list(names) for word, names in found.items()}


def _overruled(model: Model, aliases: Aliases, key: str, overrule: Overrule) -> dict[int, Value]:
    """The new values by row. What is said of one entity counts before what is said of its kind."""
    arrays, row_of = model.arrays, {name: row for row, name in enumerate(model.names)}
    is_link = np.isin(np.arange(len(model)), arrays.link)
    may_have = is_link if key in _ONLY_LINKS else ~is_link | (key not in _ONLY_NODES)
    kinds = {kind: arrays.kind == code for code, kind in enumerate(arrays.kind_names)}
    usual = {"weight": ~is_link, "storage": kinds.get("tank", is_link & False)}.get(key, may_have)
    groups, values, problems = {"": usual, **kinds}, dict[int, Value](), []
    for word in sorted(overrule.values, key=lambda word: (word != "", word not in groups)):
        name = normal(word)
        if word in groups:
            rows = np.flatnonzero(groups[word]).tolist()
        else:
            rows = [row_of[n] for n in ([name] if name in row_of else aliases.get(name, ()))]
        if fitting := [row for row in rows if may_have[row]]:
            if len(fitting) > 1 and word not in groups:
                options = " or ".join(model.names[row] for row in fitting[:5])
                problems.append(Problem(f"{key} names {word!r}", f"Write {options}."))
            values |= dict.fromkeys(fitting, overrule.values[word])
        elif rows:
            holder = "a link" if key in _ONLY_LINKS else "a node"
            problems.append(Problem(f"{key} names {word!r}", f"Only {holder} can have it."))
        elif not word:
            remedy = f'Name what is to have it, as in {key} = {{ "{model.names[0]}" = ... }}.'
            problems.append(Problem(f"the network has nothing for {key} to apply to", remedy))
        else:
            remedy = did_you_mean(word, [*kinds, *row_of], f"Its kinds are {', '.join(kinds)}.")
            problems.append(Problem(f"{key} names {word!r}, which is not in the network", remedy))
    if problems:
        raise InputError(*problems)
    return values


def _check_mentions(recipe: Recipe, kinds: Mapping[str, Kind], told: Findings) -> None:
    for name in kinds.keys() & recipe.sets.keys():
        told.problems.append(Problem(f"two sets are named {name!r}", "Rename one.", recipe.file))
    for name, line, nodes_only in map(dataclasses.astuple, recipe.mentions):
        own = [
            key for key, kind in kinds.items() if kind.entities.network == name.rpartition(".")[0]
        ]
        fitting = [key for key in own if not nodes_only or kinds[key].entities.role == "assets"]
        if own and name not in fitting:
            message = f"{name!r} are links, not nodes" if name in own else f"there is no {name!r}"
            remedy = f"The network has {', '.join(fitting)}."
            told.problems.append(Problem(message, remedy, recipe.file, line))


def _expanded(recipe: Recipe, kinds: Mapping[str, Kind]) -> Recipe:
    """A network's name stands for its nodes, or in a table of dependencies for all its kinds."""

    def sets(names: Collection[str], roles: Collection[str] = ("assets",)) -> tuple[str, ...]:
        own = [(k.entities.network, key) for key, k in kinds.items() if k.entities.role in roles]
        found = ([key for network, key in own if network == name] or [name] for name in names)
        return tuple(dict.fromkeys(key for keys in found for key in keys))

    replace, both = dataclasses.replace, ("assets", "links")
    own_sets = {
        name: replace(
            s, starts=sets(s.starts), ends=sets(s.ends), one_for_each=sets(s.one_for_each)
        )
        for name, s in recipe.sets.items()
    }
    return replace(
        recipe,
        sets={name: kind.entities for name, kind in kinds.items()} | own_sets,
        dependencies=tuple(
            replace(
                table, entities=sets(table.entities, both), suppliers=sets(table.suppliers, both)
            )
            for table in recipe.dependencies
        ),
        nearest=tuple(
            replace(rule, entities=sets(rule.entities), suppliers=sets(rule.suppliers))
            for rule in recipe.nearest
        ),
    )


def _unit(recipe: Recipe, networks: Mapping[str, Network], told: Findings) -> str | None:
    """The recipe's unit, or else the networks' own if nothing else has a weight."""
    files = recipe.networks

    def is_weightless(name: str) -> bool:
        return "weight" in files[name].overrules and files[name].overrules["weight"].values == {
            "": 0
        }

    weighed = [name for name in networks if not is_weightless(name)]
    as_read = [n for n in weighed if not (files[n].weight_factor or "weight" in files[n].overrules)]
    units = list(dict.fromkeys(networks[name].unit for name in as_read))
    if len(units) > 1:
        message = f"the networks' weights are in {' and '.join(units)}, which an impact adds up"
        remedy = "Bring them to one unit with weight_factor, or give all but one weight = 0."
        told.warnings.append(str(Problem(message, remedy, recipe.file)))
    is_alone = as_read == weighed and all(
        s.constants.get("weight") == 0 and not (s.source and "weight" in s.source.columns)
        for s in recipe.sets.values()
    )
    return recipe.unit or (units[0] if len(units) == 1 and is_alone else None)
