"""The words of format 2 in tables."""

import pytest

import knockon
from knockon import parse
from tests.formats.helpers import equations

EVERYTHING = """\
Entity,Depends on,From,To,Source,Standby,Node,Shielded,Shield cost,Storage (h),Repair time
plant,,,,yes,,,yes,2,,2 days
tank,,,,,,,,,12,
bus,,,,,,yes,,,,90min
main,plant@8h,plant,tank,,no,,,,,
tie,,tank,bus,,yes,,,,,1:30
"""


def test_every_word_takes_effect():
    model = parse(EVERYTHING)
    assert equations(model) == {"main": "plant@8h"}
    assert [entity.repair_time for entity in model.entities()] == [48, None, 1.5, None, 1.5]
    assert (model["plant"].shielded, model["plant"].shield_cost) == (True, 2)
    assert (model["tank"].storage, model["bus"].node, model["tie"].standby) == (12, True, True)
    assert not any(entity.attributes for entity in model.entities())


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_a_table_reads_back(tmp_path, suffix):
    builder = knockon.ModelBuilder()
    for entity in parse(EVERYTHING).entities():
        builder.add_entity(entity)
    builder.link("pipe", "tank", "bus", drawn_route=[(0, 0), (1.5, 2)], backup_cost=5)
    model = builder.add("bus", plane_x=1500.125, plane_y=-2).build(unit="m3/h")
    knockon.write(model, tmp_path / f"model.{suffix}")
    again = knockon.read(tmp_path / f"model.{suffix}")
    assert again == model and again.unit == "m3/h"


@pytest.mark.parametrize(
    ("reserves", "needs"),
    [
        (("8", "8", ""), "(a + b)@8h w"),
        (("", "8 hours", "2d"), "(a + b)@8h w@2d"),
        (("0", "8", "0,5"), "(a + b@8h) w@30min"),
    ],
)
def test_a_reserve_beside_a_need(reserves, needs):
    table = "Entity;Need;Supplier;Reserve (h)\nH;power;a;{}\nH;power;b;{}\nH;water;w;{}"
    assert equations(parse(table.format(*reserves))) == {"H": needs}


def test_a_reserve_beside_an_equation_or_in_a_suppliers_cell():
    assert equations(parse("Entity,Depends on,Reserve\nH,a + b,8h")) == {"H": "(a + b)@8h"}
    assert equations(parse("Entity,Supplier\nSub 1,\nH,Sub 1@8h")) == {"H": '"Sub 1"@8h'}


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Storage", "12"), ("Reserve", "large"), ("Standby", "yes"), ("Shield cost", "high")],
)
def test_a_value_that_does_not_fit_stays_text(header, cell):
    model = parse(f"Entity,Depends on,{header}\nH,a,{cell}")
    assert (model["H"].attributes, equations(model)) == ({header: cell}, {"H": "a"})
    (warning,) = model.warnings
    assert f"cell C2 ({header}) holds {cell!r}, which is only kept as text" in warning


@pytest.mark.parametrize(
    ("header", "key"), [("Storage (m3)",) * 2, ("attribute:storage", "storage")]
)
def test_a_column_of_the_users_own_has_no_effect(header, key):
    model = parse(f"Entity,Depends on,{header}\nH,a,12h")
    assert (model["H"].storage, model["H"].attributes, model.warnings) == (None, {key: "12h"}, ())
