"""The CSV files of a PyPSA folder, as columns."""

from collections import Counter
from pathlib import Path

from knockon.errors import InputError, Problem
from knockon.formats.common import text as text_files
from knockon.formats.networks.faults import Faults, cited, finite
from knockon.formats.sheets.delimited import delimited_grid
from knockon.formats.sheets.grid import Grid, header_key, header_place

_HEADERS = ("name", "bus", "bus0", "bus1", "vnom", "x", "y", "pset", "pnom", "snom", "snapshot")
_STATUS_COLUMNS = ("status", "in_service", "under_construction")
_FLAGS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


class Table:
    """One file. The ids are in ``name`` or else the first column, and a blank is the default."""

    def __init__(self, grid: Grid, file: str, faults: Faults, *, is_series: bool = False) -> None:
        self.file, self._faults = file, faults
        top, hits = header_place(grid.rows, _HEADERS)
        top = 0 if is_series or hits < 2 else top  # Only a plain header may lie below a title.
        self.header = grid.rows[top] if grid.rows else []
        self.rows, self.lines = grid.rows[top + 1 :], grid.lines[top + 1 :]
        keys = list(map(header_key, self.header))
        id_at = keys.index("name") if "name" in keys and not is_series else 0
        self._place = {name: at for at, name in enumerate(self.header) if at != id_at}
        self._folded = {header_key(name): at for name, at in self._place.items()}
        self._has_decimal_commas = grid.delimiter != ","
        faults.file = file
        for name, count in Counter(self.header).items():
            if name and count > 1:
                faults.add(f"the column {cited(name)} appears twice", "Keep one.", grid.lines[top])
        for row, line in zip(self.rows, self.lines, strict=True):
            if len(row) < len(self.header) or any(row[len(self.header) :]):
                message = f"this row has {len(row)} cells, and the header {len(self.header)}"
                faults.add(message, "Export the network again.", line)
        faults.check()
        self.ids = [row[id_at] for row in self.rows]

    def has(self, column: str) -> bool:
        """Whether the file has the column."""
        return header_key(column) in self._folded

    def texts(self, column: str, *, required: bool = False) -> list[str]:
        """A column's cells, which are blank if there is no such column."""
        at = self._place.get(column, self._folded.get(header_key(column)))
        if at is None and required and self.rows:
            remedy = "Keep PyPSA's header as the first line."
            raise InputError(Problem(f"there is no column {column!r}", remedy, self.file))
        return ["" if at is None else row[at] for row in self.rows]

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
                self._faults.add(f"{column} is {cited(cell)}", "Write True or False.", line)
        return [_FLAGS.get(cell.lower(), default) for cell in cells]


class Folder:
    """Reads the files that are asked for. Together they may be as large as one file."""

    def __init__(self, path: Path, faults: Faults) -> None:
        self.path, self._faults = path, faults
        self.notices: list[str] = []
        self.warnings: list[str] = []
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
        grid, is_series = delimited_grid(text.content, file, _HEADERS), "-" in name
        table = Table(grid, file, self._faults, is_series=is_series)
        for column in () if is_series else filter(table.has, _STATUS_COLUMNS):
            message = f"the column {column!r} is not used, as PyPSA does not use it"
            self.warnings.append(
                str(Problem(message, "Set active to False to leave a row out.", file))
            )
        return table

    def series(self, name: str, column: str) -> dict[str, list[float]]:
        """For each component that has one, the values of an attribute over the snapshots."""
        table = self.table(f"{name}-{column}")
        ids = [id for id in table.header[1:] if id and id not in ("timestep", "snapshot")]
        return {id: table.numbers(id, 0.0) for id in ids if table.rows}
