"""CSV and TSV as models, in both shapes and as people save them."""

import pytest

from knockon import parse
from tests.formats.helpers import equations, problem, problems

CLEAN = """\
Entity,Depends on,Layer,Weight,Latitude,Owner
Sub 1,,power,1.5,35.125,city
Sub 12,,power,,,
007,Sub 12,power,,,
Pump,(Sub 1 + Sub 12) 007,water,1200,,12
"""
AS_EQUATIONS = """\
[power]
"Sub 1" {weight=1.5, lat=35.125, Owner=city}
"Sub 12"
007 <- "Sub 12"
[water]
Pump {weight=1200, Owner=12} <- ("Sub 1" + "Sub 12") 007
"""
UNTIDY = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "grouped thousands": CLEAN.replace("1200", '"1,200"'),
    "a stated separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "a title": "Assets of the town,,,,,\nDraft 3, May\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "short rows": CLEAN.replace(",,,\n", "\n"),
    "the header again": CLEAN.replace("007,Sub", CLEAN.split("\n")[0] + "\n007,Sub"),
    "synonyms": CLEAN.replace("Entity,Depends on,Layer,Weight", "ASSET,requires,Sector,Impact (t)"),
    "another order": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "ids as formulas": CLEAN.replace("\n007,", '\n="007",'),
    "a code block": f"```csv\n{CLEAN}```\n",
    "full-width digits": CLEAN.replace("1200", "１２００"),
    "padding": CLEAN.replace(",", " ,\xa0"),
    "no-break spaces": CLEAN.replace("(Sub 1 + Sub 12)", "(Sub\xa01 + Sub  12)"),
    "no-break spaces in names": CLEAN.replace("\nSub ", "\nSub\xa0").replace("Pump", "Pump\u200b"),
    "wrapped cells": CLEAN.replace("(Sub 1 + Sub 12) 007", '"(Sub 1 +\n   Sub\n12) 007"'),
    "words": CLEAN.replace("(Sub 1 + Sub 12) 007", "(Sub 1 OR Sub 12) and 007"),
    "whole equations": CLEAN.replace("007,Sub 12", "007,007 <- Sub 12"),
    "words for nothing": CLEAN.replace("Sub 1,,", "Sub 1,None,").replace(
        "12,,power,", "12,-,power,n/a"
    ),
}


@pytest.mark.parametrize("text", UNTIDY.values(), ids=UNTIDY)
def test_an_untidy_table_reads_as_the_clean_one(read, text):
    model = read(text)
    assert list(model.entities()) == list(parse(AS_EQUATIONS).entities())
    assert model.warnings == ()


def test_a_synonym_is_told():
    assert parse("Asset,Needs\na,\nb,a").notices == (
        "Columns read: 'Asset' as entity, 'Needs' as equation.",
    )


def test_names_with_signs_and_keywords_are_matched_whole():
    names = ["Oil and Gas", "St. Mary's (east)", "A+E", "Pump #2", "Bank of Tools"]
    cell = "Oil and Gas + St. Mary’s (east) and 2 of (A+E, Pump #2, Bank of Tools)"
    model = parse("Entity;Depends on\n" + ";\n".join(names) + f";\nx;{cell}")
    assert model.names == (*names, "x")
    assert equations(model)["x"] == (
        '"Oil and Gas" + "St. Mary\'s (east)" 2 of ("A+E", "Pump #2", "Bank of Tools")'
    )


def test_an_arrow_in_a_name_is_no_left_side():
    assert equations(parse("Entity,Depends on\nx <- y,\nx,x <- y + z")) == {"x": '"x <- y" + z'}


def test_an_unlisted_name_is_not_split_into_words():
    found = problem(parse, "Entity,Depends on\nSub 1,\nPump,Sub 1 + Sub 9")
    assert found.startswith("line 3: ") and "'Sub 9' is no listed entity" in found


def test_an_unlisted_id_is_an_entity_and_a_likely_typo_is_told():
    model = parse("Entity,Depends on\nb1,\na1,b2 b3\na2,B1")
    assert equations(model) == {"a1": "b2 b3", "a2": "B1"}
    assert model.notices == ("Only referred to, so added with no equation: b2, b3, B1.",)
    assert model.warnings[0].startswith("line 4: 'B1' is never declared")


def test_a_name_that_is_also_a_product_is_told():
    model = parse("Entity,Depends on\nNorth,\nPump,\nNorth Pump,\nx,North Pump")
    assert equations(model) == {"x": '"North Pump"'}
    assert "each of its words is a name too" in model.warnings[0]


@pytest.mark.parametrize(("cell", "entity"), [("S1", "P1"), ("Sub North", "Pump")])
def test_of_id_and_name_the_entity_is_the_one_referred_to(cell, entity):
    model = parse(f"ID,Name,Depends on\nS1,Sub North,\nP1,Pump,{cell}")
    assert (len(model), model[entity].needs) == (2, cell)


def test_links_and_flags():
    table = "Entity,From,To,One way,Source\nplant,,,,Yes\nbus,,,,0\nl1,plant,bus,x,\nl2,bus,plant,,"
    assert parse(table) == parse("plant {source}\nl1: plant -> bus\nl2: bus -- plant")


def test_a_column_that_only_shares_a_header_stays_text():
    model = parse("Entity,Depends on,Source,Importance\na,b,2019 survey,high")
    assert model["a"].attributes == {"Source": "2019 survey", "Importance": "high"}


@pytest.mark.parametrize(
    ("delimiter", "cells", "weights"),
    [
        (";", ["1.250", "2,5"], [1250, 2.5]),
        (";", ["1,250", "2,5"], [1.25, 2.5]),
        (";", ["1 250", "1'250.5"], [1250, 1250.5]),
        (",", ["1.250", "2E+03"], [1.25, 2000]),
        ("\t", ["1,250", "1,250,000"], [1250, 1_250_000]),
        (",", ["5%", ""], [0.05, 1]),
    ],
)
def test_numbers(delimiter, cells, weights):
    rows = [("Entity", "Weight"), *zip("ab", cells, strict=True)]
    model = parse("\n".join(map(delimiter.join, rows)))
    assert [entity.weight for entity in model.entities()] == weights


@pytest.mark.parametrize("header", ["Probability (%)", "Chance of failure %"])
def test_a_header_may_say_per_cent(header):
    model = parse(f"Entity,{header}\na,0.5\nb,2%\nc,")
    assert [entity.probability for entity in model.entities()] == [0.005, 0.02, None]


def test_weights_that_are_left_at_1_are_told():
    assert "it is 1 for b, c." in parse("Entity,Depends on,Weight\na,,5\nb,,n/a\nc,,").notices[0]
    assert "name it Weight" in parse("Entity,Depends on,Population\na,,5").notices[0]


NEEDS = "Entity,Supplier,Need\nH,Sub 1,power\nH,Well,water\nH,Sub 2,Power.\nWell,Sub 1,power\n"
LAYERED = "Entity,Supplier,Supplier layer\nH,Sub 1,power\nH,Well,water\nH,Sub 2,power\n"
BARE = "Entity,Supplier\nH,Sub 1\nH,Well\nH,Sub 2\n"


def test_suppliers_of_one_need_are_alternatives_and_all_needs_are_required():
    model = parse(NEEDS)
    assert equations(model) == {"H": '("Sub 1" + "Sub 2") Well', "Well": '"Sub 1"'}
    assert not any("reading" in notice for notice in model.notices)


@pytest.mark.parametrize(
    ("table", "needs", "told"),
    [
        (LAYERED, '("Sub 1" + "Sub 2") Well', "suppliers in one layer are alternatives"),
        (BARE, '"Sub 1" Well "Sub 2"', "all suppliers are required"),
        (BARE.replace("Supplier", "Depends on"), '"Sub 1" Well "Sub 2"', "all suppliers are"),
    ],
)
def test_without_needs_the_reading_is_told_and_can_be_chosen(table, needs, told):
    model = parse(table)
    assert equations(model) == {"H": needs}
    assert any(told in notice and "--suppliers" in notice for notice in model.notices)
    assert equations(parse(table, suppliers="any")) == {"H": '"Sub 1" + Well + "Sub 2"'}
    assert equations(parse(table, suppliers="all")) == {"H": '"Sub 1" Well "Sub 2"'}


def test_a_suppliers_own_row_gives_its_layer():
    model = parse("Entity,Layer,Supplier\nH,health,a\nH,health,b\na,power,\nb,power,")
    assert equations(model) == {"H": "a + b"}


@pytest.mark.parametrize(
    ("table", "line", "said"),
    [
        ("Entitty,Depends on\na,b", 1, "Is 'Entitty' meant to be Entity?"),
        ("Entity,Depends on,Weight,weight\na,b,1,2", 1, "2 columns are named 'Weight'"),
        ("Entity,Depends on\na,2 of (b, c, d)", 2, "the row has 4 cells, but the header has 2"),
        ('Entity,Depends on\na,"b\nc,d\n', 2, "a quotation mark is not closed"),
        ("Entity,Depends on\na,\n,a", 3, "cell A3 (Entity) names no entity"),
        ("Entity,Depends on\na,b +", 2, "in 'b +', expected a name"),
        ('Entity,Depends on\nH,"a, b"', 2, "a comma may mean either AND or OR"),
        ("Entity,Depends on\nH,a/b", 2, "or 'or' between alternatives"),
        ('Entity,Depends on\nH,"Sub 1\nSub 2"\nSub 1,\nSub 2,', 2, "only a line break"),
        ("Entity,Depends on\na0,b3   b10 b15", 2, "a wide gap stands before 'b10'"),
        ("Entity,Depends on\nSub 1,\nH,Sub 1 (primary)", 3, "'primary' is no listed entity"),
        ("Entity;Depends on\nH;any 2 of (a, b, c)", 2, "is no listed entity"),
        ("Entity,Supplier,Layer\nH,a,power\nH,b,water", 1, "goes under Supplier layer"),
        ("Entity,Depends on\na,#REF!", 2, "cell B2 (Depends on) holds the error #REF!"),
        ("Entity,Weight\na,#N/A", 2, "cell B2 (Weight) holds the error #N/A"),
        ("Entity,Weight\na,5 MW", 2, "cell B2 (Weight) holds '5 MW', which is no number"),
        ("Entity;Weight\na;1,250", 2, "may mean 1.25 or 1250"),
        ("Entity,Weight\na,1\nb,-3", 3, "at least 0"),
        ("Entity,Weight\na,1\na,2", 3, "Keep one of them"),
        ("Entity,Hardened\na,yes\nb,partly", 3, "Write yes or no"),
        ("Entity,From,To\nl,a,", 2, "has only one end"),
        ("Entity,Supplier,Need\na,,power", 2, "no supplier is named"),
        ("Entity,Supplier\nb,\nc,\na,b or c", 4, "looks like several"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(table, line, said):
    found = str(problems(parse, table)[0])
    assert found.startswith(f"line {line}: ") and said in found


def test_all_problems_come_at_once():
    found = problems(parse, "Entity,Depends on,Weight\na,(b,1\nb,,heavy\nc,#N/A,-1")
    assert [problem.line for problem in found] == [2, 3, 4, 4]


@pytest.mark.parametrize(
    ("table", "said"),
    [
        ("Entity,Depnds on,Layer\na,b,p", "Is it 'Depnds on'?"),
        ("Entity,Depends on,Wieght\na,b,2", "Is it 'weight'?"),
        (
            "Entity,Depends on,Weight\na,b,2\nTotal,,2",
            "line 3: 'Total' is read as an entity",
        ),
        ("Entity,Depends on\nNote: a draft,\na,b", "line 2: 'Note: a draft' is read as an entity"),
        ("Entity,Depends on\na,b\nMade by the water board in May,", "is read as an entity"),
        ("Entity,Supplier\nSub 1,a\nsub1,b", "line 3: 'sub1' and 'Sub 1' are read as two entities"),
        ("Entity,Layer,Needs\na,power,\nb,Power,", "line 3: 'Power' and 'power' are read as two"),
        ("Entity,Supplier,Need\nH,a,power\nH,b,powr", "line 3: 'powr' and 'power' are read as two"),
        ("Entity,Supplier,Supplier 2\nH,a,b", "the column 'Supplier 2' is only kept as text"),
        ("Entity,Depends on,Power\na,,\nH,,a", "the column 'Power' is only kept as text"),
        ("Entity,Depends on\nSub 1,\nSub 2,\nH,Sub 1 or 2", 'Did you mean "Sub 2"?'),
        ("Entity,Depends on\nSub 1,\nH,Sub1", 'Did you mean "Sub 1"?'),
        ("Entity,Depends on\n12.0,\nH,12", "Did you mean 12.0?"),
        (
            "Entity,Supplier\n007,\nH,7",
            "Did you mean 007?",
        ),
    ],
)
def test_what_is_probably_not_meant_gets_a_warning(table, said):
    (warning,) = parse(table).warnings
    assert said in warning
