"""The paper's integer program, mended: one copy of the model for each time step.

It is a reference, and far slower than the exact method. Variable ``x(v, t)`` says that ``v`` has
failed by step ``t``. As printed, Constraint 3 has no term for an initial failure; here each
min-term gives ``x(v, t) <= x(v, 0) + sum of x(u, t - 1)``.
"""

import dataclasses
import math
import os
from pathlib import Path

import numpy as np

from knockon.errors import InputError, Problem
from knockon.model.model import Model
from knockon.numerics.graphs import Floats, Indices, distinct
from knockon.solvers.mip.highs import Program, Rows, solve_integer
from knockon.solvers.reference.conditions import Conditions, budget_row, conditions_of
from knockon.solvers.task import Incumbent, Task, grain_of

_REMEDY = "Use --method exact, which proves the same answer without time steps."
_BYTES_PER_ENTRY = 600
_USUAL_MEMORY = 8e9
_MEMORY_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# HiGHS's bounds hold to about this share of the largest weight.
_DOUBT = 1e-6
_LEAST_UNITS = 0.01


def solve_time_indexed(model: Model, task: Task, incumbent: Incumbent) -> None:
    """Give the incumbent the program's answers and bounds, until it is solved or stopped.

    Bounds are raised by what HiGHS's tolerances could hide. They prove an answer only where the
    weights are multiples of a unit above a millionth of the largest.
    """
    program = time_indexed_program(model, task)
    heaviest, grain = float(program.objective.max()), grain_of(program.objective)
    unit = max(grain, _DOUBT * heaviest)
    # HiGHS's presolve can lose the optimum if weights fall below its tolerances. Raising them to a
    # small share of the unit keeps them clear of those, and can only raise the bound.
    weights = np.where(program.objective > 0, np.maximum(program.objective / unit, _LEAST_UNITS), 0)
    program = dataclasses.replace(program, objective=weights)
    chosen = task.candidates[:0]

    def offer(values: Floats) -> None:
        nonlocal chosen
        chosen = task.candidates[values[task.candidates] > 0.5]
        incumbent.offer(chosen)

    def tighten(bound: float) -> None:
        incumbent.tighten(bound * unit + _DOUBT * heaviest)

    while not incumbent.stopped and solve_integer(program, incumbent.stop, offer, tighten):
        if task.allows(chosen):
            return
        # The tolerances let through a set that is a hair over the budget: rule it out.
        stricter = dataclasses.replace(
            task, forbidden=(*task.forbidden, frozenset(chosen.tolist()))
        )
        task, matrix = stricter, time_indexed_program(model, stricter).matrix
        program = dataclasses.replace(program, matrix=matrix)


def time_indexed_program(model: Model, task: Task, steps: int | None = None) -> Program:
    """The program, whose first variables are the initial failures. ``steps`` is n - 1 by default.

    Supply links, and a program too large for this machine, are refused before any is built.
    """
    entities, steps = len(model), len(model) - 1 if steps is None else steps
    links, in_need = model.arrays.link, np.flatnonzero(model.arrays.needs_supply())
    if len(links) or len(in_need):
        entity, role = (links[0], "is a link") if len(links) else (in_need[0], "needs supply")
        name = model.names[entity]
        message = f"{name!r} {role}, and the paper's program cannot express supply networks"
        raise InputError(Problem(message, _REMEDY))
    conditions = conditions_of(task.circuit, np.arange(len(task.cost)) < entities)
    _refuse_huge(conditions, entities, steps)

    # The variables of one step are the entities, then the gates that are more than a min-term.
    gates = distinct(conditions.head[conditions.head >= entities])
    place = np.arange(len(task.cost))
    place[gates] = entities + np.arange(len(gates))
    width = entities + len(gates)
    count = steps * width + entities

    rows = Rows()
    _add_choice(rows, task)
    _add_lasting_failure(rows, entities, width, steps)
    placed = conditions._replace(head=place[conditions.head], member=place[conditions.member])
    _add_equations(rows, placed, entities, width, steps)
    objective, upper = np.zeros(count), np.ones(count)
    objective[-entities:] = task.circuit.weight[:entities]
    upper[:entities] = task.is_candidate[:entities]
    return Program(objective, upper, np.ones(count, np.bool_), rows.matrix())


def _add_choice(rows: Rows, task: Task) -> None:
    """Constraint 1: the budget."""
    budget = budget_row(task)
    # Rounding must not cost the solver a set that only just fits.
    rows.add(task.candidates, budget.costs, budget.limit * (1 if budget.is_whole else 1 + _DOUBT))
    for members in task.forbidden:
        rows.add(sorted(members), 1.0, len(members) - 1)


def _add_lasting_failure(rows: Rows, entities: int, width: int, steps: int) -> None:
    """Constraint 2: what has failed stays failed."""
    before = _each_step(np.arange(entities), width, steps)
    row, value = np.tile(np.arange(len(before)), 2), np.repeat([1.0, -1.0], len(before))
    rows.add_block(row, np.concatenate([before, before + width]), value, np.zeros(len(before)))


def _add_equations(rows: Rows, placed: Conditions, entities: int, width: int, steps: int) -> None:
    """Constraint 3. An entity fails a step after its causes, and a gate together with them."""
    count, is_entity = len(placed.head), placed.head < entities
    need, of_entity = placed.need.astype(np.float64), np.flatnonzero(is_entity)
    row = np.concatenate([np.arange(count), placed.condition, of_entity])
    moving = np.concatenate([placed.head + width * is_entity, placed.member])
    column = np.hstack(
        [
            _each_step(moving, width, steps).reshape(steps, len(moving)),
            np.tile(placed.head[of_entity], (steps, 1)),
        ]
    )
    value = np.concatenate([need, np.full(len(placed.member), -1.0), -need[of_entity]])
    rows.add_block(
        _each_step(row, count, steps),
        column.ravel(),
        np.tile(value, steps),
        np.zeros(count * steps),
    )


def _each_step(numbers: Indices, stride: int, steps: int) -> Indices:
    shifted: Indices = np.add.outer(stride * np.arange(steps), numbers).ravel()
    return shifted


def _refuse_huge(conditions: Conditions, entities: int, steps: int) -> None:
    entries = steps * (2 * entities + 2 * len(conditions.head) + len(conditions.member))
    needed, allowed = entries * _BYTES_PER_ENTRY, _memory() / 2
    if needed > allowed:
        message = (
            f"the paper's program for {entities:,} entities over {steps:,} steps would take about "
            f"{needed / 1e9:,.1f} GB, and half of this machine's memory is {allowed / 1e9:,.1f} GB"
        )
        raise InputError(Problem(message, _REMEDY))


def _memory() -> float:
    """The bytes of the machine, or of the container if that has fewer."""
    try:
        total = float(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    except (AttributeError, OSError, ValueError):
        total = _USUAL_MEMORY
    return min(total, *map(_limit_in, _MEMORY_LIMITS))


def _limit_in(file: str) -> float:
    try:
        return float(Path(file).read_text())
    except (OSError, ValueError):
        return math.inf
