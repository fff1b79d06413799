"""Other people's files, unchanged."""

from collections import Counter

import pytest

import knockon
from tests.builders.maps import layers, problems, recipe

# The number of features, and the first one's name and position.
FILES = {
    "gis/geopandas/naturalearth_cities/naturalearth_cities.shp": (243, "Vatican City", 12.45, 41.9),
    "gis/geopandas/null_geom.geojson": (2, "Null Geometry", None, None),
    "gis/geopandas/nybb_16a.zip": (5, "1", -74.15, 40.57),
    "gis/libkml/csv/gnis-ak-first-101.csv": (101, "247074", -123.84, 39.31),
    "gis/libkml/kml/gnis-ak-first-101.kml": (101, "feature-247074", -123.84, 39.31),
    "gis/libkml/kmz/doc.kmz": (1, "doc.kml", None, None),
    "gis/pyincore/epn_links.shp": (30, "a4f63126-bb4b-45e7-9029-47984155f859", -97.46, 35.21),
    "gis/pyincore/epn_nodes.shp": (32, "32", -97.47, 35.21),
    "gis/pyincore/graph.csv": (30, "1", None, None),
    "gis/pyogrio/line_zm.gpkg": (1, "1", -109.13, 49.86),
    "gis/pyogrio/test_gpkg_nulls.gpkg": (4, "1", 0, 0),
    "gis/sf/b_pump.gpkg": (1, "1", -0.14, 51.51),
    "gis/sf/nc.gpkg": (100, "1825", -81.49, 36.42),
    "gis/snkit/small-demo.geojson": (13, "1", 0.03, 0),
    "rts-gmlc/branch.csv": (120, "A1", None, None),
    "rts-gmlc/branch.geojson": (120, "A1", -113.83, 33.38),
    "rts-gmlc/bus.csv": (73, "101", -113.84, 33.4),
    "rts-gmlc/bus.geojson": (73, "101", -113.84, 33.4),
    "rts-gmlc/gen.csv": (158, "101_CT_1", None, None),
}


def fetched(path):
    if not path.exists():
        pytest.skip(f"{path} has not been fetched (see docs/data.md)")
    return path


@pytest.mark.parametrize(("file", "expected"), FILES.items(), ids=FILES)
def test_every_feature_becomes_an_entity(data, file, expected):
    fetched(data / file)
    model = knockon.build(recipe(f'[assets.all]\nfile = "{file}"'), data=data)
    first = next(model.entities())
    assert (len(model), first.name, first.lon, first.lat) == pytest.approx(expected, abs=0.006)
    assert all("is not read, but holds" in warning for warning in model.warnings)


@pytest.mark.parametrize(("file", "expected"), FILES.items(), ids=FILES)
def test_every_file_serves_as_a_layer_or_says_why_not(data, file, expected):
    files = layers(lines=fetched(data / file))
    if expected[2] is None:
        (problem,) = problems(**files)
        assert "--skip-missing" in problem or "--xy-columns" in problem
    else:
        kinds = Counter(entity.kind for entity in knockon.build(**files).entities())
        assert kinds["line"] == expected[0]


def test_projected_boroughs_sort_points_in_degrees(data):
    places = {"Central Park": (-73.9654, 40.7829), "Prospect Park": (-73.969, 40.6602)}
    models = knockon.build(
        **layers(generators=places),
        regions=fetched(data / "gis/geopandas/nybb_16a.zip"),
        id_column={"regions": "BoroName"},
    )
    assert {name: model.names for name, model in models.items()} == {
        "Brooklyn": ("Prospect Park",),
        "Manhattan": ("Central Park",),
    }


def test_shelby_county(data, examples):
    model = knockon.build(examples / "shelby-county.toml", data=data / "shelby-county")
    assert Counter(entity.ends is None for entity in model.entities()) == {True: 167, False: 217}
    assert model.layers == ("power", "water", "gas", "telecom")
    assert not model.warnings and all("are not read" in notice for notice in model.notices)
    assert knockon.cascade(model, []).impact == 0
    assert max(knockon.cascade(model, [name]).impact for name in model) == 9


def test_rts_gmlc(data, examples):
    model = knockon.build(examples / "rts-gmlc.toml", data=data / "rts-gmlc")
    kinds = Counter(entity.kind for entity in model.entities())
    assert kinds == {"bus": 73, "branch": 120, "generator": 154, "tie": 154}
    assert knockon.cascade(model, []).impact == 0
    generators = [entity.name for entity in model.entities() if entity.source]
    assert knockon.cascade(model, generators).impact == 8550


@pytest.mark.parametrize(
    ("name", "nodes", "links", "unplaced"),
    [("abilene", 11, 14, 0), ("iris", 51, 64, 0), ("kdl", 754, 899, 28)],
)
def test_topology_zoo(data, examples, name, nodes, links, unplaced):
    model = knockon.build(examples / f"topology-zoo/{name}.toml", data=data / "topology-zoo")
    own = [entity for entity in model.entities() if entity.ends is None]
    assert (len(own), len(model) - len(own)) == (nodes, links)
    assert sum(entity.lon is None for entity in own) == unplaced
    assert knockon.cascade(model, []).impact == 0
    assert knockon.cascade(model, [entity.name for entity in own if entity.source]).impact == nodes
