"""Every filled cell of a table is used or told of, and a clean table gets no word."""

import pytest

from knockon import parse
from tests.formats.helpers import equations, problem

LINKS = "Entity,From,To,Source,{}\nplant,,,yes,\ntown,,,,\nL1,plant,town,,{}\nL2,plant,town,,{}"


@pytest.mark.parametrize(
    "table",
    [
        "Entity,Depends on,Weight\nGrid,,1\nPump,Grid,50",
        "Entity,Depends on\nDiesel,\nGrid,-\nWell,none\nPump,Grid",
        "Assets\n\nEntity,Depends on,Notes,attribute:Status\nGrid,,old,closed\nPump,Grid,,open",
        "Entity,Supplier,Need\nGrid,,\nPump,Grid,power",
        "Entity,From,To,Source\nplant,,,yes\ntown,-,-,\nL1,plant,town,\nL2,plant,town,",
    ],
)
def test_a_clean_table_is_quiet(table):
    model = parse(table)
    assert (model.notices, model.warnings) == ((), ())


@pytest.mark.parametrize(
    ("header", "usual", "odd", "remedy"),
    [
        ("in_service", "True", "False", "Standby"),
        ("active", "1", "0", "Standby"),
        ("Out of service", "", "x", "Standby"),
        ("initial_status", "Open", "Closed", "Standby"),
        ("Switch state", "closed", "open", "Standby"),
        ("Phase", "existing", "planned", "Standby"),
        ("Condition", "good", "out of order", "Standby"),
        ("Decommissioned", "", "2019", "Standby"),
        ("Flow direction", "both", "forward", "yes under One way"),
        ("ckts", "1", "2", "a row of its own"),
        ("num_parallel", "1", "2", "a row of its own"),
        ("Circuits", "1.0", "3.0", "a row of its own"),
        ("Protected", "no", "yes", "Hardened"),
        ("Backup supplier", "", "Diesel", "Depends on"),
    ],
)
def test_a_column_that_could_change_the_answer_is_warned_of(header, usual, odd, remedy):
    model = parse(LINKS.format(header, usual, odd))
    (warning,) = model.warnings
    assert warning.startswith(f"line 5: the column {header!r}") and remedy in warning
    assert model["L2"].attributes == {header: odd}
    assert parse(LINKS.format(f"attribute:{header}", usual, odd)).warnings == ()


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Status", ("in service", "OK")), ("State", ("Ohio", "Utah")), ("Circuits", ("1", "1"))],
)
def test_a_harmless_column_gets_only_a_note(header, cells):
    model = parse(LINKS.format(header, *cells))
    assert (model.notices, model.warnings) == (
        (f"This column is only kept as text: {header}.",),
        (),
    )


def test_suppliers_under_no_header_are_warned_of():
    (warning,) = parse("Entity,Need,Supplier,\nPump,power,Grid,Diesel").warnings
    assert "the unnamed column D is not read, but holds 'Diesel'" in warning


@pytest.mark.parametrize("header", ["Supplier", "Depends on"])
def test_a_supplier_named_na_is_told_of_unless_it_is_listed(header):
    assert "'NA' is read as no supplier" in parse(f"Entity,{header}\nZA,NA").notices[0]
    assert equations(parse(f"Entity,{header}\nZA,NA\nNA,")) == {"ZA": "NA"}


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("Entity,Depends on,Owner\na,,#N/A\nb,a,city", "holds an error"),
        ("Entity,Depends on,Label\na,,#REF!\nb,a,", "holds an error"),
        ("Entity,Depends on,Notes,Notes\na,,x,y\nb,a,,", "Column D is a second 'Notes'"),
        ("Entity,Depends on,Owner\na,,city\na,,state\nb,a,", "differs between an entity's rows"),
        ("Entity,Depends on,Notes\na,,\nb,a,\n,,checked in May", "no entity is named: line 4"),
        ("Entity,Depends on,\na,,\nb,a,\n,,7", "to the right of the table: line 4"),
    ],
)
def test_what_the_model_does_not_use_never_ends_the_run(table, said):
    model = parse(table)
    assert (model.names, equations(model)) == (("a", "b"), {"b": "a"})
    assert said in model.notices[0]


@pytest.mark.parametrize(
    "top",
    [
        "Site:,North,System:,Water\n,,,\nEntity,Depends on,Weight,Latitude",
        "Site,North,System,Water\nEntity,Depends on,Weight,Latitude",
        "Site,North,System,Water\nName,Depends on,Weight,Latitude",
        "Asset,,Impact,\nID,Depends on,Weight,Latitude",
        "Entity,Depends on,Weight,Latitude\n,,(people),[deg]",
        "Entity,Depends on,Weight,Latitude\n,,-,deg",
    ],
)
def test_the_header_is_found(top):
    model = parse(f"{top}\nGrid,,1,45\nPump,Grid,50,46")
    assert (equations(model), model["Pump"].weight, model["Pump"].lat) == ({"Pump": "Grid"}, 50, 46)
    assert (len(model), model.warnings) == (2, ())


def test_a_sparse_first_row_is_no_part_of_the_header():
    assert parse("Weight,Layer,ID\n,,Pump\n5,water,7\n2,power,Sub 1").names == (
        "Pump",
        "7",
        "Sub 1",
    )


def test_a_header_of_two_rows():
    model = parse("Entity,Supplier,,Location,\n,Name,Layer,Lat,Lon\nPump,Grid,power,45,7")
    assert (model["Pump"].needs, model["Pump"].lon, model["Grid"].layer) == ("Grid", 7, "power")


@pytest.mark.parametrize(
    "table",
    [",id,kV\n0,N,110\n1,S,20", ",name\n0,N\n1,S", ",Depends on,Layer\nN,,power\nS,N,water"],
)
def test_tables_that_pandas_wrote(table):
    assert parse(table, format="table").names == ("N", "S")


def test_the_index_is_the_entity_if_the_cells_refer_to_it():
    model = parse(",name,Depends on\n0,North,\n1,South,0")
    assert (equations(model), model["1"].label) == ({"1": "0"}, "South")
    assert "may as well refer" in parse(",name,Depends on\n0,1,\n1,2,1").warnings[0]


@pytest.mark.parametrize("name", ["Power Total", "Summe", "TOTAL:", "合计", "Everything"])
def test_a_total_is_warned_of(name):
    (warning,) = parse(f"Entity,Depends on,Weight\na,,2\nb,,3\nc,a + b,50\n{name},,55").warnings
    assert warning.startswith(f"line 5: {name!r} is read as an entity")


def test_a_second_table_below_the_first_is_warned_of():
    (warning,) = parse("Entity,Depends on\nGrid,\nPump,Grid\n\nLine,From\nL1,Grid").warnings
    assert warning.startswith("line 5: 'Line'") and "looks like a header" in warning


def test_a_rounded_id_is_warned_of():
    assert "has rounded" in parse("Entity,Depends on\n1.23457E+18,a").warnings[0]


@pytest.mark.parametrize(
    "table",
    [
        "Entity,Depends on\nPower:,\nGrid,\nWater:,\nPump,Grid\nTap,Pump",
        "Entity,Depends on\nPOWER,\nGrid,\nWATER,\nPump,Grid\nTap,Pump",
        "Entity,Depends on,Weight\nPower,,\nGrid,,1\nWater works,,\nPump,Grid,2\nTap,Pump,9",
        "Entity,Depends on,Layer\nGrid,,power\nWater,,\nPump,Grid,water\nTap,Pump,water",
        "Zone,Entity,Depends on\nNorth,,\n,Grid,\nSouth,,\n,Pump,Grid\n,Tap,Pump",
    ],
)
def test_a_group_heading_is_no_entity(table):
    model = parse(table)
    assert model.names == ("Grid", "Pump", "Tap")
    assert model.notices[0].startswith("Read as headings")


@pytest.mark.parametrize(
    "table",
    [
        "Entity,Depends on\nUPS,\nGrid,\nPump,Grid\nSCADA,\nTap,Pump",
        "Entity,Depends on,Weight\nDiesel,,\nGrid,,1\nSpare pump,,\nPump,Grid,2\nTap,Pump,9",
        "Entity,Depends on,Kind\nDiesel,,\nGenset,,diesel\nPump,Genset,pump",
        "Entity,Depends on,Layer\nA,,gas\nB,A,power\nGas,,\nC,B,gas",
        "Entity,Depends on\n__spare,\nGrid,\nPump,Grid",
        "Entity,Depends on\nPOWER,\nPump,POWER×GAS\nGAS,\nTap,Pump",
    ],
)
def test_an_asset_that_fills_one_cell_is_no_heading(table):
    assert parse(table).names == tuple(row.split(",")[0] for row in table.split("\n")[1:])


def test_a_lone_name_stays_an_entity_without_more_evidence():
    assert "POWER:" in parse("Entity,Depends on\nPOWER:,\nPump,POWER:\nTap,Pump")
    model = parse("Entity,Depends on\nPower,\nGrid,Sun\nWater,\nPump,Grid")
    assert "Water" in model and "looks like a heading" in model.warnings[1]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("L1,plant,town,\nL1,plant,town,", "line 5: the link 'L1' is also listed on line 4"),
        ("L1,plant,town,\nL1,town,plant,", "are read as one link"),
        ("L1,plant,town,\nL2,town,plant,", "in opposite directions, such as 'L1' and 'L2'"),
        ("L1,plant,town,\nbus,,,", "line 5: no link touches bus"),
    ],
)
def test_links_that_are_probably_not_meant_are_warned_of(rows, said):
    (warning,) = parse(f"Entity,From,To,Source\nplant,,,yes\ntown,,,\n{rows}").warnings
    assert said in warning


def test_a_link_may_have_a_row_for_each_supplier():
    table = "Entity,From,To,Source,Supplier,Need\np,,,yes,,\nL,p,t,,a,power\nL,p,t,,b,power"
    assert parse(table).warnings == ()


def test_one_end_needs_the_other():
    (warning,) = parse("Entity,From,Source\nplant,,yes\ntown,,\nL1,plant,").warnings
    assert "'From' needs a column To" in warning


def test_links_with_no_ids_are_named_after_their_ends():
    assert parse("From,To\na,b\na,b\nb,c").names[:3] == ("a-b", "a-b.2", "b-c")


def test_commas_group_thousands_in_a_file_that_commas_part():
    model = parse('Entity,Depends on,Weight\na,,"1,250"\nb,a,"12,500"\nc,a,300')
    assert [entity.weight for entity in model.entities()] == [1250, 12500, 300]
    assert "1,250 is 1250" in model.notices[0]
    assert parse('Entity,Weight,Cost\na,"1,250","2,5"')["a"].weight == 1.25


def test_a_markdown_table_is_read_and_a_web_page_is_named(read):
    model = read("| Entity | Depends on |\n|:--|---|\n| **a** | |\n| b | a \\| c |\n")
    assert equations(model) == {"b": "a + c"}
    page = "<html><body><table><tr><td>Entity</td></tr></table></body></html>"
    assert "save it as .xlsx or CSV" in problem(read, page, "model.xls")
