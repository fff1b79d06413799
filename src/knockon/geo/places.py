"""Where the entities of a model are: a point or a line for each. Areas and maps start here."""

import numpy as np

from knockon.geo.polylines import Polylines, direct_lines
from knockon.model.model import Model


def places_of(model: Model, on_plane: bool | None = None) -> Polylines:
    """Each entity's drawn route, or else its point, or else the shortest way between its ends.

    The places are in longitude and latitude, or else ``on_plane``. By default they are on the
    plane if nothing has a longitude. An entity that is placed only in the other way has none.
    """
    arrays = model.arrays
    if on_plane is None:
        on_plane = bool(np.isnan(arrays.lon).all() and not np.isnan(arrays.plane_x).all())
    x, y = (arrays.plane_x, arrays.plane_y) if on_plane else (arrays.lon, arrays.lat)
    routes = Polylines(np.asarray(arrays.route_points), np.array(arrays.route_start), on_plane)
    places = routes.only(arrays.routes_on_plane() == on_plane)
    places = places.or_else(Polylines.of_points(x, y, on_plane))
    xy, bare = np.stack([x, y], axis=1), ~places.placed[arrays.link]
    direct = direct_lines(xy[arrays.link_from[bare]], xy[arrays.link_to[bare]], on_plane)
    return places.or_else(direct.spread(arrays.link[bare], arrays.count))
