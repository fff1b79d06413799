"""Options and steps that the commands share.

Command modules import what does the work inside their functions, so that ``--help`` is quick.
"""

import glob
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

import typer

from knockon.errors import InputError, Problem
from knockon.output import check_writable
from knockon.results import names_text
from knockon.views.terminal import safe

if TYPE_CHECKING:
    from knockon.model.model import Model

CLOSED_PIPE, BAD_INPUT, INTERRUPTED = 1, 2, 130
_SHOWN_WARNINGS = 20


def _writable(path: Path | None) -> Path | None:
    if path is not None:
        check_writable(path)
    return path


def output_option(*flags: str, help: str) -> object:
    """An option that names a file to write, which is checked before the work starts."""
    return typer.Option(*flags, metavar="FILE", help=help, callback=_writable)


def switch(flag: str, help: str, **more: Any) -> object:
    """An option with no value. Left alone, the help would show it as taking a ``<bool>``."""
    return typer.Option(flag, metavar="", help=help, **more)


def _one_file(pattern: str) -> str:
    file, *others = matching(pattern)
    if others:
        message = f"this names several files: {names_text([file, *others], 3)}"
        raise InputError(Problem(message, "Name one.", pattern))
    return file


MODEL_HELP = (
    "An .iim file, a table, GraphML, EPANET .inp, pandapower .json, MATPOWER .m, "
    "a PyPSA folder, or - for stdin."
)
ModelFile = Annotated[str, typer.Argument(metavar="MODEL", help=MODEL_HELP, callback=_one_file)]
ReadFormat = Literal[
    "iim", "authors", "table", "graphml", "epanet", "pandapower", "matpower", "pypsa"
]
Format = Annotated[
    ReadFormat | None,
    typer.Option(
        "--format",
        metavar="FORMAT",
        help="Read MODEL as this, instead of going by its content: "
        f"{', '.join(get_args(ReadFormat))}.",
    ),
]
Json = Annotated[bool, switch("--json", "Print the result as one JSON object.")]
Top = Annotated[int | None, typer.Option(metavar="N", help="List the N best distinct sets.")]
TimeLimit = Annotated[
    float,
    typer.Option(metavar="SECONDS", help="Stop with the best answer so far; inf for no limit."),
]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed of the random choices.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use.", show_default="all cores")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Spread the work over this Dask cluster.")
]


def tell(kind: str, message: str) -> None:
    """A note, warning or error, on standard error."""
    print(f"{kind}: {safe(message)}", file=sys.stderr)


def tell_all(kind: str, messages: Iterable[str]) -> None:
    messages = list(messages)
    for message in messages[:_SHOWN_WARNINGS]:
        tell(kind, message)
    if len(messages) > _SHOWN_WARNINGS:
        tell(kind, f"and {len(messages) - _SHOWN_WARNINGS:,} more")


def load(file: str, format: str | None = None) -> "Model":
    """Read a model, and pass on what the reader has to say."""
    from knockon.formats.files import read

    model = read(file, format=format)
    tell_all("note", model.notices)
    tell_all("warning", model.warnings)
    return model


def matching(pattern: str) -> list[str]:
    """The files that a wildcard stands for. On Windows the shell leaves that to the program."""
    if os.path.lexists(pattern) or not set("*?") & set(pattern):
        return [pattern]
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]  # noqa: PTH207


def names_in(lists: list[str]) -> list[str]:
    """The names in one or more comma-separated lists."""
    from knockon.formats.common.name_syntax import split_names

    return [name for text in lists for name in split_names(text)]


def entities_in(lists: list[str] | None, model: "Model") -> list[str]:
    """``names_in``, except that a name which holds a comma needs no quotes if it stands alone."""

    def names(text: str) -> list[str]:
        if text not in model:
            return names_in([text])
        with suppress(InputError):
            if all(part in model for part in names_in([text])):
                return names_in([text])
        return [text]

    return [name for text in lists or () for name in names(text)]


def one_name(text: str, model: "Model") -> str:
    """A single name, which may be quoted as in a list but need not be."""
    if text in model or len(names := names_in([text])) != 1:
        return text
    return names[0]
