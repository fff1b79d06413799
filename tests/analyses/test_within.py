"""Every question about a given time, against brute force on the hour-by-hour oracle."""

import functools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from tests.engine.timed.test_folding import waterworks
from tests.solvers.reference.test_export import solve_file
from tests.strategies import budgets
from tests.timed_oracle import TimedOracle, timed_models, times

CHAIN = knockon.parse("pump <- grid@8h\ntap <- pump@6h\nlamp <- grid\nclinic <- tap@1d lamp@2d")


def oracle_of(model, within):
    oracle = TimedOracle(model, within)
    oracle.failed = functools.cache(oracle.failed)
    return oracle


@settings(max_examples=40)
@given(timed_models(), times)
def test_rank(model, within):
    result, oracle = knockon.rank(model, within=within), oracle_of(model, within)
    assert result.to_dict()["within"] == within
    for entity in result.entities:
        assert entity.impact == pytest.approx(oracle.impact((entity.name,)))


@settings(max_examples=40)
@given(timed_models(7), times)
def test_curve(model, within):
    oracle = oracle_of(model, within)
    (curve,) = knockon.curve(model, within=within, threads=1).models
    for point in curve.points:
        assert point.status == "optimal"
        assert point.impact == pytest.approx(oracle.worst(point.k))
        assert point.initial is None or oracle.impact(point.initial) == pytest.approx(point.impact)
    most = max(len(oracle.failed(choice)) for choice in oracle.choices())
    least = min(oracle.cost(c) for c in oracle.choices() if len(oracle.failed(c)) == most)
    assert curve.total_k in (round(least), math.ceil(least - 1e-9))


@settings(max_examples=60)
@given(timed_models(7), times, st.sampled_from([0.5, 0.8, None]))
def test_robustness(model, within, share):
    oracle, target = oracle_of(model, within), None if share else model.names[-1]
    result = knockon.robustness(model, share=share, target=target, within=within, threads=1)
    goal = (share or 0) * sum(entity.weight for entity in model.entities()) * (1 - 1e-9)

    def is_enough(choice):
        return (
            oracle.impact(choice) >= goal if share else target in oracle.failed(choice) - {*choice}
        )

    costs = [oracle.cost(choice) for choice in oracle.choices() if is_enough(choice)]
    assert result.status == ("optimal" if costs else "infeasible")
    assert result.cost == pytest.approx(min(costs, default=math.inf))
    if costs:
        assert is_enough(result.initial)
        assert result.cascade.hours == oracle.hours(result.initial)


@settings(max_examples=50)
@given(timed_models(8, unit=True), times, budgets)
def test_export(tmp_path_factory, model, within, budget):
    path = tmp_path_factory.mktemp("within") / "program.lp"
    knockon.export(model, budget, path, within=within)
    assert solve_file(path)[0] == pytest.approx(oracle_of(model, within).worst(budget))


def test_a_target_that_outlasts_the_time_says_how_long_it_lasts():
    result = knockon.robustness(CHAIN, target="clinic", within="12h")
    assert result.reason == "it lasts 24 h even if every entity that may be chosen fails"


def test_a_curve_maps_what_has_failed_by_then():
    curves = knockon.curve(CHAIN, max_k=1, within=8)
    (mapped,) = knockon.results.per_entity(curves)
    budgets = dict(zip(CHAIN, mapped.columns["failed_at_k"].values, strict=True))
    assert {name for name, k in budgets.items() if k == 1} == {"grid", "lamp", "pump"}


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from([3, 4, 5]))
def test_the_worst_sets_of_a_folded_network(seed, within):
    model = waterworks(seed, size=4)
    oracle = oracle_of(model, within)
    result = knockon.worst(model, 2, top=4, within=within, threads=1)
    impacts = [
        impact
        for choice in map(tuple, oracle.choices(2))
        if (impact := oracle.impact(choice))
        and choice
        and all(oracle.impact(choice[:n] + choice[n + 1 :]) < impact for n in range(len(choice)))
    ]
    assert result.status == "optimal"
    assert [one.impact for one in result.alternatives if one.initial] == sorted(impacts)[::-1][:4]


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from([3, 4, 5]))
def test_a_curve_and_a_share_of_a_folded_network(seed, within):
    model = waterworks(seed, size=4)
    oracle = oracle_of(model, within)
    (curve,) = knockon.curve(model, max_k=2, within=within, threads=1).models
    assert [point.impact for point in curve.points] == [oracle.worst(p.k) for p in curve.points]
    goal = oracle.worst(2)
    share = goal / sum(entity.weight for entity in model.entities())
    result = knockon.robustness(model, share=share, within=within, threads=1)
    costs = [oracle.cost(c) for c in map(tuple, oracle.choices(2)) if oracle.impact(c) >= goal]
    assert (result.status, result.cost) == ("optimal", min(costs))


@pytest.mark.parametrize(
    ("question", "key"),
    [
        (["worst", "-k", 1, "--top", 2], lambda data: data["impact"]),
        (["rank"], lambda data: data["entities"][0]["impact"]),
        (["curve", "--max-k", 1], lambda data: data["models"][0]["points"][1]["impact"]),
        (["robustness", "--share", 0.05], lambda data: data["impact"]),
        (["cascade", "--fail", "line"], lambda data: data["impact"]),
    ],
)
def test_the_time_works_with_other_options(cli, tmp_path, question, key):
    file = tmp_path / "ring.iim"
    file.write_text(
        "plant {source}\nline: plant -- a {kind=wire}\ntie: plant -- a {standby}\n"
        "mast <- a@4h\nradio <- line@1h\nclinic {lon=1, lat=2} <- mast@1d\n"
    )
    files = ["--csv", tmp_path / "rows.csv", "--map", tmp_path / "map.geojson"]
    files += ["--only", "wire"] * (question[0] != "cascade")
    for options, impact in (([], 4), (["--use-standby"], 2)):
        data = cli(question[0], file, *question[1:], "--within", "4h", "--json", *files, *options)
        assert (data.json["within"], key(data.json)) == (4, impact)
    refusal = cli(question[0], file, *question[1:], "--within", "4")
    assert (refusal.code, "--within is '4'" in refusal.err) == (2, True)
