import json
import math
import random

import numpy as np
import pytest
from hypothesis import given

import knockon
from knockon.hazards import exposure
from knockon.hazards.hazard_file import Event
from tests.analyses.protect.test_measures import harm, mixes, plan_of, plans, priced, prices, seeds
from tests.analyses.protect.test_protect import fewer
from tests.strategies import models

TOWN = """
sub {kind=substation, lon=0.5, lat=0.5, weight=0, shield_cost=1}
shed {kind=substation, lon=0.6, lat=0.5, weight=10, shield_cost=1}
homes {weight=100, lon=5, lat=5, backup_cost=9} <- sub
"""
HAZARD = """
version = 1
[[events]]
map = "flood.geojson"
intensity = 1
return_period = 10
[[fragility]]
only = "substation"
"""


@pytest.fixture
def flood(tmp_path):
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}
    features = [{"type": "Feature", "properties": {}, "geometry": square}]
    collection = {"type": "FeatureCollection", "features": features}
    (tmp_path / "flood.geojson").write_text(json.dumps(collection))
    (tmp_path / "flood.toml").write_text(HAZARD + "points = [[0, 0], [2, 1]]")
    (tmp_path / "town.iim").write_text(TOWN)
    return tmp_path / "flood.toml"


@fewer
@given(models(5), seeds, mixes)
def test_the_plan_is_the_best_on_the_sampled_scenarios(model, seed, mix):
    model, rng = priced(model, seed), random.Random(seed)
    chances = np.array([rng.choices([0, 0.3, 0.8, 1], k=len(model)) for _ in range(2)], float)
    chances[:, model.arrays.hardened | model.arrays.shielded] = 0
    events = Event("often", 10, None), Event("rare", 70, None)
    exposed = exposure.Exposure(events, chances, chances, (), ())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exposure, "exposure_of", lambda *_: exposed)
        patch.setattr("knockon.analyses.protect.fresh._ROUNDS", 1)
        result = knockon.protect(model, hazard="h", samples=3, budget=1, measures=mix, seed=seed)
    drawn = exposed.draw(3, seed)
    cases = [[model.names[v] for v in case] for case in np.split(drawn.entities, drawn.start[1:-1])]

    def annual(plan):
        return math.fsum(drawn.share * [harm(model, plan, fail=case) for case in cases])

    best = min(annual(plan) for plan, _ in plans(prices(model, mix), 1))
    assert (result.impact_after, result.status) == (pytest.approx(best, rel=1e-9), "optimal")
    assert annual(plan_of(result)) == pytest.approx(best, rel=1e-9)
    assert result.impact_before == pytest.approx(annual(()), rel=1e-9)


def test_the_interval_of_the_gain_mostly_holds_the_true_one(flood, monkeypatch):
    monkeypatch.setattr("knockon.analyses.protect.fresh._ROUNDS", 2)
    model, true_gain, hits = knockon.parse(TOWN), 100 * 0.5 / 10, 0
    for seed in range(40):
        result = knockon.protect(model, hazard=flood, budget=1, samples=20, seed=seed)
        low, high = result.gain_interval
        assert high - low == pytest.approx(2 * 1.96 * 5 / math.sqrt(1000), rel=0.02)
        hits += low < true_gain < high
    assert hits >= 35
    assert plan_of(result) == [("sub", "shield")]
    assert result.measures[0].saves == ("homes", "sub")
    assert result.gain == pytest.approx(result.fresh_impact_before - result.fresh_impact_after)


def test_a_hazard_that_leaves_nothing_to_chance_is_exact(cli, flood, tmp_path):
    flood.write_text(HAZARD + "threshold = 0.5")
    files = "--map", tmp_path / "plan.geojson", "--plot", tmp_path / "plan.svg"
    outcome = cli("protect", tmp_path / "town.iim", "--hazard", flood, "--budget", 1, *files)
    assert outcome.out.splitlines()[:3] == [
        "Shield sub, at cost 1.",
        "The annual impact falls from 11 to 1.",
        "Proved: no plan within the budget leaves less.",
    ]
    homes = json.loads((tmp_path / "plan.geojson").read_text())["features"][2]["properties"]
    assert (homes["failure_before"], homes["failure_after"]) == (0.1, 0)


def test_a_gain_that_never_varies_has_no_interval(cli, flood, tmp_path):
    sure = '[[fragility]]\nonly = "sure"\nthreshold = 0.5\n'
    flood.write_text(HAZARD + "points = [[0, 0], [2, 1]]\n" + sure)
    (tmp_path / "town.iim").write_text(TOWN + "well {kind=sure, lon=0.5, lat=0.5, weight=70.1}")
    outcome = cli("protect", tmp_path / "town.iim", "--hazard", flood, "--budget", 1)
    assert "a gain of 7.01.\n" in outcome.out


def test_a_map_never_replaces_that_of_the_hazard(cli, flood, tmp_path):
    polygons = tmp_path / "flood.geojson"
    before, question = polygons.read_text(), ("--hazard", flood, "--budget", 1)
    assert cli("protect", tmp_path / "town.iim", *question, "--map", polygons).code == 2
    assert polygons.read_text() == before


def test_a_reserve_that_outlasts_the_time_changes_the_plan(flood):
    model = knockon.parse(TOWN.replace("<- sub", "<- sub@8h"))
    for within, name in (("4h", "shed"), ("8h", "sub")):
        result = knockon.protect(model, hazard=flood, budget=1, within=within)
        assert plan_of(result) == [(name, "shield")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hazard": "h", "k": 1, "budget": 1}, "one kind of failure"),
        ({"hazard": "h", "keep": "homes"}, "--keep does not apply"),
        ({"hazard": "h", "budget": 1, "samples": 0}, "at least 1"),
        ({"k": 1, "budget": 1, "samples": 5}, "--hazard only"),
    ],
)
def test_questions_that_make_no_sense(options, message):
    with pytest.raises(knockon.InputError, match=message):
        knockon.protect(knockon.parse(TOWN), **options)
