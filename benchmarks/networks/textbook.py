"""The textbook cut program, on HiGHS's own integer solver.

A node fails only if it is chosen or, for each link into it, the link or its far end has failed.
Equations add the same sort of rows. A cycle of equations could fail for no reason, so an answer
whose replay falls short is cut off by loop cuts, and the program is solved again.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from knockon.runtime.stop import Stop
from knockon.solvers.mip.highs import Rows, solve_integer
from knockon.solvers.presolve import RULES, presolve
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.cuts import LoopCuts
from knockon.solvers.worst_case.program import layout_of, program_of

EXACT_RULES = tuple(rule for rule in RULES if rule != "minor")

# HiGHS's bounds hold to about this share.
_TOLERANCE = 1e-6


class Outcome(NamedTuple):
    impact: float
    is_proved: bool


def solve(task: Task, stop: Stop, *, contracted: bool) -> Outcome:
    """With ``contracted``, knockon's presolve goes first, and its time counts."""
    reduction = presolve(task, Stop(), rules=EXACT_RULES if contracted else ())
    task, incumbent = reduction.task, Incumbent(reduction.task, stop)
    layout, answers, bounds = layout_of(task), [], [np.inf]
    program, rows, cuts = program_of(task, layout), Rows(), LoopCuts(task, layout)
    added = program.matrix
    while not stop.stopped and bounds[-1] > incumbent.impact * (1 + _TOLERANCE):
        rows.add_block(added.row, added.column, added.value, added.upper)
        program = dataclasses.replace(program, matrix=rows.matrix())
        solve_integer(program, stop, answers.append, bounds.append)
        for values in answers:
            incumbent.offer(layout.chosen(task, values))
        if not answers or len((added := cuts.violated_by(answers[-1])).upper) == 0:
            break
    is_proved = min(bounds) <= incumbent.impact * (1 + _TOLERANCE)
    return Outcome(incumbent.impact + reduction.base, is_proved)
