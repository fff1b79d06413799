"""The proof for supply that rests on loops: a case for each core that a choice may leave whole."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from knockon.numerics.graphs import Indices
from knockon.solvers.networks.cores import Cores
from knockon.solvers.networks.graph import kept_up
from knockon.solvers.task import Incumbent
from knockon.solvers.worst_case.schedule import WORK_GROWTH, WORK_PER_SECOND, InnerSolver

_HEAD_START = 30.0 * WORK_PER_SECOND
"""Where the cases cover every choice, no other proof is likely to end sooner than this."""

_FIRST_CASE_SECONDS = 0.5
"""Each case's work on the first pass, which mostly finds the best choice for the later ones."""

_WORK_PER_MEMBER = 150
"""The work of finding a core, for each of its members."""


class _Case(Incumbent):
    """The choices that leave one core untouched. Their impacts are those of the whole task."""

    def __init__(self, whole: Incumbent, core: set[int], solver: InnerSolver) -> None:
        is_member = np.isin(np.arange(len(whole.task.cost)), list(core))
        super().__init__(kept_up(whole.task, is_member, is_member), whole.stop, enough=whole.enough)
        self._whole, self._solver = whole, solver

    def offer(self, nodes: Iterable[int] | Indices) -> float:
        impact = super().offer(nodes)
        if impact > self._whole.impact:
            self._whole.offer(self.nodes)
        return impact

    def solve(self, work_seconds: float) -> float:
        """Go on with it, and tell how much work that was."""
        self.floor, before = self._whole.cutoff, self._solver.work
        self._solver.solve_within(self, self.task, work_seconds)
        return self._solver.work - before


class Cases:
    """A ``Proof``. If the cores are too few to cover every choice, it only finds good ones."""

    def __init__(
        self, incumbent: Incumbent, feeds: Indices, new_solver: Callable[[], InnerSolver]
    ) -> None:
        self._incumbent, self._new_solver = incumbent, new_solver
        self.head_start, self.has_bound = _HEAD_START, False
        self._steps = self._prove(Cores(incumbent.task, feeds))

    def advance(self, work: float) -> float:
        done = 1.0
        while done < work and not self._incumbent.stopped and self.head_start > -np.inf:
            done += next(self._steps, 0.0)
        return done

    def likely(self) -> None:
        return None

    def narrowed(self) -> None:
        return None

    def _prove(self, cores: Cores) -> Iterator[float]:
        whole = self._incumbent
        yield from (_WORK_PER_MEMBER * size for size in cores.search())
        cases = [_Case(whole, core, self._new_solver()) for core in cores.found]
        for passes in itertools.count():
            for case in cases:
                yield case.solve(_FIRST_CASE_SECONDS * WORK_GROWTH**passes)
            if not cores.is_complete:
                break
            whole.tighten(max(max(case.bound, case.cutoff) for case in cases))
            self.has_bound = True
            yield 1.0
        self.head_start = -np.inf
