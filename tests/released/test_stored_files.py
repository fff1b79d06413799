"""Files of released formats must always open, and mean the same. Never edit them."""

import math
from pathlib import Path

import pytest

import knockon

FORMAT_1 = Path(__file__).parent / "format1"
FORMAT_2 = Path(__file__).parent / "format2"


def test_a_format_1_model():
    model = knockon.read(FORMAT_1 / "model.iim")
    hospital, feeder = model["St. Mary's"], model["feeder"]
    assert model.summary().layers == {"power": 7, "water": 4, "health": 2}
    assert (hospital.weight, hospital.cost, hospital.label) == (500, math.inf, "Main site")
    assert (hospital.lon, hospital.lat, hospital.attributes) == (-35.05, 45.14, {"ward": "007"})
    assert str(hospital.needs) == '(bus + diesel) 2 of (p1, p2, p3) "and"'
    assert (feeder.ends, feeder.one_way, feeder.needs) == (("bus", "depot"), True, "relay")
    assert (model["plant"].probability, model["plant"].kind) == (0.002, "generator")
    assert (model["diesel"].hardened, model["p3"].backup) == (True, True)
    assert knockon.cascade(model, ["north", "south"]).steps == (
        ("north", "south"),
        ("bus", "depot"),
        ("p1", "and"),
        ("St. Mary's",),
    )


def test_a_version_1_recipe():
    model = knockon.build(FORMAT_1 / "recipe.toml")
    assert model.name == "village"
    assert set(model) == {"plant", "east", "west", "pump", "clinic", "l1", "l2"}
    assert (model["pump"].needs, model["pump"].weight, model["pump"].layer) == (
        "east",
        120,
        "water",
    )
    assert str(model["clinic"].needs) == "pump (west + east)"
    assert knockon.cascade(model, ["l1"]).steps == (("l1",), ("east",), ("pump",), ("clinic",))


def test_format_1_keeps_the_words_of_format_2_as_text():
    model = knockon.read(FORMAT_1 / "own_words.iim")
    assert model["tank"].attributes == {"storage": "12h", "node": "true", "shield_cost": "2"}
    assert model["tie"].attributes == {"standby": "true", "drawn_route": "0 0, 1 1"}
    assert (model["mast"].needs, model["mast"].shielded, model.warnings) == ("grid@8h", False, ())
    assert knockon.cascade(model, ["mast"]).steps == (("mast",),)


@pytest.mark.parametrize("path", sorted(FORMAT_2.glob("model.*")), ids=lambda path: path.suffix)
def test_a_format_2_model(path):
    model = knockon.read(path)
    tank, homes, pump, hydrant = (model[name] for name in ("tank", "homes", "pump", "hydrant"))
    assert (model.unit, len(model), model["reservoir"].shielded) == ("people", 12, True)
    assert (tank.storage, tank.repair_time, tank.plane_x, tank.plane_y) == (12, 48, 300, -40.5)
    assert (homes.shield_cost, homes.backup_cost, model["bypass"].standby) == (2, 5, True)
    assert (pump.drawn_route, pump.needs.hours) == (((0, 0), (300, 0), (300, -40.5)), 1.5)
    assert (hydrant.node, hydrant.storage) == (True, None)
    assert hydrant.attributes == {"storage": "500 m3"}
    assert str(model["mast"].needs) == "(grid@8h + diesel)@2d 2 of (a, b@1h, homes)"
    assert set(knockon.cascade(model, ["grid"]).failed) == {"grid", "pump", "tank", "homes"}
