"""A recipe of version 2, stored as it was released, must go on giving the same model."""

from pathlib import Path

import knockon

RECIPE = Path(__file__).with_name("recipe2") / "recipe.toml"


def test_the_stored_recipe_of_version_2_opens_whole():
    model = knockon.build(RECIPE)
    assert (model.name, model.unit, len(model), model.warnings) == ("village", "people", 20, ())
    assert {entity.name: str(entity.needs) for entity in model.entities() if entity.needs} == {
        "pump.U1": "works@30min (north + south)",
        "north": "works@4h",
        "south": "plant@8h",
    }
    assert {e.name: e.weight for e in model.entities() if e.weight} == {
        "junction.J1": 5,
        "junction.J2": 300,
        "junction.J3": 100,
    }
    assert {e.name for e in model.entities() if e.source} == {"reservoir.R1", "plant"}
    assert {e.name for e in model.entities() if e.standby} == {"pipe.P4", "tie"}
    assert (model["tank.T1"].storage, model["pump.U1"].repair_time) == (12, 48)
    assert (model["north"].shield_cost, model["north"].backup_cost) == (2, 5)
    assert model["plant"].shielded and model["town"].node
    assert (model["town"].plane_x, model["town"].plane_y) == (2000, 0)
    part = model["main.2"]
    assert (part.ends, part.repair_time) == (("spur.start", "town"), 3)
    assert (part.drawn_route, part.attributes) == (((1000, 0), (2000, 0)), {"part_of": "main"})
    assert knockon.cascade(model, ["spur"]).impact == 405
