"""The integer program for the worst failures, without time steps.

A candidate has a column ``s`` (it is an initial failure), and a node that can fail by cascade has
a column ``x`` (it has failed). A node fails only if it is an initial failure or each of its
supports is broken, where a support is a min-term together with a way to be supplied:

    x[v] <= s[v] + sum of x[u] over the support

This lets a cycle fail for no reason, which the loop cuts then forbid.
"""

from dataclasses import dataclass

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import (
    Bools,
    Floats,
    Indices,
    Ints,
    grouped,
    row_numbers,
    row_positions,
)
from knockon.solvers.mip.highs import Program, Rows
from knockon.solvers.task import Task


@dataclass(frozen=True)
class Layout:
    """Each node's ``s`` and ``x`` column, or -1. A node that only fails initially has ``x = s``.

    Candidates without edges that are alike share one column, which counts how many are chosen;
    ``turn`` is a candidate's place in that count. An AND that serves only as one min-term is
    ``inlined``: it has no column, and its inputs stand in its place.
    """

    initial: Indices
    failed: Indices
    turn: Indices
    inlined: Bools
    count: int

    def share_chosen(self, task: Task, values: Floats) -> Floats:
        """How far the values make each of the task's candidates an initial failure."""
        return np.clip(values[self.initial[task.candidates]] - self.turn[task.candidates], 0, 1)

    def chosen(self, task: Task, values: Floats) -> Ints:
        return as_nodes(task.candidates[self.share_chosen(task, values) > 1 - 1e-6])


def layout_of(task: Task) -> Layout:
    circuit = task.circuit
    in_degree, out_degree = np.diff(circuit.input_start), np.diff(circuit.output_start)
    carries = np.diff(circuit.carried_start) > 0
    cascades = (in_degree >= circuit.threshold) | circuit.needs_supply
    inlined = cascades & (circuit.threshold == 1) & (out_degree == 1) & (circuit.weight == 0)
    inlined &= ~(task.is_candidate | circuit.needs_supply | carries)
    inlined[row_numbers(circuit.input_start)[inlined[circuit.inputs]]] = False

    nodes = task.candidates
    alone = (~cascades & ~carries & (out_degree == 0) & ~task.is_pinned)[nodes]
    keys = np.array(
        [circuit.weight[nodes], task.cost[nodes], np.where(alone, len(alone), nodes + 0.5)]
    )
    order = np.lexsort(keys)
    nodes, keys = nodes[order], keys[:, order]
    is_first = np.append(True, (keys[:, 1:] != keys[:, :-1]).any(axis=0))[: len(nodes)]
    initial, turn = np.full(len(cascades), -1), np.zeros(len(cascades), np.int64)
    initial[nodes] = np.cumsum(is_first) - 1
    turn[nodes] = np.arange(len(nodes)) - np.flatnonzero(is_first)[initial[nodes]]

    failed, own = initial.copy(), np.flatnonzero(cascades & ~inlined)
    failed[own] = is_first.sum() + np.arange(len(own))
    return Layout(initial, failed, turn, inlined, int(is_first.sum()) + len(own))


def cost_unit(task: Task) -> float:
    """The budget row is divided by this, to keep its numbers near 1."""
    return float(task.cost[task.candidates].max(initial=0.0)) or 1.0


def program_of(task: Task, layout: Layout) -> Program:
    """The program, whose first row is the budget."""
    nodes, has_column = task.candidates, layout.failed >= 0
    objective, upper = np.zeros(layout.count), np.ones(layout.count)
    objective[layout.failed[has_column]] = task.circuit.weight[has_column]
    np.maximum.at(upper, layout.initial[nodes], layout.turn[nodes] + 1)
    integer = np.zeros(layout.count, np.bool_)
    integer[layout.initial[nodes]] = True
    # Many choices cut off the same district, so branching on whether it fails settles more.
    integer[layout.failed[task.circuit.needs_supply]] = True

    rows = Rows()
    first = nodes[layout.turn[nodes] == 0]
    rows.add(
        layout.initial[first], task.cost[first] / cost_unit(task), task.spendable / cost_unit(task)
    )
    for members in task.forbidden:
        rows.add(layout.initial[sorted(members)], 1.0, len(members) - 1)
    _add_supports(rows, task, layout)
    return Program(objective, upper, integer, rows.matrix())


def _add_supports(rows: Rows, task: Task, layout: Layout) -> None:
    circuit = task.circuit
    degree, threshold = np.diff(circuit.input_start), circuit.threshold
    modelled = (layout.failed != layout.initial) & ~layout.inlined
    breakable = degree >= threshold

    # A term is one input of an OR, or all the inputs of any other gate, or nothing at all.
    is_or = breakable & (threshold == degree)
    term_count = np.where(modelled, np.where(is_or, degree, 1), 0)
    way_count = np.maximum(np.diff(circuit.arc_start), 1)
    node = np.repeat(np.arange(len(degree)), term_count * way_count)
    ordinal = np.arange(len(node)) - np.searchsorted(node, node)
    term, way = np.divmod(ordinal, way_count[node])
    row = np.arange(len(node))

    single, whole = is_or[node], (breakable & ~is_or)[node]
    input_rows = np.concatenate([row[single], np.repeat(row[whole], degree[node[whole]])])
    positions = circuit.input_start[node[single]] + term[single]
    inputs = circuit.inputs[np.append(positions, row_positions(circuit.input_start, node[whole]))]
    # k-of-n has too many min-terms to list: each input counts as a share of the threshold.
    share = np.where(is_or, 1.0, 1.0 / threshold)[node[input_rows]] * (1 + 1e-15)

    fed = circuit.needs_supply[node]
    arc = circuit.arc_start[node[fed]] + way[fed]
    member_rows = np.concatenate([input_rows, row[fed], row[fed]])
    members = np.concatenate([inputs, circuit.arc_tail[arc], circuit.arc_link[arc]])
    share = np.append(np.minimum(share, 1.0), np.ones(2 * len(arc)))

    start, columns = _columns_by_node(task, layout)
    lengths = np.diff(start)[members]
    member_rows, share = np.repeat(member_rows, lengths), np.repeat(share, lengths)
    columns = columns[row_positions(start, members)]
    chosen = layout.initial[node] >= 0
    member_rows = np.append(member_rows, row[chosen])
    columns = np.append(columns, layout.initial[node[chosen]])
    share = np.append(share, np.ones(chosen.sum()))

    # No member need count for more than a whole, and none is a reason for its own failure.
    other = columns != layout.failed[node[member_rows]]
    keys, entry = np.unique((member_rows * layout.count + columns)[other], return_inverse=True)
    share = np.minimum(np.bincount(entry, share[other], len(keys)), 1.0)
    rows.add_block(
        np.append(row, keys // layout.count),
        np.append(layout.failed[node], keys % layout.count),
        np.append(np.ones(len(row)), -share),
        np.zeros(len(row)),
    )


def _columns_by_node(task: Task, layout: Layout) -> tuple[Ints, Ints]:
    """For each node, the columns whose sum is at least 1 when it has failed."""
    heads = row_numbers(task.circuit.input_start)
    inner = layout.inlined[heads]
    nodes = np.concatenate([np.arange(len(layout.failed)), heads[inner]])
    columns = np.concatenate([layout.failed, layout.failed[task.circuit.inputs[inner]]])
    return grouped(len(layout.failed), nodes[columns >= 0], columns[columns >= 0])
