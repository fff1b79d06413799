import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from benchmarks.rare_models import lattice, link_chances, votes
from knockon.solvers.rare import sampling
from knockon.solvers.rare.known import Cover
from knockon.solvers.rare.scenarios import drawn
from knockon.solvers.rare.seeds import Seeds
from tests.solvers.rare.cases import brute_force, solve
from tests.strategies import models


def estimate(model, chances, target, **options):
    return solve(model, chances, target, most_steps=0, **options)


@pytest.fixture
def one_round(monkeypatch):
    """The first round alone is the noisiest estimate that a user can be given."""
    monkeypatch.setattr(sampling, "_PRECISIONS", (0.0,))


@settings(max_examples=15)
@given(models(), st.integers(0, 2**32))
def test_estimates_agree_with_brute_force(model, seed):
    chances = random.Random(seed).choices((1e-6, 1e-3, 0.01, 0.3), k=len(model))
    chances = np.where(model.arrays.hardened, 0, chances).tolist()
    total, cuts = brute_force(model, chances)
    name = max(model.names, key=lambda name: len(cuts[name]))
    answer = estimate(model, chances, name)
    assert answer.chance == pytest.approx(total[name], rel=0.03, abs=0)
    for cut in answer.causes:
        cause = frozenset(model.names[number] for number in cut)
        assert cause in cuts[name] and not any(cause - {one} in cuts[name] for one in cause)


def test_a_lattice_is_within_a_tenth_at_one_in_ten_million_million():
    model = lattice(5, 5)
    chances = link_chances(model, 0.001)
    exact, answer = solve(model, chances, "end").chance, estimate(model, chances, "end")
    assert exact < 1e-13 and answer.method == "estimated"
    assert 0.9 * exact < answer.low < exact < answer.high < 1.1 * exact


def test_the_interval_holds_when_the_known_cut_sets_miss_nearly_all(monkeypatch, one_round):
    monkeypatch.setattr(Seeds, "cuts", lambda *_: ())
    model = knockon.parse(f"t <- 17 of ({', '.join(f'e{number}' for number in range(20))})")
    chances = [0.0] + [1e-3 * (1 + number % 3) for number in range(20)]
    exact = solve(model, chances, "t").chance
    answers = [estimate(model, chances, "t", seed=seed) for seed in range(10)]
    assert sum(answer.low <= exact <= answer.high for answer in answers) >= 9
    found = np.array([answer.chance for answer in answers])
    assert abs(found.mean() - exact) < 3 * found.std(ddof=1) / 10**0.5 < 0.1 * exact


@pytest.mark.parametrize(
    "masked",
    [
        f"{votes('a', 6, 2)} {votes('b', 40, 3)}",  # each of the second kind is negligible
        f"{votes('a', 6, 2)} (x + {votes('c', 40, 2)})",  # the second kind needs some of the crowd
    ],
    ids=["apart", "shared"],
)
def test_likely_cut_sets_are_counted_although_a_crowd_masks_them(masked, one_round):
    """At low levels the crowd fails first, so no sample of all the events leads to the others."""
    model = knockon.parse(f"t <- {votes('c', 200, 20)} {masked}")
    chance = {"t": 0, "a": 1e-6, "b": 1.5e-5, "c": 0.008, "x": 1e-9}
    chances = [chance[name[0]] for name in model.names]
    exact, answer = solve(model, chances, "t").chance, estimate(model, chances, "t")
    assert 0.6 * exact < answer.low < exact < answer.high < 1.6 * exact


def test_the_seed_alone_decides_the_numbers(one_round):
    model = lattice(3, 4)
    run = [model, link_chances(model, 0.05), "end"]
    assert estimate(*run, seed=1) == estimate(*run, seed=1, threads=3) != estimate(*run, seed=2)


def test_events_are_drawn_with_their_chances():
    chances = np.tile([0.9, 1e-12, 0.01, 0.3, 1.0], 20)
    scenarios = drawn(chances, 4000, np.random.default_rng(0))
    seen = np.bincount(scenarios.events, minlength=100).reshape(20, 5).mean(axis=0) / 4000
    assert seen == pytest.approx(chances[:5], abs=0.004)


def test_overlapping_cut_sets_are_not_counted_twice():
    cover = Cover(itertools.combinations(range(3), 2), np.full(3, 0.5))
    assert cover.chance(20_000, np.random.default_rng(0)) == pytest.approx(0.5, rel=0.02)
