"""Finding the sheets of an xlsx workbook."""

import io
import posixpath
import zipfile
from typing import NamedTuple

from knockon.errors import InputError, KnockonError, Problem, did_you_mean
from knockon.formats.common.text import MAX_BYTES
from knockon.formats.sheets.grid import Grid
from knockon.formats.sheets.worksheet import Shared, elements, formats_of, sheet_grid, string_of


class _Page(NamedTuple):
    title: str
    part: str
    is_visible: bool


def is_zip(data: bytes) -> bool:
    """Whether the bytes start as every xlsx file does."""
    return data.startswith(b"PK\x03\x04")


def is_workbook(data: bytes) -> bool:
    """Whether the bytes start as an xlsx, ods or xls file does."""
    return is_zip(data)


def workbook_grids(data: bytes, file: str | None, sheet: str | None = None) -> list[Grid]:
    """The named sheet, or every visible sheet that is not empty."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            pages, shared = _contents(archive, _main_part(archive, file))
            pages = _chosen(pages, sheet, file)
            grids = [sheet_grid(archive.read(page.part), page.title, shared) for page in pages]
    except (KnockonError, MemoryError):
        raise
    except OverflowError as error:
        message = f"a sheet is larger than the limit of {error}"
        raise InputError(Problem(message, "Save the sheet as CSV.", file)) from None
    except Exception as error:  # zipfile, zlib and the XML parser each have errors of their own
        message = f"the workbook is damaged ({str(error).partition(chr(10))[0][:200]})"
        raise InputError(Problem(message, "Save it again as .xlsx or CSV.", file)) from error
    if not any(grid.rows for grid in grids):
        message = f"the sheet {sheet!r} is empty" if sheet else "the workbook is empty"
        raise InputError(Problem(message, "Check that it was saved.", file))
    return [grid for grid in grids if grid.rows]


def _main_part(archive: zipfile.ZipFile, file: str | None) -> str:
    main = next((name for name in archive.namelist() if name.endswith("workbook.xml")), None)
    if main is None:
        message = "this is a zip archive or an office document, but no xlsx workbook"
        raise InputError(Problem(message, "Unpack it, or save it as .xlsx or CSV.", file))
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        message = f"the workbook unpacks to more than the limit of {MAX_BYTES:,} bytes"
        raise InputError(Problem(message, "Save the sheet as CSV.", file))
    return main


def _contents(archive: zipfile.ZipFile, main: str) -> tuple[list[_Page], Shared]:
    folder, name = posixpath.split(main)
    parts: dict[str, dict[str, str]] = {}  # by type, then by id
    relations = archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
    for relation in elements(relations, "Relationship"):
        part = posixpath.normpath(posixpath.join(folder, relation.get("Target", "")))
        kind = posixpath.basename(relation.get("Type", ""))
        parts.setdefault(kind, {})[relation.get("Id", "")] = part.lstrip("/")
    pages, settings = [], set[str]()
    for element in elements(archive.read(main), "sheet", "workbookPr", "calcPr"):
        given = {key.rpartition("}")[2]: value for key, value in element.items()}
        settings.update(key for key, value in given.items() if value in ("1", "true"))
        if part := parts["worksheet"].get(given.get("id", ""), ""):
            pages.append(_Page(given["name"], part, given.get("state", "visible") == "visible"))
    shared = Shared([], [], is_uncalculated="fullCalcOnLoad" in settings)
    present = set(archive.namelist())
    for part in present.intersection(parts.get("sharedStrings", {}).values()):
        shared.strings = list(map(string_of, elements(archive.read(part), "si")))
    for part in present.intersection(parts.get("styles", {}).values()):
        shared.formats = formats_of(archive.read(part), from_1904="date1904" in settings)
    return pages, shared


def _chosen(pages: list[_Page], sheet: str | None, file: str | None) -> list[_Page]:
    if sheet is None:
        return [page for page in pages if page.is_visible]
    if found := [page for page in pages if page.title.strip().lower() == sheet.strip().lower()]:
        return found[:1]
    titles = [page.title for page in pages]
    remedy = f"{did_you_mean(sheet, titles)} It has {', '.join(map(repr, titles))}.".strip()
    raise InputError(Problem(f"there is no sheet {sheet!r}", remedy, file))
