"""The equation file: its grammar, its layers, its errors and its limits."""

import math

import pytest

from knockon import parse
from knockon.formats.iim import reader
from knockon.model.equation import MAX_NESTING
from tests.formats.helpers import equations, problem, problems

EVERYTHING = """\
# knockon format 1
[power]
a2 <- b1 b3 + b2                      # side by side is AND, + is OR
plant {source, probability=0.002}
line7: plant -- bus2
pipe3: tank -> valve {cost=2} <- pump

[health]
"St. Mary's" {weight=500, lon=-90.05, lat=35.14} <- (bus2 + diesel) 2 of (p1, p2, p3)
diesel {hardened}
spare1 spare2
"""


def test_every_kind_of_statement():
    model = parse(EVERYTHING)
    assert equations(model) == {
        "a2": "b1 b3 + b2",
        "pipe3": "pump",
        "St. Mary's": "(bus2 + diesel) 2 of (p1, p2, p3)",
    }
    line, pipe, hospital = model["line7"], model["pipe3"], model["St. Mary's"]
    assert (line.ends, line.one_way) == (("plant", "bus2"), False)
    assert (pipe.ends, pipe.one_way, pipe.cost) == (("tank", "valve"), True, 2)
    assert (hospital.weight, hospital.lon, hospital.lat) == (500, -90.05, 35.14)
    assert model["plant"].source and model["diesel"].hardened
    layers = [model[name].layer for name in ("a2", "bus2", "spare2", "b1")]
    assert layers == ["power", "power", "health", "other"]


@pytest.mark.parametrize(
    "line",
    [
        "x ← a × b | c",
        "x<-a*b+c",
        "x <- a · b OR c",
        "x <- a & b or c",
        "x <- a && b || c",
        "x <- a And b + c",
        "\tx\t<-\t(a)(b)\t+\tc\t",
        "x\xa0<-\xa0a\xa0b\xa0+\xa0c",
        'x <- “a” "\\u0062" + 1 of (c)',
        "x <- 1 of (2 of (a, b), c)",
    ],
)
def test_spellings_of_one_equation(line):
    assert equations(parse(line)) == {"x": "a b + c"}


def test_names():
    model = parse('变电站 <- पंप sub-1.a 007 "or" "a \\"b\\" # c" Cafe\u0301 Café café')
    assert model.names == ("变电站", "पंप", "sub-1.a", "007", "or", 'a "b" # c', "Café", "café")


def test_a_number_is_a_name_unless_of_follows():
    assert parse("x <- 2 2 of (1, 2, 2)").names == ("x", "2", "1")


def test_names_come_in_order_of_declaration_then_of_mention():
    assert parse('a <- x\n"b c" <- y a\nl: z -- x\ny').names == ("a", "b c", "l", "y", "x", "z")


def test_without_sections_the_layer_is_the_leading_letters():
    model = parse("tower17 <- gen_3 + Übergabe2 + 42\npump {layer=water}")
    assert set(model.layers) == {"tower", "gen", "Übergabe", "other", "water"}


def test_declarations_merge():
    entity = parse("a {weight=2}\na {weight=2.0, cost=inf, backup=false, owner=12.0} <- b")["a"]
    assert (entity.weight, entity.cost, entity.backup) == (2, math.inf, False)
    assert (entity.needs, entity.attributes) == ("b", {"owner": "12.0"})


def test_two_equations_must_both_hold():
    model = parse("a <- b + c d\na <- e")
    assert equations(model) == {"a": "(b + c d) e"}
    assert model.warnings[0].startswith("line 2: 'a' has more than one equation")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a <-", "nothing follows the <-"),
        ("a <- b +", "expected a name, but found the end of the line"),
        ("a <- b + + c", "expected a name, but found '+'"),
        ("+ b c", "Keep each equation on one line"),
        ("a <- (b + c", "a ( is never closed"),
        ("a <- b)", "add the ( that it closes"),
        ("a <- b, c", "Write AND as a space and OR as +"),
        ("a = b + c", "NAME <- A + B"),
        ("a -> b", "NAME <- SUPPLIER"),
        ("a < - b", "no space in it"),
        ("a <- !b", "There is no NOT"),
        ("a <- b <- c", "a line of its own"),
        ("Sub 1 <- b", 'write "Sub 1" if it is one name'),
        ('a <- "b', "never closed"),
        ('a <- "C:\\data"', "bad escape"),
        ('a <- ""', "cannot be a name"),
        ("a <- b of", "no whole number"),
        ("a <- or", "put it in double quotes"),
        ("a <- 3 of (b, c)", "Use a whole number from 1 to 2"),
        ("a <- 0 of (b, c)", "no valid threshold"),
        ("a <- 2 of (b c d)", "Put commas between the parts"),
        ("a {weight=-1}", "at least 0"),
        ("a {weight=nan}", "a finite number"),
        ("a {weight=inf}", "a finite number"),
        ("a {weight=2,5}", "decimal point"),
        ("a {weight}", "has no value"),
        ("a {cost=0}", "above 0"),
        ("a {probability=2}", "from 0 to 1"),
        ("a {lat=91}", "from -90 to 90"),
        ("a {source=maybe}", "true or false"),
        ("a {weight=1, weight=2}", "Keep one of them"),
        ("a <- b {weight=2}", "Put attributes before the <-"),
        ("l: a -- b -- c", "more than two ends"),
        ("l: a", "no link follows the colon"),
        ("l: a -- l", "ends at the link"),
        ("l: a -- b {source}", "Mark one of its ends"),
        ("[power", "this is no section"),
    ],
)
def test_an_error_gives_its_line_and_a_remedy(text, said):
    found = problem(parse, f"sound <- line\n{text}\n")
    assert found.startswith("line 2: ") and said in found


def test_all_problems_come_at_once_in_order(read):
    found = problems(read, "[p]\na {weight=-1}\nb <-\nc <- a\n[q]\nc\nd <- (", "bad.iim")
    assert [problem.line for problem in found] == [2, 3, 6, 7]
    assert all(problem.file.endswith("bad.iim") for problem in found)


def test_lines_are_counted_across_blocks():
    sound = "".join(f"a{number} <- b{number} + c\n" for number in range(9000))
    assert [p.line for p in problems(parse, f"{sound}x {{cost=0}}\ny <-")] == [9001, 9002]


def test_a_newer_format_is_refused_by_name():
    assert "this is knockon format 3" in problem(parse, "# knockon format 3\na <= b")


def test_comments_alone_are_no_model():
    assert "no entities" in problem(parse, "# to do\n[power]\n")


def nested(depth):
    return "x <- " + "2 of (a, b, " * depth + "c" + ")" * depth


def test_the_limit_on_nesting():
    assert equations(parse(nested(MAX_NESTING))) == {"x": nested(MAX_NESTING)[5:]}
    for text in (nested(MAX_NESTING + 1), nested(5000), "x <- " + "(" * 50_000):
        assert "nested more than 100 deep" in problem(parse, text)


def test_the_limit_on_a_line(monkeypatch):
    monkeypatch.setattr(reader, "MAX_LINE", 100_000)
    assert len(parse("a\nb <- " + "c " * 49_000)) == 3
    assert problem(parse, "a\nb <- " + "c " * 51_000).startswith("line 2: the line is longer")


def test_reading_stops_after_many_problems():
    found = problems(parse, "this line is no statement but a long sentence of prose!\n" * 9000)
    assert len(found) < 3000
    assert "reading stops here" in found[-1].message
