"""Nothing in a recipe's tables is dropped or guessed at without a word."""

import openpyxl
import pytest

import knockon
from tests.builders.maps import equations, problems, recipe, text_file

BUSES = '[assets.buses]\nfile = "n.csv"\nsource = ["plant"]\n'
LINES = '[links.lines]\nfile = "l.csv"\n'
NEEDS = '[[dependencies]]\nfile = "needs.csv"\nneed = "power"\n'


@pytest.fixture(autouse=True)
def tables(scratch_folder):
    text_file("n.csv", "id\nplant\nA\nB\n")
    text_file("l.csv", "id,from,to,in_service\nL1,plant,A,True\nL2,A,B,False\n")


def build(text, version=1):
    return knockon.build(recipe(text, version))


def test_an_unused_status_gets_a_warning_with_its_remedy():
    [warning] = build(BUSES + LINES).warnings
    assert "line 3" in warning and "where = { in_service = true }" in warning
    assert build(BUSES + LINES + 'keep = ["in_service"]').warnings == ()


@pytest.mark.parametrize("header", ["Supplier 2", "Backup supplier", ""])
def test_a_second_supplier_gets_a_warning(header):
    text_file("needs.csv", f"Entity,Supplier,{header}\nB,plant,A\n")
    assert "a row of its own" in build(BUSES + NEEDS).warnings[0]


def test_a_column_is_used_if_any_reader_of_its_file_uses_it():
    text_file("n.csv", "id,Fed by,Colour\nplant,,red\nA,plant,blue\n")
    model = build(BUSES + NEEDS.replace("needs.csv", "n.csv"))
    assert (model.warnings, model.notices[-1]) == ((), "n.csv: This column is not read: Colour.")


def test_a_bus_whose_only_line_is_out_of_service_has_no_supply():
    model = build(BUSES + LINES + "where = { in_service = true }")
    assert model["B"].node and "no source supplies B" in model.warnings[0]


def test_a_bus_that_no_row_mentions_gets_a_warning():
    text_file("l.csv", "id,from,to\nL1,plant,A\n")
    assert "no link touches B" in build(BUSES + LINES).warnings[0]
    assert build(BUSES + "node = false\n" + LINES, 2).warnings == ()


def test_rows_of_another_sort_make_no_nodes():
    text_file("l.csv", "id,from,to,sort\nL1,plant,A,line\nD1,A,B,need\n")
    table = '[[dependencies]]\nfile = "l.csv"\nwhere = { sort = "need" }\n'
    table += 'columns = { entity = "to", supplier = "from" }'
    model = build(f'{BUSES}{LINES}where = {{ sort = "line" }}\n{table}')
    assert not model["B"].node and knockon.cascade(model, []).impact == 0


def test_an_end_that_where_leaves_out_is_named_as_such():
    text_file("l.csv", "id,from,to\nL1,plant,A\nL2,A,B\n")
    text = BUSES + 'where = { id = { not = "A" } }\n' + LINES
    assert "where leaves it out. To drop such links, give skip_missing" in problems(recipe(text))[0]
    model = build(text + "skip_missing = true")
    assert model.names == ("plant", "B") and model["B"].node


def test_a_cell_that_is_neither_yes_nor_no_never_passes_as_no():
    text_file("l.csv", "id,from,to,out\nL1,plant,A,0\nL2,A,B,-1\nL3,A,B,planned\n")
    assert len(problems(recipe(BUSES + LINES + "where = { out = false }"))) == 2
    assert "L2" not in build(BUSES + LINES + 'where = { out = "0" }')


@pytest.mark.parametrize("cell", ["", "planned"])
def test_a_row_that_is_dropped_for_an_unclear_cell_gets_a_warning(cell):
    text_file("l.csv", f"id,from,to,on\nL1,plant,A,yes\nL2,A,B,yes\nL3,A,B,{cell}\n")
    [warning] = build(BUSES + LINES + "where = { on = true }").warnings
    assert "line 4" in warning


def test_an_unnamed_index_gets_a_warning_and_can_be_chosen():
    text_file("n.csv", ",name\n0,1\n1,2\n2,3\n")
    text_file("l.csv", ",name,from_bus,to_bus\n0,cable,1,2\n")
    buses = '[assets.buses]\nfile = "n.csv"\nsource = true\n'
    assert 'columns = { id = "" }' in build(buses + LINES).warnings[0]
    model = build(buses + 'columns = { id = "" }\n' + LINES)
    assert [model[end].label for end in model["cable"].ends] == ["2", "3"]


def test_a_street_that_is_stored_in_both_directions_is_one_link():
    graph = """
        <graphml><graph edgedefault="directed"><node id="plant"/><node id="town"/>
        <edge source="plant" target="town"/><edge source="town" target="plant"/></graph></graphml>
    """
    text_file("g.graphml", graph)
    model = build(
        (BUSES + LINES).replace("n.csv", "g.graphml").replace("l.csv", "g.graphml")
        + "one_way = false"
    )
    assert knockon.cascade(model, ["1"]).impact == 2 and "mirrors" in model.warnings[0]


def test_a_total_gets_a_warning_and_a_heading_is_no_entity():
    text_file("n.csv", "id,MW\nPower:,\nplant,1\nA,2\nPower Total,3\n")
    model = build(BUSES)
    assert model.names == ("plant", "A", "Power Total") and "'Power Total'" in model.warnings[0]


def test_a_row_that_is_named_with_its_prefix_is_no_heading():
    text_file("n.csv", "id,Weight\nPOWER,\nplant,1\nGAS,\npump,2\n")
    text_file("needs.csv", "Entity,Supplier\nx.plant,x.GAS\nx.pump,x.POWER\n")
    assert len(build('[assets.n]\nfile = "n.csv"\nprefix = "x."\n' + NEEDS)) == 4


def test_a_column_of_directions_gets_a_remedy_that_works():
    text_file("n.csv", "id\nplant\ntown\n")
    text_file("l.csv", "id,from,to,Direction\nL1,plant,town,both\nL2,plant,town,forward\n")
    recipe = '[assets.n]\nfile = "n.csv"\nsource = ["plant"]\n[links.l]\nfile = "l.csv"\n'
    setting = 'one_way = { "Direction" = "forward" }'
    assert setting in build(recipe).warnings[0]
    model = build(recipe + setting)
    assert (model["L1"].one_way, model["L2"].one_way, model.warnings) == (False, True, ())


def test_ids_are_as_a_workbook_shows_them_and_may_be_named_as_stored():
    book = openpyxl.Workbook()
    for row in (["id", "Name"], [1, "#N/A"], [2, "Pump"]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 1).number_format = '"P-"000'
    book.save("n.xlsx")
    text_file("needs.csv", "Entity,Supplier\nP-002,1\n")
    assert equations(build('[assets.n]\nfile = "n.xlsx"\n' + NEEDS)) == {"P-002": "P-001"}


def test_version_1_keeps_the_words_of_format_2_as_text():
    text_file("n.csv", "id,storage,node\nplant,12h,true\n")
    keep = BUSES + 'keep = ["storage", "node"]'
    plant = build(keep)["plant"]
    assert (plant.storage, plant.node, dict(plant.attributes)) == (
        None,
        False,
        {"storage": "12h", "node": "true"},
    )
    assert "gives it a meaning" in problems(recipe(keep, 2))[0]


@pytest.mark.parametrize(
    ("cells", "setting", "equation"),
    [
        (("8", ""), "", "(plant + A)@8h"),
        (("8", "30min"), "", "plant@8h + A@30min"),
        (("", ""), 'reserve = "2d"', "(plant + A)@2d"),
    ],
)
def test_reserves_in_a_table_of_dependencies(cells, setting, equation):
    text_file("needs.csv", "Entity,Supplier,Reserve (h)\nB,plant,{}\nB,A,{}\n".format(*cells))
    assert equations(build(BUSES + NEEDS + setting, 2)) == {"B": equation}
    assert equations(build(BUSES + NEEDS)) == {"B": "plant + A"}


def test_a_reserve_with_no_unit_is_refused():
    text_file("needs.csv", "Entity,Supplier,Reserve\nB,plant,8\n")
    assert "needs.csv, line 2" in problems(recipe(BUSES + NEEDS, 2))[0]
    assert "in quotes" in problems(recipe(BUSES + NEEDS + "reserve = 8", 2))[0]
