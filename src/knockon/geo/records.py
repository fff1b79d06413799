"""The rows of a table, GIS layer or graph, in one form."""

import dataclasses
import itertools
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from knockon.errors import InputError, Problem, did_you_mean
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.sheets.sheet import Sheet
from knockon.formats.tables.columns import flag_of
from knockon.geo.source import ID, Condition, Source, Test
from knockon.model.names import normal
from knockon.numerics.graphs import Bools

_ORDERINGS = {
    "above": operator.gt,
    "below": operator.lt,
    "at_least": operator.ge,
    "at_most": operator.le,
}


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
    """Rows of text. A GIS layer's rows are features, numbered from 1, with ``geometry``."""

    source: Source
    sheet: Sheet
    geometry: NDArray[Any] | None = None
    crs: str | None = None
    unit: str = "line"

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
        shown = ", ".join(str(self.sheet.lines[row]) for row in rows[:5])
        more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
        return f"{self.unit}{'s' * (len(rows) > 1)} {shown}{more}"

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

    def passing(self, test: Test, told: Findings, ids: Sequence[str] = ()) -> Bools:
        """Which rows meet every condition."""
        passed = np.ones(len(self), np.bool_)
        for condition in test:
            passed &= np.array(self._meeting(condition, told, ids), np.bool_)
        return passed

    def _meeting(self, condition: Condition, told: Findings, ids: Sequence[str]) -> list[bool]:
        if condition.comparison in _ORDERINGS:
            compare, limit = _ORDERINGS[condition.comparison], float(condition.values[0])
            numbers = self.sheet.numbers(self.sheet.column(condition.column))
            return [number is not None and compare(number, limit) for number in numbers]
        by_id = condition.column == ID
        cells = ids if by_id else self.texts(self.sheet.column(condition.column))
        distinct, matching = set(cells), set[str]()
        for value in condition.values:
            matching |= (found := _matching(value, distinct, exactly=by_id))
            if not found and cells and value != "":
                where = "the id" if by_id else f"{condition.column} ="
                remedy = did_you_mean(str(value), distinct, "Check the spelling.")
                problem = Problem(f"no row has {where} {value!r}", remedy, self.file)
                if condition.comparison == "is" and (by_id or len(condition.values) == 1):
                    told.problems.append(problem)
                else:
                    told.warnings.append(str(problem))
        return [(cell in matching) == (condition.comparison == "is") for cell in cells]


def _matching(value: str | float, cells: set[str], exactly: bool) -> set[str]:
    if exactly:
        return cells & {normal(str(value))}
    if isinstance(value, bool):
        return {cell for cell in cells if bool(flag_of(cell)) == value}
    if isinstance(value, str):
        return {cell for cell in cells if cell.casefold() == normal(value).casefold()}
    return {cell for cell in cells if next(iter(readings(cell).values()), None) == value}


def fields_of(file: str, columns: Mapping[str, Sequence[str]], lines: Sequence[int]) -> Fields:
    """A sheet from columns of text."""
    rows = list(map(list, zip(*columns.values(), strict=True))) or [[] for _ in lines]
    return Fields(file, list(columns), 0, rows, list(lines))
