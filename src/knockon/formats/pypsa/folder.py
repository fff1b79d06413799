"""The CSV files of a PyPSA folder, as columns."""

from collections import Counter
from pathlib import Path

from knockon.errors import InputError, Problem
from knockon.formats.common import text as text_files
from knockon.formats.networks.faults import Faults, finite, shown
from knockon.formats.sheets.delimited import delimited_grid
from knockon.formats.sheets.grid import Grid

_HEADERS = ("name", "bus", "bus0", "bus1", "vnom", "x", "y", "pset", "pnom", "snom", "snapshot")
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Table:
    """One file. Its first column holds the ids, and a blank cell stands for PyPSA's default."""

    def __init__(self, grid: Grid, file: str, faults: Faults) -> None:
        self.file, self._faults = file, faults
        self.header = grid.rows[0] if grid.rows else []
        self.rows, self.lines = grid.rows[1:], grid.lines[1:]
        self.ids = [row[0] for row in self.rows]
        self._place = {name: at for at, name in enumerate(self.header) if at}
        self._folded = {name.casefold(): at for name, at in self._place.items()}
        self._has_decimal_commas = grid.delimiter != ","
        faults.file = file
        for name, count in Counter(self.header).items():
            if name and count > 1:
                faults.add(f"the column {shown(name)} appears twice", "Keep one.", grid.lines[0])
        for row, line in zip(self.rows, self.lines, strict=True):
            if len(row) < len(self.header) or any(row[len(self.header) :]):
                message = f"this row has {len(row)} cells, and the header {len(self.header)}"
                faults.add(message, "Export the network again.", line)
        faults.check()

    def has(self, column: str) -> bool:
        """Whether the file has the column."""
        return column.casefold() in self._folded

    def texts(self, column: str, *, required: bool = False) -> list[str]:
        """A column's cells, which are blank if there is no such column."""
        at = self._place.get(column) or self._folded.get(column.casefold())
        if at is None and required and self.rows:
            remedy = "Keep PyPSA's header as the first line."
            raise InputError(Problem(f"there is no column {column!r}", remedy, self.file))
        return [row[at] if at else "" for row in self.rows]

    def numbers(self, column: str, default: float) -> list[float]:
        """A column of numbers, which may be infinite."""
        self._faults.file, numbers = self.file, []
        for cell, line in zip(self.texts(column), self.lines, strict=True):
            number = finite(cell.replace(",", ".") if self._has_decimal_commas else cell)
            if cell.lower() in ("", "nan"):
                number = default
            elif cell.lower() in ("inf", "-inf"):
                number = float(cell)
            numbers.append(self._faults.number(cell, column, line) if number is None else number)
        return numbers

    def flags(self, column: str, default: bool) -> list[bool]:
        """A column of True and False."""
        self._faults.file, cells = self.file, self.texts(column)
        for cell, line in zip(cells, self.lines, strict=True):
            if cell and cell.lower() not in _FLAGS:
                self._faults.add(f"{column} is {shown(cell)}", "Write True or False.", line)
        return [_FLAGS.get(cell.lower(), default) for cell in cells]


class Folder:
    """Reads the files that are asked for. Together they may be as large as one file."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self.path, self._faults = path, faults
        self.notices: list[str] = []
        self._bytes_read = 0
        try:
            self._files = {file.name.lower(): file for file in sorted(path.iterdir())}
        except OSError as error:
            message = f"it cannot be read ({error.strerror})"
            raise InputError(Problem(message, "Check its rights.", str(path))) from None

    def has(self, name: str) -> bool:
        """Whether there is a file ``NAME.csv``."""
        return f"{name}.csv" in self._files

    def table(self, name: str) -> Table:
        """The table in ``NAME.csv``, which is empty if there is no such file."""
        if not self.has(name):
            return Table(Grid(), str(self.path / f"{name}.csv"), self._faults)
        file = str(self._files[f"{name}.csv"])
        data = text_files.read_bytes(file)
        self._bytes_read += len(data)
        if self._bytes_read > text_files.MAX_BYTES:
            message = f"its files are larger than the limit of {text_files.MAX_BYTES:,} bytes"
            raise InputError(Problem(message, "Export fewer snapshots.", str(self.path)))
        text = text_files.decode(data, file)
        self.notices += text.notices
        return Table(delimited_grid(text.content, file, _HEADERS), file, self._faults)

    def series(self, name: str, column: str) -> dict[str, list[float]]:
        """For each component that has one, the values of an attribute over the snapshots."""
        table = self.table(f"{name}-{column}")
        ids = [id for id in table.header[1:] if id and id not in ("timestep", "snapshot")]
        return {id: table.numbers(id, 0.0) for id in ids if table.rows}
