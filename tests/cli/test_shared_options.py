"""What every command gets from the shared options, and from the way that results are shown."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import knockon
from knockon.cli.app import make_app

FEEDERS = """
[power]
grid {source, weight=0, lon=0, lat=0}
west {weight=10, lon=1, lat=0}
east {weight=3, lon=1, lat=1}
a: grid -- west {weight=0, kind=line}
b: grid -- east {weight=0, kind=line}
tie: west -- east {weight=0, kind=line, standby}
"""
QUESTIONS = [
    "worst -k 1",
    "rank",
    "curve --max-k 1",
    "robustness --target west",
    "protect -k 1 --budget 0",
    "risk --probability 1 --samples 10",
    "cascade --fail-file list.txt",
    "report -k 1",
    "diagnose --down west",
    "restore --fail-file list.txt --repair-time 1h",
]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.iim").write_text(FEEDERS)
    Path("list.txt").write_text("a\ngrid\n")


def ask(cli, question, *options):
    command, *words = question.split()
    return cli(command, "m.iim", *words, *options)


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_analysis_takes_except_and_writes_a_map(cli, question):
    done = ask(cli, question, "--except", "source", "--map", "m.geojson")
    assert done.code == 0, done.err
    rows = [f["properties"] for f in json.loads(Path("m.geojson").read_text())["features"]]
    grid = next(row for row in rows if row["entity"] == "grid")
    assert len(rows) == 6
    assert not any(grid.get(k) for k in ("failed", "impact", "failed_at_k", "failure_probability"))
    assert "--except source" not in done.err


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_analysis_gives_its_time_in_json(cli, question):
    assert ask(cli, question, "--within", "90min", "--json").json["within"] == 1.5


def test_what_a_command_warns_of_is_a_warning_in_the_report_too(cli):
    options = "--fail", "a", "--budget", 1, "--measures", "backup", "--json"
    warnings = ask(cli, "protect", *options).json["warnings"]
    done = ask(cli, "report", *options)
    assert done.json["warnings"] == warnings
    assert f"warning: {warnings[0]}" in done.err


@pytest.mark.parametrize(
    ("question", "answer", "without", "with_ties"),
    [
        ("cascade --fail a", lambda r: r["impact"], 10, 0),
        ("worst -k 1 --only line", lambda r: r["impact"], 10, 0),
        ("rank --only line", lambda r: r["entities"][0]["impact"], 10, 0),
        ("curve --max-k 1 --only line", lambda r: r["models"][0]["points"][1]["impact"], 10, 0),
        ("robustness --target west --only line", lambda r: r["cost"], 1, 2),
        ("protect -k 1 --budget 0 --only line", lambda r: r["impact_after"], 10, 0),
        ("risk --scenarios s.csv", lambda r: r["mean_impact"], 10, 0),
        ("report -k 1 --only line", lambda r: r["worst"]["impact"], 10, 0),
    ],
)
def test_every_analysis_can_use_standby_links(cli, question, answer, without, with_ties):
    Path("s.csv").write_text("scenario,entity\nstorm,a\n")
    assert answer(ask(cli, question, "--json").json) == without
    assert answer(ask(cli, question, "--json", "--use-standby").json) == with_ties


@pytest.mark.parametrize(
    "question", ["worst -k 1", "curve --max-k 1", "robustness --share 1", "protect -k 1 --budget 0"]
)
def test_an_answer_of_only_sources_points_to_except(cli, question):
    assert ask(cli, question).err.count("--except source") == 1
    assert "--except source" not in ask(cli, question, "--only", "source").err


def test_the_library_exports_what_the_command_does(cli):
    assert ask(cli, "worst -k 1 --export cli.lp --except source --use-standby").code == 0
    model = knockon.read("m.iim")
    knockon.export(model, 1, "same.lp", exclude="source", use_standby=True)
    knockon.export(model, 1, "open.lp", exclude="source")
    text = Path("same.lp").read_text()
    assert Path("cli.lp").read_text() == text != Path("open.lp").read_text()
    assert ("s0_grid" in text, "s1_west" in text) == (False, True)


@pytest.mark.parametrize("question", ["cascade", "protect --budget 0"])
def test_only_narrows_an_area_but_not_the_names_given(cli, question):
    pytest.importorskip("shapely")
    ring = [[0.9, -0.1], [1.1, -0.1], [1.1, 0.1], [0.9, 0.1], [0.9, -0.1]]
    Path("area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    answer = ask(
        cli, question, "--area", "area.geojson", "--only", "line", "--fail", "east", "--json"
    ).json
    assert set(answer.get("initial") or answer["steps"][0]) == {"a", "tie", "east"}
    assert knockon.failures(knockon.read("m.iim"), area="area.geojson", exclude="line") == ("west",)
    assert ask(cli, question, "--area", "area.geojson", "--map", "area.geojson").code == 2
    assert ask(cli, question, "--fail", "a", "--only", "line").code == 2


@pytest.mark.parametrize("question", ["cascade --fail-file t.csv", "risk --scenarios t.csv"])
def test_a_warning_about_a_table_of_failures_reaches_the_user(cli, question):
    Path("t.csv").write_text("scenario,entity,Repaired\nstorm,a,yes\nstorm,b,no\n")
    lines = ask(cli, question).err.splitlines()
    assert any(line.startswith("warning: ") and "Repaired" in line for line in lines)


@pytest.mark.parametrize(
    "line",
    [
        "rank m.csv --csv ./m.csv",
        "curve m.iim m*.csv --csv m.csv",
        "cascade m.iim --fail-file list.txt --csv list.txt",
        "diagnose m.iim --down west --up-file list.txt --csv list.txt",
        "risk m.iim --scenarios list.txt --csv list.txt",
        "protect m.iim -k 1 --budget 1 -o new.csv --csv new.csv",
    ],
)
def test_a_result_replaces_no_other_file_of_the_command(cli, line):
    knockon.write(knockon.read("m.iim"), "m.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = cli(*line.split())
    assert (done.code, "--csv would replace" in done.err) == (2, True)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_name_with_a_comma_needs_no_quotes_alone(cli):
    Path("m.iim").write_text('"Dock, East" <- "a,b"\nc <- a b')
    for name in ("Dock, East", '"Dock, East"'):
        assert cli("cascade", "m.iim", "--fail", name, "--json").json["steps"] == [["Dock, East"]]
        assert cli("diagnose", "m.iim", "--down", name, "--json").json["cost"] == 1
        risk = cli("risk", "m.iim", "--target", name, "--probability", 0, "--samples", 1, "--json")
        assert risk.json["target"] == "Dock, East"
    assert cli("cascade", "m.iim", "--fail", "a,b", "--json").json["steps"][0] == ["a", "b"]


def test_a_split_line_fails_in_all_its_parts(cli):
    Path("m.iim").write_text("s {source}\nL.1: s -- a {part_of=L}\nL.2: a -- b {part_of=L}")
    assert ask(cli, "cascade --fail L --json").json["steps"][0] == ["L.1", "L.2"]
    model = knockon.read("m.iim")
    assert knockon.cascade(model, "L").steps[0] == ("L.1", "L.2")
    assert knockon.risk(model, scenarios=[["L"]]).mean_impact == 4


def test_a_shielded_entity_fails_only_by_cascade():
    model = knockon.parse("pump {shielded, probability=1} <- grid\ngrid {probability=0}")
    assert knockon.cascade(model, ["pump"]).notices == ("Ignored, because shielded: pump.",)
    assert [(e.name, e.impact) for e in knockon.rank(model).entities] == [("grid", 2), ("pump", 0)]
    assert knockon.risk(model, samples=10).mean_impact == 0
    assert knockon.risk(model, scenarios=[["pump"], ["grid"]]).mean_impact == 1


def single_options(words, command):
    for option in command.params:
        if option.param_type_name == "option" and not (option.multiple or option.is_flag):
            yield words, option.opts[0]
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from single_options([*words, word], subcommand)


def test_no_command_drops_a_repeated_option(cli, monkeypatch):
    program = typer.main.get_command(make_app())
    monkeypatch.setattr("knockon.cli.app.make_app", lambda: program)
    options = list(single_options([], program))
    assert len(options) > 80
    for words, flag in options:
        done = cli(*words, flag, "1", flag, "2")
        assert (done.code, f"{flag} takes one value, but has 1 and 2" in done.err) == (2, True)


def test_options_that_take_several_values_keep_them_all(cli):
    Path("more.txt").write_text("b\n")
    done = ask(cli, "cascade --fail-file list.txt --fail-file more.txt --json --json")
    assert set(done.json["steps"][0]) == {"a", "b", "grid"}
    done = ask(cli, "robustness --target west --target east --only line --seed 1 --seed=1 --json")
    assert done.json["initial"] == ["a", "b"]


def test_wildcards_are_expanded_where_the_shell_has_not(cli):
    assert cli("check", "m*.iim").code == 0
    Path("m2.iim").write_text(FEEDERS)
    models = cli("curve", "m*.iim", "--max-k", 0, "--json").json["models"]
    assert [model["name"] for model in models] == ["m", "m2"]
    assert "names several files" in cli("check", "m*.iim").err


@pytest.mark.parametrize(
    ("module", "question"), [("curve", "curve"), ("protect", "protect -k 1 --budget 2")]
)
def test_ctrl_c_keeps_the_plot_and_the_rows(cli, monkeypatch, module, question):
    pytest.importorskip("matplotlib")
    monkeypatch.setattr("knockon.analyses.run.Run.status", lambda *_: "interrupted")
    assert ask(cli, question, "--plot", f"{module}.svg", "--csv", "o.csv").code == 130
    assert Path(f"{module}.svg").stat().st_size > 0 < Path("o.csv").stat().st_size


def test_a_result_with_no_answer_gives_a_note_in_place_of_a_map(cli):
    done = ask(cli, "robustness --target grid --map m.geojson")
    assert (done.code, "m.geojson was not written" in done.err) == (0, True)


def run_into(output):
    words = ["-m", "knockon", "cascade", "m.iim", "--fail", "a", "--csv", "o.csv"]
    return subprocess.run([sys.executable, *words], stdout=output, stderr=subprocess.PIPE)


def test_a_closed_pipe_loses_no_file():
    reader, writer = os.pipe()
    os.close(reader)
    done = run_into(writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")
    assert "west" in Path("o.csv").read_text()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this needs /dev/full")
def test_a_full_disk_under_standard_output_gives_one_message():
    with Path("/dev/full").open("wb") as full:
        done = run_into(full)
    assert done.returncode == 2
    assert done.stderr == b"error: standard output: No space left on device.\n"
