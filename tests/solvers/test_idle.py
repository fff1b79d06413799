from unittest import mock

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from knockon import cascade
from knockon.engine.circuit import circuit_of
from knockon.runtime.stop import Stop
from knockon.solvers.idle import without_idle
from tests.strategies import models


@given(models(links=True), st.integers(0, 6))
def test_tidying_keeps_the_impact_wherever_it_is_stopped(model, looks):
    nodes = np.flatnonzero(~model.arrays.hardened)
    answers = mock.PropertyMock(side_effect=[False] * looks + [True] * len(model))
    with mock.patch.object(Stop, "stopped", answers):
        kept = without_idle(circuit_of(model.arrays), nodes, Stop())
    assert set(kept) <= set(nodes)
    before, after = (cascade(model, [model.names[v] for v in each]) for each in (nodes, kept))
    assert after.impact == before.impact
