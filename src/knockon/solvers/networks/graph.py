"""A task as a flow graph, in which what fails is the far side of a cut.

Vertex 0 is the root, which never fails. A node has an *inlet*, which fails when no supply reaches
it, and an *outlet*, which fails when the node does. The arc between the two is cut by choosing the
node, and the arc from one node's outlet to another's inlet by choosing their link. An arc with an
equation is also cut, at no cost, once enough of that equation's inputs have failed.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs, assemble
from knockon.numerics.graphs import (
    Bools,
    Indices,
    Ints,
    distinct,
    grouped,
    row_numbers,
    row_positions,
    starts_of,
)
from knockon.solvers.task import Task

ROOT = 0


class Edges(NamedTuple):
    """Each arc is a pair of edges, one at each of its ends, which are each other's ``mate``.

    The edges at vertex ``v`` start at ``start[v]``; each can bring flow in from its ``other``
    vertex. An edge whose arc enters ``v`` and has an equation has a ``threshold`` above 0, and
    ``inputs`` from ``input_start[edge]`` on. ``fed`` lists, for each vertex, the edges among whose
    inputs it is.
    """

    start: Ints
    other: Ints
    mate: Ints
    threshold: Ints
    input_start: Ints
    inputs: Ints
    fed_start: Ints
    fed: Ints


class FlowGraph:
    """``enters`` marks the edges whose arc enters their vertex. ``member`` is what cuts that arc.

    A link that is only an arc has no vertex to carry its weight. ``weighty_links`` lists those,
    and ``link_weight`` gives the weight that cutting an edge's arc adds.
    """

    def __init__(self, task: Task) -> None:
        circuit, count = task.circuit, len(task.cost)
        has_equation = np.diff(circuit.input_start) >= circuit.threshold
        can_break = task.is_candidate | has_equation
        is_link = np.bincount(circuit.arc_link, minlength=count) > 0
        is_named = np.diff(circuit.output_start) > 0
        is_arc = is_link & ~is_named & ~(has_equation & (circuit.weight > 0))
        is_split = can_break & ~is_arc
        has_outlet = is_split | circuit.needs_supply
        self._outlet = np.cumsum(has_outlet) * has_outlet
        has_inlet = is_split & circuit.needs_supply
        self._inlet = np.where(is_split, 0, self._outlet)
        self._inlet[has_inlet] = has_outlet.sum() + 1 + np.arange(has_inlet.sum())
        self.count = int(has_outlet.sum() + has_inlet.sum()) + 1
        self.weight = np.zeros(self.count)
        self.weight[self._outlet[has_outlet]] = circuit.weight[has_outlet]
        self.weighty_links = np.flatnonzero(is_arc & task.is_candidate & (circuit.weight > 0))

        split, link = np.flatnonzero(is_split), circuit.arc_link
        tail = np.concatenate([self._inlet[split], self._outlet[circuit.arc_tail]])
        head = np.concatenate([self._outlet[split], self._inlet[circuit.arc_head]])
        owner = np.concatenate([split, link])
        # A link with a vertex of its own cuts its arcs as if that vertex were their equation.
        is_relayed = np.append(np.zeros(len(split), np.bool_), is_split[link])
        equation = np.where(is_relayed, count + owner, np.where(has_equation[owner], owner, -1))

        arcs = len(tail)
        start, half = grouped(self.count, np.concatenate([head, tail]), np.arange(2 * arcs))
        place = np.empty(2 * arcs, np.int32)
        place[half] = np.arange(2 * arcs)
        self.enters: Bools = half < arcs
        arc = half % max(arcs, 1)
        self.member = np.where(self.enters & ~is_relayed[arc], owner[arc], -1)
        self.link_weight = np.append(circuit.weight * is_arc, 0.0)[self.member]
        other = np.concatenate([tail, head])[half].astype(np.int32)
        mate = place[np.where(self.enters, half + arcs, arc)]
        equations = self._equations(task, np.where(self.enters, equation[arc], -1))
        self.edges = Edges(start, other, mate, *equations)
        self.vertex = row_numbers(start)

    def _equations(self, task: Task, row: Indices) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """The last five fields of ``Edges``. Row ``count + v`` fails with node ``v`` alone."""
        circuit, count = task.circuit, len(task.cost)
        lengths = np.concatenate([np.diff(circuit.input_start), np.ones(count, np.int32), [0]])
        nodes = np.concatenate([circuit.inputs, np.arange(count)])
        inputs = self._outlet[nodes[row_positions(starts_of(lengths), row[row >= 0])]]
        threshold = np.concatenate([circuit.threshold, np.ones(count), [0]])[row].astype(np.int32)
        input_start = starts_of(lengths[row])
        fed_start, fed = grouped(self.count, inputs, row_numbers(input_start))
        return threshold, input_start, inputs.astype(np.int32), fed_start, fed

    def members_of(self, edges: Indices) -> Indices:
        """The candidates that cut the arcs of these edges."""
        members = self.member[edges]
        return distinct(members[members >= 0])

    def restricted(self, task: Task, is_safe: Bools) -> Task:
        """The task, with the same numbers for its nodes, in which the safe vertices never fail."""
        stays_up = is_safe[self._outlet] & (self._outlet != ROOT)
        return kept_up(task, stays_up, stays_up | is_safe[self._inlet])


def kept_up(task: Task, stays_up: Bools, is_supplied: Bools) -> Task:
    """The task in which some nodes never fail, and those and some more never lose supply."""
    circuit, owners = task.circuit, row_numbers(task.circuit.input_start)
    needs_supply = circuit.needs_supply & ~is_supplied
    counted, wanted = ~stays_up[owners], needs_supply[circuit.arc_head]
    circuit = assemble(
        circuit.threshold,
        np.where(stays_up, 0.0, circuit.weight),
        circuit.inputs[counted],
        owners[counted],
        needs_supply,
        Arcs(circuit.arc_tail[wanted], circuit.arc_link[wanted], circuit.arc_head[wanted]),
    )
    return dataclasses.replace(task, circuit=circuit, cost=np.where(stays_up, math.inf, task.cost))
