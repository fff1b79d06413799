"""The tables of a MATPOWER case, after the simple changes that its code makes to them.

Setting cells to a number and rescaling a column are understood. Any other code that could change
what knockon reads is refused, and all the rest is named.
"""

import re
from dataclasses import dataclass, field

from knockon.formats.matpower.statements import CONTINUED, STRING, Statement, statements, value_of
from knockon.formats.networks.faults import Faults, cited

# MATPOWER's names for each table's columns, in order.
COLUMNS = {
    "bus": [
        "BUS_I",
        "BUS_TYPE",
        "PD",
        "QD",
        "GS",
        "BS",
        "BUS_AREA",
        "VM",
        "VA",
        "BASE_KV",
        "ZONE",
        "VMAX",
        "VMIN",
    ],
    "gen": ["GEN_BUS", "PG", "QG", "QMAX", "QMIN", "VG", "MBASE", "GEN_STATUS", "PMAX", "PMIN"],
    "branch": [
        "F_BUS",
        "T_BUS",
        "BR_R",
        "BR_X",
        "BR_B",
        "RATE_A",
        "RATE_B",
        "RATE_C",
        "TAP",
        "SHIFT",
        "BR_STATUS",
        "ANGMIN",
        "ANGMAX",
    ],
    "dcline": ["F_BUS", "T_BUS", "BR_STATUS", "PF", "PT", "QF", "QT", "VF", "VT", "PMIN", "PMAX"],
}
# The columns that knockon reads.
_READ = {
    "bus": {"BUS_I", "BUS_TYPE", "PD"},
    "gen": {"GEN_BUS", "GEN_STATUS", "PMAX", "PMIN"},
    "branch": {"F_BUS", "T_BUS", "BR_STATUS"},
    "dcline": {"F_BUS", "T_BUS", "BR_STATUS", "PMIN", "PMAX"},
}
# These only tell a dispatchable load from a generator, so code that changes them is not refused.
_GENERATOR_LIMITS = {"gen": {"PMAX", "PMIN"}}
_CONSTANTS = {"PQ": 1.0, "PV": 2.0, "REF": 3.0, "NONE": 4.0}
_FUNCTION = re.compile(r"function\b\s*+(?:(\w++)\s*+=|\[\s*+(\w++)\s*+\]|(\[))?")
_ASSIGNMENT = re.compile(r"([^=]*+)(?<![<>~!])=(?!=)(.*)", re.DOTALL)
_TARGET = re.compile(r"(\w++(?:\.\w++)*+)\s*+(.*)", re.DOTALL)
_CELLS = re.compile(r"\(\s*+(\[[^\]]*+\]|[^,()]++)\s*+,\s*+(\[[^\]]*+\]|[^,()]++)\s*+\)")
_KEYWORD = re.compile(r"(?:(if|for|parfor|while|switch|try)|else|elseif|case|otherwise|catch)\b")
_RUNS_TEXT = re.compile(r"\s*+(evalc?|evalin|feval|system|unix|dos)\b")
_EMPTY = re.compile(r"\[\s*+\]")
_SPACED_SIGN = re.compile(r"(?<![ \t])[ \t]*+([*/^])[ \t]*+|(?<![ \t])[ \t]*+([-+])[ \t]++")
_CLOSES_BLOCK = re.compile(r"end(if|for|while|switch|function|_try_catch)?")
_SAVE_CASE = "knockon runs no code. In MATPOWER, savecase('plain.m', loadcase(...)) writes it out."


@dataclass
class Matrix:
    """A table's cells as text, and the line of each row."""

    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


class Case:
    """What a case file defines. ``applied``, ``harmless`` and ``unknown`` hold its other code."""

    def __init__(self, text: str, faults: Faults) -> None:
        self.tables: dict[str, Matrix] = {}
        self.bus_names: list[str] = []
        self.other_tables: dict[str, int] = {}
        self.variables = dict(_CONSTANTS)
        self.applied: list[Statement] = []
        self.harmless: list[Statement] = []
        self.unknown: list[Statement] = []
        self._faults, self._prefix, self._depth = faults, "mpc.", 0
        for count, statement in enumerate(statements(text, faults.file)):
            if function := _FUNCTION.match(statement.text):
                if count:
                    break
                # A case of version 1 returns its tables one by one.
                self._prefix = "" if function[3] else f"{function[1] or function[2] or 'mpc'}."
            elif statement.text == "return" and not self._depth:
                break
            else:
                self._take(statement)

    def _take(self, statement: Statement) -> None:
        text = statement.text
        if keyword := _KEYWORD.match(text):
            self._depth += bool(keyword[1])
            # MATLAB needs no comma between a condition and its first statement.
            before, _, _ = re.sub(r"[<>~!=]=", "", text).rpartition("=")
            if re.search(rf"\b{self._prefix.rstrip('.') or '(bus|gen|branch)'}\b", before):
                self._refuse(statement)
        elif _CLOSES_BLOCK.fullmatch(text):
            self._depth = max(self._depth - 1, 0)
        elif (assignment := _ASSIGNMENT.match(text)) and not _RUNS_TEXT.match(assignment[2]):
            self._assign(assignment[1].strip(), assignment[2].strip(), statement)
        elif assignment and self._prefix in assignment[1] + ".":
            self._refuse(statement)
        elif text.removesuffix("()") != "define_constants":
            self.unknown.append(statement)

    def _assign(self, left: str, right: str, statement: Statement) -> None:
        target = _TARGET.fullmatch(left)
        whole = self._prefix.rstrip(".")
        if target is None:
            if whole in re.findall(r"\w+", left):
                self._refuse(statement)
            return
        variable, cells = target.groups()
        name = variable.removeprefix(self._prefix) if variable.startswith(self._prefix) else ""
        if variable == whole:
            if right not in ("struct", "struct()", "[]") or self.tables:
                self._refuse(statement)
        elif name in COLUMNS and cells:
            self._change(name, variable, cells, right, statement)
        elif name in COLUMNS:
            self._define(name, right, statement)
        elif name and cells:
            self.harmless.append(statement)
        elif name == "bus_name":
            self.bus_names = [_unquoted(string) for string in STRING.findall(right)]
        elif name and right.startswith("[") and re.search("bus|branch|conv|line|xfmr|load", name):
            self.other_tables[name] = len(_matrix(right[1:-1], 0).rows)
        elif not (cells or self._depth) and (value := value_of(right, self.variables)) is not None:
            self.variables[variable] = value
        else:
            self.variables.pop(variable, None)

    def _define(self, name: str, right: str, statement: Statement) -> None:
        body = right[1:-1]
        if (
            self._depth
            or right[:1] + right[-1:] != "[]"
            or "[" in body
            or self._prefix + name in body
        ):
            self._refuse(statement)
            return
        before = statement.text[: statement.text.index("[")]
        self.tables[name] = matrix = _matrix(body, statement.line + before.count(CONTINUED))
        for row, line in zip(matrix.rows, matrix.lines, strict=True):
            if len(row) != len(matrix.rows[0]):
                message = (
                    f"this row of {name} has {len(row)} cells, the first {len(matrix.rows[0])}"
                )
                self._faults.add(message, "Give every row the same columns.", line)

    def _change(self, name: str, variable: str, cells: str, right: str, at: Statement) -> None:
        chosen = _CELLS.fullmatch(cells)
        columns = _columns(name, chosen[2]) if chosen and not _EMPTY.fullmatch(right) else None
        if chosen is None or columns is None or name not in self.tables:
            self._refuse(at)
            return
        changed = {key for column, key in enumerate(COLUMNS[name]) if column in columns}
        matrix = self.tables[name]
        rows = _rows(chosen[1], len(matrix.rows))
        is_factor, value = self._new_value(f"{variable}{cells}", right)
        if self._depth or rows is None or value is None or changed.isdisjoint(_READ[name]):
            if changed & _READ[name] - _GENERATOR_LIMITS.get(name, set()):
                self._refuse(at)
            else:
                self.harmless.append(at)
            return
        for row in map(matrix.rows.__getitem__, rows):
            for column in columns:
                old = value_of(row[column], self.variables) if column < len(row) else None
                if old is not None:
                    row[column] = repr(float(f"{old * value:.15g}") if is_factor else value)
        self.applied.append(at)

    def _new_value(self, left: str, right: str) -> tuple[bool, float | None]:
        """Whether the right side is the left times a number, and that number or else its value."""
        left, right = "".join(left.split()), "".join(right.split())
        is_product = not re.search(r"(?<![\d.][eE])(?<!\^)[-+]|\)\.?\^", right)
        is_factor = is_product and right.count(left) == 1
        is_factor &= right.startswith(left) or right.endswith(f"*{left}")
        plain = right.replace(left, "(1)") if is_factor else right
        return is_factor, value_of(re.sub(r"\.(?=[*/])", "", plain), self.variables)

    def _refuse(self, statement: Statement) -> None:
        message = f"code changes the network here: {cited(statement.text)}"
        self._faults.add(message, _SAVE_CASE, statement.line)


def _matrix(body: str, line: int) -> Matrix:
    matrix = Matrix()
    if re.search(r"[*/^]|[-+][ \t]", body):
        body = _SPACED_SIGN.sub(r"\1\2", body)  # 12 / 3 is one cell, and so is 12 - 3
    for text in body.replace(",", " ").split("\n"):
        for row in text.split(";"):
            if cells := row.split():
                matrix.rows.append(cells)
                matrix.lines.append(line)
        line += 1 + text.count(CONTINUED)
    return matrix


def _words(index: str) -> list[str]:
    return index.strip("[] \t").replace(",", " ").split()


def _columns(table: str, index: str) -> set[int] | None:
    """The columns, from 0, that an index such as ``[PD, QD]`` or ``3`` names."""
    columns = set()
    for word in _words(index):
        name = word.rpartition(".")[2]
        if re.fullmatch("[1-9][0-9]?", word):
            columns.add(int(word) - 1)
        elif name in COLUMNS[table]:
            columns.add(COLUMNS[table].index(name))
        else:
            return None
    return columns


def _rows(index: str, count: int) -> set[int] | None:
    """The rows, from 0, that an index such as ``:``, ``[1 5]`` or ``3:end`` names."""
    rows: set[int] = set()
    for word in _words(index):
        span = re.fullmatch(r"([0-9]{1,9})(?::([0-9]{1,9}))?", word.replace("end", str(count)))
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (1, count)
        if (span is None and word != ":") or first < 1 or last > count:
            return None
        rows.update(range(first - 1, last))
    return rows


def _unquoted(string: str) -> str:
    return string[1:-1].replace(string[0] * 2, string[0]).strip()
