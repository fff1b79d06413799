"""What a plan must withstand, and how one plan fares."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from knockon.engine.simulator import NEVER, Simulator, as_nodes, steps_of
from knockon.engine.timed.families import Families
from knockon.engine.timed.unrolling import Unrolled, unroll_with_families
from knockon.model.model import Model
from knockon.numerics.graphs import Floats, Indices, Ints
from knockon.runtime.stop import Stop
from knockon.solvers.hardening.chains import Chains, Tracer, chains_by_replay
from knockon.solvers.hardening.offers import Offers, with_measures
from knockon.solvers.hardening.scenario_pool import ScenarioPool
from knockon.solvers.hardening.swaps import Swaps
from knockon.solvers.task import Incumbent, Task, as_good_as, grain_of
from knockon.solvers.worst_case.solver import Settings, Solver

_GLANCE_WORK_SECONDS = 0.05  # spent on the worst case, where any bad one would do
_MOST_REPLAYED_MEMBERS = 12  # with more initial failures, their subsets can be too many to replay


@dataclass(frozen=True, eq=False)
class Threat:
    """Any initial failures whose summed ``cost`` is within ``budget``. The harm is ``weight``.

    Known failures are the case in which they alone have a cost, and the budget is infinite.
    """

    model: Model
    cost: Floats
    budget: float
    weight: Floats
    offers: Offers
    settings: Settings
    within: float | None

    is_sampled: ClassVar[bool] = False

    @property
    def is_known(self) -> bool:
        return self.budget == math.inf

    @cached_property
    def grain(self) -> float:
        """Every plan's harm is a multiple of this, unless it is 0."""
        return grain_of(self.weight)

    @cached_property
    def unprotected(self) -> Task:
        return self.task_under(as_nodes([]))[0]

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.unprotected.circuit)

    @cached_property
    def swaps(self) -> Swaps | None:
        is_of_use = self.offers.are_all_shields and not self.is_known
        return Swaps(self.unprotected) if is_of_use else None

    def trial(self, plan: Indices, stop: Stop) -> "Trial":
        return Trial(self, plan, stop)

    def model_under(self, plan: Indices) -> Model:
        offers = self.offers
        arrays = with_measures(self.model.arrays, offers.entity[plan], offers.measure[plan])
        return dataclasses.replace(self.model, arrays=arrays)

    def task_under(self, plan: Indices) -> tuple[Task, Unrolled]:
        """The search for the worst case that a plan leaves, and the circuit of that search."""
        is_changed = len(self.offers.backed(plan))
        unrolled, families = self._unroll(self.model_under(plan)) if is_changed else self._unrolled
        cost = np.full(len(unrolled.circuit.weight), math.inf)
        cost[: len(self.cost)] = self.cost
        cost[self.offers.spared(plan)] = math.inf
        return Task(unrolled.circuit, cost, self.budget, families=families), unrolled

    @cached_property
    def _unrolled(self) -> tuple[Unrolled, Families | None]:
        return self._unroll(self.model)

    def _unroll(self, model: Model) -> tuple[Unrolled, Families | None]:
        (circuit, last), families = unroll_with_families(model.arrays, self.within)
        weight = np.zeros(len(circuit.weight))
        weight[last] = self.weight
        return Unrolled(circuit._replace(weight=weight), last), families


class Trial:
    """One plan against the threat. Its ``incumbent`` has the worst failures found, and a bound."""

    def __init__(self, threat: Threat, plan: Indices, stop: Stop) -> None:
        self.threat, self.plan = threat, as_nodes(np.sort(plan))
        task, self.unrolled = threat.task_under(self.plan)
        self.incumbent, self._solver = Incumbent(task, stop), Solver(threat.settings)
        if task.most_members == len(task.candidates) and task.allows(task.candidates):
            self.incumbent.tighten(self.incumbent.offer(task.candidates))

    @cached_property
    def model(self) -> Model:
        return self.threat.model_under(self.plan)

    @property
    def impact(self) -> float:
        return self.incumbent.impact

    @property
    def bound(self) -> float:
        """The plan leaves no more than this."""
        return self.incumbent.bound

    @property
    def is_proved(self) -> bool:
        return self.bound <= as_good_as(self.impact)

    @property
    def scenario(self) -> Ints:
        """The worst failures found. Known ones are the same scenario, whichever are prevented."""
        if self.threat.is_known:
            return self.threat.unprotected.candidates
        return self.incumbent.nodes

    @property
    def _initial(self) -> Ints:
        """The incumbent leaves out known failures if they add no weight, but they still occur."""
        return self.incumbent.task.candidates if self.threat.is_known else self.incumbent.nodes

    def scenarios(self) -> list[Ints]:
        """The initial failures that the impact stands for."""
        return [self._initial]

    def frequency(self) -> Floats:
        """How much each entity's weight counts for in the impact: here 1 if it fails, or 0."""
        circuit, last = self.unrolled
        return np.where(steps_of(circuit, self._initial, len(last))[last] == NEVER, 0.0, 1.0)

    def teach(self, pool: ScenarioPool, stop: Stop) -> None:
        """Add to the pool what it needs to foresee this impact."""
        pool.add(self.scenario, self.chains())
        pool.add_ceiling(self.plan, self.bound)

    def offer(self, scenario: Indices) -> float:
        """Replay those of these initial failures that the plan does not prevent."""
        return self.incumbent.offer(scenario[self.incumbent.task.is_candidate[scenario]])

    def search(self, stop: Stop, work_seconds: float, enough: float = math.inf) -> None:
        """Look for the worst failures, or only for an impact of ``enough``. Raises ``Stopped``."""
        # The worst case teaches more than the first bad one, and is often as quickly found.
        if enough < math.inf:
            self.incumbent.resume(stop)
            self._solver.solve(self.incumbent, _GLANCE_WORK_SECONDS)
        self.incumbent.resume(stop, enough)
        self._solver.solve(self.incumbent, work_seconds)

    def chains(self) -> Chains:
        """For each entity that the worst failures found bring down, all that could stop that."""
        threat, nodes = self.threat, self.incumbent.nodes
        if threat.swaps and len(nodes) <= _MOST_REPLAYED_MEMBERS:
            return chains_by_replay(threat.simulator, nodes, threat.offers)
        return self.tracer().chains(nodes, threat.weight)

    def tracer(self) -> Tracer:
        return Tracer(self.threat.model.arrays, self.unrolled, self.threat.offers, self.plan)


def aimed_at(threat: Threat, entities: Indices) -> Threat:
    """The threat in which these entities alone count, one each."""
    weight = np.zeros(len(threat.weight))
    weight[entities] = 1.0
    return dataclasses.replace(threat, weight=weight)
