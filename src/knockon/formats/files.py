"""Models from and to files of every format."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Literal

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.collector import collector_paused
from knockon.formats.common.dependencies import check_reading
from knockon.formats.common.text import STANDARD_INPUT, Text, decode, file_name, read_bytes
from knockon.formats.foreign import (
    has_statement,
    in_one_message,
    refuse_foreign_bytes,
    refuse_foreign_text,
)
from knockon.formats.iim.reader import read_iim
from knockon.formats.networks.network import Network
from knockon.formats.networks.reading import (
    NETWORK_FORMATS,
    is_network_folder,
    network_of_text,
    read_network,
)
from knockon.formats.recognise import format_of, network_format_of
from knockon.formats.sheets.csv_writer import csv_lines, write_csv
from knockon.formats.sheets.sheet import sheet_of_text, sheets_of
from knockon.formats.sheets.workbook import is_workbook
from knockon.formats.tables.columns import HEADERS
from knockon.model.builder import FileBuilder
from knockon.model.model import Model
from knockon.output import PathLike, whole_file

Suppliers = Literal["layers", "all", "any"]
Edges = Literal["links", "dependencies"]

_READ = ("iim", "authors", "table", "graphml", *NETWORK_FORMATS)
_WRITTEN = ("iim", "table", "csv", "tsv", "xlsx", "graphml")
_BY_SUFFIX = {"": "iim", ".txt": "iim", ".xml": "graphml", ".tab": "tsv"}
_BY_SUFFIX |= {f".{name}": name for name in _WRITTEN if name != "table"}


def read(
    path: PathLike,
    *,
    format: str | None = None,
    sheet: str | None = None,
    suppliers: Suppliers | None = None,
    edges: Edges | None = None,
) -> Model:
    """Read a model from the file at ``path``, or from standard input for ``"-"``.

    It may be an equation file, a table (CSV, TSV, xlsx, xls, ods), GraphML, an EPANET, pandapower
    or MATPOWER file, or a PyPSA folder. The content tells which, unless ``format`` is ``iim``,
    ``authors``, ``table``, ``graphml``, ``epanet``, ``pandapower``, ``matpower`` or ``pypsa``.

    ``sheet`` names a workbook's sheet. ``suppliers`` says how suppliers with no stated need
    combine: ``all`` are required, ``any`` one will do, or one from each of the ``layers``.
    ``edges`` reads a graph's edges as ``links`` or ``dependencies``. Every guess is told in
    ``Model.notices``, and one ``InputError`` holds all problems. The cost is linear.

    >>> import knockon, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "town.csv")
    ...     knockon.write(knockon.parse("pump <- grid + diesel"), path)
    ...     knockon.read(path)
    <Model 'town': 3 entities in 3 layers>
    """
    _check_choice(format, _READ)
    check_reading(suppliers)
    file = file_name(path)
    name = "model" if path == STANDARD_INPUT else Path(file).stem
    with collector_paused():
        if sheet is None and is_network_folder(path, format):
            network = read_network(path)
            return _network_model(network, Path(file).resolve().name, suppliers or edges)
        data = read_bytes(path)
        refuse_foreign_bytes(data, file)
        if sheet is not None or (is_workbook(data) and format in (None, "table")):
            from knockon.formats.tables.reader import read_tables

            builder = FileBuilder(file)
            read_tables(sheets_of(data, file, sheet=sheet, wanted=HEADERS), builder, suppliers)
            return builder.build(name)
        text = decode(data, file)
        del data
        return _text_model(text, name, format, suppliers, edges)


def parse(
    text: str,
    *,
    format: str | None = None,
    suppliers: Suppliers | None = None,
    edges: Edges | None = None,
) -> Model:
    """As ``read``, for a model that is held in the string ``text``.

    ``format``, ``suppliers`` and ``edges`` mean what they do there.

    >>> import knockon
    >>> print(knockon.parse("a2 <- b1 * b3 or b2")["a2"].needs)
    b1 b3 + b2
    >>> knockon.parse("Entity,Depends on\\nSub 1,\\nSub 2,\\nPump,Sub 1 + Sub 2").names
    ('Sub 1', 'Sub 2', 'Pump')
    """
    if not isinstance(text, str):
        remedy = "Give a string, or use knockon.read for a file."
        raise InputError(Problem(f"a {type(text).__name__} cannot be parsed", remedy))
    _check_choice(format, _READ)
    check_reading(suppliers)
    with collector_paused():
        return _text_model(Text(text.lstrip("\ufeff"), None), "model", format, suppliers, edges)


def write(model: Model, path: PathLike, *, format: str | None = None) -> None:
    """Write ``model`` to ``path``, whole or not at all; ``"-"`` is standard output.

    The suffix tells the format, unless ``format`` is ``iim``, ``csv``, ``tsv``, ``xlsx`` or
    ``graphml``. Reading the file gives an equal model, with its entities in the same order. No
    cell runs as a formula. The cost is linear. See ``read`` for an example.
    """
    format = written_format(path, format)
    with collector_paused():
        if format == "iim":
            from knockon.formats.iim.writer import iim_lines

            _write_lines(path, iim_lines(model))
        elif format == "graphml":
            from knockon.formats.graphs.graph import graph_of
            from knockon.formats.graphs.graphml_writer import graphml_lines

            _write_lines(path, graphml_lines(graph_of(model)))
        else:
            from knockon.formats.sheets.workbook_writer import write_workbook
            from knockon.formats.tables.writer import table_of

            delimiter = "\t" if format == "tsv" else ","
            if format == "xlsx":
                write_workbook(path, *table_of(model))
            elif path == STANDARD_INPUT:
                _write_lines(path, csv_lines(*table_of(model), delimiter=delimiter))
            else:
                write_csv(path, *table_of(model), delimiter=delimiter)


def written_format(path: PathLike, format: str | None = None) -> str:
    """The format that ``write`` will use, so that a command can refuse before its work."""
    _check_choice(format, _WRITTEN)
    suffix = Path(path).suffix.lower()
    by_suffix = _BY_SUFFIX.get(suffix)
    if format == "table":
        return by_suffix if by_suffix in ("tsv", "xlsx") else "csv"
    if format == "xlsx" and path == STANDARD_INPUT:
        raise InputError(Problem("a workbook cannot go to standard output", "Name a file."))
    if chosen := format or by_suffix:
        return chosen
    remedy = "End the name in .iim, .csv, .tsv, .xlsx or .graphml."
    raise InputError(Problem(f"no format is known by the suffix {suffix}", remedy, str(path)))


def _text_model(
    text: Text, name: str, format: str | None, suppliers: str | None, edges: str | None
) -> Model:
    suffix = Path(text.file or "").suffix
    chosen = format or network_format_of(text.content, suffix)
    if chosen in NETWORK_FORMATS:
        return _network_model(network_of_text(text, chosen), name, suppliers or edges)
    builder, chosen = FileBuilder(text.file), format or format_of(text.content, suffix)
    # What looks like equations is checked for other kinds of file only if it cannot be read.
    if format is None and (chosen or not has_statement(text)):
        refuse_foreign_text(text)
    if chosen == "table" and _is_in_pypsa_folder(text.file):
        builder.notice("This is one table of a PyPSA network. Name its folder to read the network.")
    try:
        _add_text(text, builder, chosen, suppliers, edges)
        return builder.build(name)
    except InputError as error:
        if format is None:
            refuse_foreign_text(text)
        if format or text.file is None or chosen == "graphml":
            raise
        raise in_one_message(error, text, as_table=chosen == "table") from None


def _is_in_pypsa_folder(file: str | None) -> bool:
    marks = ("buses.csv", "snapshots.csv")
    return file is not None and all((Path(file).parent / name).is_file() for name in marks)


def _network_model(network: Network, name: str, graph_option: str | None) -> Model:
    from knockon.formats.networks.declaring import model_of

    if graph_option:
        network.notices.append("This is a network, so it has no suppliers or edges to read.")
    return model_of(network, name)


def _add_text(
    text: Text, builder: FileBuilder, format: str | None, suppliers: str | None, edges: str | None
) -> None:
    if format == "table":
        from knockon.formats.tables.reader import read_tables

        read_tables([sheet_of_text(text, HEADERS)], builder, suppliers)
    elif format == "graphml":
        from knockon.formats.graphs.graphml_reader import graph_of_text
        from knockon.formats.graphs.reader import add_graph

        add_graph(graph_of_text(text), builder, edges, suppliers)
    else:
        for notice in text.notices:
            builder.notice(notice)
        if suppliers or edges:
            builder.notice("This is an equation file, so it has no suppliers or edges to read.")
        read_iim(text.content, builder, format)


def _write_lines(path: PathLike, lines: Iterable[str]) -> None:
    if path != STANDARD_INPUT:
        with whole_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
            stream.writelines(lines)
    elif hasattr(sys.stdout, "buffer"):
        sys.stdout.flush()
        sys.stdout.buffer.writelines(map(str.encode, lines))  # UTF-8, whatever the locale
        sys.stdout.buffer.flush()
    else:
        sys.stdout.writelines(lines)


def _check_choice(format: str | None, choices: tuple[str, ...]) -> None:
    if format is not None and format not in choices:
        remedy = f"{did_you_mean(str(format), choices)} Use one of {', '.join(choices)}."
        raise InputError(Problem(f"there is no format {format!r} for this", remedy.strip()))
