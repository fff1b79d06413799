"""GIS files give the values that a GIS program shows, whatever else they hold."""

import json
import sqlite3
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely

import knockon
from knockon.geo.gis_staging import stage
from tests.builders.maps import equations, gdal_file, geojson, problems, recipe, text_file

PLACES = {"a": (10.0, 50.0), "b": (10.1, 50.0)}
LONG = 2**53 + 1


def assets(file, more=""):
    return recipe(f'[assets.n]\nfile = "{file}"\n{more}')


@pytest.mark.parametrize("file", ["n.geojson", "n.gpkg", "n.shp"])
def test_a_long_id_stays_exact_in_a_field_with_nulls(file):
    pyogrio.raw.write(
        file,
        shapely.to_wkb(shapely.points([[10, 50]] * 3)),
        [np.array([LONG - 1, LONG, 5]), np.array([0, 0, LONG])],
        ["id", "fed_by"],
        field_mask=[None, np.array([True, True, False])],
        geometry_type="Point",
        crs="EPSG:4326",
    )
    model = knockon.build(assets(file, f'[[dependencies]]\nfile = "{file}"'))
    assert equations(model) == {"5": str(LONG)}


def test_a_number_too_long_for_any_field_stays_as_typed():
    geojson("n.geojson", {10**22 + 1: (10.0, 50.0), 10**22 + 2: (10.0, 50.0)})
    assert knockon.build(assets("n.geojson")).names == (str(10**22 + 1), str(10**22 + 2))


def undeclared_shapefile(name, encoding):
    gdal_file("n.shp", {"#" * 20: (10.0, 50.0)})
    Path("n.cpg").unlink()
    table = Path("n.dbf")
    table.write_bytes(table.read_bytes().replace(b"#" * 20, name.encode(encoding).ljust(20)))
    return assets("n.shp")


@pytest.mark.parametrize(
    ("name", "encoding", "notices"),
    [
        ("Œuvre – à", "utf-8", 0),
        ("Верх", "utf-8", 0),
        ("Œuvre – à", "cp1252", 1),
        ("é", "cp1252", 1),
    ],
)
def test_a_shapefile_that_declares_no_encoding(name, encoding, notices):
    model = knockon.build(undeclared_shapefile(name, encoding))
    assert (model.names, len(model.notices)) == ((name,), notices)


def test_the_note_on_a_guessed_encoding_gives_a_remedy_that_works():
    study = undeclared_shapefile("北站", "gbk")
    assert ".cpg" in knockon.build(study).notices[0]
    text_file("n.cpg", "GBK")
    assert knockon.build(study).names == ("北站",)


@pytest.mark.parametrize("cells", [[["x", "y"], []], [[True, False], None], [{"k": [1]}, 2]])
def test_lists_and_objects_among_the_properties_do_no_harm(cells):
    assert knockon.build(assets(geojson("n.geojson", PLACES, tags=cells))).names == ("a", "b")


def test_a_field_that_cannot_be_read_matters_only_if_it_is_used():
    gdal_file("n.gpkg", PLACES)
    with closing(sqlite3.connect("n.gpkg")) as database:
        database.execute("ALTER TABLE n ADD COLUMN remark TEXT DEFAULT x'c328ff'")
        database.commit()
    assert knockon.build(assets("n.gpkg")).names == ("a", "b")
    assert (
        "'remark' cannot be read" in problems(assets("n.gpkg", 'columns = { kind = "remark" }'))[0]
    )


def test_the_last_edits_of_an_open_geopackage_count_where_links_cannot_be_made(monkeypatch):
    def refuse(*_):
        raise OSError

    monkeypatch.setattr(Path, "symlink_to", refuse)
    gdal_file("n.gpkg", PLACES, layer_options={"SPATIAL_INDEX": "NO"})
    with closing(sqlite3.connect("n.gpkg")) as database:
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("UPDATE n SET id = 'edited' WHERE id = 'a'")
        database.commit()
        assert knockon.build(assets("n.gpkg")).names == ("edited", "b")


def test_the_frame_of_an_image_is_no_hazard():
    kml = """
        <kml><Document><GroundOverlay><Icon><href>x.png</href>
        </Icon><LatLonBox><north>9</north><south>0</south><east>9</east><west>0</west></LatLonBox>
        </GroundOverlay><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>
        1,1 3,1 2,3 1,1</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>
        </Document></kml>
    """
    model = knockon.parse("in {lon=2, lat=2}\nout {lon=5, lat=5}")
    inside = knockon.failures(model, area=text_file("o.kml", kml))
    assert inside == ("in",) and "image overlays" in inside.notices[0]


def test_gdals_limit_on_the_size_of_a_feature_is_lifted_and_put_back():
    area = geojson("area.geojson", {"disc": shapely.Point(2, 2).buffer(1, quad_segs=2000)})
    pyogrio.set_gdal_config_options({"OGR_GEOJSON_MAX_OBJ_SIZE": "0.01"})
    try:
        assert knockon.failures(knockon.parse("in {lon=2, lat=2}"), area=area) == ("in",)
        assert pyogrio.get_gdal_config_option("OGR_GEOJSON_MAX_OBJ_SIZE") == "0.01"
    finally:
        pyogrio.set_gdal_config_options({"OGR_GEOJSON_MAX_OBJ_SIZE": None})


LINK, NAMED = json.dumps({"type": "link"}), json.dumps({"type": "name"})


@pytest.mark.parametrize(
    "members",
    [
        f'"crs": {LINK}, "CRS": {NAMED}',
        f'"CRS": {NAMED}, "Crs": {LINK}',
        f'"crs": {LINK}, "crs": {NAMED}',
        f'"crs\\u0000x": {LINK}',
        '"crs": {"TYPE": "URL", "type": "name"}',
        '"crs": {"type": "\\u006cink", "Type": "name"}',
    ],
)
def test_a_linked_coordinate_system_is_refused_before_gdal_gets_a_file(members):
    file = text_file("n.geojson", f'{{"type": "FeatureCollection", {members}, "features": []}}')
    Path("scratch").mkdir()
    with pytest.raises(knockon.InputError, match="given as a link"):
        stage(Path(file), Path("scratch"))
    assert not list(Path("scratch").iterdir())


def test_reading_on_several_threads_leaves_the_warning_filters_alone():
    study = assets(geojson("n.geojson", PLACES))
    knockon.build(study)
    before = list(warnings.filters), warnings.showwarning
    with ThreadPoolExecutor(4) as pool:
        assert {model.names for model in pool.map(knockon.build, [study] * 24)} == {("a", "b")}
    assert (warnings.filters, warnings.showwarning) == before
