"""Time and memory of ``risk --hazard`` on a large raster: python -m benchmarks.raster

The baseline, in the same run, is rasterio's own ``sample`` at the entities' points. It reads no
routes and runs no cascade, and must give the same values as knockon at those points.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import from_origin

import knockon
from benchmarks import measure
from knockon.hazards.exposure import exposure_of

MOST_SECONDS, MOST_MEGABYTES = 30, 1000
TILE, CELL_DEGREES, WEST, NORTH = 256, 1e-4, -37.0, 47.0
FEEDER_NODES, SPAN_CELLS = 50, 60
HAZARD = """version = 1
[[events]]
map = "depth.tif"
return_period = 100
[[fragility]]
only = "bus"
median = 2.5
beta = 0.4
[[fragility]]
only = "line"
points = [[1, 0], [3, 0.05]]
"""


def write_raster(path: Path, cells: int, tiled: bool) -> None:
    """Compressed, with every block stored. A band of tiles is made once, and repeated."""
    waves = np.sin(np.arange(TILE) * 2 * np.pi / TILE)[:, None] + np.sin(np.arange(cells) / 300)
    band = np.maximum(waves, 0).round(2).astype(np.float32)
    with (
        rasterio.Env(GDAL_CACHEMAX=2**27),
        rasterio.open(
            path,
            "w",
            driver="GTiff",
            width=cells,
            height=cells,
            count=1,
            dtype="float32",
            crs="EPSG:4326",
            transform=from_origin(WEST, NORTH, CELL_DEGREES, CELL_DEGREES),
            tiled=tiled,
            compress="deflate",
            zlevel=1,
            num_threads="all_cpus",
            bigtiff="if_safer",
        ) as raster,
    ):
        for top in range(0, cells, TILE):
            rows = min(TILE, cells - top)
            raster.write(band[:rows], 1, window=((top, top + rows), (0, cells)))


def write_model(path: Path, entities: int, cells: int, seed: int) -> None:
    """Feeders that wander over the whole raster. Half the entities are buses, and half lines."""
    random, builder = np.random.default_rng(seed), knockon.ModelBuilder()
    for feeder in range(entities // (2 * FEEDER_NODES)):
        steps = random.normal(0, SPAN_CELLS, (FEEDER_NODES + 1, 2)).cumsum(axis=0)
        # A walk that leaves the raster is folded back into it.
        walk = np.abs((random.uniform(0, cells, 2) + steps + cells) % (2 * cells) - cells)
        for node, (column, row) in enumerate((walk * CELL_DEGREES).tolist()):
            name = f"b{feeder}_{node}"
            builder.add(name, kind="bus", source=not node, lon=WEST + column, lat=NORTH - row)
            if node:
                builder.link(f"l{feeder}_{node}", f"b{feeder}_{node - 1}", name, kind="line")
    knockon.write(builder.build(), path)


def compare_values(folder: Path) -> tuple[float, float]:
    """Processor seconds: knockon's for all entities, and rasterio's for the points alone."""
    model = knockon.read(folder / "model.iim")
    start = time.process_time()
    ours = exposure_of(model, folder / "hazard.toml").intensity[0]
    middle = time.process_time()
    points = np.flatnonzero(~np.isnan(model.arrays.lon))
    with rasterio.Env(GDAL_CACHEMAX=2**27), rasterio.open(folder / "depth.tif") as raster:
        places = zip(model.arrays.lon[points], model.arrays.lat[points], strict=True)
        theirs = np.array([value[0] for value in raster.sample(places)])
    end = time.process_time()
    if differing := np.count_nonzero(ours[points] != theirs):
        raise SystemExit(f"{differing} values differ from rasterio's")
    return middle - start, end - middle


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=40_000, help="along each side")
    parser.add_argument("--entities", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--strips", action="store_true", help="store rows, in place of tiles")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_raster(folder / "depth.tif", options.cells, not options.strips)
        write_model(folder / "model.iim", options.entities, options.cells, options.seed)
        (folder / "hazard.toml").write_text(HAZARD)
        knockon.risk(knockon.parse("a {source}\nl: a -- b"), probability=0.5)  # compiles
        run = measure.knockon("risk", "model.iim", "--hazard", "hazard.toml", "--json", cwd=folder)
        ours, theirs = compare_values(folder)
    is_met = run.seconds <= MOST_SECONDS and run.megabytes <= MOST_MEGABYTES
    entities, samples = len(run.json["failure_probability"]), run.json["samples"]
    print(f"{entities:,} entities on {options.cells:,} by {options.cells:,} cells")
    print(f"{measure.machine()}\n")
    target = f"{MOST_SECONDS} s and {MOST_MEGABYTES:,} MB: {'met' if is_met else 'MISSED'}"
    whole = f"{run.cpu_seconds:.1f}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}", target
    rows = [
        (f"The command, with {samples:,} scenarios", *whole),
        ("Reading points and routes", f"{ours:.1f}", "", "", f"{ours / theirs:.2f} of rasterio's"),
        ("rasterio's sample, points alone", f"{theirs:.1f}", "", "", "the same values"),
    ]
    print(measure.markdown_table(("Run", "Processor s", "Clock s", "Peak MB", "Result"), rows))
    return not is_met


if __name__ == "__main__":
    sys.exit(main())
