"""Chains: for each entity that fails, the offers of which a plan needs one to change that."""

import math
from functools import cache

import numpy as np

from knockon.engine.explain import Explainer
from knockon.engine.simulator import NEVER, Simulator
from knockon.model.model import Model
from knockon.numerics.graphs import Bools, Floats, Indices, Ints
from knockon.solvers.hardening.offers import Offers

Chains = list[tuple[int, float, frozenset[int]]]
"""Entities with their weights, each of which fails unless an offer in its chain is taken."""

_MOST_MEMBERS = 500_000  # of all the chains of one scenario, which bounds their memory
_NONE = frozenset[int]()


def chains_by_cause(model: Model, step: Ints, weight: Floats, offers: Offers) -> Chains:
    """Follow the causes of each failure back. ``step`` tells when each node failed."""
    explainer = Explainer(model, step)
    harmed = np.flatnonzero((step[: len(model)] != NEVER) & (weight > 0)).tolist()
    causes: dict[int, frozenset[int]] = {}
    waiting = harmed.copy()
    while waiting:
        if (entity := waiting.pop()) not in causes:
            causes[entity] = explainer.reason(entity)[1]
            waiting += causes[entity]

    def own(entity: int) -> frozenset[int]:
        return (offers.against_cascade if step[entity] else offers.against_damage).get(
            entity, _NONE
        )

    chain: dict[int, frozenset[int]] = {}
    room = _MOST_MEMBERS
    for entity in sorted(causes, key=step.item):
        chain[entity] = own(entity).union(*(chain[cause] for cause in causes[entity]))
        if (room := room - len(chain[entity])) < 0:  # deep cascades would take quadratic room
            break
    everything = _NONE.union(*map(own, causes)) if room < 0 else _NONE
    return [(entity, weight.item(entity), chain.get(entity, everything)) for entity in harmed]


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
