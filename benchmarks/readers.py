"""Reading other programs' files, against those programs' own readers.

python -m benchmarks.readers [--inp FILE] [--json FILE] [--repeats 5]

The defaults are epanet/BWSN_Network_2.inp in KNOCKON_DATA (see docs/data.md), and the
case9241pegase.json that pandapower ships. Imports and a first reading are left out on both sides.
Exits with 1 if knockon is not 3 times as fast as WNTR, or is slower than pandapower.
"""

import argparse
import gc
import os
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import knockon
from benchmarks.measure import machine, markdown_table

LEAST_SPEED_UP = {"wntr": 3.0, "pandapower": 1.0}

Reader = Callable[[str], object]


def median_times(readers: list[Reader], path: Path, repeats: int) -> list[tuple[float, float]]:
    """Each reader's wall and processor seconds. They take turns, so that drift hits all alike."""
    runs = [[_timed(reader, path) for reader in readers] for _ in range(repeats + 1)][1:]
    return [
        (statistics.median(wall for wall, _ in own), statistics.median(cpu for _, cpu in own))
        for own in zip(*runs, strict=True)
    ]


def main() -> None:
    import pandapower
    import wntr

    parser = argparse.ArgumentParser(description=__doc__)
    water = Path(os.environ.get("KNOCKON_DATA", "."), "epanet", "BWSN_Network_2.inp")
    cases = Path(pandapower.__file__).parent / "networks" / "power_system_test_case_jsons"
    parser.add_argument("--inp", type=Path, default=water, help="an EPANET file")
    parser.add_argument("--json", type=Path, default=cases / "case9241pegase.json")
    parser.add_argument("--repeats", type=int, default=5, help="runs, of which the median counts")
    options = parser.parse_args()
    if missing := [str(path) for path in (options.inp, options.json) if not path.is_file()]:
        sys.exit(f"Missing: {', '.join(missing)}. docs/data.md says where to get the data.")
    warnings.simplefilter("ignore")
    rows, missed = [], []
    for package, reader, path in (
        ("wntr", wntr.network.WaterNetworkModel, options.inp),
        ("pandapower", pandapower.from_json, options.json),
    ):
        ours, theirs = median_times([knockon.read, reader], path, options.repeats)
        by_wall, by_cpu = theirs[0] / ours[0], theirs[1] / ours[1]
        seconds = [f"{wall:.2f} s" for wall, _ in (ours, theirs)]
        baseline = f"{package} {version(package)}"
        rows.append([path.name, baseline, *seconds, f"{by_wall:.1f}", f"{by_cpu:.1f}"])
        if by_wall < LEAST_SPEED_UP[package]:
            missed.append(f"{path.name} is not read {LEAST_SPEED_UP[package]:g} times as fast.")
    header = ["File", "Baseline", "knockon", "Baseline's time", "Speed-up", "By processor time"]
    print(f"{markdown_table(header, rows)}\n\n{machine()}")
    if missed:
        sys.exit(" ".join(missed))


def _timed(reader: Reader, path: Path) -> tuple[float, float]:
    gc.collect()
    wall, cpu = time.perf_counter(), time.process_time()
    reader(str(path))
    return time.perf_counter() - wall, time.process_time() - cpu


if __name__ == "__main__":
    main()
