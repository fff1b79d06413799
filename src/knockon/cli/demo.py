"""``knockon demo``: a tour of an invented city and county, made of the commands that it prints."""

import shlex
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import Seed, Threads, TimeLimit, tell
from knockon.errors import InputError, MissingExtraError, Problem, require
from knockon.output import make_folder, whole_file
from knockon.runtime.stop import Stop, thread_count
from knockon.views.terminal import safe

_EXTRAS = {
    "gis": ("pyogrio", "shapely", "pyproj"),
    "report": ("matplotlib", "jinja2", "bokeh"),
}
_COMMANDS = "demo-commands.txt"
_FILES = {
    "report.html": "the report on the city: open it in a browser",
    "city.iim": "the invented city, as text",
    "hours.png": "its worst case, hour by hour",
    "flood.toml": "its floods, and what they damage",
    **{f"flood{years}.geojson": f"the depth of the {years}-year flood" for years in (10, 100, 500)},
    "river.geojson": "its river",
    "repair.png": "the repairs after a flood",
    "layers": "the invented county, as GeoJSON",
    "county.iim": "its model, as text",
    "regions": "a model for each region",
    "curves.png": "the regions' worst impact for each K",
    _COMMANDS: "the commands above, to repeat or change",
}
_CITY_K, _BUDGET, _CREWS, _COUNTY_K, _MAX_K = "3", "500", "2", "10", "10"
# Each search's share of the time that is left when it starts.
_SHARES = {"worst": 0.6, "protect": 0.6, "risk": 0.5, "restore": 0.5, "report": 0.6, "curve": 0.8}

_Steps = Iterator[tuple[str, list[str]]]
"""Titles and command lines. Each must have been run before the next is asked for."""


def command(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where the files go.")] = Path(
        "knockon-demo"
    ),
    scale: Annotated[float, typer.Option(metavar="X", help="The county's size.")] = 1.0,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """See it all on an invented city: the worst case, hours, a plan, floods, repairs, a report."""
    from knockon.builders.synthetic.county import check_scale
    from knockon.cli.app import run
    from knockon.engine.compiled import announcing

    clock = Stop(time_limit)
    _check_extras()
    check_scale(scale)
    _check_folder(folder)
    make_folder(folder)
    # A name with a leading hyphen would be taken for an option.
    folder = folder.absolute() if str(folder).startswith("-") else folder
    lines, steps = [], chain(_city_steps(folder, seed), _county_steps(folder, scale, seed))
    with _compiling_ahead(None if thread_count(threads) == 1 else _risk(folder)) as on_compiling:
        for title, arguments in steps:
            lines.append(shlex.join(["knockon", *arguments]))
            print(f"{len(lines)}. {title}\n$ {safe(lines[-1])}", flush=True)
            with whole_file(folder / _COMMANDS) as scratch:
                text = "\n".join(lines) + "\n"
                scratch.write_text(text, encoding="utf-8", errors="surrogateescape")
            if share := _SHARES.get(arguments[0]):
                arguments += ["--time-limit", str(share * clock.remaining)]
                arguments += [] if threads is None else ["--threads", str(threads)]
            with announcing(on_compiling):
                if code := run(arguments):
                    raise typer.Exit(code)
            print(flush=True)
    print("The demo wrote:")
    width = max(len(safe(str(folder / name))) for name in _FILES)
    for name, meaning in _FILES.items():
        print(f"  {safe(str(folder / name)):{width}}  {meaning}")


@contextmanager
def _compiling_ahead(later: list[str] | None) -> Iterator[Callable[[str], None]]:
    """What to call when a step compiles. That takes one core, so another runs a ``later`` step,
    which then finds its own code in the cache."""
    started: list[subprocess.Popen[bytes]] = []

    def on_compiling(note: str) -> None:
        tell("note", note)
        if later and not started:
            program, nowhere = [sys.executable, "-m", "knockon"], subprocess.DEVNULL
            with suppress(OSError):
                started.append(subprocess.Popen(program + later, stdout=nowhere, stderr=nowhere))

    try:
        yield on_compiling
    finally:
        for process in started:
            process.kill()
            process.wait()


def _hazard(folder: Path) -> list[str]:
    return ["--hazard", str(folder / "flood.toml"), "--samples", "2000"]


def _risk(folder: Path) -> list[str]:
    return ["risk", str(folder / "city.iim"), *_hazard(folder)]


def _city_steps(folder: Path, seed: int) -> _Steps:
    def file(name: str) -> str:
        return str(folder / name)

    city, hazard = file("city.iim"), _hazard(folder)
    k, budget, crews = ["-k", _CITY_K], ["--budget", _BUDGET], ["--crews", _CREWS]
    seeded = ["--seed", str(seed)] * (seed != 0)
    yield "Invent a city.", ["generate", "city", *seeded, "-o", str(folder)]
    worst = ["worst", city, *k]
    yield f"Which {_CITY_K} failures are the worst?", [*worst, "--plot", file("hours.png")]
    yield "Which are the worst in the first 4 hours?", [*worst, "--within", "4h"]
    yield f"What should a budget of {_BUDGET} buy?", ["protect", city, *k, *budget]
    yield "What do floods cost in an average year?", _risk(folder)
    flooded = ["--area", file("flood500.geojson"), "--only", "substation,pump,exchange"]
    repair = ["restore", city, *flooded, *crews, "--plot", file("repair.png")]
    yield f"After a flood, what should {_CREWS} crews repair first?", repair
    report = ["report", city, *k, *budget, *hazard, *crews, "--backdrop", file("river.geojson")]
    yield "Write a report to hand on.", [*report, "-o", file("report.html")]


def _county_steps(folder: Path, scale: float, seed: int) -> _Steps:
    from knockon.builders.synthetic.county import REGIONS

    names = "layers", "county.iim", "regions", "curves.png"
    layers, model, regions, plot = (str(folder / name) for name in names)
    options = ["--scale", str(scale)] * (scale != 1) + ["--seed", str(seed)] * (seed != 0)
    yield (
        "Invent the maps of a county like the paper's.",
        ["generate", "county", *options, "-o", layers],
    )

    def layer(role: str) -> list[str]:
        return [f"--{role}", str(Path(layers, f"{role}.geojson"))]

    build = ["build", *layer("generators"), *layer("towers"), *layer("buildings")]
    yield "Work out from the maps what needs what.", [*build, "-o", model]
    yield f"Find the worst {_COUNTY_K} failures.", ["worst", model, "-k", _COUNTY_K]

    files = [Path(regions, f"{name}.iim") for name in REGIONS]
    for file in files:  # a small county may leave a region empty, and so an older model in place
        file.unlink(missing_ok=True)
    yield "Build each region on its own.", [*build, *layer("regions"), "-o", regions]
    models = [str(file) for file in files if file.exists()]
    yield "Compare the regions.", ["curve", *models, "--max-k", _MAX_K, "--plot", plot]


def _check_extras() -> None:
    """Ask for everything that is missing with one install command."""
    missing = {}
    for extra, modules in _EXTRAS.items():
        for module in modules:
            try:
                require(module, extra)
            except MissingExtraError:
                missing[extra] = module
    if missing:
        require(next(iter(missing.values())), ",".join(missing))


def _check_folder(folder: Path) -> None:
    """Only the files of an earlier demo are replaced."""
    taken = [name for name in _FILES if (folder / name).exists()]
    if taken and _COMMANDS not in taken:
        message = f"the demo would replace {' and '.join(taken)} here"
        raise InputError(Problem(message, "Name a new folder.", str(folder)))
