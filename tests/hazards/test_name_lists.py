import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon import parse
from knockon.formats.common.findings import Findings
from knockon.formats.common.name_syntax import join_names, split_names
from knockon.hazards.name_lists import read_names
from knockon.model.names import normal
from tests.formats.helpers import book_of, problem, problems, saved, texts

MODEL = parse('a1 b2 "Sub 1" "Mill Road, east"')


@given(st.lists(texts.map(normal)))
def test_a_list_reads_back(names):
    assert split_names(join_names(names)) == names


def test_an_open_quotation_mark_in_a_list_is_refused():
    assert "do not enclose a whole name" in problem(split_names, 'a1,"Mill Road, east')


@pytest.mark.parametrize(
    "text",
    [
        "a1\nSub 1\nMill Road, east\na1\n",
        '# flood\na1 "Sub 1"  # both low\n\n"Mill Road, east"',
        'a1, Sub 1, "Mill Road, east"',
        'Entity\r\na1\r\nSub 1\r\n"Mill Road, east"\r\n',
        "Entity;Failed\na1;yes\nb2;no\nSub 1;x\nMill Road, east;1",
        "Flood of May\n\nDepth;Name\n1,5;a1\n2;Sub 1\n3;Mill Road, east",
    ],
)
def test_files_of_initial_failures(tmp_path, text):
    (tmp_path / "failed").write_text(text, "utf-16")
    assert read_names(tmp_path / "failed", MODEL) == ["a1", "Sub 1", "Mill Road, east"]


@pytest.mark.parametrize(
    ("text", "said"),
    [("Entity,Depth\n,1.5", "'Entity' is empty"), ("Entity,Failed\na1,yes\nb2,maybe", "cell B3")],
)
def test_an_unclear_table_is_refused(tmp_path, text, said):
    (tmp_path / "failed").write_text(text)
    assert said in problem(read_names, tmp_path / "failed", MODEL)


def test_unknown_names_come_with_their_lines(tmp_path):
    (tmp_path / "failed").write_text("A1\nb2\nSub1\n")
    found = problems(read_names, tmp_path / "failed", MODEL)
    expected = [(1, "Did you mean 'a1'?"), (3, "Did you mean 'Sub 1'?")]
    assert [(problem.line, problem.remedy) for problem in found] == expected


def told_of(tmp_path, content, model=MODEL):
    (tmp_path / "failed").write_bytes(content.encode() if isinstance(content, str) else content)
    told = Findings()
    return read_names(tmp_path / "failed", model, told), told


@pytest.mark.parametrize("cells", [("failed", "ok"), ("down", "no"), ("failed", ""), ("#N/A", "x")])
def test_a_flag_that_is_neither_yes_nor_no_is_refused(tmp_path, cells):
    found = problems(told_of, tmp_path, "Entity,Failed\na1,{}\nb2,{}".format(*cells))
    assert found[0].message.startswith("cell B2 (Failed) holds")


@pytest.mark.parametrize(
    "text",
    [
        "Entity,Status\na1,failed\nb2,ok",
        "Entity,Flooded\na1,yes\nb2,no",
        "Entity,Hit\na1,1\nb2,",
        "Entity,Hit\na1,no\nb2,no",
        "Entity,Status\na1,ok\nb2,ok",
        "Entity,Also\na1,Sub 1\nb2,",
    ],
)
def test_a_column_that_may_choose_the_rows_is_warned_of(tmp_path, text):
    names, told = told_of(tmp_path, text)
    assert names == ["a1", "b2"] and "is not read" in told.warnings[0]


def test_only_what_is_not_read_is_told(tmp_path):
    assert told_of(tmp_path, "Entity,Has failed?\na1,yes\nb2,no") == (["a1"], Findings())
    names, told = told_of(tmp_path, "Entity,Failure,Status\na1,flood,down\nb2,wind,down")
    assert (names, told.warnings) == (["a1", "b2"], [])
    assert told.notices[0].endswith("These columns are not read: Failure, Status.")


def test_the_sheet_with_the_names_is_found_and_the_others_are_named(tmp_path):
    book = book_of(About=[["Made in May"]], Flood=[["Entity"], ["a1"], ["b2"]], Quake=[["b2"]])
    book["Flood"].row_dimensions[3].hidden = True
    names, told = told_of(tmp_path, saved(book))
    assert names == ["a1", "b2"]
    assert "not read: 'About', 'Quake'" in told.notices[0] and "1 hidden row" in told.notices[1]


def test_a_split_line_stands_for_its_parts(tmp_path):
    model = parse("L.1 {part_of=L}\nL.2 {part_of=L}")
    assert told_of(tmp_path, "L", model)[0] == ["L.1", "L.2"]


@pytest.mark.parametrize("cells", ["Damage\na1,severe\nb2,none", "Damage state\na1,DS3\nb2,DS0"])
def test_a_row_with_no_damage_is_not_failed_in_silence(tmp_path, cells):
    names, told = told_of(tmp_path, f"Entity,{cells}")
    assert names == ["a1", "b2"]
    assert "line 3" in told.warnings[0] and "may say that this row works" in told.warnings[0]
