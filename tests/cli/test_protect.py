import json

import pytest

import knockon

TOWN = "pump <- grid\ntap <- pump\nlamp <- grid\n"


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town.iim").write_text(TOWN)
    return tmp_path / "town.iim"


def test_the_output_reads_as_advice(cli, town):
    assert cli("protect", town, "-k", 1, "--budget", 1).out.splitlines() == [
        "Harden grid, at cost 1.",
        "The worst case for K=1 falls from 4 to 2.",
        "The worst case is then the failure of pump.",
        "Proved: no plan within the budget leaves less.",
        "",
        "entity  measure  cost  impact without it  worst failures without it  saves",
        "grid    harden      1                  4  grid                       pump and 3 more",
    ]


def test_a_mix_of_measures_is_written_to_every_file(cli, tmp_path):
    (tmp_path / "m.iim").write_text(
        "pump {backup_cost=1, cost=inf, weight=5, lon=1, lat=1} <- grid\n"
        "grid {shield_cost=9, lon=1, lat=2}\nwell {shield_cost=0.5, weight=3, lon=2, lat=1}"
    )
    safer, rows, places = (tmp_path / name for name in ("safer.iim", "m.csv", "m.geojson"))
    files = "-o", safer, "--csv", rows, "--map", places
    plan = cli("protect", tmp_path / "m.iim", "-k", 1, "--budget", 2, *files, "--json").json
    assert [(m["name"], m["measure"], m["cost"]) for m in plan["measures"]] == [
        ("pump", "backup", 1),
        ("well", "shield", 0.5),
    ]
    assert plan["impact_after"] == knockon.worst(knockon.read(safer), 1).impact == 1
    assert ",shield,0.5,3,3,well,well" in rows.read_text()
    features = json.loads(places.read_text())["features"]
    assert {feature["properties"]["measure"] for feature in features} == {"backup", "shield", None}


def test_the_written_model_has_the_worst_case_that_was_promised(cli, town, tmp_path):
    safer = tmp_path / "safer.iim"
    plan = cli(
        "protect", town, "-k", 1, "--budget", 1, "--backups-only", "-o", safer, "--json"
    ).json
    model = knockon.read(safer)
    assert (
        plan["harden"] == [entity.name for entity in model.entities() if entity.backup] == ["pump"]
    )
    assert plan["impact_after"] == knockon.worst(model, 1).impact == 2


def test_a_plot_brings_the_table_of_budgets(cli, town, tmp_path):
    plot = tmp_path / "benefit.svg"
    plans = cli("protect", town, "-k", 1, "--budget", 2, "--plot", plot, "--json").json["by_budget"]
    assert [(plan["budget"], plan["impact_after"]) for plan in plans] == [(0, 4), (1, 2), (2, 1)]
    assert "<svg" in plot.read_text()


def test_known_failures_from_a_file(cli, town, tmp_path):
    (tmp_path / "storm.txt").write_text("grid\nlamp\n")
    plan = cli("protect", town, "--fail-file", tmp_path / "storm.txt", "--budget", 1, "--json").json
    assert (plan["harden"], plan["impact_before"], plan["impact_after"]) == (["grid"], 4, 1)


def test_a_name_to_keep_may_hold_a_comma(cli, tmp_path):
    (tmp_path / "m.iim").write_text('"Dock, East" {hardening_cost=2} <- grid')
    plan = cli("protect", tmp_path / "m.iim", "--fail", "grid", "--keep", "Dock, East", "--json")
    assert (plan.json["keep"], plan.json["harden"]) == (["Dock, East"], ["grid"])


def test_a_goal_out_of_reach_says_why_and_writes_nothing(cli, town, tmp_path):
    outcome = cli(
        "protect", town, "-k", 1, "--keep", "tap", "--backups-only", "-o", tmp_path / "s.iim"
    )
    assert outcome.code == 0
    assert "No plan keeps tap working: tap can be an initial failure" in outcome.out
    assert not (tmp_path / "s.iim").exists()


@pytest.mark.parametrize(
    ("options", "messages"),
    [
        ("", ["either -k", "either --budget or --keep"]),
        ("-k 1 --fail grid --budget 1", ["either -k"]),
        ("-k 1 --budget 1 --keep tap", ["either --budget or --keep"]),
        ("-k 1 --keep tap --by-budget", ["--keep has none"]),
        ("--fail grid --budget 1 --only grid", ["--only does not apply"]),
        ("-k 1 --budget -1", ["at least 0"]),
        ("--fail gird --keep tapp", ["'grid'", "'tap'"]),
    ],
)
def test_contradictions_and_unknown_names(cli, town, options, messages):
    outcome = cli("protect", town, *options.split())
    assert outcome.code == 2
    assert [message for message in messages if message not in outcome.err] == []
