"""Models with a known chance of failing, and running the solver on them."""

import math

import numpy as np

from knockon import ModelBuilder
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


def lattice(rows, columns):
    """The left column's nodes are sources, and ``end`` is fed by the whole right column."""
    builder = ModelBuilder()
    builder.add("end")
    for row in range(rows):
        for column in range(columns):
            builder.add(f"n{row}_{column}", source=column == 0)
    for row in range(rows):
        for column in range(columns):
            here = f"n{row}_{column}"
            right = f"n{row}_{column + 1}" if column + 1 < columns else "end"
            builder.link(f"h{row}_{column}", here, right)
            if row and column:
                builder.link(f"v{row}_{column}", here, f"n{row - 1}_{column}")
    return builder.build()


def link_chances(model, chance):
    chances = np.zeros(len(model))
    chances[model.arrays.link] = chance
    return chances
