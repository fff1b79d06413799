"""xls and ods workbooks read as their user sees them.

``town.xls`` was written with xlwt, and ``libreoffice.ods`` and ``.xls`` with LibreOffice 7.4.
"""

import io
import random
import zipfile
from pathlib import Path

import pytest

from knockon import InputError
from tests.formats.helpers import equations, problem

XLS = Path(__file__).with_name("town.xls").read_bytes()
SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style", "calcext")
)


def cell(shown="", kind="string", more=""):
    content = f"<text:p>{shown}</text:p>" * bool(shown)
    kind = f'office:value-type="{kind}"' * bool(shown)
    return f"<table:table-cell {kind} {more}>{content}</table:table-cell>"


def number(shown, value=None, kind="float"):
    return cell(shown, kind, f'office:value="{value or shown}"')


def row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def ods(content):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", content)
    return data.getvalue()


HEADERS = ("Entity", "Depends on", "Weight", "Probability", "Repair time", "Remark")
ERROR = cell("#DIV/0!", more='calcext:value-type="error"')
ROWS = (
    row(cell("Assets of the town")),
    row(*map(cell, HEADERS), cell(more='table:number-columns-repeated="16000"')),
    row(cell("Power", more='table:number-columns-spanned="4"')),
    row(number("P-001", 1), cell(), number("1.26", 1.256), number("7%", 0.07, "percentage")),
    row(number("12"), cell(), number("2"), number("0,5", 0.5), cell("06:30", "time"), ERROR),
    row(
        cell("1-Mar", "date", 'office:date-value="2026-03-01"'),
        cell(),
        number("3"),
        more='table:visibility="filter"',
    ),
    row(
        cell("Pümp", more='table:style-name="struck"'),
        cell("P-001 +<text:s/><text:span>12</text:span> + 1-Mar"),
        number("50"),
    ),
    row(cell(), more='table:number-rows-repeated="1048000"'),
)
CONTENT = f"""<office:document-content {SPACES}>
<style:style style:name="struck"><style:p style:text-line-through-style="solid"/></style:style>
<style:style style:name="hidden"><style:p table:display="false"/></style:style>
<table:table table:name="Assets">{"".join(ROWS)}</table:table>
<table:table table:name="Broken" table:style-name="hidden">
{row(cell("Entity"), cell("Weight"))}{row(cell("a"), ERROR)}</table:table>
</office:document-content>"""
BOOKS = pytest.mark.parametrize("book", [XLS, ods(CONTENT)], ids=["xls", "ods"])


@BOOKS
def test_values_are_what_the_user_sees(read, book):
    model = read(book)
    assert model.names == ("P-001", "12", "1-Mar", "Pümp")
    assert equations(model) == {"Pümp": "P-001 + 12 + 1-Mar"}
    assert [entity.weight for entity in model.entities()] == [1.256, 2, 3, 50]
    assert (model["P-001"].probability, model["12"].repair_time) == (0.07, 6.5)


@BOOKS
def test_what_is_hidden_or_struck_through_is_told(read, book):
    model = read(book)
    assert model.notices[0] == "Sheets read: 'Assets'; not read: 'Broken' (hidden)."
    assert "1 hidden row is read too (line 6)" in model.notices[-1]
    assert "line 7: 1 row is struck through" in model.warnings[0]


@BOOKS
def test_an_error_cell_is_no_blank(read, book):
    assert "cell B2 (Weight) holds the error #DIV/0!" in problem(read, book, sheet="Broken")


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_workbook_that_libreoffice_saved(read, suffix):
    book = Path(__file__).with_name(f"libreoffice.{suffix}").read_bytes()
    model = read(book)
    assert model.names == ("007", "P-001", "1.10", "1-Mar", "Pümp")
    assert equations(model) == {"Pümp": "007 + P-001 + 1.10 + 1-Mar"}
    assert [entity.weight for entity in model.entities()] == [1250.4, 2.5, 123456, 0.5, 2500.8]
    assert [entity.repair_time for entity in model.entities()] == [36, 6.5, 8, None, None]
    assert (model["007"].probability, model["007"].hardened) == (0.07, True)
    assert "Harbour, Old town (lines 2, 6)" in model.notices[1] and "(line 4)" in model.notices[2]
    assert "line 7: 1 row is struck through" in model.warnings[0]
    assert "cell B2 (Weight) holds the error #DIV/0!" in problem(read, book, sheet="Broken")


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        data[rng.randrange(8, len(data))] = rng.choice([0, 1, 255, 48, 57, rng.randrange(256)])
    return bytes(data)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_damaged_workbook_gives_a_model_or_a_remedy(read, suffix, runs=100):
    rng = random.Random(1)
    for _ in range(runs):
        book = damaged(XLS, rng) if suffix == "xls" else ods(damaged(CONTENT.encode(), rng))
        try:
            assert len(read(book)) > 0
        except InputError as error:
            assert all(found.remedy for found in error.problems)
