"""Links whose ends come from their drawn lines: their parts, new nodes and loose ends."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from knockon.builders.loading.inventory import Column, Members
from knockon.builders.loading.links import one_ways
from knockon.builders.loading.set_reader import LoadedSet
from knockon.builders.recipes.recipe import EntitySet, Recipe
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.geo.polylines import Polylines
from knockon.geo.snapping import Reach, Snapped, snap
from knockon.model.selection import PART_OF
from knockon.numerics.graphs import Floats, Indices, starts_of
from knockon.results import count_text, names_text, number_text

# What a whole line has of these, its parts share by their lengths.
_SHARED = ("weight", "hardening_cost", "shield_cost", "backup_cost", "repair_time", "probability")


class Drawn(NamedTuple):
    """The links by set, the new nodes, the parts of each split line, and the nodes with no line."""

    links: dict[str, Members]
    junctions: Members
    parts: dict[str, tuple[str, ...]]
    unreached: set[str]


def snap_sets(
    recipe: Recipe,
    loaded: Mapping[str, LoadedSet],
    members: Mapping[str, Members],
    told: Findings,
) -> Drawn:
    """Snap the ``loaded`` sets together. They have the same sets of nodes and the same reach."""
    first = recipe.sets[next(iter(loaded))]
    files = " and ".join(dict.fromkeys(found.records.file for found in loaded.values()))
    drawn = {name: found.lines for name, found in loaded.items() if found.lines is not None}
    lines = Polylines.joined([found.stretches for found in drawn.values()])
    groups = [members[name].subset(np.isfinite(members[name].x)) for name in first.starts]
    if (
        len(
            {group.on_plane for group in groups if group.names}
            | {members[n].on_plane for n in drawn}
        )
        > 1
    ):
        message = "of these lines and their nodes, some lie on a local plane and some on the Earth"
        raise InputError(Problem(message, "Give them all a crs of one sort.", files))
    nodes = [name for group in groups for name in group.names]
    row_of = {name: row for row, name in enumerate(nodes)}
    others = (ends[:2] for group in members.values() for ends in group.ends)
    joined = [(row_of[a], row_of[b]) for a, b in others if a in row_of and b in row_of]
    assert first.snap_m is not None
    reach = Reach.of(first.snap_m, (lines.on_plane and recipe.plane_unit) or 1.0)
    xy = np.concatenate([group.xy for group in groups])
    snapped = snap(lines, xy, reach, np.array(joined, np.intp).reshape(-1, 2))

    taken = {name for group in members.values() for name in group.names}
    wholes = [members[name].names[row] for name in drawn for row in drawn[name].feature.tolist()]
    made = [
        _unused(f"{wholes[tip // 2]}.{'end' if tip % 2 else 'start'}", taken)
        for tip in snapped.made_at.tolist()
    ]
    every_node, bounds = nodes + made, starts_of(np.array([len(d.feature) for d in drawn.values()]))
    links: dict[str, Members] = {}
    parts: dict[str, tuple[str, ...]] = {}
    for number, name in enumerate(drawn):
        rows = np.flatnonzero(
            (snapped.line >= bounds[number]) & (snapped.line < bounds[number + 1])
        )
        feature = drawn[name].feature[snapped.line[rows] - bounds[number]]
        group, flags = one_ways(recipe.sets[name], members[name].take(feature))
        pairs = zip(snapped.ends[rows].tolist(), flags, strict=True)
        ends = [(every_node[start], every_node[end], flag) for (start, end), flag in pairs]
        group = dataclasses.replace(group, ends=ends, routes=snapped.routes.take(rows))
        links[name], own = _as_parts(recipe.sets[name], group, feature, taken)
        parts |= own
    is_reached = np.bincount(snapped.ends.ravel(), minlength=len(nodes))[: len(nodes)] > 0
    unreached = {nodes[row] for row in np.flatnonzero(~is_reached).tolist()}
    _tell(snapped, every_node, made, wholes, parts, f"{number_text(first.snap_m)} m", files, told)
    layers = _layers(made, links, recipe, members, first)
    kinds = ["loose_end" if is_loose else "junction" for is_loose in snapped.is_loose.tolist()]
    x, y = snapped.made_xy.T
    junctions = Members(made, x, y, {"layer": layers, "kind": kinds}, on_plane=lines.on_plane)
    return Drawn(links, junctions, parts, unreached)


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    taken.add(name)
    return name


def _as_parts(
    links: EntitySet, group: Members, feature: Indices, taken: set[str]
) -> tuple[Members, dict[str, tuple[str, ...]]]:
    """Name the parts of each split line, and share out what the whole line has."""
    assert group.routes is not None
    split = np.flatnonzero(np.bincount(feature)[feature] > 1).tolist()
    if not split:
        return group, {}
    names, wholes = list(group.names), list[str | None]([None] * len(feature))
    parts: dict[str, list[str]] = {}
    for row in split:
        own = parts.setdefault(whole := names[row], [])
        names[row], wholes[row] = _unused(f"{whole}.{len(own) + 1}", taken), whole
        own.append(names[row])
    distance, start = group.routes.distance, group.routes.start
    size = np.maximum(distance[start[1:] - 1] - distance[start[:-1]], 1e-9)
    share = size / np.bincount(feature, size)[feature]
    values = dict(group.values)
    for key in (key for key in _SHARED if key in values or key in links.constants):
        column = values.get(key, [None] * len(names))
        values[key] = _shared(key, column, links.constants.get(key), share, split)
    texts = {**group.texts, PART_OF: wholes}
    group = dataclasses.replace(group, names=names, values=values, texts=texts)
    return group, {whole: tuple(own) for whole, own in parts.items()}


def _shared(key: str, column: Column, default: object, share: Floats, rows: list[int]) -> Column:
    shared = list(column)
    for row in rows:
        if isinstance(whole := default if column[row] is None else column[row], float):
            # The chance that no part fails stays the chance that the line does not.
            part = 1 - (1 - whole) ** share[row] if key == "probability" else whole * share[row]
            shared[row] = float(f"{part:.12g}")
    return shared


def _layers(
    made: Sequence[str],
    links: Mapping[str, Members],
    recipe: Recipe,
    members: Mapping[str, Members],
    first: EntitySet,
) -> Column:
    """A new node is in the layer of its line if that states one, or else in that of the nodes."""
    stated = (members[first.starts[0]].values.get("layer") or [None])[0]
    default = stated or recipe.sets[first.starts[0]].constants["layer"]
    layers = dict.fromkeys(made, default)
    for name, group in links.items() if made else ():
        column = group.values.get("layer", [None] * len(group.names))
        for own, ends in zip(column, group.ends, strict=True):
            if layer := own or recipe.sets[name].constants.get("layer"):
                layers.update((end, layer) for end in ends[:2] if end in layers)
    return list(layers.values())


def _tell(
    snapped: Snapped,
    nodes: Sequence[str],
    made: Sequence[str],
    lines: Sequence[str],
    split: Iterable[str],
    reach: str,
    file: str,
    told: Findings,
) -> None:
    if split := list(split):
        count = count_text(len(split), "line is", "lines are")
        told.notices.append(f"{file}: {count} split into parts: {names_text(split, 5)}.")
    if joints := [made[row] for row in np.flatnonzero(~snapped.is_loose).tolist()]:
        count = count_text(len(joints), "junction is", "junctions are")
        told.notices.append(f"{file}: {count} added where lines meet: {names_text(joints, 5)}.")
    if loose := [made[row] for row in np.flatnonzero(snapped.is_loose).tolist()]:
        count = count_text(len(loose), "end is", "ends are")
        message = f"{count} loose, with no node or line within {reach}: {names_text(loose, 5)}"
        remedy = "Each becomes a node of the kind loose_end. Mend the drawing, or raise snap_m."
        told.warnings.append(str(Problem(message, remedy, file)))
    if misses := [f"{nodes[node]} by {lines[line]}" for node, line in snapped.near_misses.tolist()]:
        count = count_text(len(misses), "dead end lies", "dead ends lie")
        told.notices.append(
            f"{file}: {count} within {reach} of another line, but not on it, and so not joined to "
            f"it: {names_text(misses, 3)}."
        )
