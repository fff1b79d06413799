"""Getting past a plan of shields without a search: swap each shielded failure for the next best.

In a supply network the next pipe along mostly does the same harm as the shielded one.
"""

import numpy as np

from knockon.engine.simulator import Simulator
from knockon.numerics.graphs import Bools, Ints
from knockon.solvers.task import Task

_KEPT = 200
"""The replacements that are remembered for one set of failures. Few plans shield them all."""


class Swaps:
    """``task`` is the threat with no plan. What is worked out here holds for every plan."""

    def __init__(self, task: Task) -> None:
        self._task, self._simulator = task, Simulator(task.circuit)
        self._ranked: dict[frozenset[int], list[tuple[int, float]]] = {}

    @property
    def rankings(self) -> int:
        """How often every candidate has been tried, which is the costly step."""
        return len(self._ranked)

    def repaired(self, scenario: Ints, is_candidate: Bools) -> tuple[frozenset[int], float]:
        """The scenario with those who are no candidates replaced, and at most its impact."""
        members, impact = frozenset(scenario.tolist()), 0.0
        for shielded in scenario[~is_candidate[scenario]].tolist():
            members -= {shielded}
            ranked = self._replacements(members)
            node, impact = next((pair for pair in ranked if is_candidate[pair[0]]), (-1, 0.0))
            if node >= 0:
                members |= {node}
        return members, impact

    def _replacements(self, members: frozenset[int]) -> list[tuple[int, float]]:
        """The candidates that add most to these failures, each with the impact that results."""
        if members not in self._ranked:
            task, simulator = self._task, self._simulator
            left = task.budget - task.cost_of(np.array(sorted(members), np.int32))
            nodes = task.candidates[task.cost[task.candidates] <= left]
            impact = simulator.run(members)
            gains = simulator.gains(nodes)
            best = np.argsort(-gains, kind="stable")[: min(_KEPT, np.count_nonzero(gains))]
            impacts = (impact + gains[best]).tolist()
            self._ranked[members] = list(zip(nodes[best].tolist(), impacts, strict=True))
        return self._ranked[members]
