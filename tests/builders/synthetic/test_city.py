from pathlib import Path

import pytest

import knockon


def test_the_command_and_the_library_give_the_same_city_for_a_seed(cli):
    assert cli("generate", "city", "--seed", 2, "-o", "folder").code == 0
    city = knockon.generate("city", seed=2, folder="other")
    assert knockon.read("folder/city.iim") == city != knockon.generate("city", seed=3)
    for file in Path("other").iterdir():
        assert file.read_bytes() == Path("folder", file.name).read_bytes()


def test_the_city_is_sound_and_has_what_every_question_needs():
    city = knockon.generate("city")
    assert (city.unit, city.warnings) == ("customers", ())
    assert knockon.cascade(city, []).impact == 0
    entities = list(city.entities())
    assert len(entities) > 2500
    assert all(entity.repair_time and entity.shield_cost for entity in entities)
    assert {entity.kind for entity in entities if entity.standby} == {"tie"}
    assert {entity.kind for entity in entities if entity.storage} == {"tank"}


@pytest.mark.parametrize("seed", range(4))
def test_the_worst_three_are_a_deep_cascade_that_a_ranking_misses(seed):
    city = knockon.generate("city", seed=seed)
    worst = knockon.worst(city, 3, threads=1)
    assert worst.status == "optimal"
    assert len(worst.cascade.steps[1:]) >= 4
    leaders = [entity.name for entity in knockon.rank(city).entities[:3]]
    assert knockon.cascade(city, leaders).impact < worst.impact
