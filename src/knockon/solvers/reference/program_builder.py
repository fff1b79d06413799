"""Building a program one named variable and one row at a time."""

from collections.abc import Iterable, Sequence

import numpy as np

from knockon.numerics.graphs import Floats, row_numbers
from knockon.solvers.mip.highs import Program, Rows


class ProgramBuilder:
    def __init__(self) -> None:
        self._variables: list[tuple[str, int, bool]] = []
        self._row_names: list[str] = []
        self._limits: list[float] = []
        self._start = [0]
        self._terms: list[tuple[int, float]] = []

    def variable(self, name: str, upper: int = 1, *, whole: bool = True) -> int:
        """Add a variable that runs from 0 to ``upper``, and give its column."""
        self._variables.append((name, upper, whole))
        return len(self._variables) - 1

    def at_most(self, limit: float, terms: Iterable[tuple[int, float]], name: str = "") -> None:
        """Add a row of variables and their factors. Repeats are summed."""
        self._row_names.append(name or f"r{len(self._limits)}")
        self._limits.append(limit)
        self._terms += terms
        self._start.append(len(self._terms))

    def maximising(self, variables: Sequence[int], factors: Floats) -> Program:
        """The finished program, whose objective is the sum of these variables times factors."""
        names, upper, whole = zip(*self._variables, strict=True)
        objective, rows = np.zeros(len(names)), Rows()
        objective[variables] = factors
        columns, values = np.array(self._terms, np.float64).reshape(-1, 2).T
        row, limits = row_numbers(np.array(self._start)), np.array(self._limits, np.float64)
        rows.add_block(row, columns.astype(np.int64), values, limits)
        bounds = np.array(upper, np.float64)
        return Program(objective, bounds, np.array(whole), rows.matrix(), names, self._row_names)
