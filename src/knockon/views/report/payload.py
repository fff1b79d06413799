"""A model as the page's scripts read it (see ``assets/model.js``)."""

import json
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from knockon.model.attributes import FLAGS, FORMAT2_FLAGS, NUMBERS
from knockon.model.model import Model
from knockon.model.names import quoted
from knockon.numerics.graphs import Bools, Floats

# Ten centimetres: further digits would only make the page larger.
_DEGREE_DIGITS = 6
# Connectors and links seldom have coordinates, so a small share with them is enough for a map.
_LOCATED_SHARE = 0.05
_MOST_ROUTE_POINTS = 200_000  # about 4 MB of the page
_MORE_NUMBERS = ("shield_cost", "backup_cost", "repair_time")


class Positions(NamedTuple):
    x: Floats
    y: Floats
    on_plane: bool


def positions_of(model: Model) -> Positions:
    """Degrees, if two entities have them, and else the local plane."""
    arrays = model.arrays
    if np.isfinite(arrays.lon).sum() < 2 and np.isfinite(arrays.plane_x + arrays.plane_y).any():
        return Positions(arrays.plane_x, arrays.plane_y, True)
    return Positions(arrays.lon, arrays.lat, False)


def has_map(model: Model) -> bool:
    """On a map in degrees, what has a place only on the plane is drawn beside the rest."""
    located = np.count_nonzero(np.isfinite(positions_of(model).x) | _is_on_plane(model))
    return bool(located >= max(2, _LOCATED_SHARE * len(model)))


def _is_on_plane(model: Model) -> Bools:
    return np.isfinite(model.arrays.plane_x + model.arrays.plane_y)


def model_payload(model: Model, within: float | None = None) -> dict[str, Any]:
    arrays = model.arrays
    numbers = {key: getattr(arrays, key) for key in (*NUMBERS, *_MORE_NUMBERS)}
    numbers |= {key: numbers[key].round(_DEGREE_DIGITS) for key in ("lon", "lat")}
    numbers |= {"plane_x": arrays.plane_x, "plane_y": arrays.plane_y}
    links = [arrays.link, arrays.link_from, arrays.link_to, arrays.link_one_way]
    return {
        "names": model.names,
        # As a list of names writes them, where that differs.
        "quoted": [(v, text) for v, n in enumerate(model.names) if (text := quoted(n)) != n],
        "layers": arrays.layer_names,
        "kinds": arrays.kind_names,
        "unit": model.unit,
        "within": within,
        "reserves": _pairs(arrays.delay > 0, arrays.delay),
        "stores": _pairs(arrays.stores(), arrays.storage),
        "routes": _routes(model, on_plane=False),
        "planeRoutes": _routes(model, on_plane=True),
        "onPlane": positions_of(model).on_plane,
        "layer": _column(arrays.layer),
        "kind": _column(arrays.kind),
        "need": arrays.need.tolist(),
        "partStart": arrays.part_start.tolist(),
        "parts": arrays.parts.tolist(),
        "gateOwner": arrays.owner[arrays.count :].tolist(),
        "links": np.column_stack(links).tolist(),
        # Pairs, not objects: in JavaScript, a key such as __proto__ is no ordinary key.
        "texts": [(key, list(values.items())) for key, values in arrays.texts.items()],
        **{key: _column(values) for key, values in numbers.items()},
        **{
            flag: np.flatnonzero(getattr(arrays, flag)).tolist()
            for flag in (*FLAGS, *FORMAT2_FLAGS)
        },
    }


def _pairs(chosen: Bools, values: Floats) -> list[tuple[int, float]]:
    return list(zip(np.flatnonzero(chosen).tolist(), values[chosen].tolist(), strict=True))


def _routes(model: Model, on_plane: bool) -> list[tuple[int, list[float]]]:
    """Each drawn route as x, y, x, y and so on. With too many points, some bends are left out."""
    arrays = model.arrays
    is_drawn = (np.diff(arrays.route_start) > 0) & (arrays.routes_on_plane() == on_plane)
    stride = math.ceil(len(arrays.route_points) / _MOST_ROUTE_POINTS)
    routes = []
    for entity in np.flatnonzero(is_drawn).tolist():
        route = arrays.route(entity)
        points = np.concatenate([route[:-1:stride], route[-1:]])
        routes.append((entity, points.round(_DEGREE_DIGITS).ravel().tolist()))
    return routes


def _column(values: NDArray[Any]) -> object:
    """A list, or the one value that all entities share. What is not finite becomes ``None``."""
    plain = [value if math.isfinite(value) else None for value in values.tolist()]
    return plain[0] if len(set(plain)) == 1 else plain


def script_json(value: object) -> str:
    """JSON that no text in it can break out of a script element."""
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    return text.replace("<", "\\u003c")
