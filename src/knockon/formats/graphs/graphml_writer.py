"""Writing GraphML."""

from collections.abc import Iterator, Mapping
from html import escape

from knockon.formats.graphs.graph import EQUATION, RELATION, Graph
from knockon.formats.tables.columns import cell_of
from knockon.model.attributes import Value

_TYPES = {bool: "boolean", float: "double", str: "string"}


def graphml_lines(graph: Graph) -> Iterator[str]:
    """The lines of a directed graph. Text that XML cannot hold is written as a JSON string."""
    types = {key: type(value) for node in graph.nodes for key, value in node.data.items()}
    ids = {key: f"d{number}" for number, key in enumerate(types)}
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for key, kind in types.items():
        name = escape(cell_of(key))
        yield f'  <key id="{ids[key]}" for="node" attr.name="{name}" attr.type="{_TYPES[kind]}"/>\n'
    yield f'  <key id="{RELATION}" for="edge" attr.name="{RELATION}" attr.type="string"/>\n'
    for key in graph.data:
        yield f'  <key id="{key}" for="graph" attr.name="{key}" attr.type="string"/>\n'
    yield '  <graph edgedefault="directed">\n'
    if graph.data:
        yield f"    {_data(graph.data, {key: key for key in graph.data})}\n"
    spelt = {node.id: escape(cell_of(node.id)) for node in graph.nodes}
    for node in graph.nodes:
        yield f'    <node id="{spelt[node.id]}">{_data(node.data, ids)}</node>\n'
    for edge in graph.edges:
        ends = f'source="{spelt[edge.start]}" target="{spelt[edge.end]}"'
        yield f"    <edge {ends}>{_data(edge.data, {RELATION: RELATION})}</edge>\n"
    yield "  </graph>\n</graphml>\n"


def _data(data: Mapping[str, Value], ids: Mapping[str, str]) -> str:
    return "".join(f'<data key="{ids[k]}">{_text(k, value)}</data>' for k, value in data.items())


def _text(key: str, value: Value) -> str:
    if isinstance(value, str):
        return escape(value if key == EQUATION else cell_of(value), quote=False)
    return repr(value).lower().replace("inf", "Infinity")
