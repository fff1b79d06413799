"""``knockon demo``: a tour on an invented county, made of the very commands that it prints."""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from knockon.cli.common import Seed, Threads, TimeLimit
from knockon.errors import InputError, MissingExtraError, Problem, require
from knockon.output import make_folder, whole_file
from knockon.runtime.stop import Stop
from knockon.views.terminal import safe

_EXTRAS = {
    "gis": ("pyogrio", "shapely", "pyproj"),
    "report": ("matplotlib", "jinja2", "bokeh"),
}
_COMMANDS = "demo-commands.txt"
_FILES = {
    "layers": "the invented county, as GeoJSON",
    "county.iim": "its model, as text",
    "regions": "a model for each region",
    "curves.png": "the regions' worst impact for each K",
    "report.html": "the report: open it in a browser",
    _COMMANDS: "the commands above, to repeat or change",
}
_K, _MAX_K = "10", "20"
# Each search's share of the time that is left when it starts.
_SHARES = {"worst": 0.4, "curve": 0.65, "report": 0.8}


def command(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where the files go.")] = Path(
        "knockon-demo"
    ),
    scale: Annotated[float, typer.Option(metavar="X", help="Times the paper's counts.")] = 1.0,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    threads: Threads = None,
) -> None:
    """See it all on an invented county: build it, prove the worst 10 failures, plot and report."""
    from knockon.builders.synthetic.county import check_scale
    from knockon.cli.app import run

    clock = Stop(time_limit)
    _check_extras()
    check_scale(scale)
    _check_folder(folder)
    make_folder(folder)
    # A name with a leading hyphen would be taken for an option.
    folder = folder.absolute() if str(folder).startswith("-") else folder
    lines = []
    for title, arguments in _steps(folder, scale, seed):
        lines.append(shlex.join(["knockon", *arguments]))
        print(f"{len(lines)}. {title}\n$ {safe(lines[-1])}", flush=True)
        with whole_file(folder / _COMMANDS) as scratch:
            scratch.write_text("\n".join(lines) + "\n", encoding="utf-8", errors="surrogateescape")
        if share := _SHARES.get(arguments[0]):
            arguments += ["--time-limit", str(share * clock.remaining)]
            arguments += [] if threads is None else ["--threads", str(threads)]
        if code := run(arguments):
            raise typer.Exit(code)
        print(flush=True)
    print("The demo wrote:")
    width = max(len(safe(str(folder / name))) for name in _FILES)
    for name, meaning in _FILES.items():
        print(f"  {safe(str(folder / name)):{width}}  {meaning}")


def _steps(folder: Path, scale: float, seed: int) -> Iterator[tuple[str, list[str]]]:
    """Titles and command lines. Each must have been run before the next is asked for."""
    from knockon.builders.synthetic.county import REGIONS

    layers, model, regions, plot, page, _ = (str(folder / name) for name in _FILES)
    options = ["--scale", str(scale)] * (scale != 1) + ["--seed", str(seed)] * (seed != 0)
    yield "Invent a county's maps.", ["generate", "county", *options, "-o", layers]

    def layer(role: str) -> list[str]:
        return [f"--{role}", str(Path(layers, f"{role}.geojson"))]

    build = ["build", *layer("generators"), *layer("towers"), *layer("buildings")]
    yield "Work out from the maps what needs what.", [*build, "-o", model]
    yield f"Find the worst {_K} failures, and prove it.", ["worst", model, "-k", _K]

    files = [Path(regions, f"{name}.iim") for name in REGIONS]
    for file in files:  # a small county may leave a region empty, and so an older model in place
        file.unlink(missing_ok=True)
    yield "Build each region on its own.", [*build, *layer("regions"), "-o", regions]
    models = [str(file) for file in files if file.exists()]
    yield "Compare the regions.", ["curve", *models, "--max-k", _MAX_K, "--plot", plot]
    yield "Write a report to hand on.", ["report", model, "-k", _K, "-o", page]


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
