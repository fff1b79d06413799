"""A circuit in which every wait is a timer, so that the ordinary kernels can run the rest."""

from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs, Circuit, assemble, circuit_of
from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Floats, Indices, reachable, row_numbers

TICKS_PER_HOUR = 3_600_000_000
"""Times are added as whole microseconds, so that three waits of 20 minutes end at 1 h exactly."""


def ticks_of(hours: float) -> int:
    """The nearest number of ticks. No wait is rounded away altogether."""
    return max(round(hours * TICKS_PER_HOUR), int(hours > 0))


class Clockwork(NamedTuple):
    """Timer ``i`` fails node ``target[i]`` once ``trigger[i]`` has been down for ``hours[i]``.

    Nothing else fails a target, and a trigger may have several timers. The first nodes of the
    ``circuit`` are those of ``circuit_of``, but a reserve has a timer in place of its input.

    The last ``len(stores)`` timers belong to the ``stores``. The target of each is a new source
    that feeds the store. Its trigger is the store's twin in a second supply network, which only
    the real sources feed. ``twins`` are the nodes of that network, and ``twinned`` their originals.
    ``store_entities`` differ from the ``stores`` where a protected entity has a relay.
    """

    circuit: Circuit
    trigger: Indices
    target: Indices
    hours: Floats
    stores: Indices
    twinned: Indices
    twins: Indices
    store_entities: Indices


def clockwork_of(arrays: Arrays) -> Clockwork:
    """The model's circuit, with a timer for each reserve and each store."""
    plain = circuit_of(arrays)
    count = len(plain.threshold)
    tails, heads = plain.inputs, row_numbers(plain.input_start)
    delay = np.zeros(count)
    delay[: len(arrays.delay)] = arrays.delay
    waits = delay[heads] > 0

    # A protected node's place in the supply network is taken by its relay.
    stand_in = np.arange(arrays.count)
    relays = np.arange(len(arrays.need), count)
    stand_in[plain.inputs[plain.input_start[relays]]] = relays
    is_store = arrays.stores()
    stores = stand_in[is_store]

    feeds_a_store = np.zeros(count, np.bool_)
    feeds_a_store[stores] = True
    if len(stores):
        feeds_a_store = reachable(feeds_a_store, plain.arc_head, plain.arc_tail)
    twinned = np.flatnonzero(feeds_a_store & plain.needs_supply)
    twins = count + np.arange(len(twinned))
    twin = np.arange(count)
    twin[twinned] = twins
    contents = count + len(twins) + np.arange(len(stores))
    doubled = feeds_a_store[plain.arc_head]
    added = len(twins) + len(contents)
    circuit = assemble(
        np.concatenate([plain.threshold, np.ones(added, np.int32)]),
        np.concatenate([plain.weight, np.zeros(added)]),
        np.concatenate([tails[~waits], twinned]),
        np.concatenate([heads[~waits], twins]),
        np.concatenate([plain.needs_supply, np.arange(added) < len(twins)]),
        Arcs(
            np.concatenate([plain.arc_tail, twin[plain.arc_tail[doubled]], contents]),
            np.concatenate([plain.arc_link, plain.arc_link[doubled], contents]),
            np.concatenate([plain.arc_head, twin[plain.arc_head[doubled]], stores]),
        ),
    )
    return Clockwork(
        circuit,
        np.concatenate([tails[waits], twin[stores]]),
        np.concatenate([heads[waits], contents]),
        np.concatenate([delay[heads[waits]], arrays.storage[is_store]]),
        stores,
        twinned,
        twins,
        np.flatnonzero(is_store),
    )
