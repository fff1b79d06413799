import csv
import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.solvers.cut_sets import search
from tests.oracle import Oracle
from tests.strategies import models

COSTLY = "c1 <- d\nd {cost=10} <- a b + b c\na {cost=2}\nb {cost=5}\nc {cost=2}\n"


def minimal_costs(oracle, meets_goal, only, barred=()):
    sets = {frozenset(s) for s in oracle.choices(only=only) if not set(s) & set(barred)}
    sets = set(filter(meets_goal, sets))
    return sorted(oracle.cost(s) for s in sets if not any(s - {name} in sets for name in s))


def assert_cheapest(result, oracle, costs, meets_goal, top):
    if not costs:
        assert (result.status, result.initial, result.cost) == ("infeasible", None, math.inf)
        assert result.reason
        return
    assert result.status == "optimal"
    assert result.bound == result.cost == result.alternatives[0].cost
    assert [other.cost for other in result.alternatives] == pytest.approx(costs[:top], rel=1e-9)
    assert len({other.initial for other in result.alternatives}) == len(result.alternatives)
    for other in result.alternatives:
        assert meets_goal(other.initial)
        assert not any(meets_goal(set(other.initial) - {name}) for name in other.initial)
        assert (other.cost, other.impact) == (
            oracle.cost(other.initial),
            oracle.impact(other.initial),
        )


only_some = st.sampled_from([None, None, "a"])
# Little or no work for the listing leaves some or all of the sets to the searches after it.
listing_work = st.sampled_from([10**9, 0, 150, 400])


def robustness(model, work, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_MOST_WORK_IN_ADVANCE", work)
        patch.setattr(search, "LISTING_WORK_EARNED", 0)
        patch.setattr(search, "_LISTING_SLICE", 1)
        return knockon.robustness(model, threads=1, **options)


@given(
    models(8),
    st.sampled_from([0.5, 0.3, 0.9, 1, 0]),
    st.sampled_from([1, 3]),
    only_some,
    listing_work,
)
def test_the_cheapest_loss_of_a_share(model, share, top, only, work):
    oracle = Oracle(model)
    goal = share * math.fsum(entity.weight for entity in model.entities()) * (1 - 1e-9)

    def meets_goal(initial):
        return oracle.impact(initial) >= goal

    result = robustness(model, work, share=share, top=top, only=only)
    assert_cheapest(result, oracle, minimal_costs(oracle, meets_goal, only), meets_goal, top)


several = st.lists(st.integers(0, 8), min_size=1, max_size=3)


@given(models(9), several, st.sampled_from([1, 4]), only_some, listing_work)
def test_the_cheapest_loss_of_all_targets(model, numbers, top, only, work):
    oracle, targets = Oracle(model), [model.names[number % len(model)] for number in numbers]

    def meets_goal(initial):
        return oracle.failed(initial).issuperset(targets)

    result = robustness(model, work, target=targets, top=top, only=only)
    costs = minimal_costs(oracle, meets_goal, only, barred=targets)
    assert_cheapest(result, oracle, costs, meets_goal, top)


def test_several_targets_are_all_named():
    model = knockon.parse("a <- x\nb <- y\nc {hardened} <- x")
    result = knockon.robustness(model, target=["a", "b", "a"])
    assert (result.initial, result.targets, result.target) == (("x", "y"), ("a", "b"), "a, b")
    assert knockon.robustness(model, target=["a", "c"]).reason == "c is hardened"
    with pytest.raises(knockon.InputError, match="no entity is named"):
        knockon.robustness(model, target=[])


def test_a_stored_result_with_one_target_gains_targets():
    result = knockon.robustness(knockon.parse("a <- x"), target="a")
    del vars(result)["targets"]
    assert pickle.loads(pickle.dumps(result)).targets == ("a",)


@pytest.mark.parametrize(("use_standby", "cost"), [(False, 1), (True, 2)])
def test_sources_can_be_left_out_and_standby_links_used(use_standby, cost):
    model = knockon.parse("s {source}\nline: s -- a\ntie: s -- a {standby}")
    result = knockon.robustness(model, target="a", exclude="source", use_standby=use_standby)
    assert result.cost == cost


def test_all_minimal_cut_sets_of_a_published_fault_tree(data):
    model = knockon.read(data / "fault-trees/chinese.iim")
    result = knockon.robustness(model, target="r1", top=1000)
    assert (len(result.alternatives), result.status) == (392, "optimal")


def test_the_smallest_cut_sets_of_the_published_fault_trees(data):
    for row in csv.DictReader((data / "fault-trees/answers.csv").read_text().splitlines()):
        model = knockon.read(data / f"fault-trees/{row['name']}.iim")
        result = knockon.robustness(model, target=row["target"], threads=1)
        assert (result.cost, result.status) == (int(row["smallest_cut_set"]), "optimal")


def test_two_cheap_suppliers_beat_one_dear_one(cli, tmp_path):
    (tmp_path / "m.iim").write_text(COSTLY)
    answer = cli("robustness", tmp_path / "m.iim", "--target", "c1", "--json").json
    assert (answer["initial"], answer["cost"], answer["status"]) == (["a", "c"], 4, "optimal")


def test_a_goal_out_of_reach_is_an_answer(cli, tmp_path):
    (tmp_path / "m.iim").write_text(COSTLY)
    outcome = cli("robustness", tmp_path / "m.iim", "--target", "a")
    assert (outcome.code, outcome.out) == (
        0,
        "No set of failures takes down a: it depends on nothing.\n",
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "either --share or --target"),
        (["--share", "0.5", "--target", "a1"], "either --share or --target"),
        (["--share", "50"], "from 0 to 1"),
        (["--target", "A1"], "'a1'"),
    ],
)
def test_bad_goals(cli, examples, options, message):
    outcome = cli("robustness", examples / "table1.iim", *options)
    assert outcome.code == 2
    assert message in outcome.err
