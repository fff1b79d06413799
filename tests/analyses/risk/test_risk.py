import itertools
import math
import random
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon import InputError, risk
from knockon.analyses.risk import totals
from knockon.engine.bitparallel import batches
from knockon.results import describe
from tests.oracle import Oracle, subsets
from tests.strategies import models

TOWN = knockon.parse("""
[power]
grid {probability=0.1}
diesel {probability=0.3}
[water]
pump {weight=2.5} <- grid + diesel
tap {weight=10, probability=0.05} <- pump
""")


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_WORK", 0)
    monkeypatch.setattr(batches, "_BLOCK_WORDS", 0)


def enumerated(model, default=0.0):
    """Every set of initial failures, with its chance and all that fails."""
    oracle = Oracle(model)
    chances = {
        e.name: default if e.probability is None else e.probability for e in model.entities()
    }
    for initial in subsets([name for name in model if chances[name]]):
        chance = math.prod(p if name in initial else 1 - p for name, p in chances.items())
        yield initial, chance, oracle.failed(initial), oracle.impact(initial)


def true_mean(model):
    return sum(chance * impact for _, chance, _, impact in enumerated(model))


@settings(max_examples=50)
@given(models(7), st.sampled_from([0.1, 0.3, 0.6]))
def test_estimates_agree_with_exact_enumeration(model, default):
    count, cases = 5000, list(enumerated(model, default))
    result = risk(model, probability=default, samples=count, threads=1)

    def near(chance):
        return pytest.approx(chance, abs=5 * math.sqrt(abs(chance * (1 - chance)) / count) + 1e-3)

    mean = sum(chance * impact for _, chance, _, impact in cases)
    deviation = math.sqrt(sum(chance * (impact - mean) ** 2 for _, chance, _, impact in cases))
    assert result.mean_impact == pytest.approx(mean, abs=5 * deviation / math.sqrt(count))
    assert result.interval[0] <= result.mean_impact <= result.interval[1]
    assert sum(result.impact_by_layer.values()) == pytest.approx(result.mean_impact)
    for name, estimate in result.failure_probability.items():
        assert estimate == near(sum(chance for _, chance, failed, _ in cases if name in failed))
    for point in result.exceedance:
        assert point.probability == near(sum(c for _, c, _, i in cases if i >= point.impact))
    for worst in result.worst_scenarios:
        replayed = knockon.cascade(model, worst.initial)
        assert (worst.impact, worst.failed_count) == (replayed.impact, replayed.failed_count)


@settings(max_examples=50)
@given(models(6))
def test_listing_every_scenario_gives_the_exact_figures(model):
    cases = list(enumerated(model, 0.23))
    result = risk(model, scenarios=({"initial": s, "probability": p} for s, p, _, _ in cases))
    assert [(row.failed_count, row.impact) for row in result.scenarios] == [
        (len(failed), impact) for _, _, failed, impact in cases
    ]
    assert result.mean_impact == pytest.approx(sum(p * impact for _, p, _, impact in cases))
    assert result.interval == (result.mean_impact, result.mean_impact)
    assert result.failure_probability == pytest.approx(
        {name: sum(p for _, p, failed, _ in cases if name in failed) for name in model}
    )
    for level, impact in result.quantiles.items():
        below, within = (
            sum(p for _, p, _, other in cases if other < limit)
            for limit in (impact, math.nextafter(impact, math.inf))
        )
        assert below < float(level) <= within


@pytest.mark.parametrize(
    ("text", "samples", "least", "most"),
    [
        ("a {probability=0.2}\nb {probability=0.4}\nc {weight=6} <- a + b", 400, 0.92, 0.98),
        ("a {probability=0.03}", 1000, 0.92, 1),  # at the edge of enough failures
        ("a {probability=0.003}\nb <- a", 500, 0.95, 1),
        ("a {probability=0.3}\nhub {probability=0.0005}\nb {weight=2000} <- hub", 400, 0.95, 1),
    ],
)
def test_the_interval_covers_the_true_mean(text, samples, least, most):
    model = knockon.parse(text)
    mean = true_mean(model)
    intervals = [risk(model, samples=samples, seed=seed, threads=1).interval for seed in range(300)]
    assert least <= sum(low <= mean <= high for low, high in intervals) / 300 <= most


def test_seeing_no_failure_is_no_proof_of_safety():
    result = risk(knockon.parse("a {probability=1e-9}\nb {weight=99} <- a"), samples=1000)
    assert (result.mean_impact, result.too_few_failures) == (0, True)
    assert result.interval == pytest.approx((0, 100 * (1 - 0.025**0.001)))
    assert "Too few" in describe(result).sentences[1]
    assert not risk(TOWN, samples=5000).too_few_failures
    assert risk(TOWN, samples=1).too_few_failures


@pytest.mark.parametrize(
    ("text", "impact"),
    [
        ("a {probability=0}", 0),
        ("a {probability=0.5, hardened}\nb <- a", 0),
        ("a {probability=1, weight=0.1}\nb {probability=0.5, weight=0} <- a", 0.1),
    ],
)
def test_an_impact_that_cannot_vary_is_exact(text, impact):
    result = risk(knockon.parse(text), samples=333)
    assert (result.mean_impact, result.interval) == (impact, (impact, impact))
    assert not result.too_few_failures


@pytest.mark.parametrize("weight", [1e-100, 1e100])
def test_the_interval_scales_with_the_weights(weight):
    plain, scaled = (
        risk(knockon.parse(f"a {{weight={w}}}"), probability=0.5, samples=500) for w in (1, weight)
    )
    assert [end / weight for end in scaled.interval] == pytest.approx(plain.interval)


def test_a_seed_gives_the_same_numbers_on_any_count_of_threads(small_batches):
    results = [risk(TOWN, samples=5000, seed=4, threads=threads) for threads in (1, 2, 5)]
    assert results[0] == results[1] == results[2]
    assert results[0].mean_impact != risk(TOWN, samples=5000, seed=5).mean_impact


def test_batches_add_up_as_one_sample_does(small_batches, monkeypatch):
    rng = random.Random(0)
    model = knockon.parse("\n".join(f"e{n} {{weight={rng.random()}}}" for n in range(14)))
    whole = risk(model, probability=0.4, samples=6000)
    monkeypatch.setattr(totals, "MOST_LEVELS", 500)
    coarse = risk(model, probability=0.4, samples=6000)
    assert coarse.quantiles == pytest.approx(whole.quantiles, rel=0.02)
    assert coarse.quantiles != whole.quantiles
    assert (coarse.mean_impact, coarse.interval) == (whole.mean_impact, whole.interval)

    values = [rng.expovariate(1) for _ in range(50)]
    moments = totals.Moments(0, 0, 0, 0)
    for value in values:
        moments = moments.plus(totals.Moments(1, value, 0, 0))
    mean = sum(values) / 50
    powers = [sum((value - mean) ** power for value in values) for power in (2, 3)]
    assert moments == pytest.approx((50, mean, *powers))


def test_memory_does_not_grow_with_the_samples(small_batches, monkeypatch):
    monkeypatch.setattr(totals, "MOST_LEVELS", 100)
    model = knockon.parse("\n".join(f"e{n} {{weight={math.sqrt(n)}}}" for n in range(40)))
    risk(model, probability=0.2, samples=100_000)  # loads the compiled kernels
    peaks = []
    for samples in (5000, 50_000):
        tracemalloc.start()
        risk(model, probability=0.2, samples=samples, threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 8 * 45_000  # less than one number for each sample


def test_ctrl_c_gives_the_estimate_so_far(small_batches):
    seen = []

    def progress(state):
        seen.append(state)
        if len(seen) == 20:
            raise KeyboardInterrupt

    result = risk(TOWN, samples=10**15, progress=progress)
    assert result.status == "interrupted"
    assert (result.samples, result.mean_impact) == (round(seen[-1].fraction * 1e15), seen[-1].value)
    assert result.interval == risk(TOWN, samples=result.samples).interval


def test_the_time_limit_ends_even_endless_scenarios(small_batches):
    result = risk(TOWN, scenarios=itertools.repeat(["pump"]), time_limit=0)
    assert (result.status, result.mean_impact) == ("time_limit", 12.5)
    assert result.samples == len(result.scenarios) > 0
    assert risk(TOWN, samples=10, time_limit=0).status == "complete"
    rare = [{"initial": ["pump"], "probability": 0.5}]
    assert risk(TOWN, scenarios=rare, time_limit=0).status == "complete"


def test_scenarios_in_each_form(small_batches):
    named = risk(TOWN, scenarios={"calm": [], "storm": {"grid", "diesel"}, "leak": "tap"})
    assert [(row.name, row.initial_count, row.impact) for row in named.scenarios] == [
        ("calm", 0, 0),
        ("storm", 2, 14.5),
        ("leak", 1, 10),
    ]
    assert [worst.name for worst in named.worst_scenarios] == ["storm", "leak"]

    weighted = [{"initial": ["tap"], "weight": 0}] * 600 + [
        {"initial": ["pump"], "weight": 3, "name": "dry"},
        {"initial": ["grid"], "weight": 1},
    ]
    result = risk(TOWN, scenarios=iter(weighted))
    assert result.mean_impact == (3 * 12.5 + 1) / 4
    assert [(r.name, r.probability) for r in result.scenarios[-2:]] == [
        ("dry", 0.75),
        ("602", 0.25),
    ]


def test_what_probabilities_leave_of_one_is_the_chance_of_no_failure():
    result = risk(TOWN, scenarios=[{"initial": ["pump"], "probability": 0.02}])
    assert (result.samples, result.mean_impact) == (1, 0.25)
    assert (result.quantiles["0.95"], result.quantiles["0.99"]) == (0, 12.5)
    assert "add up to 0.02" in result.notices[0]


def test_hardened_entities_in_a_scenario_are_ignored_with_a_notice():
    result = risk(TOWN.harden(["grid"]), scenarios=[["grid", "diesel"], ["grid"], ["tap"]])
    assert [row.impact for row in result.scenarios] == [1, 0, 10]
    assert result.notices == ("Ignored, because hardened: grid.",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"probability": 5}, "from 0 to 1"),
        ({"probability": -0.1}, "from 0 to 1"),
        ({"probability": math.nan}, "from 0 to 1"),
        ({"probability": "0.1"}, "from 0 to 1"),
        ({"samples": 0}, "samples is 0"),
        ({"samples": 2.5}, "whole number"),
        ({"seed": -1}, "seed is -1"),
        ({"scenarios": []}, "no scenarios"),
        ({"scenarios": 7}, "Give a list"),
        ({"scenarios": [7]}, "scenario 1: its initial failures are 7"),
        ({"scenarios": [[]], "samples": 9}, "Leave out one"),
        ({"scenarios": [["gird"], [], ["x"]]}, "scenario 1: .*Did you mean 'grid'.*\nscenario 3: "),
        ({"scenarios": itertools.repeat(["x"])}, "scenario 100: "),
        ({"scenarios": [{"intial": []}]}, "Did you mean 'initial'"),
        ({"scenarios": [{"initial": [], "weight": -1}]}, "at least 0"),
        ({"scenarios": [{"initial": [], "weight": 0}]}, "the weight 0"),
        ({"scenarios": [{"initial": [], "weight": 2}, []]}, "scenario 2: it has no weight"),
        ({"scenarios": [{"initial": [], "probability": 0.7}] * 2}, "add up to 1.4"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        risk(TOWN, **options)
