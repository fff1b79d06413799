import random
from functools import partial
from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.views.report import excerpt
from tests.strategies import models
from tests.timed_oracle import timed_models, times


@given(models(24) | timed_models(24), st.none() | times, st.integers(0, 2**32))
def test_an_excerpt_never_overstates_and_replays_a_cascade_that_fits(model, within, seed):
    rng = random.Random(seed)
    initial = rng.sample(model.names, min(2, len(model)))
    cascade = partial(knockon.cascade, within=within)
    whole = cascade(model, initial)
    most = max(4, len(model) - rng.randint(1, 8))
    with mock.patch.object(excerpt, "MOST_ENTITIES", most):
        part = excerpt.excerpt_of(model, whole.failed, initial)
    assert len(part.model) <= most
    assert part.is_part == (len(model) > most)

    if part.is_complete:
        shown = cascade(part.model, initial)
        assert list(map(set, shown.steps)) == list(map(set, whole.steps))
        assert shown.hours == whole.hours
    for _ in range(5):
        fail, harden = (rng.choices(part.model.names, k=count) for count in (3, 1))
        on_page = cascade(part.model.harden(harden), fail).failed
        assert set(on_page) <= set(cascade(model.harden(harden), fail).failed)
