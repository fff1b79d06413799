import pytest

import knockon
from tests.formats.networks.samples import PYPSA, lost, notes, only_problem, pypsa_folder


@pytest.fixture
def model_with(tmp_path):
    return lambda **tables: knockon.read(pypsa_folder(tmp_path, **tables))


def test_a_folder(model_with):
    model = model_with()
    assert model.names[4:] == ("line.1", "link.to E", "link.both")
    assert [model[f"bus.{id}"].weight for id in "NSE"] == [0, 10.5, 3]
    assert (model["bus.N"].lon, model["bus.DC"].lon, model["line.1"].cost) == (8, None, 2)
    assert (model["link.to E"].one_way, model["link.both"].one_way) == (True, False)
    assert lost(model, "link.to E") == {"bus.E"}
    assert "out of service: line.2" in notes(model) and "storage_units (1)" in notes(model)


def test_a_folder_that_a_spreadsheet_saved(model_with):
    saved = {
        name: text.replace(",", ";").replace(".", ",").replace("False", "FALSE").encode("utf-16")
        for name, text in PYPSA.items()
    }
    assert model_with(**saved) == model_with()


@pytest.mark.parametrize(
    "loads",
    [
        "Name,Bus,P Set\ntown,S,10.5\nmill,E,99\n",
        "p_set,bus,name\n10.5,S,town\n99,E,mill\n",
        "Loads in 2030\n\n,name,bus,p_set\n,town,S,10.5\n,mill,E,99\n",
    ],
)
def test_a_table_that_was_edited(model_with, loads):
    assert model_with(loads=loads) == model_with()


def test_what_could_change_the_answer_is_named(model_with):
    model = model_with(loads="name,bus,power,status\ntown,S,10.5,off\nmill,E,9,on\n")
    assert "loads with no p_set (1)" in notes(model) and "'status'" in model.warnings[0]


def test_limits_that_vary_set_a_links_direction(model_with):
    model = model_with(**{"links-p_min_pu": ",to E\n0,0\n1,-1\n", "links-p_max_pu": ",both\n0,0\n"})
    assert not model["link.to E"].one_way
    assert (model["link.both"].ends, model["link.both"].one_way) == (("bus.S", "bus.DC"), True)


def test_a_link_with_two_outputs(model_with):
    model = model_with(links="name,bus0,bus1,bus2,efficiency2\nchp,S,E,DC,0.4\n")
    assert (lost(model), lost(model, "link.chp")) == (set(), {"link.chp", "bus.E", "bus.DC"})


def test_routes_and_another_coordinate_system(model_with):
    lines = 'name,bus0,bus1,geometry\n1,N,S,"LINESTRING (8 50, 7 49.5, 8 49)"\n'
    model = model_with(lines=lines, network="name,srid\nx,3035\n")
    assert model["line.1"].drawn_route == ((8, 50), (7, 49.5), (8, 49))
    assert (model["bus.N"].lon, model["bus.N"].plane_x) == (None, 8)


@pytest.mark.parametrize(
    ("name", "text", "said", "line"),
    [
        ("lines", "name,bus0,bus1\n1,N,W\n", "stands at 'bus.W'", 2),
        ("lines", "name,bus0,bus1\n1,N,S\n1,N,S\n", "line.1 appears twice", 3),
        ("lines", "name,bus0,bus1\n1,N,S\n2,N", "has 2 cells", 3),
        ("lines", "name,from,bus1\n1,N,S\n", "no column 'bus0'", None),
        ("lines", "name,bus0,bus1,active\n1,N,S,maybe\n", "active is 'maybe'", 2),
        ("loads-p_set", ",mill\n0,#REF!\n", "'#REF!'", 2),
    ],
)
def test_faults_name_their_file(model_with, name, text, said, line):
    problem = only_problem(model_with, **{name: text})
    assert said in problem.message and problem.line == line and problem.file.endswith(f"{name}.csv")


def test_the_size_limit_holds_for_the_whole_folder(model_with, monkeypatch):
    monkeypatch.setattr("knockon.formats.common.text.MAX_BYTES", 100)
    assert "its files are larger than the limit" in only_problem(model_with).message


def test_one_table_points_to_its_folder(tmp_path):
    pypsa_folder(tmp_path, snapshots=",snapshot\n0,now\n")
    assert "Name its folder" in notes(knockon.read(tmp_path / "buses.csv"))
