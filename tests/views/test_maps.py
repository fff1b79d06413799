import json
import shutil
import subprocess

import pytest

import knockon

TOWN = """
[power]
plant {source, lon=10, lat=50, cost=inf, FID="x", Weight2=1}
north {lon=10, lat=51, weight=5, label="Hôpital <Nord>", probability=0.5}
east {lon=11, lat=51}
bent: plant -- north {drawn_route="10 50, 9 50.5, 10 51"}
straight: north -- east
[water]
pump <- east
"""
PLANE = "tank {source, plane_x=5000, plane_y=-20}\ntap {plane_x=0, plane_y=7}\npipe: tank -- tap"


def features_of(subject, tmp_path):
    subject.to_map(tmp_path / "map.geojson")
    features = json.loads((tmp_path / "map.geojson").read_text("utf-8"))["features"]
    return {f["properties"]["entity"]: f["properties"] | {"at": f["geometry"]} for f in features}


def ends_of(feature):
    return [feature["at"]["coordinates"][place] for place in (0, -1)]


def ogrinfo(path):
    if not shutil.which("ogrinfo"):
        pytest.skip("this needs GDAL's ogrinfo")
    done = subprocess.run(["ogrinfo", "-ro", "-al", path], capture_output=True, check=True)
    assert done.stderr == b""
    return done.stdout.decode()


def test_a_cascades_map_has_points_routes_and_causes(tmp_path):
    found = features_of(knockon.cascade(knockon.parse(TOWN), ["straight"]), tmp_path)
    assert found["east"] == {
        **{"entity": "east", "layer": "power", "kind": None, "label": None, "weight": 1},
        **{"failed": True, "initial": False, "step": 1, "reason": "supply", "cause": "straight"},
        "at": {"type": "Point", "coordinates": [11, 51]},
    }
    assert (found["north"]["failed"], found["north"]["step"]) == (False, None)
    assert found["bent"]["at"]["coordinates"] == [[10, 50], [9, 50.5], [10, 51]]
    assert ends_of(found["straight"]) == [[10, 51], [11, 51]]
    assert (found["pump"]["at"], found["pump"]["cause"]) == (None, "east")


@pytest.mark.parametrize(
    ("ask", "name", "column", "value"),
    [
        (lambda m: m, "pump", "needs", "east"),
        (lambda m: m, "plant", "cost", None),
        (lambda m: knockon.worst(m, 1), "bent", "initial", True),
        (lambda m: knockon.rank(m), "north", "impact", 7),
        (lambda m: knockon.curve(m, max_k=2), "pump", "failed_at_k", 1),
        (lambda m: knockon.robustness(m, target="north"), "bent", "initial", True),
        (lambda m: knockon.protect(m, fail=["bent"], budget=1), "bent", "protected", True),
        (lambda m: knockon.risk(m, scenarios=[["bent"], []]), "north", "mean_loss", 2.5),
    ],
)
def test_every_result_has_a_map_and_a_frame(tmp_path, ask, name, column, value):
    subject = ask(knockon.parse(TOWN))
    assert features_of(subject, tmp_path)[name][column] == value
    pytest.importorskip("pandas")
    assert len(subject.to_frame()) > 0


def test_a_geopackage_has_typed_columns_in_a_layer_for_each_shape(tmp_path):
    pytest.importorskip("pyogrio")
    model = knockon.parse(TOWN)
    for subject in (model, knockon.cascade(model, ["straight"])):  # the second replaces the first
        subject.to_map(tmp_path / "map.gpkg")
    text = ogrinfo(tmp_path / "map.gpkg")
    for part in (
        *("Layer name: points", "Layer name: routes", "Layer name: unplaced", "WGS 84"),
        *("LINESTRING (10 50,9.0 50.5,10 51)", "failed (Integer(Boolean)) = 1"),
        *("step (Integer64) = (null)", "label (String) = Hôpital <Nord>"),
    ):
        assert part in text
    assert "needs" not in text


@pytest.mark.parametrize("file", ["map.geojson", "map.gpkg"])
def test_a_local_plane_is_not_taken_for_degrees(tmp_path, file):
    pytest.importorskip("pyogrio")
    knockon.parse(PLANE).to_map(tmp_path / file)
    text = ogrinfo(tmp_path / file)
    assert "LINESTRING (5000 -20,0 7)" in text
    assert "ENGCRS" in text
    assert "WGS 84" not in text


def test_a_link_across_180_degrees_goes_the_short_way(tmp_path):
    model = knockon.parse("a {source, lon=179, lat=0}\nb {lon=-179, lat=0}\nab: a -- b")
    found = features_of(model, tmp_path)
    assert ends_of(found["ab"]) == [[179, 0], [181, 0]]
    assert found["b"]["at"]["coordinates"] == [-179, 0]


@pytest.mark.parametrize(
    ("text", "file", "words"), [("a <- b", "m.geojson", "has a position"), (TOWN, "m.shp", ".gpkg")]
)
def test_a_map_that_cannot_be_written_is_refused(tmp_path, text, file, words):
    with pytest.raises(knockon.InputError, match=words):
        knockon.parse(text).to_map(tmp_path / file)
    assert not list(tmp_path.iterdir())
