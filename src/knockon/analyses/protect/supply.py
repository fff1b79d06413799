"""The nodes that a plan keeps working although no supply reaches them."""

import math

import numpy as np

from knockon.engine.circuit import circuit_of
from knockon.engine.simulator import Simulator
from knockon.model.model import names_of
from knockon.numerics.graphs import Bools, Indices, reachable
from knockon.results import names_text
from knockon.runtime.stop import Stop
from knockon.solvers.hardening.threat import Trial
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.solver import Solver

_SEARCH_WORK_SECONDS = 0.25  # for each node; most searches end after presolve


class Replays:
    """Cascades under a plan. Each is searched for nodes that work with no supply."""

    def __init__(self, trial: Trial) -> None:
        self._trial, threat = trial, trial.threat
        self._simulator = Simulator(trial.incumbent.task.circuit)
        arrays = threat.model.arrays
        self._is_backed = np.zeros(arrays.count, np.bool_)
        self._is_backed[threat.offers.backed(trial.plan)] = True
        self._is_backed &= arrays.needs_supply()
        self._is_cut_off = np.zeros_like(self._is_backed)
        self._arcs, self._supplies = arrays.arcs(), arrays.source
        if threat.within is not None:  # a store that still works may not have run out
            self._supplies = arrays.source | (arrays.stores() & ~self._is_backed)

    @property
    def unsupplied(self) -> tuple[str, ...]:
        return names_of(self._trial.threat.model, np.flatnonzero(self._is_cut_off))

    def failed(self, initial: Indices) -> Bools:
        """Which entities these failures bring down under the plan."""
        trial = self._trial
        self._simulator.run(initial[trial.incumbent.task.is_candidate[initial]])
        failed: Bools = self._simulator.failed[trial.unrolled.last]
        if len(self._unseen):
            tail, link, head = self._arcs
            works = ~(failed[link] | failed[head])
            is_supplied = reachable(self._supplies & ~failed, tail[works], head[works])
            self._is_cut_off |= self._is_backed & ~failed & ~is_supplied
        return failed

    def look_at(self, trial: Trial) -> None:
        """Replay the scenarios of a trial, which may be that of another plan."""
        for scenario in trial.scenarios():
            if len(self._unseen):
                self.failed(scenario)

    def search(self, most_nodes: int, stop: Stop) -> None:
        """Look for any failures within K that cut a node off. Raises ``Stopped``."""
        trial = self._trial
        if trial.threat.is_known or len(self._unseen) == 0:
            return
        arrays, allowed = trial.model.arrays, trial.incumbent.task
        circuit = circuit_of(arrays)
        relayed = np.flatnonzero(arrays.needs_supply() & (arrays.hardened | arrays.backup))
        for node in self._unseen[:most_nodes].tolist():
            stop.check()
            if self._is_cut_off[node]:
                continue
            # The node's relay fails when it is cut off, and when the node itself is chosen.
            weight, cost = np.zeros(len(circuit.weight)), np.full(len(circuit.weight), math.inf)
            weight[len(arrays.need) + np.searchsorted(relayed, node)] = 1.0
            cost[: arrays.count] = allowed.cost[: arrays.count]
            cost[node] = math.inf
            found = Incumbent(Task(circuit._replace(weight=weight), cost, allowed.budget), stop)
            Solver(trial.threat.settings).solve(found, _SEARCH_WORK_SECONDS)
            self.failed(found.nodes)

    @property
    def _unseen(self) -> Indices:
        """The nodes that have a backup, and have not yet been seen without supply."""
        return np.flatnonzero(self._is_backed & ~self._is_cut_off)


def unsupplied_warnings(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names:
        return ()
    them, count = ("it", "It counts") if len(names) == 1 else ("them", "They count")
    return (
        f"This plan keeps {names_text(names)} working when no supply reaches {them}. {count} as "
        "served, which takes a supply on site. To stop damage only, use --measures shield.",
    )
