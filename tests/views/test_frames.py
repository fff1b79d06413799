import math
import pickle

import pytest

import knockon

pd = pytest.importorskip("pandas")
MODEL = knockon.parse("""
plant {source, entity=mine}
line: plant -> bus {standby}
feed: plant -- bus
pump {weight=3, probability=0.5} <- bus + diesel
""")


def test_a_models_frame_has_a_typed_row_for_each_entity():
    frame = MODEL.to_frame().set_index("entity")
    assert list(frame.index) == list(MODEL)
    assert list(frame.loc["pump", ["needs", "weight", "probability"]]) == ["bus + diesel", 3, 0.5]
    assert list(frame.loc["line", ["link_to", "one_way", "standby"]]) == ["bus", True, True]
    assert frame.loc["plant", "entity_"] == "mine"
    assert math.isnan(frame.loc["plant", "probability"])
    assert (frame.source.dtype, frame.lon.dtype) == (bool, float)


def test_a_cascades_rows_give_each_cause_in_a_frame_and_in_csv(tmp_path):
    result = knockon.cascade(MODEL, ["feed", "diesel"])
    assert result.to_frame().set_index("entity").cause.to_dict() == {
        "feed": (),
        "diesel": (),
        "bus": ("feed",),
        "pump": ("bus", "diesel"),
    }
    result.to_csv(tmp_path / "rows.csv")
    saved = pd.read_csv(tmp_path / "rows.csv")
    assert list(saved.columns) == list(result.to_frame().columns)
    assert list(saved.reason) == ["initial", "initial", "supply", "equation"]


def test_listed_scenarios_give_the_names_that_they_lose():
    scenarios = [{"initial": ["feed"], "probability": 0.1}, {"initial": [], "probability": 0.2}]
    result = pickle.loads(pickle.dumps(knockon.risk(MODEL, scenarios=scenarios)))
    assert [set(names) for names in result.to_frame().failed] == [{"feed", "bus"}, set()]


def test_a_result_with_no_rows_keeps_its_columns():
    result = knockon.cascade(MODEL, [])
    assert result.to_frame().shape == (0, 6)
    assert result.why("pump").to_frame().shape == (0, 3)
