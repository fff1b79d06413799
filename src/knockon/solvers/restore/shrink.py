"""Shrinking a circuit to what the damage can affect. Every schedule keeps its impact-hours."""

from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs, Circuit, assemble, influences
from knockon.engine.recovery import Outage
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import (
    Bools,
    Indices,
    distinct,
    reachable,
    row_numbers,
    strong_components,
)
from knockon.solvers.presolve.dominators import dominators_of


class _Wiring(NamedTuple):
    """The edges and arcs into the nodes that matter."""

    tails: Indices
    heads: Indices
    arcs: Arcs


def shrink(outage: Outage, twins: Indices) -> tuple[Outage, Indices]:
    """A smaller outage, and the jobs that it keeps. The other repairs restore nothing.

    ``twins`` are the nodes of the second supply network, which tells when a store is cut off.
    """
    circuit, count = outage.circuit, len(outage.circuit.weight)
    simulator = Simulator(circuit)
    simulator.run(outage.damaged)
    is_dead, is_damaged = _marked(count, outage.dead), _marked(count, outage.damaged)
    varies = simulator.failed & ~is_dead
    arcs = Arcs(circuit.arc_tail, circuit.arc_link, circuit.arc_head)
    is_forward = _is_forward(arcs, circuit.needs_supply)
    tail, link, head = (as_nodes(column[is_forward]) for column in arcs)
    tails, heads = influences(circuit._replace(arc_tail=tail, arc_link=link, arc_head=head))
    inner = varies[tails] & varies[heads]
    matters = reachable(varies & (circuit.weight > 0), heads[inner], tails[inner])
    wiring = _wiring(circuit, matters, is_dead, is_damaged, twins, is_forward)

    # Two more nodes stand for all that always works, and for all that never does.
    always, never = count, count + 1
    same = np.append(np.where(matters, np.arange(count), always), [always, never])
    same[outage.dead] = never
    wait = np.zeros(count)
    wait[outage.timer] = outage.wait
    _merge_regions(same, circuit, wiring, matters & ~is_damaged)
    order = simulator.state.trail[: simulator.top]
    is_gate = matters & ~is_damaged & ~circuit.needs_supply
    _merge_gates(same, circuit, wiring, order[is_gate[order]], wait.tolist())

    kept = distinct(same)
    number = np.searchsorted(kept, same)
    own = same[wiring.heads] == wiring.heads
    needs_supply = np.append(circuit.needs_supply, [False, False])[kept]
    rows = np.unique(np.stack([number[column] for column in wiring.arcs]), axis=1)
    rows = rows[:, rows[0] != rows[2]]
    small = assemble(
        np.append(circuit.threshold, [1, 1])[kept],
        np.bincount(number[:count], np.where(matters, circuit.weight, 0), len(kept)).astype(float),
        number[wiring.tails[own]],
        number[wiring.heads[own]],
        needs_supply,
        Arcs(*rows[:, _is_forward(Arcs(*rows), needs_supply)]),
    )
    timers = np.flatnonzero(same[outage.timer] == outage.timer)
    jobs = np.flatnonzero(matters[outage.damaged])
    return Outage(
        small,
        as_nodes(number[outage.timer[timers]]),
        as_nodes(number[outage.trigger[timers]]),
        outage.wait[timers],
        as_nodes([number[never]]),
        as_nodes(number[outage.damaged[jobs]]),
    ), jobs


def _marked(count: int, nodes: Indices) -> Bools:
    marked = np.zeros(count, np.bool_)
    marked[nodes] = True
    return marked


def _is_forward(arcs: Arcs, needs_supply: Bools) -> Bools:
    """False for an arc whose tail gets all its supply through its head, as on a radial feeder.

    Such an arc supplies nothing, but it would make its link seem a way to restore its head.
    """
    root, sources = len(needs_supply), arcs.tail[~needs_supply[arcs.tail]]
    tails, heads = np.append(np.full(len(sources), root), arcs.tail), np.append(sources, arcs.head)
    nearest = dominators_of(root + 1, root, tails, heads, len(tails)).nearest
    is_forward: Bools = nearest[arcs.tail] != arcs.head
    return is_forward


def _wiring(
    circuit: Circuit,
    matters: Bools,
    is_dead: Bools,
    is_damaged: Bools,
    twins: Indices,
    is_forward: Bools,
) -> _Wiring:
    count = len(matters)
    tails, heads = circuit.inputs, row_numbers(circuit.input_start)
    counts = matters[heads] & (matters | is_dead)[tails]
    # A node that can fail only by being cut off has a twin that is cut off by then too.
    fails_otherwise = is_damaged | _marked(count, heads[counts])
    counts &= ~_marked(count, twins)[heads] | fails_otherwise[tails]
    tail, link, head = circuit.arc_tail, circuit.arc_link, circuit.arc_head
    # An arc that leads back is kept for now, since it shows which nodes fail together.
    usable = matters[head] & (is_forward | matters[tail]) & ~is_dead[tail] & ~is_dead[link]
    return _Wiring(tails[counts], heads[counts], Arcs(tail[usable], link[usable], head[usable]))


def _merge_regions(same: Indices, circuit: Circuit, wiring: _Wiring, is_whole: Bools) -> None:
    """Nodes that only pass supply to each other, over links that never fail, fail together."""
    count, (tail, link, head) = len(is_whole), wiring.arcs
    passive = is_whole & circuit.needs_supply & ~_marked(count, wiring.heads)
    safe = passive[tail] & passive[head] & (same[link] == count)
    same[:count][passive] = strong_components(count, tail[safe], head[safe])[passive]


def _merge_gates(
    same: Indices, circuit: Circuit, wiring: _Wiring, gates: Indices, wait: list[float]
) -> None:
    """Merge gates that have the same inputs, and a gate of one input with that input.

    The ``gates`` come in an order in which they can fail, so each is merged with an earlier node.
    """
    inputs: dict[int, list[int]] = {gate: [] for gate in gates.tolist()}
    for tail, head in zip(wiring.tails.tolist(), wiring.heads.tolist(), strict=True):
        if head in inputs:
            inputs[head].append(tail)
    carriers = {*wiring.arcs.tail.tolist(), *wiring.arcs.link.tolist()}
    first: dict[tuple[float, ...], int] = {}
    stands_for = same.data
    for gate, tails in inputs.items():
        parts = sorted(stands_for[tail] for tail in tails)
        if parts[0] == parts[-1] and not wait[gate] and gate not in carriers:
            stands_for[gate] = parts[0]
        else:
            key = (wait[gate], circuit.threshold.item(gate), *parts)
            stands_for[gate] = first.setdefault(key, gate)
