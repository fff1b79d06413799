import json
import sys

import pytest

import knockon
from tests.formats.networks.samples import lost, notes, only_problem, pandapower_json


def model_with(**tables):
    return knockon.parse(pandapower_json(**tables))


def switch(bus, element, et, closed):
    return {"bus": bus, "element": element, "et": et, "closed": closed}


def test_a_feeder():
    model = model_with()
    assert model.names[3:] == ("bus.3", "line.0", "line.1", "trafo.0")
    bus = model["bus.3"]
    assert (bus.layer, bus.kind, bus.label, bus.weight) == ("power", "bus", "Bus 3", 2)
    assert lost(model, "line.1") == {"bus.2", "bus.3"} and model.unit == "MW"


def test_switches():
    switches = [switch(1, 0, "l", True), switch(1, 1, "l", False), switch(0, 2, "b", True)]
    model = model_with(switch=[*switches, switch(0, 3, "b", False), switch(2, 0, "t", False)])
    assert [e.name for e in model.entities() if e.standby] == ["line.1", "trafo.0", "switch.3"]
    assert model["switch.2"].ends == ("bus.0", "bus.2") and lost(model) == {"bus.3"}


def test_a_switch_opens_one_winding_of_three():
    tables = {"line": [], "trafo": [], "trafo3w": [{"hv_bus": 0, "mv_bus": 1, "lv_bus": 2}]}
    assert lost(model_with(**tables), "trafo3w.0") == {"trafo3w.0", "bus.1", "bus.2", "bus.3"}
    assert lost(model_with(**tables, switch=[switch(1, 0, "t3", False)])) == {"bus.1", "bus.3"}


def test_one_failure_does_not_take_both_circuits_of_a_double_line():
    model = model_with(line=[{"from_bus": 0, "to_bus": 2, "parallel": 2}])
    assert [knockon.worst(model, k, only=["line"]).impact for k in (1, 2)] == [0, 2]


def test_loads_and_what_is_none():
    model = model_with(
        load=[{"bus": 3, "p_mw": 2, "scaling": 0.5}, {"bus": 3, "p_mw": -9}],
        motor=[{"bus": 3, "pn_mech_mw": 1, "loading_percent": 40, "efficiency_percent": 80}],
        asymmetric_load=[{"bus": 1, "p_a_mw": 0.1, "p_b_mw": 0.2, "p_c_mw": 0}],
        sgen=[{"bus": 3}],
        storage=[{"bus": 3}],
        gen=[{"bus": 3, "in_service": False}],
    )
    assert (model["bus.1"].weight, model["bus.3"].weight) == (0.3, 1.5)
    assert [entity.name for entity in model.entities() if entity.source] == ["bus.0"]
    for said in ("out of service: gen.0", "no sources: load.1", "sgen (1), storage (1)"):
        assert said in notes(model)


def test_a_bus_out_of_service_takes_its_links_along():
    model = model_with(bus=[{"in_service": number != 2} for number in range(4)])
    assert model.names == ("bus.0", "bus.1", "bus.3", "line.0") and lost(model) == {"bus.3"}


def test_a_dc_grid():
    model = model_with(
        trafo=[],
        bus_dc=[{"name": "a"}, {"name": "b"}],
        vsc=[{"bus": 2, "bus_dc": 0}, {"bus": 3, "bus_dc": 1}],
        line_dc=[{"from_bus_dc": 0, "to_bus_dc": 1}],
    )
    assert (lost(model), lost(model, "line_dc.0")) == (set(), {"bus_dc.1", "bus.3"})


def test_geodata_of_both_generations():
    drawn = [[1, 0], [0.5, 2], [0, 0]]
    older = model_with(
        bus_geodata=[{"x": x, "y": 0} for x in range(4)], line_geodata=[{"coords": drawn}]
    )
    lines = [{"from_bus": 0, "to_bus": 1}, {"from_bus": 1, "to_bus": 2}]
    lines[0]["geo"] = json.dumps({"type": "LineString", "coordinates": drawn})
    buses = [{"name": f"Bus {x}", "geo": json.dumps({"coordinates": [x, 0]})} for x in range(4)]
    assert older == model_with(bus=buses, line=lines) and "local plane" in notes(older)
    assert older["line.0"].drawn_route == ((0, 0), (0.5, 2), (1, 0))


def test_version_1_counts_kilowatts():
    net = {"bus": {"name": {"0": "a", "7": "b"}}, "load": {"bus": {"0": 7}, "p_kw": {"0": 250}}}
    assert knockon.parse(json.dumps(net))["bus.7"].weight == 0.25


def test_no_module_that_the_file_names_is_imported():
    text = pandapower_json().replace("pandas.core.frame", "tabnanny")
    assert knockon.parse(text) == model_with() and "tabnanny" not in sys.modules


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (pandapower_json()[:300], "damaged or cut short"),
        (pandapower_json().replace("[0, 1, 2, 3]", "[0, 1]"), "'bus' is damaged"),
        (pandapower_json(load=[{"bus": 9, "p_mw": 1}]), "load.0 stands at 'bus.9'"),
        (pandapower_json(load=[{"bus": 1, "p_mw": "a lot"}]), "p_mw of load.0 is 'a lot'"),
        (pandapower_json(switch=[switch(1, 0, "l", "no")]), "closed of switch.0 is 'no'"),
        ('{"_class": "pandapowerNet", "_object": ' + "[" * 5000, "damaged"),
    ],
    ids=range(6),
)
def test_faults(read, text, said):
    assert said in only_problem(read, text, "net.json").message
