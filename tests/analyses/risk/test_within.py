import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon.engine.bitparallel import batches
from knockon.engine.bitparallel.lanes import LANES
from knockon.results import rows_of
from tests.strategies import random_model
from tests.timed_oracle import TimedOracle, timed_models, times, with_waits

MAST = "grid {probability=0.5}\nmast {probability=0.2} <- grid@8h\nphone {weight=10} <- mast@2h"


@pytest.mark.parametrize("rounds", [0, batches.SUPPLY_ROUNDS])
@settings(max_examples=60)
@given(timed_models(), times, st.integers(0, 99))
def test_listed_scenarios_agree_with_the_oracle(rounds, model, within, seed):
    rng, oracle = random.Random(seed), TimedOracle(model, within)
    scenarios = [rng.sample(model.names, rng.randint(0, min(3, len(model)))) for _ in range(8)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batches, "SUPPLY_ROUNDS", rounds)
        result = knockon.risk(model, scenarios=scenarios, within=within, threads=1)
    lost = [oracle.failed(initial) for initial in scenarios]
    assert [row.failed_count for row in result.scenarios] == list(map(len, lost))
    assert [row.impact for row in result.scenarios] == pytest.approx(
        [oracle.impact(initial) for initial in scenarios]
    )
    assert [set(row[-1]) for row in rows_of(result).rows] == lost
    assert result.failure_probability == pytest.approx(
        {name: sum(name in failed for failed in lost) / 8 for name in model}
    )


def test_a_narrower_block_of_scenarios_keeps_nothing_of_the_last(monkeypatch):
    monkeypatch.setattr(batches, "_BLOCK_WORDS", 0)  # blocks of four words
    for seed in range(100):
        rng = random.Random(seed)
        model = with_waits(random_model(rng, 6, links=seed % 2), rng)
        scenarios = [model.names] * 4 * LANES + [[]] * 2 * LANES
        result = knockon.risk(model, scenarios=scenarios, within=2, threads=1)
        intact = len(TimedOracle(model, 2).failed([]))
        assert {row.failed_count for row in result.scenarios[4 * LANES :]} == {intact}, seed


@pytest.mark.parametrize(
    ("within", "mast", "phone"), [("1h", 0.2, 0), ("9h", 0.6, 0.2), ("10h", 0.6, 0.6)]
)
def test_random_scenarios_and_a_target(within, mast, phone):
    result = knockon.risk(knockon.parse(MAST), within=within, samples=3000, target="phone")
    expected = {"grid": 0.5, "mast": mast, "phone": phone}
    assert result.failure_probability == pytest.approx(expected, abs=0.04)
    assert result.target_probability == result.failure_probability["phone"] == pytest.approx(phone)
    assert result.to_dict()["within"] == int(within[:-1])


def test_the_keys_of_a_target_come_only_with_one():
    model = knockon.parse(MAST)
    assert "target_probability" not in knockon.risk(model, samples=10).to_dict()
    plain = knockon.risk(model, samples=10, target="mast").to_dict()
    assert plain["target_interval"] == pytest.approx([0.6, 0.6])


def test_a_target_is_refused_for_listed_scenarios():
    with pytest.raises(knockon.InputError, match="a target is for random scenarios"):
        knockon.risk(knockon.parse(MAST), scenarios=[["grid"]], target="mast")
