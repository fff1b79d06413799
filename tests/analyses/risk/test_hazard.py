import csv
import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon.hazards import exposure
from tests.builders.maps import geojson, text_file
from tests.hazards.rasters import geotiff, hazard_file
from tests.timed_oracle import TimedOracle, timed_models, times

TEXT = """
[power]
grid {weight=2, lon=0.5, lat=9.5}
[water]
pump {weight=10, lon=1.5, lat=9.5} <- grid@8h
town {weight=100, lon=2.5, lat=9.5} <- pump
"""
MODEL = knockon.parse(TEXT)
SLOPE = "points = [[0, 0], [1, 1]]"


def floods(**rows):
    """The maps hold the chances themselves, and ``y10`` is the 10-year event."""
    events = {int(key[1:]): geotiff(f"{key}.tif", [row]) for key, row in rows.items()}
    return hazard_file(events, SLOPE)


def test_a_case_to_work_by_hand():
    result = knockon.risk(MODEL, hazard=floods(y100=[1, 1, 0], y10=[0, 0, 1]))
    assert [
        (e.return_period, e.mean_impact, e.interval, e.direct_impact, e.knock_on_impact, e.samples)
        for e in result.events
    ] == [(10, 100, (100, 100), 100, 0, 1), (100, 112, (112, 112), 12, 100, 1)]
    assert result.annual_impact == pytest.approx((0.1 - 0.01) * (100 + 112) / 2 + 0.01 * 112)
    assert (result.direct_impact, result.knock_on_impact) == pytest.approx((5.16, 5.5))
    assert result.impact_by_layer == pytest.approx({"power": 0.11, "water": 10.55})
    assert result.direct_impact_by_layer == pytest.approx({"power": 0.11, "water": 5.05})
    assert result.impact_by_entity == pytest.approx({"grid": 0.11, "pump": 0.55, "town": 10})
    assert result.warnings == ()
    assert "more frequent than once in 10 years count as harmless" in result.notices[0]


def test_one_event_needs_no_return_period():
    file = hazard_file({None: geotiff("surge.tif", [[1, 0, 0]])}, SLOPE)
    result = knockon.risk(MODEL, hazard=file)
    assert (result.annual_impact, result.mean_impact, result.events[0].name) == (None, 112, "surge")
    assert knockon.risk(MODEL, hazard=file, within="7h").mean_impact == 2
    assert knockon.risk(MODEL, hazard=file, within="8h").mean_impact == 112
    assert knockon.risk(MODEL, hazard=file, exclude="power").mean_impact == 0


@settings(max_examples=30)
@given(timed_models(6), st.none() | times, st.integers(0, 99))
def test_losses_agree_with_trying_every_scenario(model, within, seed):
    oracle, random = TimedOracle(model, within), np.random.default_rng(seed)
    chances = random.choice([0, 0, 0.3, 0.6, 1], len(model))
    chances[[name in oracle.spared for name in model]] = 0
    failure = dict.fromkeys(model, 0.0)
    for hit in itertools.product(*({chance > 0, chance == 1} for chance in chances)):
        for name in oracle.failed(list(itertools.compress(model, hit))):
            failure[name] += math.prod(np.where(hit, chances, 1 - chances))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exposure, "intensities", lambda *_: chances)
        file = hazard_file({None: "a.tif"}, SLOPE)
        result = knockon.risk(model, hazard=file, within=within, samples=8000, threads=1)
    weight = model.arrays.weight
    close = {"abs": 0.03 * weight.sum()}
    assert result.failure_probability == pytest.approx(failure, abs=0.03)
    assert result.mean_impact == pytest.approx(weight @ list(failure.values()), **close)
    assert result.direct_impact == pytest.approx(weight @ chances, **close)
    assert result.direct_impact + result.knock_on_impact == pytest.approx(result.mean_impact)
    assert sum(result.impact_by_layer.values()) == pytest.approx(result.mean_impact)
    assert result.knock_on_impact >= 0


def test_the_annual_interval_holds_the_true_value_95_times_in_100():
    file = floods(y10=[0.25, 0, 0], y100=[0.5, 0, 0])
    true = 112 * (0.045 * 0.25 + 0.055 * 0.5)
    runs = (knockon.risk(MODEL, hazard=file, samples=500, seed=n, threads=1) for n in range(100))
    assert 89 <= sum(run.interval[0] <= true <= run.interval[1] for run in runs) <= 99


def test_a_target_has_its_chance_in_each_event_and_in_a_year():
    file = floods(y10=[2**-40, 0, 0], y100=[2**-30, 0, 0])
    result = knockon.risk(MODEL, hazard=file, target="town", samples=100)
    assert [e.target_probability for e in result.events] == pytest.approx(
        [2**-40, 2**-30], rel=1e-9, abs=0
    )
    assert result.target_probability == pytest.approx(
        0.045 * 2**-40 + 0.055 * 2**-30, rel=1e-9, abs=0
    )
    assert result.failure_probability["town"] == pytest.approx(
        result.target_probability, rel=1e-9, abs=0
    )
    assert result.too_few_failures and result.interval[1] > 112 * result.target_probability


def test_a_rarer_event_with_a_smaller_loss():
    (warning,) = knockon.risk(MODEL, hazard=floods(y10=[1, 0, 0], y50=[0, 1, 0])).warnings
    assert "'50-year' is rarer than '10-year', but its impact is smaller (110 against" in warning
    alike = floods(y10=[0.5, 0, 0], y20=[0.5, 0, 0], y50=[0.5, 0, 0])
    assert knockon.risk(MODEL, hazard=alike, samples=1000).warnings == ()


def test_standby_links_and_what_fails_with_no_hazard():
    model = knockon.parse("a {source, lon=0.5, lat=9.5}\nb {lon=1.5, lat=9.5}\nl: a -- b {standby}")
    file = floods(y10=[0, 0])
    assert "With no hazard at all" in knockon.risk(model, hazard=file).warnings[0]
    assert knockon.risk(model, hazard=file, use_standby=True).annual_impact == 0


def test_a_stopped_run_has_every_event():
    options = {"hazard": floods(y10=[0.25, 0, 0], y100=[0.5, 0, 0]), "samples": 10**12}

    def interrupt(progress):
        if progress.stage == "annual impact":
            raise KeyboardInterrupt

    for status, more in (
        ("time_limit", {"time_limit": 1e-6}),
        ("interrupted", {"progress": interrupt}),
    ):
        result = knockon.risk(MODEL, **options, **more)
        assert result.status == status
        assert [e.mean_impact for e in result.events] == pytest.approx([28, 56], rel=0.1)


def test_a_hazard_takes_no_other_chances():
    with pytest.raises(knockon.InputError, match="its own chances"):
        knockon.risk(MODEL, hazard=floods(y10=[1]), probability=0.1)


def test_the_command_and_its_files(cli):
    model, file = text_file("m.iim", TEXT), floods(y10=[0, 0, 1], y100=[1, 1, 0])
    done = cli("risk", model, "--hazard", file, "--json", "--csv", "o.csv", "--map", "o.geojson")
    assert done.json["annual_impact"] == pytest.approx(10.66)
    assert {"name", "return_period", "mean_impact", "interval"} < set(done.json["events"][0])
    first = next(csv.DictReader(Path("o.csv").read_text("utf-8-sig").splitlines()))
    mapped = json.loads(Path("o.geojson").read_text())["features"][2]["properties"]
    framed = knockon.risk(MODEL, hazard=file).to_frame().iloc[0]
    expected = {"mean_loss": 10, "direct_loss": 4.5, "knock_on_loss": 5.5, "intensity_10": 1}
    for row in (first, mapped, framed):
        assert {key: float(row[key]) for key in expected} == pytest.approx(expected)
    shown = cli("risk", model, "--hazard", file, "--within", "1h").out
    assert "Direct damage is 5.16 (48%), and knock-on is 5.5 (52%)." in shown


def test_the_result_does_not_replace_a_map_of_the_hazard(cli):
    area = geojson("a.geojson", {"a": shapely.box(0, 9, 1, 10)})
    file, before = hazard_file({None: f"{area}\nintensity = 1"}, SLOPE), Path(area).read_text()
    done = cli("risk", text_file("m.iim", TEXT), "--hazard", file, "--map", area)
    assert (done.code, Path(area).read_text()) == (2, before)


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_plot_has_each_loss_at_its_return_period():
    (axes,) = knockon.plot(knockon.risk(MODEL, hazard=floods(y10=[0, 0, 1], y100=[1, 1, 0]))).axes
    assert axes.get_xscale() == "log" and "10.66" in axes.get_title("left")
    assert axes.containers[0].lines[0].get_xydata().tolist() == [[10, 100], [100, 112]]
    (axes,) = knockon.plot(knockon.risk(MODEL, hazard=floods(y10=[1, 0, 0]))).axes
    assert [bar.get_height() for bar in axes.patches] == [2, 110]
