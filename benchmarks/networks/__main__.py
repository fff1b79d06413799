"""The worst case on published supply networks, beside the textbook program on HiGHS.

python -m benchmarks.networks [ratios] [commands] [growth] [--time-limit 30] [--match TEXT]

Exits with 1 if a target is missed, or if two solvers contradict each other.
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import knockon
from benchmarks import measure
from benchmarks.checks import above
from benchmarks.networks import textbook
from benchmarks.networks.models import COUPLED, model_of, path_of
from benchmarks.warm_up import warm_up
from knockon.analyses.run import task_of
from knockon.runtime.stop import Stop

LEAST_RATIOS = 30, 10
"""Over the textbook program as it is, and after knockon's contraction."""

SINGLE_SECONDS, COUPLED_SECONDS, MOST_GROWTH = 3, 10, 12


class Case(NamedTuple):
    name: str
    k: float
    only: str | None = None

    def __str__(self) -> str:
        return self.name + (f" --only {self.only}" if self.only else "")


def _cases(budgets: dict[str, tuple[float, ...]]) -> list[Case]:
    return [Case(name, k) for name, ks in budgets.items() for k in ks]


PUBLISHED = _cases(
    {
        "Net6": (1, 2, 3, 5, 6, 8),
        "Net6-links": (3, 5, 7, 10, 12),
        "ky10-links": (5,),
        "lv_schutterwald": (3, 5),
        "case1354pegase-links": (5, 20),
        "case6470rte-links": (10,),
        "case9241pegase": (10,),
        "case9241pegase-links": (10,),
        "town": (3, 5),
        "city": (2, 3, 5),
        "region": (5, 10),
    }
)

# No constant of the solver was chosen with these seeds, nor with ky4 or case2869pegase.
HELD_OUT = [
    *_cases(
        {
            "ky4": (6,),
            "case2869pegase": (8,),
            "Net6-costs11": (4,),
            "Net6-links-costs12": (6,),
            "Net6-weights11": (6,),
            "case1354pegase-links-weights12": (8,),
            "city-costs13": (3,),
            "city-costs14": (4,),
            "region-costs12": (4,),
            "region-weights13": (5,),
            "town-cycles11": (4,),
            "city-cycles12": (5,),
            "region-cycles13": (5,),
            "city-allcycles11": (3,),
        }
    ),
    Case("city", 6, "power"),
    Case("region", 6, "pipe"),
]


class Timed(NamedTuple):
    impact: float
    is_proved: bool
    seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f}" if self.is_proved else f"unproved ({self.impact:,.0f})"


def _solve(case: Case, time_limit: float) -> list[Timed]:
    """knockon, then both baselines. Each has one thread, and its compiled code loaded."""
    model, timed = model_of(case.name), []
    knockon.worst(model_of("town"), 4, threads=1)
    for contracted in (None, False, True):
        started = time.perf_counter()
        if contracted is None:
            found = knockon.worst(model, case.k, only=case.only, threads=1, time_limit=time_limit)
            outcome = found.impact, found.status == "optimal"
        else:
            task = task_of(model, case.k, case.only)
            outcome = textbook.solve(task, Stop(time_limit), contracted=contracted)
        timed.append(Timed(*outcome, min(time.perf_counter() - started, time_limit)))
    return timed


def ratios(options: argparse.Namespace) -> Iterator[tuple[str, bool]]:
    for title, cases in (("Published networks", PUBLISHED), ("Held-out variants", HELD_OUT)):
        if not (cases := [case for case in cases if options.match in case.name]):
            continue
        for case in (*cases, Case("town", 0)):
            path_of(case.name)
        with ProcessPoolExecutor(options.jobs) as pool:
            results = list(pool.map(_solve, cases, [options.time_limit] * len(cases)))
        rows = [
            (case, case.k, f"{timed[0].impact:,.0f}", *timed)
            for case, timed in zip(cases, results, strict=True)
        ]
        header = (title, "K", "Impact", "knockon", "Textbook", "Textbook, contracted")
        is_consistent = not any(
            one.is_proved and above(other.impact, one.impact)
            for timed in results
            for one in timed
            for other in timed
        )
        yield measure.markdown_table(header, rows), is_consistent
        for place, least in enumerate(LEAST_RATIOS, 1):
            ratio = statistics.geometric_mean(t[place].seconds / t[0].seconds for t in results)
            proved = sum(timed[place].is_proved for timed in results)
            text = f"{header[3 + place]}: proves {proved} of {len(results)}; ratio {ratio:.1f}"
            yield f"{text} (target {least})", ratio >= least


def commands(options: argparse.Namespace) -> Iterator[tuple[str, bool]]:
    """Whole commands, on all cores."""
    runs = [
        (
            ("worst", case.name, "-k", case.k),
            COUPLED_SECONDS if case.name in COUPLED else SINGLE_SECONDS,
        )
        for case in PUBLISHED
    ]
    runs += [(("curve", "Net6-links", "--max-k", 10), 5)]
    runs += [(("robustness", "Net6-links", "--share", 0.2), 3)]
    for (command, name, *rest), most in runs:
        if options.match in name:
            done = measure.knockon(command, path_of(name), *rest, "--json")
            yield _line(" ".join(map(str, (command, name, *rest))), done, most)
    with tempfile.TemporaryDirectory() as empty:
        cold = {"NUMBA_CACHE_DIR": empty}
        done = measure.knockon("worst", path_of("Net6"), "-k", 5, "--json", env=cold)
    yield _line("worst Net6 -k 5, compiling included", done, 20)


def _line(title: str, done: measure.Run, most: float) -> tuple[str, bool]:
    status = done.json["status"]
    text = f"{title}: {status} in {done.seconds:.1f} s, {done.megabytes:.0f} MB (target {most} s)"
    return text, status == "optimal" and done.seconds <= most


def growth(options: argparse.Namespace) -> Iterator[tuple[str, bool]]:
    """Ten copies against one, as whole commands."""
    for name in ("Net6", "Net6-links", "case1354pegase"):
        one, ten = (
            measure.knockon("worst", path_of(model), "-k", 5, "--json")
            for model in (name, f"{name}-copies10")
        )
        factors = ten.seconds / one.seconds, ten.megabytes / one.megabytes
        text = "{:.1f} times the time and {:.1f} times the memory".format(*factors)
        is_met = max(factors) <= MOST_GROWTH and ten.json["status"] == "optimal"
        yield f"Ten copies of {name}, K=5: {ten.seconds:.1f} s; {text}", is_met


def main() -> None:
    parts = {part.__name__: part for part in (ratios, commands, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--time-limit", type=float, default=30, help="seconds for each solver")
    parser.add_argument("--match", default="", help="run only the models whose name holds this")
    parser.add_argument("--jobs", type=int, default=1, help="cases to run side by side")
    options, missed = parser.parse_args(), 0
    warm_up()
    print(measure.machine(), end="\n\n")
    for part in options.parts:
        for text, is_met in parts[part](options):
            print(text if is_met else f"{text} MISSED", end="\n\n", flush=True)
            missed += not is_met
    sys.exit(int(missed > 0))


if __name__ == "__main__":
    main()
