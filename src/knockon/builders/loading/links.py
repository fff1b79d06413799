"""The ends of links that name them in columns, and the nodes that have lost their links."""

import dataclasses
from collections.abc import Mapping

import numpy as np

from knockon.builders.loading.directory import Directory
from knockon.builders.loading.inventory import Gazetteer, Members
from knockon.builders.recipes.recipe import EntitySet
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.formats.common.links import mirrored_links
from knockon.formats.tables import columns
from knockon.formats.tables.accounting import is_status
from knockon.geo.earth import lengths, points_in
from knockon.geo.records import Records
from knockon.geo.source import Source
from knockon.results import count_text, names_text

START = (*columns.START, "start", "source", "bus0", "start node name")
END = (*columns.END, "end", "target", "bus1", "end node name")

# A route says nothing new if it is no longer than the direct way by this share.
_STRAIGHT = 1e-6
# A route is somewhere else if both its ends miss their nodes by its length and this many metres.
_ASTRAY = 1_000


def one_ways(links: EntitySet, members: Members) -> tuple[Members, list[bool]]:
    """The members without their column of directions, and whether each is one-way."""
    values, default = dict(members.values), bool(links.constants.get("one_way"))
    flags = values.pop("one_way", [None] * len(members.names))
    stated = [default if flag is None else bool(flag) for flag in flags]
    return dataclasses.replace(members, values=values), stated


def with_ends(
    links: EntitySet, records: Records, members: Members, directory: Directory, told: Findings
) -> tuple[Members, set[str]]:
    """The links with their ends, and the nodes whose links are dropped for their other ends."""
    start, end = _end_columns(records)
    skips = links.skip_missing
    starts = directory.column(records, "from", start, links.starts, "between", skips=skips)
    ends = directory.column(records, "to", end, links.ends, "between", skips=skips)
    members, flags = one_ways(links, members)
    triples = [(a or "", b or "", flag) for a, b, flag in zip(starts, ends, flags, strict=True)]
    members = dataclasses.replace(members, ends=triples)
    dropped = np.array([a is None or b is None for a, b in zip(starts, ends, strict=True)], bool)
    bereft = set()
    if dropped.any():
        gone, members = members.subset(dropped), members.subset(~dropped)
        bereft |= {name for ends in gone.ends for name in ends[:2]}
        count = count_text(len(gone.names), "link is", "links are")
        told.notices.append(
            f"{records.file}: {count} left out with an end: {names_text(gone.names, 5)}."
        )
    named = zip(members.names, members.ends, strict=True)
    if doubt := mirrored_links((name, a, b) for name, (a, b, one_way) in named if not one_way):
        told.warnings.append(str(Problem(*doubt, records.file)))
    return members, bereft


def filtered_ends(links: EntitySet, records: Records, directory: Directory) -> set[str]:
    """The entities at the ends of the rows that ``where`` leaves out."""
    if (left_out := records.left_out) is None or not len(left_out):
        return set()
    # Such rows need not be sound, so their problems go to a list of their own.
    rows = dataclasses.replace(left_out, sheet=dataclasses.replace(left_out.sheet, problems=[]))
    start, end = _end_columns(records)
    starts = directory.column(rows, "from", start, links.starts, "", is_quiet=True)
    ends = directory.column(rows, "to", end, links.ends, "", is_quiet=True)
    return set(filter(None, (*starts, *ends)))


def filters_by_status(source: Source) -> bool:
    """Whether ``where`` tells working links from others, and not one network from another."""
    return any(
        is_status(condition.column) or isinstance(condition.values[0], bool)
        for condition in source.where
    )


def _end_columns(records: Records) -> tuple[int, int]:
    try:
        return records.needed_column("from", START), records.needed_column("to", END)
    except InputError as error:
        if records.geometry is None:
            raise
        [problem], setting = error.problems, records.source.mend("snap_m", "5")
        remedy = f"{problem.remedy} To take the ends from the drawn lines, give {setting}."
        raise InputError(dataclasses.replace(problem, remedy=remedy)) from None


def with_checked_routes(
    links: Members, others: Mapping[str, Members], file: str, keeps_straight: bool, told: Findings
) -> Members:
    """Without the routes that lie nowhere near their ends, and those that merely join them."""
    if (routes := links.routes) is None or not routes.placed.any():
        return links
    rows, gazetteer = np.flatnonzero(routes.placed), Gazetteer(others)
    first, last = routes.start[rows], routes.start[rows + 1] - 1
    tips = [points_in(routes.xy[vertex], routes.on_plane) for vertex in (first, last)]
    nodes = [
        points_in(xy[rows], routes.on_plane) for xy in gazetteer.of_ends(links, routes.on_plane)
    ]
    miss = np.array([[lengths(tip - node) for node in nodes] for tip in tips])
    size = routes.distance[last] - routes.distance[first]
    is_elsewhere = np.isfinite(gazetteer.of_ends(links, not routes.on_plane)[0][rows, 0])
    astray = is_elsewhere | (miss.min(axis=(0, 1)) > size + _ASTRAY)
    if astray.any():
        names = names_text([links.names[row] for row in rows[astray].tolist()], 5)
        message = (
            f"these links are drawn far from their ends, so their routes are not used: {names}"
        )
        told.warnings.append(str(Problem(message, "Check the file's crs and swap_xy.", file)))
    joins = np.minimum(miss[0, 0] + miss[1, 1], miss[0, 1] + miss[1, 0]) == 0
    is_straight = joins & (size <= lengths(tips[0] - tips[1]) * (1 + _STRAIGHT))
    kept = routes.placed
    kept[rows[astray | (is_straight & (not keeps_straight))]] = False
    return dataclasses.replace(links, routes=routes.only(kept))
