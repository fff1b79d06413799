import random
from datetime import timedelta

import pytest

import knockon
from knockon import InputError
from knockon.results import describe
from knockon.solvers.restore import solver

TOWN = """
[power]
grid {weight=10, kind=plant}
[water]
pump {weight=0} <- grid
main {weight=0}
tap {weight=30} <- pump main
"""


@pytest.fixture
def town():
    return knockon.parse(TOWN)


@pytest.fixture(scope="module")
def feeders():
    """Too much damage for a proof: 40 lines of a tree with a few loops."""
    rng, lines = random.Random(0), ["n0 {source}"]
    for n in range(1, 41):
        lines.append(f"n{n} {{weight={rng.randint(1, 50)}}}")
        lines.append(f"l{n}: n{rng.randrange(n)} -- n{n} {{weight=0, repair_time={n % 7 + 1}h}}")
    lines += [f"tie{n}: n{n} -- n{40 - n} {{weight=0}}" for n in (5, 11, 17)]
    return knockon.parse("\n".join(lines)), [f"l{n}" for n in range(1, 41)]


def ends(result):
    return {repair.name: repair.end for repair in result.repairs}


def problems_of(model, fail, **options):
    with pytest.raises(InputError) as caught:
        knockon.restore(model, fail, **options)
    return [problem.message for problem in caught.value.problems]


def test_two_repairs_that_gain_only_together_go_before_a_small_sure_gain():
    model = knockon.parse("city {weight=100} <- a b\nfarm {weight=5} <- c")
    result = knockon.restore(model, ["c", "a", "b"], repair_time="1h")
    assert (ends(result)["c"], result.impact_hours, result.status) == (3, 221, "optimal")


def test_a_reserve_that_lasts_until_the_repair_puts_that_repair_off():
    text = "ward {weight=100} <- a%s\nhomes {weight=9} <- b"
    first = [
        knockon.restore(knockon.parse(text % wait), ["a", "b"], repair_time=2).repairs[0].name
        for wait in ("", "@4h")
    ]
    assert first == ["a", "b"]


def test_a_cycle_restarts_together():
    model = knockon.parse("plant <- pump\npump <- plant")
    result = knockon.restore(model, ["pump"], repair_time="90min")
    assert [(m.hours, m.impact) for m in result.timeline] == [(0, 2), (1.5, 0)]


def test_a_reserve_refills_at_once_and_can_drain_a_second_time():
    model = knockon.parse(
        "ward {weight=9} <- feed@2h\nfeed {weight=0} <- a b@4h\n"
        "a {weight=0, repair_time=1h}\nb {weight=0, repair_time=7h}"
    )
    result = knockon.restore(model, ["a", "b"], crews=2)
    assert [(m.hours, m.impact) for m in result.timeline] == [(0, 0), (6, 9), (7, 0)]


@pytest.mark.parametrize(
    ("crews", "names"),
    [
        (1, {"crew 1"}),
        ("3", {"crew 1", "crew 2", "crew 3"}),
        (10**9, {"crew 1", "crew 2", "crew 3"}),
        ({"power": 1, "water": 2}, {"power 1", "water 1", "water 2"}),
        ("power=2, water=1", {"power 1", "water 1"}),
        ("power+water=2", {"power+water 1", "power+water 2"}),
        ("water=1,4", {"water 1", "other 1"}),
    ],
)
def test_crews_in_all_or_by_layer(town, crews, names):
    result = knockon.restore(town, ["grid", "pump", "main"], crews=crews, repair_time="2h")
    assert {repair.crew for repair in result.repairs} == names


def test_the_models_own_time_comes_first_then_the_named_group_then_the_rest():
    model = knockon.parse(TOWN + "pump {repair_time=5h}")
    for times in ("1d,plant=30min", {"*": timedelta(days=1), "plant": 0.5}):
        result = knockon.restore(model, ["grid", "pump", "main"], crews=3, repair_time=times)
        assert ends(result) == {"grid": 0.5, "pump": 5, "main": 24}


def test_each_layer_is_back_with_its_weight_and_complete_with_its_last_repair():
    model = knockon.parse(TOWN + "spare {weight=0}")
    result = knockon.restore(model, ["spare", "grid", "main"], repair_time=2)
    assert [(x.layer, x.impact_hours, x.back, x.complete) for x in result.layers] == [
        ("power", 20, 2, 2),
        ("water", 120, 4, 6),
    ]


def test_within_counts_the_first_hours_and_keeps_the_rest_in_a_sensible_order():
    model = knockon.parse(
        "quick {weight=2, repair_time=1h}\nsmall {weight=3, repair_time=3h}\n"
        "slow {weight=99, repair_time=90h}\nbig {weight=50, repair_time=4h}"
    )
    result = knockon.restore(model, model.names, within="2h")
    assert list(ends(result)) == ["quick", "big", "slow", "small"]
    assert (result.impact_hours, result.status) == (2 * 152 + 2, "optimal")


def test_what_cannot_be_damaged_or_never_works_is_left_out_with_a_notice():
    model = knockon.parse("s {source}\nl: s -- a\nlost {node, weight=50}\nsafe {shielded}")
    result = knockon.restore(model, ["l", "safe"], repair_time=2)
    assert (ends(result), result.impact_hours) == ({"l": 2}, 4)
    assert ["safe" in result.notices[0], "lost" in result.notices[1]] == [True, True]


def test_no_damage_is_an_answer_too(town, tmp_path):
    result = knockon.restore(town, [])
    assert (result.repairs, result.impact_hours, result.status) == ((), 0, "optimal")
    assert "nothing to repair" in describe(result).sentences[0]
    knockon.plot(result, tmp_path / "empty.svg")
    assert "0 impact-hours" in (tmp_path / "empty.svg").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"repair_time": None}, "2 damaged entities have no repair time: grid, pump"),
        ({"repair_time": "power=2h"}, "1 damaged entity has no repair time: pump"),
        ({"repair_time": "8"}, "the repair time is '8'"),
        ({"repair_time": "water=soon,2h"}, "the repair time of water is 'soon'"),
        ({"repair_time": -1}, "the repair time is '-1'"),
        ({"repair_time": float("inf")}, "the repair time is 'inf'"),
        ({"repair_time": "1h,2h"}, "there are two repair times"),
        ({"crews": "power=1"}, "the layer 'water' has damage but no crew: pump"),
        ({"crews": {"power": 1, "water": 0}}, "the layer 'water' has damage but no crew: pump"),
        ({"crews": "watr=1,2"}, "model has no layer 'watr' for crews"),
        ({"crews": "water=1,power+water=2"}, "the layer 'water' is given twice"),
        ({"crews": 0}, "the number of crews is '0'"),
        ({"crews": 1.5}, "the number of crews is '1.5'"),
        ({"crews": "power=two,1"}, "the number of power crews is 'two'"),
        ({"within": "soon"}, "within is 'soon'"),
    ],
)
def test_a_bad_question_is_refused(town, options, message):
    assert problems_of(town, ["grid", "pump"], **{"repair_time": 1} | options) == [message]


def test_all_problems_are_told_at_once(town):
    assert len(problems_of(town, ["gird", "pump"], crews="power=1")) == 3


def test_a_large_question_gets_a_close_bound_and_the_same_answer_each_time(feeders, monkeypatch):
    monkeypatch.setattr(solver, "_ROUND_MOVES", 3)
    monkeypatch.setattr(solver, "_DESCENT_MOVES", 3)
    monkeypatch.setattr(solver, "_FULL_PRICING", (12, 3))
    one, other = (knockon.restore(*feeders, crews=2) for _ in range(2))
    assert one.status == "heuristic"
    assert 0.8 * one.impact_hours < one.bound < one.impact_hours
    assert one.repairs == other.repairs
    assert "The best is at most" in describe(one).sentences[-1]


def test_with_no_time_everything_is_still_repaired(feeders):
    result = knockon.restore(*feeders, crews=2, time_limit=0)
    assert (result.status, len(result.repairs)) == ("time_limit", 40)
    assert 0 <= result.bound < result.impact_hours


def test_an_interruption_keeps_what_progress_has_shown(feeders):
    shown = []

    def interrupt_once_there_is_an_answer(progress):
        if progress.value:
            shown.append(progress)
            raise KeyboardInterrupt

    result = knockon.restore(*feeders, time_limit=15, progress=interrupt_once_there_is_an_answer)
    assert (result.status, len(result.repairs)) == ("interrupted", 40)
    assert shown[0].bound <= result.bound < result.impact_hours <= shown[0].value * (1 + 1e-9)


@pytest.mark.parametrize(("count", "crews"), [(15, 1), (10, 2)])
def test_the_promised_sizes_are_proved(feeders, count, crews):
    model, lines = feeders
    assert knockon.restore(model, lines[:count], crews=crews).status == "optimal"
