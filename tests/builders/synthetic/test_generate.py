"""The invented county, random models, and the demo that is made of them."""

import json
import shlex
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree

import knockon
from knockon.builders.synthetic.county import REGIONS, county_model, make_county
from knockon.builders.synthetic.random_models import CASES, random_model


@pytest.fixture
def files(cli):
    assert cli("generate", "county", "--scale", 0.05, "--seed", 3, "-o", "layers").code == 0
    return {file.stem: file for file in Path("layers").iterdir()}


def test_the_county_has_the_papers_counts():
    assert {layer: len(shapes) for layer, shapes in make_county().shapes.items()} == {
        "generators": 70,
        "lines": 470,
        "towers": 2690,
        "buildings": 7100,
        "fibers": 42723,
        "regions": 5,
    }


def test_buildings_cluster_in_towns():
    places = make_county().shapes["buildings"][:, 0]
    even = np.random.default_rng(0).uniform(places.min(0), places.max(0), places.shape)
    gaps = [np.median(KDTree(points).query(points, [2])[0]) for points in (places, even)]
    assert gaps[0] < gaps[1] / 2


def test_a_seed_fixes_the_county():
    assert county_model(0.02, 1) == county_model(0.02, 1) != county_model(0.02, 2)


@pytest.mark.parametrize("in_full", [False, True])
def test_the_model_without_files_is_the_one_built_from_them(files, in_full):
    roles = ("generators", "towers", "buildings", *("lines", "fibers") * in_full)
    weight = "population" if in_full else None
    built = knockon.build(**{role: files[role] for role in roles}, weight=weight)
    assert built == county_model(0.05, 3, shared_lines=in_full, weighted=in_full)
    assert built.warnings == built.notices == ()


def test_every_asset_lies_in_exactly_one_of_five_regions(files):
    models = knockon.build(**files)
    assert tuple(models) == REGIONS
    towers = Counter(name for model in models.values() for name in model if name.startswith("tow"))
    assert len(towers) == len(json.loads(files["towers"].read_text())["features"])
    assert set(towers.values()) == {1}


def test_the_smallest_county_is_still_a_model(cli):
    assert cli("generate", "county", "--scale", 1e-9, "-o", "county.iim").code == 0
    assert len(knockon.read("county.iim")) == 6 + 2 + 8


@pytest.mark.parametrize("case", CASES)
def test_a_random_model_is_of_the_case_asked_for(cli, case):
    assert cli("generate", "random", "--case", case, "--entities", 31, "-o", "r.iim").code == 0
    assert knockon.read("r.iim") == random_model(31, case) != random_model(31, case, seed=1)
    assert {random_model(8, case, seed).summary().case for seed in range(20)} == {case}


def test_weights_leave_the_wiring_as_it_is():
    plain, weighted = (list(random_model(weighted=flag).entities()) for flag in (False, True))
    assert [entity.needs for entity in plain] == [entity.needs for entity in weighted]
    assert sum(entity.needs is None for entity in plain) == 10
    assert len({entity.weight for entity in weighted}) > 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("county --scale 0", "above 0"),
        ("county --scale nan", "above 0"),
        ("county --scale 1000", "up to 100"),
        ("random --case V", "I, II, III or IV"),
        ("random --entities 3", "--entities 8"),
        ("random --min-terms 1", "--min-terms 2"),
        ("random --independent 2", "from 0 to 1"),
    ],
)
def test_impossible_requests_write_nothing(cli, arguments, message):
    refused = cli("generate", *arguments.split(), "-o", "out.iim")
    assert refused.code == 2 and message in refused.err
    assert not list(Path().iterdir())


def test_the_demo_ends_with_a_report_and_its_commands_repeat_it(cli):
    done = cli("demo", "my tour", "--scale", 0.02, "--time-limit", "inf")
    assert done.code == 0
    folder = Path("my tour")
    assert all(str(file) in done.out.partition("The demo wrote:")[2] for file in folder.iterdir())
    assert (folder / "curves.png").read_bytes().startswith(b"\x89PNG")
    assert "<html" in (folder / "report.html").read_text(encoding="utf-8")

    commands = (folder / "demo-commands.txt").read_text().splitlines()
    assert all(f"$ {command}\n" in done.out for command in commands)
    model = (folder / "county.iim").read_text()
    (folder / "county.iim").unlink()
    assert cli(*shlex.split(commands[-4])[1:]).code == 0
    assert (folder / "county.iim").read_text() == model
    assert cli(*shlex.split(commands[-3])[1:], "--json").json["status"] == "optimal"
    worst = cli(*shlex.split(commands[1])[1:], "--json").json
    assert worst["status"] == "optimal"
    hours = knockon.cascade(knockon.read(folder / "city.iim"), worst["initial"]).hours
    assert len({*hours.values()}) >= 3


def test_the_demo_replaces_no_file_of_the_users(cli):
    Path("report.html").write_text("mine")
    refused = cli("demo", ".")
    assert refused.code == 2 and "report.html" in refused.err
    assert Path("report.html").read_text() == "mine"


def test_the_demo_asks_for_all_its_extras_at_once(cli, monkeypatch):
    for module in ("pyogrio", "bokeh"):
        monkeypatch.setitem(sys.modules, module, None)
    refused = cli("demo")
    assert refused.code == 2 and 'pip install ".[gis,report]"' in refused.err
    assert not list(Path().iterdir())


def test_the_library_generates_what_the_command_does(cli, tmp_path):
    assert (
        cli("generate", "random", "--case", "II", "--seed", 4, "-o", tmp_path / "r.iim").code == 0
    )
    assert knockon.generate("random", case="II", seed=4) == knockon.read(tmp_path / "r.iim")
    county = knockon.generate("county", scale=0.01, folder=tmp_path / "new" / "layers")
    assert county == county_model(0.01)
    assert (tmp_path / "new/layers/towers.geojson").exists()
    with pytest.raises(knockon.InputError, match="no option 'scale'"):
        knockon.generate("random", scale=2)
