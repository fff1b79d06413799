import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.engine import compiled
from knockon.engine.bitparallel import batches, lane_layout
from knockon.engine.bitparallel.batches import Listed, Sampled, run_batch, setup_of
from knockon.engine.circuit import circuit_of
from knockon.model.model import names_of, numbers_of
from knockon.numerics.graphs import starts_of
from tests.oracle import Oracle
from tests.strategies import WEIGHTS, models, random_model


@pytest.fixture
def use_kernels(monkeypatch):
    """Chooses between the two ways in which the kernels run, whatever ran before."""

    def choose(is_compiled):
        if not is_compiled:
            monkeypatch.setattr(compiled, "_compiled", {})
        monkeypatch.setattr(compiled, "WORTH_COMPILING", 0 if is_compiled else math.inf)

    return choose


def check_against_the_oracle(model, rng, count):
    oracle = Oracle(model)
    names = [name for name in model if name not in oracle.hardened]
    scenarios = [rng.choices(names, k=rng.randint(0, 4) if names else 0) for _ in range(count)]
    share = np.array([rng.choice([1, 0.5, 0, 3]) for _ in scenarios], float)
    start = starts_of(np.array([len(scenario) for scenario in scenarios]))
    entities = numbers_of(model, [name for scenario in scenarios for name in scenario])
    setup = setup_of(circuit_of(model.arrays), np.zeros(len(model)))
    outcome = run_batch(setup, Listed(0, start, entities, share, count))

    failed = [oracle.failed(scenario) for scenario in scenarios]
    impacts = [math.fsum(oracle.entities[name].weight for name in lost) for lost in failed]
    assert outcome.impact.tolist() == impacts
    assert outcome.failed_count.tolist() == [len(lost) for lost in failed]
    assert outcome.initial_count.tolist() == [len(set(scenario)) for scenario in scenarios]
    assert outcome.frequency.tolist() == [share[[n in f for f in failed]].sum() for n in model]
    different = {frozenset(s): impact for s, impact in zip(scenarios, impacts, strict=True)}
    expected = sorted(filter(None, different.values()), reverse=True)[: batches.WORST_KEPT]
    assert [severe.impact for severe in outcome.worst] == expected
    for severe in outcome.worst:
        assert set(names_of(model, severe.initial)) == set(scenarios[severe.number])


@given(models(12), st.sampled_from([1, 63, 64, 140]), st.sampled_from([16, 1, 0]))
def test_every_lane_agrees_with_the_oracle(model, count, rounds):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "SUPPLY_ROUNDS", rounds)
        patch.setattr(lane_layout, "_SHARED_ROWS", 2 + count % 3)
        check_against_the_oracle(model, random.Random(count), count)


@pytest.mark.parametrize("is_compiled", [False, True])
def test_larger_models_agree_with_the_oracle(use_kernels, is_compiled):
    use_kernels(is_compiled)
    for seed in range(10):
        rng = random.Random(seed)
        model = random_model(rng, 40, links=seed % 2, weights=WEIGHTS[seed % 5], protection=True)
        check_against_the_oracle(model, rng, 130)


def test_a_long_sweep_reuses_only_rows_that_it_is_done_with():
    rng, builder = random.Random(1), knockon.ModelBuilder()
    for n in range(150):
        parts = [f"e{rng.randrange(max(0, n - 25), n)}" for _ in range(4)] if n > 4 else []
        needs = parts and knockon.at_least(2, knockon.all_of(*parts[:2]), *parts[2:])
        builder.add(f"e{n}", needs or None)
    check_against_the_oracle(builder.build(), rng, 64)


def test_a_cascade_that_cuts_supply_again_and_again_comes_to_its_end():
    lines = [f"link{n}: plant -- bus{n} <- bus{n - 1}" for n in range(1, 40)]
    model = knockon.parse("\n".join(["plant {source}", "link0: plant -- bus0", *lines]))
    check_against_the_oracle(model, random.Random(0), 20)


def test_a_seed_gives_the_same_scenarios_compiled_or_not(use_kernels):
    model = random_model(random.Random(3), 30, links=True, weights=WEIGHTS[3])
    setup = setup_of(circuit_of(model.arrays), np.linspace(0, 0.3, len(model)))
    outcomes = []
    for is_compiled in (True, False):
        use_kernels(is_compiled)
        outcome = run_batch(setup, Sampled(0, 5000, 7, 5000))
        outcomes.append((outcome.impact.tolist(), outcome.frequency.tolist()))
    assert outcomes[0] == outcomes[1]


def test_initial_failures_are_independent_and_have_their_probabilities():
    chances = np.array([0, 1e-300, 0.001, 0.02, 0.3, 0.5, 0.97, 1])
    model = knockon.parse("\n".join(f"e{n} {{weight={2**n}}}" for n in range(len(chances))))
    count = 40_000
    outcome = run_batch(setup_of(circuit_of(model.arrays), chances), Sampled(0, count, 1, count))
    failed = outcome.impact.astype(int)[:, None] >> np.arange(len(chances)) & 1
    assert failed.sum(axis=0).tolist() == outcome.frequency.tolist()
    assert (
        abs(failed.mean(axis=0) - chances) <= 4 * np.sqrt(chances * (1 - chances) / count)
    ).all()
    varied = failed[:, 2:7]
    for lag in (1, 63):  # between entities, and between scenarios
        correlation = np.corrcoef(np.hstack([varied[lag:], varied[:-lag]]).T)
        assert abs(correlation - np.eye(10)).max() < 0.03
