"""Graphs as GraphML and NetworkX hold them, and the graph that stands for a model."""

from dataclasses import dataclass, field
from typing import NamedTuple

from knockon.formats.common.statements import (
    format2_attributes,
    layers_of,
    link_ends,
    stated_attributes,
)
from knockon.formats.tables.columns import OWN_PREFIX
from knockon.formats.tables.equation_cells import equation_cells
from knockon.model.attributes import FORMAT2, KNOWN, Value
from knockon.model.model import Model

EQUATION, START, END, ONE_WAY = "depends_on", "link_from", "link_to", "one_way"
RELATION, DEPENDENCY, LINK, LINK_END = "relation", "dependency", "link", "link_end"
UNIT = "weight_unit"
NAME_KEYS = ("name", "id")
"""Where igraph keeps a node's name, as it gives every node a serial id."""

MEANINGS = {key: key for key in (*KNOWN, *FORMAT2, EQUATION, START, END, ONE_WAY)}
MEANINGS |= {"longitude": "lon", "latitude": "lat"}
"""What a key of a node's data means, by the key in lower case."""


class Node(NamedTuple):
    id: str
    data: dict[str, Value]
    line: int | None = None


class Edge(NamedTuple):
    id: str | None
    start: str
    end: str
    directed: bool
    data: dict[str, Value]
    line: int | None = None


@dataclass
class Graph:
    """Nodes and edges in the order of the file. Data read from a file is text."""

    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    data: dict[str, Value] = field(default_factory=dict)
    is_written_by_knockon: bool = False


def has_serial_ids(nodes: list[Node]) -> bool:
    """Whether the nodes are n0, n1 and so on."""
    return all(node.id == f"n{number}" for number, node in enumerate(nodes))


def graph_of(model: Model) -> Graph:
    """A node for each entity, links included, whose data says everything about it.

    Edges lead from each supplier to the entity that names it, and through each link in the
    directions in which it carries supply.
    """
    arrays, names = model.arrays, model.names
    nodes = [Node(n, {"layer": layer}) for n, layer in zip(names, layers_of(arrays), strict=True)]
    for entity, cell in equation_cells(model).items():
        nodes[entity].data[EQUATION] = cell
    taken = (*MEANINGS, *NAME_KEYS) if has_serial_ids(nodes) else MEANINGS
    columns = {}
    for key, values in stated_attributes(arrays).items():
        is_taken = key not in KNOWN and (key.lower() in taken or key.startswith(OWN_PREFIX))
        columns[OWN_PREFIX + key if is_taken else key] = values
    for key, values in (columns | format2_attributes(arrays)).items():
        for entity, value in values.items():
            nodes[entity].data[key] = value
    pairs = zip(*(column.tolist() for column in arrays.dependencies()), strict=True)
    relations = dict.fromkeys(pairs, DEPENDENCY)
    for link, (start, end, one_way) in link_ends(arrays).items():
        nodes[link].data.update({START: names[start], END: names[end], ONE_WAY: one_way})
        for pair in [(start, link), (link, end), (end, link), (link, start)][: 2 if one_way else 4]:
            relations.setdefault(pair, LINK_END)
    edges = [
        Edge(None, names[tail], names[head], True, {RELATION: relation})
        for (tail, head), relation in relations.items()
    ]
    return Graph(nodes, edges, data={UNIT: model.unit} if model.unit else {})
