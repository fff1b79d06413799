"""Dual ascent: a bound on the impact at one moment, given a price for each job.

A cut of a node is a set of jobs such that the node is down at that moment unless one of them is
done. Each node pays for its cuts out of its weight, and no job collects more than its price. So
whatever is repaired by then, the impact is at least what was paid, less what those jobs collected.
"""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import Arcs, assemble
from knockon.engine.compiled import helper
from knockon.engine.recovery import (
    NOT_RUNNING,
    Clocks,
    Outage,
    begin_at,
    expire,
    fail,
    load,
    new_clocks,
    next_expiry,
    set_timers,
    take_back,
)
from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Bools, Floats, Ints, distinct, row_numbers
from knockon.solvers.restore.problem import CALL_WORK, Incumbent

_VISITS_PER_NODE = 8  # roughly, in a cascade or a trace
_CASCADES = 20  # in a typical ascent


class Payment(NamedTuple):
    """What was ``paid`` in all, what each job ``collected``, and which are ``worth`` it."""

    paid: float
    collected: Floats
    worth: Bools


class _Ascent(NamedTuple):
    """What each node has left to ``pay``, and what is still ``due`` of each job's price.

    A job is ``bought`` once nothing is due. ``place`` is a node's position in the cascade of the
    others, and ``size`` that of its last cut. A node ``is_stale`` if a job behind its failure has
    been paid off since that cascade, and then waits for the next.
    """

    clocks: Clocks
    job_of: Ints
    payers: Ints
    pay: Floats
    size: Ints
    due: Floats
    collected: Floats
    bought: Bools
    place: Ints
    is_stale: Bools
    seen: Bools
    causes: Ints


class Market:
    """Ascents on one outage. ``runs`` is about how many there will be."""

    def __init__(self, best: Incumbent, runs: int) -> None:
        self._best, self._outage = best, _with_buffers(best.outage)
        self._ascent = _new_ascent(self._outage)
        self._work = runs * best.size

    def pay(self, prices: Floats, moment: float) -> Payment:
        """A job of infinite price cannot be done by then, and collects nothing."""
        outage, ascent, limit = self._outage, self._ascent, 1
        ascent.pay[:], ascent.due[:] = outage.circuit.weight, prices
        ascent.collected[:] = ascent.size[:] = 0
        while limit:
            self._best.stop.check()
            run = self._best.kernel(_ascend, _CASCADES * self._work)
            limit = run(outage, ascent, moment, limit, CALL_WORK)
        ascent.bought[:] = ascent.due <= 0
        self._best.kernel(_keep_worthwhile, self._work)(outage, ascent, prices)
        paid = float((outage.circuit.weight - ascent.pay).sum())
        return Payment(paid, ascent.collected.copy(), ascent.bought.copy())


def _with_buffers(outage: Outage) -> Outage:
    """The same outage, in which a gate stands between a supply node and another that needs it.

    Nodes are cut off in batches. Without the gate, the order of a cascade would not tell whether a
    node failed by its equation, or was cut off together with what its equation names.
    """
    circuit, count = outage.circuit, len(outage.circuit.weight)
    tails, heads, wired = circuit.inputs, row_numbers(circuit.input_start), circuit.needs_supply
    direct = wired[tails] & wired[heads]
    buffered = distinct(np.append(tails[direct], circuit.arc_link[wired[circuit.arc_link]]))
    through = np.arange(count)
    through[buffered] = count + np.arange(len(buffered))
    circuit = assemble(
        np.append(circuit.threshold, np.ones(len(buffered), np.int32)),
        np.append(circuit.weight, np.zeros(len(buffered))),
        np.append(np.where(direct, through[tails], tails), buffered),
        np.append(heads, through[buffered]),
        np.append(wired, np.zeros(len(buffered), np.bool_)),
        Arcs(circuit.arc_tail, through[circuit.arc_link], circuit.arc_head),
    )
    return outage._replace(circuit=circuit)


def _new_ascent(outage: Outage) -> _Ascent:
    weight, jobs = outage.circuit.weight, len(outage.damaged)
    job_of = np.full(len(weight), -1, np.int32)
    job_of[outage.damaged] = np.arange(jobs)
    return _Ascent(
        clocks=new_clocks(outage),
        job_of=job_of,
        payers=as_nodes(np.flatnonzero(weight > 0)),
        pay=weight.copy(),
        size=np.zeros(len(weight), np.int32),
        due=np.zeros(jobs),
        collected=np.zeros(jobs),
        bought=np.zeros(jobs, np.bool_),
        place=np.zeros(len(weight), np.int32),
        is_stale=np.zeros(len(weight), np.bool_),
        seen=np.zeros(len(weight), np.bool_),
        causes=np.zeros(len(weight), np.int32),
    )


def _ascend(outage: Outage, ascent: _Ascent, moment: float, limit: int, work: int) -> int:
    """Kernel: pay for cuts of up to ``limit`` jobs, and then for larger ones, which gain less.

    Gives the limit at which to go on once the ``work`` is used up, or 0 at the end.
    """
    while limit and work > 0:
        top, smallest = _cascade(outage, ascent, moment), 0
        for node in ascent.payers:
            if ascent.pay[node] == 0 or not ascent.clocks.state.failed[node]:
                continue
            if ascent.size[node] <= limit and not ascent.is_stale[node]:
                work -= _pay_for_cut(outage, ascent, node, limit)
            if ascent.pay[node] > 0 and (smallest == 0 or ascent.size[node] < smallest):
                smallest = max(1, ascent.size[node])
        take_back(outage, ascent.clocks, 0, top)
        limit, work = max(limit, smallest) if smallest else 0, work - _VISITS_PER_NODE * top
    return limit


@helper(inline=False)
def _cascade(outage: Outage, ascent: _Ascent, moment: float) -> int:
    """What the jobs that are not bought bring down by the ``moment``."""
    clocks = ascent.clocks
    for job in range(len(ascent.due)):
        ascent.bought[job] = ascent.due[job] <= 0
    set_timers(clocks, NOT_RUNNING)
    top, now = load(outage, clocks, ascent.bought, 0.0), next_expiry(outage, clocks, 0.0)
    while now <= moment:
        top = expire(outage, clocks, now, top)
        now = next_expiry(outage, clocks, now)
    for position in range(top):
        ascent.place[clocks.state.trail[position]] = position
        ascent.is_stale[clocks.state.trail[position]] = False
    return top


@helper(inline=False)
def _pay_for_cut(outage: Outage, ascent: _Ascent, payer: int, limit: int) -> int:
    """Let a node pay what it can for its cut, unless that is too large. Gives the work done."""
    count, amount, jobs, is_stale = _trace(outage, ascent, payer), ascent.pay[payer], 0, False
    for position in range(count):
        node = ascent.causes[position]
        ascent.seen[node] = False
        is_stale = is_stale or ascent.is_stale[node]
        if _is_open(ascent, node) and ascent.due[ascent.job_of[node]] < math.inf:
            amount, jobs = min(amount, ascent.due[ascent.job_of[node]]), jobs + 1
    if not is_stale:
        ascent.size[payer] = jobs
    if not is_stale and jobs <= limit:
        ascent.pay[payer] -= amount
        for position in range(count):
            node = ascent.causes[position]
            job = ascent.job_of[node]
            if _is_open(ascent, node) and ascent.due[job] < math.inf:
                ascent.due[job] -= amount
                ascent.collected[job] += amount
            # A node that has weight left has paid some job off.
            ascent.is_stale[node] = ascent.pay[payer] > 0
    return _VISITS_PER_NODE * count


@helper(inline=False)
def _trace(outage: Outage, ascent: _Ascent, failed: int) -> int:
    """List the ``causes`` of a failure, back to the nearest open jobs. Gives their number."""
    circuit, traced = outage.circuit, 0
    count = _blame(ascent, failed, 0)
    while traced < count and not ascent.is_stale[ascent.causes[traced]]:
        node = ascent.causes[traced]
        traced += 1
        if _is_open(ascent, node):
            continue
        first, last = circuit.input_start[node], circuit.input_start[node + 1]
        lacking = int(circuit.threshold[node])
        for edge in range(first, last):
            lacking -= _is_earlier(ascent, circuit.inputs[edge], node)
        if lacking <= 0:
            wanted = int(circuit.threshold[node])
            for edge in range(first, last):
                if wanted and _is_earlier(ascent, circuit.inputs[edge], node):
                    count, wanted = _blame(ascent, circuit.inputs[edge], count), wanted - 1
        else:
            for arc in range(circuit.arc_start[node], circuit.arc_start[node + 1]):
                link = circuit.arc_link[arc]
                cause = link if _is_earlier(ascent, link, node) else circuit.arc_tail[arc]
                count = _blame(ascent, cause, count)
    return count


@helper
def _is_open(ascent: _Ascent, node: int) -> bool:
    return bool(ascent.job_of[node] >= 0 and not ascent.bought[ascent.job_of[node]])


@helper
def _is_earlier(ascent: _Ascent, node: int, other: int) -> bool:
    return bool(ascent.clocks.state.failed[node] and ascent.place[node] < ascent.place[other])


@helper
def _blame(ascent: _Ascent, node: int, count: int) -> int:
    if ascent.seen[node]:
        return count
    ascent.seen[node] = True
    ascent.causes[count] = node
    return count + 1


def _keep_worthwhile(outage: Outage, ascent: _Ascent, prices: Floats) -> None:
    """Kernel: give back each bought job that restores less than its price."""
    clocks = ascent.clocks
    set_timers(clocks, -math.inf)
    top = begin_at(outage, clocks, 0.0)
    for job in range(len(prices)):
        if not ascent.bought[job]:
            top = fail(outage, clocks, job, top)
    for job in range(len(prices)):
        done, top = top, fail(outage, clocks, job, top)
        if spread.weigh(outage.circuit, clocks.state, done, top) < prices[job]:
            ascent.bought[job] = False
        else:
            take_back(outage, clocks, done, top)
            top = done
    take_back(outage, clocks, 0, top)
