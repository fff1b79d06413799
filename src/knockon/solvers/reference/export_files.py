"""An integer program with named variables, and its text in the LP and MPS formats.

Both keep to what CPLEX, Gurobi, SCIP and HiGHS all read alike: plain ASCII, short lines, rows
that are all "at most", explicit bounds, and numbers with every digit.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

_TERMS_ON_A_LINE = 4


@dataclass
class NamedProgram:
    """Maximise the ``objective``. Each variable runs from 0 to its ``upper`` bound."""

    names: list[str] = field(default_factory=list)
    upper: list[int] = field(default_factory=list)
    whole: list[bool] = field(default_factory=list)
    objective: dict[int, float] = field(default_factory=dict)
    rows: list[tuple[str, dict[int, float], float]] = field(default_factory=list)

    def variable(self, name: str, upper: int = 1, *, whole: bool = True) -> int:
        self.names.append(name)
        self.upper.append(upper)
        self.whole.append(whole)
        return len(self.names) - 1

    def at_most(self, limit: float, terms: Iterable[tuple[int, float]], name: str = "") -> None:
        """Add a row of variables and their factors. Readers refuse repeats, so they are summed."""
        summed: dict[int, float] = {}
        for variable, factor in terms:
            summed[variable] = summed.get(variable, 0) + factor
        self.rows.append((name or f"r{len(self.rows)}", summed, limit))


def lp_lines(program: NamedProgram, comments: Iterable[str]) -> Iterator[str]:
    """The CPLEX LP format."""

    def sum_of(terms: dict[int, float]) -> str:
        texts = [
            f"{'-' if factor < 0 else '+'} {_number(abs(factor))} {program.names[variable]}"
            for variable, factor in terms.items()
        ]
        return "\n   ".join(_in_lines(texts))

    yield from (f"\\ {comment}".rstrip() for comment in comments)
    yield "Maximize"
    yield f" impact: {sum_of(program.objective)}"
    yield "Subject To"
    for name, terms, limit in program.rows:
        yield f" {name}: {sum_of(terms)} <= {_number(limit)}"
    variables = list(zip(program.names, program.upper, program.whole, strict=True))
    yield "Bounds"
    yield from (f" 0 <= {n} <= {upper}" for n, upper, whole in variables if upper > 1 or not whole)
    for section, names in (
        ("Binaries", [name for name, upper, whole in variables if whole and upper == 1]),
        ("Generals", [name for name, upper, whole in variables if whole and upper > 1]),
    ):
        if names:
            yield section
            yield from (f" {line}" for line in _in_lines(names))
    yield "End"


def mps_lines(program: NamedProgram, comments: Iterable[str]) -> Iterator[str]:
    """The free MPS format, with the sense on a line of its own, where CPLEX expects it."""
    yield from (f"* {comment}".rstrip() for comment in comments)
    yield from ("NAME          knockon", "OBJSENSE", "    MAX", "ROWS", " N  impact")
    yield from (f" L  {name}" for name, _, _ in program.rows)
    columns: list[list[str]] = [[] for _ in program.names]
    for name, terms, _ in [("impact", program.objective, 0), *program.rows]:
        for variable, factor in terms.items():
            columns[variable].append(f"{name:8}  {_number(factor)}")
    yield "COLUMNS"
    for whole in (True, False):
        if whole:
            yield "    MARKER    'MARKER'                 'INTORG'"
        for name, entries, is_whole in zip(program.names, columns, program.whole, strict=True):
            if is_whole == whole:
                yield from (f"    {name:8}  {entry}" for entry in entries or ["impact    0"])
        if whole:
            yield "    MARKER    'MARKER'                 'INTEND'"
    yield "RHS"
    yield from (f"    RHS       {n:8}  {_number(limit)}" for n, _, limit in program.rows if limit)
    yield "BOUNDS"
    for name, upper in zip(program.names, program.upper, strict=True):
        yield f" UP BND       {name:8}  {upper}"
    yield "ENDATA"


def _in_lines(words: Sequence[str]) -> Iterator[str]:
    for first in range(0, len(words), _TERMS_ON_A_LINE):
        yield " ".join(words[first : first + _TERMS_ON_A_LINE])


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
