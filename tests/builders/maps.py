"""Small GIS files and recipes, written into the current folder."""

import json
import textwrap
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely

import knockon

GENERATORS = {"g1": (10.0, 50.0), "g2": (10.2, 50.0), "g3": (10.5, 50.0)}
TOWERS = {"t1": (10.01, 50.02), "t2": (10.45, 50.02)}
BUILDINGS = {"b1": (10.05, 49.98), "b2": (10.4, 49.98)}


def shape_of(place):
    """A pair is a point, and a list of pairs a line."""
    if isinstance(place, tuple):
        return shapely.Point(place)
    return shapely.LineString(place) if isinstance(place, list) else place


def text_file(name, text, encoding="utf-8"):
    Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding=encoding)
    return name


def geojson(file, places, *, key="id", **columns):
    """``places`` holds ids and their shapes, as a dict or as pairs."""
    pairs = places.items() if isinstance(places, dict) else places
    features = [
        {
            "type": "Feature",
            "properties": {key: id, **{column: cells[row] for column, cells in columns.items()}},
            "geometry": None if place is None else shapely.geometry.mapping(shape_of(place)),
        }
        for row, (id, place) in enumerate(pairs)
    ]
    return text_file(file, json.dumps({"type": "FeatureCollection", "features": features}))


def gdal_file(name, places, crs="EPSG:4326", key="id", **options):
    """A layer in the format that the name's suffix stands for."""
    shapes = [shape_of(place) for place in places.values()]
    pyogrio.raw.write(
        name,
        shapely.to_wkb(shapes),
        [np.array(list(places), object)],
        [key],
        geometry_type=shapes[0].geom_type,
        crs=crs,
        **options,
    )
    return name


def layers(**files):
    """The three layers that the paper's rules need, of which any may be replaced."""
    usual = {"generators": GENERATORS, "towers": TOWERS, "buildings": BUILDINGS}
    return {
        role: geojson(f"{role}.geojson", file) if isinstance(file, dict | list) else file
        for role, file in (usual | files).items()
    }


def flags(files):
    return [word for role, file in files.items() for word in (f"--{role}", file)]


def recipe(text, version=1):
    return text_file("study.toml", f"version = {version}\n" + textwrap.dedent(text).lstrip("\n"))


def problems(*arguments, **options):
    """The lines of the error that ``build`` must raise."""
    with pytest.raises(knockon.InputError) as error:
        knockon.build(*arguments, **options)
    return error.value.lines()


def equations(model):
    return {entity.name: str(entity.needs) for entity in model.entities() if entity.needs}
