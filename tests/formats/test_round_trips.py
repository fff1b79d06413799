"""Whatever is written reads back as an equal model, with its entities in the same order."""

import csv
import io
import pickle

import networkx
import openpyxl
import pytest
from hypothesis import given, settings

import knockon
from knockon.builders.synthetic.county import county_model
from tests.formats.format2_models import format2_models
from tests.formats.helpers import awkward_models
from tests.strategies import models

SUFFIXES = ["iim", "csv", "tsv", "xlsx", "graphml"]
# Workbooks are slow to write.
fewer = settings(max_examples=settings().max_examples // 2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips")


def assert_same(copy, model):
    assert list(copy.entities()) == list(model.entities())
    assert copy.unit == model.unit


def assert_survives(model, path):
    knockon.write(model, path)
    # Under another name, so that only the content can tell the format.
    assert_same(knockon.read(path.replace(path.with_suffix(".txt"))), model)


@fewer
@given(awkward_models() | models())
def test_every_file_format_is_lossless(folder, model):
    for suffix in SUFFIXES:
        assert_survives(model, folder / f"model.{suffix}")


@pytest.mark.parametrize("suffix", SUFFIXES)
@fewer
@given(format2_models())
def test_format_2_is_lossless(folder, suffix, model):
    assert_survives(model, folder / f"model.{suffix}")


@fewer
@given(format2_models())
def test_pickles_and_the_builder_are_lossless(model):
    assert_same(pickle.loads(pickle.dumps(model)), model)
    builder = knockon.ModelBuilder()
    for entity in model.entities():
        builder.add_entity(entity)
    assert_same(builder.build(unit=model.unit), model)


@given(awkward_models() | models() | format2_models())
def test_networkx_is_lossless(model):
    assert_same(knockon.from_networkx(knockon.to_networkx(model)), model)


@fewer
@given(models())
def test_networkx_reads_and_rewrites_our_graphml(folder, model):
    knockon.write(model, folder / "ours.graphml")
    graph = networkx.read_graphml(folder / "ours.graphml")
    assert_same(knockon.from_networkx(graph), model)
    networkx.write_graphml(graph, folder / "theirs.graphml")
    assert_same(knockon.read(folder / "theirs.graphml"), model)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_county_survives_without_warnings(tmp_path, suffix):
    model = county_model(0.01, 1)
    knockon.write(model, tmp_path / f"county.{suffix}")
    copy = knockon.read(tmp_path / f"county.{suffix}")
    assert_same(copy, model)
    assert copy.warnings == copy.notices == ()


FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@A1", "\t=1", " =1", "'=1", "＝1", '=HYPERLINK("x")']


@pytest.fixture
def formulas():
    builder = knockon.ModelBuilder()
    for text in FORMULAS:
        builder.add(text, text, layer=text, kind=text, label=text, lon=-90, attributes={text: text})
    return builder.link("=link", FORMULAS[0], FORMULAS[1]).build()


@pytest.mark.parametrize(("suffix", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_no_text_cell_starts_as_a_formula(tmp_path, formulas, suffix, delimiter):
    path = tmp_path / f"model.{suffix}"
    knockon.write(formulas, path)
    rows = csv.reader(io.StringIO(path.read_text("utf-8-sig")), delimiter=delimiter)
    signed = {cell for row in rows for cell in row if cell.lstrip().startswith(tuple("=+-@＝"))}
    assert signed == {"-90"}
    assert_same(knockon.read(path), formulas)


def test_no_workbook_cell_is_a_formula(tmp_path, formulas):
    knockon.write(formulas, tmp_path / "model.xlsx")
    rows = openpyxl.load_workbook(tmp_path / "model.xlsx").active.iter_rows()
    assert {cell.data_type for row in rows for cell in row} == {"s", "n"}
    assert_same(knockon.read(tmp_path / "model.xlsx"), formulas)


def test_the_equation_file_is_written_as_a_person_would(tmp_path):
    text = (
        "# knockon format 1\n\n[power]\nplant {probability=0.002, source}\nbus\n"
        "line: plant -- bus\npipe: bus -> plant {cost=2} <- bus\n\n[health]\n"
        '"St. Mary\'s" {weight=500, owner="the city"} <- (bus + plant) 2 of (bus, line, pipe)\n'
    )
    knockon.write(knockon.parse(text), tmp_path / "model.iim")
    assert (tmp_path / "model.iim").read_text() == text
