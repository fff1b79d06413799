"""Models to and from NetworkX graphs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from knockon.errors import InputError, Problem, require
from knockon.formats.graphs.graph import UNIT, Edge, Graph, Node, graph_of
from knockon.formats.graphs.reader import add_graph
from knockon.model.attributes import Value
from knockon.model.builder import FileBuilder
from knockon.model.format2 import text_of
from knockon.model.model import Model

if TYPE_CHECKING:
    from networkx import DiGraph
    from networkx import Graph as AnyGraph


def to_networkx(model: Model) -> "DiGraph[str]":
    """A directed graph with a node for each entity, links included.

    A node's data holds its ``layer``, its equation as ``depends_on``, a link's ``link_from``,
    ``link_to`` and ``one_way``, and each attribute that is not at its default. Edges lead from
    suppliers to dependents (``relation="dependency"``) and through links (``"link_end"``).
    ``from_networkx`` gives the same model back. The cost is linear.

    >>> import knockon
    >>> graph = knockon.to_networkx(knockon.parse("pump <- grid + diesel"))
    >>> list(graph.predecessors("pump")), graph.nodes["pump"]["depends_on"]
    (['grid', 'diesel'], 'grid + diesel')
    """
    graph = graph_of(model)
    result: DiGraph[str] = require("networkx", "tables").DiGraph(name=model.name)
    result.graph.update(graph.data)
    result.add_nodes_from((node.id, node.data) for node in graph.nodes)
    result.add_edges_from((edge.start, edge.end, edge.data) for edge in graph.edges)
    return result


def from_networkx(
    graph: "AnyGraph[Any]",
    *,
    edges: Literal["links", "dependencies"] | None = None,
    suppliers: Literal["layers", "all", "any"] | None = None,
) -> Model:
    """A model from any NetworkX graph. Each node is an entity, named ``str(node)``.

    Edges are links if the graph is undirected or some node has ``source=True``. Otherwise they
    are dependencies, from supplier to dependent, and combine as the rows of a dependency table
    do. ``edges`` and ``suppliers`` choose the reading; ``Model.notices`` tells of a guess. The
    defaults that ``networkx.read_graphml`` keeps in ``graph.graph`` apply. The cost is linear.

    >>> import knockon, networkx
    >>> graph = networkx.DiGraph([("grid", "pump"), ("diesel", "pump")])
    >>> print(knockon.from_networkx(graph, suppliers="any")["pump"].needs)
    grid + diesel
    """
    if not isinstance(graph, require("networkx", "tables").Graph):
        raise InputError(Problem(f"a {type(graph).__name__} is no graph", "Give a NetworkX graph."))
    directed = graph.is_directed()
    on_nodes, on_edges = _defaults(graph, "node_default"), _defaults(graph, "edge_default")
    plain = Graph(
        [Node(str(node), on_nodes | _data(data)) for node, data in graph.nodes(data=True)],
        [
            Edge(None, str(start), str(end), directed, on_edges | _data(data))
            for start, end, data in graph.edges(data=True)
        ],
        data=_data({UNIT: graph.graph.get(UNIT)}),
    )
    builder = FileBuilder()
    if isinstance(graph, require("networkx", "tables").MultiGraph) and any(
        isinstance(key, str) and "name" not in data
        for _, _, key, data in graph.edges(keys=True, data=True)
    ):
        builder.notice("The edges' keys are not read. To name a link, give its edge a 'name'.")
    add_graph(plain, builder, edges, suppliers)
    return builder.build(str(graph.name or "model"))


def _defaults(graph: "AnyGraph[Any]", key: str) -> dict[str, Value]:
    defaults = graph.graph.get(key)
    given = _data(defaults) if isinstance(defaults, Mapping) else {}
    return {key: value for key, value in given.items() if value != ""}


def _data(data: Mapping[Any, Any]) -> dict[str, Value]:
    return {
        str(key): value if isinstance(value, str | float | bool) else text_of(str(key), value)
        for key, value in data.items()
        if value is not None
    }
