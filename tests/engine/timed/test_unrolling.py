import random

import numpy as np
import pytest
from hypothesis import given, settings

import knockon
from knockon.engine.simulator import Simulator
from knockon.engine.timed import unrolling, waits
from knockon.engine.timed.clockwork import clockwork_of
from knockon.engine.timed.timeline import timeline_of
from knockon.engine.timed.unrolling import unroll
from knockon.model.model import names_of, numbers_of
from tests.timed_oracle import TimedOracle, timed_models, times


@settings(max_examples=300)
@given(timed_models(12), times)
def test_both_ways_of_keeping_time_agree_with_the_oracle(model, within):
    oracle, rng = TimedOracle(model, within), random.Random(0)
    unrolled, clockwork = unroll(model.arrays, within), clockwork_of(model.arrays)
    simulator = Simulator(unrolled.circuit)
    names = [name for name in model if name not in oracle.spared]
    for size in (0, 1, 1, 1, 2, 2, 3):
        initial = rng.sample(names, min(size, len(names)))
        numbers, expected = numbers_of(model, initial), oracle.hours(initial)
        hour = timeline_of(clockwork, numbers, len(model), within).hour.tolist()
        assert {n: h for n, h in zip(model, hour, strict=False) if h < np.inf} == expected
        assert simulator.run(numbers) == oracle.impact(initial)
        failed = names_of(model, np.flatnonzero(simulator.failed[unrolled.last]))
        assert set(failed) == set(expected)


def test_nested_reserves_that_all_end_in_time_need_no_copies():
    nested = "x <- " + "(" * 30 + "a" + "".join(f" + b{n})@{2**n}min" for n in range(30))
    arrays = knockon.parse(nested).arrays
    assert len(unroll(arrays, 2**31 / 60).circuit.weight) == len(arrays.need)


@pytest.mark.parametrize("limit", [(waits, "_MOST_MOMENTS"), (unrolling, "_MOST_COPIES")])
def test_too_many_times_are_refused_with_a_remedy(monkeypatch, limit):
    monkeypatch.setattr(*limit, 10)
    model = knockon.parse("\n".join(f"a{n} <- a{n + 1}@{1 + n % 2}h" for n in range(60)))
    with pytest.raises(knockon.InputError, match=r"too many different times within 40 h.*round"):
        knockon.worst(model, 1, within="40h")
    assert knockon.cascade(model, ["a60"]).hours["a0"] == 90
