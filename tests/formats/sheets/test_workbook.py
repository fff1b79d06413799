import datetime
import io
import sys
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import knockon
from knockon.formats.sheets import workbook
from knockon.formats.sheets.sheet import sheets_of
from tests.formats.helpers import book_of, equations, problem, problems, saved

HEADER = ["Entity", "Depends on", "Weight"]


def test_ids_are_kept_as_typed(read):
    rows = [["Assets"], [], HEADER, [12], ["007", 12.0, 2.5], [], [8, "12 + 007"], [1.5, "008"]]
    book = book_of(Assets=rows)
    book["Assets"]["A7"].number_format = "000"
    model = read(saved(book))
    assert equations(model) == {"007": "12", "008": "12 + 007", "1.5": "008"}
    assert (len(model), model["007"].weight) == (4, 2.5)


def test_errors_and_formulas_with_no_value_are_reported_by_cell(read):
    found = problems(read, saved(book_of(Assets=[HEADER, ["a", "#REF!"], ["b", "a", "=1+1"]])))
    assert [problem.message for problem in found] == [
        "cell B2 (Depends on) holds the error #REF!",
        "cell C3 (Weight) holds a formula with no stored value",
    ]
    assert found[0].file.endswith("sheet 'Assets'")


def test_a_formulas_stored_value_is_read(read):
    book = book_of(Assets=[HEADER, ["a", "b", "=20+1"]])
    assert read(saved(book, (b"<f>20+1</f>", b"<f>20+1</f><v>21</v>")))["a"].weight == 21


def test_the_zero_that_a_program_stores_for_a_formula_is_no_value(read):
    book, zero = book_of(Assets=[HEADER, ["a", "b", "=1-1"]]), (b"</f>", b"</f><v>0</v>")
    book.calculation.fullCalcOnLoad = True
    assert "a formula with no stored value" in problem(read, saved(book, zero))
    book.calculation.fullCalcOnLoad = False
    assert read(saved(book, zero))["a"].weight == 0


@pytest.mark.parametrize("epoch", [datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)])
def test_every_type_of_cell(epoch):
    rich = CellRichText("Sub ", TextBlock(InlineFont(b=True), "1"))
    moments = [datetime.date(2020, 5, 1), datetime.datetime(2020, 5, 1, 6, 30)]
    book = book_of(Assets=[[], [None, True, -2, 1e22, 0.1, *moments, rich, "a_x000A_b", 5]])
    book["Assets"]["J2"].number_format = '#,##0 "homes"'
    book["Assets"]["AB2"], book.epoch = " far ", epoch
    (grid,) = workbook.workbook_grids(saved(book), None)
    texts = ["", "true", "-2", "1e+22", "0.1", "2020-05-01", "2020-05-01 06:30:00", "Sub 1", "a\nb"]
    assert (grid.lines, grid.rows) == ([2], [[*texts, "5", *[""] * 17, "far"]])


def test_shared_strings_prefixes_and_cells_with_no_address(read):
    parts = {
        "workbook.xml": '<workbook xmlns="m" xmlns:r="r"><sheet name="A" r:id="1"/></workbook>',
        "_rels/workbook.xml.rels": '<Relationships xmlns="p">'
        '<Relationship Id="1" Type="t/worksheet" Target="/xl/a.xml"/>'
        '<Relationship Id="2" Type="t/sharedStrings" Target="s.xml"/></Relationships>',
        "s.xml": '<sst xmlns="m"><si><t>Entity</t></si><si><t>Depends on</t></si>'
        "<si><t>東京</t><rPh><t>トウキョウ</t></rPh></si></sst>",
        "a.xml": '<x:worksheet xmlns:x="m"><x:row><x:c t="s"><x:v>0</x:v></x:c><x:c t="s">'
        '<x:v>1</x:v></x:c></x:row><x:row><x:c t="s"><x:v>2</x:v></x:c><x:c t="str">'
        "<x:f>D2</x:f><x:v>a + b</x:v></x:c></x:row></x:worksheet>",
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, markup in parts.items():
            archive.writestr(f"xl/{name}", markup)
    assert equations(read(data.getvalue())) == {"東京": "a + b"}


def test_a_cell_shown_as_a_percentage_is_not_divided_again(read):
    book = book_of(Assets=[["Entity", "Probability (%)"], ["a", 0.07], ["b", 7], ["c", 1]])
    book["Assets"]["B2"].number_format = book["Assets"]["B4"].number_format = "0.0%"
    assert [entity.probability for entity in read(saved(book)).entities()] == [0.07, 0.07, 1]


def test_a_point_is_decimal_in_a_stored_number_and_may_group_thousands_in_text(read):
    rows = [HEADER, ["a", None, 1.125], ["b", None, "12.000"], ["c", None, "2,5"]]
    assert [e.weight for e in read(saved(book_of(Assets=rows))).entities()] == [1.125, 12000, 2.5]


def test_a_merged_cell_speaks_for_each_of_its_rows(read):
    book = book_of(Needs=[["Entity", "Need", "Supplier"], ["H", "power", "a"], [None, None, "b"]])
    book["Needs"].merge_cells("A2:A3")
    book["Needs"].merge_cells("B2:B3")
    assert equations(read(saved(book))) == {"H": "a + b"}


def test_a_sheet_of_entities_and_one_of_dependencies_make_one_model(read):
    book = book_of(
        Notes=[["Draft of May"]],
        Feeds=[["Entity", "Supplier"], ["H", "a"], ["H", "b"]],
        Assets=[["Name", "Layer", "Weight"], ["a", "power"], ["b", "power"], ["H", "health", 9]],
    )
    model = read(saved(book))
    assert (equations(model), model["H"].weight) == ({"H": "a + b"}, 9)
    assert "Sheets read: 'Assets', 'Feeds'; not read: 'Notes'." in model.notices


def test_two_models_in_one_workbook_need_a_choice(read):
    book = book_of(Now=[HEADER, ["a", "b"]], Planned=[HEADER, ["a", "b + c"]])
    assert "--sheet NAME" in problem(read, saved(book))
    assert equations(read(saved(book), sheet="planned")) == {"a": "b + c"}
    assert "Did you mean 'Planned'?" in problem(read, saved(book), sheet="Planed")
    book["Planned"].sheet_state = "hidden"
    assert equations(read(saved(book))) == {"a": "b"}


def test_what_is_no_sound_workbook_is_named(read):
    sound = book_of(Assets=[HEADER, ["a"]])
    assert "the workbook is empty" in problem(read, saved(book_of(Assets=[])))
    assert "the workbook is damaged" in problem(read, saved(sound)[:-200])
    entity = (b"<worksheet ", b'<!DOCTYPE worksheet [<!ENTITY e "a">]><worksheet ')
    assert "it declares a document type" in problem(read, saved(sound, entity))
    assert "only a workbook has sheets" in problem(read, "a <- b", sheet="Assets")


def test_the_limits(read, tmp_path, monkeypatch):
    wide = knockon.parse("a <- " + " + ".join(f"supplier{number}" for number in range(3000)))
    assert "Write .csv or .iim instead" in problem(knockon.write, wide, tmp_path / "wide.xlsx")
    assert not list(tmp_path.iterdir())
    far = saved(book_of(Assets=[HEADER]), (b'<row r="1"', b'<row r="2000000"'))
    assert "larger than the limit of 1,048,576 rows" in problem(read, far)
    monkeypatch.setattr(workbook, "MAX_BYTES", 100)
    assert "unpacks to more than" in problem(read, saved(book_of(Assets=[HEADER])))


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(knockon.KnockonError, match=r'pip install "\.\[tables\]"'):
        knockon.write(knockon.parse("a"), tmp_path / "model.xlsx")


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (1.1, "0.00", "1.10"),
        (1, '"P-"000', "P-001"),
        (1234, r"00\-000", "01-234"),
        (7, '"Sub "General', "Sub 7"),
        (datetime.date(2026, 3, 1), "d-mmm", "1-Mar"),
        (datetime.date(2026, 3, 1), "mmm-yy", "Mar-26"),
        (datetime.time(1, 2), "h:mm", "1:02"),
    ],
)
def test_an_id_is_as_shown_and_a_number_as_stored(read, value, code, shown):
    book = book_of(Assets=[HEADER, [value, None, 1.256], ["Pump", shown, 1], ["Tap", value, 1]])
    page = book["Assets"]
    page["A2"].number_format = page["B4"].number_format = code
    page["C2"].number_format = "0.0"
    model = read(saved(book))
    assert model.names == (shown, "Pump", "Tap")
    assert (model["Pump"].needs, model["Tap"].needs, model[shown].weight) == (shown, shown, 1.256)


def test_an_id_stays_as_stored_if_the_equations_use_that(read):
    book = book_of(Assets=[HEADER, [12], [13], ["Pump", "12 + 13"]])
    book["Assets"]["A2"].number_format = book["Assets"]["A3"].number_format = '"P"0'
    assert read(saved(book)).names == ("12", "13", "Pump")


def test_hidden_rows_sums_and_headings(read):
    rows = [
        HEADER,
        ["Power"],
        ["a", None, 1],
        ["Water"],
        ["b", "a", 9],
        ["All", None, "=SUM(C3:C5)"],
    ]
    page = (book := book_of(Assets=rows))["Assets"]
    page.merge_cells("A2:C2")
    page["A4"].font = openpyxl.styles.Font(bold=True)
    page.row_dimensions[5].hidden = True
    model = read(saved(book, (b"</f>", b"</f><v>10</v>")))
    assert model.names == ("a", "b", "All")
    assert "Power, Water (lines 2, 4)" in model.notices[0] and "(line 5)" in model.notices[1]
    assert "'All' is read as an entity" in model.warnings[0]


@pytest.mark.parametrize(
    ("bold", "headings"),
    [("Diesel", ""), ("Diesel Grid Harbour", ""), ("Diesel Harbour", "Diesel Harbour")],
)
def test_bold_makes_headings_only_where_it_marks_no_asset(read, bold, headings):
    rows = [["Diesel"], ["Grid"], ["a", "Grid"], ["Harbour"], ["b", "a"], ["c", "a"]]
    book = book_of(Assets=[HEADER, *rows])
    for cell in book["Assets"]["A"]:
        cell.font = openpyxl.styles.Font(bold=cell.value in bold.split())
    assert read(saved(book)).names == tuple(r[0] for r in rows if r[0] not in headings.split())


def test_a_merged_header_of_two_rows(read):
    rows = [[*HEADER, "Location"], [None] * 3 + ["Latitude", "Longitude"], ["a", "b", 5, 45, 7]]
    book = book_of(Assets=[*rows, ["b", None, 1]])
    for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:E1"):
        book["Assets"].merge_cells(cells)
    assert (read(saved(book))["a"].lat, read(saved(book))["a"].lon) == (45, 7)


def test_a_stray_cell_far_to_the_right_widens_no_row():
    book = book_of(Assets=[HEADER, ["a", "b"], ["b"]])
    book["Assets"]["XFD2"] = "#REF!"
    (sheet,) = sheets_of(saved(book), None, wanted={"entity"})
    assert sheet.rows == [["a", "b", "", "#REF!"], ["b", "", "", ""]]
    assert sheet.cell_name(2, 3) == "cell XFD2"


NODES = [["Entity", "Source"], ["A", "yes"], ["B"], ["C"]]


@pytest.mark.parametrize(
    ("sheets", "links"),
    [
        ({"Links": [["Name", "From", "To"], ["L", "A", "B"], ["M", "B", "C"]]}, ("L", "M")),
        ({"Links": [["From", "To"], ["A", "B"], ["B", "C"]]}, ("A-B", "B-C")),
        (
            {
                "Lines": [["Line", "From", "To"], ["L", "A", "B"]],
                "Cables": [["ID", "From", "To"], ["M", "B", "C"]],
                "Staff": [["Name", "Phone"], ["Duty officer", 112]],
            },
            ("L", "M"),
        ),
    ],
)
def test_sheets_of_nodes_and_of_links_make_one_model(read, sheets, links):
    model = read(saved(book_of(**sheets, Nodes=NODES)))
    assert (model.names, model.warnings) == (("A", "B", "C", *links), ())
    assert model["A"].source and model[links[1]].ends == ("B", "C")


def test_nodes_and_links_may_both_be_numbered_and_have_needs(read):
    book = book_of(
        Buses=[["ID", "Source"], [1, "yes"], [2], [3]],
        Lines=[["ID", "From", "To"], [1, 1, 2]],
        Needs=[["Entity", "Supplier"], ["Pump", 2]],
    )
    model = read(saved(book))
    assert (model.names, model["Pump"].needs) == (("1", "2", "3", "Lines.1", "Pump"), "2")
    assert "no link touches 3" in model.warnings[0]


def test_parts_are_found_in_any_spelling(read):
    book = saved(book_of(Assets=[HEADER, ["a", "b", 2]]), (b' t="n"', b' s="" t="n"'))
    with (
        zipfile.ZipFile(io.BytesIO(book)) as source,
        zipfile.ZipFile(data := io.BytesIO(), "w") as odd,
    ):
        for name in source.namelist():
            odd.writestr(name.replace("/", "\\").title(), source.read(name))
    assert read(data.getvalue())["a"].weight == 2


@pytest.mark.parametrize(("name", "first"), [("issue_419", "Hello"), ("empty_s_attribute", "Name")])
def test_workbooks_that_other_programs_saved(data, name, first):
    content = (data / "saved-by-others" / f"calamine__{name}.xlsx").read_bytes()
    assert workbook.workbook_grids(content, None)[0].rows[0][0] == first
