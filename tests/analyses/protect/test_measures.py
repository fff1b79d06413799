"""Every mix of shields, backups and hardening, against brute force."""

import dataclasses
import itertools
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from tests.analyses.protect.test_protect import failures_for, limits, protect
from tests.oracle import Oracle, subsets
from tests.strategies import models, networks
from tests.timed_oracle import TimedOracle, timed_models

MEASURES = ("shield", "backup", "harden")
mixes = st.sampled_from([None, *(mix for mix in subsets(MEASURES) if mix)])
seeds = st.integers(0, 9999)

RING = """
plant {source, cost=inf, weight=0}
main: plant -- north {weight=0}
spur: north -- clinic {weight=0}
north {cost=inf}
clinic {cost=inf, weight=10}
"""


def priced(model, seed):
    """The model with prices of their own for some shields and backups, and a few shields given."""
    rng, builder = random.Random(seed), knockon.ModelBuilder()
    for entity in model.entities():
        shield, backup = rng.choices([None, None, 0.5, 1, 1, 2, math.inf, 0], k=2)
        changes = {"shield_cost": shield, "backup_cost": backup, "shielded": rng.random() < 0.1}
        builder.add_entity(dataclasses.replace(entity, **changes))
    return builder.build()


def prices(model, mix):
    found = {}
    for e in model.entities():
        stated = {"shield": e.shield_cost, "backup": e.backup_cost, "harden": None}
        for measure in mix or [m for m in MEASURES if stated[m] is not None] or ["harden"]:
            price = e.hardening_cost if stated[measure] is None else stated[measure]
            found[e.name, measure] = price
    return {offer: price for offer, price in found.items() if price < math.inf}


def plans(price, budget=math.inf):
    """Every plan within the budget, the cheapest first. Hardening needs no other measure."""
    found = [((), 0.0)]
    for offer, cost in price.items():
        found += [
            ((*plan, offer), spent + cost)
            for plan, spent in found
            if spent + cost <= budget * (1 + 1e-9)
            and not (offer[1] == "harden" and plan and plan[-1][0] == offer[0])
        ]
    return sorted(found, key=lambda pair: pair[1])


def outcomes(model, plan, k=None, fail=None, within=None):
    """What fails under the plan, for each set of initial failures."""
    given = {measure: {name for name, m in plan if m == measure} for measure in MEASURES}
    oracle = Oracle(model, given["harden"], given["backup"])
    if within is not None:
        oracle = TimedOracle(model, within, given["harden"], given["backup"])
    shielded = given["shield"] | {e.name for e in model.entities() if e.shielded}
    cases = [fail] if k is None else (c for c in oracle.choices(k) if shielded.isdisjoint(c))
    return (oracle.failed(set(case) - shielded) for case in cases)


def harm(model, plan, **failures):
    weight = {entity.name: entity.weight for entity in model.entities()}
    return max(math.fsum(map(weight.get, failed)) for failed in outcomes(model, plan, **failures))


def unsupplied(model, plan, **failures):
    """The nodes with a backup from the plan that work, in any scenario, out of a source's reach."""
    links = [entity for entity in model.entities() if entity.ends and not entity.standby]
    arcs = [(link.name, *link.ends) for link in links]
    arcs += [(link.name, *link.ends[::-1]) for link in links if not link.one_way]
    nodes = {end for e in model.entities() for end in e.ends or [e.name] * e.node}
    backed, found = nodes & {name for name, measure in plan if measure != "shield"}, set()
    for failed in outcomes(model, plan, **failures):
        reached = {entity.name for entity in model.entities() if entity.source} - failed
        for _ in nodes:
            reached |= {b for link, a, b in arcs if a in reached and failed.isdisjoint((link, b))}
        found |= backed - failed - reached
    return found


def plan_of(result):
    return [(measure.name, measure.measure) for measure in result.measures]


@given(models(5), seeds, mixes, st.sampled_from([0.5, 1, 1.5, 2]), limits)
def test_a_budget_buys_the_best_mix(model, seed, mix, budget, limit):
    model, failures = priced(model, seed), failures_for(model, seed)
    result = protect(model, limit, budget=budget, measures=mix, **failures)
    price, plan = prices(model, mix), plan_of(result)
    harms = [(harm(model, other, **failures), cost) for other, cost in plans(price, budget)]
    best, least_cost = min(harms)
    assert result.status == "optimal"
    assert result.cost <= least_cost * (1 + 1e-4)
    assert result.impact_after == pytest.approx(best, rel=1e-9)
    assert result.impact_after == pytest.approx(harm(model, plan, **failures), rel=1e-9)
    assert result.impact_after == pytest.approx(harm(result.apply(model), (), **failures), rel=1e-9)
    assert [measure.cost for measure in result.measures] == [price[offer] for offer in plan]
    assert result.harden == tuple(name for name, measure in plan if measure == "harden")
    for offer, measure in zip(plan, result.measures, strict=True):
        rest = set(plan) - {offer}
        assert measure.impact_without == pytest.approx(harm(model, rest, **failures), rel=1e-9)
        assert measure.impact_without == measure.impact_without_bound > best
        initial = failures.get("fail", measure.initial_without)
        (without,), (with_it,) = (outcomes(model, p, fail=initial) for p in (rest, plan))
        assert set(measure.saves) == without - with_it
    assert set(result.unsupplied) == unsupplied(model, plan, **failures)


@given(models(4), seeds, mixes, limits)
def test_the_cheapest_mix_keeps_them_working(model, seed, mix, limit):
    model, failures = priced(model, seed), failures_for(model, seed)
    keep = set(random.Random(-seed - 1).choices(model.names, k=2))
    result = protect(model, limit, keep=keep, measures=mix, **failures)
    price = prices(model, mix)

    def holds(plan, **failures):
        return not any(keep & failed for failed in outcomes(model, plan, **failures))

    best = next((cost for plan, cost in plans(price) if holds(plan, **failures)), math.inf)
    assert result.cost == pytest.approx(best, rel=1e-9)
    if best == math.inf:
        assert (result.status, result.measures) == ("infeasible", None)
        assert not holds(price, fail=result.initial)
    else:
        assert result.status == "optimal"
        assert holds(plan_of(result), **failures)
        assert all(keep & set(measure.saves) for measure in result.measures)


@given(timed_models(5), seeds, mixes, st.integers(0, 5), st.booleans())
def test_a_plan_counts_only_what_fails_in_time(model, seed, mix, within, has_budget):
    model, failures = priced(model, seed), failures_for(model, seed) | {"within": within}
    price = prices(model, mix)
    if has_budget:
        result = knockon.protect(model, budget=1, measures=mix, threads=1, **failures)
        best = min(harm(model, other, **failures) for other, _ in plans(price, 1))
        assert (result.impact_after, result.status) == (pytest.approx(best, rel=1e-9), "optimal")
    else:
        kept = model.names[seed % len(model)]
        result = knockon.protect(model, keep=kept, measures=mix, threads=1, **failures)
        holding = (
            cost
            for plan, cost in plans(price, result.cost if result.measures is not None else -1)
            if not any(kept in failed for failed in outcomes(model, plan, **failures))
        )
        assert result.cost == pytest.approx(next(holding, math.inf), rel=1e-9)
        if result.measures is None:
            assert any(kept in failed for failed in outcomes(model, price, **failures))
    assert result.within == within


@given(networks(6), st.sampled_from([1, 2]), st.sampled_from([1, 2, 3]))
def test_shields_on_a_network(model, k, budget):
    k *= min(1, *(entity.cost for entity in model.entities()))
    result = knockon.protect(model, k=k, budget=budget, measures="shield", threads=1)
    oracle = Oracle(model)
    cases = sorted(((oracle.impact(case), set(case)) for case in oracle.choices(k)), reverse=True)
    best = min(
        next(impact for impact, case in cases if case.isdisjoint(plan))
        for plan in itertools.combinations(model.names, budget)
    )
    assert (result.impact_after, result.status) == (pytest.approx(best, rel=1e-9), "optimal")


def test_a_gain_below_the_tolerance_is_not_bought():
    model = knockon.parse("a {weight=1e7, shield_cost=2}\nb {weight=0.001} <- c\nc {weight=0.001}")
    result = knockon.protect(model, k=2, budget=1, measures="shield")
    assert (result.measures, result.status) == ((), "optimal")


def test_a_plan_that_stands_in_for_supply_says_so():
    model = knockon.parse(RING)
    result = knockon.protect(model, k=1, budget=1)
    assert (result.harden, result.unsupplied) == (("clinic",), ("clinic",))
    assert "clinic" in result.warnings[0]
    assert "--measures shield" in result.warnings[0]
    shields = knockon.protect(model, k=1, budget=2, measures="shield")
    assert (plan_of(shields), shields.warnings) == ([("main", "shield"), ("spur", "shield")], ())


def test_a_node_is_named_even_if_only_a_mild_scenario_cuts_it_off():
    model = knockon.parse(RING + "grid {weight=20, hardening_cost=9}\nclinic <- grid")
    result = knockon.protect(model, k=1, budget=1)
    assert (result.initial, result.measures[0].initial_without) == (("grid",), ("grid",))
    assert result.unsupplied == ("clinic",)


def test_the_failures_that_no_shield_prevents_are_named():
    model = knockon.parse(RING + "spur {shield_cost=inf}")
    result = knockon.protect(model, k=2, keep="clinic", measures="shield")
    assert (result.status, result.initial) == ("infeasible", ("spur",))
    assert "clinic fails after the failure of spur" in result.reason


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": ["sheild"]}, "'shield'"),
        ({"measures": []}, "no measure is named"),
        ({"measures": "shield", "backups_only": True}, "contradicts"),
    ],
)
def test_measures_that_make_no_sense(options, message):
    with pytest.raises(knockon.InputError, match=message):
        knockon.protect(knockon.parse(RING), k=1, budget=1, **options)
