"""Which rows pass a recipe's test."""

from collections.abc import Sequence

import numpy as np

from knockon.errors import Problem, did_you_mean
from knockon.formats.common.findings import Findings
from knockon.formats.sheets.cell_numbers import readings
from knockon.formats.tables.columns import flag_of
from knockon.geo.records import Records
from knockon.geo.source import ID, ORDERINGS, Condition, Test
from knockon.model.names import normal
from knockon.numerics.graphs import Bools


def passing(records: Records, test: Test, told: Findings, ids: Sequence[str] = ()) -> Bools:
    """Which rows meet every condition."""
    met = [np.array(_meeting(records, condition, told, ids), np.bool_) for condition in test]
    for at, condition in enumerate(test):
        others = np.all([np.ones(len(records), np.bool_), *met[:at], *met[at + 1 :]], axis=0)
        if condition.column != ID:
            _check_cells(records, condition, met[at], others, told, test is records.source.where)
    passed: Bools = np.all([np.ones(len(records), np.bool_), *met], axis=0)
    return passed


def _check_cells(
    records: Records,
    condition: Condition,
    met: Bools,
    decisive: Bools,
    told: Findings,
    is_filter: bool,
) -> None:
    """Speak of cells that a condition cannot judge, on the rows where it is ``decisive``."""
    is_flag = any(isinstance(value, bool) for value in condition.values)
    if not is_flag and condition.comparison not in ORDERINGS:
        return
    column = records.sheet.column(condition.column)
    header, cells = records.sheet.header[column], records.texts(column)
    listed = {value.casefold() for value in condition.values if isinstance(value, str)}
    rows = [row for row in np.flatnonzero(decisive).tolist() if cells[row].casefold() not in listed]
    blank = [row for row in rows if not cells[row] and not met[row]]
    if blank and is_filter:
        message = f"{header!r} is blank on {records.places(blank)}, which where leaves out"
        told.warnings.append(str(Problem(message, "Fill it in to be sure.", records.file)))
    unclear = [row for row in rows if is_flag and cells[row] and flag_of(cells[row]) is None]
    remedy = "Write yes or no, or list in the test the texts that are to pass."
    if any(value is False for value in condition.values):
        for row in unclear:
            records.refuse(row, f"{header!r} holds {cells[row]!r}, neither yes nor no", remedy)
    elif unclear:
        message = f"{header!r} is neither yes nor no on {records.places(unclear)}"
        message += f", so {cells[unclear[0]]!r} does not count as yes"
        told.warnings.append(str(Problem(message, remedy, records.file)))


def _meeting(
    records: Records, condition: Condition, told: Findings, ids: Sequence[str]
) -> list[bool]:
    if condition.comparison in ORDERINGS:
        compare, limit = ORDERINGS[condition.comparison], float(condition.values[0])
        numbers = records.sheet.numbers(records.sheet.column(condition.column))
        return [number is not None and compare(number, limit) for number in numbers]
    by_id = condition.column == ID
    cells = ids if by_id else records.texts(records.sheet.column(condition.column))
    distinct, matching = set(cells), set[str]()
    for value in condition.values:
        matching |= (found := _matching(value, distinct, exactly=by_id))
        if not found and cells and value != "":
            where = "the id" if by_id else f"{condition.column} ="
            remedy = did_you_mean(str(value), distinct, "Check the spelling.")
            problem = Problem(f"no row has {where} {value!r}", remedy, records.file)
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
