"""Format 2 of the equation file, and what its first line decides."""

import random
from unittest import mock

import pytest

import knockon
from knockon import InputError, parse
from knockon.formats.iim.plain_lines import PlainLines
from tests.formats.helpers import equations, problem, problems

ONE, TWO = "# knockon format 1\n", "# knockon format 2\n"
NETWORK = "p {source}\nl: p -- t\n"


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("a@8h", "a@8h"),
        ("a b@8h + c", "a b@8h + c"),
        ("a @ 8 H and b@.5d", "a@8h b@12h"),
        ("(a + b)@48h", "(a + b)@2d"),
        ("(a b)@20min c", "(a b)@20min c"),
        ("(a@1h + b)@2h", "(a@1h + b)@2h"),
        ("a@1h@2h", "(a@1h)@2h"),
        ("2 of (a, b@1h, c)@90min", "(2 of (a, b@1h, c))@1.5h"),
        ('"a@8h"@1h', '"a@8h"@1h'),
        ("(a b)@0h c", "a b c"),
    ],
)
def test_reserves(written, read):
    assert equations(parse(f"x <- {written}")) == {"x": read}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x <- a@8", "line 1: '@8' is no length of a reserve. After @ write a number with min"),
        ("x <- a@8hours", "no length of a reserve"),
        ("x <- a@-1h", "no length of a reserve"),
        ("x <- a@1e999h", "no length of a reserve"),
        ("x <- pump@north", "Put a name that holds @ in double quotes"),
        ("x@8h <- a", "A reserve follows a supplier"),
        ("x <- a + @8h", "no supplier stands before '@8h'"),
        ("x <- a" + "@1h" * 5000, "nested more than 100 deep"),
        ("x {storage=12 h}", "Write 12h, with no space"),
        (ONE + "x <- a@8h", "head the file with # knockon format 2"),
        (ONE + "{unit=MW}\nx", "format 1 cannot state a unit"),
        ("x\n{unit=MW}", "belong to no entity"),
        ("{weight=2}\nx", "belong to no entity"),
        (TWO + "x\n\nx {repair_time=6}", "line 4: 'x' has repair_time=6. Use a number with min"),
        (TWO + "x {shielded=maybe}", "Use true or false"),
        (TWO + "x {shield_cost=-1}", "at least 0"),
        (TWO + 'x {drawn_route="1 2"}', "two or more points"),
        ("x {repair_time=1h}\nx {repair_time=2h}", "line 2: 'x' has repair_time=2h here"),
        ('x {storage=big, "storage"=small}', "keep one"),
    ],
    ids=lambda text: text[:30],
)
def test_errors(text, said):
    assert said in problem(parse, text)


def test_all_problems_come_at_once():
    found = problems(parse, TWO + "a {storage=1}\nb <- c@\nd {storage=x, weight=-1}")
    assert [each.line for each in found] == [2, 3, 4, 4]


def test_one_duration_may_be_written_in_two_ways():
    assert parse("x {repair_time=2d}\nx {repair_time=48h}")["x"].repair_time == 48


@pytest.mark.parametrize("head", ["", TWO, "# A town\n" + TWO])
def test_the_words_take_effect(head):
    model = parse(head + NETWORK + "t {storage=12h, shielded}")
    tank = model["t"]
    assert (tank.storage, tank.shielded, tank.attributes, model.warnings) == (12, True, {}, ())


@pytest.mark.parametrize("head", [ONE, "# A town\n\n" + ONE])
def test_format_1_keeps_them_as_text_and_says_so(head):
    model = parse(head + NETWORK + "t {storage=12h, node=17}")
    assert (model["t"].storage, model["t"].attributes) == (None, {"storage": "12h", "node": "17"})
    assert model.warnings == ()
    assert "your own text: storage. " in model.notices[0]


def test_without_a_header_a_value_that_does_not_fit_stays_text():
    model = parse("a {repair_time=6h}\nb {repair_time=soon}\nc {repair_time=6}")
    assert [entity.repair_time for entity in model.entities()] == [6, None, None]
    assert model["c"].attributes == {"repair_time": "6"}
    assert model.warnings == (
        "line 2: 'b' has repair_time=soon, which is only kept as text, like the repair_time of "
        "1 more. Use a number with min, h or d, such as 8h.",
    )


@pytest.mark.parametrize(
    ("text", "format"),
    [
        ("a <- b", 1),
        (ONE + "a {storage=12h, node}", 1),
        (TWO + "a {shielded=false} <- b@0h", 1),
        ("a {standby}", 1),
        ("a <- b@1h", 2),
        ("a {shield_cost=1}", 2),
        ("{unit=MW}\na", 2),
    ],
)
def test_the_writer_claims_format_2_only_when_it_must(tmp_path, text, format):
    knockon.write(parse(text), tmp_path / "m.iim")
    assert (tmp_path / "m.iim").read_text().startswith(f"# knockon format {format}\n")
    assert knockon.read(tmp_path / "m.iim").notices == ()


def test_format_2_takes_the_fast_path():
    text = NETWORK + 't {node, storage=12h}\nm: p -> t {standby, drawn_route="0 0, 1 1"}\n'
    with mock.patch("knockon.formats.iim.reader.statement_of", side_effect=AssertionError):
        model = parse(text + "x {shielded, plane_x=-1.5} <- p@8h t + l@1.5d\ny <- x@20min")
    assert equations(model) == {"x": "p@8h t + l@36h", "y": "x@20min"}


def _line(rng):
    def pick(sound, odd):
        return rng.choice(odd if rng.random() < 0.05 else sound)

    def factor():
        odd = ["@", "@8", "@0h", "@8h@1d", "@8hx", "@8h-b", " @8h", "@8 h", "@8H", "@1e1h", "-@1h"]
        return pick("abcdefghij", ["or", ""]) + pick(["", "", "@8h", "@1.5d", "@20min"], odd)

    sound = ["standby", "node", "shielded=false", "storage=12h", "shield_cost=2", "plane_x=-1"]
    odd = ["storage", "storage=1", "nodes", "node=2", '"node"', "shield_cost=nan", "storage=1d"]
    line = rng.choice("abcdefghij") + rng.choice(["", "", ": p -- q"])
    if rng.random() < 0.5:
        line += f" {{{pick(sound, odd)}, {pick(sound, odd)}}}"
    factors = (factor() + rng.choice([" ", " + ", "+"]) for _ in range(rng.randint(0, 3)))
    return line + f" <- {''.join(factors)}{factor()}" * (rng.random() < 0.8)


def _outcome(text):
    try:
        model = parse(text, format="iim")
    except InputError as error:
        return sorted(map(str, error.problems))
    return list(model.entities()), sorted(model.warnings)


def test_the_fast_path_agrees_with_the_grammar():
    rng = random.Random(0)
    for _ in range(400):
        lines = [_line(rng) for _ in range(rng.randint(1, 4))]
        text = rng.choice(["", "", TWO, ONE]) + "\n".join(lines)
        with mock.patch.object(PlainLines, "_declare", return_value=False):
            expected = _outcome(text)
        assert _outcome(text) == expected, text
