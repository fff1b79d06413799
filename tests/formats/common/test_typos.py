import pytest

from knockon import parse


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("b1 <- a1\na1 <- B1", "b1"),
        ("b1 b3\na2 <- b1b3 + b2", "b1 b3"),
        ("hospital\nhomes <- hosptial", "hospital"),
        ('"Sub 1"\npump <- "sub  1"', '"Sub 1"'),
        ("b1\na1 <- b1.", "b1"),
        ("b\na {wieght=5}", "'weight'"),
        ("b\na {Weight=5}", "'weight'"),
        ("b\na {latitude=5}", "'lat'"),
    ],
)
def test_a_likely_typo_gets_its_line_and_meaning(text, meant):
    (warning,) = parse(text).warnings
    assert warning.startswith("line 2: ") and f"Did you mean {meant}?" in warning


@pytest.mark.parametrize(
    "text",
    [
        "a1 <- b1 + b2",
        "b1 B1 b1b3 b3\na1 <- B1 b1b3",
        "g1\nt3 <- g1 g1t3",
        "line_1_11\nx <- line_11_1",
        "pump1\nx <- pump2",
        "a {height=3, owner=city}",
    ],
)
def test_what_is_meant_gets_no_warning(text):
    assert parse(text).warnings == ()


def test_many_typos_are_summed_up():
    warnings = parse("".join(f"b{number} <- B{number}\n" for number in range(100))).warnings
    assert len(warnings) == 26 and "75 more names" in warnings[-1]


def test_a_node_that_no_source_supplies():
    (warning,) = parse("s {source}\nl: s -> a\nm: b -> a").warnings
    assert warning.startswith("no source supplies b.")
