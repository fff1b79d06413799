"""Running the solver, and the plainest way to the same answer."""

import math

import numpy as np

from knockon.engine.circuit import circuit_of
from knockon.runtime.stop import Stop
from knockon.solvers.rare.solver import answers
from tests.oracle import Oracle, subsets


def solve(model, chances, target, **options):
    circuit, number = circuit_of(model.arrays), model.names.index(target)
    return list(answers(circuit, np.array(chances, float), number, Stop(), **options))[-1]


def brute_force(model, chances):
    """For each entity, its chance of failing and the sets of uncertain failures that fail it."""
    oracle, chance = Oracle(model), dict(zip(model.names, chances, strict=True))
    certain = [name for name in model.names if chance[name] == 1]
    uncertain = [name for name in model.names if 0 < chance[name] < 1]
    total, cuts = dict.fromkeys(model.names, 0.0), {name: set() for name in model.names}
    for chosen in subsets(uncertain):
        weight = math.prod(chance[n] if n in chosen else 1 - chance[n] for n in uncertain)
        for name in oracle.failed([*certain, *chosen]):
            total[name] += weight
            cuts[name].add(frozenset(chosen))
    return total, cuts
