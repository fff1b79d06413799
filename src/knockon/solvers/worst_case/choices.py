"""What the search kernels may choose from, and the best choice that they have met."""

from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import helper
from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints, starts_of
from knockon.solvers.task import Task


class Choices(NamedTuple):
    """A task as arrays. The best choice is ``best[:best_size[0]]``, and weighs ``to_beat[0]``."""

    candidates: Ints
    cost: Floats
    budget: float
    least_cost: float
    forbidden_start: Ints
    forbidden: Ints
    best: Ints
    best_size: Ints
    to_beat: Floats


def choices_of(task: Task, candidates: Indices) -> Choices:
    return Choices(
        candidates=as_nodes(candidates),
        cost=np.where(task.is_candidate, task.cost, np.inf),
        budget=float(task.spendable),
        least_cost=float(task.cost[candidates].min(initial=np.inf)),
        forbidden_start=starts_of(as_nodes(map(len, task.forbidden))),
        forbidden=as_nodes(node for members in task.forbidden for node in members),
        best=np.zeros(task.most_members + 1, np.int32),
        best_size=np.zeros(1, np.int32),
        to_beat=np.zeros(1),
    )


@helper
def record(choices: Choices, members: Ints, size: int, impact: float) -> None:
    """Keep ``members[:size]`` if it is allowed, and better than all before."""
    if impact > choices.to_beat[0] and is_allowed(choices, members, size):
        choices.to_beat[0] = impact
        choices.best_size[0] = size
        for place in range(size):
            choices.best[place] = members[place]


@helper
def is_allowed(choices: Choices, members: Ints, size: int) -> bool:
    for group in range(len(choices.forbidden_start) - 1):
        first, last = choices.forbidden_start[group], choices.forbidden_start[group + 1]
        held = 0
        for position in range(first, last):
            for place in range(size):
                if members[place] == choices.forbidden[position]:
                    held += 1
        if held == last - first:
            return False
    return True
