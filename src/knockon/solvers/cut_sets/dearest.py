"""A limit on the cost of a minimal cut set, past which a listing need not look."""

import math
from graphlib import CycleError, TopologicalSorter

import numpy as np

from knockon.solvers.cut_sets.path_sets import PathSets


def dearest_minimal(paths: PathSets) -> float:
    """No minimal cut set costs more. It is infinite where a cycle or supply bears on the goal.

    A minimal set holds nothing but the causes of the goal. A node's causes are the node itself, or
    those of just enough of its inputs.
    """
    if paths.has_network:
        return math.inf
    circuit, cost = paths.task.circuit, paths.task.cost
    inputs_of = {
        node: circuit.inputs[circuit.input_start[node] : circuit.input_start[node + 1]].tolist()
        for node in np.flatnonzero(paths.matters).tolist()
    }
    most: dict[int, float] = {}
    try:
        for node in TopologicalSorter(inputs_of).static_order():
            causes = sorted((most[other] for other in inputs_of[node]), reverse=True)
            own = cost.item(node) if cost[node] < math.inf else 0.0
            most[node] = max(own, sum(causes[: circuit.threshold[node]]))
    except CycleError:
        return math.inf
    return sum(most[node] for node in np.flatnonzero(circuit.weight > 0).tolist())
