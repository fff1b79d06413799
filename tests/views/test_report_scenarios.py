"""The report's scenario options and its words. Its figures must be those of the commands."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import knockon
from tests.views.test_report import data_of, text_of

TOWN = """{unit=customers}
[power]
grid {source, weight=0, lon=10, lat=50, shield_cost=9, repair_time=10h}
west {weight=300, lon=9.9, lat=50.1, shield_cost=3, repair_time=4h, kind=substation}
east {weight=200, lon=10.1, lat=50.1, shield_cost=2, repair_time=6h, kind=substation}
a: grid -- west {weight=0, shield_cost=1, repair_time=2h, drawn_route="10 50, 9.9 50, 9.9 50.1"}
b: grid -- east {weight=0, shield_cost=1, repair_time=3h}
[water]
well {source, weight=0, cost=inf, lon=10.2, lat=50.3, hardening_cost=inf}
tank {weight=0, storage=12h, lon=10.1, lat=50.3, shield_cost=4, repair_time=1h}
taps {weight=450, cost=inf, lon=10, lat=50.3, hardening_cost=inf}
pump: well -> tank {weight=0, backup_cost=2, repair_time=5h} <- east@2h
main: tank -> taps {weight=0, cost=inf, hardening_cost=inf}
"""
HAZARD = """version = 1
[[events]]
map = "east.geojson"
intensity = 0.4
return_period = 10
[[events]]
map = "east.geojson"
intensity = 2
return_period = 100
[[fragility]]
only = "substation"
median = 1
beta = 0.8
"""
EAST = [[10.08, 50.08], [10.12, 50.08], [10.12, 50.12], [10.08, 50.12], [10.08, 50.08]]
PAGE = Path("report.html")


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Runs a command on the town, and gives its JSON without what differs from run to run."""
    monkeypatch.chdir(tmp_path)
    Path("town.iim").write_text(TOWN)
    Path("flood.toml").write_text(HAZARD)
    Path("east.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [EAST]}))

    Path("east.csv").write_text('wkt\n"LINESTRING (500000 5500000, 500100 5500100)"\n')

    def steady(value):
        if not isinstance(value, dict):
            return value
        return {key: steady(item) for key, item in value.items() if key != "seconds"}

    def answer(command, options):
        threads = [] if command == "cascade" else ["--threads", 1]
        done = cli(command, "town.iim", *options.split(), *threads, "--json")
        assert done.code == 0, done.err
        return steady(done.json)

    return answer


@pytest.mark.parametrize("within", ["", "--within 3h"])
@pytest.mark.parametrize("among", ["", "--only substation", "--except source"])
def test_the_worst_case_its_plan_and_its_repairs_are_those_of_the_commands(run, among, within):
    asked, buying = f"-k 1 {among} {within}", "--budget 3 --measures shield,backup"
    report = run("report", f"{asked} {buying} --crews 2")
    assert report["worst"] == run("worst", asked) | {"alternatives": []}
    assert report["protection"] == run("protect", f"{asked} {buying}")
    damaged = ",".join(report["worst"]["initial"])
    assert report["restoration"] == run("restore", f"--fail {damaged} --crews 2 {within}")


@pytest.mark.parametrize(
    "known", ["--fail west,b", "--area east.geojson --only substation", "--fail b --within 1h"]
)
def test_known_failures_are_those_of_the_commands(run, known):
    report = run("report", f"{known} --budget 2 --crews power=1")
    assert report["worst"] is None
    assert report["cascade"] == run("cascade", known)
    assert report["protection"] == run("protect", f"{known} --budget 2")
    assert report["restoration"] == run("restore", f"{known} --crews power=1")
    assert len(data_of(PAGE)["outlines"]) == known.count("--area")


def test_a_hazards_loss_and_plan_are_those_of_the_commands(run):
    report = run("report", "--hazard flood.toml --budget 2 --within 1d --samples 900")
    assert report["hazard"] == run("risk", "--hazard flood.toml --within 1d --samples 900")
    assert report["protection"] == run("protect", "--hazard flood.toml --budget 2 --within 1d")
    data = data_of(PAGE)
    assert data["charts"]["hazard"]["y"] == [e["mean_impact"] for e in report["hazard"]["events"]]
    assert f"{report['hazard']['annual_impact']:.4g} customers" in report["finding"]
    gain = report["protection"]["gain"]
    assert f"yearly loss within 24 hours by {gain:.4g} customers" in report["recommendation"]
    assert [outline["name"] for outline in data["outlines"]] == [
        "Hazard: 100-year",
        "Hazard: 10-year",
    ]
    assert [data["model"]["names"][v] for v in data["scenarios"][0]["fail"]] == ["east"]


def test_a_hazard_shows_an_outcome_near_its_mean_though_no_damage_is_likely(run):
    sites = (f"s{n} {{lon=10.1, lat=50.1, kind=substation}}" for n in range(100))
    Path("flood.toml").write_text(HAZARD.replace("median = 1", "median = 4"))
    result = knockon.report(knockon.parse("\n".join(sites)), PAGE, hazard="flood.toml", samples=500)
    assert result.hazard.events[-1].mean_impact == pytest.approx(19.3, abs=1)
    assert len(data_of(PAGE)["scenarios"][0]["fail"]) == pytest.approx(19.3, abs=1.5)


@pytest.mark.parametrize("subject", ["--hazard flood.toml", "--fail b", "-k 1 --fail b"])
def test_no_time_still_gives_a_page_with_its_finding(run, subject):
    report = run("report", f"{subject} --budget 3 --crews 1 --time-limit 0")
    assert report["finding"].partition(". ")[0] in text_of(PAGE)
    assert (report["protection"], len(report["restoration"]["repairs"])) == (None, 1)


def test_the_library_refuses_to_narrow_named_failures(tmp_path):
    with pytest.raises(knockon.InputError, match="do not apply"):
        knockon.report(knockon.parse(TOWN), tmp_path / PAGE, fail=["west"], only="water")


def test_many_layers_are_summed_in_one_row_without_mixing_weights_and_counts(tmp_path):
    layers = [f"[layer{n}]\ne{n} {{weight={n}}} <- hub" for n in range(10)]
    knockon.report(knockon.parse("\n".join(["hub {weight=0}", *layers])), tmp_path / PAGE, k=1)
    assert re.search(r"4 more layers.*?<strong>3</strong> of 3 <", text_of(tmp_path / PAGE))


def test_the_page_speaks_in_the_unit_and_keeps_budget_for_money(run):
    assert run("report", "--fail west")["finding"].startswith(
        "300 customers lose power at once, after 1 failure."
    )
    report = run("report", "-k 1 --unit homes --title Riverside")
    assert report["finding"].startswith("1 failure cuts off 950 homes within 14 hours.")
    text = text_of(PAGE)
    assert "<title>Riverside</title>" in text
    assert "500 at once, and the rest" in text
    assert "budget" not in text.lower() and "customers" not in text


def test_the_recommendation_comes_before_the_map_with_each_cost_and_benefit(run):
    report = run("report", "--fail east --budget 2 --measures backup")
    assert report["recommendation"] == (
        "Spend 2 on 1 measure to cut the loss from 650 to 200 customers."
    )
    assert data_of(PAGE)["tables"]["protection"]["rows"] == [["pump", "backup", 2, 450]]
    text = text_of(PAGE)
    assert text.index(report["recommendation"]) < text.index("How the failures spread")


@pytest.mark.parametrize(
    ("weights", "bar"), [(("", ""), "2</strong> of 2 nodes"), (("8", "0"), "16</strong> of 16")]
)
def test_a_total_blackout_is_a_full_bar(tmp_path, weights, bar):
    node, link = (f"{{weight={weight}}}" if weight else "" for weight in weights)
    model = knockon.parse(f"[power]\ngrid {{source}} {node}\nbus {node}\nline: grid -- bus {link}")
    knockon.report(model, tmp_path / PAGE, fail=["grid"])
    assert bar in text_of(tmp_path / PAGE)
    assert "width: 100.0%" in text_of(tmp_path / PAGE)


def test_the_library_outlines_a_raster_and_draws_a_projected_backdrop(run):
    rasterio = pytest.importorskip("rasterio")
    depth = np.zeros((1, 20, 20), np.float32)
    depth[0, 12:18, 12:18] = 1  # from 10.04 to 10.16 east, and 50.04 to 50.16 north
    grid = {"transform": rasterio.Affine(0.02, 0, 9.8, 0, -0.02, 50.4), "crs": "EPSG:4326"}
    with rasterio.open("depth.tif", "w", "GTiff", 20, 20, 1, dtype="float32", **grid) as file:
        file.write(depth)
    road = {"type": "LineString", "coordinates": [[1113195, 6446276], [1113195, 9e6]]}
    crs = {"type": "name", "properties": {"name": "EPSG:3857"}}
    layer = {"type": "FeatureCollection", "crs": crs}
    features = [{"type": "Feature", "properties": {}, "geometry": road}]
    Path("road.geojson").write_text(json.dumps(layer | {"features": features}))
    town = knockon.parse(TOWN)
    result = knockon.report(town, PAGE, area="depth.tif", above=0.5, backdrop="road.geojson")
    assert result.cascade.steps[0] == knockon.failures(town, area="depth.tif", above=0.5)
    data = data_of(PAGE)
    ring = np.reshape(data["outlines"][0]["polygons"][0][0], (-1, 2))
    assert [*ring.min(0), *ring.max(0)] == pytest.approx([10.04, 50.04, 10.16, 50.16], abs=0.003)
    assert data["backdrop"]["lines"] == [pytest.approx([10, 50, 10, 50.48], abs=1e-4)]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("", "the report has no subject"),
        ("-k 1 --measures shield", "Give --budget too"),
        ("-k 1 --budget 1 --measures sheild", "shield"),
        ("-k 1 --crews gas=1", "no layer 'gas'"),
        ("--fail taps --crews 1", "no repair time: taps"),
        ("--fail wset", "west"),
        ("--fail west --only power", "do not apply"),
        ("-k 1 --backdrop missing.geojson", "missing.geojson"),
        ("-k 1 --backdrop town.iim", "town.iim"),
        ("-k 1 --backdrop east.csv --backdrop no.geojson", "save the layer to draw as GeoJSON"),
        ("--hazard -", "from a pipe"),
        ("--hazard flood.toml --samples 0", "samples"),
        ("--hazard flood.toml --map east.geojson", "would replace"),
        ("--hazard east.geojson", "not a hazard file"),
    ],
)
def test_a_question_that_makes_no_sense_writes_no_page(run, cli, options, complaint):
    done = cli("report", "town.iim", *options.split())
    assert (done.code, PAGE.exists()) == (2, False)
    assert complaint in done.err
