"""Opening a GeoTIFF so that nothing in it or beside it can lead anywhere else.

GDAL follows addresses in virtual rasters, side-car files and a TIFF's own tags. So it is allowed
one driver and one file at a time. What the side-car files say of the grid is read here, as numbers
and text.
"""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from knockon.errors import InputError, Problem, require
from knockon.formats.common.text import TIFF_STARTS, read_text
from knockon.geo.gis_files import GDAL_LOCK
from knockon.geo.gis_staging import head_bytes, head_text

EXPORT_AGAIN = "Open it in a GIS program, and export it again as a GeoTIFF."

_GDAL_SETTINGS = {
    "GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR",  # GDAL sees no file beside the one that it opens
    "GDAL_PAM_ENABLED": "NO",
    "GTIFF_POINT_GEO_IGNORE": "NO",
    "GDAL_CACHEMAX": 2**27,  # bytes; by default it grows to a twentieth of the machine's memory
}
_TO_GEOTIFF = "Save it as a GeoTIFF, as in gdal_translate IN OUT.tif."
_OTHER_RASTERS = (
    (r"(?s)<.*?VRTDataset|<VRTDataset", "a virtual raster (VRT), which can name any address"),
    (r"<(GDAL_WMS|GDAL_WMTS|WCS_GDAL)", "a description of a web service"),
    (r"(?i)ncols\s+\d+\s+nrows", "an ASCII grid"),
    (r"HDF\r\n|CDF[\x01\x02\x05]", "a netCDF or HDF5 file"),
    (r"EHFA_HEADER_TAG", "an Erdas Imagine raster"),
    (r"PNG\r\n|.{0,2}JFIF", "a picture"),
)
_WORLD_FILES = (".tfw", ".tifw", ".tiffw", ".wld")
_BAND_NUMBERS = ("NoDataValue", "Scale", "Offset")


@dataclass
class SideCars:
    """What the files beside a GeoTIFF say. ``bands`` has the numbers of ``_BAND_NUMBERS``.

    As in GDAL, an ``.aux.xml`` overrules the GeoTIFF, and the ``spare`` values of a world file or
    a ``.prj`` count only where it has none. A grid is six numbers in GDAL's order.
    """

    crs: str | None = None
    grid: list[float] | None = None
    spare_crs: str | None = None
    spare_grid: list[float] | None = None
    bands: dict[tuple[int, str], float] = field(default_factory=dict)
    mask: Path | None = None


def is_raster(path: Path) -> bool:
    """Whether it is a GeoTIFF. Rasters of other formats are refused."""
    if not path.is_file():
        return False
    if head_bytes(path).startswith(TIFF_STARTS):
        return True
    text = head_text(path)
    for pattern, kind in _OTHER_RASTERS:
        if re.match(pattern, text):
            raise InputError(Problem(f"this is {kind}, and is not read", _TO_GEOTIFF, str(path)))
    if path.suffix.lower() in (".tif", ".tiff"):
        raise InputError(Problem("this is no TIFF, despite its name", EXPORT_AGAIN, str(path)))
    return False


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file as a rasterio data set. GDAL's errors in the block become an ``InputError``."""
    rasterio, file = require("rasterio", "hazards"), str(path)
    if not is_raster(path):
        raise InputError(Problem("this is no TIFF", EXPORT_AGAIN, file))
    errors = rasterio.errors
    try:
        with rasterio.Env(**_GDAL_SETTINGS):
            with GDAL_LOCK, warnings.catch_warnings():
                warnings.simplefilter("ignore", errors.NotGeoreferencedWarning)
                dataset = rasterio.open(path.resolve(), driver="GTiff", GEOREF_SOURCES="INTERNAL")
            with dataset:
                # GDAL would open the file that this tag names as soon as it is asked for a mask.
                if dataset.get_tag_item("OVERVIEW_FILE", "OVERVIEWS") is not None:
                    message = "it names another file for its overviews, which could be any address"
                    raise InputError(Problem(message, EXPORT_AGAIN, file))
                yield dataset
    except (errors.RasterioError, errors.CRSError, rasterio._err.CPLE_BaseError, UnicodeError) as e:
        reason = str(e.__cause__ or e).replace(f"{path.resolve().name}", "").lstrip(":, ")
        raise InputError(Problem(f"it cannot be read ({reason})", EXPORT_AGAIN, file)) from None


def side_cars_of(path: Path) -> SideCars:
    found = SideCars(mask=_beside(path, path.name, ".msk"))
    if world := _beside(path, path.stem, *_WORLD_FILES):
        a, d, b, e, x, y = _numbers(read_text(world).content.replace(",", ".").split(), 6, world)
        # A world file gives the middle of the first cell, and GDAL's order its corner.
        found.spare_grid = [x - (a + b) / 2, a, b, y - (d + e) / 2, d, e]
    if projection := _beside(path, path.stem, ".prj"):
        found.spare_crs = read_text(projection).content.strip()
    if auxiliary := _beside(path, path.name, ".aux.xml"):
        _read_auxiliary(auxiliary, found)
    return found


def _beside(path: Path, stem: str, *suffixes: str) -> Path | None:
    names = (stem + cased for suffix in suffixes for cased in (suffix, suffix.upper()))
    return next((file for name in names if (file := path.with_name(name)).is_file()), None)


def _read_auxiliary(path: Path, found: SideCars) -> None:
    text = read_text(path).content
    try:
        if "<!DOCTYPE" in text:
            raise ElementTree.ParseError("it declares a document type")
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        problem = Problem(f"it cannot be read ({error})", "Mend it or remove it.", str(path))
        raise InputError(problem) from None
    found.crs = (root.findtext("SRS") or "").strip() or None
    if grid := root.findtext("GeoTransform"):
        found.grid = _numbers(grid.split(","), 6, path)
    for band in root.iterfind("PAMRasterBand"):
        for key in _BAND_NUMBERS:
            if (value := band.findtext(key)) and (number := band.get("band", "")).isdecimal():
                found.bands[int(number), key] = _numbers([value], 1, path)[0]


def _numbers(words: list[str], count: int, path: Path) -> list[float]:
    try:
        if len(words) == count:
            return [float(word) for word in words]
    except ValueError:
        pass
    message = f"it has {' '.join(words)[:60]!r} in place of {count} number{'s' * (count > 1)}"
    raise InputError(Problem(message, "Mend it or remove it.", str(path)))
