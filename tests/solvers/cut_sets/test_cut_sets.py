import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.analyses.robustness import _aimed_at
from knockon.analyses.run import task_of
from knockon.engine import compiled
from knockon.model.model import names_of, numbers_of
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.covering import Covering
from knockon.solvers.cut_sets.minimal import MinimalCutSets
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.cut_sets.row_weighting import RowWeighting
from knockon.solvers.worst_case.cheapest import Cheapest
from tests.oracle import Oracle
from tests.strategies import models

shares = st.sampled_from([0.3, 0.5, 0.8, 1])


def posed(model, share):
    """The path sets for losing this share, and by brute force its cut sets and the minimal ones."""
    oracle, enough = Oracle(model), share * math.fsum(model.arrays.weight.tolist()) * (1 - 1e-9)
    cuts = {frozenset(s) for s in oracle.choices() if oracle.impact(s) >= enough}
    minimal = {cut for cut in cuts if not any(cut - {name} in cuts for name in cut)}
    return PathSets(task_of(model, math.inf), enough), minimal


def listed(model, listing):
    return [frozenset(names_of(model, nodes)) for nodes in listing.cheapest()]


@given(models(), shares)
def test_a_path_set_meets_every_cut_set_and_needs_all_its_members(model, share):
    paths, minimal = posed(model, share)
    path = paths.missed_by(np.zeros(0, np.int32), Stop())
    if path is None:
        assert minimal == {frozenset()}
        return
    names = set(names_of(model, paths.candidates[path]))
    assert all(cut & names for cut in minimal)
    assert all(any(cut & names == {name} for cut in minimal) for name in names)


@given(models(10), shares, st.sampled_from([1, 3, 1000]))
def test_the_listing_matches_brute_force_and_its_bound_holds_throughout(model, share, count):
    (paths, minimal), cost = posed(model, share), Oracle(model).cost
    listing = MinimalCutSets(paths, count)
    while not listing.is_complete:
        listing.advance(50, Stop())
        found = listed(model, listing)
        assert set(found) <= minimal
        if len(found) < count:
            assert all(cost(cut) >= listing.bound * (1 - 1e-12) for cut in minimal - set(found))
    assert len(set(found)) == len(found)
    assert list(map(cost, found)) == pytest.approx(sorted(map(cost, minimal))[:count], rel=1e-9)


@given(models(), shares)
def test_the_listing_can_be_kept_to_sets_that_spare_an_entity(model, share):
    (paths, minimal), oracle = posed(model, share), Oracle(model)

    def spares(names):
        return model.names[0] not in oracle.failed(names)

    listing = MinimalCutSets(paths, 1000, lambda nodes: spares(names_of(model, nodes)))
    listing.advance(math.inf, Stop())
    assert set(listed(model, listing)) == set(filter(spares, minimal))


@given(models(), shares)
def test_row_weighting_finds_the_cheapest_set_of_a_small_model(model, share):
    paths, minimal = posed(model, share)
    cheapest = Cheapest(paths.task, share * math.fsum(model.arrays.weight.tolist()))
    RowWeighting(paths, cheapest, seed=0).advance(3000, Stop())
    assert cheapest.cost == pytest.approx(min(map(Oracle(model).cost, minimal), default=math.inf))


@given(models(11), shares)
def test_the_covering_program_alone_proves_the_cheapest_set(model, share):
    paths, minimal = posed(model, share)
    cheapest = Cheapest(paths.task, share * math.fsum(model.arrays.weight.tolist()))
    cheapest.start()
    if not cheapest.settled:
        paths.missed_by(np.zeros(0, np.int32), Stop())
        Covering(paths, cheapest, Stop()).advance(math.inf)
    assert cheapest.settled
    assert cheapest.cost == pytest.approx(min(map(Oracle(model).cost, minimal), default=math.inf))


def searched(model, target, work):
    task = _aimed_at(task_of(model, math.inf), numbers_of(model, target), np.arange(len(model)))
    cheapest = Cheapest(task, 1)
    RowWeighting(PathSets(task, 0.5), cheapest, seed=0).advance(work, Stop())
    return cheapest


def test_row_weighting_finds_a_planted_cover(monkeypatch):
    monkeypatch.setattr(compiled, "WORTH_COMPILING", 0)
    rng, planted = random.Random(1), [f"p{number}" for number in range(12)]
    others = [f"c{number}" for number in range(60)]
    rows = [" ".join([rng.choice(planted), *rng.sample(others, 6)]) for _ in range(80)]
    model = knockon.parse(f"top <- {' + '.join(rows)}")
    assert searched(model, "top", 300_000).cost <= len(planted)


@pytest.mark.parametrize(("name", "optimum"), [("stn45", 30), ("stn81", 61), ("scp61", 138)])
def test_row_weighting_finds_published_optima(data, name, optimum):
    assert searched(knockon.read(data / f"covers/{name}.iim"), "TOP", 1_000_000).cost == optimum
