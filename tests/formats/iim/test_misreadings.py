"""Lines that follow the grammar, but probably mean something else."""

import pytest

from knockon import parse

GRID = "plant {source, kind=bus}\na {kind=bus}\nl: plant -- a\n"


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a <- b\n  c d\n", "line 2: this indented line only declares names"),
        ("x\n  a <- b # one\n  \tc # two", "line 3: this indented line"),
        ('"a#" ← b\n "c: d"', "line 2: this indented line"),
        ("a <- b and not c", "line 1: 'not' is read as the name of an entity. There is no NOT"),
        ("# not\nx\na <- b XOR c", "line 3: 'XOR' is read as the name"),
        ("a <- at least 2 of (b, c, d)", "'least' is read as the name"),
        ("a <- none", "Leave out the arrow"),
        (GRID + "l: a -- plant", "line 4: link 'l' is declared again, and counts once"),
        ("[power]\n" + GRID + "b {kind=bus}", "no link touches b"),
        (GRID + "l {in_service=false}", "'in_service' is only kept as text, but says 'false' of l"),
        (GRID + "l {circuits=2}", "give each a link of its own"),
    ],
)
def test_a_warning(text, said):
    (warning,) = parse(text).warnings
    assert said in warning


@pytest.mark.parametrize(
    "text",
    [
        "  a <- b\n  c d",
        "a <- b\n  c <- d\n    e {weight=2}",
        "a # <- b\n  c d",
        "not\na <- not b",
        'a <- "not" b',
        GRID + "l {cost=2, status=active}",
        "[power]\n" + GRID + "diesel {kind=generator}",
        "[power]\nplant {source}\nl: plant -- a\nspare",
    ],
)
def test_no_warning(text):
    assert parse(text).warnings == ()
