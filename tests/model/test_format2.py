"""The words of format 2 in a model that is built in code."""

import pickle
from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon import InputError, ModelBuilder, all_of, any_of, at_least, parse
from knockon.engine.circuit import circuit_of
from knockon.engine.simulator import steps_of
from knockon.model.durations import duration_text, hours_in, hours_of
from knockon.model.equation import Gate, reserve
from knockon.model.model import numbers_of, with_standby
from tests.strategies import models

RING = "p {source}\nn: p -- a\ns: p -- b\ntie: a -- b {standby}\n"


@given(st.floats(0, 1e100) | st.integers(0, 10_000).map(lambda minutes: minutes / 60))
def test_a_duration_is_written_exactly(hours):
    assert hours_in(duration_text(hours)) == hours


@pytest.mark.parametrize("duration", ["8", "", "-1h", -1, float("nan"), True, None, timedelta(-1)])
def test_a_bad_duration_is_refused(duration):
    with pytest.raises(InputError, match="min, h or d"):
        hours_of(duration)


def test_the_builder_takes_python_values():
    builder = ModelBuilder().add("p", source=True, shielded=np.True_, shield_cost=np.float64(2))
    builder.link("l", "p", "t", repair_time=timedelta(minutes=90), drawn_route=[(0, 0), (1, 2)])
    model = builder.add("t", storage="2d").build(unit="MW")
    assert (model["p"].shielded, model["p"].shield_cost, model["t"].storage) == (True, 2, 48)
    assert (model["l"].repair_time, model["l"].drawn_route) == (1.5, ((0, 0), (1, 2)))
    assert (model.unit, model.warnings, builder.build()) == ("MW", (), model)


def test_a_programs_own_keywords_stay_its_own():
    own = {"storage": 5000.0, "node": 17, "standby": True, "repair_time": "soon"}
    model = ModelBuilder().add("generator", **own).build()
    assert model["generator"].attributes == {key: str(value) for key, value in own.items()}
    assert len(model.warnings) == 4


def test_a_reserve_is_a_gate_of_one_part():
    arrays = parse("x <- (a + b)@2h").arrays
    (gate,) = np.flatnonzero(arrays.delay)
    assert (gate >= arrays.count, arrays.delay[gate], arrays.is_timed()) == (True, 2, True)
    assert arrays.part_start[gate + 1] - arrays.part_start[gate] == arrays.need[gate] == 1


def test_two_equations_keep_their_reserves():
    builder = ModelBuilder().add("x", reserve(any_of("a", "b"), "1h")).add("x", reserve("c", 2))
    assert builder.build()["x"].needs == all_of(reserve(any_of("a", "b"), 1), reserve("c", "2h"))


@given(models(), st.randoms(use_true_random=True))
def test_without_time_a_reserve_changes_nothing(model, rng):
    def delayed(equation):
        if isinstance(equation, Gate):
            equation = at_least(equation.need, *map(delayed, equation.parts))
        return reserve(equation, 8) if equation is not None and rng.random() < 0.4 else equation

    builder = ModelBuilder()
    for entity in model.entities():
        builder.add_entity(knockon.Entity(**vars(entity) | {"needs": delayed(entity.needs)}))
    timed, initial = builder.build(), rng.sample(model.names, min(2, len(model)))
    # cascade() plays reserves out in hours, and so numbers the steps in another order.
    steps = [steps_of(circuit_of(m.arrays), numbers_of(m, initial), len(m)) for m in (timed, model)]
    assert steps[0][: len(model)].tolist() == steps[1][: len(model)].tolist()
    assert set(knockon.cascade(timed, initial).failed) == set(
        knockon.cascade(model, initial).failed
    )
    assert timed.summary().case == model.summary().case
    assert knockon.worst(timed, 2, threads=1).impact == pytest.approx(
        knockon.worst(model, 2, threads=1).impact
    )


def test_a_standby_link_carries_supply_only_on_request():
    model = parse(RING)
    assert set(knockon.cascade(model, ["n"]).failed) == {"n", "a"}
    assert set(knockon.cascade(with_standby(model), ["n"]).failed) == {"n"}


def test_a_lone_node_needs_supply():
    model = parse("bus {node}\nhome <- bus\nother")
    assert set(knockon.cascade(model, []).failed) == {"bus", "home"}
    assert knockon.worst(model, 1, threads=1).impact == 3


@pytest.mark.parametrize(
    ("more", "said"),
    [
        ("far: b -- c {standby}", "only standby links lead from a source to c"),
        ("c {node}", "no source supplies c"),
        ("mast {storage=8h} <- a", "storage has no effect on mast"),
        ("diesel {standby}", "only kept as text. Only a link can have it"),
        ("n {node}", "only kept as text. Only a node can have it"),
    ],
)
def test_warnings(more, said):
    (warning,) = parse(RING + more).warnings
    assert said in warning


def test_the_summary_counts_the_new_words():
    model = parse("{unit=MW}\n" + RING + "a {storage=1h, shielded}\nx <- a@1h b@2h")
    text = model._repr_html_()
    assert "3 links (1 on standby), 1 source, 2 reserves, 1 store, 1 shielded." in text
    assert "Weights are in MW." in text


def test_routes_lie_where_their_ends_do():
    route = 'drawn_route="0 0, 1 1"'
    text = "a {lon=0, lat=0}\nb {plane_x=0, plane_y=0}\n"
    text += f"g: a -- c {{{route}}}\np: b -- d {{{route}}}"
    assert parse(text).arrays.routes_on_plane()[2:4].tolist() == [False, True]


def test_unused_words_take_no_memory():
    model = parse(" ".join(f"a{number}" for number in range(100)))
    for arrays in (model.arrays, pickle.loads(pickle.dumps(model)).arrays):
        assert arrays.storage.strides == arrays.delay.strides == arrays.route_start.strides == (0,)
