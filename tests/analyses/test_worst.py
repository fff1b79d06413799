import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knockon import InputError, parse, read, worst
from knockon.builders.synthetic.random_models import random_model
from tests import strategies
from tests.oracle import Oracle
from tests.strategies import budgets, models
from tests.timed_oracle import TimedOracle, timed_models, times

layers = st.sampled_from([None, None, "a"])
few = settings(max_examples=40)


@pytest.fixture(scope="module")
def tangled():
    """Far too hard to prove at K=40 in the time that a test has."""
    return random_model(2000, "IV", seed=1, min_terms=3)


def assert_sound(result, model, k, only=None):
    """The answer may be chosen, its impact is real, and the optimum lies within the bound."""
    oracle = Oracle(model)
    assert result.initial in set(oracle.choices(k, only))
    assert result.impact == oracle.impact(result.initial) == result.cascade.impact
    assert result.failed_count == len(oracle.failed(result.initial))
    assert result.impact <= oracle.worst(k, only) <= result.bound * (1 + 1e-9)
    assert (result.status == "optimal") == (result.bound == result.impact)


def has_idle_member(oracle, initial):
    return any(oracle.impact(set(initial) - {name}) == oracle.impact(initial) for name in initial)


@pytest.mark.parametrize("method", ["auto", "exact"])
@given(models(), budgets, layers, st.sampled_from([1, 2]))
def test_the_worst_case_is_proved(method, model, k, only, threads):
    result = worst(model, k, method=method, only=only, threads=threads)
    assert_sound(result, model, k, only)
    assert result.status == "optimal"
    assert not has_idle_member(Oracle(model), result.initial)


@few
@given(models(7), budgets, layers)
def test_the_search_claims_no_more_than_it_knows(model, k, only):
    result = worst(model, k, method="search", only=only, threads=1)
    assert_sound(result, model, k, only)
    assert result.method == "search"
    assert result.status == ("heuristic" if result.bound > result.impact else "optimal")


@few
@given(st.integers(0, 2**32), st.sampled_from(strategies.COSTS), budgets, layers)
def test_the_time_indexed_program_proves_its_answer(seed, costs, k, only):
    weights = (0, 0.1, 0.25, 1, 2.5, 7)
    model = strategies.random_model(random.Random(seed), 7, weights=weights, costs=costs)
    result = worst(model, k, method="time-indexed", only=only, threads=1)
    assert_sound(result, model, k, only)
    assert (result.method, result.status) == ("time-indexed", "optimal")


def test_the_time_indexed_program_gives_no_proof_beyond_its_tolerances():
    model = parse("a {weight=10000000}\nb {weight=0.001}\nc {weight=100}")
    result = worst(model, 1, method="time-indexed")
    assert (result.initial, result.status) == (("a",), "heuristic")


@given(models(8), budgets, layers, st.integers(1, 6))
def test_top_lists_the_best_sets_with_no_idle_member(model, k, only, top):
    result, oracle = worst(model, k, top=top, only=only, threads=1), Oracle(model)
    sets = [s for s in oracle.choices(k, only) if s and not has_idle_member(oracle, s)] or [()]
    listed = [alternative.initial for alternative in result.alternatives]
    impacts = [alternative.impact for alternative in result.alternatives]
    assert result.status == "optimal"
    assert listed[0] == result.initial
    assert len(set(listed)) == len(listed)
    assert set(listed) <= set(sets)
    assert impacts == [oracle.impact(initial) for initial in listed]
    assert impacts == pytest.approx(sorted(map(oracle.impact, sets), reverse=True)[:top], rel=1e-9)


def test_top_lists_a_superset_that_adds_only_a_trifle():
    model = parse("big {weight=10000000}\nother {weight=5, cost=2}\ntiny {weight=0.001}")
    result = worst(model, 2, top=2, threads=1)
    assert [other.initial for other in result.alternatives] == [("big", "tiny"), ("big",)]
    assert (result.impact, result.status) == (10_000_000.001, "optimal")


@given(st.integers(0, 2**32), st.booleans(), st.integers(2, 3))
def test_top_misses_no_set_however_far_apart_the_weights_are(seed, links, k):
    rng, weights = random.Random(seed), (0, 1e-4, 3e-4, 1e7)
    model = strategies.random_model(rng, 6, links=links, weights=weights, costs=(1, 1, 2))
    result, oracle = worst(model, k, top=99, threads=1), Oracle(model)
    sets = {s for s in oracle.choices(k) if s and not has_idle_member(oracle, s)} or {()}
    assert sorted(other.initial for other in result.alternatives) == sorted(sets)
    assert result.status == "optimal"


@few
@given(st.integers(0, 2**32), st.booleans())
def test_weights_from_a_thousandth_to_ten_million_give_no_false_proof(seed, links):
    weights = (0.001, 0.003, 0.05, 1, 9_999_999.9, 1e7)
    model = strategies.random_model(random.Random(seed), 12, links=links, weights=weights)
    result = worst(model, 3, threads=1)
    assert_sound(result, model, 3)
    assert result.status == "optimal"


def test_a_light_entity_decides_between_heavy_ones():
    model = parse("a {weight=10000000}\nb {weight=10000000}\nc {weight=0.05} <- b\nd <- a + c")
    assert worst(model, 1).initial == ("b",)


def test_one_failure_takes_all_of_table_one(examples):
    result = worst(read(examples / "table1.iim"), 1)
    assert (result.initial, result.impact, result.status) == (("a1",), 7, "optimal")
    assert result.cascade.steps[1] == ("b3",)


@pytest.mark.parametrize("method", ["auto", "exact", "search", "closure", "time-indexed"])
@pytest.mark.parametrize(("k", "impact"), [(0, 0), (0.9, 0), (2, 2), (99, 3), (math.inf, 3)])
def test_edge_budgets_on_a_model_with_no_equations(method, k, impact):
    result = worst(parse("a b c"), k, method=method)
    assert (len(result.initial), result.impact, result.status) == (impact, impact, "optimal")


@pytest.mark.parametrize(("k", "impact"), [(0.3, 3), (0.29999999, 1)])
def test_a_tenth_and_two_tenths_fit_three_tenths(k, impact):
    assert worst(parse("a {cost=0.1}\nb {cost=0.2}\nc <- a + b"), k).impact == impact


def test_nothing_to_choose_leaves_what_fails_anyway():
    model = parse("s {source, hardened}\nback: a -> s {cost=inf}\na {cost=inf}")
    result = worst(model, 5)
    assert (result.initial, result.impact, result.status) == ((), 1, "optimal")


@pytest.mark.parametrize(
    ("only", "initial"),
    [("water", ("pump",)), ("line", ("wire",)), (["water", "line"], ("wire", "pump"))],
)
def test_only_takes_layers_and_kinds_and_all_failures_still_count(only, initial):
    model = parse(
        "[power]\nplant\nwire {kind=line}\nlamp <- plant wire\n[water]\npump <- plant\ntap <- pump"
    )
    result = worst(model, len(initial), only=only)
    assert (result.initial, result.impact) == (initial, 2 * len(initial))


RING = "plant {source}\nl1: plant -- a\nl2: a -- b\ntie: plant -- b {standby}"


@pytest.mark.parametrize(
    ("options", "initial", "impact"),
    [
        ({}, ("plant",), 4),
        ({"exclude": "source"}, ("l1",), 3.5),
        ({"exclude": "source", "use_standby": True}, ("l1",), 1.5),
    ],
)
def test_sources_can_be_left_out_and_standby_links_used(options, initial, impact):
    model = parse(f"{RING}\nl1 {{weight=1.5}}\nplant {{weight=2}}")
    result = worst(model, 1, **options)
    assert (result.initial, result.impact) == (initial, impact)


@pytest.mark.parametrize("method", ["exact", "search", "closure", "time-indexed"])
def test_a_shielded_entity_is_never_chosen_but_still_cascades(method):
    model = parse("grid {shielded}\npump {shielded} <- well\na <- grid\nb <- grid")
    result = worst(model, 1, method=method)
    assert (result.initial, result.impact) == (("well",), 2)


def test_a_node_with_no_link_counts_as_lost():
    model = parse("bus {node, weight=5}\nmast <- bus\nother")
    result = worst(model, 1)
    assert (result.initial, result.impact, result.status) == (("other",), 7, "optimal")
    for method in ("closure", "time-indexed"):
        with pytest.raises(InputError, match="'bus' needs supply"):
            worst(model, 1, method=method)


@pytest.mark.parametrize(
    ("text", "top", "method"),
    [("a <- b", None, "closure"), ("a <- b", 2, "exact"), ("a <- b + c", None, "exact")],
)
def test_auto_takes_closures_where_they_apply(text, top, method):
    assert worst(parse(text), 1, top=top).method == method


def test_one_thread_gives_the_same_of_many_tied_sets():
    model = random_model(60, "III", seed=2)
    results = [worst(model, 4, threads=1) for _ in range(3)]
    assert {(result.status, result.initial) for result in results} == {
        ("optimal", results[0].initial)
    }


@pytest.mark.parametrize("time_limit", [0, 0.3])
def test_the_time_limit_leaves_a_real_answer_that_is_not_marked_proved(tangled, time_limit):
    result = worst(tangled, 40, time_limit=time_limit, threads=1)
    assert result.status == "time_limit"
    assert len(result.initial) <= 40
    assert Oracle(tangled).impact(result.initial) == result.impact < result.bound <= len(tangled)


def test_an_interruption_keeps_what_progress_has_shown(tangled):
    shown = []

    def interrupt_once_there_is_an_answer(progress):
        if progress.value:
            shown.append(progress)
            raise KeyboardInterrupt

    result = worst(tangled, 40, threads=1, progress=interrupt_once_there_is_an_answer)
    assert result.status == "interrupted"
    assert shown[0].value <= result.impact < result.bound <= shown[0].bound


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"k": -1}, "k is -1"),
        ({"k": math.nan}, "k is nan"),
        ({"k": "3"}, "k is '3'"),
        ({"top": 0}, "top is 0"),
        ({"top": 1.5}, "whole number"),
        ({"threads": 0}, "threads is 0"),
        ({"time_limit": -1}, "time limit is -1"),
        ({"only": "powr"}, "Did you mean 'power'"),
        ({"only": []}, "no layer or kind"),
        ({"method": "exakt"}, "Did you mean 'exact'"),
        ({"method": "closure"}, "not Case I"),
        ({"method": "time-indexed", "top": 2}, "runners-up"),
    ],
)
def test_bad_options_are_refused(examples, options, words):
    with pytest.raises(InputError, match=words):
        worst(read(examples / "table1.iim"), **{"k": 1} | options)


@pytest.mark.parametrize("method", ["closure", "time-indexed"])
def test_a_method_that_cannot_follow_supply_says_so(method):
    with pytest.raises(InputError, match="'line' is a link"):
        worst(parse("plant {source}\nline: plant -- bus"), 1, method=method)


@given(timed_models(max_size=7), times, st.sampled_from([1, 2]))
def test_the_worst_within_a_time_matches_brute_force(model, within, k):
    result = worst(model, k, within=within, threads=1)
    assert (result.status, result.within) == ("optimal", within)
    assert result.impact == pytest.approx(TimedOracle(model, within).worst(k), rel=1e-9)


@pytest.mark.parametrize("method", ["closure", "time-indexed"])
def test_the_papers_methods_refuse_reserves(method):
    with pytest.raises(InputError, match="knows no reserves"):
        worst(parse("a <- b@2h"), 1, within="1h", method=method)
