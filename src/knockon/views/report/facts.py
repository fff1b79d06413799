"""What went into a report, so that a reader can check it and run it again."""

import datetime
import hashlib
import shlex
from pathlib import Path

import knockon
from knockon.analyses.study.analyst import Options
from knockon.formats.common.name_syntax import join_names
from knockon.formats.iim.writer import iim_lines
from knockon.formats.sheets.csv_writer import exact_text
from knockon.model.model import Model
from knockon.output import PathLike
from knockon.results import describe


def facts_of(model: Model, input_file: PathLike | None, options: Options) -> list[tuple[str, str]]:
    return [
        *_source(model, input_file),
        ("Model", describe(model.summary()).sentences[0]),
        ("Options", _flags(options)),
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


def _flags(options: Options) -> str:
    flags = {
        "-k": exact_text(options.k),
        "--budget": None if options.budget is None else exact_text(options.budget),
        "--time-limit": f"{options.time_limit:g}",
        "--seed": options.seed,
        "--threads": options.threads,
        "--only": shlex.quote(join_names(options.only)) if options.only else None,
        "--except": shlex.quote(join_names(options.exclude)) if options.exclude else None,
    }
    given = [f"{flag} {value}" for flag, value in flags.items() if value is not None]
    return " ".join(given + ["--use-standby"] * options.use_standby)
