"""Presolve: a smaller task whose optimum is at least that of the given one, and mostly equal."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from knockon.engine.simulator import Simulator
from knockon.numerics.graphs import Indices
from knockon.runtime.stop import Stop
from knockon.solvers.presolve import contraction, dominance, minor, structure
from knockon.solvers.presolve.sketch import Sketch
from knockon.solvers.task import Task

_REPEATED: dict[str, Callable[[Sketch], None]] = {
    "spares": dominance.drop_surplus_spares,
    "ends": contraction.prefer_ends,
    "dominators": contraction.prefer_dominators,
    "chains": contraction.prefer_chain_ends,
    "folding": contraction.fold_supply,
    "unbreakable": structure.drop_unbreakable,
    "implied": dominance.drop_implied,
    "followers": structure.merge_followers,
    "repeats": structure.drop_repeats,
    "twins": structure.merge_twins,
    "connectors": dominance.detach_connectors,
    "irrelevant": structure.drop_irrelevant,
}
RULES = ("minor", *_REPEATED)

FEWEST_MINOR = 200
"""Setting aside fewer candidates than this saves less than a second round would cost."""


@dataclass(frozen=True)
class Reduction:
    """A candidate of ``task`` stands for node ``origin``; impacts leave out the weight ``base``.

    If it is ``relaxed``, a choice may weigh more here than it really does.
    """

    task: Task
    origin: Indices
    base: float
    relaxed: bool


def presolve(task: Task, stop: Stop, spared: int = 0, rules: Collection[str] = RULES) -> Reduction:
    """Apply the rules until they stop paying. In what is left, nothing fails of its own accord."""
    sketch = Sketch.of(task)
    base = _remove_unsupplied(sketch, task)
    if "irrelevant" in rules:
        structure.drop_irrelevant(sketch)
    if "connectors" in rules:
        dominance.detach_connectors(sketch)
    relaxed = "minor" in rules and minor.set_aside_minor(sketch, spared, FEWEST_MINOR)
    size = math.inf
    while sketch.size < 0.95 * size:
        size = sketch.size
        for name, rule in _REPEATED.items():
            stop.check()
            if name in rules and sketch.count:
                rule(sketch)
    return Reduction(sketch.to_task(task), sketch.origin, base, relaxed)


def _remove_unsupplied(sketch: Sketch, task: Task) -> float:
    """Remove what fails in every cascade, and give its weight."""
    if not sketch.needs_supply.any():
        return 0.0
    simulator = Simulator(task.circuit)
    lost = np.bincount(sketch.heads[simulator.failed[sketch.tails]], minlength=sketch.count)
    sketch.threshold = sketch.threshold - lost
    sketch.keep_nodes(~simulator.failed)
    return simulator.impact
