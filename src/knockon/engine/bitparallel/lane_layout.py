"""Arranging a circuit for the lane kernels."""

import math

import numpy as np

from knockon.engine.bitparallel.lanes import LANES, AcyclicPass, LaneLayout
from knockon.engine.circuit import Arcs, Circuit, assemble, size_of, sources_of
from knockon.engine.compiled import kernel
from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Indices, Ints, reachable, row_numbers, row_positions, starts_of

_SHARED_ROWS = 32  # few enough to stay in the processor's nearest cache


def with_last_first(circuit: Circuit, last: Indices) -> tuple[Circuit, Ints]:
    """An unrolled circuit, renumbered so that node ``v`` is ``last[v]``; and the entities moved.

    The nodes that those entities had come next. An initial failure must fail them too.
    """
    moved = as_nodes(np.flatnonzero(last != np.arange(len(last))))
    if not len(moved):
        return circuit, moved
    is_other = np.ones(len(circuit.threshold), np.bool_)
    is_other[last] = is_other[moved] = False
    old = np.concatenate([last, moved, np.flatnonzero(is_other)])
    new = np.argsort(old)
    edges = new[circuit.inputs], new[row_numbers(circuit.input_start)]
    arcs = Arcs(new[circuit.arc_tail], new[circuit.arc_link], new[circuit.arc_head])
    nodes = circuit.threshold[old], circuit.weight[old]
    return assemble(*nodes, *edges, circuit.needs_supply[old], arcs), moved


def arrange(
    circuit: Circuit, counted: int, uncounted: int = 0
) -> tuple[Circuit, LaneLayout, AcyclicPass]:
    """The circuit with only the edges of its core, its layout, and the pass over the rest.

    Its first nodes can fail at first: those that are ``counted``, then so many that are not.
    """
    count, entities = len(circuit.threshold), counted + uncounted
    order = np.zeros(count, np.int32)
    put_in_order = kernel(_order_nodes, size_of(circuit))
    put_in_order(circuit, np.full(count, -1, np.int32), order.copy(), order)
    place = np.argsort(order)
    tails, heads = circuit.inputs, row_numbers(circuit.input_start)
    tangled = circuit.needs_supply | (np.diff(circuit.carried_start) > 0)
    tangled[heads[place[tails] >= place[heads]]] = True
    in_core = reachable(tangled, heads, tails)

    kept, arcs = in_core[heads], Arcs(circuit.arc_tail, circuit.arc_link, circuit.arc_head)
    core = assemble(
        circuit.threshold, circuit.weight, tails[kept], heads[kept], circuit.needs_supply, arcs
    )
    inputs = np.diff(circuit.input_start)
    swept = order[~in_core[order] & (inputs[order] > 0)]
    settled = order[(inputs[order] > 0) | circuit.needs_supply[order] | (order >= entities)]
    row = _rows_of(circuit, entities, settled, swept)
    rows = row[circuit.inputs[row_positions(circuit.input_start, swept)]]
    acyclic = AcyclicPass(swept, circuit.threshold[swept], starts_of(inputs[swept]), rows)
    return core, _layout_of(core, counted, entities, order[in_core[order]], row), acyclic


def _rows_of(circuit: Circuit, entities: int, settled: Ints, swept: Ints) -> Ints:
    """A row for each result. Those that the pass soon reads for the last time take turns."""
    turn = np.zeros(len(circuit.threshold), np.int32)
    turn[swept] = np.arange(len(swept))
    last_read = turn.copy()
    np.maximum.at(last_read, circuit.inputs, turn[row_numbers(circuit.input_start)])
    brief = swept[last_read[swept] - turn[swept] < _SHARED_ROWS]
    lasting = settled[~np.isin(settled, brief)]
    row = np.arange(len(turn), dtype=np.int32)
    row[brief] = entities + turn[brief] % _SHARED_ROWS
    row[lasting] = entities + _SHARED_ROWS + np.arange(len(lasting))
    return row


def _layout_of(core: Circuit, counted: int, entities: int, order: Ints, row: Ints) -> LaneLayout:
    # d digits overflow at 2**d, so they start at 2**d - threshold: the bits of -threshold.
    digit_start = starts_of(np.frexp(core.threshold - 1)[1])
    owner = row_numbers(digit_start)
    place = np.arange(len(owner)) - digit_start[owner]
    reset = (-core.threshold[owner].astype(np.int64) >> place & 1) * (2**LANES - 1)

    # Sums of whole grains are exact, and so in practice are sums of what is left. An impact then
    # has one rounding, whatever the order in which its entities failed.
    weight = core.weight[:counted]
    grain = 2 * math.ulp(float(weight.sum()))
    coarse = np.floor(weight / grain) * grain
    return LaneLayout(
        order=order,
        digit_start=digit_start,
        digit_reset=reset,
        coarse=coarse,
        fine=weight - coarse,
        key=np.random.default_rng(0).integers(2**LANES, size=entities),
        sources=sources_of(core),
        consumers=as_nodes(np.flatnonzero(core.needs_supply)),
        carries=np.diff(core.carried_start) > 0,
        row=row,
    )


def _order_nodes(circuit: Circuit, edge: Ints, stack: Ints, order: Ints) -> None:
    """Kernel: each node soon after its inputs, depth first. Only an edge of a cycle leads back.

    ``edge`` comes filled with -1, and ``stack`` is scratch space.
    """
    done = 0
    for root in range(len(order)):
        if edge[root] >= 0:
            continue
        edge[root], stack[0], depth = circuit.input_start[root], root, 1
        while depth:
            node = stack[depth - 1]
            if edge[node] == circuit.input_start[node + 1]:
                depth -= 1
                order[done] = node
                done += 1
                continue
            other = circuit.inputs[edge[node]]
            edge[node] += 1
            if edge[other] < 0:
                edge[other], stack[depth] = circuit.input_start[other], other
                depth += 1
