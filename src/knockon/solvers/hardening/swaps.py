"""Getting past a plan without a search, by swapping members of the scenarios seen before.

In a supply network the next pipe along mostly does the same harm as the one that is protected.
"""

from collections.abc import Iterable

import numpy as np

from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Bools, Ints
from knockon.runtime.stop import Stop
from knockon.solvers.task import Incumbent, Task

_KEPT = 200
"""The replacements that are remembered for one set of failures. Few plans shield them all."""

_RANKINGS = 15
"""How often all candidates may be tried against one plan. That costs less than one search."""


class Swaps:
    """Rankings made on ``task`` serve every plan that leaves its circuit as it is.

    Both methods give up once the incumbent has an impact of ``enough``.
    """

    def __init__(self, task: Task) -> None:
        self._task, self._simulator = task, Simulator(task.circuit)
        self._ranked: dict[frozenset[int], list[tuple[int, float]]] = {}

    def repair(
        self,
        incumbent: Incumbent,
        scenarios: Iterable[tuple[Ints, float]],
        enough: float,
        stop: Stop,
    ) -> None:
        """Replace the shielded members of scenarios, which come with their harm, the worst first.

        They are replaced one at a time, as a cut does no harm while two members are missing.
        """
        is_candidate, most = incumbent.task.is_candidate, len(self._ranked) + _RANKINGS
        for scenario, harm in scenarios:
            if min(harm, enough) <= incumbent.impact or len(self._ranked) >= most:
                return
            members, impact = frozenset(scenario.tolist()), 0.0
            for shielded in scenario[~is_candidate[scenario]].tolist():
                stop.check()
                members, impact = self._topped_up(members - {shielded}, is_candidate)
            if impact > incumbent.impact:
                incumbent.offer(members)

    def improve(
        self, incumbent: Incumbent, scenarios: Iterable[Ints], enough: float, stop: Stop
    ) -> None:
        """Refill each scenario that has lost members, and then swap the others for better ones."""
        is_candidate, most = incumbent.task.is_candidate, len(self._ranked) + _RANKINGS
        for scenario in scenarios:
            kept = scenario[is_candidate[scenario]].tolist()
            members = frozenset(kept)
            for dropped in [None] * (len(scenario) - len(kept)) + kept:
                if incumbent.impact >= enough or len(self._ranked) >= most:
                    return
                stop.check()
                members, impact = self._topped_up(members - {dropped}, is_candidate)
                if impact > incumbent.impact:
                    incumbent.offer(members)

    def _topped_up(
        self, members: frozenset[int], is_candidate: Bools
    ) -> tuple[frozenset[int], float]:
        """These failures and the candidate that adds most to them, if any does, and the impact."""
        if members not in self._ranked:
            task, simulator = self._task, self._simulator
            left = task.budget - task.cost_of(as_nodes(members))
            nodes = task.candidates[task.cost[task.candidates] <= left]
            impact = simulator.run(members)
            gains = simulator.gains(nodes)
            best = np.flatnonzero(gains)
            best = best[np.argsort(-gains[best], kind="stable")[:_KEPT]]
            impacts = (impact + gains[best]).tolist()
            self._ranked[members] = list(zip(nodes[best].tolist(), impacts, strict=True))
        for node, impact in self._ranked[members]:
            if is_candidate[node]:
                return members | {node}, impact
        return members, 0.0
