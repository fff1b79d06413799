"""An invented county with as many features as the paper's, as GIS layers or straight as a model.

It lies in the open South Pacific, thousands of kilometres from any real power station.
"""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from knockon.builders.loading.inventory import Inventory, Members
from knockon.builders.recipes.paper import paper_recipe, with_no_weight
from knockon.builders.wiring.assemble import assemble
from knockon.errors import InputError, Problem
from knockon.geo.earth import Paths, points_of
from knockon.geo.polylines import Polylines
from knockon.model.model import Model
from knockon.numerics.graphs import Floats, Indices
from knockon.output import PathLike, whole_file

COUNTS = {"generators": 70, "towers": 2690, "buildings": 7100, "lines": 470, "fibers": 42723}
REGIONS = ("centre", "north", "east", "south", "west")
LARGEST_SCALE = 100

_PREFIXES = dict(zip(COUNTS, ("gen", "tower", "building", "line", "fiber"), strict=True))
_CENTRE = np.array([-125.0, -45.0])
_KM_PER_DEGREE = np.array([78.85, 111.13])
_HALF_SIDE_KM = 75
_TOWNS = 25
# The central square has a fifth of the area.
_INNER = 1 / math.sqrt(5)
# For each layer of points: the share that lies in the country, and its spread in town radii.
_SCATTER = {"generators": (0.3, 2.5), "towers": (0.3, 1.4), "buildings": (0.05, 0.8)}
_MEAN_POPULATION = {"towers": 900, "buildings": 200}


@dataclass(frozen=True)
class County:
    """``shapes[layer][feature, vertex]`` is a longitude and latitude."""

    shapes: dict[str, Floats]
    population: dict[str, Indices]

    def names(self, layer: str) -> list[str]:
        if layer == "regions":
            return list(REGIONS)
        return [f"{_PREFIXES[layer]}{number}" for number in range(len(self.shapes[layer]))]


def check_scale(scale: float) -> None:
    if not 0 < scale <= LARGEST_SCALE:
        remedy = f"Use a number above 0, up to {LARGEST_SCALE}; 1 gives the paper's counts."
        raise InputError(Problem(f"the scale is {scale:g}", remedy))


def make_county(scale: float = 1.0, seed: int = 0) -> County:
    """The paper's counts times ``scale``, on an area that grows with them."""
    check_scale(scale)
    chance = np.random.default_rng(seed % 2**64)
    counts = {layer: max(2, round(count * scale)) for layer, count in COUNTS.items()}
    half_side = _HALF_SIDE_KM * math.sqrt(scale)
    towns = _town_centres(chance, max(len(REGIONS), round(_TOWNS * scale))) * half_side
    sizes = chance.lognormal(0, 0.6, len(towns))
    radii = 3 * np.sqrt(sizes) * min(1, half_side / 30)
    km: dict[str, Floats] = {}
    for layer, (rural, spread) in _SCATTER.items():
        town = chance.choice(len(towns), counts[layer], p=sizes / sizes.sum())
        places = chance.normal(towns[town], spread * radii[town, None])
        moved = (chance.random(len(town)) < rural) | (np.abs(places) > 0.99 * half_side).any(axis=1)
        places[moved] = chance.uniform(-0.99, 0.99, (moved.sum(), 2)) * half_side
        km[layer] = places[:, None]
    substations = km["towers"][: counts["lines"] // 3, 0]
    grid = np.concatenate([km["generators"][:, 0], substations])
    km["lines"] = _routes(chance, grid, counts["lines"], choices=6)
    km["fibers"] = _routes(chance, km["buildings"][:, 0], counts["fibers"], choices=16)
    km["regions"] = _regions() * half_side
    return County(
        {layer: (_CENTRE + shape / _KM_PER_DEGREE).round(6) for layer, shape in km.items()},
        {
            layer: np.ceil(chance.gamma(2, mean / 2, counts[layer])).astype(np.int64)
            for layer, mean in _MEAN_POPULATION.items()
        },
    )


def _town_centres(chance: np.random.Generator, count: int) -> Floats:
    """Places in the square from -1 to 1, dealt to the regions in turn."""
    region = np.arange(count) % len(REGIONS)
    depth = np.sqrt(chance.uniform(_INNER**2 + 0.05, 0.8, count))
    outer = (depth * chance.uniform(-0.85, 0.85, count) + 1j * depth) * (-1j) ** (region - 1)
    inner = chance.uniform(-0.85, 0.85, (count, 2)) * _INNER
    return np.where(region[:, None] == 0, inner, np.stack([outer.real, outer.imag], axis=1))


def _regions() -> Floats:
    """A central square, and the four parts that the diagonals cut from the rest."""
    square = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
    north = np.array([1 + 1j, -1 + 1j, _INNER * (-1 + 1j), _INNER * (1 + 1j), 1 + 1j])
    rings = np.array([square * _INNER, *(north * (-1j) ** turn for turn in range(4))])
    return np.stack([rings.real, rings.imag], axis=-1)


def _routes(chance: np.random.Generator, stops: Floats, count: int, choices: int) -> Floats:
    """Lines with one bend, from each stop in turn to one of its nearest neighbours."""
    choices = min(choices, len(stops) - 1)
    neighbours = np.asarray(KDTree(stops).query(stops, list(range(2, choices + 2)))[1])
    lap, start = np.divmod(np.arange(count), len(stops))
    tail, head = stops[start], stops[chance.permuted(neighbours, axis=1)[start, lap % choices]]
    bend = tail + (head - tail) * chance.uniform(0.25, 0.75, (count, 2))
    return np.stack([tail, bend, head], axis=1)


def county_model(
    scale: float = 1.0, seed: int = 0, *, shared_lines: bool = False, weighted: bool = False
) -> Model:
    """The model that ``build`` makes of the county's layers, with no files and no GIS library.

    ``shared_lines`` is ``--lines`` with ``--fibers``, and ``weighted`` is ``--weight population``.

    >>> len(county_model(0.1))
    2951
    """
    county, recipe = make_county(scale, seed), paper_recipe()
    layers = COUNTS if shared_lines else _SCATTER
    members = {layer: _members(county, layer, weighted) for layer in layers}
    return assemble(Inventory(with_no_weight(recipe) if weighted else recipe, members), "county")


def _members(county: County, layer: str, weighted: bool) -> Members:
    shape, names = county.shapes[layer], county.names(layer)
    lon, lat = shape.reshape(-1, 2).T
    if layer in _SCATTER:
        people = county.population.get(layer) if weighted else None
        values = {} if people is None else {"weight": people.astype(float).tolist()}
        return Members(names, lon, lat, values)
    feature = np.repeat(np.arange(len(shape)), shape.shape[1])
    paths = Paths.through(points_of(lon, lat), feature, feature)
    routes = Polylines(shape.reshape(-1, 2), shape.shape[1] * np.arange(len(shape) + 1))
    return Members(names, *paths.middles(len(shape)), paths=paths, routes=routes)


def write_county(county: County, folder: PathLike) -> dict[str, Path]:
    """Write each layer as ``LAYER.geojson`` in a folder that exists."""
    files = {layer: Path(folder, f"{layer}.geojson") for layer in county.shapes}
    for layer, file in files.items():
        with whole_file(file) as scratch, scratch.open("w", encoding="utf-8") as stream:
            stream.write('{"type": "FeatureCollection", "description": "Invented by knockon", ')
            stream.write('"features": [')
            for number, feature in enumerate(_features(county, layer)):
                stream.write(f"{',' if number else ''}\n{json.dumps(feature)}")
            stream.write("\n]}\n")
    return files


def _features(county: County, layer: str) -> Iterator[dict[str, object]]:
    for number, name in enumerate(county.names(layer)):
        vertices = county.shapes[layer][number].tolist()
        if layer == "regions":
            geometry = {"type": "Polygon", "coordinates": [vertices]}
        elif layer in _SCATTER:
            geometry = {"type": "Point", "coordinates": vertices[0]}
        else:
            geometry = {"type": "LineString", "coordinates": vertices}
        properties: dict[str, object] = {"id": name}
        if layer in county.population:
            properties["population"] = county.population[layer].item(number)
        yield {"type": "Feature", "properties": properties, "geometry": geometry}
