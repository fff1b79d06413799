"""Chains: for each entity that fails, the offers of which a plan needs one to change that."""

import math
from collections.abc import Collection
from functools import cache

import numpy as np

from knockon.engine.circuit import Arcs
from knockon.engine.islands import Islands, Wiring
from knockon.engine.simulator import NEVER, Simulator, as_nodes, steps_of
from knockon.engine.timed.unrolling import Unrolled
from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Bools, Floats, Indices
from knockon.solvers.hardening.offers import Offers

Chains = list[tuple[int, float, frozenset[int]]]
"""Entities with their weights, each of which fails unless an offer in its chain is taken."""

_MOST_MEMBERS = 500_000  # of all the chains of one scenario, which bounds their memory
_NONE = frozenset[int]()


class Tracer:
    """Follows the causes of failures back, in the circuit of the model under a ``plan``."""

    def __init__(self, arrays: Arrays, unrolled: Unrolled, offers: Offers, plan: Indices) -> None:
        self._circuit, self._last = unrolled
        self._entities, self._first_copy = arrays.count, len(arrays.need)
        self._offers, self._taken = offers, frozenset(plan.tolist())
        circuit = self._circuit
        wiring = Wiring(
            ~circuit.needs_supply, Arcs(circuit.arc_tail, circuit.arc_link, circuit.arc_head)
        )
        self._islands = Islands(wiring, as_nodes([])) if circuit.needs_supply.any() else None

    def chains(self, initial: Indices, weight: Floats) -> Chains:
        """The chains of the entities that fail and have a ``weight``."""
        steps = steps_of(self._circuit, initial, len(self._circuit.threshold))
        harmed = np.flatnonzero((steps[self._last] != NEVER) & (weight > 0))
        ends, step = self._last[harmed].tolist(), steps.data
        if self._islands:
            self._islands.restart(steps)
        causes: dict[int, Collection[int]] = {}
        waiting = ends.copy()
        while waiting:
            if (node := waiting.pop()) not in causes:
                causes[node] = self._causes(node, step)
                waiting += causes[node]

        chain: dict[int, frozenset[int]] = {}
        own = {node: self._own(node, step[node]) for node in causes}
        room = _MOST_MEMBERS
        for node in sorted(causes, key=step.__getitem__):
            chain[node] = own[node].union(*(chain[cause] for cause in causes[node]))
            if (room := room - len(chain[node])) < 0:  # deep cascades would take quadratic room
                break
        everything = _NONE.union(*own.values()) if room < 0 else _NONE
        chains = (chain.get(node, everything) for node in ends)
        return list(zip(harmed.tolist(), weight[harmed].tolist(), chains, strict=True))

    def _causes(self, node: int, step: memoryview) -> Collection[int]:
        """Earlier failures that were enough to bring this one: inputs, or else a cut."""
        if step[node] == 0:
            return ()
        enough, inputs = self._circuit.threshold.item(node), self._inputs(node)
        if len(earlier := [other for other in inputs if step[other] < step[node]]) >= enough:
            return sorted(earlier, key=step.__getitem__)[:enough]
        assert self._islands
        return self._islands.cut(node)

    def _own(self, node: int, step: int) -> frozenset[int]:
        """The offers that would keep this very node up."""
        offers = self._offers
        if node < self._entities:
            return (offers.against_cascade if step else offers.against_damage).get(node, _NONE)
        if node < self._first_copy:
            return _NONE
        # A node that stands for an entity at another time has that entity among its inputs.
        backups = (offers.against_cascade.get(other, _NONE) for other in self._inputs(node))
        return _NONE.union(*backups) - self._taken

    def _inputs(self, node: int) -> list[int]:
        start = self._circuit.input_start
        inputs: list[int] = self._circuit.inputs[start[node] : start[node + 1]].tolist()
        return inputs


def chains_by_replay(simulator: Simulator, initial: Indices, offers: Offers) -> Chains:
    """For shields and a few initial failures: leave out one after another, and see what fails.

    The entities that share a chain are listed as one, under the first of them.
    """
    weight = simulator.circuit.weight
    shields = offers.against_damage

    @cache
    def fails(members: frozenset[int]) -> Bools:
        simulator.run(members)
        return simulator.failed.copy()

    whole = frozenset(initial.tolist())
    groups = {whole: np.flatnonzero(fails(whole) & (weight > 0))}
    for member in sorted(whole & shields.keys()):
        for members, entities in list(groups.items()):
            fails_anyway = fails(members - {member})[entities]
            groups[members - {member}] = entities[fails_anyway]
            groups[members] = entities[~fails_anyway]
        groups = {members: entities for members, entities in groups.items() if len(entities)}
    return [
        (
            int(entities[0]),
            math.fsum(weight[entities].tolist()),
            _NONE.union(*(shields.get(member, _NONE) for member in members)),
        )
        for members, entities in groups.items()
        if len(entities)
    ]
