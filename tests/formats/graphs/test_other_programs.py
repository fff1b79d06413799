"""Nothing that another program put in a graph is lost, or changes its meaning, without a word."""

import math
from datetime import timedelta

import networkx
import pytest

import knockon
from knockon import from_networkx, parse
from tests.formats.graphs.test_graphs import graphml
from tests.formats.helpers import equations, problem


def network(**data):
    graph = networkx.Graph()
    graph.add_node("p", source=True)
    graph.add_edge("p", "a", **data)
    return graph


def both_ways(graph):
    """The graph's model, which GraphML must give too."""
    model = from_networkx(graph)
    saved = parse("\n".join(networkx.generate_graphml(graph)))
    assert saved == model
    return model


def test_defaults_reach_networkx():
    text = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
    <key id="w" for="node" attr.name="weight" attr.type="double"><default>100</default></key>
    <key id="c" for="edge" attr.name="cost" attr.type="double"><default>3</default></key>
    <graph edgedefault="undirected"><node id="P"><data key="w">5</data></node><node id="A"/>
    <edge source="P" target="A"/></graph></graphml>"""
    model = from_networkx(networkx.parse_graphml(text))
    assert (model["P"].weight, model["A"].weight, model["P-A"].cost) == (5, 100, 3)
    assert model == parse(text)


@pytest.mark.parametrize(
    "drawn",
    [
        "<y:NodeLabel>Sub 1<y:LabelModel><y:Smart/></y:LabelModel>\n</y:NodeLabel>",
        "<y:NodeLabel>\n<y:LabelModel/></y:NodeLabel><y:NodeLabel>Sub 1</y:NodeLabel>",
        "<y:NodeLabel>Sub 1</y:NodeLabel><y:NodeLabel>Folder 1</y:NodeLabel>",
        "<y:Label><y:Label.Text><![CDATA[Sub 1]]></y:Label.Text></y:Label>",
        '<y:Label Text="Sub 1"><y:Label.Style/></y:Label>',
    ],
)
def test_yeds_labels(drawn):
    model = parse(graphml(f'<node id="n0"><data key="g"><y:Shape>{drawn}</y:Shape></data></node>'))
    assert (model["n0"].label, model.notices) == ("Sub 1", ())


def test_a_file_that_yed_saved(data):
    model = knockon.read(data / "saved-by-others" / "Issue128_Graph02.graphml")
    assert [entity.label for entity in model.entities()] == ["Node_1", "Node_2"]


@pytest.mark.parametrize("key", ["name", "id"])
def test_igraphs_names(key):
    graph = networkx.DiGraph([("n0", "n1")])
    networkx.set_node_attributes(graph, {"n0": "Grid", "n1": "Pump"}, key)
    assert equations(both_ways(graph)) == {"Pump": "Grid"}


def test_names_that_repeat_are_labels():
    graph = networkx.DiGraph([("n0", "n1")])
    networkx.set_node_attributes(graph, "Pump", "name")
    assert both_ways(graph)["n1"].label == "Pump"


def test_an_edge_carries_format_2_and_an_equation():
    graph = network(Standby="yes", repair_time="6h", depends_on="grid")
    graph.graph["weight_unit"] = "MW"
    model = both_ways(graph)
    link = model["p-a"]
    assert (link.standby, link.repair_time, link.needs, model.unit) == (True, 6, "grid", "MW")


def test_networkx_may_hold_python_values():
    graph = network(repair_time=timedelta(days=1), drawn_route=[(0, 0), (1, 1)], kind=math.nan)
    graph.nodes["a"].update(depends_on=math.nan, storage=math.nan)
    model = from_networkx(graph)
    link = model["p-a"]
    assert (link.repair_time, link.drawn_route, link.kind) == (24, ((0, 0), (1, 1)), None)
    assert (model.names, model.warnings) == (("p", "a", "p-a"), ())


def test_another_meaning_of_a_word_stays_text():
    graph = networkx.DiGraph()
    graph.add_nodes_from((f"a{n}", {"node": n, "storage": 9.5, "Shielded": "?"}) for n in range(3))
    entity = both_ways(graph)["a1"]
    assert entity.attributes == {"node": "1", "storage": "9.5", "Shielded": "?"}


def test_a_dependency_may_have_a_reserve():
    graph = networkx.DiGraph([("grid", "mast", {"reserve": "8h"}), ("a", "b", {"reserve": 8})])
    model = both_ways(graph)
    assert equations(model) == {"mast": "grid@8h", "b": "a"}
    assert "the reserve '8' is not read" in model.warnings[0]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"in_service": False}, "'in_service' is only kept as text, but says 'False' of p-a"),
        ({"parallel": 2}, "give each a link of its own"),
        ({"one_way": True}, "the edge's direction overrules 'one_way' on p-a"),
        ({"wieght": 2}, "Did you mean 'weight'?"),
    ],
)
def test_data_that_could_change_the_answer(data, said):
    (warning,) = from_networkx(network(**data)).warnings
    assert said in warning


def test_a_node_with_no_link():
    graph = network()
    graph.add_node("b")
    assert "no link touches b" in both_ways(graph).warnings[0]
    graph.add_node("b", node=True)
    assert "b" in knockon.cascade(from_networkx(graph), []).failed


def test_a_street_that_is_stored_in_both_directions():
    body = '<node id="a"/><node id="b"/><edge source="a" target="b"/><edge source="b" target="a"/>'
    assert "opposite directions" in parse(graphml(body)).warnings[0]
    assert "opposite directions" in parse(graphml(body, "directed"), edges="links").notices[0]


def test_a_multigraphs_keys_are_told_of():
    assert "keys are not read" in from_networkx(networkx.MultiGraph([("a", "b", "L1")])).notices[0]


def test_an_unlisted_supplier_named_like_a_blank_is_told_of():
    graph = networkx.DiGraph()
    graph.add_node("ZA", depends_on="NA")
    model = both_ways(graph)
    assert any("'NA'" in said for said in model.notices + model.warnings)


def test_edges_with_one_id_stay_two_links():
    edge = '<edge id="L1" source="a" target="b"/>'
    assert parse(graphml(f'<node id="a"/><node id="b"/>{edge}{edge}')).summary().links == 2


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ('<data key="k0">1</data><data key="k0">2</data>', "only the last of two values"),
        ('<data key="k0"><b>1</b></data>', "'Latitude' is not read where it holds XML"),
    ],
)
def test_unread_data_is_told_of(data, said):
    assert said in parse(graphml(f'<node id="a">{data}</node>')).notices[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<html><body><table></table></body></html>", ".xlsx or CSV"),
        (graphml('<node id="a"/>', "forward"), "Use directed or undirected"),
        (
            '<graphml><graph><node id="a"><data key="d">2</data></node></graph>'
            '<key id="d" attr.name="weight"/></graphml>',
            "declared after its use",
        ),
        (
            '<graphml><key id="d" attr.name="a"/><key id="d" attr.name="b" for="node"/></graphml>',
            "two keys",
        ),
    ],
)
def test_the_message_names_the_cause(text, said):
    assert said in problem(parse, text, format="graphml")
