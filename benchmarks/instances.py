"""The models of the benchmarks. Generated ones are written once, and kept in a folder."""

import csv
import itertools
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import knockon
from knockon.builders.synthetic.county import county_model
from knockon.builders.synthetic.random_models import CASES, random_model

ROOT = Path(__file__).parent.parent
FOLDER = Path(os.environ.get("KNOCKON_BENCHMARK_FOLDER") or ROOT / "build" / "benchmarks").resolve()

_ANSWERED_GROUPS = {
    "Dataset": "regions",
    "case": "grids",
    "county": "county",
    "tangled": "tangled",
    "shelby": "shelby",
}
GROUPS = (*_ANSWERED_GROUPS.values(), "shared", "random")

KNOWN_IMPACTS = Path(__file__).with_name("known_impacts.csv")

TUNING_SEEDS, HELD_OUT_SEEDS = (1, 2), (101, 102)
"""Never look at a held-out seed while tuning: those runs show whether the tuning carries over."""


class NoDataError(Exception):
    """A benchmark needs the outside data sets, and has not been told where they are."""


@dataclass(frozen=True)
class Instance:
    """A model and a budget. ``source`` is its file, or a function that makes it.

    Instances of one ``family`` are alike but for size.
    """

    model: str
    k: int
    family: str
    source: Path | Callable[[], knockon.Model]
    held_out: bool = False
    known: float | None = None
    known_is_proved: bool = False

    @property
    def name(self) -> str:
        return f"{self.model} K={self.k}"

    @property
    def group(self) -> str:
        return self.family.partition("-")[0]

    def file(self) -> Path:
        if isinstance(self.source, Path):
            return self.source
        return kept(f"{self.model}.iim", lambda path: knockon.write(self.source(), path))


def kept(name: str, write: Callable[[Path], object]) -> Path:
    """A generated file, which is written only if it is not there yet."""
    path = FOLDER / name
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        write(path)
    return path


def data_folder() -> Path:
    folder = os.environ.get("KNOCKON_DATA")
    if not folder or not Path(folder).is_dir():
        raise NoDataError("set KNOCKON_DATA to the folder of outside data (see docs/data.md)")
    return Path(folder).resolve()


def answered() -> Iterator[Instance]:
    """Every model and budget whose worst impact, or best found so far, is on record.

    Published models are left out unless ``KNOCKON_DATA`` holds them.
    """
    for row in csv.DictReader(KNOWN_IMPACTS.read_text().splitlines()):
        name = Path(row["model"]).stem.removesuffix("IIRsAtTimeStep1")
        group = next(group for start, group in _ANSWERED_GROUPS.items() if name.startswith(start))
        if (source := _source_of(row["model"], group)) is not None:
            is_proved = row["standing"].startswith("proved")
            known = float(row["impact"])
            yield Instance(name, int(row["k"]), group, source, False, known, is_proved)


def _source_of(model: str, group: str) -> Path | Callable[[], knockon.Model] | None:
    if group == "county":
        return KNOWN_COUNTY.source
    if group == "tangled":
        return partial(tangled_model, *map(int, model.removeprefix("tangled-").split("-s")))
    try:
        path = data_folder() / model
    except NoDataError:
        return None
    if not path.exists():
        return None
    return _shelby if group == "shelby" else path


def _shelby() -> knockon.Model:
    recipe = ROOT / "examples" / "shelby-county.toml"
    return knockon.build(recipe, data=data_folder() / "shelby-county")


def county(scale: int, seed: int, *, shared: bool = False, weighted: bool = False) -> Instance:
    """A synthetic county by the paper's rules, with ``scale`` times the paper's counts."""
    return Instance(
        f"county-x{scale}{'-shared' * shared}{'-weighted' * weighted}-s{seed}",
        k=10 if scale == 1 else 100,
        family="shared" if shared else "county",
        source=partial(county_model, scale, seed, shared_lines=shared, weighted=weighted),
        held_out=seed in HELD_OUT_SEEDS,
    )


KNOWN_COUNTY = county(1, seed=0)
"""What ``knockon generate county`` writes by default. Its worst impacts are on record."""


def tangled_model(entities: int, seed: int) -> knockon.Model:
    """What ``knockon generate random --min-terms 3 --independent 0.2`` writes.

    Most entities lie on one cycle, yet no single failure spreads far. That is the hardest kind of
    model for a proof, and for a search.
    """
    return random_model(entities, "IV", seed, min_terms=3, independent=0.2)


def random_case(entities: int, case: str, k: int, seed: int, *, weighted: bool = False) -> Instance:
    return Instance(
        f"random-{case}-{entities}{'-weighted' * weighted}-s{seed}",
        k,
        family=f"random-{case}",
        source=partial(random_model, entities, case, seed, weighted=weighted),
        held_out=seed in HELD_OUT_SEEDS,
    )


def generated(full: bool) -> Iterator[Instance]:
    """Counties and random models, the smaller first.

    The short suite has each kind with one tuning seed and one held out, one of the two weighted.
    """
    scales = (1, 4, 10, 40) if full else (1, 10)
    sizes = ((40, 3), (400, 5), (4000, 10)) if full else ((40, 3), (400, 5))
    kinds = [partial(county, scale, shared=shared) for scale in scales for shared in (False, True)]
    kinds += [partial(random_case, size, case, k) for case in CASES for size, k in sizes]
    for number, kind in enumerate(kinds):
        if full:
            variants = itertools.product(TUNING_SEEDS + HELD_OUT_SEEDS, (False, True))
        else:
            first_is_weighted = (number + number // 2) % 2 == 1
            variants = (
                (TUNING_SEEDS[0], first_is_weighted),
                (HELD_OUT_SEEDS[0], not first_is_weighted),
            )
        yield from (kind(seed=seed, weighted=weighted) for seed, weighted in variants)
