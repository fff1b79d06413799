"""A program with named columns and rows, as text in the LP and MPS formats.

Both keep to what solvers read alike: plain ASCII, short lines, rows that are all "at most",
explicit bounds, and numbers with every digit.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from knockon.numerics.graphs import grouped
from knockon.solvers.mip.highs import Program

_TERMS_ON_A_LINE = 4
_NEGATED = (
    "An MPS file cannot ask every solver to maximise, so this one minimises minus the impact."
)


def lp_lines(program: Program, comments: Iterable[str]) -> Iterator[str]:
    """The CPLEX LP format."""
    names, matrix = program.column_names, program.matrix

    def sum_of(columns: list[int], factors: list[float]) -> str:
        texts = [
            f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {names[column]}"
            for column, factor in zip(columns, factors, strict=True)
        ]
        return "\n   ".join(_in_lines(texts)) or f"0 {names[0]}"

    yield from (f"\\ {comment}".rstrip() for comment in comments)
    yield "Maximize"
    counted = _in_objective(program)
    yield f" impact: {sum_of(counted, program.objective[counted].tolist())}"
    yield "Subject To"
    columns, factors = matrix.column.tolist(), matrix.value.tolist()
    rows = zip(program.row_names, pairwise(matrix.start.tolist()), matrix.upper, strict=True)
    for name, (first, end), limit in rows:
        yield f" {name}: {sum_of(columns[first:end], factors[first:end])} <= {_number(limit)}"
    variables = list(zip(names, program.upper.tolist(), program.integer.tolist(), strict=True))
    yield "Bounds"
    for name, upper, whole in variables:
        if upper != 1 or not whole:
            yield f" 0 <= {name} <= {_number(upper)}"
    for section, listed in (
        ("Binaries", [name for name, upper, whole in variables if whole and upper == 1]),
        ("Generals", [name for name, upper, whole in variables if whole and upper != 1]),
    ):
        if listed:
            yield section
            yield from (f" {line}" for line in _in_lines(listed))
    yield "End"


def mps_lines(program: Program, comments: Iterable[str]) -> Iterator[str]:
    """The free MPS format, as a minimisation.

    The section OBJSENSE, which could ask for the maximum, is an extension. GLPK refuses it, and
    CBC ignores it and reports the minimum as optimal.
    """
    names, matrix = program.column_names, program.matrix
    yield from (f"* {comment}".rstrip() for comment in (_NEGATED, *comments))
    yield from ("NAME          knockon FREE", "ROWS", " N  minus_impact")
    yield from (f" L  {name}" for name in program.row_names)
    start, order = grouped(len(names), matrix.column, np.arange(len(matrix.column)))
    rows, factors = matrix.row[order].tolist(), matrix.value[order].tolist()
    counted = set(_in_objective(program))

    def entries(are_whole: bool) -> Iterator[str]:
        for column in np.flatnonzero(program.integer == are_whole).tolist():
            lead = f"    {names[column]:8}  "
            if column in counted:
                yield f"{lead}minus_impact  {_number(0.0 - program.objective[column])}"
            for entry in range(start[column], start[column + 1]):
                yield f"{lead}{program.row_names[rows[entry]]:8}  {_number(factors[entry])}"

    yield "COLUMNS"
    yield "    MARKER    'MARKER'                 'INTORG'"
    yield from entries(are_whole=True)
    yield "    MARKER    'MARKER'                 'INTEND'"
    yield from entries(are_whole=False)
    yield "RHS"
    limits = zip(program.row_names, matrix.upper.tolist(), strict=True)
    yield from (f"    RHS       {name:8}  {_number(limit)}" for name, limit in limits if limit)
    yield "BOUNDS"
    for name, upper in zip(names, program.upper.tolist(), strict=True):
        yield f" UP BND       {name:8}  {_number(upper)}"
    yield "ENDATA"


def _in_objective(program: Program) -> list[int]:
    """The columns that count, and those that stand in no row and would else be unknown."""
    is_unused = np.bincount(program.matrix.column, minlength=len(program.objective)) == 0
    return np.flatnonzero((program.objective != 0) | is_unused).tolist()


def _in_lines(words: Sequence[str]) -> Iterator[str]:
    for first in range(0, len(words), _TERMS_ON_A_LINE):
        yield " ".join(words[first : first + _TERMS_ON_A_LINE])


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
