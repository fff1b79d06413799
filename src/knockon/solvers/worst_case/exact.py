"""Proving the worst failures: the integer program, its loop cuts and the tree, put together."""

import dataclasses
import math

import numpy as np

from knockon.numerics.graphs import Floats
from knockon.solvers.mip.branching import WHOLE, Tree
from knockon.solvers.mip.highs import Matrix
from knockon.solvers.mip.relaxation import Relaxation
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.cuts import LoopCuts
from knockon.solvers.worst_case.program import cost_unit, layout_of, program_of

_REMEMBERED = 10_000


class Formulation:
    """A presolved task's program. It serves any smaller budget too, and keeps its cuts."""

    def __init__(self, task: Task) -> None:
        self.task, self.layout = task, layout_of(task)
        self.cuts = LoopCuts(task, self.layout)
        self.relaxation = Relaxation(program_of(task, self.layout))


class Proof:
    """Branch and cut for one budget: the ``Callbacks`` of its tree."""

    def __init__(self, formulation: Formulation, incumbent: Incumbent) -> None:
        self._formulation, self._incumbent = formulation, incumbent
        formulation.relaxation.set_limit(0, incumbent.task.spendable / cost_unit(formulation.task))
        self._tree = Tree(formulation.relaxation, self, incumbent.grain, incumbent.stop)
        self._tried: set[bytes] = set()

    def advance(self, work: float) -> float:
        """Go on for about this much work, and tell how much it was."""
        before = self._formulation.relaxation.work
        try:
            self._tree.advance(work)
        finally:
            self._incumbent.tighten(max(self._tree.bound, self._incumbent.cutoff))
        return self._formulation.relaxation.work - before + 1

    def narrowed(self) -> Task:
        """The task without the candidates that no better choice can hold."""
        return self._within(self._tree.upper)

    @property
    def has_root(self) -> bool:
        """Whether the first relaxation has been solved."""
        return self._tree.root is not None

    def likely(self) -> Task:
        """The task with only the candidates that the first relaxation leans to."""
        root = self._tree.root
        return self._within(self._tree.upper if root is None else root.values)

    def _within(self, limits: Floats) -> Task:
        whole, task = self._formulation.task, self._incumbent.task
        is_out = self._formulation.layout.share_chosen(whole, limits) < WHOLE
        cost = task.cost.copy()
        cost[whole.candidates[is_out]] = math.inf
        return dataclasses.replace(task, cost=cost)

    @property
    def cutoff(self) -> float:
        return self._incumbent.cutoff

    @property
    def settled(self) -> bool:
        return self._incumbent.settled

    def admits(self, lower: Floats, upper: Floats) -> bool:
        formulation = self._formulation
        return self._incumbent.task.allows(formulation.layout.chosen(formulation.task, lower))

    def consider(self, values: Floats, is_final: bool = False) -> None:
        formulation, task = self._formulation, self._incumbent.task
        share = formulation.layout.share_chosen(formulation.task, values)
        order = np.argsort(-share, kind="stable")[: np.count_nonzero(share > WHOLE)]
        nodes = formulation.task.candidates[order]
        chosen = nodes if task.allows(nodes) else task.affordable(nodes, task.budget)
        key = np.sort(chosen).tobytes()
        if key not in self._tried:
            if len(self._tried) > _REMEMBERED:
                self._tried.clear()
            self._tried.add(key)
            self._incumbent.offer(chosen)

    def cuts(self, values: Floats) -> Matrix:
        cuts, before = self._formulation.cuts, self._formulation.cuts.work
        found = cuts.violated_by(values)
        self._formulation.relaxation.work += cuts.work - before
        return found
