"""Models from graphs: knockon's own, and those of other programs."""

import dataclasses
from collections import Counter
from collections.abc import Iterator

import numpy as np

from knockon.errors import InputError, Problem
from knockon.formats.common.dependencies import Dependency, add_dependencies
from knockon.formats.common.links import warn_of_linkless_nodes, warn_of_mirrored_links
from knockon.formats.common.own_attributes import ends_have_kinds, warn_of_own_attributes
from knockon.formats.common.typos import warn_of_attributes, warn_of_unlisted
from knockon.formats.graphs.data import DataReader, Reading
from knockon.formats.graphs.graph import (
    DEPENDENCY,
    END,
    EQUATION,
    LINK,
    LINK_END,
    NAME_KEYS,
    ONE_WAY,
    RELATION,
    START,
    UNIT,
    Edge,
    Graph,
    Node,
    has_serial_ids,
)
from knockon.formats.tables.columns import flag_of
from knockon.formats.tables.equation_cells import EquationCells
from knockon.model.builder import FileBuilder
from knockon.model.durations import DURATION, hours_in
from knockon.model.names import normal
from knockon.results import count_text, names_text

EDGE_READINGS = {"links": LINK, "dependencies": DEPENDENCY}
_NEED, _RESERVE = "need", "reserve"
_LINKLESS = "If it needs supply, add its link, or set its 'node' to true."


def add_graph(
    graph: Graph, builder: FileBuilder, edges: str | None = None, suppliers: str | None = None
) -> None:
    """Add a graph's nodes as entities, and its edges as links or as dependencies."""
    if edges is not None and edges not in EDGE_READINGS:
        raise InputError(
            Problem(f"edges cannot be read as {edges!r}", "Use links or dependencies.")
        )
    for notice in graph.notices:
        builder.notice(notice)
    if unit := graph.data.get(UNIT):
        builder.state_unit(str(unit))
    graph = _named(graph, builder)
    structure = _add_nodes(graph, builder)
    by_relation = _sorted_edges(graph, builder, edges)
    link_cells = _add_links(graph, by_relation[LINK], builder)
    if not builder.problem_count:
        equations = EquationCells(builder)
        for node, given in zip(graph.nodes, structure, strict=True):
            if EQUATION in given:
                equations.add(normal(node.id), given[EQUATION], node.line)
        for name, cell, line in link_cells:
            equations.add(name, cell, line)
        _add_dependencies(by_relation[DEPENDENCY], builder, suppliers)
        _warn_of_links(by_relation[LINK], builder)
        warn_of_own_attributes(builder)
        warn_of_attributes(builder)
    warn_of_unlisted(builder, lambda: _mentions(graph))
    if builder.draft.values["layer"]:
        _layer_links(builder)
    else:
        builder.draft.layer_by_name()


def link_names(graph: Graph, edges: list[Edge]) -> list[str]:
    """A name for each edge that no node has: its own if that is unique, else ``START-END``."""
    taken = {normal(node.id) for node in graph.nodes}
    own = [normal(str(edge.data.get("name") or edge.id or "")) for edge in edges]
    if all(own) and len(set(own) - taken) == len(own):
        return own
    names, repeats = [], Counter[str]()
    for edge in edges:
        name = stem = normal(f"{edge.start}-{edge.end}")
        while name in taken:
            repeats[stem] += 1
            name = f"{stem}.{repeats[stem] + 1}"
        taken.add(name)
        names.append(name)
    return names


def _named(graph: Graph, builder: FileBuilder) -> Graph:
    """The graph with its nodes' own names in place of igraph's serial ids, if those differ."""
    if graph.is_written_by_knockon or not graph.nodes or not has_serial_ids(graph.nodes):
        return graph
    for key in NAME_KEYS:
        names = {node.id: normal(str(node.data.get(key, ""))) for node in graph.nodes}
        if len(set(names.values()) - {""}) == len(names) and [*names] != [*names.values()]:
            builder.notice(f"The nodes' ids only count them, so each is named by its {key!r}.")
            nodes = [Node(names[node.id], dict(node.data), node.line) for node in graph.nodes]
            for node in nodes:
                del node.data[key]
            edges = [e._replace(start=names[e.start], end=names[e.end]) for e in graph.edges]
            return dataclasses.replace(graph, nodes=nodes, edges=edges)
    if unlabelled := [n for n in graph.nodes if n.data.get("name") and "label" not in n.data]:
        builder.notice("Not every node has a 'name' of its own, so the names are read as labels.")
        for node in unlabelled:
            node.data["label"] = node.data["name"]
    return graph


def _declare(name: str, reading: Reading, builder: FileBuilder) -> None:
    builder.add(name, attributes=reading.attributes)
    if reading.own and (number := builder.draft.numbers.get(normal(name))) is not None:
        for key, text in reading.own.items():
            builder.set_own(number, key, text)


def _add_nodes(graph: Graph, builder: FileBuilder) -> list[dict[str, str]]:
    structures, draft = [], builder.draft
    reader = DataReader([node.data for node in graph.nodes])
    for node in graph.nodes:
        builder.at(node.line)
        if draft.numbers.get(normal(node.id)) in draft.declared:
            builder.refuse(f"two nodes are named {node.id!r}", "Rename one of them.")
        reading = reader.read(node.data, is_link=bool(node.data.get(START)))
        _declare(node.id, reading, builder)
        structures.append(reading.structure)
    for node, given in zip(graph.nodes, structures, strict=True):
        if START in given or END in given:
            builder.at(node.line)
            one_way = flag_of(given.get(ONE_WAY, "no"))
            if START in given and END in given and one_way is not None:
                builder.link(node.id, given[START], given[END], one_way=one_way)
            else:
                remedy = f"Give it {START}, {END}, and {ONE_WAY} as true or false."
                builder.refuse(f"link {node.id!r} is incomplete", remedy)
    return structures


def _add_links(
    graph: Graph, edges: list[Edge], builder: FileBuilder
) -> list[tuple[str, str, int | None]]:
    """Declare a link for each edge. The result is the name, equation and line of those with one."""
    reader, cells, overruled = DataReader([edge.data for edge in edges]), [], []
    for edge, name in zip(edges, link_names(graph, edges), strict=True):
        reading = reader.read(edge.data, is_link=True)
        if reading.attributes.get(RELATION) == LINK:
            del reading.attributes[RELATION]
        builder.at(edge.line).link(name, edge.start, edge.end, one_way=edge.directed)
        _declare(name, reading, builder)
        if EQUATION in reading.structure:
            cells.append((name, reading.structure[EQUATION], edge.line))
        if flag_of(reading.structure.get(ONE_WAY, "")) not in (None, edge.directed):
            overruled.append(name)
    if overruled:
        message = f"the edge's direction overrules {ONE_WAY!r} on {names_text(overruled)}"
        builder.at(None).warn(message, "Make an edge directed if, and only if, it is one-way.")
    return cells


def _warn_of_links(edges: list[Edge], builder: FileBuilder) -> None:
    if edges or ends_have_kinds(builder):
        warn_of_linkless_nodes(builder, _LINKLESS)
    if edges:
        warn_of_mirrored_links(builder)
    one_way = {(edge.start, edge.end) for edge in edges if edge.directed}
    if pairs := sum(start < end and (end, start) in one_way for start, end in one_way):
        builder.notice(
            f"{count_text(pairs, 'pair of edges joins', 'pairs of edges join')} the same nodes in "
            "opposite directions. Each edge is a one-way link, which fails without the other."
        )


def _sorted_edges(graph: Graph, builder: FileBuilder, reading: str | None) -> dict[str, list[Edge]]:
    has_source = any(builder.draft.values["source"].values())
    found: dict[str, list[Edge]] = {LINK: [], DEPENDENCY: [], LINK_END: []}
    guessed = Counter[str]()
    for edge in graph.edges:
        relation = str(edge.data.get(RELATION))
        if relation not in found:
            relation = DEPENDENCY if edge.directed and not has_source else LINK
            if reading is None:
                guessed[relation] += 1
            else:
                relation = EDGE_READINGS[reading]
        found[relation].append(edge)
    for relation, count in guessed.items():
        how, other = ("links that carry supply from sources", "dependencies")
        if relation == DEPENDENCY:
            how, other = ("dependencies, from supplier to dependent", "links")
        builder.notice(
            f"{count_text(count, 'edge')} read as {how}. "
            f"For the other reading, run: knockon convert IN OUT --edges {other}"
        )
    if any("weight" in edge.data for edge in found[LINK]):
        builder.notice("An edge's weight is read as its link's weight, which counts in the impact.")
    return found


def _add_dependencies(edges: list[Edge], builder: FileBuilder, reading: str | None) -> None:
    """Edges add the suppliers that no ``depends_on`` names."""
    stated = _stated_pairs(builder)
    numbers, dependencies, unkept = builder.draft.numbers, [], set[str]()
    unfit: list[Edge] = []
    for edge in edges:
        ends = [(edge.start, edge.end), (edge.end, edge.start)][: 1 if edge.directed else 2]
        for supplier, entity in ends:
            if (numbers.get(normal(supplier)), numbers.get(normal(entity))) not in stated:
                need, reserve = str(edge.data.get(_NEED, "")), str(edge.data.get(_RESERVE, ""))
                if reserve and hours_in(reserve) is None:
                    unfit += [edge] * (reserve.lower() != "nan")
                    reserve = ""
                dependencies.append(Dependency(entity, supplier, need, edge.line, reserve))
        unkept.update(edge.data)
    if (taken := add_dependencies(builder, dependencies, reading)) and reading is None:
        builder.notice(
            f"Where edges name no need, {taken}. For another reading, give them a 'need', or "
            "run: knockon convert IN OUT --suppliers any|all|layers"
        )
    if unfit:
        message = f"the reserve {str(unfit[0].data[_RESERVE])!r} is not read"
        message += f", nor are {len(unfit) - 1:,} more" * (len(unfit) > 1)
        builder.at(unfit[0].line).warn(message, f"Use {DURATION}.")
    if unkept := unkept - {RELATION, _NEED, _RESERVE}:
        builder.notice(f"Dependencies have no attributes, so {names_text(sorted(unkept))} is lost.")


def _stated_pairs(builder: FileBuilder) -> set[tuple[int, int]]:
    draft = builder.draft
    owners = np.repeat(draft.gate_owner, draft.gate_size).tolist()
    return set(zip(draft.gate_parts, owners, strict=True))


def _layer_links(builder: FileBuilder) -> None:
    layers = builder.draft.values["layer"]
    for link, (start, end, _) in builder.draft.links.items():
        if start in layers and layers[start] == layers.get(end):
            layers.setdefault(link, layers[start])


def _mentions(graph: Graph) -> Iterator[tuple[int | None, str]]:
    yield from ((node.line, str(node.data.get(EQUATION, ""))) for node in graph.nodes)
    yield from ((edge.line, end) for edge in graph.edges for end in (edge.start, edge.end))
