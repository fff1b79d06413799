"""What is left of a task once some initial failures are fixed."""

import math

import numpy as np

from knockon.engine.circuit import Arcs, assemble
from knockon.numerics.graphs import Indices, row_numbers
from knockon.solvers.task import Task


def after_choosing(task: Task, nodes: Indices) -> Task:
    """The task in which these nodes are paid for, and fail unchosen for want of any supply."""
    if len(nodes) == 0:
        return task
    circuit, cost, needs_supply = task.circuit, task.cost.copy(), task.circuit.needs_supply.copy()
    cost[nodes], needs_supply[nodes] = math.inf, True
    circuit = circuit._replace(needs_supply=needs_supply)
    if not (kept := ~np.isin(circuit.arc_head, nodes)).all():
        arcs = Arcs(circuit.arc_tail[kept], circuit.arc_link[kept], circuit.arc_head[kept])
        edges = circuit.inputs, row_numbers(circuit.input_start)
        circuit = assemble(circuit.threshold, circuit.weight, *edges, needs_supply, arcs)
    forbidden = tuple(members.difference(nodes.tolist()) for members in task.forbidden)
    return Task(circuit, cost, task.budget - task.cost_of(nodes), forbidden)
