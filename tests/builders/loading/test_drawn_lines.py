"""Drawn lines in recipes: snapping, routes, the nearest line, and local planes."""

import json

import pytest
import shapely

import knockon
from tests.builders.maps import equations, gdal_file, geojson, problems, recipe, text_file

BUSES = {"plant": (10.0, 50.0), "town": (10.2, 50.0), "farm": (10.05, 50.1)}
LINES = {"L1": [(10.0, 50.0), (10.2, 50.0)], "L2": [(10.05, 50.00001), (10.05, 50.1)]}
GRID = """
[assets.buses]
file = "n.geojson"
source = ["plant"]
[links.lines]
file = "l.geojson"
between = "buses"
"""
SNAPPED = GRID + "snap_m = 5\n"


def build(text, buses=BUSES, lines=LINES, version=2, **columns):
    geojson("n.geojson", buses)
    geojson("l.geojson", lines, **columns)
    return knockon.build(recipe(text, version))


def links(model):
    return {entity.name: entity.ends for entity in model.entities() if entity.ends}


def inside(model, *box, **options):
    return knockon.failures(
        model, area=geojson("area.geojson", {"a": shapely.box(*box)}), **options
    )


def test_a_t_splits_the_line_and_adds_a_junction():
    model = build(SNAPPED)
    assert links(model) == {
        "L1.1": ("plant", "L2.start"),
        "L1.2": ("L2.start", "town"),
        "L2": ("L2.start", "farm"),
    }
    junction = model["L2.start"]
    assert (junction.kind, junction.layer, junction.weight) == ("junction", "buses", 0)
    assert model.warnings == ()


@pytest.mark.parametrize("suffix", ["iim", "csv", "xlsx", "graphml"])
def test_naming_a_split_line_fails_all_its_parts_after_a_round_trip(suffix, cli):
    knockon.write(build(SNAPPED), f"m.{suffix}")
    steps = cli("cascade", f"m.{suffix}", "--fail", "L1", "--json").json["steps"]
    assert set(steps[0]) == {"L1.1", "L1.2"}


def test_the_parts_share_what_the_whole_line_has():
    model = build(SNAPPED + "weight = 8\nprobability = 0.5\ncost = 3\none_way = ['L1']")
    first, second = model["L1.1"], model["L1.2"]
    assert (first.weight, second.weight) == pytest.approx((2, 6), rel=1e-4)
    assert (1 - first.probability) * (1 - second.probability) == pytest.approx(0.5)
    assert (second.cost, second.one_way, model["L2"].weight) == (3, True, 8)


def test_a_dependency_on_a_split_line_is_on_all_its_parts():
    text_file("needs.csv", "Entity,Supplier,Need\nfarm,L1,a\nL1,plant,b\ntown,L1.1,c\n")
    assert equations(build(SNAPPED + '[[dependencies]]\nfile = "needs.csv"')) == {
        "farm": "L1.1 L1.2",
        "town": "L1.1",
        "L1.1": "plant",
        "L1.2": "plant",
    }


def test_two_parts_of_one_line_are_not_the_two_nearest_lines():
    text_file("h.csv", "id,lon,lat\nhouse,10.049,49.999\n")
    rule = '[assets.h]\nfile = "h.csv"\n[[nearest]]\nentities = "h"\nsuppliers = "lines"\nk = 2'
    assert equations(build(SNAPPED + rule)) == {"house": "L1.1 + L2"}


def test_loose_ends_are_reported_and_a_node_out_of_reach_has_no_supply():
    model = build(SNAPPED, lines={"L1": [(10.0, 50.0), (10.19, 50.0)]})
    assert "1 end is loose" in model.warnings[0] and model["L1.end"].kind == "loose_end"
    assert model["town"].node and "no source supplies town, farm" in model.warnings[1]


def test_lines_of_two_sets_with_the_same_nodes_join():
    geojson("spur.geojson", {"L2": LINES["L2"]})
    more = '[links.spurs]\nfile = "spur.geojson"\nsnap_m = 5'
    assert links(build(SNAPPED + more, lines={"L1": LINES["L1"]})) == links(build(SNAPPED))


def test_a_gap_in_a_feature_is_not_bridged_by_snapping():
    broken = shapely.MultiLineString([[(10, 50), (10.1, 50)], [(10.11, 50), (10.2, 50)]])
    assert "no source supplies town" in build(SNAPPED, lines={"L1": broken}).warnings[-1]


def test_a_feature_with_no_line_is_refused_or_skipped():
    lines = {"P": (10.0, 50.0), **LINES}
    assert list(links(build(SNAPPED + "skip_missing = true", lines=lines))) == [
        "L1.1",
        "L1.2",
        "L2",
    ]
    assert "no drawn line (feature 1)" in problems(recipe(SNAPPED, 2))[0]


def test_a_file_with_lines_and_no_ends_points_to_snapping():
    with pytest.raises(knockon.InputError, match=r"snap_m = 5 under .* and version = 2"):
        build(GRID, version=1)


ENDS = {"from": ["plant"], "to": ["town"]}
TWO = {"plant": (10.0, 50.0), "town": (10.2, 50.0)}


def test_an_area_hits_a_link_where_it_runs():
    detour = {"L1": [(10.0, 50.0), (10.0, 50.1), (10.2, 50.1), (10.2, 50.0)]}
    model = build(GRID, TWO, detour, 1, **ENDS)
    assert inside(model, 10.09, 50.09, 10.11, 50.11) == ("L1",)
    assert inside(model, 10.09, 49.99, 10.11, 50.01) == ()


def test_version_1_keeps_no_route_that_merely_joins_the_ends():
    assert build(GRID, TWO, {"L1": LINES["L1"]}, 1, **ENDS)["L1"].drawn_route is None


def test_a_route_far_from_its_ends_is_not_used():
    model = build(GRID, TWO, {"L1": [(50.0, 10.0), (50.1, 10.1), (50.0, 10.2)]}, **ENDS)
    assert model["L1"].drawn_route is None and "swap_xy" in model.warnings[0]


def test_an_area_hits_every_branch_of_a_line_and_nothing_between_them():
    fork = shapely.MultiLineString([[(0, 0), (1, 0)], [(1, 0), (2, 1)], [(1, 0), (2, -1)]])
    geojson("l.geojson", {"Y": fork})
    model = knockon.build(recipe('[assets.lines]\nfile = "l.geojson"'))
    assert inside(model, 1.8, 0.8, 2, 1) == inside(model, 1.8, -1, 2, -0.8) == ("Y",)
    assert inside(model, 1.5, -0.3, 2.5, 0.3) == ()


def test_what_is_straight_on_a_projected_map_is_snapped_as_straight():
    gdal_file("n.gpkg", {"plant": (4e5, 6e6), "town": (6e5, 6e6)}, "EPSG:32632")
    lines = {"L1": [(4e5, 6e6), (6e5, 6e6)], "L2": [(5e5, 6e6), (5e5, 6.01e6)]}
    gdal_file("l.gpkg", lines, "EPSG:32632")
    assert "L1.2" in knockon.build(recipe(SNAPPED.replace("geojson", "gpkg"), 2))


@pytest.mark.parametrize("limit", ["", "within_km = 0.1"])
def test_the_nearest_line_is_the_one_that_passes_nearest(limit):
    text_file("h.csv", "id,lon,lat\nhouse,10.01,50.0001\n")
    lines = {"trunk": [(10, 50), (10.4, 50)], "spur": [(10, 50.05), (10.02, 50.05)]}
    sets = '[assets.h]\nfile = "h.csv"\n[assets.l]\nfile = "l.geojson"\n'
    model = build(f'{sets}[[nearest]]\nentities = "h"\nsuppliers = "l"\n{limit}', lines=lines)
    assert equations(model) == {"house": "trunk"}


PLANE = {"plant": (1000.0, 5000.0), "town": (4000.0, 5000.0), "farm": (2000.0, 6000.0)}
ON_PLANE = {"L1": [(1000, 5000), (4000, 5000)], "L2": [(2000, 5010), (2000, 6000)]}


def test_snapping_nearest_rules_and_areas_work_on_a_plane():
    text_file("h.csv", "id,x,y\nnear,4000,5300\nfar,4000,5400\n")
    rule = '[assets.h]\nfile = "h.csv"\n[[nearest]]\nentities = "h"\nsuppliers = "buses"\n'
    head = 'crs = "local"\nplane_unit = "ft"\n'
    model = build(f"{head}{SNAPPED}{rule}within_km = 0.1", PLANE, ON_PLANE)
    assert "L1.2" in model and equations(model) == {"near": "town"}
    assert (model["town"].plane_x, model["town"].lon) == (4000, None)
    assert inside(model, 2900, 4900, 3100, 5100) == ("L1.2",)
    with pytest.raises(knockon.InputError, match="on a local plane"):
        inside(model, 0, 0, 1, 1, area_crs="EPSG:4326")


def test_a_plane_with_no_unit_is_taken_to_be_in_metres_with_a_note():
    model = build(f'crs = "local"\n{SNAPPED}', PLANE, ON_PLANE)
    assert "L1" in model and "plane_unit" in model.notices[-1]


def test_a_plane_that_claims_to_be_in_degrees_is_told_the_remedy():
    with pytest.raises(knockon.InputError, match='crs = "local"'):
        build('[assets.n]\nfile = "n.geojson"', PLANE)


def test_a_rule_cannot_measure_from_a_plane_to_the_earth():
    text_file("h.csv", "id,x,y\nhouse,4000,5300\n")
    rule = '[assets.h]\nfile = "h.csv"\ncrs = "local"\n[[nearest]]\nentities = "h"\n'
    with pytest.raises(knockon.InputError, match="the h lie on a local plane, and the buses on"):
        build(f'{SNAPPED}{rule}suppliers = "buses"')


@pytest.mark.parametrize("metres", [13, 50])
def test_ky4s_loose_pipes_find_their_nodes_as_often_as_by_the_nearest_node(data, metres):
    folder, kinds = data / "ky4-coastal", ["junctions", "tanks", "reservoirs"]
    text = "".join(f'[assets.{kind}]\nfile = "ky4_{kind}.geojson"\n' for kind in kinds)
    text += f'[links.p]\nfile = "ky4_disconnected_pipes.geojson"\nbetween = {kinds}\n'
    found = links(knockon.build(recipe(f"{text}snap_m = {metres}", 2), data=folder))
    pipes = json.loads((folder / "ky4_disconnected_pipes.geojson").read_text())["features"]
    rows = [pipe["properties"] for pipe in pipes]
    right = [found.get(r["name"]) == (r["start_node_name"], r["end_node_name"]) for r in rows]
    assert sum(right) >= 1143
