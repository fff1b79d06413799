"""One band of a GeoTIFF, and the highest value that each point or line meets in it."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

from knockon.errors import InputError, Problem
from knockon.geo.coordinate_systems import grid_system
from knockon.geo.grid_cells import Cells, cells_met
from knockon.geo.polylines import Polylines
from knockon.geo.raster_files import EXPORT_AGAIN, SideCars, opened, side_cars_of
from knockon.geo.source import Source
from knockon.numerics.graphs import Bools, Floats

_WINDOW_CELLS = 2**22  # the most that are read at once
_BLOCK_CELLS = 2**28  # GDAL unpacks a block whole, so a larger one would fill the memory
# No intensity or coordinate is so large. Programs write 1e20, 9.97e36 or the end of float32 for
# "no data", and often declare it inexactly or not at all.
_HUGE = 1e19
ROUNDING = 1e-7
"""Relative. Rasters mostly hold float32, in which 0.7 is a little less than 0.7."""


@contextmanager
def open_raster(
    source: Source, band: int | None = None, no_data: float | None = None
) -> Iterator["Raster"]:
    """``band`` counts from 1. ``no_data`` is a stored value to leave out, beside the file's own."""
    for key in ("gis_layer", "swap_xy"):
        if getattr(source, key):
            remedy = f"Leave out {source.mend(key, '')}."
            message = "a raster has no layers, and its axes cannot be swapped"
            raise InputError(Problem(message, remedy, str(source.path)))
    with ExitStack() as stack:
        dataset, beside = stack.enter_context(opened(source.path)), side_cars_of(source.path)
        mask = stack.enter_context(opened(beside.mask)) if beside.mask else None
        if mask is not None and mask.shape != dataset.shape:
            message = "this mask is not of the size of its raster"
            raise InputError(Problem(message, "Make it again, or remove it.", str(beside.mask)))
        yield Raster(source, dataset, mask, beside, _band_of(dataset, band, source), no_data)


class Raster:
    """Values are scaled and offset as the file says. Only the blocks that are needed are read."""

    def __init__(
        self,
        source: Source,
        dataset: Any,
        mask: Any,
        beside: SideCars,
        band: int,
        no_data: float | None,
    ) -> None:
        self._dataset, self._mask, self._band = dataset, mask, band
        self._scale = beside.bands.get((band, "Scale"), dataset.scales[band - 1])
        self._offset = beside.bands.get((band, "Offset"), dataset.offsets[band - 1])
        declared = beside.bands.get((band, "NoDataValue"), dataset.nodatavals[band - 1])
        self._no_data = [value for value in (declared, no_data) if value is not None]
        flags = {flag.name for flag in dataset.mask_flag_enums[band - 1]}
        self._has_own_mask = "per_dataset" in flags
        self._origin, self._axes = _grid_of(dataset, beside, str(source.path))
        rows, columns = dataset.block_shapes[band - 1]
        if rows * columns > _BLOCK_CELLS:
            remedy = "Save it in tiles, as in gdal_translate -co TILED=YES IN.tif OUT.tif."
            raise InputError(Problem("its blocks are too large to read", remedy, str(source.path)))
        columns = min(columns, _WINDOW_CELLS)
        self._window = min(rows, _WINDOW_CELLS // columns), columns
        corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]) * [dataset.width, dataset.height]
        self.corners: Floats = self._origin + corners @ self._axes.T
        own = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None
        self.system = grid_system(source, beside.crs or own or beside.spare_crs, self.corners)

    def highest(self, places: Polylines) -> tuple[Floats, Bools]:
        """The highest value that each place meets, or NaN; and which places touch the grid."""
        highest, covered = np.full(len(places), np.nan), np.zeros(len(places), np.bool_)
        place, tail, head = self.system.pieces_on_map(places.paths())
        west, east = self.corners[:, 0].min(), self.corners[:, 0].max()
        for turn in (0, -360, 360) if self.system.in_degrees else (0,):
            x = np.stack([tail[:, 0], head[:, 0]]) + turn
            near = np.flatnonzero((x.max(axis=0) >= west) & (x.min(axis=0) <= east))
            ends = self._on_grid(tail[near] + [turn, 0]), self._on_grid(head[near] + [turn, 0])
            for cells in cells_met(*ends, self._dataset.width, self._dataset.height):
                met = place[near[cells.piece]]
                covered[met] = True
                np.fmax.at(highest, met, self._values(cells))
        return highest, covered

    def stored(self, value: float) -> float:
        """The number that the file holds for a value, before its scale and offset."""
        return float(round((value - self._offset) / (self._scale or 1), 3))

    def _on_grid(self, xy: Floats) -> Floats:
        """Rounded, so that a position on a border does not fall to one side by rounding noise."""
        with np.errstate(all="ignore"):
            found: Floats = ((xy - self._origin) @ np.linalg.inv(self._axes).T).round(7)
        return found

    def _values(self, cells: Cells) -> Floats:
        rows, columns = self._window
        block = cells.row // rows * (self._dataset.width // columns + 1) + cells.column // columns
        order = np.argsort(block, kind="stable")
        stored = np.empty(len(order), self._dataset.dtypes[self._band - 1])
        valid = np.ones(len(order), np.bool_)
        for group in np.split(order, np.flatnonzero(np.diff(block[order])) + 1):
            row, column = cells.row[group], cells.column[group]
            top, left = int(row.min()), int(column.min())
            window = (top, int(row.max()) + 1), (left, int(column.max()) + 1)
            within = row - top, column - left
            stored[group] = self._dataset.read(self._band, window=window)[within]
            if self._has_own_mask:
                valid[group] = self._dataset.read_masks(self._band, window=window)[within] > 0
            elif self._mask is not None:
                band = min(self._band, self._mask.count)
                valid[group] = self._mask.read(band, window=window)[within] > 0
        with np.errstate(all="ignore"):
            for value in self._no_data:
                valid &= stored != value
            values = stored.astype(np.float64)
            scaled = values * self._scale + self._offset
            # 3 * 0.1 - 0.3 is not quite 0, and dry land must not be above 0.
            scaled[np.abs(scaled) < ROUNDING * abs(self._offset)] = 0
            return np.where(valid & (np.abs(values) < _HUGE) & np.isfinite(scaled), scaled, np.nan)


def _band_of(dataset: Any, band: int | None, source: Source) -> int:
    file, colours = str(source.path), [colour.name for colour in dataset.colorinterp]
    bands = [number for number, colour in enumerate(colours, 1) if colour != "alpha"]
    if band is None and colours[:3] == ["red", "green", "blue"]:
        remedy = (
            "Export the raw values from your GIS program. If one band does hold them, "
            f"give {source.mend('band', '1')}."
        )
        raise InputError(Problem("it is a colour picture, not a grid of values", remedy, file))
    if band is None and len(bands) == 1:
        band = bands[0]
    if band is None or band not in dataset.indexes:
        named = zip(dataset.indexes[:12], dataset.descriptions, strict=False)
        listed = ", ".join(f"{number} ({name})" if name else str(number) for number, name in named)
        message = f"it has {dataset.count} bands" if band is None else f"it has no band {band!r}"
        remedy = f"Choose one, as in {source.mend('band', '1')}. Its bands are {listed}."
        raise InputError(Problem(message, remedy, file))
    if dataset.dtypes[int(band) - 1].startswith("complex"):
        raise InputError(Problem("its values are complex numbers", EXPORT_AGAIN, file))
    return int(band)


def _grid_of(dataset: Any, beside: SideCars, file: str) -> tuple[Floats, Floats]:
    """The corner of the first cell, and the matrix that takes a column and a row from there."""
    own = None if dataset.transform.is_identity else dataset.transform.to_gdal()
    if grid := beside.grid or own or beside.spare_grid:
        numbers = np.array(grid).reshape(2, 3)
        if (np.abs(numbers) < _HUGE).all() and abs(np.linalg.det(numbers[:, 1:])) > _HUGE**-2:
            return numbers[:, 0], numbers[:, 1:]
    remedy = "Georeference it in a GIS program, or with gdalwarp if it has control points."
    raise InputError(Problem("it does not say where its cells lie", remedy, file))
