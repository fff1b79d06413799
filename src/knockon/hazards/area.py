"""A scenario from a map: everything inside polygons, or where a raster is above some value."""

import math
import shlex
from numbers import Real
from pathlib import Path

import numpy as np

from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.geo.raster_files import is_raster
from knockon.geo.source import Source
from knockon.hazards.fragility import exceeds, reaches
from knockon.hazards.intensity import HazardMap, intensities
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Floats
from knockon.output import PathLike
from knockon.results import count_text, number_text

_FLAGS = {
    "crs": "--area-crs",
    "gis_layer": "--area-layer",
    "swap_xy": "--area-swap-xy",
    "band": "--area-band",
}


def area_map(
    path: PathLike,
    *,
    crs: str | None = None,
    gis_layer: str | None = None,
    swap_xy: bool = False,
    band: int | None = None,
) -> HazardMap:
    """An area's file as a map. Its polygons have an intensity that is above every level."""
    source = Source(Path(path), _mend, gis_layer=gis_layer, crs=crs, swap_xy=swap_xy)
    return (
        HazardMap(source, band) if is_raster(source.path) else HazardMap(source, intensity=math.inf)
    )


def entities_inside(
    model: Model, map: HazardMap, above: float | None, told: Findings
) -> tuple[str, ...]:
    """The entities in or on any polygon of an ``area_map``, or ``above`` a level on its raster.

    A line is inside if any part of it is. Entities that cannot be placed are left out, and a
    notice names them.
    """
    path = map.source.path
    met = intensities(model, map, np.ones(len(model), np.bool_), told)
    if map.intensity is not None:
        inside = ~np.isnan(met)
    elif above is None:
        remedy = f"Say above which value entities fail, as in --above 0.5. {_range_text(met)}"
        raise InputError(Problem("this area is a raster", remedy, str(path)))
    else:
        inside, level = exceeds(met, above), number_text(above)
        if not inside.any() and not np.isnan(met).all():
            told.notices.append(f"{path}: no entity is above {level}. {_range_text(met)}")
        elif above and (equal := int((reaches(met, above) & ~inside).sum())):
            count = count_text(equal, "entity meets", "entities meet")
            told.notices.append(f"{path}: {count} exactly {level}, which is not above it.")
    return names_of(model, np.flatnonzero(inside))


def check_raster_options(paths: list[PathLike], above: object, band: int | None) -> None:
    if above is not None and not (isinstance(above, Real) and math.isfinite(above)):
        raise InputError(Problem(f"--above is {above!r}", "Give a number, in the raster's unit."))
    if above is None and band is None:
        return
    # A file that is missing gets its own message.
    if all(Path(path).is_file() and not is_raster(Path(path)) for path in paths):
        message = "--above and --area-band are for a raster, and no area is one"
        raise InputError(Problem(message, "Leave them out, or name a GeoTIFF with --area."))


def _range_text(met: Floats) -> str:
    if np.isnan(met).all():
        return "No entity meets a value on it."
    return f"The entities meet values from {np.nanmin(met):.6g} to {np.nanmax(met):.6g}."


def _mend(key: str, value: str) -> str:
    if key == "no_data":
        return f"gdal_edit -a_nodata {value} on the file"
    flag = _FLAGS.get(key, f"a file that needs no {key}")
    return f"{flag} {shlex.quote(value)}" if value and key in _FLAGS else flag
