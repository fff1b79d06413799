import random

import numpy as np
from hypothesis import given, settings

from knockon.engine.simulator import Simulator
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
