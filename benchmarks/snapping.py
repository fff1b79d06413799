"""Snapping drawn lines: a seeded street grid, and one of ten times as many lines.

python -m benchmarks.snapping [--lines 100000] [--repeats 3] [--seed 0]

Exits with 1 if the smaller build takes over 10 s, or the larger over 12 times as long.
"""

import argparse
import math
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyogrio.raw
import shapely

import knockon
from benchmarks.measure import machine, markdown_table
from knockon.geo.polylines import Polylines
from knockon.geo.snapping import Reach, snap
from knockon.numerics.graphs import Floats

GROWTH, MOST_SECONDS, MOST_SLOWDOWN = 10, 10, 12
SNAP_M = 5
# Degrees, near the equator: blocks of about 110 m, and ends that miss by up to 1.6 m.
_BLOCK, _MISS = 1e-3, 1e-5
_SPUR_SHARE = 0.1
_RECIPE = f"""version = 2
[assets.nodes]
file = "nodes.gpkg"
source = ["n0"]
[links.lines]
file = "lines.gpkg"
snap_m = {SNAP_M}
"""


def street_grid(count: int, seed: int) -> tuple[Floats, Floats, int]:
    """Nodes, lines of three vertices, and how many of those are spurs that meet another at a T."""
    random, spurs = np.random.default_rng(seed), int(count * _SPUR_SHARE)
    side = math.ceil(math.sqrt((count - spurs) / 2)) + 1
    grid = np.stack(np.mgrid[:side, :side], axis=-1) * _BLOCK
    first = np.concatenate([grid[:-1].reshape(-1, 2), grid[:, :-1].reshape(-1, 2)])[: count - spurs]
    last = np.concatenate([grid[1:].reshape(-1, 2), grid[:, 1:].reshape(-1, 2)])[: count - spurs]
    feet = first[random.choice(side * (side - 1), spurs, replace=False)] + [_BLOCK / 3, 0]
    houses = feet + np.array([0, _BLOCK / 3])
    first, last = np.concatenate([first, feet]), np.concatenate([last, houses])
    lines = np.stack([first, (first + last) / 2, last], axis=1)
    lines += random.uniform(-_MISS, _MISS, lines.shape)
    return np.concatenate([grid.reshape(-1, 2), houses]), random.permutation(lines), spurs


def time_snapping(count: int, repeats: int, seed: int) -> tuple[float, float]:
    """Seconds for the snapping alone, and for the whole build from GeoPackage files."""
    nodes, lines, spurs = street_grid(count, seed)
    drawn = Polylines(lines.reshape(-1, 2), 3 * np.arange(count + 1))
    alone, whole = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for layer, shapes in (
            ("nodes", shapely.points(nodes)),
            ("lines", shapely.linestrings(lines)),
        ):
            ids = np.array([f"{layer[0]}{row}" for row in range(len(shapes))], object)
            pyogrio.raw.write(
                folder / f"{layer}.gpkg",
                shapely.to_wkb(shapes),
                [ids],
                ["id"],
                geometry_type=shapes[0].geom_type,
                crs="EPSG:4326",
            )
        (folder / "grid.toml").write_text(_RECIPE, encoding="utf-8")
        for _ in range(repeats):
            start = time.perf_counter()
            snap(drawn, nodes, Reach.of(SNAP_M))
            alone.append((between := time.perf_counter()) - start)
            model = knockon.build(folder / "grid.toml")
            whole.append(time.perf_counter() - between)
            if len(model.arrays.link) != count + spurs:
                sys.exit("The lines were not split at every T, and only there.")
            del model
    return statistics.median(alone), statistics.median(whole)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=100_000, help="of the smaller grid")
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the median counts")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    time_snapping(100, 1, options.seed)  # so that no import is timed
    counts = (options.lines, GROWTH * options.lines)
    small, large = (time_snapping(count, options.repeats, options.seed) for count in counts)
    rows = [
        [step, f"{few:.2f} s", f"{many:.2f} s", f"{many / few:.1f}"]
        for step, few, many in zip(("Snapping alone", "Whole build"), small, large, strict=True)
    ]
    print(markdown_table(["Step", *(f"{count:,} lines" for count in counts), "Ratio"], rows))
    print(f"\n{machine()}")
    if small[1] > MOST_SECONDS or large[1] > MOST_SLOWDOWN * small[1]:
        sys.exit(f"The build took over {MOST_SECONDS} s, or grew over {MOST_SLOWDOWN} times.")


if __name__ == "__main__":
    main()
