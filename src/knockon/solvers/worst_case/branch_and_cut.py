"""Proving the worst failures: the integer program, its loop cuts and the tree, put together."""

import dataclasses
import math
from functools import cached_property

import numpy as np

from knockon.numerics.graphs import Floats
from knockon.solvers.mip.branching import WHOLE, Tree
from knockon.solvers.mip.highs import Matrix
from knockon.solvers.mip.relaxation import Relaxation
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.cuts import LoopCuts
from knockon.solvers.worst_case.program import Layout, cost_unit, layout_of, program_of

_REMEMBERED = 10_000
"""So many rounded choices are remembered, to save replaying them."""

FEWEST_DROPPED, _DROPPED_SHARE = 100, 0.6
"""A second presolve pays only if this many candidates are ruled out, and this share of them."""


def is_much_smaller(part: Task, task: Task) -> bool:
    dropped = len(task.candidates) - len(part.candidates)
    return dropped >= max(FEWEST_DROPPED, _DROPPED_SHARE * len(task.candidates))


class Formulation:
    """A presolved task's program, made on first use. It serves any smaller budget too."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @cached_property
    def layout(self) -> Layout:
        return layout_of(self.task)

    @cached_property
    def cuts(self) -> LoopCuts:
        return LoopCuts(self.task, self.layout)

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(program_of(self.task, self.layout))


class BranchAndCut:
    """The ``Proof`` that suits every task. It is also the ``Callbacks`` of its own tree."""

    head_start = 0.0

    def __init__(self, formulation: Formulation, incumbent: Incumbent) -> None:
        self._formulation, self._incumbent = formulation, incumbent
        self._tried: set[bytes] = set()
        self._has_given_likely = False

    @cached_property
    def _tree(self) -> Tree:
        incumbent, relaxation = self._incumbent, self._formulation.relaxation
        relaxation.set_limit(0, incumbent.task.spendable / cost_unit(self._formulation.task))
        return Tree(relaxation, self, incumbent.grain, incumbent.stop)

    @property
    def has_bound(self) -> bool:
        return self._tree.root is not None

    def advance(self, work: float) -> float:
        before = self._formulation.relaxation.work
        try:
            self._tree.advance(work)
        finally:
            self._incumbent.tighten(max(self._tree.bound, self._incumbent.cutoff))
        return self._formulation.relaxation.work - before + 1

    def likely(self) -> Task | None:
        """For RENS: the task with only the candidates that the first relaxation leans to."""
        if self._tree.root is None or self._has_given_likely:
            return None
        self._has_given_likely = True
        return self._within(self._tree.root.values)

    def narrowed(self) -> Task | None:
        """The task without the candidates that their reduced costs rule out."""
        task = self._within(self._tree.upper)
        return task if is_much_smaller(task, self._incumbent.task) else None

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
