"""A drawn route: the points through which a line or pipe runs, from end to end."""

import re

import numpy as np

from knockon.model.attributes import LARGEST
from knockon.numerics.graphs import Floats

ROUTE = 'two or more points, such as "0 0, 5.5 0, 5.5 2"'
_POINT = r"\s*+[0-9.eE+-]++\s++[0-9.eE+-]++\s*+"
_POINTS = re.compile(rf"{_POINT}(?:,{_POINT})++")


def route_points(route: object) -> Floats | None:
    """A row of x and y for each point of a text or a list of pairs, or else ``None``."""
    try:
        if not isinstance(route, str):
            points = np.array(route, np.float64)
        elif _POINTS.fullmatch(route):
            points = np.array(route.replace(",", " ").split(), np.float64).reshape(-1, 2)
        else:
            return None
    except (TypeError, ValueError, OverflowError):
        return None
    is_route = points.ndim == 2 and points.shape[1] == 2 and len(points) > 1
    return points if is_route and abs(points).max() <= LARGEST else None


def route_text(points: Floats) -> str:
    """The route as a file holds it. Reading the text gives exactly these points."""
    text = ", ".join([f"{x!r} {y!r}" for x, y in points.tolist()])
    return text.replace(".0 ", " ").replace(".0,", ",").removesuffix(".0")
