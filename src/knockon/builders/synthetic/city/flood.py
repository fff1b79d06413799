"""The city's river, and a hazard file for its floods."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from knockon.builders.synthetic.city.streets import Ground
from knockon.output import PathLike, whole_file

RIVER, HAZARD = "river.geojson", "flood.toml"
_RIVER_WIDTH = 0.7  # blocks
# For each return period in years, the width in blocks of the land that is under water.
_FLOOD_WIDTHS = {10: 2.5, 100: 6.0, 500: 9.0}
# The share of that width, about the river, over which the water is so many metres deep.
_DEPTHS = {1.0: 0.4, 0.6: 1.2}
_FRAGILITY = """
[[fragility]]
only = ["substation", "pump", "exchange", "waterworks"]
median = 0.5    # metres of water
beta = 0.5

[[fragility]]
only = ["transformer", "mast"]
median = 2.0
beta = 0.5
"""


def flood_map(years: int) -> str:
    return f"flood{years}.geojson"


def write_flood(ground: Ground, folder: PathLike) -> dict[Path, str]:
    """Write the river, the flood maps and the hazard file. Gives what each file holds."""
    texts = {RIVER: (_bands(ground, [(_RIVER_WIDTH, {})]), "the river, as a backdrop")}
    hazard = "# The floods of an invented city.\nversion = 1\n"
    for years, width in _FLOOD_WIDTHS.items():
        bands = [(share * width, {"depth": depth}) for share, depth in _DEPTHS.items()]
        texts[flood_map(years)] = _bands(ground, bands), f"the depth of the {years}-year flood"
        hazard += (
            f'\n[[events]]\nmap = "{flood_map(years)}"\ncolumn = "depth"\nreturn_period = {years}\n'
        )
    texts[HAZARD] = hazard + _FRAGILITY, "the floods, and what they damage"
    for name, (text, _) in texts.items():
        with whole_file(Path(folder, name)) as scratch:
            scratch.write_text(text, encoding="utf-8")
    return {Path(folder, name): meaning for name, (_, meaning) in texts.items()}


def _bands(ground: Ground, bands: Iterable[tuple[float, dict[str, float]]]) -> str:
    """GeoJSON with a polygon along the river for each width and its properties."""
    features = []
    for width, properties in bands:
        north, south = ground.river_banks(width)
        ring = np.concatenate([south, north[::-1], south[:1]]).tolist()
        geometry = {"type": "Polygon", "coordinates": [ring]}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    layer = {"type": "FeatureCollection", "description": "Invented by knockon"}
    return json.dumps(layer | {"features": features}) + "\n"
