"""The cascade while damage is being repaired. All times here are in ticks.

What is down at any moment is the cascade of what is still damaged. A timer that has run out passes
a failure on like any other gate, and one that has not holds it back. Between two moments at which
a timer runs out, things only come back. So one cascade, in which the damaged nodes fail in the
reverse order of their repairs, tells when each node comes back in that whole phase.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import Arcs, Circuit, assemble, size_of
from knockon.engine.compiled import helper, kernel
from knockon.engine.simulator import Simulator, as_nodes
from knockon.engine.timed.clockwork import Clockwork, ticks_of
from knockon.numerics.graphs import Bools, Floats, Indices, Ints, row_numbers

NOT_RUNNING = math.inf
"""The ``since`` of a timer whose trigger works. It is full."""

_HELD = 2  # as a timer's threshold: more than its one input can reach

WORTH_A_WAIT = 15_000_000
"""These kernels are slow to compile, which is needed once after installing. About this many edge
visits take as long in Python."""


class Outage(NamedTuple):
    """A circuit with damage. Job ``j`` is the repair of node ``damaged[j]``.

    Node ``timer[i]`` has one input, ``trigger[i]``, and fails once that has been down for
    ``wait[i]``. The ``dead`` nodes are down from the start even with no damage. Nothing that ever
    fails without damage has any weight.
    """

    circuit: Circuit
    timer: Ints
    trigger: Ints
    wait: Floats
    dead: Ints
    damaged: Ints


class Clocks(NamedTuple):
    """A cascade, ``since`` when each timer has run, and when each failed node is ``back``."""

    state: spread.State
    since: Floats
    back: Floats


class Phase(NamedTuple):
    """The ``nodes`` that are down at ``start``, each until its own ``end``."""

    start: float
    nodes: Ints
    end: Floats


def outage_of(clockwork: Clockwork, damaged: Indices) -> Outage:
    """A whole model, in which each trigger is joined to its timers."""
    plain = clockwork.circuit
    circuit = assemble(
        plain.threshold,
        plain.weight,
        np.append(plain.inputs, clockwork.trigger),
        np.append(row_numbers(plain.input_start), clockwork.target),
        plain.needs_supply,
        Arcs(plain.arc_tail, plain.arc_link, plain.arc_head),
    )
    circuit.weight[Simulator(circuit).failed] = 0
    return Outage(
        circuit,
        as_nodes(clockwork.target),
        as_nodes(clockwork.trigger),
        np.array([ticks_of(hours) for hours in clockwork.hours.tolist()], np.float64),
        as_nodes(np.flatnonzero(Simulator(plain).failed)),
        as_nodes(damaged),
    )


def new_clocks(outage: Outage) -> Clocks:
    """Scratch space for the kernels. Each of them leaves it with nothing failed."""
    threshold = outage.circuit.threshold.copy()
    threshold[outage.timer] = _HELD
    simulator = Simulator(outage.circuit._replace(threshold=threshold))
    simulator.extend([], keep=0)
    return Clocks(
        simulator.state, np.full(len(outage.timer), NOT_RUNNING), np.zeros(len(threshold))
    )


def phases_of(outage: Outage, end: Floats) -> Iterator[Phase]:
    """All that is ever down, if job ``j`` is done at ``end[j]``."""
    clocks, by_end, now = new_clocks(outage), as_nodes(np.argsort(end, kind="stable")), 0.0
    last, each, work = end.max(initial=0), size_of(outage.circuit) / 4, 0.0
    while now < last:
        work += each
        run = kernel(_one_phase, each, may_compile=work >= WORTH_A_WAIT)
        top, later = run(outage, clocks, by_end, end, now)
        nodes = clocks.state.trail[:top].copy()
        yield Phase(now, nodes, np.minimum(clocks.back[nodes], min(later, last)))
        now = later


@helper(inline=False)
def settle(outage: Outage, clocks: Clocks, done: int, top: int) -> int:
    """``spread``, compiled once for all its callers."""
    return spread.spread(outage.circuit, clocks.state, done, top)


@helper(inline=False)
def take_back(outage: Outage, clocks: Clocks, keep: int, top: int) -> None:
    """``undo``, compiled once for all its callers."""
    spread.undo(outage.circuit, clocks.state, keep, top)


@helper
def fail(outage: Outage, clocks: Clocks, job: int, top: int) -> int:
    """Add the cascade of one job's node."""
    if clocks.state.failed[outage.damaged[job]]:
        return top
    return settle(outage, clocks, top, spread.mark(clocks.state, outage.damaged[job], top))


@helper
def set_timers(clocks: Clocks, since: float) -> None:
    for timer in range(len(clocks.since)):
        clocks.since[timer] = since


@helper(inline=False)
def begin_at(outage: Outage, clocks: Clocks, now: float) -> int:
    """Let through only the timers that have run out by ``now``, and fail the dead nodes."""
    for timer in range(len(outage.timer)):
        is_spent = clocks.since[timer] + outage.wait[timer] <= now
        clocks.state.left[outage.timer[timer]] = 1 if is_spent else _HELD
    top = 0
    for node in outage.dead:
        top = spread.mark(clocks.state, node, top)
    return settle(outage, clocks, 0, top)


@helper(inline=False)
def load(outage: Outage, clocks: Clocks, repaired: Bools, now: float) -> int:
    """The cascade at ``now`` of all that is not ``repaired``. Timers start and refill with it."""
    done = top = begin_at(outage, clocks, now)
    for job in range(len(outage.damaged)):
        if not repaired[job]:
            top = spread.mark(clocks.state, outage.damaged[job], top)
    top = settle(outage, clocks, done, top)
    _watch_triggers(outage, clocks, now)
    return top


@helper
def next_expiry(outage: Outage, clocks: Clocks, now: float) -> float:
    later = math.inf
    for timer in range(len(outage.timer)):
        due = clocks.since[timer] + outage.wait[timer]
        if now < due < later:
            later = due
    return later


@helper(inline=False)
def expire(outage: Outage, clocks: Clocks, now: float, top: int) -> int:
    """Add to a loaded cascade the timers that run out at ``now``."""
    done = top
    for timer in range(len(outage.timer)):
        if clocks.since[timer] + outage.wait[timer] == now:
            top = spread.mark(clocks.state, outage.timer[timer], top)
    top = settle(outage, clocks, done, top)
    _watch_triggers(outage, clocks, now)
    return top


@helper(inline=False)
def area_of(outage: Outage, clocks: Clocks, by_end: Ints, end: Floats, horizon: float) -> float:
    """The area under the impact up to the ``horizon``, from the timers as they are set."""
    area = now = 0.0
    while now < horizon:
        top, later = _phase(outage, clocks, by_end, end, now)
        later = min(later, horizon)
        for position in range(top):
            node = clocks.state.trail[position]
            if outage.circuit.weight[node] > 0:
                area += outage.circuit.weight[node] * (min(clocks.back[node], later) - now)
        now = later
    return area


@helper
def _watch_triggers(outage: Outage, clocks: Clocks, now: float) -> None:
    for timer in range(len(outage.timer)):
        if not clocks.state.failed[outage.trigger[timer]]:
            # It refills, so if it was spent it must again hold a failure back.
            clocks.since[timer], clocks.state.left[outage.timer[timer]] = NOT_RUNNING, _HELD
        elif clocks.since[timer] == NOT_RUNNING:
            clocks.since[timer] = now


@helper(inline=False)
def _phase(
    outage: Outage, clocks: Clocks, by_end: Ints, end: Floats, now: float
) -> tuple[int, float]:
    """Leave in the trail what is down at ``now``. Gives its length, and the next phase's start."""
    top = begin_at(outage, clocks, now)
    for position in range(top):
        clocks.back[clocks.state.trail[position]] = math.inf
    for place in range(len(by_end) - 1, -1, -1):
        job, first = by_end[place], top
        if end[job] <= now:
            break
        top = fail(outage, clocks, job, top)
        for position in range(first, top):
            clocks.back[clocks.state.trail[position]] = end[job]
    _watch_triggers(outage, clocks, now)
    later = math.inf
    for timer in range(len(outage.timer)):
        due = clocks.since[timer] + outage.wait[timer]
        if now < due < later and due < clocks.back[outage.trigger[timer]]:
            later = due
    for timer in range(len(outage.timer)):
        # A trigger that is due back just as the phase ends may stay down, with no break.
        if clocks.back[outage.trigger[timer]] < later:
            clocks.since[timer] = NOT_RUNNING
    take_back(outage, clocks, 0, top)
    return top, later


def _one_phase(
    outage: Outage, clocks: Clocks, by_end: Ints, end: Floats, now: float
) -> tuple[int, float]:
    """Kernel: ``_phase``."""
    return _phase(outage, clocks, by_end, end, now)
