"""Other programs' networks in recipes."""

import shutil
from pathlib import Path

import pytest

import knockon
from tests.builders.maps import equations, problems, recipe, text_file

STORED = Path(__file__).parents[2] / "released/recipe2"
WATER = '[networks.water]\nfile = "water.inp"\n'
POWER = '[networks.power]\nfile = "grid.m"\n'
NEEDS = '[[dependencies]]\nfile = "needs.csv"\nneed = "power"\n'


@pytest.fixture(autouse=True)
def files(scratch_folder):
    shutil.copy(STORED / "water.inp", ".")
    grid = """
        function mpc = grid
        mpc.version = '2';
        mpc.baseMVA = 100;
        mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 7 0 0 0 1 1 0 110 1 1.1 0.9];
        mpc.gen = [1 7 0 9 -9 1 100 1 50 0];
        mpc.branch = [1 2 0.1 0.1 0 0 0 0 0 0 1 -360 360];
    """
    text_file("grid.m", grid)


def build(text):
    return knockon.build(recipe(text, 2))


def by_name(model, key):
    return {e.name: getattr(e, key) for e in model.entities() if getattr(e, key)}


def test_a_network_alone_is_the_model_that_its_file_gives():
    built, read = build(WATER), knockon.read("water.inp")
    assert set(built.entities()) == set(read.entities()) and built.unit == read.unit


@pytest.mark.parametrize(
    ("setting", "key", "expected"),
    [
        ('source = ["tank"]', "source", {"tank.T1": True}),
        ("source = { T1 = true }", "source", {"reservoir.R1": True, "tank.T1": True}),
        ("standby = []", "standby", {}),
        ("weight = { J2 = 5, junction = 0 }", "weight", {"junction.J2": 5}),
        ("weight_factor = 0.1", "weight", {"junction.J2": 3, "junction.J3": 1}),
        ('storage = "2d"', "storage", {"tank.T1": 48}),
        ('probability = { "pump.U1" = 0.1 }', "probability", {"pump.U1": 0.1}),
    ],
)
def test_a_recipe_overrules_the_file(setting, key, expected):
    assert by_name(build(WATER + setting), key) == expected


def test_one_weight_is_for_the_nodes_and_takes_the_files_unit_away():
    model = build(WATER + "weight = 1")
    assert (len(by_name(model, "weight")), model.unit) == (5, None)


@pytest.mark.parametrize("pump", ["U1", "pump.U1", "water.pump.U1"])
def test_a_table_couples_two_networks(pump):
    text_file("needs.csv", f"Entity,Supplier\n{pump},bus.2\n")
    model = build(f"{WATER}{POWER}weight = 0\n{NEEDS}")
    assert (equations(model), model.layers) == ({"pump.U1": "bus.2"}, ("water", "power"))
    assert (knockon.cascade(model, ["branch.1"]).impact, model.warnings) == (40, ())


def test_an_id_of_two_kinds_is_never_guessed():
    text_file("needs.csv", "Entity,Supplier\nU1,1\n")
    assert 'suppliers = "power.bus"' in problems(recipe(WATER + POWER + NEEDS, 2))[0]
    model = build(f'{WATER}{POWER}{NEEDS}suppliers = "power.bus"')
    assert equations(model) == {"pump.U1": "bus.1"}


def test_weights_in_two_units_get_a_warning():
    model = build(WATER + POWER)
    assert model.unit is None and "weight_factor" in model.warnings[0]


def test_networks_that_share_names_get_prefixes():
    model = build(POWER + POWER.replace("power", "east"))
    assert model["east.branch.1"].ends == ("east.bus.1", "east.bus.2") and "power.bus.1" in model


def test_a_link_may_join_the_nodes_of_a_network():
    text_file("l.csv", "id,from,to\nnew,R1,J3\n")
    model = build(WATER + '[links.more]\nfile = "l.csv"\nbetween = "water"')
    assert (model["new"].ends, model["new"].layer) == (("reservoir.R1", "junction.J3"), "water")


def test_a_crs_places_a_network_on_the_earth():
    node = build(WATER + 'crs = "EPSG:3857"')["junction.J1"]
    assert (node.lon, node.plane_x) == (pytest.approx(0.008983, abs=1e-6), None)


RULE = '[[nearest]]\nentities = "water.pump"\nsuppliers = '


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            WATER + 'source = ["tnak"]',
            "line 4: source names 'tnak', which is not in the network. D",
        ),
        (WATER + 'source = ["pump"]', "Only a node"),
        (WATER + "storage = 12", "8h"),
        (POWER + 'storage = "1h"', "nothing for storage"),
        (WATER + RULE + '"water.tanks"', "line 6: there is no 'water.tanks'"),
        (WATER + POWER + RULE + '"power"', "have no positions"),
        (WATER + '[links.l]\nfile = "grid.m"\nbetween = "water.pipe"', "are links, not nodes"),
        ('[networks.n]\nfile = "study.toml"', "study.toml"),
    ],
)
def test_a_slip_is_reported(text, advice):
    assert advice in problems(recipe(text, 2))[0]


def test_version_1_is_told_which_version_has_networks():
    assert "version = 2" in problems(recipe(WATER))[0]


@pytest.mark.parametrize(("name", "pumps"), [("micropolis", 8), ("shelby-infrarisk", 14)])
def test_the_shipped_couplings(data, examples, name, pumps):
    model = knockon.build(examples / f"{name}.toml", data=data / name)
    assert (len(equations(model)), model.warnings) == (pumps, ())
    assert knockon.cascade(model, []).impact == 0
    infeeds = [e.name for e in model.entities() if e.source and e.layer == "power"]
    assert knockon.cascade(model, infeeds).impact > 0
