"""Telling what sort of workbook a file is, and choosing its sheets."""

import io

from knockon.errors import InputError, KnockonError, Problem, did_you_mean
from knockon.formats.common.text import MAX_BYTES
from knockon.formats.sheets.compound import SIGNATURE, stream_of
from knockon.formats.sheets.grid import Grid, Page

_SAVE_AS = "Save it as .xlsx or CSV."


def _is_zip(data: bytes) -> bool:
    """Whether the bytes start as every xlsx and ods file does."""
    return data.startswith(b"PK\x03\x04")


def is_workbook(data: bytes) -> bool:
    """Whether the bytes start as an xlsx, ods or xls file does."""
    return _is_zip(data) or data.startswith(SIGNATURE)


def workbook_grids(data: bytes, file: str | None, sheet: str | None = None) -> list[Grid]:
    """The named sheet, or every visible sheet that is not empty."""
    try:
        pages = _zipped_pages(data, file) if _is_zip(data) else _old_pages(data, file)
        grids = []
        for page in _chosen(pages, sheet, file):
            grids.append(grid := page.read())
            grid.title = page.title
            grid.hidden_sheets = [p.title for p in pages if not p.is_visible and sheet is None]
    except (KnockonError, MemoryError):
        raise
    except OverflowError as error:
        message = f"a sheet is larger than the limit of {error}"
        raise InputError(Problem(message, "Save the sheet as CSV.", file)) from None
    except BaseException as error:
        # Each library has errors of its own, and a panic in python-calamine is no Exception.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        message = f"the workbook is damaged ({str(error).partition(chr(10))[0][:200]})"
        raise InputError(Problem(message, "Save it again as .xlsx or CSV.", file)) from error
    if not any(grid.rows for grid in grids):
        message = f"the sheet {sheet!r} is empty" if sheet else "the workbook is empty"
        if hidden := [repr(page.title) for page in pages if not page.is_visible and not sheet]:
            message += f" but for the hidden {', '.join(hidden)}"
        remedy = "Unhide the sheet to read." if hidden else "Check that it was saved."
        raise InputError(Problem(message, remedy, file))
    return [grid for grid in grids if grid.rows]


def _zipped_pages(data: bytes, file: str | None) -> list[Page]:
    import zipfile

    from knockon.formats.sheets.markup import Parts
    from knockon.formats.sheets.ods import ods_pages
    from knockon.formats.sheets.xlsx import xlsx_pages

    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = Parts(archive)
    main = next((name for name in parts.names if name.endswith("workbook.xml")), None)
    is_ods = "mimetype" in parts and "content.xml" in parts
    if (main or is_ods) and sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        message = f"the workbook unpacks to more than the limit of {MAX_BYTES:,} bytes"
        raise InputError(Problem(message, "Save the sheet as CSV.", file))
    if main:
        return xlsx_pages(parts, main)
    if is_ods and b"spreadsheet" in parts.read("mimetype"):
        manifest = "META-INF/manifest.xml"
        if manifest in parts and b"encryption-data" in parts.read(manifest):
            raise _locked(file)
        named_styles = parts.read("styles.xml") if "styles.xml" in parts else None
        return ods_pages(parts.read("content.xml"), named_styles)
    if "xl/workbook.bin" in parts:
        raise InputError(Problem("this is a binary workbook (.xlsb)", _SAVE_AS, file))
    message = "this is a zip archive or an office document, but no xlsx or ods workbook"
    raise InputError(Problem(message, "Unpack it, or save it as .xlsx or CSV.", file))


def _old_pages(data: bytes, file: str | None) -> list[Page]:
    from knockon.formats.sheets.xls import is_encrypted, xls_pages

    stream = stream_of(data, "Workbook", "Book")
    if is_encrypted(stream) if stream else stream_of(data, "EncryptedPackage"):
        raise _locked(file)
    if not stream:
        raise InputError(Problem("this is an old office file, but no xls workbook", _SAVE_AS, file))
    return xls_pages(data, stream)


def _locked(file: str | None) -> InputError:
    return InputError(Problem("the workbook is encrypted", "Save it with no password.", file))


def _chosen(pages: list[Page], sheet: str | None, file: str | None) -> list[Page]:
    if sheet is None:
        return [page for page in pages if page.is_visible]
    if found := [page for page in pages if page.title.strip().lower() == sheet.strip().lower()]:
        return found[:1]
    titles = [page.title for page in pages]
    remedy = f"{did_you_mean(sheet, titles)} It has {', '.join(map(repr, titles))}.".strip()
    raise InputError(Problem(f"there is no sheet {sheet!r}", remedy, file))
