import math
import random
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon.solvers.hardening import chains, master
from tests.oracle import Oracle, subsets
from tests.strategies import budgets, models

# Few columns and little room for chains take small models down the paths meant for large ones.
limits = st.sampled_from([(256, 500_000), (1, 500_000), (2, 3)])
fewer = settings(max_examples=settings().max_examples // 2)


def protect(model, limit, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(master, "FIRST_COLUMNS", limit[0])
        patch.setattr(chains, "_MOST_MEMBERS", limit[1])
        return knockon.protect(model, threads=1, **options)


def under(model, plan, backups_only):
    return Oracle(model, backups=plan) if backups_only else Oracle(model, hardened=plan)


def price(model, plan):
    return math.fsum(model[name].hardening_cost for name in plan)


def scenarios(oracle, k=None, fail=None):
    return [fail] if k is None else oracle.choices(k)


def harm(oracle, **failures):
    return max(map(oracle.impact, scenarios(oracle, **failures)))


def failures_for(model, seed):
    rng = random.Random(seed)
    if rng.random() < 0.6:
        return {"k": rng.choice([1, 2, 2, 0.3, 3])}
    return {"fail": rng.sample(model.names, min(len(model), rng.randint(1, 3)))}


@given(models(7), st.integers(0, 999), budgets, st.booleans(), limits)
def test_a_budget_buys_the_best_plan(model, seed, budget, backups_only, limit):
    failures = failures_for(model, seed)
    result = protect(model, limit, budget=budget, backups_only=backups_only, **failures)
    plans = [plan for plan in subsets(model.names) if price(model, plan) <= budget * (1 + 1e-9)]
    best = min(harm(under(model, plan, backups_only), **failures) for plan in plans)
    oracle = under(model, result.harden, backups_only)
    assert result.status == "optimal"
    assert result.impact_after == pytest.approx(best, rel=1e-9)
    assert result.bound == result.impact_after == result.impact_after_bound
    assert result.impact_after == oracle.impact(result.initial)
    assert result.impact_after == pytest.approx(harm(oracle, **failures), rel=1e-9)
    assert result.impact_before == pytest.approx(harm(Oracle(model), **failures), rel=1e-9)
    assert result.cost == price(model, result.harden) <= budget * (1 + 1e-9)
    for name in result.harden:
        assert harm(under(model, set(result.harden) - {name}, backups_only), **failures) > best


@given(models(7), st.integers(0, 999), st.booleans(), limits)
def test_the_cheapest_plan_keeps_them_working(model, seed, backups_only, limit):
    failures = failures_for(model, seed)
    keep = set(random.Random(-seed - 1).choices(model.names, k=3))
    if "k" in failures and seed % 2:
        failures["only"] = model[model.names[0]].layer
    result = protect(model, limit, keep=keep, backups_only=backups_only, **failures)

    def holds(plan):
        oracle = under(model, plan, backups_only)
        cases = scenarios(oracle, fail=failures.get("fail"))
        if "k" in failures:
            cases = oracle.choices(failures["k"], failures.get("only"))
        return not any(keep & oracle.failed(case) for case in cases)

    by_price = sorted(subsets(model.names), key=lambda plan: price(model, plan))
    best = next((price(model, plan) for plan in by_price if holds(plan)), math.inf)
    assert result.cost == pytest.approx(best, rel=1e-9)
    assert result.bound == result.cost
    if best == math.inf:
        assert (result.status, result.harden) == ("infeasible", None)
        assert result.reason
    else:
        assert result.status == "optimal"
        assert holds(result.harden)
        assert result.impact_after == under(model, result.harden, backups_only).impact(
            result.initial
        )


@fewer
@given(models(6), st.sampled_from([1, 2]))
def test_each_smaller_budget_has_its_own_best_plan(model, k):
    result = knockon.protect(model, k=k, budget=2, by_budget=True, threads=1)
    assert (result.by_budget[0].budget, result.by_budget[-1].budget) == (0, 2)
    harms = {plan: Oracle(model, plan).worst(k) for plan in subsets(model.names)}
    for plan in result.by_budget:
        best = min(h for p, h in harms.items() if price(model, p) <= plan.budget * (1 + 1e-9))
        assert plan.impact_after == pytest.approx(best, rel=1e-9)
        assert plan.status == "optimal"


@pytest.mark.parametrize(("budget", "left"), [(1, 12), (2, 11)])
def test_dataset_1(data, budget, left):
    result = knockon.protect(knockon.read(data / "iim-authors/Dataset1.txt"), k=4, budget=budget)
    assert (result.impact_before, result.impact_after, result.status) == (21, left, "optimal")


def test_table_1_where_the_failure_itself_cannot_be_hardened(examples):
    text = (examples / "table1.iim").read_text() + "\n[power]\na1 {hardening_cost=inf}"
    result = knockon.protect(knockon.parse(text), fail=["a1"], budget=1)
    assert (result.harden, result.impact_before, result.impact_after) == (("b3",), 7, 1)


@pytest.mark.parametrize("goal", [{"budget": 2}, {"keep": ["a4"], "only": "telecom"}])
def test_with_no_time_nothing_is_called_proved(examples, goal):
    model = knockon.read(examples / "table1.iim")
    result = knockon.protect(model, k=2, time_limit=0, **goal)
    assert result.status == "time_limit"
    assert result.impact_before <= 7 <= result.impact_before_bound
    assert result.bound <= 1


def test_prices_fifteen_orders_apart_are_proved():
    model = knockon.read(Path(__file__).with_name("far_apart.iim"))
    result = knockon.protect(model, k=0.003683371407301972, budget=1000000000.001898, threads=1)
    assert (result.impact_after, result.status) == (pytest.approx(843802.5214156), "optimal")


def test_a_known_failure_that_is_shielded_does_not_take_place():
    model = knockon.parse("grid {shielded}\npump <- grid\ntap <- well")
    result = knockon.protect(model, fail=["grid", "well"], budget=0)
    assert (result.impact_before, result.impact_after, result.initial) == (2, 2, ("well",))
    assert result.notices == ("Ignored, because shielded: grid.",)


@pytest.mark.parametrize(("use_standby", "before"), [(False, 3), (True, 1)])
def test_sources_can_be_left_out_and_standby_links_used(use_standby, before):
    model = knockon.parse("s {source}\nl1: s -- a\nl2: a -- b\ntie: s -- b {standby}")
    result = knockon.protect(model, k=1, budget=1, exclude="source", use_standby=use_standby)
    assert (result.impact_before, result.status) == (before, "optimal")
    with pytest.raises(knockon.InputError, match="--except does not apply"):
        knockon.protect(model, fail="a", budget=1, exclude="source")
