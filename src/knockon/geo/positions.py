"""Where each row of a source lies, from its geometry or from columns of coordinates."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.grid import header_key
from knockon.formats.tables.columns import ATTRIBUTES
from knockon.geo.coordinate_systems import WGS84, Coordinates, fit_degrees, is_in_degrees, system_of
from knockon.geo.earth import DECIMALS, Paths, points_in
from knockon.geo.records import Records
from knockon.geo.source import LOCAL
from knockon.numerics.graphs import Floats

if TYPE_CHECKING:
    from knockon.geo.drawn_lines import DrawnLines

_ENDINGS = ("", "dd", "deg", "degrees", "decimal", "dec", "wgs84")
_LON = tuple(f"{word}{ending}" for ending in _ENDINGS for word in ATTRIBUTES["lon"])
_LAT = tuple(f"{word}{ending}" for ending in _ENDINGS for word in ATTRIBUTES["lat"])
_LON += ("decimal longitude", "gps longitude", "longitud", "längengrad")
_LAT += ("decimal latitude", "gps latitude", "latitud", "breitengrad")
_X = ("x", "x coord", "x coordinate", "point x", "coord x", "easting")
_Y = ("y", "y coord", "y coordinate", "point y", "coord y", "northing")


class Positions(NamedTuple):
    """A point for each row, which is NaN where it has none, and the rows' paths and lines."""

    x: Floats
    y: Floats
    paths: Paths | None = None
    lines: "DrawnLines | None" = None


def positions_of(records: Records, told: Findings, *, needed: bool) -> Positions:
    """Geometry counts before columns, unless the source names its columns."""
    source = records.source
    if records.geometry is not None and not {"lon", "lat"} & set(source.columns):
        from knockon.geo.drawn_lines import DrawnLines
        from knockon.geo.geometry import Geometry

        geometry = Geometry.of(records, told)
        paths = geometry.paths()
        return Positions(*geometry.positions(paths), paths, DrawnLines.of(geometry))
    lon, lat = nowhere(records)[:2]
    columns = (
        records.column("lon", (*_LON, *_X, *["plane x"] * source.on_plane)),
        records.column("lat", (*_LAT, *_Y, *["plane y"] * source.on_plane)),
    )
    if columns[0] is None or columns[1] is None:
        listed = ", ".join(map(repr, records.sheet.header[:30]))
        remedy = f"Name them with {source.mend('xy', 'X,Y')}. The columns are {listed}."
        problem = Problem("no pair of columns is recognised as coordinates", remedy, records.file)
        if needed:
            raise InputError(problem)
        if records.sheet.find(*_LON, *_LAT) is not None:  # a lone X is often a reactance
            told.warnings.append(str(problem))
        return Positions(lon, lat)
    headers = [records.sheet.header[column] for column in (columns[0], columns[1])]
    named_degrees = header_key(headers[0]) in map(header_key, _LON)
    limit = (
        np.inf if source.crs or source.on_plane or (source.spare_crs and not named_degrees) else 360
    )
    x, y = (
        np.array(records.sheet.numbers(c, limit=limit), float) for c in (columns[0], columns[1])
    )
    for row in np.flatnonzero(np.isnan(x) != np.isnan(y)).tolist():
        if not any(p.line == records.sheet.lines[row] for p in records.sheet.problems[:200]):
            records.refuse(row, f"only one of {' and '.join(headers)} is given", "Give both.")
    if source.swap_xy:
        x, y = y, x
    rows = np.flatnonzero(~np.isnan(x) & ~np.isnan(y))
    x, y = x[rows], y[rows]
    look_degrees = fit_degrees(x, y) or fit_degrees(y, x)
    if not (
        needed
        or named_degrees
        or look_degrees
        or source.crs
        or source.on_plane
        or "lon" in source.columns
    ):
        told.notices.append(
            f"{records.file}: {' and '.join(headers)} are no degrees, so they are not used. "
            f"To use them, give {source.mend('crs', 'EPSG:CODE')}, or {LOCAL!r} for a plane."
        )
        return Positions(lon, lat)
    if source.on_plane or (
        source.spare_crs and (not named_degrees or is_in_degrees(source, source.spare_crs))
    ):
        declared = None
    else:
        declared = WGS84 if named_degrees or look_degrees else None
    if declared and not named_degrees and not source.crs and len(rows):
        told.notices.append(
            f"{records.file}: {' and '.join(headers)} are read as longitude and latitude. "
            f"For another system, give {source.mend('crs', 'EPSG:CODE')}."
        )
    system = system_of(Coordinates(records, x, y, rows), declared, told)
    lon[rows], lat[rows] = system.to_degrees(x, y)
    if 0 < len(zeros := rows[(x == 0) & (y == 0)].tolist()) < len(rows) and not source.on_plane:
        message = f"the position is 0, 0 on {records.places(zeros)}"
        told.warnings.append(str(Problem(message, "If it is unknown, blank it.", records.file)))
    points = points_in(np.stack([lon[rows], lat[rows]], axis=1), source.on_plane)
    paths = Paths.through(points, rows, rows, source.on_plane)
    return Positions(lon.round(DECIMALS), lat.round(DECIMALS), paths)


def lines_of(records: Records, told: Findings) -> "DrawnLines":
    """The rows' drawn lines. Other shapes are passed over."""
    if records.geometry is None:
        remedy = "Use GeoJSON, GeoPackage, Shapefile or KML, or a table with a column of WKT."
        raise InputError(Problem("it holds no drawn lines", remedy, records.file))
    from knockon.geo.drawn_lines import DrawnLines
    from knockon.geo.geometry import Geometry

    return DrawnLines.of(Geometry.of(records, told))


def nowhere(records: Records) -> Positions:
    return Positions(np.full(len(records), np.nan), np.full(len(records), np.nan))
