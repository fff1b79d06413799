"""Tables of scenarios: a row to a scenario, a row to a failure, or a column to an entity."""

import math
import re
from collections.abc import Iterator
from typing import Any

from knockon.errors import InputError, Problem, shown
from knockon.formats.common.findings import Findings
from knockon.formats.common.name_syntax import split_names
from knockon.formats.common.typos import twins_among
from knockon.formats.sheets.sheet import Sheet, read_sheet
from knockon.formats.tables.accounting import Suspect, account_for
from knockon.formats.tables.columns import ENTITY, flag_of, role_key, text_of
from knockon.formats.tables.odd_rows import is_total
from knockon.hazards.name_lists import FAILED, Failable
from knockon.hazards.periods import HEADERS as PERIODS
from knockon.model.attributes import NUMBERS
from knockon.model.model import Model, UnknownNames
from knockon.model.names import normal
from knockon.model.selection import with_parts
from knockon.output import PathLike
from knockon.results import names_text, number_text

SHARES = {
    "weight": ("weight", "weights", "scenarioweight"),
    "probability": ("probability", "annualprobability", "scenarioprobability", "prob", "chance"),
}
"""The two ways to say how much a scenario counts, and their headers."""

_NAME = ("scenario", "scenarioid", "scenarioname", "event", "eventid", "eventname")
_VAGUE_NAME = ("name", "id", "case", "run", "sample", "realization", "realisation", "simulation")
_SINGLE = tuple(key for key in ENTITY if key not in _VAGUE_NAME)
_HEADERS = (*_NAME, *_VAGUE_NAME, *FAILED, *_SINGLE, *SHARES["weight"], *SHARES["probability"])
_NOTHING = frozenset({"", "-", "none"})
_SEPARATORS = re.compile(r"\s*[,;|\t\r\n]\s*"), re.compile(r"[,;|\s]+")
_ROUNDING = 1e-6


def is_certain(total: float) -> bool:
    """Whether probabilities add up to 1, but for rounding."""
    return abs(total - 1) <= _ROUNDING


def excess_problem(total: float, file: str | None = None) -> Problem | None:
    """What is wrong with scenarios whose probabilities have this sum, if anything."""
    if total <= 1 or is_certain(total):
        return None
    message = f"the scenarios' probabilities add up to {number_text(total)}, which is more than 1"
    return Problem(message, "If only their proportions count, call them weight.", file)


def read_scenarios(
    path: PathLike, model: Model, told: Findings
) -> tuple[list[dict[str, Any]], list[str]]:
    """A table's scenarios, as the mappings that ``risk`` takes, and notices on how it was read.

    The warnings go to ``told``.
    """
    sheet = read_sheet(path, wanted=_HEADERS)
    scenarios = _Reader(sheet, model).scenarios()
    told.warnings += sheet.warnings
    return scenarios, sheet.notices


def _remedy(suspect: Suspect) -> str:
    if suspect.concern == "supplier":
        return "If these fail too, list them with the others."
    if suspect.concern == "direction":
        return ""
    if suspect.concern == "count":
        return "If it says how much each scenario counts, name it weight."
    return (
        "Every row counts, whatever it says there. Drop the rows that should not, or beside a "
        "column entity, name it failed and write yes or no."
    )


def _are_marks(cells: set[str]) -> bool:
    return any(cells) and all(flag_of(cell) is not None for cell in cells if cell)


class _Reader:
    def __init__(self, sheet: Sheet, model: Model) -> None:
        self._sheet, self._model = sheet, model
        self._unread = dict(enumerate(sheet.header))
        self._failable = Failable(model)
        self._known, self._unknown = frozenset(model.names), UnknownNames(model)

    def scenarios(self) -> list[dict[str, Any]]:
        self._check_shape()
        sheet, name_column = self._sheet, self._take(_NAME)
        shares = {key: at for key, keys in SHARES.items() if (at := self._take(keys)) is not None}
        listed, single = self._take(FAILED), self._take(_SINGLE)
        if name_column is None:
            name_column = self._take(_VAGUE_NAME)
        is_named = listed is not None or single is not None
        failures = self._named_failures(listed, single) if is_named else self._marked_failures()
        found: dict[str, dict[str, Any]] = {}
        names = self._names(name_column)
        for name, initial in zip(names, failures, strict=True):
            if not self._known.issuperset(initial):
                initial = with_parts(self._model, initial)
            found.setdefault(name, {"name": name, "initial": []})["initial"] += initial
        if len(shares) > 1:
            message = "there are both weights and probabilities"
            sheet.refuse(message, "Remove or rename one of the columns.", sheet.header_line)
        for key, column in shares.items():
            self._add_shares([found[name] for name in names], key, column)
        if not found:
            sheet.refuse("the table has no scenarios", "Add a row for each.", sheet.header_line)
        sheet.check()
        total = math.fsum(scenario.get("probability", 0) for scenario in found.values())
        if problem := excess_problem(total, sheet.file):
            raise InputError(problem)
        if not any(scenario["initial"] for scenario in found.values()):
            sheet.notices.append("No scenario of the table has an initial failure.")
        if len(found) < len(names) and single is None:
            sheet.notices.append("Rows with the same scenario name are read as one scenario.")
        self._warn_of_periods(bool(shares))
        account_for(sheet, _remedy, names=self._failable)
        if not shares and any(sheet.rows[0][at][:1].isdigit() for at in self._unread):
            sheet.notices.append("With no weight or probability, all scenarios count alike.")
        return list(found.values())

    def _warn_of_periods(self, has_shares: bool) -> None:
        sheet = self._sheet
        for column in (at for at, header in self._unread.items() if role_key(header) in PERIODS):
            sheet.used.add(column)
            message = f"{sheet.column_name(column)} is not read" + (
                "" if has_shares else ", so this mean is not the annual loss"
            )
            remedy = (
                "1 over a return period is not a scenario's probability, but the chance of that "
                "event or a worse one. For an annual loss from return periods, use --hazard."
            )
            sheet.warn(message, remedy, sheet.header_line)

    def _check_shape(self) -> None:
        """Refuse a table with a row for each entity and a column of marks for each scenario."""
        sheet, failable = self._sheet, self._failable
        keys = list(map(role_key, sheet.header))
        if any(key in FAILED for key in keys) or any(key in _NAME for key in keys[1:]):
            return
        rows = [row for row in sheet.rows if text_of(row[0]) in failable]
        if 2 * len(rows) < len(sheet.rows) or any(cell in failable for cell in sheet.header[1:]):
            return
        marked = [
            header
            for at, header in enumerate(sheet.header)
            if at and keys[at] not in _HEADERS and _are_marks({row[at] for row in rows})
        ]
        if len(marked) > 1 or (marked and keys[0] not in _SINGLE):
            message = (
                "the table has a row for each entity and a column for each scenario "
                f"({names_text(marked)})"
            )
            remedy = "Transpose it, so that each scenario has a row and each entity a column."
            raise InputError(Problem(message, remedy, sheet.file, sheet.header_line))

    def _take(self, keys: tuple[str, ...]) -> int | None:
        """The column with the first of these headers, unless it marks an entity of that name."""
        for key in keys:
            columns = [
                at
                for at, header in self._unread.items()
                if role_key(header) == key
                and not (header in self._failable and self._has_marks(at))
            ]
            if len(columns) > 1:
                message = f"{len(columns)} columns are named {shown(self._unread[columns[0]])}"
                self._sheet.refuse(message, "Keep one of them.", self._sheet.header_line)
            if columns:
                del self._unread[columns[0]]
                self._sheet.used.add(columns[0])
                return columns[0]
        return None

    def _names(self, column: int | None) -> list[str]:
        sheet = self._sheet
        if column is None:
            return [str(number) for number in range(1, len(sheet.rows) + 1)]
        names = list(map(normal, sheet.names(column)))
        for line, name in zip(sheet.lines, names, strict=True):
            if not name:
                remedy = "Name the scenario in every row."
                sheet.refuse(f"{sheet.cell_name(line, column)} is empty", remedy, line)
            elif is_total(name, bare=True):
                remedy = "Remove the row, or rename it if it is a scenario."
                sheet.refuse(f"the row {shown(name)} looks like a sum of others", remedy, line)
            elif line in sheet.looks.sums or is_total(name):
                message = f"the row {shown(name)} is read as a scenario"
                sheet.warn(message, "Remove the row if it is a sum of others.", line)
        for name, earlier in twins_among(list(dict.fromkeys(names))).items():
            sheet.notices.append(f"{shown(earlier)} and {shown(name)} are two scenarios.")
        return names

    def _named_failures(self, listed: int | None, single: int | None) -> Iterator[list[str]]:
        sheet, column = self._sheet, listed if single is None else single
        assert column is not None
        # Beside a column of entities, one headed "failed" says which of them do.
        failing = self._marks(listed) if listed not in (None, column) else [True] * len(sheet.rows)
        cells = sheet.names(column, self._failable)
        for line, cell, fails in zip(sheet.lines, cells, failing, strict=True):
            names = self._names_in(cell, line)
            yield names if fails else []

    def _marked_failures(self) -> list[list[str]]:
        sheet = self._sheet
        if not sheet.rows:
            return []
        if not any(header and self._has_marks(at) for at, header in self._unread.items()):
            remedy = (
                "Start the table with the header scenario,failed or scenario,entity, or give "
                f"each entity a column of 0 and 1. The header now is {names_text(sheet.header)}."
            )
            message = "no column says what fails"
            raise InputError(Problem(message, remedy, sheet.file, sheet.header_line))
        failures: list[list[str]] = [[] for _ in sheet.rows]
        for column, header in list(self._unread.items()):
            if (name := text_of(sheet.header_name(column, self._failable))) in self._failable:
                del self._unread[column]
                for initial, fails in zip(failures, self._marks(column), strict=True):
                    if fails:
                        initial.append(name)
            elif header and self._has_marks(column):
                self._refuse_name(name, sheet.header_line)
        return failures

    def _has_marks(self, column: int) -> bool:
        cells = {row[column] for row in self._sheet.rows}
        return all(flag_of(cell) is not None for cell in cells if cell)

    def _marks(self, column: int) -> list[bool]:
        sheet, cells = self._sheet, self._sheet.texts(column)
        marks = {cell: flag_of(cell or "0") for cell in set(cells)}
        for line, cell in zip(sheet.lines, cells, strict=True) if None in marks.values() else ():
            if marks[cell] is None:
                message = f"{sheet.cell_name(line, column)} holds {shown(cell)}"
                sheet.refuse(message, "Write 1 where the entity fails, and 0 elsewhere.", line)
        return [bool(marks[cell]) for cell in cells]

    def _names_in(self, cell: str, line: int) -> list[str]:
        """The first reading under which the model knows every name, else the nearest to that."""
        plain = list(map(str.strip, cell.split(",")))
        if cell not in self._known and '"' not in cell and self._known.issuperset(plain):
            return plain
        readings = []
        for names in self._readings(cell):
            unknown = [name for name in names if name not in self._failable]
            if not unknown:
                return list(map(normal, names))
            readings.append((len(names) - len(unknown), unknown))
        for name in max(readings, key=lambda reading: reading[0])[1]:
            self._refuse_name(name, line)
        return []

    def _readings(self, cell: str) -> Iterator[list[str]]:
        if cell in self._failable:
            yield [cell]
        if cell.lower() in _NOTHING:
            yield []
        try:
            yield split_names(cell)
        except InputError:
            yield [cell]
        for separator in _SEPARATORS:
            yield [text_of(name) for name in separator.split(cell) if name]

    def _refuse_name(self, name: str, line: int) -> None:
        self._sheet.refuse(*self._unknown.words(name), line)

    def _add_shares(self, scenario_of_row: list[dict[str, Any]], key: str, column: int) -> None:
        """A scenario of several rows may give its share in one of them, or the same in each."""
        sheet, rule, noted = self._sheet, NUMBERS[key], len(self._sheet.problems)
        numbers = sheet.probabilities(column) if key == "probability" else sheet.numbers(column)
        refused = {problem.line for problem in sheet.problems[noted:]}
        rows = list(zip(sheet.lines, sheet.rows, scenario_of_row, numbers, strict=True))
        for line, row, scenario, share in rows:
            if share is None or not scenario["name"]:
                continue
            if scenario.setdefault(key, share) != share:
                message = f"scenario {shown(scenario['name'])} has another {key} in an earlier row"
                sheet.refuse(message, "Give it one, or give the scenarios different names.", line)
            elif not rule.is_valid(share):
                message = f"{sheet.cell_name(line, column)} holds {shown(row[column])}"
                sheet.refuse(message, f"Use {rule.wanted}.", line)
        for line, _, scenario, _ in rows:
            if key not in scenario and scenario["name"] and line not in refused:
                scenario[key] = math.nan
                message = f"scenario {shown(scenario['name'])} has no {key}"
                sheet.refuse(message, f"Use {rule.wanted}.", line)
