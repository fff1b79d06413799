"""``knockon convert``."""

from typing import Annotated, Literal

import typer

from knockon.cli.common import MODEL_HELP, ReadFormat, tell_all
from knockon.output import check_writable
from knockon.results import count_text
from knockon.views.terminal import safe


def command(
    source: Annotated[str, typer.Argument(metavar="IN", help=MODEL_HELP)],
    target: Annotated[
        str,
        typer.Argument(metavar="OUT", help="An .iim, .csv, .tsv, .xlsx or .graphml file, or -."),
    ],
    format: Annotated[
        ReadFormat | None,
        typer.Option(help="Read IN as this, instead of going by its content."),
    ] = None,
    to: Annotated[
        Literal["iim", "csv", "tsv", "xlsx", "graphml"] | None,
        typer.Option(help="Write OUT as this, instead of going by its suffix."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook to read.")
    ] = None,
    suppliers: Annotated[
        Literal["layers", "all", "any"] | None,
        typer.Option(
            help="Of suppliers with no stated need, require one from each layer, all, or any one."
        ),
    ] = None,
    edges: Annotated[
        Literal["links", "dependencies"] | None,
        typer.Option(help="What the edges of another program's GraphML stand for."),
    ] = None,
) -> None:
    """Write any model as .iim, a table or GraphML, without loss."""
    from knockon.formats.files import read, write, written_format

    written = written_format(target, to)
    if target != "-":
        check_writable(target)
    model = read(source, format=format, sheet=sheet, suppliers=suppliers, edges=edges)
    tell_all("note", model.notices)
    tell_all("warning", model.warnings)
    write(model, target, format=written)
    if target != "-":
        print(f"Wrote {count_text(len(model), 'entity', 'entities')} to {safe(target)}.")
