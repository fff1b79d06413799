"""Sparse programs, and handing them to HiGHS."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from knockon.numerics.graphs import Bools, Floats, Indices, Ints, starts_of
from knockon.runtime.stop import Stop


@dataclass(frozen=True)
class Matrix:
    """Rows ``sum of value * x[column] <= upper``, as entries sorted by row."""

    row: Ints
    column: Ints
    value: Floats
    upper: Floats

    @property
    def start(self) -> Ints:
        return starts_of(np.bincount(self.row, minlength=len(self.upper)))


class Rows:
    """Collects rows of the form ``sum of value * x[column] <= upper``."""

    def __init__(self) -> None:
        self._blocks: list[tuple[Indices, Indices, Floats, Floats]] = []
        self.count = 0

    def add_block(
        self, row: Indices, column: Indices, value: Floats | float, upper: Floats
    ) -> None:
        """One row for each item of ``upper``, numbered from 0 in ``row``. Repeats are summed."""
        values = np.broadcast_to(np.asarray(value, np.float64), len(row))
        self._blocks.append((row + self.count, column, values, upper))
        self.count += len(upper)

    def add(
        self,
        columns: Sequence[int] | Indices,
        values: Sequence[float] | Floats | float,
        upper: float,
    ) -> None:
        """One row."""
        row, column = np.zeros(len(columns), np.int64), np.asarray(columns, np.int64)
        self.add_block(row, column, np.asarray(values, np.float64), np.array([float(upper)]))

    def matrix(self) -> Matrix:
        empty = (np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
        row, column, value, upper = map(np.concatenate, zip(empty, *self._blocks, strict=True))
        keys, entry = np.unique(row.astype(np.int64) << 32 | column, return_inverse=True)
        value = np.bincount(entry, value, len(keys)).astype(np.float64)
        keys, value = keys[value != 0], value[value != 0]
        return Matrix((keys >> 32).astype(np.int32), keys.astype(np.int32), value, upper)


@dataclass(frozen=True)
class Program:
    """Maximise ``objective @ x`` for ``0 <= x <= upper``, with whole numbers where ``integer``.

    Only a program that is to be written to a file needs names for its columns and rows.
    """

    objective: Floats
    upper: Floats
    integer: Bools
    matrix: Matrix
    column_names: Sequence[str] = ()
    row_names: Sequence[str] = ()


def add_rows(highs: Any, matrix: Matrix) -> None:
    count = len(matrix.upper)
    lower, start = np.full(count, -math.inf), matrix.start[:-1]
    highs.addRows(count, lower, matrix.upper, len(matrix.row), start, matrix.column, matrix.value)


def load(program: Program, scale: float = 1.0) -> Any:
    """A quiet HiGHS that holds the program's linear relaxation, as a minimisation."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    # HiGHS drops smaller entries. Its default, 1e-9, is as coarse as the proofs' own tolerance.
    highs.setOptionValue("small_matrix_value", 1e-12)
    count = len(program.objective)
    highs.addVars(count, np.zeros(count), program.upper)
    highs.changeColsCost(count, np.arange(count, dtype=np.int32), -scale * program.objective)
    add_rows(highs, program.matrix)
    return highs


def solve_integer(
    program: Program,
    stop: Stop,
    on_solution: Callable[[Floats], object],
    on_bound: Callable[[float], object],
) -> bool:
    """Run HiGHS's own branch and bound, with no gap allowed. Tells whether it came to its end.

    Its bounds hold only to its tolerances, about 1e-6 of the largest coefficient.
    """
    highs = load(program)
    whole = np.flatnonzero(program.integer).astype(np.int32)
    highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("time_limit", stop.remaining)

    def watch(event: Any) -> None:
        if math.isfinite(event.data_out.mip_dual_bound):
            on_bound(-event.data_out.mip_dual_bound)
        if stop.stopped:
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(lambda e: on_solution(np.array(e.data_out.mip_solution)))
    highs.cbMipInterrupt.subscribe(watch)
    highs.run()
    if highs.getSolution().value_valid:
        on_solution(np.array(highs.getSolution().col_value))
    finished = bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)
    if finished:
        info = highs.getInfo()
        on_bound(-(info.mip_dual_bound if len(whole) else info.objective_function_value))
    return finished
