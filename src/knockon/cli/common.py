"""Options and steps that the commands share.

Command modules import what does the work inside their functions, so that ``--help`` is quick.
"""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from knockon.output import check_writable
from knockon.results import Result, describe
from knockon.views.terminal import description_text, safe

if TYPE_CHECKING:
    from knockon.model.model import Model

BAD_INPUT, INTERRUPTED = 2, 130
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


ModelFile = Annotated[
    str, typer.Argument(metavar="MODEL", help="An .iim file, a table, GraphML, or - for stdin.")
]
Format = Annotated[
    Literal["iim", "authors", "table", "graphml"] | None,
    typer.Option("--format", help="Read MODEL as this, instead of going by its content."),
]
Json = Annotated[bool, switch("--json", "Print the result as one JSON object.")]
Csv = Annotated[Path | None, output_option("--csv", help="Also write the result's rows as CSV.")]
Plot = Annotated[Path | None, output_option("--plot", help="Draw it, as .png, .svg or .pdf.")]
K = Annotated[
    float, typer.Option("-k", metavar="K", help="The budget: how many fail, or their summed cost.")
]
Top = Annotated[int | None, typer.Option(metavar="N", help="List the N best distinct sets.")]
Only = Annotated[
    list[str] | None,
    typer.Option(metavar="LAYER_OR_KIND", help="Choose initial failures among these alone."),
]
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


def show(result: Result, as_json: bool = False, csv: Path | None = None, **more: Result) -> None:
    """Print a result and any ``more``, and write its rows. Ends the program if interrupted."""
    tell_all("note", getattr(result, "notices", ()))
    if as_json:
        print(json.dumps(result.to_dict() | {key: part.to_dict() for key, part in more.items()}))
    else:
        print("\n\n".join(description_text(describe(part)) for part in (result, *more.values())))
    if csv is not None:
        from knockon.formats.sheets.csv_writer import write_csv

        table = describe(result).csv
        assert table is not None
        write_csv(csv, table.columns, table.rows)
    if getattr(result, "status", None) == "interrupted":
        raise typer.Exit(INTERRUPTED)
