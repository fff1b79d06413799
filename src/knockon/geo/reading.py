"""Reading any source of a recipe: a table, a GIS file or GraphML, told apart by content."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from knockon.errors import InputError, Problem, require
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.sheet import read_sheet
from knockon.formats.tables.columns import HEADERS
from knockon.geo.gis_files import read_gis
from knockon.geo.gis_staging import head_text, is_gis
from knockon.geo.records import Fields, Records, fields_of
from knockon.geo.row_tests import passing
from knockon.geo.source import Source

GRAPH_COLUMNS = {"id": "(id)", "from": "(from)", "to": "(to)", "one_way": "(directed)"}
"""Where GraphML's own structure goes, clear of the names of its data keys."""

_GEOMETRY_HEADERS = ("wkt", "geometry", "geom", "the geom")


def read_records(source: Source, told: Findings, *, edges: bool = False) -> Records:
    """The rows that pass the source's filter. Of a graph, its nodes or else its ``edges``."""
    if is_gis(source.path):
        records = read_gis(source)
    elif "<graphml" in head_text(source.path):
        records = _read_graph(source, edges)
    else:
        records = _read_table(source)
    _check_settings(records)
    told.notices += records.sheet.notices
    records.sheet.notices.clear()  # what is added later is told when the file is accounted for
    missing = []
    for name in (*source.columns.values(), *(condition.column for condition in source.where)):
        try:
            records.sheet.column(name)
        except InputError as error:
            missing.append(error.problems[-1])
    if missing and (len(records) or records.unit == "line"):
        raise InputError(*missing)
    if not source.where or not len(records):
        return records
    passed = passing(records, source.where, told)
    return dataclasses.replace(records.subset(passed), left_out=records.subset(~passed))


def _check_settings(records: Records) -> None:
    """A setting for another sort of file would otherwise be passed over in silence."""
    source = records.source
    if source.gis_layer is not None and records.unit != "feature":
        remedy = f"Leave out {source.mend('gis_layer', source.gis_layer)}."
        raise InputError(Problem("this sort of file has no GIS layers", remedy, records.file))
    if source.sheet is not None and isinstance(records.sheet, Fields):
        remedy = f"Leave out {source.mend('sheet', source.sheet)}."
        raise InputError(Problem("this sort of file has no sheets", remedy, records.file))


def _read_table(source: Source) -> Records:
    wanted = [*source.columns.values(), *HEADERS, "x", "y", *_GEOMETRY_HEADERS]
    sheet = read_sheet(source.path, sheet=source.sheet, wanted=wanted)
    if (column := sheet.find(*_GEOMETRY_HEADERS)) is None or "lon" in source.columns:
        return Records(source, sheet)
    cells = np.array([row[column] or None for row in sheet.rows], object)
    with np.errstate(all="ignore"):  # a number that overflows is found with the others
        shapes = require("shapely", "gis").from_wkt(cells, on_invalid="fix")
    if all(shape is None for shape in shapes):
        return Records(source, sheet)
    sheet.used.add(column)
    return Records(source, sheet, shapes)


def _read_graph(source: Source, edges: bool) -> Records:
    from knockon.formats.graphs.graphml_reader import read_graph

    graph = read_graph(source.path)
    if edges:
        data, lines = [edge.data for edge in graph.edges], [edge.line or 0 for edge in graph.edges]
        own = {
            "from": [edge.start for edge in graph.edges],
            "to": [edge.end for edge in graph.edges],
            "one_way": [str(edge.directed) for edge in graph.edges],
        }
        ids = [edge.id or "" for edge in graph.edges]
        # Edge ids are optional, and in a multigraph they may only tell parallel edges apart.
        own["id"] = ids if len({"", *ids}) > len(ids) else [str(n + 1) for n in range(len(ids))]
    else:
        data, lines = [node.data for node in graph.nodes], [node.line or 0 for node in graph.nodes]
        own = {"id": [node.id for node in graph.nodes]}
    columns = _columns(data) | {GRAPH_COLUMNS[key]: cells for key, cells in own.items()}
    mapping = {key: GRAPH_COLUMNS[key] for key in own}
    if edges:
        mapping |= {"entity": mapping["to"], "supplier": mapping["from"]}
    sheet = fields_of(str(source.path), columns, lines)
    sheet.notices += graph.notices
    return Records(dataclasses.replace(source, columns={**mapping, **source.columns}), sheet)


def _columns(rows: Sequence[Mapping[str, object]]) -> dict[str, list[str]]:
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [str(row.get(name, "")).strip() for row in rows] for name in names}
