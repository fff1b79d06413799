"""What lies inside polygons: ``build --regions`` and hazard areas."""

from pathlib import Path

import pyproj
import pytest
import shapely
from shapely import box

import knockon
from tests.builders.maps import equations, flags, gdal_file, geojson, layers, problems, text_file

WEST, EAST = box(9.9, 49.9, 10.3, 50.1), box(10.3, 49.9, 10.6, 50.1)


def regional(regions, **files):
    return knockon.build(**layers(**files), regions=geojson("r.geojson", regions, key="name"))


def test_a_region_is_wired_from_its_own_assets():
    west = regional({"west": WEST, "east": EAST})["west"]
    assert equations(west) == {
        "g1": "t1 + b1 fiber_b1_g1",
        "g2": "t1 + b1 fiber_b1_g2",
        "t1": "g1 line_g1_t1 + g2 line_g2_t1",
        "b1": "g1 line_g1_b1 + g2 line_g2_b1",
    }
    assert (west.name, west.warnings) == ("west", ())


def test_a_region_with_one_generator_uses_that_one():
    east = regional({"east": EAST})["east"]
    assert equations(east)["t2"] == "g3 line_g3_t2"
    assert "fewer than 2 generators" in east.warnings[0]


def test_a_region_with_no_generator_has_no_equations():
    model = regional({"gap": box(10.35, 49.9, 10.47, 50.1)})["gap"]
    assert (model.names, equations(model)) == (("t2", "b2"), {})
    assert "no generators" in model.warnings[0]


def test_a_region_with_no_tower_falls_back_on_buildings():
    model = regional({"south": box(9.9, 49.9, 10.6, 50.01)})["south"]
    assert (equations(model)["g1"], model.warnings) == ("b1 fiber_b1_g1", ())


def test_empty_regions_and_assets_in_none_are_told():
    models = regional({"west": WEST, "sea": box(0, 0, 1, 1)})
    assert list(models) == ["west"]
    told = " ".join(models["west"].notices)
    assert all(name in told for name in ("sea", "g3", "t2", "b2"))


def test_a_shared_line_belongs_to_every_region_that_it_crosses():
    lines = {"through": [(9, 50), (11, 50)], "local": [(10, 50.01), (10.1, 50.01)]}
    models = regional({"west": WEST, "east": EAST}, lines=lines)
    assert {"through", "local"} <= set(models["west"])
    assert "through" in models["east"] and "local" not in models["east"]


@pytest.mark.parametrize(
    ("regions", "message"),
    [({"sea": box(0, 0, 1, 1)}, "no asset lies in any"), ({"spot": (10, 50)}, "holds no polygon")],
)
def test_useless_regions_are_refused(regions, message):
    assert message in problems(**layers(), regions=geojson("r.geojson", regions))[0]


def test_regions_get_safe_and_distinct_file_names(cli):
    regions = geojson("r.geojson", {"../West": WEST, "west": EAST}, key="name")
    done = cli("build", *flags(layers()), "--regions", regions, "-o", "out")
    assert done.code == 0 and "warning: region west: " in done.err
    assert sorted(file.name for file in Path("out").iterdir()) == ["West.iim", "west_.iim"]
    assert "g3" in knockon.read("out/west_.iim")


def test_a_recipes_region_leaves_out_what_crosses_its_border(examples):
    regions = geojson("r.geojson", {"north": box(-36, 45.03, -34, 46)})
    north = knockon.build(examples / "town/town.toml", regions=regions)["north"]
    assert "Line 1" in north and "Line 2" not in north
    assert equations(north)["Mast Hill"] == "Sub North"
    assert any("cross the border" in warning for warning in north.warnings)


MODEL = knockon.parse("""
    inside {lon=10.1, lat=50}
    border {lon=10.3, lat=50, source}
    left {lon=9, lat=50}
    right {lon=11, lat=50}
    unplaced
    crossing: left -- right
    leaving: border -- right
""")


def inside(shape, model=MODEL):
    found = knockon.failures(model, area=geojson("area.geojson", {"area": shape}))
    return found, found.warnings + found.notices


def test_an_area_holds_its_border_and_the_links_that_cross_it():
    names, (notice,) = inside(WEST)
    assert set(names) == {"inside", "border", "crossing", "leaving"}
    assert "no coordinates" in notice and "unplaced" in notice


def test_a_hole_is_outside():
    assert "inside" not in inside(WEST - box(10.05, 49.95, 10.15, 50.05))[0]


def test_an_area_may_be_projected():
    project = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform
    area = shapely.transform(box(10, 49.9, 10.2, 50.1), project, interleaved=False)
    file = gdal_file("area.shp", {"area": area}, "EPSG:32632")
    assert set(knockon.failures(MODEL, area=file)) == {"inside", "crossing"}


@pytest.mark.parametrize(
    "area",
    [
        shapely.Polygon([(179, -18), (-179, -18), (-179, -16), (179, -16)]),
        box(179, -18, 181, -16),
        shapely.MultiPolygon([box(179, -18, 180, -16), box(-180, -18, -179, -16)]),
    ],
    ids=["wrapped", "past 180", "split"],
)
def test_an_area_may_cross_the_date_line(area):
    model = knockon.parse("w {lon=179.5, lat=-17}\ne {lon=-179.5, lat=-17}\nfar {lon=0, lat=-17}")
    assert inside(area, model)[0] == ("w", "e")


def test_an_outline_that_crosses_itself_is_repaired():
    names, notices = inside(shapely.Polygon([(10, 49.9), (10.4, 50.1), (10.4, 49.9), (10, 50.1)]))
    assert {"inside", "border"} <= set(names) and "repaired" in notices[0]


def test_an_empty_area_suggests_the_cause():
    names, notices = inside(box(49.9, 9.9, 50.1, 10.3))
    assert names == () and "--area-swap-xy" in notices[-1]


def test_an_area_needs_a_model_with_coordinates():
    with pytest.raises(knockon.InputError, match="has coordinates"):
        inside(WEST, knockon.parse("a <- b"))


def test_an_area_may_be_wkt_in_a_table():
    file = text_file("area.csv", f'name,WKT\nflood,"{WEST.wkt}"\n')
    assert knockon.failures(MODEL, area=file, area_crs="EPSG:4326") == inside(WEST)[0]
