"""The outline of a hazard's map, for drawing it beneath a model."""

import numpy as np

from knockon.errors import require
from knockon.formats.common.findings import Findings
from knockon.geo.polylines import Polylines
from knockon.geo.raster import open_raster
from knockon.geo.raster_files import is_raster
from knockon.hazards.fragility import exceeds
from knockon.hazards.intensity import HazardMap, placed_on, polygons_of
from knockon.model.model import Model
from knockon.numerics.graphs import Floats

_STEPS = 300  # samples of a raster across the model, and as many down
_MARGIN = 0.1  # of the model's extent


def outline_of(model: Model, map: HazardMap, above: float = 0.0) -> list[Floats]:
    """Closed rings of x and y, in the model's coordinates, around what is ``above`` a level.

    A ring inside another is a hole. A raster's outline is coarse, and ends near the model's edge.
    """
    shapely, told = require("shapely", "gis"), Findings()
    map, places = placed_on(model, map, told)
    if not is_raster(map.source.path):
        polygons, values = polygons_of(map, told)
        return polygons.rings(exceeds(values, above))
    low, high = places.xy.min(axis=0), places.xy.max(axis=0)
    margin = _MARGIN * ((high - low).max() or 0.1)
    xs, ys = np.linspace(low - margin, high + margin, _STEPS + 1).T
    x, y = (grid.ravel() for grid in np.meshgrid((xs[1:] + xs[:-1]) / 2, (ys[1:] + ys[:-1]) / 2))
    with open_raster(map.source, map.band, map.no_data) as raster:
        values = raster.highest(Polylines.of_points(x, y, places.on_plane))[0]
    inside = exceeds(values, above).reshape(_STEPS, _STEPS)
    row, column = np.nonzero(np.diff(inside, prepend=False, append=False))
    runs = shapely.box(xs[column[::2]], ys[row[::2]], xs[column[1::2]], ys[row[::2] + 1])
    whole = shapely.simplify(shapely.union_all(runs), min(xs[1] - xs[0], ys[1] - ys[0]) * 0.75)
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(whole))]
