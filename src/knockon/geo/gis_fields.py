"""The fields of a GIS layer, as the text that a GIS program shows."""

import codecs
import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, list[str]]

_LARGEST_EXACT = 2**53
# Where a .dbf file keeps the number of its code page, and the numbers that name none.
_CODE_PAGE_BYTE, _NO_CODE_PAGE = 29, (b"\x00", b"\x57")


def texts_of(values: NDArray[Any], dtype: str) -> list[str]:
    """Cells as text. Whole numbers and flags come as floats where a column has nulls."""

    def text(value: object) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, np.ndarray | list):
            return ", ".join(map(text, value))
        if value is None or value != value:
            return ""
        if dtype == "bool":
            return "true" if value else "false"
        if isinstance(value, float) and value.is_integer():
            return str(int(value))
        return value.hex() if isinstance(value, bytes) else str(value)

    if values.dtype == np.float32:
        values = values.astype(str).astype(float)  # or 0.1 would grow ten more digits
    return [text(value) for value in values.tolist()]


def exact_numbers(
    values: NDArray[Any], dtype: str, filled: Callable[[], NDArray[Any]]
) -> NDArray[Any]:
    """Long whole numbers that nulls have turned into floats. ``filled`` reads all but the nulls."""
    if dtype != "int64" or values.dtype.kind != "f" or not (abs(values) >= _LARGEST_EXACT).any():
        return values
    exact = np.full(len(values), None)
    exact[~np.isnan(values)] = filled().tolist()
    return exact


def recoded(columns: Columns, shapefile: Path, file: str) -> tuple[Columns, tuple[str, ...]]:
    """The text of a shapefile with no .cpg file, which GDAL has read as Latin-1, and notices."""
    with shapefile.with_suffix(".dbf").open("rb") as table:
        is_declared = table.read(_CODE_PAGE_BYTE + 1)[_CODE_PAGE_BYTE:] not in _NO_CODE_PAGE
    decoded, guessed = {}, []
    for name, cells in columns.items():
        header, *texts = _as_utf8([name, *cells]) or [name, *cells]
        if not is_declared and [header, *texts] == [name, *cells]:
            header, *texts = map(_as_western, [name, *cells])
            guessed += [text for text in (header, *texts) if not text.isascii()][:1]
        decoded[header] = texts
    notice = (
        f"{file}: it declares no encoding, so its text is read as Windows-1252, as in {{!r}}. If "
        "that looks wrong, put the encoding's name, such as GBK or 1251, in a .cpg file beside it."
    )
    return decoded, tuple(notice.replace("{!r}", repr(text)) for text in guessed[:1])


def _as_utf8(texts: list[str]) -> list[str] | None:
    with contextlib.suppress(UnicodeError):
        # A field's width may have cut its last character in two.
        decoded = [codecs.utf_8_decode(text.encode("latin-1"), None, False)[0] for text in texts]
        if not "".join(decoded).isascii():
            return decoded
    return None


def _as_western(text: str) -> str:
    with contextlib.suppress(UnicodeError):
        return text.encode("latin-1").decode("cp1252")
    return text
