import json
import re

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon import InputError, ModelBuilder, parse, read
from knockon.analyses.run import task_of
from knockon.solvers.reference import export_order
from knockon.solvers.reference.export import export
from tests.oracle import Oracle
from tests.strategies import budgets, models

SUFFIXES = [".lp", ".mps"]
each_format = pytest.mark.parametrize("suffix", SUFFIXES)


def solve_file(path):
    """The optimum and the initial failures, from nothing but the file."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    names = {}
    for tag, piece in re.findall(r'^[\\*] (\d\w*) (".*")$', path.read_text("ascii"), re.MULTILINE):
        names[f"s{tag}"] = names.get(f"s{tag}", "") + json.loads(piece)
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    initial = [names[column] for column, value in values if column in names and value > 0.5]
    sign = -1 if path.suffix == ".mps" else 1
    return sign * highs.getObjectiveValue(), initial


def exported(model, budget, path, only=None):
    export(model, task_of(model, budget, only), path)
    return solve_file(path)


@pytest.mark.parametrize("links", [False, True])
@given(data=st.data(), budget=budgets, only=st.sampled_from([None, None, "a"]))
def test_the_optimum_matches_brute_force(tmp_path_factory, links, data, budget, only):
    model, suffix = data.draw(models(links=links)), data.draw(st.sampled_from(SUFFIXES))
    path = tmp_path_factory.getbasetemp() / f"program{suffix}"
    optimum, initial = exported(model, budget, path, only)
    oracle = Oracle(model)
    worst = pytest.approx(oracle.worst(budget, only), abs=1e-6 * model.arrays.weight.max())
    assert optimum == worst
    assert oracle.impact(initial) == worst
    assert oracle.cost(initial) <= budget * (1 + 1e-9)


@each_format
def test_a_cycle_does_not_fail_for_no_reason(tmp_path, suffix):
    model = parse("a <- b\nb <- c\nc <- a\nd {weight=2}")
    assert exported(model, 1, tmp_path / f"f{suffix}")[0] == pytest.approx(3)
    assert exported(model, 0, tmp_path / f"f{suffix}") == (0, [])


@each_format
def test_an_island_fails_but_a_loop_through_supply_does_not_start_itself(tmp_path, suffix):
    model = parse("p {source} <- r\nin: p -- q\nqr: q -- r\nrs: r -- s\nsq: s -- q")
    assert exported(model, 0, tmp_path / f"f{suffix}")[0] == pytest.approx(0)
    assert exported(model, 1, tmp_path / f"f{suffix}") == (pytest.approx(5), ["in"])


@each_format
def test_any_name_stays_text_and_comes_back(tmp_path, suffix):
    names = ["End", "e1", "a b", "a_b", "x\nENDATA\nEnd\n", '\\* "*\\', "变电站😀" * 200, "y" * 999]
    builder = ModelBuilder()
    for name in names:
        builder.add(name)
    path = tmp_path / f"f{suffix}"
    optimum, initial = exported(builder.build(), 20, path)
    assert (optimum, sorted(initial)) == (len(names), sorted(names))
    assert max(map(len, path.read_text().splitlines())) < 255


@pytest.mark.parametrize("unit", [1e-9, 0.1, 1e12])
def test_costs_in_any_currency_give_a_row_of_whole_numbers(tmp_path, unit):
    model = parse("\n".join(f"e{n} {{cost={n * unit:.1e}, weight={n}}}" for n in (1, 2, 3)))
    assert exported(model, 5 * unit, tmp_path / "f.lp") == (5, ["e2", "e3"])
    assert "budget: + 1 s0_e1 + 2 s1_e2 + 3 s2_e3 <= 5" in (tmp_path / "f.lp").read_text()


def test_costs_with_no_common_unit_get_a_note(tmp_path):
    model = parse("a {cost=0.70710678118}\nb {cost=1}")
    assert exported(model, 1.5, tmp_path / "f.lp")[0] == 1
    assert "no small common unit" in (tmp_path / "f.lp").read_text()


def test_only_cycles_get_an_order(tmp_path):
    exported(parse("a <- b\nb <- a\nc <- a + d\ne <- c"), 1, tmp_path / "f.lp")
    assert set(re.findall(r"\bt\d+", (tmp_path / "f.lp").read_text())) == {"t0", "t1"}


def test_an_mps_file_minimises_and_uses_only_the_standard_sections(tmp_path, examples):
    assert exported(read(examples / "table1.iim"), 1, tmp_path / "f.mps")[0] == pytest.approx(7)
    sections = re.findall(r"^[A-Z]+", (tmp_path / "f.mps").read_text(), re.MULTILINE)
    assert sections == ["NAME", "ROWS", "COLUMNS", "RHS", "BOUNDS", "ENDATA"]


@each_format
def test_a_shielded_entity_is_no_choice_and_a_node_with_no_link_is_lost(tmp_path, suffix):
    model = parse("grid {shielded}\na <- grid\nb {weight=1.5}\nbus {node, weight=4}")
    assert exported(model, 1, tmp_path / f"f{suffix}") == (5.5, ["b"])


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        exported(parse("a"), 1, tmp_path / "f.txt")


def test_a_cycle_beyond_the_tolerances_is_refused_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(export_order, "LARGEST_CYCLE", 2)
    with pytest.raises(InputError, match="a cycle holds 3"):
        exported(parse("a <- b\nb <- c\nc <- a"), 1, tmp_path / "f.mps")
    assert not list(tmp_path.iterdir())


@each_format
def test_a_region_of_the_authors(data, tmp_path, suffix):
    model = read(data / "iim-authors" / "Dataset2.txt")
    assert exported(model, 8, tmp_path / f"f{suffix}")[0] == pytest.approx(23)
