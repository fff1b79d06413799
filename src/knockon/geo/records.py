"""The rows of a table, GIS layer or graph, in one form."""

import dataclasses
import itertools
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from knockon.errors import InputError, Problem
from knockon.formats.sheets.sheet import Sheet, lines_text
from knockon.formats.tables.columns import flag_of
from knockon.formats.tables.durations import durations
from knockon.geo.source import Source
from knockon.model.durations import DURATION, hours_in
from knockon.model.names import normal
from knockon.numerics.graphs import Bools


class Fields(Sheet):
    """The attributes of features, nodes or edges, which have no header line or cell addresses."""

    def column(self, *names: str) -> int:
        try:
            return super().column(*names)
        except InputError as error:
            raise InputError(dataclasses.replace(error.problems[-1], line=None)) from None

    def cell_name(self, line: int, column: int) -> str:
        return f"the field {self.header[column]!r}"


@dataclass(frozen=True, eq=False)
class Records:
    """Rows of text. A GIS layer's rows are features, numbered from 1, with ``geometry``.

    ``left_out`` holds the rows that did not pass the source's filter.
    """

    source: Source
    sheet: Sheet
    geometry: NDArray[Any] | None = None
    crs: str | None = None
    unit: str = "line"
    left_out: "Records | None" = None

    def __len__(self) -> int:
        return len(self.sheet.rows)

    @property
    def file(self) -> str:
        return self.sheet.file or str(self.source.path)

    def column(self, key: str, usual: Sequence[str] = ()) -> int | None:
        """The column that the source names for ``key``, or else one with a usual header."""
        if key in self.source.columns:
            return self.sheet.column(self.source.columns[key])
        return self.sheet.find(*usual)

    def needed_column(self, key: str, usual: Sequence[str]) -> int:
        if (column := self.column(key, usual)) is None:
            listed = ", ".join(map(repr, self.sheet.header[:30]))
            remedy = f"Name it with {self.source.mend(key, 'COLUMN')}. The columns are {listed}."
            raise InputError(Problem(f"no column is recognised as {key!r}", remedy, self.file))
        return column

    def texts(self, column: int | None) -> list[str]:
        """A column in the form in which names are compared; blank if there is no such column."""
        return [""] * len(self) if column is None else list(map(normal, self.sheet.texts(column)))

    def names(self, column: int, known: Container[str] = ()) -> list[str]:
        """A column of ids, as a spreadsheet shows them."""
        return list(map(normal, self.sheet.names(column, known)))

    def remarks(self, column: int) -> list[str]:
        """A column on which no result depends, so that an error in a cell ends nothing."""
        return list(map(normal, self.sheet.remarks(column)))

    def durations(self, column: int) -> list[float | None]:
        """Hours. A bare number takes its unit from a header such as ``Battery (h)``."""
        read = durations(self.sheet, column)
        for row in (row for row, text in enumerate(read) if text is None):
            message = f"{self.sheet.header[column]!r} holds {self.sheet.rows[row][column]!r}"
            self.refuse(row, message, f"Write {DURATION}, or put the unit in the header: (h).")
        return [hours_in(text or "") for text in read]

    def flags(self, column: int) -> list[bool | None]:
        cells = self.sheet.texts(column)
        for row, cell in enumerate(cells):
            if cell and flag_of(cell) is None:
                self.refuse(
                    row, f"{self.sheet.header[column]!r} holds {cell!r}", "Write yes or no."
                )
        return [flag_of(cell) if cell else None for cell in cells]

    def refuse(self, row: int, message: str, remedy: str) -> None:
        self.sheet.refuse(message, remedy, self.sheet.lines[row])

    def places(self, rows: Sequence[int]) -> str:
        """``features 3, 8``, for messages."""
        return lines_text([self.sheet.lines[row] for row in rows], self.unit)

    def problems(self) -> list[Problem]:
        """What has been found wrong with the rows so far."""
        found = sorted(dict.fromkeys(self.sheet.problems), key=lambda problem: problem.line or 0)
        if self.unit == "line":
            return found
        return [
            Problem(p.message, p.remedy, f"{p.file}, {self.unit} {p.line}" if p.line else p.file)
            for p in found
        ]

    def subset(self, kept: Bools) -> "Records":
        """Some of the rows. Their problems go to the same list."""
        flags = kept.tolist()
        sheet = dataclasses.replace(
            self.sheet,
            rows=list(itertools.compress(self.sheet.rows, flags)),
            lines=list(itertools.compress(self.sheet.lines, flags)),
        )
        geometry = None if self.geometry is None else self.geometry[kept]
        return dataclasses.replace(self, sheet=sheet, geometry=geometry)


def fields_of(file: str, columns: Mapping[str, Sequence[str]], lines: Sequence[int]) -> Fields:
    """A sheet from columns of text."""
    rows = list(map(list, zip(*columns.values(), strict=True))) or [[] for _ in lines]
    return Fields(file, list(columns), 0, rows, list(lines))
