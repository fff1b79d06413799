"""What a hardening plan must withstand, and how one plan fares."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.engine.circuit import circuit_of
from knockon.engine.explain import Explainer
from knockon.engine.simulator import NEVER, as_nodes, steps_of
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Floats, Indices, Ints
from knockon.runtime.stop import Stop
from knockon.solvers.task import Incumbent, Task, as_good_as
from knockon.solvers.worst_case.solver import Settings, Solver

Chains = list[tuple[int, float, frozenset[int]]]
"""Entities with their weights, each of which fails unless a member of its chain is protected."""

LUMP = -1
"""Stands for several entities that share one chain."""

_GLANCE_WORK_SECONDS = 0.05  # spent on the worst case, where any bad one would do
_MOST_MEMBERS = 500_000  # of all the chains of one scenario, which bounds their memory


@dataclass(frozen=True, eq=False)
class Threat:
    """Any initial failures whose summed ``cost`` is within ``budget``. The harm is ``weight``.

    Known failures are the case in which they alone have a cost, and the budget is infinite.
    """

    model: Model
    cost: Floats
    budget: float
    weight: Floats
    backups_only: bool
    settings: Settings

    @cached_property
    def price(self) -> Floats:
        """The cost of protecting each entity; infinite where that is impossible or pointless."""
        arrays = self.model.arrays
        cascades = (np.diff(arrays.part_start)[: arrays.count] > 0) | arrays.needs_supply()
        useful = cascades & ~arrays.backup
        if not self.backups_only:
            useful |= np.isfinite(self.cost) & (self.cost <= self.budget)
        return np.where(useful & ~arrays.hardened, arrays.hardening_cost, math.inf)


class Trial:
    """One plan against the threat. Its ``incumbent`` has the worst failures found, and a bound."""

    def __init__(self, threat: Threat, plan: Indices, stop: Stop) -> None:
        self._threat, self.plan = threat, as_nodes(np.sort(plan))
        names = names_of(threat.model, self.plan)
        self.model = threat.model.harden(names, backups_only=threat.backups_only)
        circuit = circuit_of(self.model.arrays)
        gates = (0, len(circuit.weight) - len(self.model))
        cost = np.where(self.model.arrays.hardened, math.inf, threat.cost)
        task = Task(
            circuit._replace(weight=np.pad(threat.weight, gates)),
            np.pad(cost, gates, constant_values=math.inf),
            threat.budget,
        )
        self.incumbent, self._solver = Incumbent(task, stop), Solver(threat.settings)
        if task.most_members == len(task.candidates) and task.allows(task.candidates):
            self.incumbent.tighten(self.incumbent.offer(task.candidates))

    @property
    def impact(self) -> float:
        return self.incumbent.impact

    @property
    def is_proved(self) -> bool:
        return self.incumbent.bound <= as_good_as(self.impact)

    @property
    def scenario(self) -> Ints:
        """The worst failures found. Known ones are the same scenario, whichever are prevented."""
        if self._threat.budget == math.inf:
            return as_nodes(np.flatnonzero(np.isfinite(self._threat.cost)))
        return self.incumbent.nodes

    def offer(self, scenario: Indices) -> None:
        """Replay those of these initial failures that the plan does not prevent."""
        self.incumbent.offer(scenario[self.incumbent.task.is_candidate[scenario]])

    def search(self, stop: Stop, work_seconds: float, enough: float = math.inf) -> None:
        """Look for the worst failures, or only for an impact of ``enough``. Raises ``Stopped``."""
        # The worst case teaches more than the first bad one, and is often as quickly found.
        if enough < math.inf:
            self.incumbent.resume(stop)
            self._solver.solve(self.incumbent, _GLANCE_WORK_SECONDS)
        self.incumbent.resume(stop, enough)
        self._solver.solve(self.incumbent, work_seconds)

    def chains(self) -> Chains:
        """For each entity that the worst failures found bring down, all that led to that."""
        threat, count = self._threat, len(self.model)
        step = steps_of(self.incumbent.task.circuit, self.incumbent.nodes, count)
        explainer = Explainer(self.model, step)
        harmed = np.flatnonzero((step[:count] != NEVER) & (threat.weight > 0)).tolist()
        causes: dict[int, frozenset[int]] = {}
        waiting = harmed.copy()
        while waiting:
            if (entity := waiting.pop()) not in causes:
                causes[entity] = explainer.reason(entity)[1]
                waiting += causes[entity]
        stoppable = np.isfinite(threat.price) & ((step[:count] > 0) | (not threat.backups_only))

        chain: dict[int, frozenset[int]] = {}
        room = _MOST_MEMBERS
        for entity in sorted(causes, key=step.item):
            own = frozenset([entity] if stoppable[entity] else [])
            chain[entity] = own.union(*(chain[cause] for cause in causes[entity]))
            if (room := room - len(chain[entity])) < 0:  # deep cascades would take quadratic room
                break
        chains = [(v, threat.weight.item(v), chain[v]) for v in harmed if v in chain]
        if rest := [entity for entity in harmed if entity not in chain]:
            everything = frozenset(entity for entity in causes if stoppable[entity])
            chains.append((LUMP, math.fsum(threat.weight[rest].tolist()), everything))
        return chains


def aimed_at(threat: Threat, entities: Indices) -> Threat:
    """The threat in which these entities alone count, one each."""
    weight = np.zeros(len(threat.weight))
    weight[entities] = 1.0
    return dataclasses.replace(threat, weight=weight)
