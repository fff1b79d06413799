"""`robustness` on published set covers and a published fault tree, beside a baseline for each.

python -m benchmarks.cut_sets [--time-limit 10] [NAME ...]

For a cover, both sides are timed until they reach the published optimum, and the baseline is the
textbook covering program on HiGHS. For the fault tree, both must list every minimal cut set, and
the baseline asks the worst-case solver for one set after another. A baseline that does not finish
counts with its time limit. Times leave out start-up and reading. A missed target exits with 1.

KNOCKON_DATA must hold, in covers/, the files scp41.txt, scp61.txt, scpa1.txt, data.27, data.45 and
data.81 of github.com/pinam45/USCP_instances, and in fault-trees/ the Aralia tree chinese.xml of
github.com/openpra-org/generic-openpsa-models.
"""

import argparse
import math
import sys
import time
from unittest import mock

import numpy as np

import knockon
from benchmarks import measure
from benchmarks.instances import NoDataError
from benchmarks.published_cut_sets import cover_file, fault_tree_file
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets import search
from knockon.solvers.mip.highs import Program, Rows, solve_integer

OPTIMA = {"stn27": 18, "stn45": 30, "stn81": 61, "scp41": 429, "scp61": 138, "scpa1": 253}
CUT_SET_COUNTS = {"chinese": 392}
COVER_SECONDS, LISTING_SECONDS = 10, 2
HEADER = ("Model", "Published", "Found", "Seconds", "Baseline", "Faster by", "Target")


def reach(model: knockon.Model, optimum: float, time_limit: float) -> tuple[float, float]:
    """The cost that knockon reaches, and when. Progress is reported twenty times a second."""

    def stop_once_there(progress: knockon.Progress) -> None:
        if progress.value <= optimum:
            reached.append(time.perf_counter())
            raise KeyboardInterrupt

    started, reached = time.perf_counter(), []
    options = {"time_limit": time_limit, "threads": 1, "progress": stop_once_there}
    result = knockon.robustness(model, target="TOP", **options)
    return result.cost, min([*reached, time.perf_counter()]) - started


def highs_seconds(model: knockon.Model, optimum: float, time_limit: float) -> float:
    columns = [entity for entity in model.entities() if entity.cost < math.inf]
    place = {entity.name: number for number, entity in enumerate(columns)}
    rows, cost = Rows(), np.array([entity.cost for entity in columns])
    for row in model["TOP"].needs.parts:
        rows.add([place[name] for name in model[row].needs.parts], -1.0, -1.0)
    program = Program(-cost, np.ones(len(cost)), np.ones(len(cost), np.bool_), rows.matrix())
    stop, reached = Stop(time_limit), []

    def stop_once_there(values: np.ndarray) -> None:
        if cost @ np.rint(values) <= optimum:
            reached.append(stop.elapsed)
            stop.interrupt()

    solve_integer(program, stop, stop_once_there, lambda bound: None)
    return min([*reached, time_limit])


def cover_row(name: str, time_limit: float) -> list[object]:
    model, optimum = knockon.read(cover_file(name)), OPTIMA[name]
    reach(model, optimum, 60)  # compiles what is needed
    cost, seconds = reach(model, optimum, time_limit)
    baseline = highs_seconds(model, optimum, time_limit)
    return row_of(name, optimum, cost, seconds, baseline, time_limit, COVER_SECONDS)


def listing_row(name: str, time_limit: float) -> list[object]:
    model, count = knockon.read(fault_tree_file(name)), CUT_SET_COUNTS[name]
    options = {"target": "r1", "top": count + 1, "time_limit": time_limit, "threads": 1}
    result = knockon.robustness(model, **options)
    with mock.patch.object(search.CheapestSets, "_list"):
        slow = knockon.robustness(model, **options)
    found = len(result.alternatives) if result.status == "optimal" else math.nan
    baseline = slow.seconds if slow.status == "optimal" else time_limit
    return row_of(name, count, found, result.seconds, baseline, time_limit, LISTING_SECONDS)


def row_of(
    name: str, right: int, found: float, seconds: float, baseline: float, limit: float, most: float
) -> list[object]:
    over = "over " * (baseline >= limit)
    verdict = "met" if found == right and seconds <= most else "MISSED"
    times = f"{seconds:.2f}", f"{over}{baseline:.2f}", f"{over}{baseline / seconds:.1f}×"
    return [name, right, f"{found:g}", *times, f"{most} s: {verdict}"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    every_name = [*OPTIMA, *CUT_SET_COUNTS]
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(every_name)}")
    parser.add_argument("--time-limit", type=float, default=COVER_SECONDS, help="for each run")
    options = parser.parse_args()
    if unknown := set(options.names) - set(every_name):
        parser.error(f"there is no model {min(unknown)!r}")
    try:
        rows = [
            (cover_row if name in OPTIMA else listing_row)(name, options.time_limit)
            for name in options.names or every_name
        ]
    except NoDataError as error:
        sys.exit(f"{error}.")
    print(f"{measure.markdown_table(HEADER, rows)}\n\n{measure.machine()}")
    if any(row[-1].endswith("MISSED") for row in rows):
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
