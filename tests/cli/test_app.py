import json
import subprocess
import sys
from pathlib import Path

import pytest

import knockon
from knockon.builders.synthetic.random_models import random_model
from knockon.cli.app import COMMANDS

EVERY_COMMAND = [name for names in COMMANDS.values() for name in names]
HEAVY = {"numba", "matplotlib", "bokeh", "pyogrio", "shapely", "pyproj", "openpyxl", "distributed"}


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, **options)


def imported_by(*arguments):
    done = python("-X", "importtime", "-m", "knockon", *arguments, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize("command", EVERY_COMMAND)
def test_every_command_has_help(cli, command):
    done = cli(command, "-h")
    assert done.code == 0
    assert f"knockon {command}" in done.out


def test_the_version(cli):
    assert cli("--version").out == f"knockon {knockon.__version__}\n"


def test_an_unknown_command_exits_2(cli):
    done = cli("wrost")
    assert (done.code, done.out) == (2, "")
    assert "wrost" in done.err


def test_every_public_name_exists_and_has_a_docstring():
    assert [name for name in knockon.__all__ if not getattr(knockon, name).__doc__] == []


def test_help_loads_no_numerical_code():
    imported = imported_by("--help")
    assert "typer" in imported
    assert not imported & (HEAVY | {"numpy", "scipy", "highspy"})


@pytest.mark.parametrize(
    "options", [["worst", "-k", "3"], ["cascade", "--fail", "a0"], ["rank"], ["check"]], ids=str
)
def test_a_small_model_loads_no_compiler_and_no_extra(tmp_path, options):
    knockon.write(random_model(50, "IV", seed=1), tmp_path / "small.iim")
    imported = imported_by(*options, tmp_path / "small.iim")
    assert "numpy" in imported
    assert not imported & HEAVY


@pytest.mark.parametrize(
    ("module", "extra", "arguments"),
    [
        ("matplotlib", "report", ["curve", "table1.iim", "--plot", "{out}.png"]),
        ("openpyxl", "tables", ["convert", "table1.iim", "{out}.xlsx"]),
        ("shapely", "gis", ["cascade", "valley/water.inp", "--area", "town/flood.geojson"]),
    ],
)
def test_a_missing_extra_gives_its_install_command(
    cli, examples, tmp_path, monkeypatch, module, extra, arguments
):
    monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.chdir(examples)
    done = cli(*(argument.format(out=tmp_path / "out") for argument in arguments))
    assert (done.code, done.out) == (2, "")
    assert f'pip install ".[{extra}]"' in done.err
    assert not list(tmp_path.iterdir())


def test_a_model_comes_from_standard_input_in_any_encoding():
    text = "Mühle ← a + b\r\n".encode("utf-16")
    done = python("-m", "knockon", "cascade", "-", "--fail", "a,b", "--json", input=text)
    assert (done.returncode, json.loads(done.stdout)["steps"]) == (0, [["a", "b"], ["Mühle"]])


def test_all_problems_of_a_file_come_at_once_with_their_lines(cli, tmp_path):
    (tmp_path / "bad.iim").write_text("a <- (b\nfine <- a\nc {weight=-1}\nd <- 3 of (a, b)\n")
    done = cli("worst", tmp_path / "bad.iim", "-k", 1)
    assert (done.code, done.out) == (2, "")
    assert [n for n in range(1, 5) if f"bad.iim, line {n}: " in done.err] == [1, 3, 4]


@pytest.mark.parametrize(
    "content", [None, b"", bytes(range(256))], ids=["absent", "empty", "binary"]
)
def test_a_file_that_is_no_model_exits_2_and_is_named(cli, tmp_path, content):
    if content is not None:
        (tmp_path / "model.iim").write_bytes(content)
    done = cli("rank", tmp_path / "model.iim")
    assert (done.code, done.out) == (2, "")
    assert done.err.startswith("error: ")
    assert "model.iim" in done.err


@pytest.mark.parametrize(("options", "impact"), [([], 1), (["--format", "iim"], 2)])
def test_format_overrides_the_guess_and_a_guess_gets_a_note(cli, tmp_path, options, impact):
    (tmp_path / "model.txt").write_text("a0\nb0 b1\na0 <- b0   b1\n")
    done = cli("cascade", tmp_path / "model.txt", "--fail", "b0", "--json", *options)
    assert done.json["impact"] == impact
    assert ("authors' dialect" in done.err) == (not options)


def test_imports_run_one_way():
    program = "from importlinter.cli import lint_imports_command; lint_imports_command()"
    done = python("-c", program, "--no-cache", text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == 0, done.stdout + done.stderr
    assert " 0 broken" in done.stdout
