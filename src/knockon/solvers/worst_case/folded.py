"""Solving a question about a given time without paying for every copy of a supply network.

A candidate that fails several copies at once defeats the proofs that go by cuts. So the solver sees
the copies folded together, which may overstate an impact but never understates one. Its bounds
hold, and mostly its answer does too. There are three ways on from an answer that is overstated:

1. The folded circuit gets lifelines for what really survives, as long as they are few.
2. The *contenders* are sought: all members of the choices that might still be better. With so few
   candidates, the copies shrink to almost nothing in presolve.
3. The copies are solved as they are.
"""

import dataclasses
import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from knockon.engine.alone import impacts_alone
from knockon.engine.circuit import Circuit
from knockon.engine.simulator import Simulator
from knockon.engine.timed.families import Families, Lifelines
from knockon.engine.timed.folding import Folding, fold
from knockon.engine.timed.lifelines import Finder
from knockon.numerics.graphs import Bools, Indices
from knockon.solvers.presolve import Reduction
from knockon.solvers.task import Incumbent, Task, grain_of
from knockon.solvers.worst_case.reduced import ReducedIncumbent
from knockon.solvers.worst_case.schedule import WORK_PER_SECOND, InnerSolver

_MOST_MEMBERS, _MOST_NEW_MEMBERS = 1500, 300
"""Nodes and links on lifelines, in all and from one answer. Each one hinders presolve."""

_MOST_CONTENDERS = 600
"""Among more candidates, the copies are about as hard to solve as among all."""

_WORK_WORTH_MENDING = 0.2 * WORK_PER_SECOND
"""After a round of this much work, an attempt to mend its answer costs little beside the next."""

_CLOSE = 0.9
"""With a real answer of this share of the overstated one, contenders are few, and go first."""

_DISCOUNT = 0.02
"""The most that the discounts of one choice add up to, as a share of the costs' grain."""


class Folded:
    """Like a solver, it serves one circuit with one set of costs, at any budget."""

    def __init__(
        self, task: Task, families: Families, new_solver: Callable[[], InnerSolver]
    ) -> None:
        self._task, self._families, self._new_solver = task, families, new_solver
        self._lifelines = Lifelines()
        for lifelines in families.learnt.copy():
            self._lifelines.update(lifelines)
        self._solver = new_solver()

    def solve(self, incumbent: Incumbent, work_seconds: float) -> bool:
        """As ``Solver.solve``. Gives false if nothing is left but to solve the copies."""
        if incumbent.task.most_members == 1 and not incumbent.settled:
            _try_each_alone(incumbent)
        while not incumbent.settled:
            relaxed = self._solve_folded(incumbent, work_seconds)
            if incumbent.settled or not relaxed.overstates:
                break
            if self._solver.work > _WORK_WORTH_MENDING:
                self._mend(incumbent, relaxed.nodes, work_seconds)
            if incumbent.settled:
                break
            contend = partial(self._solve_contenders, incumbent, relaxed.nodes, work_seconds)
            is_close = incumbent.cutoff >= _CLOSE * relaxed.impact
            if is_close and contend():
                break
            if not self._add_lifelines(relaxed.nodes):
                return not is_close and contend()
        return True

    @cached_property
    def _folding(self) -> Folding:
        task = self._task
        return fold(self._families, task.circuit, np.isfinite(task.cost), self._lifelines)

    def _solve_folded(self, real: Incumbent, work_seconds: float) -> ReducedIncumbent:
        task = _on(self._folding.circuit, real.task)
        reduction = Reduction(task, np.arange(len(task.cost)), base=0.0, relaxed=True)
        relaxed = ReducedIncumbent(real, reduction)
        relaxed.offer(real.nodes)
        self._solver.solve_within(relaxed, relaxed.task, work_seconds)
        relaxed.tighten(math.inf)
        real.stop.check()
        return relaxed

    def _mend(self, real: Incumbent, overstated: Indices, work_seconds: float) -> None:
        """Try failing outright the links that the answer fails too late, or their ends."""
        simulator, (tail, link, head) = Simulator(self._folding.circuit), self._families.arcs
        simulator.run(overstated)
        members = np.stack([tail, link, head])[:, simulator.failed[link]]
        may_choose = np.zeros(len(real.task.cost), np.bool_)
        may_choose[self._families.first[members]] = may_choose[overstated] = True
        if np.count_nonzero(may_choose & real.task.is_candidate) <= _MOST_CONTENDERS:
            earned = self._solver.work / WORK_PER_SECOND
            self._solve_among(real, may_choose, min(work_seconds, earned))

    def _solve_among(self, real: Incumbent, may_choose: Bools, work_seconds: float) -> Incumbent:
        task = dataclasses.replace(real.task, cost=np.where(may_choose, real.task.cost, math.inf))
        circuit = self._families.untied(task.circuit, may_choose)
        return self._solve_part(real, _on(circuit, task), work_seconds)

    def _add_lifelines(self, overstated: Indices) -> bool:
        room = min(_MOST_NEW_MEMBERS, _MOST_MEMBERS - len(self._lifelines.members()))
        circuit, known = self._task.circuit, self._lifelines
        found = Finder(self._families, circuit, self._folding, known, overstated).missing(room)
        if found:
            known.update(found)
            self._families.learnt.append(found)
            del self._folding
            self._solver = self._new_solver()
        return bool(found)

    def _solve_contenders(self, real: Incumbent, answer: Indices, work_seconds: float) -> bool:
        """Solve among the contenders, and ask whether any other candidate could be one.

        That question takes a little off the budget, and as much off the cost of each other
        candidate. A choice with one of those still fits, and the answers so far no longer do.
        """
        task, folded = real.task, self._folding.circuit
        is_contender = np.zeros(len(task.cost), np.bool_)
        while not is_contender[answer].all():
            is_contender[answer] = True
            is_contender |= _rivals(real, folded, answer)
            if is_contender.sum() > _MOST_CONTENDERS:
                break
            if not self._solve_among(real, is_contender, work_seconds).settled or real.settled:
                return True
            discount = _discount_for(task)
            cost = np.where(is_contender, task.cost, task.cost - discount)
            others = dataclasses.replace(task, cost=cost, budget=task.budget - discount)
            found = self._solve_part(real, _on(folded, others), work_seconds)
            if real.settled:
                return True
            if found.impact <= real.cutoff:
                real.tighten(real.cutoff if found.bound <= found.cutoff else math.inf)
                return True
            answer = found.nodes
        return False

    def _solve_part(self, real: Incumbent, part: Task, work_seconds: float) -> Incumbent:
        found = Incumbent(part, real.stop, real.cutoff, real.enough)
        try:
            self._new_solver().solve_within(found, part, work_seconds)
        finally:
            real.offer(found.nodes)
        return found


def _try_each_alone(incumbent: Incumbent) -> None:
    """Where the budget buys just one failure, the copies are no hindrance."""
    task = incumbent.task
    impacts = impacts_alone(task.circuit, task.candidates, lambda _: incumbent.stop.check())
    ranked = task.candidates[np.argsort(-impacts, kind="stable"), None]
    incumbent.offer(next(filter(task.allows, ranked), ranked[0]))
    incumbent.tighten(incumbent.cutoff)


def _on(circuit: Circuit, task: Task) -> Task:
    """The same choices on another circuit, which may have further nodes."""
    cost = np.append(task.cost, np.full(len(circuit.weight) - len(task.cost), math.inf))
    return Task(circuit, cost, task.budget, task.forbidden)


def _discount_for(task: Task) -> float:
    """A short decimal, too small to let in a choice above the budget if costs have a grain."""
    costs = task.cost[task.candidates]
    return float(f"{_DISCOUNT * (grain_of(costs) or costs.min()) / task.most_members:.1g}")


def _rivals(real: Incumbent, folded: Circuit, answer: Indices) -> Bools:
    """The candidates that could replace one member of the answer, and still seem better."""
    task, simulator = real.task, Simulator(folded)
    is_rival = np.zeros(len(task.cost), np.bool_)
    for member in answer.tolist():
        impact = simulator.run(answer[answer != member])
        gains = simulator.gains(task.candidates, lambda _: real.stop.check())
        is_rival[task.candidates[impact + gains > real.cutoff]] = True
    return is_rival
