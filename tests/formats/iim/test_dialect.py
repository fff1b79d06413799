"""The authors' dialect writes OR as three spaces. Reading that as AND would be a wrong answer."""

import pytest

import knockon
from knockon import parse
from tests.formats.helpers import equations, problem

AUTHORS = "a0 a1\nb0 b1 b2\na0 <- b0   b1 b2\na1 <- b1   \n"


@pytest.mark.parametrize(
    "text",
    [
        AUTHORS,
        AUTHORS.replace("\n", "\r\n"),
        AUTHORS.replace(" ", "\xa0"),
        AUTHORS.replace("<-", "←"),
        "# a + b, or (c)\n" + AUTHORS,
    ],
)
def test_it_is_recognised_with_a_notice(text):
    model = parse(text)
    assert equations(model) == {"a0": "b0 + b1 b2", "a1": "b1"}
    assert [notice[:28] for notice in model.notices] == ["Read in the authors' dialect"]


@pytest.mark.parametrize(("format", "needs"), [("iim", "b0 b1 b2"), ("authors", "b0 + b1 b2")])
def test_a_stated_format_settles_it(format, needs):
    model = parse(AUTHORS, format=format)
    assert (equations(model)["a0"], model.notices, model.warnings) == (needs, (), ())


def test_the_version_line_means_the_standard_format():
    assert equations(parse("# knockon format 1\n" + AUTHORS))["a0"] == "b0 b1 b2"


def test_gaps_in_quotes_comments_and_margins_mean_nothing():
    model = parse('a   <-   "b   c" d   # e   f')
    assert (equations(model), model.notices, model.warnings) == ({"a": '"b   c" d'}, (), ())


@pytest.mark.parametrize("text", [AUTHORS + "b0 <- a0 + a1", AUTHORS.replace("   ", "\t")])
def test_doubt_gets_a_warning(text):
    model = parse(text)
    assert equations(model)["a0"] == "b0 b1 b2"
    assert model.warnings[0].startswith("line 3: ") and "--format authors" in model.warnings[0]


def test_gaps_of_mixed_widths_are_refused():
    assert problem(parse, AUTHORS + "b0 <- a0  a1").startswith("line 5: gaps of three spaces")


def test_the_authors_files_hold_what_their_text_says(data):
    paths = sorted((data / "iim-authors").glob("*.txt"))
    assert paths
    for path in (path for path in paths if path.stat().st_size < 50_000):
        sides = (line.split("<-") for line in path.read_text().splitlines() if "<-" in line)
        expected = {left.strip(): right.strip().replace("   ", " + ") for left, right in sides}
        assert equations(knockon.read(path)) == expected, path.name
