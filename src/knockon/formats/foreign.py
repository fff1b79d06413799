"""Files that are no models: saying in one message what they are, and what to do instead."""

import io
import re
from pathlib import Path

from knockon.errors import InputError, Problem
from knockon.formats.common.text import RASTER_USE, Text

_SAMPLE = 2**16
_WORKBOOK = "xl/workbook.xml"
# A file with this many syntax errors, and no sign of an equation, is of some other kind.
_MANY_PROBLEMS = 10
_STATEMENT = re.compile(
    r"<-|←|knockon format|^[^#\n:]++:[^#\n:]*?\s(--|->)\s|^\S++ *+\{\w++[=,}]", re.MULTILINE
)
_TABLE_SUFFIXES = ("", ".csv", ".tsv", ".tab", ".txt", ".dat", ".xls")

_GIS = "Name it in a recipe, and make a model with knockon build."
_TO_PYPSA = "If it is a PyPSA network, write it with export_to_csv_folder."
_TO_PANDAPOWER = "pandapower can convert it; save the result with to_json."
_TO_MATPOWER = "Convert it to a MATPOWER .m file, for example with psse2mpc."
_TO_TABLE = "Export its nodes and links as a CSV table."
_TO_GRAPHML = "Save it as GraphML."
_READABLE = "knockon reads .iim, tables, GraphML, EPANET, pandapower, MATPOWER and PyPSA."

# Each row has what the bytes start with, what the file is, and the remedy.
_BINARY = (
    (rb"II[*+]\x00|MM\x00[*+]", "a TIFF or GeoTIFF raster", RASTER_USE),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture", _READABLE),
    (rb"%PDF-", "a PDF", _READABLE),
    (rb"\x89HDF\r\n|CDF[\x01\x02\x05]", "a netCDF or HDF5 file", _TO_PYPSA),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB .mat file", "In MATPOWER, savecase writes it as .m."),
    (
        rb"\x80[\x02-\x05][\x95}\]c(]|\(dp\d\n|ccopy_reg\n",
        "a Python pickle, which is never opened because it can run code",
        "Save the network as pandapower JSON or EPANET .inp, or a model with knockon.write.",
    ),
    (rb"SQLite format 3\x00.{52}GP", "a GeoPackage", _GIS),
    (rb"SQLite format 3\x00|.{4}Standard (Jet|ACE) DB", "a database", _TO_TABLE),
    (rb"\x00\x00\x27\x0a", "a shapefile", _GIS),
    (rb"\x03[^\0][\x01-\x0c][\x01-\x1f].{8}\x00\x00", "a shapefile's dBASE table", _GIS),
    (rb"fgb\x03", "a FlatGeobuf file", _GIS),
    (rb"PAR1\x15|ARROW1\x00", "a Parquet or Arrow file", _TO_TABLE),
    (rb".{1,5}(?<=[\x00-\x1f])<EPANET2>", "an EPANET project", "Use File, Export, Network there."),
    (rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY&SY|\xfd7zXZ|\x28\xb5\x2f\xfd", "an archive", "Unpack it."),
)
# The same for the names of the files in a zip archive.
_ZIPPED = (
    (r"\.(shp|kml)$|\.gdb/", "a zipped GIS file", _GIS),
    (r"(^|/)buses\.csv$", "a zipped PyPSA folder", "Unpack it, and name the folder."),
    (r"_EQ[_.][^/]*xml$", "a zipped CIM model", _TO_PANDAPOWER),
)
_JSON = r"\A\s*+(\{\s*+[\"}]|\[\s*+[\[{])"
_XML = r"\A\s*+<(?![^\0]*?<(\w+:)?graphml)[^\0]*?"
_NUMBER = r"[ \t]*+[\d.]++[ \t]*+"
# The same for text. No model can match any of these.
_TEXTS = (
    (_JSON + r"[^\0]*?\"(Feature|FeatureCollection|Topology|esriGeometry\w+)\"", "GIS data", _GIS),
    (_JSON + r"[^\0]*?\"node_type\"", "WNTR's JSON", "Write it with wntr.network.write_inpfile."),
    (_JSON + r"[^\0]*?\"multigraph\"", "a NetworkX graph in JSON", _TO_GRAPHML),
    (_JSON, "JSON, but no pandapower network", _READABLE),
    (_XML + r"iec\.ch/TC57", "a CIM (CGMES) model", _TO_PANDAPOWER),
    (_XML + r"(?<=<)(kml|gpx|osm|\w+:FeatureCollection)\b", "GIS data", _GIS),
    (_XML + r"(?<=<)VRTDataset", "a raster", "Save it as a GeoTIFF, and give that as --area."),
    (_XML + r"(?<=<)gexf\b", "a GEXF graph", _TO_GRAPHML),
    (
        r"^(FLOW_UNITS[ \t]+(CFS|GPM|MGD|CMS|LPS|MLD)\b|\[(CONDUITS|SUBCATCHMENTS)\]\s*^;;)",
        "a SWMM drainage model, not an EPANET file",
        _TO_TABLE,
    ),
    (
        rf"\A(@!.*\n)*+[ \t]*+[01][, ]{_NUMBER}(,{_NUMBER})*+/|^[ \t]*+0[ \t]*+/ *END OF BUS DATA",
        "a PSS/E raw file",
        _TO_MATPOWER,
    ),
    (r"^BUS DATA FOLLOWS", "an IEEE common format file", "Convert it with MATPOWER's cdf2mpc."),
    (r"^\$\$(General|Elm\w+);", "a PowerFactory export", _TO_PANDAPOWER),
    (
        r"(?i)^new[ \t]+\"?(object=)?(circuit|line|load)\.\S+[ \t]+\w+=",
        "an OpenDSS script",
        _TO_TABLE,
    ),
    (r"(?i)\Ancols[ \t]+\d+\s+nrows[ \t]+\d", "a raster", "Save it as a GeoTIFF, for --area."),
    (
        r"\A(#.*+\n|\s)*+\w+ *=[^\0]*?^\[\[(events|fragility)",
        "a hazard file",
        "Give it as --hazard.",
    ),
    (
        r"\A(#.*+\n|\s)*+(version *= *\d|(\w+ *=.*+\s*+)*+"
        r"\[+(nodes|links|networks)\.[^\n]*+\s*+\w+ *=)",
        "a recipe",
        "Make the model with knockon build, and name the file that it writes.",
    ),
)


def refuse_foreign_bytes(data: bytes, file: str | None) -> None:
    """Raise an ``InputError`` if the bytes are of a known kind that is no model."""
    for start, kind, remedy in _BINARY:
        if re.match(start, data, re.DOTALL):
            raise _refusal(kind, remedy, file)
    if data.startswith(b"PK\x03\x04"):
        _refuse_archive(data, file)


def refuse_foreign_text(text: Text) -> None:
    """Raise an ``InputError`` if the text is of a known kind that is no model."""
    sample = text.content[:_SAMPLE].replace("\r", "\n")
    for pattern, kind, remedy in _TEXTS:
        if re.search(pattern, sample, re.MULTILINE):
            raise _refusal(kind, remedy, text.file)


def has_statement(text: Text) -> bool:
    """Whether something near the top looks like a line of an equation file."""
    return _STATEMENT.search(text.content, 0, _SAMPLE) is not None


def in_one_message(error: InputError, text: Text, *, as_table: bool) -> InputError:
    """The error of a file whose format was guessed: one problem, if it is plainly no model."""
    suffix = Path(text.file or "").suffix.lower()
    is_meant = suffix in _TABLE_SUFFIXES if as_table else suffix == ".iim" or has_statement(text)
    if is_meant or len({problem.line for problem in error.problems}) < _MANY_PROBLEMS:
        return error
    first, reading = error.problems[0], "a table" if as_table else "equations"
    message = f"this is no model of a known kind (read as {reading}: {first.message})"
    return InputError(Problem(message, _READABLE, first.file, first.line))


def _refuse_archive(data: bytes, file: str | None) -> None:
    import zipfile

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names, sheets = "\n".join(archive.namelist()), b""
            if _WORKBOOK in archive.namelist():
                with archive.open(_WORKBOOK) as stream:
                    sheets = stream.read(_SAMPLE)
    except Exception:  # zipfile and its decompressors raise many kinds
        return  # The workbook reader says that it is damaged.
    if all(f'name="{sheet}"'.encode() in sheets for sheet in ("bus", "dtypes")):
        raise _refusal("a pandapower workbook", "Save the network with to_json.", file)
    for pattern, kind, remedy in _ZIPPED:
        if re.search(pattern, names, re.MULTILINE | re.IGNORECASE):
            raise _refusal(kind, remedy, file)


def _refusal(kind: str, remedy: str, file: str | None) -> InputError:
    return InputError(Problem(f"this is {kind}", remedy, file))
