import csv
from contextlib import nullcontext

import pytest

import knockon


@pytest.fixture
def model(tmp_path):
    path = tmp_path / "town.iim"
    path.write_text("grid {probability=0.5}\npump {weight=3} <- grid + diesel\ntap <- pump")
    return path


def rows_of(path):
    return list(csv.reader(path.read_text().splitlines()))


def test_json_and_csv_hold_the_library_result(cli, model, tmp_path):
    options = "--samples", 3000, "--probability", 0.2, "--seed", 3, "--csv", tmp_path / "out.csv"
    printed = cli("risk", model, "--json", *options).json
    result = knockon.risk(knockon.read(model), samples=3000, probability=0.2, seed=3)
    assert printed | {"seconds": 0} == result.to_dict() | {"seconds": 0}
    assert {"samples", "mean_impact", "interval", "quantiles"} <= set(printed)
    assert printed["quantiles"]["0.99"] == 6
    rows = rows_of(tmp_path / "out.csv")[1:]
    assert {name: float(chance) for name, _, chance in rows} == printed["failure_probability"]


def test_a_table_gives_a_row_for_each_scenario(cli, model, tmp_path):
    table = tmp_path / "hazards.csv"
    table.write_text('scenario,weight,failed\n=calm,3,\nstorm,1,"grid,diesel"')
    outcome = cli("risk", model, "--scenarios", table, "--csv", tmp_path / "out.csv")
    assert outcome.out.startswith("Mean impact over 2 listed scenarios: 1.5.\n")
    assert rows_of(tmp_path / "out.csv") == [
        ["scenario", "probability", "initial_count", "failed_count", "impact", "failed"],
        ["'=calm", "0.75", "0", "0", "0", ""],
        ["storm", "0.25", "2", "4", "6", "grid,pump,tap,diesel"],
    ]


def test_bad_input_exits_2_with_the_row_and_the_remedy(cli, model, tmp_path):
    table, plain = tmp_path / "hazards.csv", tmp_path / "plain.iim"
    table.write_text("scenario,failed\ncalm,\nstorm,deisel")
    plain.write_text("a <- b")
    for arguments, words in [
        ((model, "--scenarios", table), ["hazards.csv, line 3", "Did you mean 'diesel'?"]),
        ((model, "--probability", 5), ["probability is 5", "0.01 for 1%"]),
        ((plain,), ["no entity of plain has a probability", "--probability"]),
        ((model, "--plot", tmp_path / "risk.doc"), [".png"]),
    ]:
        outcome = cli("risk", *arguments)
        assert (outcome.code, outcome.out) == (2, "")
        assert all(word in outcome.err for word in words)


def test_ctrl_c_prints_and_plots_the_estimate_so_far(cli, model, tmp_path, monkeypatch):
    pytest.importorskip("matplotlib")

    def interrupt(progress):
        raise KeyboardInterrupt

    monkeypatch.setattr("knockon.cli.risk.live_progress", lambda: nullcontext(interrupt))
    outcome = cli("risk", model, "--samples", 10**7, "--plot", tmp_path / "risk.svg")
    assert outcome.code == 130
    assert "Interrupted: these figures are for the scenarios run so far." in outcome.out
    assert "Chance of this impact or more" in (tmp_path / "risk.svg").read_text()


def test_all_bad_options_are_told_at_once(cli, model):
    done = cli("risk", model, "--target", "x", "--only", "y", "--probability", 3, "--samples", 0)
    assert (done.code, done.err.count("error: ")) == (2, 4)


def test_a_vanishing_lower_end_is_shown_as_zero(cli, model):
    model.write_text("lamp {probability=0.01}\ndam {probability=1e-6, weight=1000}")
    low, _ = cli("risk", model, "--samples", 1000, "--json").json["interval"]
    assert 0 < low < 1e-50
    assert "(95% interval 0 to " in cli("risk", model, "--samples", 1000).out


def test_the_sentences_name_the_time_and_the_unit(cli, model):
    model.write_text("# knockon format 2\n{unit=homes}\nmast <- grid@4h\ngrid {probability=0.5}")
    lines = cli("risk", model, "--target", "mast", "--within", "4h", "--samples", 9).out.split("\n")
    assert lines[0] == "The chance that mast fails within 4 h is 0.5. This is exact."
    assert lines[1].startswith("Mean impact within 4 h over 9 random scenarios, in homes: ")
