"""Targets for proofs on single models."""

import dataclasses
import sys
import tempfile
from collections.abc import Iterator

from benchmarks import measure
from benchmarks.instances import ROOT, Instance, NoDataError, answered, random_case
from benchmarks.targets.figures import Figure, Suite, proof, proof_fault, proof_run, worst

_SEEDS, _REACH_SECONDS = 10, 10
_TANGLED_SECONDS = {"tangled-200-s0 K=10": 60, "tangled-1000-s0 K=3": 3}
_PUBLISHED_CURVES = [(6, 28), (13, 26), (8, 28), (10, 32), (9, 29)]


def _rows(*groups: str) -> list[Instance]:
    rows = [instance for instance in answered() if instance.group in groups]
    if not rows:
        raise NoDataError(f"KNOCKON_DATA has no models of the group {' or '.join(groups)}")
    return rows


def _slowest(what: str, figures: list[Figure]) -> Iterator[Figure]:
    """Each one that misses its target, or else the slowest."""
    missed = [figure for figure in figures if not figure.is_met]
    for figure in missed or [max(figures, key=lambda figure: figure.value)]:
        among = (
            f"{len(missed)} of {len(figures)} missed" if missed else f"slowest of {len(figures)}"
        )
        yield dataclasses.replace(figure, what=f"{what}, {among}: {figure.what}")


def small(suite: Suite) -> Iterator[Figure]:
    instance = random_case(50, "IV", 3, suite.seed)
    yield proof(instance, 1, repeats=3)
    with tempfile.TemporaryDirectory() as empty:
        done = worst(instance, env={"NUMBA_CACHE_DIR": empty})
    yield Figure(
        "the same with no compiled code", done.seconds, 1, "s", proof_fault(instance, done)
    )


def demo(_: Suite) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as empty:
        done = measure.knockon("demo", f"{empty}/demo", env={"NUMBA_CACHE_DIR": f"{empty}/cache"})
    fault = "" if "Proved:" in done.out else "the worst failures are not proved"
    yield Figure("the demo, with no compiled code", done.seconds, 30, "s", fault)


def county(_: Suite) -> Iterator[Figure]:
    for instance in _rows("county"):
        yield proof(instance, 1.5, repeats=3)
        if instance.k == 10:
            yield Figure(f"{instance.name}, peak memory", proof_run(instance).megabytes, 500, "MB")


def authors(_: Suite) -> Iterator[Figure]:
    yield from _slowest(
        "the authors' files", [proof(row, 2, time_limit=10) for row in _rows("regions", "grids")]
    )


def shelby(_: Suite) -> Iterator[Figure]:
    known = {instance.k: instance for instance in _rows("shelby")}
    rows = [known.get(k) or dataclasses.replace(known[1], k=k, known=None) for k in range(1, 11)]
    yield from _slowest("Shelby County", [proof(row, 3, time_limit=10) for row in rows])


def tangled_proofs(_: Suite) -> Iterator[Figure]:
    for row in _rows("tangled"):
        if row.known_is_proved:
            yield proof(row, _TANGLED_SECONDS.get(row.name))


def tangled_seeds(_: Suite) -> Iterator[Figure]:
    """Nine seeds of ten reach the best known within 10 s exactly when the ninth quickest does."""
    for row in (row for row in _rows("tangled") if not row.known_is_proved):
        times, misses = [], 0
        for seed in range(_SEEDS):
            command = [sys.executable, "-m", "benchmarks.targets.reach", row.file(), row.k]
            done = measure.run([*command, seed, row.known, _REACH_SECONDS], cwd=ROOT)
            if done.code != 0:
                raise RuntimeError(f"the search on {row.name} failed:\n{done.err}")
            times.append(done.seconds)
            misses += float(done.out) < row.known or done.seconds > _REACH_SECONDS
            if misses == 2:
                break
        what = f"{row.name} reaches {row.known:g}, with the ninth quickest of {_SEEDS} seeds"
        fault = f"2 of the first {len(times)} seeds do not" if misses == 2 else ""
        yield Figure(what, sorted(times)[-2], _REACH_SECONDS, "s", fault)


def curves(_: Suite) -> Iterator[Figure]:
    files = sorted({row.file() for row in _rows("regions")})
    done = measure.knockon("curve", *files, "--json")
    found = [(curve["threshold_k"], curve["total_k"]) for curve in done.json["models"]]
    fault = "" if found == _PUBLISHED_CURVES else f"thresholds and totals are {found}"
    yield Figure("the curves of Dataset1 to 5", done.seconds, 2, "s", fault)


def county_curve(_: Suite) -> Iterator[Figure]:
    done = measure.knockon("curve", _rows("county")[0].file(), "--json")
    curve = done.json["models"][0]
    unproved = sum(point["status"] != "optimal" for point in curve["points"])
    fault = f"{unproved:,} points not proved" if unproved or curve["total_k"] is None else ""
    yield Figure("the county's whole curve", done.seconds, 30, "s", fault)
