"""The paper's Algorithm 1, for models in which each entity needs at most one other.

A closure is all that fails with one entity, its seed. With one supplier each, two closures are
nested or disjoint, so the heaviest of the outermost ones are the answer. That still holds with
weights, and when only some entities may be chosen.
"""

from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.model.model import Model
from knockon.numerics.graphs import Ints, reachable, row_numbers, strong_components
from knockon.solvers.task import Task


class _Seeds(NamedTuple):
    """The cheapest seed of each outermost closure, heaviest first, and how many the budget buys."""

    nodes: Ints
    affordable: int


def closure_obstacle(model: Model, task: Task) -> str | None:
    """Why the closure method would not be exact on this task, or ``None`` if it is."""
    names, arrays = model.names, model.arrays
    if len(arrays.link):
        return f"{names[arrays.link[0]]!r} is a link, and closures know nothing of supply"
    if (in_need := arrays.needs_supply()).any():
        return f"{names[in_need.argmax()]!r} needs supply, and closures know nothing of supply"
    if task.forbidden:
        return "closures give the worst set only, and not the runners-up"
    tails, heads = _edges(task.circuit)
    # A gate does no harm in an equation that can never turn false.
    counted = np.bincount(heads, minlength=len(arrays.owner))[arrays.owner[heads]] > 0
    tails, heads = tails[counted], heads[counted]
    several = heads[1:][(heads[1:] == heads[:-1]) & (tails[1:] != tails[:-1])]
    if len(several):
        name = names[arrays.owner[several].min()]
        return f"the equation of {name!r} is more than one name, so the model is not Case I"
    candidates = task.candidates
    if len(candidates) == 0 or np.ptp(task.cost[candidates]) == 0:
        return None
    seeds = _seeds(task)
    if seeds.affordable == len(seeds.nodes):
        return None
    # No choice holds more entities than the budget buys of the cheapest one.
    cheapest = candidates[task.cost[candidates].argmin()]
    if (seeds.affordable + 1) * task.cost[cheapest] > task.budget:
        return None
    wanted = seeds.nodes[: seeds.affordable + 1]
    dearest = wanted[task.cost[wanted].argmax()]
    return (
        f"{names[dearest]!r} costs more than {names[cheapest]!r}, "
        "and closures are ranked by impact alone"
    )


def solve_by_closure(task: Task) -> Ints:
    """The worst initial failures, where ``closure_obstacle`` finds nothing.

    It takes linear time and a sort. Ties go to the entity that comes first in the model.
    """
    seeds = _seeds(task)
    return np.sort(seeds.nodes[: seeds.affordable])


def _edges(circuit: Circuit) -> tuple[Ints, Ints]:
    """The edges into nodes that have enough inputs to fail by them, sorted by head."""
    heads = row_numbers(circuit.input_start)
    counted = (np.diff(circuit.input_start) >= circuit.threshold)[heads]
    return circuit.inputs[counted], heads[counted]


def _seeds(task: Task) -> _Seeds:
    count, is_candidate = len(task.cost), task.is_candidate
    tails, heads = _edges(task.circuit)
    supplier = np.arange(count, dtype=np.int32)
    supplier[heads] = tails
    heads = np.flatnonzero(supplier != np.arange(count)).astype(np.int32)
    can_fail = reachable(is_candidate, supplier[heads], heads)
    heads = heads[can_fail[supplier[heads]]]
    tails = supplier[heads]

    # What is left falls into trees, each of which hangs from one candidate or from one cycle.
    tree = strong_components(count, np.concatenate([tails, heads]), np.concatenate([heads, tails]))
    cycle = strong_components(count, tails, heads)
    is_seed = is_candidate.copy()
    is_seed[heads[cycle[tails] != cycle[heads]]] = False
    seeds = np.flatnonzero(is_seed)
    seeds = seeds[np.argsort(task.cost[seeds], kind="stable")]
    seeds = seeds[np.unique(tree[seeds], return_index=True)[1]]

    impacts = np.bincount(tree, task.circuit.weight, count)[tree[seeds]]
    seeds = seeds[np.lexsort((seeds, task.cost[seeds], -impacts))][: np.count_nonzero(impacts)]
    spent = np.cumsum(task.cost[seeds])
    return _Seeds(seeds.astype(np.int32), int(np.count_nonzero(spent <= task.budget)))
