"""What went into a report, so that a reader can check it and run it again."""

import datetime
import hashlib
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path

import knockon
from knockon.analyses.study.options import Options
from knockon.formats.common.name_syntax import join_names
from knockon.formats.iim.writer import iim_lines
from knockon.formats.sheets.csv_writer import exact_text
from knockon.model.durations import duration_text
from knockon.model.model import Model
from knockon.output import PathLike
from knockon.results import describe, names_text
from knockon.views.report.presentation import Presentation


def facts_of(
    model: Model, input_file: PathLike | None, options: Options, presentation: Presentation
) -> list[tuple[str, str]]:
    known = [] if options.fail is None else [("Known failures", names_text(options.fail, 30))]
    return [
        *_source(model, input_file),
        ("Model", describe(model.summary()).sentences[0]),
        ("Options", _flags(options, presentation)),
        *known,
        ("Version", f"knockon {knockon.__version__}"),
        ("Written", f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC"),
    ]


def _source(model: Model, input_file: PathLike | None) -> list[tuple[str, str]]:
    """The file's name without its folder, which is no business of the reader's."""
    if input_file is not None and Path(input_file).is_file():
        with Path(input_file).open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256")
        return [("Input", Path(input_file).name), ("SHA-256", digest.hexdigest())]
    digest = hashlib.sha256("".join(iim_lines(model)).encode("utf-8", "replace"))
    return [("Input", model.name), ("SHA-256 as .iim", digest.hexdigest())]


def _flags(options: Options, presentation: Presentation) -> str:
    flags = [
        ("-k", _text(exact_text, options.k)),
        *(("--area", area.source.path.name) for area in presentation.areas),
        ("--above", _text(exact_text, presentation.above)),
        ("--hazard", options.hazard and Path(options.hazard).name),
        ("--samples", options.samples),
        ("--within", _text(duration_text, options.within)),
        ("--budget", _text(exact_text, options.budget)),
        ("--measures", options.measures and ",".join(options.measures)),
        ("--crews", _settings_text(options.crews)),
        ("--repair-time", _settings_text(options.repair_time)),
        ("--unit", presentation.unit),
        ("--time-limit", f"{options.time_limit:g}"),
        ("--seed", options.seed),
        ("--threads", options.threads),
        ("--only", join_names(options.only) if options.only else None),
        ("--except", join_names(options.exclude) if options.exclude else None),
    ]
    given = [f"{flag} {shlex.quote(str(value))}" for flag, value in flags if value is not None]
    return " ".join(given + ["--use-standby"] * options.use_standby)


def _settings_text(given: object) -> object:
    """A value for each of some layers, as the command line takes it."""
    if isinstance(given, Mapping):
        return ",".join(f"{layer}={value}" for layer, value in given.items())
    return given


def _text(write: Callable[[float], str], value: float | None) -> str | None:
    return None if value is None else write(value)
