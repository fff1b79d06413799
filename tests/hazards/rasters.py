"""Small GeoTIFFs and hazard files, written into the current folder."""

import warnings
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import Affine

from knockon.formats.common.findings import Findings
from knockon.hazards.area import area_map
from knockon.hazards.intensity import intensities

# Cells of one degree: the first is centred on longitude 0.5 and latitude 9.5.
GRID = Affine(1, 0, 0, 0, -1, 10)


def geotiff(name, values, dtype="float32", *, mask=None, scale=1, offset=0, **profile):
    """``values`` are rows of cells, or bands of those."""
    bands = np.array(values, dtype, ndmin=3)
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    profile = {"crs": "EPSG:4326", "transform": GRID, **shape, **profile}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        with rasterio.open(Path(name).resolve(), "w", "GTiff", dtype=dtype, **profile) as raster:
            raster.write(bands)
            raster.scales, raster.offsets = [scale] * len(bands), [offset] * len(bands)
            if mask is not None:
                raster.write_mask(np.array(mask, bool))
    return name


def met_by(model, file, **options):
    """The value that each entity meets, or NaN."""
    return intensities(model, area_map(file, **options), np.ones(len(model), bool), Findings())


def hazard_file(events, *fragilities):
    """``events`` holds each return period's map, and a fragility is the lines of its table."""
    lines = ["version = 1"]
    for period, (file, *keys) in ((p, str(m).split("\n")) for p, m in events.items()):
        lines += ["[[events]]", f"map = '{file}'", *keys]
        lines += [f"return_period = {period}"] if period else []
    for fragility in fragilities:
        lines += ["[[fragility]]", fragility]
    Path("hazard.toml").write_text("\n".join(lines), "utf-8")
    return "hazard.toml"
