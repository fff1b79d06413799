"""GraphML and NetworkX graphs that other programs made."""

import networkx
import pytest

import knockon
from knockon import from_networkx, parse
from tests.formats.helpers import equations, problem

KEYS = """\
<key id="k0" for="node" attr.name="Latitude"/><key id="k1" for="node" attr.name="source"/>
<key id="k2" for="node" attr.name="layer"><default>power</default></key>
"""


def graphml(body, direction="undirected"):
    return f'<graphml>\n{KEYS}<graph edgedefault="{direction}">\n{body}\n</graph></graphml>'


NODES = '<node id="a"><data key="k0">35.5</data></node><node id="b"/><node id="c"/>'
EDGES = '<edge source="a" target="c"/><edge source="b" target="c"/>'


def test_undirected_edges_are_links_and_parallel_ones_stay_apart():
    model = parse(graphml(NODES + EDGES + '<edge source="a" target="c"/>'))
    links = {e.name: (e.ends, e.one_way) for e in model.entities() if e.ends}
    ac, bc = ("a", "c"), ("b", "c")
    assert links == {"a-c": (ac, False), "b-c": (bc, False), "a-c.2": (ac, False)}


def test_directed_edges_are_dependencies_unless_told_otherwise():
    text = graphml(NODES + EDGES, "directed")
    model = parse(text)
    assert (equations(model), model["a"].lat, model.layers) == ({"c": "a + b"}, 35.5, ("power",))
    assert "--edges links" in model.notices[0]
    assert equations(parse(text, suppliers="all")) == {"c": "a b"}
    assert parse(text, edges="links")["a-c"].one_way


def test_a_source_makes_directed_edges_links():
    graph = networkx.DiGraph([(1, 2)])
    graph.nodes[1]["source"] = True
    assert from_networkx(graph) == parse("1 {source}\n1-2: 1 -> 2")


def test_edges_may_name_their_need():
    graph = networkx.MultiDiGraph()
    graph.add_edges_from([("grid", "H"), ("diesel", "H")], need="power")
    graph.add_edge("well", "H", need="water")
    assert equations(from_networkx(graph)) == {"H": "(grid + diesel) well"}


def test_yeds_drawn_text_is_the_label():
    drawn = '<y:ShapeNode xmlns:y="y"><y:NodeLabel>Sub 1</y:NodeLabel></y:ShapeNode>'
    assert (
        parse(graphml(f'<node id="n0"><data key="g">{drawn}</data></node>'))["n0"].label == "Sub 1"
    )


def test_a_declared_code_page_is_followed(read):
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + graphml('<node id="Łódź"/>')
    assert read(text.encode("iso-8859-2")).names == ("Łódź",)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (graphml('<node id="a">'), "line 6: this is not well-formed XML"),
        (graphml('<node id="a"/><node id="a"/>'), "line 5: two nodes are named 'a'"),
        (graphml('<node id="pump"/><edge source="pump" target="pmup"/>'), "Did you mean 'pump'?"),
        (graphml("<node/>"), "has no id"),
        (graphml("<hyperedge/>"), "cannot be read"),
        (graphml('<node id="a"><data key="k0">north</data></node>'), "degrees from -90 to 90"),
        (graphml("</graph><graph>"), "more than one graph"),
        ("<svg></svg>", "not GraphML"),
        ('<!DOCTYPE graphml [<!ENTITY e "a">]>' + graphml('<node id="&e;"/>'), "XML entities"),
    ],
)
def test_bad_graphml_is_refused(text, said):
    assert said in problem(parse, text)


def test_bad_networkx_input_is_refused():
    assert "two nodes are named '1'" in problem(from_networkx, networkx.Graph([(1, "1")]))
    assert "a list is no graph" in problem(from_networkx, [(1, 2)])


def test_topology_zoo_agrees_with_networkx(data):
    path = data / "topology-zoo" / "Kdl.graphml"
    summary, graph = knockon.read(path).summary(), networkx.read_graphml(path)
    assert summary.links == graph.number_of_edges()
    assert summary.entities == len(graph) + summary.links
