"""Coordinate systems: which one a file is in, whether that can be true, and the way to degrees."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from knockon.errors import InputError, Problem, require
from knockon.formats.common.findings import Findings
from knockon.geo.earth import Paths, degrees_of, lengths, points_of
from knockon.geo.records import Records
from knockon.geo.source import LOCAL, Source
from knockon.numerics.graphs import Floats, Indices

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WGS84 = "EPSG:4326"
_EXAMPLE = "EPSG:CODE"
# How many degrees a layer may lie outside the area for which its system is meant.
_MARGIN = 10
# On a plane, distances beyond this lose their last whole digits. Only "no data" lies so far out.
_FARTHEST = 1e15
# A projection can fold the far side of the Earth onto its map; such points do not come back.
_ROUND_TRIP_METRES = 1_000
# In a map's units. A piece of a path is longer than this only if it jumps the projection's seam.
_LONGEST_PIECE = 1e6
# Rounding to this undoes the noise of turning degrees into points in space and back.
_EXACT_DECIMALS = 12


@dataclass(frozen=True)
class CoordinateSystem:
    """Takes a file's x and y to WGS 84 longitude and latitude, and back.

    Coordinates on a local plane stay as they are.
    """

    transformer: "Transformer | None" = None
    in_degrees: bool = True
    on_plane: bool = False
    unit_metres: float = 1.0

    def to_degrees(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        if self.on_plane:
            return x, y
        lon, lat = self._transformed(x, y, "FORWARD")
        with np.errstate(invalid="ignore"):
            return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat

    def from_degrees(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        return self._transformed(lon, lat, "INVERSE")

    def on_map(self, lon: Floats, lat: Floats) -> Floats:
        """Rows of the file's x and y, or NaN for positions that its projection cannot show."""
        xy = np.stack(self.from_degrees(lon, lat), axis=1)
        if self.transformer is not None:
            with np.errstate(invalid="ignore"):
                drift = lengths(points_of(*self.to_degrees(*xy.T)) - points_of(lon, lat))
            xy[~(drift < _ROUND_TRIP_METRES)] = np.nan
        return xy

    def pieces_on_map(self, paths: Paths) -> tuple[Indices, Floats, Floats]:
        """For each piece that the projection can show: its feature, and the x and y of its ends."""
        tail, head = (
            end[:, :2]
            if paths.on_plane
            else self.on_map(*np.round(degrees_of(end), _EXACT_DECIMALS))
            for end in (paths.tail, paths.head)
        )
        rows = np.flatnonzero(np.isfinite(tail + head).all(axis=1))
        tail, head = tail[rows], head[rows]
        if self.in_degrees:
            head[:, 0] -= 360 * np.round((head[:, 0] - tail[:, 0]) / 360)
        if not paths.on_plane:
            across_seam = np.hypot(*(head - tail).T) > _LONGEST_PIECE
            head[across_seam] = tail[across_seam]
        return paths.feature[rows], tail, head

    def _transformed(self, x: Floats, y: Floats, direction: str) -> tuple[Floats, Floats]:
        if self.transformer is None:
            return x, y
        with _offline():
            # pyproj takes an array of one item for a scalar, so lists are passed.
            found = self.transformer.transform(x.tolist(), y.tolist(), direction=direction)
        return np.array(found[0], float), np.array(found[1], float)


class Coordinates(NamedTuple):
    """Numbers as a file holds them, and the row of ``records`` that each pair is from."""

    records: Records
    x: Floats
    y: Floats
    row: Indices

    def text(self, pair: int) -> str:
        place = self.records.places([int(self.row[pair])])
        return f"the position ({self.x[pair]:.10g}, {self.y[pair]:.10g}) on {place}"


def system_of(given: Coordinates, declared: str | None, told: Findings) -> CoordinateSystem:
    """The system of these coordinates, or an error that names the cause and what mends it."""
    source, x, y = given.records.source, given.x, given.y
    file, setting = str(source.path), source.mend("crs", _EXAMPLE)
    if source.on_plane:
        if len(huge := np.flatnonzero(~(np.abs(x) + np.abs(y) < _FARTHEST))):
            raise InputError(Problem(f"{given.text(huge[0])} is too far out", "Correct it.", file))
        return CoordinateSystem(in_degrees=False, on_plane=True)
    crs = source.crs or _usable(declared)
    doubt = _doubt(given, crs) if crs else None
    if source.spare_crs and not source.crs and (doubt or not crs):
        crs, doubt = source.spare_crs, _doubt(given, source.spare_crs)
    if not crs:
        hint = f" (the numbers look like degrees: {WGS84})" if fit_degrees(x, y) else ""
        remedy = f"Give {setting}{hint}. {_plane_remedy(source)}"
        raise InputError(Problem("it has no coordinate system", remedy, file))
    if doubt:
        raise InputError(doubt)
    if source.spare_crs and not source.crs and crs != source.spare_crs:
        _tell_of_own_system(source, crs, told)
    if crs == WGS84:
        return CoordinateSystem()
    system = _system(source, crs)
    found = _tied_to_earth(source, system)
    lon, lat = found.to_degrees(x, y)
    remedy = f"Give the right one with {setting}, or use {source.mend('swap_xy', '')}."
    if len(lost := np.flatnonzero(~np.isfinite(lon + lat))):
        message = f"{given.text(lost[0])} is nowhere on Earth in its system, {system.name}"
        raise InputError(Problem(message, remedy, file))
    if _is_far_outside(system, lon, lat):
        message = f"it lies far outside the area for which its system, {system.name}, is meant"
        told.warnings.append(str(Problem(message, remedy, file)))
    return found


def grid_system(source: Source, declared: str | None, corners: Floats) -> CoordinateSystem:
    """The system of a raster. Its corners may lie off the Earth, as those of a world map do."""
    if source.on_plane:
        return CoordinateSystem(in_degrees=False, on_plane=True)
    file, setting = str(source.path), source.mend("crs", _EXAMPLE)
    is_degrees = fit_degrees(*corners.mean(axis=0, keepdims=True).T)
    if not (crs := source.crs or declared):
        hint = f" (the numbers look like degrees: {WGS84})" if is_degrees else ""
        raise InputError(Problem("it has no coordinate system", f"Give {setting}{hint}.", file))
    system = _system(source, crs)
    if system.is_geographic and not is_degrees:
        message = f"its grid cannot be in degrees, as {system.name} has it"
        raise InputError(Problem(message, f"Give the right system: {setting}.", file))
    return CoordinateSystem() if crs == WGS84 else _tied_to_earth(source, system)


def fit_degrees(lon: Floats, lat: Floats) -> bool:
    """Whether these can be degrees. Longitudes may run from 0 to 360."""
    return bool(((lon >= -180.001) & (lon <= 360) & (np.abs(lat) <= 90)).all())


def is_in_degrees(source: Source, crs: str) -> bool:
    return crs == WGS84 or _system(source, crs).is_geographic


def _tied_to_earth(source: Source, system: "CRS") -> CoordinateSystem:
    pyproj = require("pyproj", "gis")
    try:
        with _offline():
            transformer = pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        message = f"its coordinate system, {system.name}, is not tied to the Earth"
        remedy = f"Give the right one: {source.mend('crs', _EXAMPLE)}. {_plane_remedy(source)}"
        raise InputError(Problem(message, remedy, str(source.path))) from None
    return CoordinateSystem(
        transformer, system.is_geographic, unit_metres=system.axis_info[0].unit_conversion_factor
    )


def _tell_of_own_system(source: Source, crs: str, told: Findings) -> None:
    """The user named a system for files that lack one, and may have meant this file too."""
    assert source.spare_crs is not None
    own = _system(source, crs)
    if not own.equals(_system(source, source.spare_crs), ignore_axis_order=True):
        told.notices.append(
            f"{source.path}: it keeps its own coordinate system, {own.name}. To overrule that, "
            f"give {source.mend('crs', source.spare_crs)}."
        )


def _usable(declared: str | None) -> str | None:
    """GeoPackage has placeholder systems for layers that have none."""
    return None if declared is None or '["Undefined' in declared[:30] else declared


def _doubt(given: Coordinates, crs: str) -> Problem | None:
    """Why the coordinates cannot be in this system, if they cannot."""
    source, x, y = given.records.source, given.x, given.y
    file, setting = str(source.path), source.mend("crs", _EXAMPLE)
    if crs != WGS84 and not (system := _system(source, crs)).is_geographic:
        if crs in (source.crs, source.spare_crs) or not len(x) or not fit_degrees(x, y):
            return None
        message = f"it claims the projected system {system.name}, but its numbers look like degrees"
        return Problem(message, f"If they are, give {source.mend('crs', WGS84)}.", file)
    if fit_degrees(x, y):
        return None
    first = int(np.argmax((x < -180.001) | (x > 360) | ~(np.abs(y) <= 90)))
    if fit_degrees(y, x):
        message = f"latitude and longitude look swapped in {given.text(first)}"
        action = "Leave out" if source.swap_xy else "Give"
        return Problem(message, f"{action} {source.mend('swap_xy', '')}.", file)
    message = f"{given.text(first)} cannot be degrees of longitude and latitude"
    remedy = f"Correct it, or name the file's coordinate system: {setting}."
    return Problem(message, f"{remedy} {_plane_remedy(source)}", file)


def _plane_remedy(source: Source) -> str:
    return f"For a plane that is not tied to the Earth, give {source.mend('crs', LOCAL)}."


def _system(source: Source, crs: str) -> "CRS":
    pyproj = require("pyproj", "gis")
    try:
        system: CRS = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        remedy = f"Give one that PROJ knows, as in {source.mend('crs', 'EPSG:32612')}."
        message = f"{crs[:60]!r} is no coordinate system"
        raise InputError(Problem(message, remedy, str(source.path))) from None
    return system


def _is_far_outside(system: "CRS", lon: Floats, lat: Floats) -> bool:
    if (area := system.area_of_use) is None or not len(lon):
        return False
    width = area.east - area.west + (360 if area.east < area.west else 0)
    inside = (lon - area.west + _MARGIN) % 360 <= width + 2 * _MARGIN
    return not (inside & (lat >= area.south - _MARGIN) & (lat <= area.north + _MARGIN)).any()


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ can be set up to download grids."""
    network = require("pyproj.network", "gis")
    was_enabled = network.is_network_enabled()
    if was_enabled:
        network.set_network_enabled(False)
    try:
        yield
    finally:
        if was_enabled:
            network.set_network_enabled(True)
