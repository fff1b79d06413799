"""Recipes: what they can say, and how their slips are reported."""

import shutil
from pathlib import Path

import openpyxl
import pytest

import knockon
from knockon.builders.recipes.paper import PAPER_RECIPE
from tests.builders.maps import equations, layers, problems, recipe, text_file

NODES = '[assets.nodes]\nfile = "nodes.csv"\n'
LINKS = '[links.lines]\nfile = "lines.csv"\n'
NEEDS = '[[dependencies]]\nfile = "needs.csv"\n'
KEEP = 'keep = ["Type", "MW", "Owner"]\n'
BY_NETWORK = 'columns = { layer = "Network" }\n'


@pytest.fixture(autouse=True)
def tables(scratch_folder):
    nodes = """
        ID,Network,Type,MW,Owner
        plant,power,Plant,50,city
        sub,power,Substation,0,
        007,water,Tank,0,co-op
        pump,water,Pump,-2,city
    """
    text_file("nodes.csv", nodes)
    text_file("lines.csv", "ID,From,To\nl1,plant,sub\nl2,007,pump\n")
    text_file("needs.csv", "Entity,Supplier\npump,plant\npump,sub\npump,007\n")


def test_the_shipped_recipe_is_the_papers_rules():
    files = layers()
    assert knockon.build(PAPER_RECIPE, data=".") == knockon.build(**files)


def test_the_town_is_sound_and_its_flood_spreads(cli, examples):
    built = cli("build", examples / "town/town.toml", "-o", "town.iim")
    assert (built.code, built.err) == (0, "")
    town = knockon.read("town.iim")
    assert (len(town), town.warnings, knockon.cascade(town, []).impact) == (41, (), 0)
    flood = cli("cascade", "town.iim", "--area", examples / "town/flood.geojson", "--json").json
    assert {"Sub Harbour", "Harbourside", "Line 3"} <= set(flood["steps"][0])
    assert flood["impact"] == 3400 + 2800  # Eastgate's pump is controlled through the harbour


def test_paths_are_relative_to_the_recipe_unless_data_names_a_folder(examples):
    town = knockon.build(examples / "town/town.toml")
    Path("elsewhere").mkdir()
    moved = shutil.copy(examples / "town/town.toml", "elsewhere")
    assert "--data" in problems(moved)[0]
    assert knockon.build(moved, data=examples / "town") == town


def test_attributes_come_from_constants_columns_and_tests():
    text = """
        prefix = "n_"
        weight = 2
        columns = { layer = "network", kind = "Type" }
        source = { MW = { above = 0 } }
        hardened = ["007"]
        keep = ["Owner"]
    """
    model = knockon.build(recipe(NODES + text))
    assert model["n_plant"] == knockon.Entity(
        "n_plant", "power", kind="Plant", weight=2, source=True, attributes={"Owner": "city"}
    )
    assert [e.name for e in model.entities() if e.hardened or e.source] == ["n_plant", "n_007"]


@pytest.mark.parametrize(
    ("test", "names"),
    [
        ('Type = "plant"', "plant"),
        ('Type = ["Tank", "Pump"]', "007 pump"),
        ('Type = { not = "Tank" }, Network = "water"', "pump"),
        ("MW = 0", "sub 007"),
        ("MW = { at_least = 0, below = 50 }", "sub 007"),
        ("MW = { at_most = -2 }", "pump"),
        ('Owner = ""', "sub"),
    ],
)
def test_rows_are_filtered(test, names):
    assert knockon.build(recipe(f"{NODES}where = {{ {test} }}")).names == tuple(names.split())


def test_a_link_takes_the_layer_of_its_first_end():
    model = knockon.build(recipe(f"{NODES}{BY_NETWORK}source = true\n{LINKS}one_way = ['l2']"))
    assert model["l1"] == knockon.Entity("l1", "power", ends=("plant", "sub"))
    assert model["l2"] == knockon.Entity("l2", "water", ends=("007", "pump"), one_way=True)


@pytest.mark.parametrize(
    ("setting", "equation", "notices"),
    [
        ("", "(plant + sub) 007", 1),
        ('require = "layers"', "(plant + sub) 007", 0),
        ('require = "all"', "plant sub 007", 0),
        ('require = "any"', "plant + sub + 007", 0),
        ('need = "supply"', "plant + sub + 007", 0),
    ],
)
def test_suppliers_with_no_named_need(setting, equation, notices):
    model = knockon.build(recipe(NODES + BY_NETWORK + KEEP + NEEDS + setting))
    assert (equations(model), len(model.notices)) == ({"pump": equation}, notices)


def test_suppliers_of_one_need_are_alternatives():
    text_file(
        "needs.csv", "Need,Supplier,Entity\nPower,plant,pump\nflow,sub,pump\npower,007,pump\n"
    )
    assert equations(knockon.build(recipe(NODES + NEEDS))) == {"pump": "(plant + 007) sub"}


def test_a_workbook_gives_the_same_model_as_its_csv_files():
    book = openpyxl.Workbook()
    for name in ("nodes", "lines", "needs"):
        sheet = book.create_sheet(name)
        sheet.append([f"Our {name}"])
        for line in Path(f"{name}.csv").read_text().split():
            sheet.append(line.split(","))
    book.save("book.xlsx")
    text = NODES + LINKS + NEEDS
    in_book = text.replace('file = "', 'file = "book.xlsx"\nsheet = "').replace(".csv", "")
    assert knockon.build(recipe(in_book)) == knockon.build(recipe(text))


def test_graphml_gives_nodes_and_links():
    graph = """
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="directed">
        <node id="a"/><node id="b"/><edge source="a" target="b"/><edge source="a" target="b"/>
        </graph></graphml>
    """
    text_file("g.xml", graph)
    sets = '[assets.n]\nfile = "g.xml"\nsource = ["a"]\n[links.e]\nfile = "g.xml"\nprefix = "e"'
    expected = knockon.parse("[n]\na {source}\nb\ne1: a -> b\ne2: a -> b")
    assert knockon.build(recipe(sets)) == expected


def test_a_column_that_looks_meant_but_is_unused_gets_a_notice():
    text_file("nodes.csv", "ID,Weight\na,5\n")
    model = knockon.build(recipe(NODES))
    assert model["a"].weight == 1 and 'columns = { weight = "Weight" }' in model.notices[0]


def test_a_lone_column_x_is_not_taken_for_half_a_position():
    text_file("nodes.csv", "ID,R,X\na,0.1,0.2\n")
    assert knockon.build(recipe(NODES)).warnings == ()
    text_file("nodes.csv", "ID,Latitude,Longtude\na,0.1,0.2\n")
    assert "coordinates" in knockon.build(recipe(NODES)).warnings[0]


def test_a_probability_under_a_header_with_a_percent_sign_is_a_percentage():
    text_file("nodes.csv", "ID,Chance (%)\na,0.5\n")
    model = knockon.build(recipe(NODES + 'columns = { probability = "Chance (%)" }'))
    assert model["a"].probability == 0.005


def test_a_table_with_no_rows_gets_a_warning():
    text_file("lines.csv", "ID,From,To\n")
    text_file("needs.csv", "Entity,Supplier\n")
    assert knockon.build(recipe(NODES + LINKS + NEEDS)).warnings == (
        "lines.csv: there are no lines in it.",
        "needs.csv: there are no dependencies in it.",
    )


def test_a_sheet_of_assets_may_name_their_suppliers_too():
    text_file("nodes.csv", "ID,Fed by\nplant,\npump,plant\n")
    assert "[[dependencies]]" in knockon.build(recipe(NODES)).notices[0]
    model = knockon.build(recipe(NODES + NEEDS.replace("needs", "nodes")))
    assert equations(model) == {"pump": "plant"}


def test_a_cell_of_several_suppliers_or_none_is_refused():
    text_file("needs.csv", "Entity,Supplier\npump,plant + sub\nsub,\n")
    several, none = problems(recipe(NODES + NEEDS))
    assert "a row of its own" in several and "is blank" in none


def test_links_may_be_headed_source_and_target():
    text_file("nodes.csv", "ID\n0\n1\n")
    text_file("lines.csv", "ID,Source,Target\nl,1,0\n")
    model = knockon.build(recipe(NODES + LINKS))
    assert (model["l"].ends, model.notices) == (("1", "0"), ())


RULE = '[[nearest]]\nentities = "nodes"\nsuppliers = "nodes"\n'
SLIPS = [
    (NODES + "wieght = 2", "study.toml, line 4", "Did you mean 'weight'?"),
    (NODES + "[asets.more]", "study.toml, line 4", "Did you mean 'assets'?"),
    (NODES + 'columns = { lyer = "Type" }', "study.toml, line 4", "Did you mean 'layer'?"),
    (NODES + 'columns = { layer = "Netwrk" }', "nodes.csv, line 1", "Did you mean 'Network'?"),
    (NODES + 'keep = ["Ownr"]', "nodes.csv, line 1", "Did you mean 'Owner'?"),
    (NODES + 'where = { Type = "Plnt" }', "nodes.csv", "Did you mean 'Plant'?"),
    (NODES + 'source = ["plnt"]', "nodes.csv", "Did you mean 'plant'?"),
    (NODES + "source = { MW = { abve = 0 } }", "study.toml, line 4", "Did you mean 'above'?"),
    (NODES + 'source = "MW > 0"', "study.toml, line 4", "a test such as"),
    (NODES + 'weight = "MW"', "study.toml, line 4", 'columns = { weight = "MW" }'),
    (NODES + 'columns = { weight = "MW" }', "nodes.csv, line 5", "weight"),
    (NODES + 'columns = { source = "Owner" }', "nodes.csv, line 2", "yes or no"),
    (NODES + "probability = 2", "study.toml, line 4", "probability"),
    (NODES + "layer = power", "study.toml, line 4", "straight quotes"),
    (NODES + 'gis_layer = "a"', "nodes.csv", "no GIS layers"),
    (NODES + LINKS + 'between = "node"', "study.toml, line 6", "Did you mean 'nodes'?"),
    (NODES + LINKS + "source = true", "study.toml, line 6", "Mark a set of assets"),
    (NODES + NEEDS + 'require = "both"', "study.toml, line 6", '"all" or "any"'),
    (NODES + RULE + "k = 0", "study.toml, line 7", "at least 1"),
    (NODES + RULE + "at_least = 2", "study.toml, line 7", "no larger than k"),
    (NODES + RULE + 'through = "lines"', "study.toml, line 7", "no such set"),
    (NODES + RULE, "nodes.csv", "recognised as coordinates"),
    (NODES + NODES.replace("nodes]", "again]") + LINKS, "lines.csv, line 2", "between ="),
    ("[assets.nodes]", "study.toml, line 2", "lacks the key 'file'"),
    ('[assets]\nfile = "nodes.csv"', "study.toml, line 3", "[assets.NAME]"),
    ('[assets.nodes]\nfile = "node.csv"', "node.csv", "nodes.csv"),
    ("", "study.toml", "no assets"),
]


@pytest.mark.parametrize(("text", "place", "advice"), SLIPS, ids=[slip[2] for slip in SLIPS])
def test_a_slip_is_reported_with_its_place_and_remedy(text, place, advice):
    first = problems(recipe(text))[0]
    assert first.startswith(f"{place}: ") and advice in first


@pytest.mark.parametrize(("head", "advice"), [("", "version = 2"), ("version = 3\n", "newer")])
def test_the_version_is_checked(head, advice):
    assert advice in problems(text_file("study.toml", head + NODES))[0]


def test_missing_nodes_of_all_tables_come_at_once_with_row_and_nearest_match():
    text_file("lines.csv", "ID,From,To\nl1,plant,sub\n\nl2,007,pmup\nl3,,sub\n")
    text_file("needs.csv", "Entity,Supplier\npump,Plant\n")
    found = problems(recipe(NODES + LINKS + NEEDS))
    places = ["lines.csv, line 4", "lines.csv, line 5", "needs.csv, line 2"]
    assert [line.partition(":")[0] for line in found] == places
    assert "Did you mean 'pump'?" in found[0] and "Did you mean 'plant'?" in found[2]


def test_layers_and_a_recipe_do_not_mix():
    assert "names its own files" in problems(recipe(NODES), loads=True)[0]


def test_a_recipes_table_is_never_overwritten(cli):
    refused = cli("build", recipe(NODES), "-o", "nodes.csv")
    assert refused.code == 2 and "one of the inputs" in refused.err
