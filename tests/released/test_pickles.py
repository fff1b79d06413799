"""What a release pickled must load and work. Never make the stored files again."""

import dataclasses
import json
import pickle
from pathlib import Path

import pytest

import knockon

FOLDER = Path(__file__).parent / "pickled_0_1"
PICKLES = pickle.loads((FOLDER / "objects.pickle").read_bytes())
ANSWERS = json.loads((FOLDER / "results.json").read_text())
HOLD_NO_MODEL = ("summary", "explanation", "report", "ranking", "curves")


def loaded(name):
    return pickle.loads(PICKLES[name])


def holds(now, then):
    """Whether the JSON still says all that it did. It may have gained keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def assert_has_all_fields(thing):
    if dataclasses.is_dataclass(thing):
        for field in dataclasses.fields(thing):
            assert_has_all_fields(getattr(thing, field.name))
    elif isinstance(thing, tuple | list):
        for item in thing:
            assert_has_all_fields(item)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_result_gives_the_same_answer_in_every_form(name, tmp_path):
    result = loaded(name)
    assert_has_all_fields(result)
    assert holds(result.to_dict(), ANSWERS[name])
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert str(result)
    assert "<p>" in result._repr_html_()
    if result._describe().csv is not None:
        result.to_csv(tmp_path / "rows.csv")
        assert len(result.to_frame()) == len((tmp_path / "rows.csv").read_text().splitlines()) - 1
    if name not in HOLD_NO_MODEL:
        result.to_map(tmp_path / "map.geojson")


def test_a_cascade_still_explains():
    assert loaded("cascade").why("St. Mary's").to_dict() == loaded("explanation").to_dict()


def test_a_model_has_the_defaults_of_format_2(tmp_path):
    model, fresh = loaded("model"), knockon.read(FOLDER.parent / "format1" / "model.iim")
    assert (model, model.unit, model.summary()) == (fresh, None, fresh.summary())
    assert loaded("entity") == fresh["St. Mary's"]
    assert knockon.worst(model, 2, threads=1).impact == ANSWERS["worst"]["impact"]
    assert model.harden(["bus"])["bus"].hardened
    knockon.write(model, tmp_path / "model.iim")
    assert (tmp_path / "model.iim").read_text().startswith("# knockon format 1\n")


def test_an_entity_can_be_edited_and_added():
    entity = dataclasses.replace(loaded("entity"), shielded=True)
    assert knockon.ModelBuilder().add_entity(entity).build()[entity.name] == entity
    assert knockon.ModelBuilder().add_entity(loaded("entity")).build()[entity.name].weight == 500


def test_own_words_stay_the_users():
    tank = loaded("own words")["tank"]
    assert tank.attributes == {"storage": "12h", "node": "true", "standby": "yes"}
    assert (tank.storage, tank.node, tank.standby) == (None, False, False)


def test_progress_and_errors():
    assert loaded("progress") == knockon.Progress("search", 1.0)
    assert loaded("error").lines() == ["a problem"]
