import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon import parse
from knockon.formats.common.name_syntax import join_names, split_names
from knockon.hazards.name_lists import read_names
from knockon.model.names import normal
from tests.formats.helpers import problem, problems, texts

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
