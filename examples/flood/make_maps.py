"""Writes the depth maps of an invented flood, for the invented town in examples/town.

The ground rises inland from the harbour, and a river valley runs up from it to the north-east.
"""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

WATER_LEVELS = {10: 1.0, 100: 2.0, 500: 2.8}  # metres above the quay, by return period
WEST, NORTH, STEP, COLUMNS, ROWS = -35.065, 45.055, 0.0005, 160, 120
NO_DATA = 2**16 - 1

lon, lat = np.meshgrid(
    WEST + STEP * (np.arange(COLUMNS) + 0.5), NORTH - STEP * (np.arange(ROWS) + 0.5)
)
inland, east = 111 * (lat - 45), 78 * (lon + 35.04)  # in kilometres
ground = 0.9 * inland + 0.45 * np.abs(east - 1.2 * inland) ** 1.5

for years, level in WATER_LEVELS.items():
    centimetres = np.where(level > ground, np.round(100 * (level - ground)), NO_DATA)
    with rasterio.open(
        Path(__file__).with_name(f"depth{years}.tif"),
        "w",
        driver="GTiff",
        width=COLUMNS,
        height=ROWS,
        count=1,
        dtype="uint16",
        nodata=NO_DATA,
        crs="EPSG:4326",
        transform=from_origin(WEST, NORTH, STEP, STEP),
        compress="deflate",
        predictor=2,
    ) as raster:
        raster.write(centimetres.astype(np.uint16), 1)
        raster.scales, raster.units = [0.01], ["m"]
