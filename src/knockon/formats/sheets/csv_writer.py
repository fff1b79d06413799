"""Writing CSV whose cells never run as formulas in a spreadsheet."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from types import SimpleNamespace

from knockon.formats.common.name_syntax import join_names
from knockon.output import PathLike, whole_file
from knockon.results import Cell

# Apostrophes already there count, so that taking one off always gives the text back.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r\n])")


def write_csv(
    path: PathLike, columns: Sequence[str], rows: Iterable[Sequence[Cell]], *, delimiter: str = ","
) -> None:
    """Write a header and rows as UTF-8. A tuple of names becomes a list as ``--fail`` takes it."""
    with whole_file(path) as scratch:
        with scratch.open("w", encoding="utf-8", newline="") as stream:
            stream.writelines(csv_lines(columns, rows, delimiter=delimiter))
        if scratch.is_file() and not (content := scratch.read_bytes()).isascii():
            # Without the mark, Excel takes UTF-8 for the local code page.
            scratch.write_bytes(b"\xef\xbb\xbf" + content)


def csv_lines(
    columns: Sequence[str], rows: Iterable[Sequence[Cell]], *, delimiter: str = ","
) -> Iterator[str]:
    """The text of ``write_csv``, a row at a time."""
    writer = csv.writer(SimpleNamespace(write=str), delimiter=delimiter)
    for row in itertools.chain([columns], rows):
        yield writer.writerow(map(_cell_text, row))


def guarded(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(cell: str) -> str:
    """The inverse of ``guarded``."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def exact_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def _cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return guarded(cell)
    if isinstance(cell, tuple):
        return guarded(join_names(cell))
    if isinstance(cell, float):
        return exact_text(cell) if cell == cell else ""
    return "" if cell is None else str(cell)
