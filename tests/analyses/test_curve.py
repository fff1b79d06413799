import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.solvers import presolve
from knockon.solvers.worst_case import branch_and_cut
from tests.oracle import Oracle
from tests.strategies import models


@pytest.fixture(autouse=True)
def small_models_take_the_paths_of_large_ones(monkeypatch):
    monkeypatch.setattr(presolve, "FEWEST_MINOR", 1)
    monkeypatch.setattr(branch_and_cut, "FEWEST_DROPPED", 1)


def whole_curve(oracle, only=None):
    """The worst impacts up to the least whole budget that fails all that can fail."""
    choices = [
        (oracle.cost(s), oracle.impact(s), oracle.failed(s)) for s in oracle.choices(only=only)
    ]
    most = max(len(failed) for _, _, failed in choices)
    total = min(math.ceil(cost * (1 - 1e-9)) for cost, _, f in choices if len(f) == most)
    return [
        max(impact for cost, impact, _ in choices if cost <= k * (1 + 1e-9))
        for k in range(total + 1)
    ]


@given(st.one_of(models(8), models(9, unit=True)), st.sampled_from([None, None, "a"]))
def test_every_point_and_both_landmarks(model, only):
    oracle = Oracle(model)
    result = knockon.curve(model, only=only, threads=1)
    (curve,), impacts = result.models, whole_curve(oracle, only)
    assert result.status == "optimal"
    assert curve.total_k == len(impacts) - 1
    assert [point.impact for point in curve.points] == pytest.approx(impacts, rel=1e-9)
    assert [point.k for point in curve.points] == list(range(len(impacts)))
    for point in curve.points:
        assert (point.status, point.bound) == ("optimal", point.impact)
        is_past = curve.threshold_k is not None and point.k > curve.threshold_k
        assert (point.initial is None) == is_past
        if not is_past:
            assert oracle.impact(point.initial) == point.impact
            assert oracle.cost(point.initial) <= point.k * (1 + 1e-9)
    entities = list(model.entities())
    if all(entity.weight == entity.cost == 1 for entity in entities):
        bends = [k for k in range(1, len(impacts)) if impacts[k] != impacts[k - 1] + 1]
        assert curve.threshold_k == max(bends, default=0)
    else:
        assert curve.threshold_k is None


@given(models(8), st.integers(0, 3))
def test_a_curve_ends_at_max_k(model, max_k):
    (curve,) = knockon.curve(model, max_k=max_k, threads=1).models
    impacts = whole_curve(Oracle(model))[: max_k + 1]
    assert [point.impact for point in curve.points] == pytest.approx(impacts, rel=1e-9)


@given(models(8))
def test_with_no_time_the_bounds_still_hold(model):
    (curve,) = knockon.curve(model, max_k=3, time_limit=0).models
    for point in curve.points:
        worst = Oracle(model).worst(point.k)
        assert point.impact <= worst <= point.bound * (1 + 1e-9)
        assert (point.status == "optimal") == (point.impact == point.bound)


def test_the_five_regions_of_the_paper(data):
    regions = [knockon.read(data / f"iim-authors/Dataset{n}.txt") for n in range(1, 6)]
    curves = knockon.curve(regions).models
    assert [curve.threshold_k for curve in curves] == [6, 13, 8, 10, 9]
    assert [curve.total_k for curve in curves] == [28, 26, 28, 32, 29]
    assert [p.impact for p in curves[0].points] == [0, 4, 9, 15, 21, 24, *range(26, 49)]


def test_the_command_names_each_curve_and_writes_its_points(cli, examples, tmp_path):
    other = tmp_path / "pump.iim"
    other.write_text("pump <- grid + diesel\n")
    rows, plot = tmp_path / "points.csv", tmp_path / "curves.svg"
    outcome = cli("curve", examples / "table1.iim", other, "--json", "--csv", rows, "--plot", plot)
    assert [curve["name"] for curve in outcome.json["models"]] == ["table1", "pump"]
    assert rows.read_text(encoding="utf-8-sig").splitlines()[-1].startswith("pump,2,3,3,optimal,")
    assert "<svg" in plot.read_text()


def test_all_bad_files_are_reported_together(cli, tmp_path):
    outcome = cli("curve", tmp_path / "north.iim", tmp_path / "south.iim")
    assert outcome.code == 2
    assert "north.iim" in outcome.err
    assert "south.iim" in outcome.err
