"""Recognising a GIS file by its content, and giving GDAL a checked copy of it.

GDAL follows URLs, virtual files and references inside files. It therefore never sees a user's
path, but only a scratch file of one of four formats, none of which leads anywhere else.
"""

import io
import re
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from knockon.errors import InputError, Problem
from knockon.formats.common.text import MAX_BYTES, decode, read_bytes
from knockon.geo.geojson import Outline, outline_of

FORMATS = "GeoJSON, GeoPackage, Shapefile (zipped too), KML, KMZ or CSV"

_SHAPEFILE, _SQLITE, _ZIP = b"\x00\x00\x27\x0a", b"SQLite format 3\x00", b"PK\x03\x04"
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_ZIPPED = (".shp", ".gpkg", ".geojson", ".json", ".kml")
_TABLES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods", ".htm", ".html")
_KML = re.compile(r"<(\w+:)?(kml|Document|Folder|Placemark)[\s>]")
_PROLOG = re.compile(r"(\s*(<\?.*?\?>|<!--.*?-->))*\s*", re.DOTALL)
_OTHER_DRIVERS = re.compile(r"<OGR|WFS_Capabilities|opengis\.net/gml", re.IGNORECASE)
# A GeoPackage that is open in a GIS program has its last edits in one of these.
_JOURNALS = (".gpkg-wal", ".gpkg-journal")


class Staged(NamedTuple):
    """A scratch file, with the name that the user knows it by."""

    path: Path
    name: str
    notices: tuple[str, ...] = ()
    outline: Outline | None = None


def is_gis(path: Path) -> bool:
    """Whether it is a GIS file rather than a table or GraphML."""
    if not path.is_file():
        return False
    head = head_bytes(path)
    if head.startswith(_ZIP):
        try:
            with zipfile.ZipFile(path) as archive:
                return not {"[Content_Types].xml", "mimetype"} & set(archive.namelist())
        except zipfile.BadZipFile:
            return path.suffix.lower() != ".xlsx"
    text = head_text(path)
    # A web page that was saved under a table's name gets the table reader's advice.
    is_table = path.suffix.lower() in _TABLES and not _KML.search(text)
    is_xml = text.startswith("<") and "<graphml" not in text and not is_table
    # A damaged file of such a name is not to be taken for a table.
    is_named = path.suffix.lower() in (*_SIDECARS, *_ZIPPED)
    return head.startswith((_SHAPEFILE, _SQLITE)) or text.startswith("{") or is_xml or is_named


def head_text(path: Path) -> str:
    """The ASCII characters at the start of a file, whatever its encoding."""
    head = head_bytes(path) if path.is_file() else b""
    return head.replace(b"\x00", b"").decode("ascii", "ignore").lstrip()


def stage(path: Path, folder: Path) -> list[Staged]:
    """The data sets of a file, as scratch files in ``folder``. Only a zip holds several."""
    if not head_bytes(path).startswith(_ZIP):
        return [_stage_one(path, folder / "layer", str(path))]
    try:
        members = _unpack(path, folder)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError) as error:
        problem = Problem(f"the archive cannot be unpacked ({error})", "Get it again.", str(path))
        raise InputError(problem) from None
    if not members:
        raise InputError(Problem("the archive holds no GIS file", f"Use {FORMATS}.", str(path)))
    # The other KML files of a KMZ are only what its main one refers to.
    main = [(name, file) for name, file in members if name.lower() == "doc.kml"]
    return [
        _stage_one(file, folder / f"layer{number}", str(path))._replace(name=Path(name).stem)
        for number, (name, file) in enumerate(main or members)
    ]


def head_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            return stream.read(4096)
    except OSError:
        return read_bytes(path)  # which words the error


def _unpack(path: Path, folder: Path) -> list[tuple[str, Path]]:
    """Members get names of our own, so none can land outside the folder."""
    stems: dict[PurePosixPath, int] = {}
    found = []
    with zipfile.ZipFile(io.BytesIO(read_bytes(path))) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            message = f"the archive unpacks to more than {MAX_BYTES:,} bytes"
            raise InputError(Problem(message, "Unpack it, and name the file.", str(path)))
        for member in archive.infolist():
            name = PurePosixPath(member.filename)
            suffix = name.suffix.lower()
            if suffix in (*_ZIPPED, *_SIDECARS, *_JOURNALS) and not name.name.startswith("."):
                file = folder / f"{stems.setdefault(name.with_suffix(''), len(stems))}{suffix}"
                file.write_bytes(archive.read(member))
                if suffix in _ZIPPED:
                    found.append((member.filename, file))
    return found


def _stage_one(path: Path, stem: Path, file: str) -> Staged:
    head = head_bytes(path)
    if path.suffix.lower() in _SIDECARS:
        raise InputError(Problem("this is one part of a shapefile", "Name its .shp file.", file))
    if head.startswith(_SQLITE):
        target = _mirror(path, stem.with_suffix(".gpkg"))
        for suffix in () if target.is_symlink() else _JOURNALS:  # SQLite looks beside the original
            if (journal := Path(f"{path.resolve()}{suffix.removeprefix('.gpkg')}")).is_file():
                shutil.copyfile(journal, stem.with_suffix(suffix))
        return Staged(target, path.stem)
    if head.startswith(_SHAPEFILE):
        for part in path.parent.iterdir():
            if part.stem == path.stem and part.suffix.lower() in _SIDECARS:
                _mirror(part, stem.with_suffix(part.suffix.lower()))
        if lost := [part for part in (".shx", ".dbf") if not stem.with_suffix(part).exists()]:
            message = f"the shapefile lacks its {' and '.join(lost)}"
            raise InputError(Problem(message, "Keep all its parts in one folder.", file))
        return Staged(_mirror(path, stem.with_suffix(".shp")), path.stem)
    content, _, notices = decode(read_bytes(path), file)
    prolog = _PROLOG.match(content)
    start = prolog.end() if prolog else 0
    skipped, content = content.count("\n", 0, start), content[start:]
    outline = None
    if content.startswith("{"):
        content = "\n" * skipped + content  # so that messages name the right line
        outline = outline_of(content, file)
        target = stem.with_suffix(".geojson")
    elif (root := _KML.match(content)) and not _OTHER_DRIVERS.search(content[:8192]):
        if root[2] != "kml":
            content = f"<kml><Document>{content}</Document></kml>"
        if "NetworkLink>" in content:
            notices += (f"{file}: its network links are not followed.",)
        if "GroundOverlay>" in content:
            notices += (f"{file}: its image overlays are left out.",)
        target = stem.with_suffix(".kml")
    else:
        if path.suffix.lower().endswith("json"):
            outline_of("\n" * skipped + content, file)
        raise InputError(Problem("knockon does not read this format", f"Use {FORMATS}.", file))
    target.write_text(content, encoding="utf-8")
    return Staged(target, path.stem, notices, outline)


def _mirror(path: Path, target: Path) -> Path:
    try:
        target.symlink_to(path.resolve())
    except OSError:
        shutil.copyfile(path, target)
    return target
