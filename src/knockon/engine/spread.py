"""The cascade's kernels. They visit only what fails, and can be undone.

Failed nodes stand in ``state.trail``, in the order in which they failed. Callers hold its length,
``top``, and return to an earlier length with ``undo``.
"""

from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.compiled import helper
from knockon.numerics.graphs import Bools, Floats, Ints


class State(NamedTuple):
    """``left`` counts the inputs that a node can still lose. ``feed`` is the arc that supplies it.

    The feeds form a tree, so a failure disturbs only the nodes that hang below it.
    """

    left: Ints
    failed: Bools
    trail: Ints
    feed: Ints
    orphaned: Bools
    orphans: Ints
    queue: Ints


def new_state(circuit: Circuit) -> State:
    """A state in which nothing has failed. Call ``begin`` on it first."""
    count = len(circuit.threshold)
    wired = count if circuit.needs_supply.any() else 0
    return State(
        left=circuit.threshold.copy(),
        failed=np.zeros(count, np.bool_),
        trail=np.zeros(count, np.int32),
        feed=np.full(wired, -1, np.int32),
        orphaned=np.zeros(wired, np.bool_),
        orphans=np.zeros(wired, np.int32),
        queue=np.zeros(wired, np.int32),
    )


@helper
def mark(state: State, node: int, top: int) -> int:
    """Fail a node, if it works, without spreading the failure yet."""
    if state.failed[node]:
        return top
    state.failed[node] = True
    state.trail[top] = node
    return top + 1


@helper
def begin(circuit: Circuit, state: State) -> int:
    """Route supply through the intact network, and run the cascade of the nodes that get none."""
    return spread(circuit, state, 0, _cut_off(circuit, state, _orphan_all(circuit, state), 0))


@helper
def spread(circuit: Circuit, state: State, done: int, top: int) -> int:
    """Run the cascade of the marked nodes ``trail[done:top]`` to its end."""
    while done < top:
        first = done
        while done < top:
            node = state.trail[done]
            done += 1
            for edge in range(circuit.output_start[node], circuit.output_start[node + 1]):
                other = circuit.outputs[edge]
                state.left[other] -= 1
                if state.left[other] == 0:
                    top = mark(state, other, top)
        if len(state.feed):
            top = _cut_off(circuit, state, _orphan_below(circuit, state, first, top), top)
    return top


@helper
def undo(circuit: Circuit, state: State, keep: int, top: int) -> None:
    """Take back all failures after the first ``keep``.

    Feeds need no repair: a failed node keeps the last feed that it had, which works again.
    """
    for position in range(keep, top):
        node = state.trail[position]
        state.failed[node] = False
        for edge in range(circuit.output_start[node], circuit.output_start[node + 1]):
            state.left[circuit.outputs[edge]] += 1


@helper
def weigh(circuit: Circuit, state: State, first: int, top: int) -> float:
    """The summed weight of ``trail[first:top]``."""
    total = 0.0
    for position in range(first, top):
        total += circuit.weight[state.trail[position]]
    return total


@helper
def _orphan_all(circuit: Circuit, state: State) -> int:
    count = 0
    for node in range(len(state.feed)):
        if circuit.needs_supply[node] and not state.failed[node]:
            state.orphaned[node] = True
            state.orphans[count] = node
            count += 1
    return count


@helper
def _orphan_below(circuit: Circuit, state: State, first: int, top: int) -> int:
    """List the working nodes whose supply came through ``trail[first:top]``."""
    count = seen = 0
    while first < top or seen < count:
        if first < top:
            node = state.trail[first]
            first += 1
        else:
            node = state.orphans[seen]
            seen += 1
        for position in range(circuit.carried_start[node], circuit.carried_start[node + 1]):
            arc = circuit.carried[position]
            head = circuit.arc_head[arc]
            if state.feed[head] == arc and not state.failed[head] and not state.orphaned[head]:
                state.orphaned[head] = True
                state.orphans[count] = head
                count += 1
    return count


@helper
def _cut_off(circuit: Circuit, state: State, orphans: int, top: int) -> int:
    """Find each orphan a new feed, and mark those for which there is none."""
    fed = 0
    for position in range(orphans):
        node = state.orphans[position]
        for arc in range(circuit.arc_start[node], circuit.arc_start[node + 1]):
            tail = circuit.arc_tail[arc]
            if not (
                state.orphaned[tail] or state.failed[tail] or state.failed[circuit.arc_link[arc]]
            ):
                state.feed[node] = arc
                state.queue[fed] = node
                fed += 1
                break
    # Adopting only now keeps the search breadth-first, and so the tree shallow.
    for position in range(fed):
        state.orphaned[state.queue[position]] = False
    seen = 0
    while seen < fed:
        node = state.queue[seen]
        seen += 1
        for position in range(circuit.carried_start[node], circuit.carried_start[node + 1]):
            arc = circuit.carried[position]
            head = circuit.arc_head[arc]
            if state.orphaned[head] and not state.failed[circuit.arc_link[arc]]:
                state.orphaned[head] = False
                state.feed[head] = arc
                state.queue[fed] = head
                fed += 1
    for position in range(orphans):
        node = state.orphans[position]
        if state.orphaned[node]:
            state.orphaned[node] = False
            top = mark(state, node, top)
    return top


def start(circuit: Circuit, state: State) -> int:
    """Kernel: ``begin``."""
    return begin(circuit, state)


def advance(circuit: Circuit, state: State, nodes: Ints, keep: int, top: int) -> int:
    """Kernel: go back to the first ``keep`` failures, then fail ``nodes`` and spread them."""
    undo(circuit, state, keep, top)
    top = keep
    for node in nodes:
        top = mark(state, node, top)
    return spread(circuit, state, keep, top)


def gains_of(
    circuit: Circuit, state: State, nodes: Ints, top: int, gains: Floats, work: int
) -> int:
    """Kernel: the weight that each node adds by failing too. Gives how many ``work`` covered."""
    for position in range(len(nodes)):
        end = spread(circuit, state, top, mark(state, nodes[position], top))
        gains[position] = weigh(circuit, state, top, end)
        undo(circuit, state, top, end)
        work -= end - top + 1
        if work < 0:
            return position + 1
    return len(nodes)


def run_steps(
    circuit: Circuit,
    state: State,
    nodes: Ints,
    entities: int,
    doomed: Ints,
    step: Ints,
    top: int,
    now: int,
) -> tuple[int, int]:
    """Kernel: fail ``nodes`` at step ``now``, and note the step at which each other node fails.

    Entities, the first nodes, fail a step after their cause; gates fail together with it. Step 0
    takes a new state. ``doomed`` is scratch space. Gives the ``top`` and ``now`` to go on from.
    """
    done = top
    for node in nodes:
        top = mark(state, node, top)
    while done < top or now == 0:
        first, waiting = done, 0
        while done < top:
            node = state.trail[done]
            done += 1
            step[node] = now
            for edge in range(circuit.output_start[node], circuit.output_start[node + 1]):
                other = circuit.outputs[edge]
                state.left[other] -= 1
                if state.left[other] == 0 and other < entities:
                    doomed[waiting] = other
                    waiting += 1
                elif state.left[other] == 0:
                    top = mark(state, other, top)
        if now == 0:
            top = _cut_off(circuit, state, _orphan_all(circuit, state), top)
        elif len(state.feed):
            top = _cut_off(circuit, state, _orphan_below(circuit, state, first, top), top)
        for position in range(waiting):
            top = mark(state, doomed[position], top)
        now += 1
    return top, now
