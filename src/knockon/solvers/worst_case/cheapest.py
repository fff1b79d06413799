"""The cheapest initial failures that reach a goal, by asking the worst-case solver yes or no."""

import dataclasses
import math

import numpy as np

from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Indices, Ints
from knockon.runtime.stop import Stop
from knockon.solvers.idle import needed
from knockon.solvers.remainder import after_choosing
from knockon.solvers.task import TOLERANCE, Incumbent, Task, grain_of, round_down, with_tolerance
from knockon.solvers.worst_case.solver import Solver

_NEARLY = 0.95  # of the best cost: from here on, every other budget tried is the one just below it
_ROUNDING = 1e-13  # the share by which a sum of costs may be off


class Cheapest:
    """The least cost at which a task's impact reaches ``goal``. The task's budget is ignored.

    ``nodes`` is the best choice so far, if any, and none costs less than ``bound``, which is
    infinite if there is no such choice. With a ``grain``, costs are rounded up to its multiples.
    """

    def __init__(self, task: Task, goal: float, grain: float | None = None) -> None:
        self._enough = goal * (1 - TOLERANCE)
        self.goal = goal
        self.task = task = dataclasses.replace(task, budget=math.inf)
        self._grain = grain_of(task.cost) if grain is None else grain
        self._forced, self._is_started = as_nodes([]), False
        self.answer: tuple[Ints | None, float] = None, math.inf
        self.bound = 0.0

    @property
    def nodes(self) -> Ints | None:
        return self.answer[0]

    @property
    def cost(self) -> float:
        return self.answer[1]

    @property
    def settled(self) -> bool:
        return self.cost <= with_tolerance(self.bound)

    @property
    def worth_finding(self) -> float:
        """The most that a choice may cost, and still count as cheaper than the best."""
        return self._below(self.cost) * (1 + _ROUNDING)

    def offer(self, nodes: Indices) -> None:
        """Replay a choice, drop what it does not need, and keep it if it is the cheapest."""
        task, simulator = self.task, Simulator(self.task.circuit)
        if simulator.run(nodes) < self._enough:
            return
        nodes = np.setdiff1d(nodes, self._forced)
        ranked = task.by_outputs[np.isin(task.by_outputs, nodes)][::-1]
        missing = self._enough - simulator.run(self._forced)
        for kept in (needed(simulator, task.circuit.weight, ranked, missing), nodes):
            choice = as_nodes(np.union1d(self._forced, kept))
            cost = self._rounded_up(task.cost_of(choice))
            if cost < self.cost and task.allows(choice) and simulator.run(choice) >= self._enough:
                self.answer = choice, cost

    def raise_bound(self, cost: float) -> None:
        """Record that no choice which reaches the goal costs less than this."""
        self.bound = max(self.bound, self._rounded_up(cost))

    def rule_out(self, budget: float) -> None:
        """Record that no choice within this budget reaches the goal."""
        self.bound = max(self.bound, self._above(budget))

    def narrow(self, solver: Solver, stop: Stop, work_seconds: float) -> None:
        """Try budgets between the bound and the best cost. Raises ``Stopped``.

        A budget that outlasts ``work_seconds`` is passed over, as probably too small.
        """
        self.start()
        task, spent = self.task, self.task.cost_of(self._forced)
        everything = self._rounded_up(task.cost_of(task.candidates))
        rest = after_choosing(task, self._forced)
        least, is_close = self.bound, False
        while with_tolerance(least) < self.cost and least <= everything:
            stop.check()
            # Halving alone would never meet a cost that has no grain.
            is_close = least > _NEARLY * self.cost and not is_close
            budget = self._below(self.cost)
            if not is_close:
                halfway = min(2 * least - spent, (least + self.cost) / 2, everything)
                budget = min(budget, max(least, round_down(halfway, self._grain)))
            allowed = dataclasses.replace(rest, budget=budget * (1 + _ROUNDING) - spent)
            incumbent, before = Incumbent(allowed, stop, self._enough, self._enough), self.cost
            try:
                solver.solve(incumbent, work_seconds)
            finally:
                if incumbent.impact >= self._enough:
                    self.offer(np.append(self._forced, incumbent.nodes))
                elif incumbent.settled:
                    self.rule_out(budget if budget < everything else math.inf)
            if self.cost == before:
                least = self._above(budget if budget < everything else math.inf)

    def start(self) -> None:
        """Find what is out of reach, what every choice must hold, and a first choice."""
        if self._is_started:
            return
        task, circuit = self.task, self.task.circuit
        simulator = Simulator(circuit)
        slack = simulator.run(task.candidates) - self._enough
        if slack < 0:
            self.bound = math.inf
        elif simulator.run([]) >= self._enough:
            self.answer = as_nodes([]), 0.0
        else:
            never_cascades = (np.diff(circuit.input_start) == 0) & ~circuit.needs_supply
            vital = never_cascades & (circuit.weight > slack) & task.is_candidate & ~task.is_pinned
            self._forced = as_nodes(np.flatnonzero(vital))
            least = task.cost_of(self._forced)
            if simulator.run(self._forced) < self._enough:
                least += task.cost[task.is_candidate & ~vital].min()
            self.raise_bound(least)
            self.offer(task.candidates)
        self._is_started = True

    def _rounded_up(self, cost: float) -> float:
        return -round_down(-cost, self._grain) + 0.0

    def _above(self, budget: float) -> float:
        """The next cost that a choice can have, or at least a step that the tolerance covers."""
        return max(budget + self._grain, budget * (1 + TOLERANCE / 10))

    def _below(self, cost: float) -> float:
        return min(cost - self._grain, cost * (1 - TOLERANCE / 2))
