"""Models from graphs: knockon's own, and those of other programs."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from knockon.errors import InputError, Problem
from knockon.formats.common.dependencies import Dependency, add_dependencies
from knockon.formats.common.typos import warn_of_unlisted
from knockon.formats.graphs.graph import (
    DEPENDENCY,
    END,
    EQUATION,
    LINK,
    LINK_END,
    MEANINGS,
    ONE_WAY,
    RELATION,
    START,
    Edge,
    Graph,
)
from knockon.formats.tables.columns import OWN_PREFIX, flag_of
from knockon.formats.tables.equation_cells import EquationCells
from knockon.model.attributes import FLAGS, NUMBERS, Value
from knockon.model.builder import FileBuilder
from knockon.model.names import normal
from knockon.results import count_text, names_text

EDGE_READINGS = {"links": LINK, "dependencies": DEPENDENCY}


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
    structure = _add_nodes(graph, builder)
    by_relation = _sorted_edges(graph, builder, edges)
    for edge, name in zip(by_relation[LINK], link_names(graph, by_relation[LINK]), strict=True):
        attributes, _ = _attributes(edge.data)
        attributes = {k: v for k, v in attributes.items() if (k, v) != (RELATION, LINK)}
        builder.at(edge.line).link(
            name, edge.start, edge.end, one_way=edge.directed, attributes=attributes
        )
    if not builder.problem_count:
        equations = EquationCells(builder)
        for node, given in zip(graph.nodes, structure, strict=True):
            if EQUATION in given:
                equations.add(normal(node.id), given[EQUATION], node.line)
        _add_dependencies(by_relation[DEPENDENCY], builder, suppliers)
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


def _add_nodes(graph: Graph, builder: FileBuilder) -> list[dict[str, str]]:
    structures, draft = [], builder.draft
    for node in graph.nodes:
        builder.at(node.line)
        if draft.numbers.get(normal(node.id)) in draft.declared:
            builder.refuse(f"two nodes are named {node.id!r}", "Rename one of them.")
        attributes, structure = _attributes(node.data)
        builder.add(node.id, attributes=attributes)
        structures.append(structure)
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


def _attributes(data: Mapping[str, Value]) -> tuple[dict[str, Value], dict[str, str]]:
    """The entity's attributes, and what the data says of its equation and its ends."""
    attributes: dict[str, Value] = {}
    structure: dict[str, str] = {}
    for key, value in data.items():
        meaning = MEANINGS.get(key.lower())
        if meaning is None or (meaning != key and meaning in data):
            attributes[key.removeprefix(OWN_PREFIX)] = value
        elif value == "" and meaning != "label":
            continue
        elif meaning in (EQUATION, START, END, ONE_WAY):
            structure[meaning] = str(value)
        elif meaning in FLAGS and (flag := flag_of(str(value))) is not None:
            attributes[meaning] = flag
        elif meaning not in NUMBERS or str(value).lower() != "nan":
            attributes[meaning] = value
    return attributes, structure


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
    for edge in edges:
        ends = [(edge.start, edge.end), (edge.end, edge.start)][: 1 if edge.directed else 2]
        for supplier, entity in ends:
            if (numbers.get(normal(supplier)), numbers.get(normal(entity))) not in stated:
                need = str(edge.data.get("need", ""))
                dependencies.append(Dependency(entity, supplier, need, edge.line))
        unkept.update(edge.data)
    if (taken := add_dependencies(builder, dependencies, reading)) and reading is None:
        builder.notice(
            f"Where edges name no need, {taken}. For another reading, give them a 'need', or "
            "run: knockon convert IN OUT --suppliers any|all|layers"
        )
    if unkept := unkept - {RELATION, "need"}:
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
