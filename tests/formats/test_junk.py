"""Generated junk gives a model or an ``InputError``, and the fast path agrees with the grammar."""

import io
import zipfile
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon import InputError
from knockon.formats.iim.plain_lines import PlainLines
from knockon.formats.sheets.csv_writer import csv_lines
from knockon.formats.tables.columns import ROLES
from knockon.formats.tables.equation_cells import EquationCells
from tests.formats.helpers import AWKWARD, texts

SIGNS = [*'+*&|(){}[],:=#"“”\\ \t\n\r;', "<-", "←", "--", "->", "   ", " of ", "weight=", "source"]
MODEL = knockon.parse(
    '[p]\na {source, weight=2.5}\nl: a -> b\n"c d" {note=x} <- 2 of (a, b, l) + a'
)
FORMATS = st.sampled_from([None, "iim", "authors", "table", "graphml"])
randoms = st.randoms(use_true_random=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("junk")
    for suffix in ("iim", "csv", "graphml", "xlsx"):
        knockon.write(MODEL, folder / f"sound.{suffix}")
    return folder


def assert_handled(call, *arguments, **options):
    """A refusal says how to mend the input, and what is accepted is a whole model."""
    try:
        model = call(*arguments, **options)
    except InputError as error:
        assert error.problems
        assert all(problem.message and problem.remedy for problem in error.problems)
    else:
        assert model.summary().entities == len(list(model.entities())) > 0


def damaged(data, rng):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        patch = rng.choice([b"", rng.randbytes(1), rng.choice([*SIGNS, *AWKWARD]).encode()])
        data = data[:at] + patch + data[at + rng.choice([0, 1, 1, 5, 40]) :]
    return data


@given(st.lists(st.sampled_from(SIGNS) | texts | st.just("\ud800"), max_size=20), FORMATS)
def test_junk_text(pieces, format):
    assert_handled(knockon.parse, "".join(pieces), format=format)


@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"PK\x03\x04", b"<?xml "]), st.binary())
def test_junk_bytes(folder, start, data):
    (folder / "junk").write_bytes(start + data)
    assert_handled(knockon.read, folder / "junk")


@given(randoms)
def test_damaged_files(folder, rng):
    for suffix in ("iim", "csv", "graphml"):
        (folder / "junk").write_bytes(damaged((folder / f"sound.{suffix}").read_bytes(), rng))
        assert_handled(knockon.read, folder / "junk")


@given(randoms)
def test_damaged_workbooks(folder, rng):
    victim, data = (
        rng.choice(["sheet1.xml", "sheet1.xml", "workbook.xml", "styles.xml"]),
        io.BytesIO(),
    )
    with zipfile.ZipFile(folder / "sound.xlsx") as sound, zipfile.ZipFile(data, "w") as junk:
        for name in sound.namelist():
            member = sound.read(name)
            junk.writestr(name, damaged(member, rng) if name.endswith(victim) else member)
    (folder / "junk").write_bytes(data.getvalue())
    assert_handled(knockon.read, folder / "junk")


@given(randoms)
def test_junk_tables(rng):
    header = ["entity", *(rng.choice(ROLES[role][:3]) for role in rng.sample(list(ROLES), 4))]
    cells = rng.choice([AWKWARD, ["a", "b", "c", "", "", "1", "a + b", "a b", "yes", "0,5"]])
    rows = [header, *(rng.choices(cells, k=5) for _ in range(rng.randint(0, 5)))]
    assert_handled(knockon.parse, "\n".join(map(rng.choice(",;\t").join, rows)))


def _nearly_plain_line(rng):
    def pick(sound, odd):
        return rng.choice(odd if rng.random() < 0.04 else sound)

    def name():
        odd = ["a-", "-a", "a--b", "Or", "of", '"a b"', "e\u0301", "²", "a‿b", ""]
        return pick([*"abcdefghijklmnopqr", "a-b", "1", "x.1", "é", "_", "order"], odd)

    def attribute():
        sound = ["weight=2", "cost=inf", "lat=-1.5e1", "source", "backup=TRUE", "note=a", "layer=x"]
        sound += ['label="a, b=c"', 'kind="é #"', "hardened=false", 'weight="2"', "probability=.5"]
        odd = ["weight=-1", "cost=0", "weight=nan", "weight=1_0", "weight=inf", "source=2", "own"]
        return pick(sound, [*odd, 'label=""', "weight=٣", "lat=1e", "sourcex", "weight=1e999"])

    if rng.random() < 0.1:
        return rng.choice(["", "[one]", "[two]", "# comment", f"{name()} {name()}"])
    line = name()
    if rng.random() < 0.2:
        line += f": n{name()} {rng.choice(['--', '->'])} n{name()}"
    if rng.random() < 0.4:
        line += f" {{{', '.join(attribute() for _ in range(rng.randint(1, 2)))}}}"
    if rng.random() < 0.7:
        signs = [pick([" ", " + ", "+"], [" + + ", "-", " or "]) for _ in range(rng.randint(0, 4))]
        line += f" <- {''.join(name() + sign for sign in signs)}{name()}"
    return line + rng.choice(["", "", " ", " # a + b"])


def _outcome(text, format="iim"):
    try:
        model = knockon.parse(text, format=format)
    except InputError as error:
        return sorted(map(str, error.problems))
    return sorted(model.entities(), key=lambda entity: entity.name), model.names, model.warnings


@given(randoms)
def test_the_fast_path_agrees_with_the_grammar(rng):
    for _ in range(5):
        text = "\n".join(_nearly_plain_line(rng) for _ in range(rng.randint(1, 7)))
        with mock.patch.object(PlainLines, "_declare", return_value=False):
            expected = _outcome(text)
        assert _outcome(text) == expected, text


@given(randoms)
def test_the_fast_path_of_tables_agrees_with_the_grammar(rng):
    signs = [" + ", " + ", " or ", " and ", " AND ", " ", "+", "  "]
    for _ in range(5):
        names = ["a", "b", *rng.sample(rng.choice([AWKWARD, ["c", "2", "Sub 1", "a-b"]]), 2)]
        if rng.random() < 0.5:
            names.append((rng.choice([*names, ""]) + rng.choice(signs) + rng.choice(names)).strip())
        rows = [("Entity", "Depends on"), *((name, "") for name in names)]
        for entity in rng.choices("xyz", k=2):
            start = (rng.choice(names) + rng.choice(signs) for _ in range(rng.randint(0, 3)))
            rows.append((entity, "".join(start) + rng.choice(names)))
        text = "".join(csv_lines(rows[0], rows[1:]))
        with mock.patch.object(EquationCells, "_add_min_terms", return_value=False):
            expected = _outcome(text, "table")
        assert _outcome(text, "table") == expected, text
