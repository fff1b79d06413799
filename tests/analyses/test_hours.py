"""A cascade in time: its hours, its story, its causes and its plot."""

import json
import pickle
import random

import pytest
from hypothesis import given, settings

import knockon
from knockon.results import describe, per_entity
from tests.timed_oracle import TimedOracle, timed_models, times

TOWN = knockon.parse("""
well {source, weight=0, layer=water}
pump: well -> tank {weight=0, layer=water} <- grid@8h
main: tank -- street {weight=0, layer=water}
tank {storage=12h, weight=0, layer=water}
street {weight=100, layer=water}
grid {weight=10, layer=power}
clinic {weight=50, layer=health} <- street@6h grid@2d
""")


@settings(max_examples=150)
@given(timed_models(12), times)
def test_hours_and_causes_agree_with_the_oracle(model, within):
    oracle, rng = TimedOracle(model, within), random.Random(0)
    initial = rng.sample(model.names, min(rng.randint(1, 3), len(model)))
    result, hours = knockon.cascade(model, initial, within=within), oracle.hours(initial)
    assert result.hours == hours
    assert list(result.hours.values()) == sorted(hours.values())
    area = sum(model[name].weight * (within - hour) for name, hour in hours.items())
    assert result.impact_hours == pytest.approx(area)
    for name, hour in hours.items():
        causes = result.why(name).causes
        own, roots = causes[0], [cause.entity for cause in causes if cause.reason == "initial"]
        assert (own.entity, own.hour) == (name, hour)
        assert oracle.hours(roots)[name] == hour
        assert max([own.ran_out or 0, *(hours[other] for other in own.because)]) == hour


def test_delays_add_up_along_a_chain():
    result = knockon.cascade(TOWN, ["grid"])
    assert result.hours == {"grid": 0, "pump": 8, "tank": 20, "street": 20, "clinic": 26}
    assert result.impact_hours == 10 * 26 + 100 * 6
    assert describe(result).tables[0].rows == [
        (0, 1, 10, ("grid",)),
        (8, 1, 10, ("pump",)),
        (20, 2, 110, ("tank", "street")),
        (26, 1, 160, ("clinic",)),
    ]
    assert str(result.why("clinic")).splitlines() == [
        "26 h: clinic lost street at 20 h, and its reserve ran out at 26 h",
        "20 h: street was cut off from every source by the failure of pump at 8 h, "
        "and the store in tank ran out at 20 h",
        "8 h: pump lost grid at 0 h, and its reserve ran out at 8 h",
        "0 h: grid is an initial failure",
    ]


def test_the_link_to_a_store_is_a_cause_although_no_source_lies_behind_it():
    model = knockon.parse(
        "well {source}\ntank {storage=2d}\nmain: well -- a\nspur: a -- tank <- grid@4h"
    )
    (own, *_) = knockon.cascade(model, ["main", "grid"]).why("a")
    assert own.phrase.endswith("by the failure of main at 0 h and spur at 4 h")


def test_the_hour_in_question_is_included():
    early, late = (knockon.cascade(TOWN, ["grid"], within=t) for t in ("1199min", "20h"))
    assert (early.impact, late.impact, late.impact_hours) == (10, 110, 200)
    assert str(late.why("clinic")) == "clinic keeps working up to 20 h."


def test_thirds_of_an_hour_add_up_exactly():
    model = knockon.parse("b <- a@20min\nc <- b@20min\nd <- c@20min")
    assert knockon.cascade(model, ["a"], within="1h").hours["d"] == 1
    assert knockon.rank(model, within="1h").entities[0].impact == 4


def test_every_form_of_the_result_has_the_hours():
    result = pickle.loads(pickle.dumps(knockon.cascade(TOWN, ["grid"], within="1d")))
    hours = {"grid": 0, "pump": 8, "tank": 20, "street": 20}
    data, frame = json.loads(json.dumps(result.to_dict())), result.to_frame()
    assert (data["hours"], data["impact_hours"], data["within"]) == (hours, 640, 24)
    assert dict(zip(frame["entity"], frame["hour"], strict=True)) == hours
    assert per_entity(result)[0].columns["hour"].values == [hours.get(name) for name in TOWN]


def test_a_model_with_no_reserves_fails_at_hour_zero():
    result = knockon.cascade(knockon.parse("b <- a"), ["a"], within=3)
    assert (result.to_dict()["hours"], result.impact_hours) == ({"a": 0, "b": 0}, 6)


@pytest.mark.parametrize("within", ["8", "-1h", "8 hours", "nan", -1, float("nan"), True, [8]])
def test_a_bad_duration_is_refused(within):
    with pytest.raises(knockon.InputError, match="min, h or d"):
        knockon.cascade(TOWN, ["grid"], within=within)


def test_the_plot_stacks_the_layers():
    figure = knockon.plot(knockon.cascade(TOWN, ["grid"]))
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["water: 100", "power: 10", "health: 50"]
    tops = [band.get_paths()[0].vertices[:, 1].max() for band in figure.axes[0].collections]
    assert tops == [100, 110, 160]


@pytest.mark.parametrize("initial", [[], ["main"]])
def test_a_cascade_that_takes_no_time_is_plotted_by_step(initial):
    result = knockon.cascade(TOWN, initial, within="1h")
    assert knockon.plot(result).axes[0].get_xlabel() == "Step"
