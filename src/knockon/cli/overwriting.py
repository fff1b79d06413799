"""Keeping a result's files from replacing another file that the same command line names."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from knockon.cli.common import matching
from knockon.errors import InputError, Problem

# Not -o, since writing a model back over itself is an ordinary thing to do.
_RESULT_FLAGS = ("--csv", "--map", "--plot")
_FILE_METAVARS = ("FILE", "MODEL", "MODEL...")


def refuse_overwriting(parameters: list[Any], values: dict[str, Any]) -> None:
    """A table of results and a table of inputs are both CSV, and a map and an area both GIS."""
    files = list(_files(parameters, values))
    problems = [
        Problem(f"{flag} would replace the file of {other}", "Name another file.", str(path))
        for flag, path in files
        if flag in _RESULT_FLAGS
        for other, other_path in files
        if other != flag and _is_same(path, other_path)
    ]
    if problems:
        raise InputError(*dict.fromkeys(problems))


def _files(parameters: list[Any], values: dict[str, Any]) -> Iterator[tuple[str, Path]]:
    """Every file that is named, after the option that names it."""
    for parameter in parameters:
        if parameter.metavar not in _FILE_METAVARS or not (given := values.get(parameter.name)):
            continue
        flag = parameter.opts[0] if parameter.metavar == "FILE" else "the model"
        for text in map(str, given if isinstance(given, list | tuple) else [given]):
            names = matching(text) if parameter.metavar == "MODEL..." else [text]
            yield from ((flag, Path(name)) for name in names if name != "-")
            if flag == "--hazard" and values.get("map"):
                from knockon.hazards.hazard_file import map_files

                yield from (("an event of --hazard", path) for path in map_files(text))


def _is_same(path: Path, other: Path) -> bool:
    """A pipe or a device loses nothing by being named twice."""
    if os.path.exists(path) and os.path.exists(other):  # noqa: PTH110
        return path.is_file() and path.samefile(other)
    return os.path.realpath(path) == os.path.realpath(other)
