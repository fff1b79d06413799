"""The linear conditions that the paper's program and the exported one share."""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.numerics.graphs import Bools, Floats, Indices, row_numbers
from knockon.solvers.task import Task, grain_of

# Up to this many units, a solver's tolerance of 1e-5 cannot hide one of them.
_MOST_UNITS = 50_000


class Conditions(NamedTuple):
    """Node ``head[r]`` fails by cascade only once ``need[r]`` members of condition ``r`` have.

    ``member[i]`` stands in condition ``condition[i]``. A node must meet all of its conditions.
    """

    head: Indices
    need: Indices
    condition: Indices
    member: Indices


def conditions_of(circuit: Circuit, is_named: Bools) -> Conditions:
    """One condition for each min-term, or for each k-of-n gate. Supply is left out.

    A min-term is its condition, and so heads none, unless it ``is_named`` elsewhere. A node that
    cannot fail by cascade has one condition with no members.
    """
    count, threshold = len(circuit.threshold), circuit.threshold
    tails, heads = circuit.inputs, row_numbers(circuit.input_start)
    sizes = np.diff(circuit.input_start)
    is_or = (sizes == threshold) & (sizes > 1)
    in_or = is_or[heads]
    is_min_term = in_or & ~is_named[tails] & (threshold[tails] == 1)

    # Every node but an OR has the condition of its own number; an OR gets one for each part.
    head = np.arange(count)
    head[tails[is_min_term]] = heads[is_min_term]
    lone = in_or & ~is_min_term
    head = np.concatenate([head, heads[lone]])
    need = np.concatenate([np.where(sizes >= threshold, threshold, 1), np.ones(lone.sum(), int)])
    condition = heads.astype(np.int64)
    condition[lone] = count + np.arange(lone.sum())
    counted = ~is_min_term & (sizes >= threshold)[heads]

    kept = np.concatenate([~is_or, np.ones(lone.sum(), np.bool_)])
    place = np.cumsum(kept) - 1
    return Conditions(head[kept], need[kept], place[condition[counted]], tails[counted])


class BudgetRow(NamedTuple):
    """The candidates' ``costs`` sum to at most ``limit``. No tolerance blurs ``is_whole`` ones."""

    costs: Floats
    limit: float
    is_whole: bool


def budget_row(task: Task) -> BudgetRow:
    """The budget on a scale that suits a solver's absolute tolerances, whatever the currency."""
    costs = task.cost[task.candidates]
    if task.cost_of(task.candidates) <= task.budget:
        return BudgetRow(np.ones(len(costs)), len(costs), True)
    least = costs.min()
    if costs.max() == least:
        return BudgetRow(np.ones(len(costs)), math.floor(task.budget / least), True)
    unit = grain_of(costs) or grain_of(costs / least) * least
    if task.budget <= _MOST_UNITS * unit:
        return BudgetRow(np.rint(costs / unit), math.floor(task.budget / unit), True)
    return BudgetRow(costs * (_MOST_UNITS / task.budget), _MOST_UNITS, False)
