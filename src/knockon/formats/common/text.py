"""The one place where files are read and their bytes become text."""

import codecs
import os
import re
import sys
from typing import BinaryIO, NamedTuple

from knockon.errors import InputError, Problem, did_you_mean
from knockon.output import PathLike

MAX_BYTES = 2**30
STANDARD_INPUT = "-"
ODD_SPACES = "\xa0\u2007\u2009\u202f\u3000"
TIFF_STARTS = (b"II*\0", b"II+\0", b"MM\0*", b"MM\0+")
RASTER_USE = (
    "Give it to cascade as --area with --above, or name it in a hazard file for risk --hazard."
)

_CHUNK, _SAMPLE = 2**24, 8192
# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_XML_ENCODING = re.compile(
    rb"<\?xml[^>]{0,100}encoding=.((?:iso-8859|windows|koi8|shift_jis|euc|gb|big5)[\w-]*)", re.I
)
_SAVE_AS = "Save it as UTF-8 text."
_BINARY_KINDS = {
    b"\x1f\x8b": ("a gzip archive", "Unpack it first."),
    b"PK\x03\x04": ("a zip archive or an office document", "Unpack it, or save it as text."),
    b"\xd0\xcf\x11\xe0": ("an old or encrypted office file", "Save it as .xlsx or CSV."),
    **dict.fromkeys(TIFF_STARTS, ("a TIFF or GeoTIFF raster", RASTER_USE)),
    b"%PDF-": ("a PDF", _SAVE_AS),
    b"{\\rtf": ("rich text", _SAVE_AS),
}


class Text(NamedTuple):
    """A file's content, its name for messages, and notices on how it was decoded."""

    content: str
    file: str | None
    notices: tuple[str, ...] = ()


def file_name(path: PathLike) -> str:
    """What messages call the file."""
    return "standard input" if path == STANDARD_INPUT else os.fspath(path)


def read_text(path: PathLike) -> Text:
    """A text file, or standard input for ``-``, with every line end turned into ``\\n``."""
    text = decode(read_bytes(path), file_name(path))
    return text._replace(content=unix_lines(text.content))


def read_bytes(path: PathLike) -> bytes:
    """The bytes of a local file, or of standard input for ``-``."""
    file = file_name(path)
    try:
        if path == STANDARD_INPUT:
            return _standard_input(file)
        with open(file, "rb") as stream:  # noqa: PTH123 (Path("") would mean this folder)
            _check_size(os.fstat(stream.fileno()).st_size, file)
            return _drain(stream, file)
    except InputError:
        raise
    except FileNotFoundError:
        problem = Problem("there is no such file", _nearest_file(file), file)
    except IsADirectoryError:
        problem = Problem("this is a folder", "Name a file in it.", file)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        problem = Problem(f"it cannot be read ({reason})", "Check the path and its rights.", file)
    raise InputError(problem)


def decode(data: bytes, file: str | None = None) -> Text:
    """Go by a byte-order mark; else UTF-16 by its zeros, strict UTF-8, or cp1252 with a notice."""
    for start, (kind, remedy) in _BINARY_KINDS.items():
        if data.startswith(start):
            raise InputError(Problem(f"this is {kind}, not plain text", remedy, file))
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or _unmarked_utf16(data[:_SAMPLE]) or _declared(data) or "utf-8"
    notices = []
    try:
        content = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        content = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
        if marked or not _is_binary(content):
            if encoding != "utf-8" or "\ufffd" in content or _holds_utf8(data):
                message = f"this is not valid {encoding.removesuffix('-sig').upper()} text"
                raise InputError(Problem(message, _SAVE_AS, file, line)) from None
            message = "this is not UTF-8, so the file is read as Windows-1252"
            notices.append(str(Problem(message, "If names look wrong, save as UTF-8.", file, line)))
    if _is_binary(content):
        raise InputError(Problem("this is a binary file, not text", _SAVE_AS, file))
    content = content.lstrip("\ufeff").removesuffix("\x1a")
    if not content or content.isspace():
        raise InputError(Problem("the file is empty", "Check that it was saved.", file))
    return Text(content, file, tuple(notices))


def unix_lines(text: str) -> str:
    """The text with every kind of line end turned into ``\\n``."""
    for end in ("\r\r\n", "\r\n", "\r", "\v", "\f", "\x85", "\u2028", "\u2029"):
        if end[0] in text:
            text = text.replace(end, "\n")
    return text


def _standard_input(file: str) -> bytes:
    if sys.stdin is None:
        return b""
    if not hasattr(sys.stdin, "buffer"):
        return sys.stdin.read().encode()
    return _drain(sys.stdin.buffer, file)


def _drain(stream: BinaryIO, file: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        _check_size(size, file)
        if len(chunk) < _CHUNK and stream.isatty():
            break  # or a terminal would need its end-of-file key twice
    return b"".join(chunks)


def _check_size(size: int, file: str) -> None:
    if size > MAX_BYTES:
        message = f"the file is larger than the limit of {MAX_BYTES:,} bytes"
        raise InputError(Problem(message, "Split the model into regions.", file))


def _nearest_file(file: str) -> str:
    if "://" in file:
        return "knockon reads only local files: download it first."
    if "\n" in file or "<-" in file:
        return "For a model held in a string, use knockon.parse."
    folder, name = os.path.split(file)
    try:
        neighbours = os.listdir(folder or ".")  # noqa: PTH208
    except OSError:
        return "Its folder does not exist either: check the path."
    return did_you_mean(name, neighbours, "Check the path.")


def _unmarked_utf16(sample: bytes) -> str | None:
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(len(sample) // 16, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(data: bytes) -> str | None:
    """The code page that an XML file names, unless it has since been saved as UTF-8."""
    declaration = _XML_ENCODING.match(data)
    if declaration is None or _holds_utf8(data):
        return None
    try:
        return codecs.lookup(declaration[1].decode()).name
    except LookupError:
        return None


def _is_binary(content: str) -> bool:
    sample = content[:_SAMPLE]
    return "\x00" in content or len(_CONTROL.findall(sample)) > max(1, len(sample) // 50)


def _holds_utf8(data: bytes) -> bool:
    """Whether it is mostly UTF-8, so that reading it as cp1252 would split one name into two."""
    content = data.decode("utf-8", "replace")
    broken = content.count("\ufffd")
    return len(content) - len(content.encode("ascii", "ignore")) - broken >= broken
