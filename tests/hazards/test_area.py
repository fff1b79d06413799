import sys

import pytest
import shapely
from rasterio.transform import Affine

import knockon
from knockon.hazards.area import area_map
from knockon.hazards.outline import outline_of
from tests.builders.maps import geojson, text_file
from tests.hazards.rasters import geotiff, hazard_file

TEXT = """
[water]
well {kind=well, source, lon=0.5, lat=9.5}
pump {kind=pump, lon=1.5, lat=9.5}
town {kind=town, lon=3.5, lat=9.5}
main: well -- pump {kind=pipe}
spur: pump -- town {kind=pipe}
"""


@pytest.fixture
def cascade(cli):
    model = text_file("m.iim", TEXT)
    geotiff("a.tif", [[0, 0.1, 2, 0]])
    return lambda *options: cli("cascade", model, "--json", "--area", *options)


@pytest.mark.parametrize(
    ("options", "initial"),
    [
        (["--above", 0], {"pump", "main", "spur"}),
        (["--above", 0.1], {"spur"}),  # float32 holds a little more than 0.1
        (["--above", 0, "--except", "pipe"], {"pump"}),
        (["--above", 0, "--only", "pipe"], {"main", "spur"}),
        (
            ["--above", -1, "--only", "water", "--except", "pipe", "--except", "source"],
            {"pump", "town"},
        ),
    ],
)
def test_a_raster_fails_what_is_above_the_level(cascade, options, initial):
    assert set(cascade("a.tif", *options).json["steps"][0]) == initial


def test_a_raster_and_polygons_together(cascade):
    polygons = geojson("b.geojson", {"a": shapely.box(3, 9, 4, 10)})
    done = cascade("a.tif", "--area", polygons, "--above", 1)
    assert set(done.json["steps"][0]) == {"spur", "town"}
    assert "are for a raster" in cascade(polygons, "--above", 1).err


def test_messages_help_to_choose_the_level(cascade):
    bare = cascade("a.tif")
    assert bare.code == 2 and "--above 0.5. The entities meet values from 0 to 2." in bare.err
    assert "no entity is above 5" in cascade("a.tif", "--above", 5).err
    assert "2 entities meet exactly 0.1" in cascade("a.tif", "--above", 0.1).err
    assert cascade("a.tif", "--above", "nan").code == 2


def test_a_map_that_misses_is_a_warning(cascade):
    far = geotiff("far.tif", [[1]], transform=Affine(1, 0, 40, 0, -1, 5))
    assert cascade(far, "--above", 0).err.startswith("warning: far.tif: the map misses")


def test_a_drawn_route_counts_and_not_its_chord():
    builder = knockon.ModelBuilder()
    builder.add("a", source=True, lon=0.5, lat=9.5)
    builder.add("b", lon=2.5, lat=9.5)
    builder.link("l", "a", "b", drawn_route=[(0.5, 9.5), (0.5, 8.5), (2.5, 8.5), (2.5, 9.5)])
    on_chord = geotiff("chord.tif", [[0, 1, 0], [0, 0, 0]])
    on_route = geotiff("route.tif", [[0, 0, 0], [0, 1, 0]])
    assert knockon.failures(builder.build(), area=on_chord, above=0) == ()
    assert knockon.failures(builder.build(), area=on_route, above=0) == ("l",)


def test_the_outline_of_a_raster():
    model = knockon.parse("a {lon=0, lat=7}\nb {lon=3, lat=10}")
    (ring,) = outline_of(model, area_map(geotiff("a.tif", [[0, 0, 0], [1, 2, 0]])), above=1)
    assert shapely.Polygon(ring).bounds == pytest.approx((1, 8, 2, 9), abs=0.02)


def test_without_rasterio_the_message_names_the_extra(cascade, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "rasterio", None)
    hazard = hazard_file({None: "a.tif"}, "threshold = 1")
    for done in (cascade("a.tif", "--above", 0), cli("risk", "m.iim", "--hazard", hazard)):
        assert (done.code, done.out) == (2, "")
        assert "needs rasterio" in done.err and 'pip install ".[hazards]"' in done.err
