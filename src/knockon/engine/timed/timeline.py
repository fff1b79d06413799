"""The timed cascade: the hour and the step at which each node fails."""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import size_of
from knockon.engine.compiled import kernel
from knockon.engine.simulator import NEVER, as_nodes
from knockon.engine.timed.clockwork import TICKS_PER_HOUR, Clockwork, ticks_of
from knockon.numerics.graphs import Floats, Indices, Ints, distinct, grouped


class Timeline(NamedTuple):
    """When each node of a clockwork fails. One that keeps working has ``NEVER`` and infinity.

    Steps are numbered on from one hour to the next, so they put all failures in time order.
    ``order`` does the same, but also counts the steps in which only gates and timers fail.
    Entity ``stores[i]`` loses its last source with node ``dry[i]``, and runs out with ``spent[i]``.
    """

    step: Ints
    hour: Floats
    order: Ints
    stores: Indices
    dry: Indices
    spent: Indices


def timeline_of(
    clockwork: Clockwork, initial: Indices, entities: int, within: float | None = None
) -> Timeline:
    """Fail the ``initial`` entities at hour 0, and let the timers run, up to hour ``within``."""
    circuit = clockwork.circuit
    count = len(circuit.threshold)
    state, doomed = spread.new_state(circuit), np.zeros(count, np.int32)
    step, hour = np.full(count, NEVER, np.int32), np.full(count, math.inf)
    start, timers = grouped(count, clockwork.trigger, np.arange(len(clockwork.trigger)))
    is_trigger = np.diff(start) > 0
    end = math.inf if within is None else ticks_of(within)

    due: defaultdict[int, list[int]] = defaultdict(list, {0: initial.tolist()})
    moments, top, now = [0], 0, 0
    while moments and moments[0] <= end:
        moment, first = heapq.heappop(moments), top
        run = kernel(spread.run_steps, size_of(circuit) / 4)
        top, now = run(circuit, state, as_nodes(due.pop(moment)), entities, doomed, step, top, now)
        failed = state.trail[first:top]
        hour[failed] = moment / TICKS_PER_HOUR
        for node in failed[is_trigger[failed]].tolist():
            for timer in timers[start[node] : start[node + 1]].tolist():
                later = moment + ticks_of(clockwork.hours.item(timer))
                if later not in due:
                    heapq.heappush(moments, later)
                due[later].append(clockwork.target.item(timer))
    first = len(clockwork.trigger) - len(clockwork.stores)
    stores = clockwork.store_entities, clockwork.trigger[first:], clockwork.target[first:]
    return Timeline(_without_gaps(step, entities), hour, step, *stores)


def _without_gaps(step: Ints, entities: int) -> Ints:
    """Drop the steps in which no entity fails. A gate still comes before whatever it fails."""
    used = distinct(np.append(step[:entities], np.array([0, NEVER], np.int32)))
    places = np.searchsorted(used, step, side="right") - 1
    return np.where(step == NEVER, NEVER, places).astype(np.int32)
