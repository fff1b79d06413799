"""What holds for the networks of all programs."""

import random

import pytest

import knockon
from knockon.formats.networks.reading import read_network
from tests.formats.networks import samples
from tests.formats.networks.samples import only_problem

TEXTS = {"n.inp": samples.EPANET, "n.m": samples.MATPOWER, "n.json": samples.pandapower_json()}
PATCHES = ["", *"[](){}'\";,%\n\t =:-.\\", "nan", "1e999", "1e300", "null", "...", "\0", "é", "[1]"]
DAMAGED_FILES = 100


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("suffix", ["iim", "csv", "graphml"])
def test_converting_loses_nothing(cli, read, tmp_path, name, suffix):
    model = read(TEXTS[name], name)
    assert cli("convert", tmp_path / name, tmp_path / f"out.{suffix}").code == 0
    assert knockon.read(tmp_path / f"out.{suffix}") == model


def test_a_command_takes_a_network(cli, tmp_path):
    outcome = cli("worst", samples.pypsa_folder(tmp_path), "-k", 1, "--only", "link", "--json")
    assert outcome.json["impact"] == 3 and "note: Read as PyPSA" in outcome.err


def test_other_tables_can_find_a_load_by_its_name(tmp_path):
    (tmp_path / "n.json").write_text(TEXTS["n.json"])
    attached = read_network(tmp_path / "n.json").attached
    assert attached["Dairy"] == attached["load.0"] == ["bus.3"]


@pytest.mark.parametrize("name", TEXTS)
def test_the_size_limit(read, monkeypatch, name):
    monkeypatch.setattr("knockon.formats.common.text.MAX_BYTES", 100)
    assert "larger than the limit" in only_problem(read, TEXTS[name], name).message


def test_the_limit_on_a_line(read, monkeypatch):
    monkeypatch.setattr("knockon.formats.networks.reading.MAX_LINE", 30)
    assert only_problem(read, samples.EPANET).line == 2


def damaged(text, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(text) + 1), rng.randrange(len(text) + 1)
        patch = rng.choice([rng.choice(PATCHES), text[other : other + rng.choice([1, 8, 30])]])
        text = text[:at] + patch + text[at + rng.choice([0, 1, 1, 1, 5, 40]) :]
    return text


@pytest.mark.parametrize("name", [*TEXTS, "folder"])
def test_damage_gives_a_model_or_a_few_clear_problems(read, tmp_path, name):
    rng = random.Random(name)
    for _ in range(DAMAGED_FILES):
        try:
            if name == "folder":
                table = rng.choice(list(samples.PYPSA))
                change = {table: damaged(samples.PYPSA[table], rng)}
                model = knockon.read(samples.pypsa_folder(tmp_path, **change))
            else:
                code = "mpc.bus(:, [PD 4]) = mpc.bus(:, [PD 4]) / 1e3;" * (name == "n.m")
                model = read(damaged(TEXTS[name] + code, rng), name)
        except knockon.InputError as error:
            assert 0 < len(error.problems) < 10
            assert all(problem.remedy and problem.file for problem in error.problems)
        else:
            assert len(list(model.entities())) > 0
