"""`worst --radius` on the invented county and on Net6 with its routes, beside a grid of centres.

python -m benchmarks.worst_disc [--time-limit 60] [county] [Net6] [Net6-tanks]

The baseline replays a disc at each point of a grid whose spacing is about half the radius, for up
to 5 s. It proves nothing, and the table shows how much of the worst impact it finds. Net6 is the
EPANET file that WNTR ships, on a plane about 320 units across. One small disc cuts off its only
reservoir, so Net6-tanks, in which the tanks are sources too, is the harder case. Times leave out
start-up, compiling and reading. A missed target exits with 1.
"""

import argparse
import dataclasses
import math
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import knockon
from benchmarks import measure
from benchmarks.warm_up import warm_up
from knockon.engine.circuit import circuit_of
from knockon.engine.simulator import Simulator
from knockon.geo.discs import Discs
from knockon.geo.places import places_of
from knockon.model.selection import selected
from knockon.runtime.stop import Stop

RADII = {"county": (20, 500, 2_000, 30_000), "Net6": (1, 20), "Net6-tanks": (0.1, 1, 5, 20, 100)}
"""In metres for the county, and in the plane's unit for Net6."""
TARGET_SECONDS, BASELINE_SECONDS = 10, 5
HEADER = ("Model", "Radius", "Impact", "Seconds", "Grid finds", "Grid seconds", "Ratio", "Target")


def model_of(name: str) -> knockon.Model:
    if name == "county":
        return knockon.generate("county")
    model = knockon.read(Path(find_spec("wntr").origin).parent / "library/networks/Net6.inp")
    if name == "Net6":
        return model
    arrays = dataclasses.replace(model.arrays, source=selected(model, ["source", "tank"]))
    return dataclasses.replace(model, arrays=arrays)


def best_on_a_grid(model: knockon.Model, radius: float, stop: Stop) -> float:
    discs, simulator = Discs(places_of(model), radius), Simulator(circuit_of(model.arrays))
    box, best = discs.all_centres(), 0.0
    small = box[None]
    while discs.reach(small)[0] > radius / math.sqrt(8):
        small = discs.halves(small)[:1]
    step = small[0, 1] - small[0, 0]
    shape = np.rint((box[1] - box[0]) / step).astype(int)
    # An odd stride visits every cell once, as their number is a power of 2, and spreads them out.
    cells, stride = int(shape.prod()), int(0.618 * shape.prod()) | 1
    for number in range(cells):
        if stop.stopped:
            break
        cell = np.array(np.unravel_index(number * stride % cells, shape))
        best = max(best, simulator.run(discs.contents(box[0] + (cell + 0.5) * step)))
    return best


def row_of(name: str, model: knockon.Model, radius: float, time_limit: float) -> list[object]:
    result = knockon.worst(model, radius=radius, time_limit=time_limit)
    found = best_on_a_grid(model, radius, stop := Stop(BASELINE_SECONDS))
    over, baseline = "over " * stop.stopped, stop.elapsed
    is_met = result.status == "optimal" and result.seconds <= TARGET_SECONDS
    verdict = "met" if is_met and found <= result.bound else "MISSED"
    ours = f"{result.impact:,.0f}", f"{result.seconds:.2f}"
    grid = f"{found / result.impact:.0%}", f"{over}{baseline:.2f}"
    ratio = f"{over}{baseline / result.seconds:.1f}×"
    return [name, f"{radius:,}", *ours, *grid, ratio, f"{TARGET_SECONDS} s: {verdict}"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(RADII)}")
    parser.add_argument("--time-limit", type=float, default=60, help="for each run")
    options = parser.parse_args()
    if unknown := set(options.names) - set(RADII):
        parser.error(f"there is no model {min(unknown)!r}")
    warm_up()
    rows = []
    for name in options.names or RADII:
        model = model_of(name)
        rows += [row_of(name, model, radius, options.time_limit) for radius in RADII[name]]
    print(f"{measure.markdown_table(HEADER, rows)}\n\n{measure.machine()}")
    if any(row[-1].endswith("MISSED") for row in rows):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
