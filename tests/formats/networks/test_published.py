"""Published networks, checked against the programs that they were made for."""

import copy
import random

import pytest

import knockon
from knockon import from_pandapower, from_wntr
from tests.formats.networks.samples import lost, only_problem

pytestmark = pytest.mark.filterwarnings("ignore")
OUTAGES = 8
PATTERNS = ("*/*.inp", "matpower/*.m", "pandapower/*.json", "*/power.json", "pypsa/*/")


def total_weight(model):
    return model.arrays.weight.sum()


def test_every_file_opens(data):
    paths = [path for pattern in PATTERNS for path in data.glob(pattern)]
    if not paths:
        pytest.skip("no networks of other programs are in KNOCKON_DATA")
    for path in paths:
        assert knockon.read(path).arrays.source.any(), path


def test_every_version_of_pandapower_gives_the_same_model(data):
    first, *others = map(knockon.read, sorted(data.glob("pandapower/example_*.json")))
    assert others and all(model == first for model in others)


def test_matpower_and_pandapower_agree_on_case118(data):
    models = [
        knockon.read(data / name) for name in ("matpower/case118.m", "pandapower/case118.json")
    ]
    assert [(len(m), total_weight(m), m.arrays.source.sum()) for m in models] == [
        (304, 4242, 54)
    ] * 2


def test_case33bw_is_in_megawatts(data):
    assert total_weight(knockon.read(data / "matpower/case33bw.m")) == pytest.approx(3.715)


def test_the_ties_of_mv_oberrhein(data):
    model = knockon.read(data / "pandapower/mv_oberrhein.json")
    assert lost(model) == lost(model, "trafo.114", use_standby=True) == set()
    assert len(lost(model, "trafo.114")) == 69 and model["bus.0"].lon == pytest.approx(7.765, 1e-3)


def unsupplied_buses(net):
    from pandapower.topology import unsupplied_buses

    slacks = {*net.ext_grid.bus[net.ext_grid.in_service], *net.gen.bus[net.gen.in_service]}
    return {f"bus.{bus}" for bus in unsupplied_buses(net, slacks=slacks)}


def assert_outages_agree(net, model, rng):
    tables = ("line", "trafo", "trafo3w", "impedance", "switch")
    choices = [entity.name for entity in model.entities() if entity.kind in tables]
    for _ in range(OUTAGES):
        failed, damaged = rng.sample(choices, rng.randint(1, len(choices) // 8)), copy.copy(net)
        for table in tables:
            damaged[table] = net[table].copy()
        for table, index in (name.split(".") for name in failed):
            damaged[table].loc[int(index), "closed" if table == "switch" else "in_service"] = False
        buses = {name for name in lost(model, *failed) if name.startswith("bus.")}
        assert buses == unsupplied_buses(damaged)


@pytest.mark.parametrize("name", ["pandapower/mv_oberrhein.json", "micropolis/power.json"])
def test_pandapower_loses_the_same_buses(data, name):
    net = pytest.importorskip("pandapower").from_json(data / name)
    model = knockon.read(data / name)
    assert from_pandapower(net) == model
    assert_outages_agree(net, model, random.Random(name))


def test_pandapower_agrees_whichever_switches_are_open():
    pandapower = pytest.importorskip("pandapower")
    net, rng = pytest.importorskip("pandapower.networks").example_multivoltage(), random.Random(1)
    for side in ("hv_bus", "mv_bus", "lv_bus"):
        pandapower.create_switch(net, net.trafo3w[side][0], 0, "t3")
    for _ in range(4):
        net.switch["closed"] = [
            rng.random() > (0.3 if et == "t3" else 0.05) for et in net.switch.et
        ]
        net.bus["in_service"] = [rng.random() > 0.02 for _ in net.bus.index]
        assert_outages_agree(net, from_pandapower(net), rng)
    assert knockon.parse(pandapower.to_json(net)) == from_pandapower(net)


def wntr_graph(wntr, wn):
    """The directions in which water can run, from WNTR's own reading of the file."""
    import networkx

    closed, graph = wntr.network.LinkStatus.Closed, networkx.MultiDiGraph()
    actions = [action for _, control in wn.controls() for action in control.actions()]
    opened = {a.target()[0].name for a in actions if a.target()[1] == "setting" or a._value}
    graph.add_nodes_from(wn.node_name_list)
    for id, link in wn.links():
        if link.initial_status != closed or id in opened:
            name = f"{link.link_type.lower()}.{id}"
            graph.add_edge(link.start_node_name, link.end_node_name, name)
            is_valve = getattr(link, "valve_type", "") in ("PRV", "PSV")
            if not (link.link_type == "Pump" or is_valve or getattr(link, "check_valve", False)):
                graph.add_edge(link.end_node_name, link.start_node_name, name)
    graph.add_edges_from((("source",), id, "") for id in wn.reservoir_name_list)
    return graph


@pytest.mark.parametrize(
    "name", ["epanet/Net3.inp", "epanet/Richmond_standard.inp", "micropolis/water.inp"]
)
def test_wntr_loses_the_same_nodes(data, name):
    wntr, networkx = pytest.importorskip("wntr"), pytest.importorskip("networkx")
    wn, model = wntr.network.WaterNetworkModel(str(data / name)), knockon.read(data / name)
    graph, rng = wntr_graph(wntr, wn), random.Random(name)
    links = [entity.name for entity in model.entities() if entity.ends]
    for _ in range(OUTAGES):
        failed = set(rng.sample(links, rng.randint(1, 12)))
        left = networkx.DiGraph((a, b) for a, b, link in graph.edges if link not in failed)
        dry = set(wn.node_name_list) - networkx.descendants(left, ("source",))
        assert {name.partition(".")[2] for name in lost(model, *failed)} == dry
    flow = wntr.epanet.util.FlowUnits[model.unit].factor
    demands = [d.base_value for _, node in wn.junctions() for d in node.demand_timeseries_list]
    assert total_weight(model) == pytest.approx(sum(d for d in demands if d > 0) / flow)
    again = from_wntr(wn)
    assert again.names == model.names and total_weight(again) == pytest.approx(total_weight(model))
    assert [(e.ends, e.one_way, e.standby) for e in again.entities()] == [
        (e.ends, e.one_way, e.standby) for e in model.entities()
    ]


def test_a_wntr_model_made_in_code():
    wn = pytest.importorskip("wntr").network.WaterNetworkModel()
    wn.options.hydraulic.inpfile_units = "LPS"
    wn.add_reservoir("R")
    wn.add_junction("J", base_demand=0.002)
    wn.add_pipe("open", "R", "J")
    wn.add_pipe("shut", "R", "J", initial_status="CLOSED")
    model = from_wntr(wn)
    assert (model["junction.J"].weight, model["junction.J"].plane_x, model.unit) == (2, None, "LPS")
    assert lost(model, "pipe.open") == {"junction.J"}


@pytest.mark.parametrize("convert", [from_pandapower, from_wntr])
def test_a_path_is_no_object(convert):
    assert "knockon.read" in only_problem(convert, "net.json").remedy
