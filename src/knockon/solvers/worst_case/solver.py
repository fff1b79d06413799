"""The exact method from end to end: presolve, then search and proof side by side."""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from knockon.numerics.graphs import Indices
from knockon.runtime.stop import Stop
from knockon.solvers.presolve import RULES, Reduction, presolve
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.enumeration import Enumeration, effort
from knockon.solvers.worst_case.exact import Formulation, Proof
from knockon.solvers.worst_case.search import SLICE, Search, is_far, search_until_stale

# Work is counted, not timed, so that one thread always takes the same path. Its unit is about a
# microsecond.
_HEAD_START, _PATIENCE_WITH_OPTIMISM = 1_000_000, 2_000_000
_TRIVIAL_EFFORT = 3_000

FIRST_PATIENCE, PATIENCE_GROWTH = 1.0, 4

FEWEST_DROPPED = 100
"""A second presolve pays only if the proof has ruled out this many candidates."""


def growing_patience(is_done: Callable[[], bool]) -> Iterator[float]:
    """More patience for each pass over many questions, so that no hard one holds up the rest."""
    patience = FIRST_PATIENCE
    while not is_done():
        yield patience
        patience *= PATIENCE_GROWTH


@dataclass(frozen=True)
class Settings:
    """``prove`` off means search alone. The other switches let parts be used and tested apart."""

    seed: int = 0
    threads: int = 1
    prove: bool = True
    searches: bool = True
    rules: Collection[str] = RULES
    enumerates: bool = True


class _ReducedIncumbent(Incumbent):
    """The incumbent of the presolved task. It passes answers and bounds on to the real one."""

    def __init__(self, real: Incumbent, reduction: Reduction) -> None:
        task = dataclasses.replace(reduction.task, budget=real.task.budget)
        base = reduction.base
        super().__init__(task, Stop(parent=real.stop), real.cutoff - base, real.enough - base)
        self._real, self._reduction = real, reduction

    @property
    def settled(self) -> bool:
        return super().settled or self._real.settled

    @property
    def is_too_optimistic(self) -> bool:
        """Whether the best choice here promised more than its replay gave."""
        return self.impact + self._reduction.base > self._real.cutoff

    def offer(self, nodes: Iterable[int] | Indices) -> float:
        with self._lock:
            before = self.impact
            impact = super().offer(nodes)
            if impact > before and self.is_too_optimistic:
                origin, circuit = self._reduction.origin, self.task.circuit
                self._real.offer(origin[self.nodes])
                if self.is_too_optimistic:
                    spreads = np.diff(circuit.output_start) + np.diff(circuit.carried_start) > 0
                    self._real.offer_topped_up(origin[self.nodes[spreads[self.nodes]]])
        return impact

    def tighten(self, bound: float) -> None:
        with self._lock:
            super().tighten(bound)
            if self._bound <= self.cutoff and not self.is_too_optimistic:
                self._real.tighten(self._real.cutoff)
            else:
                self._real.tighten(self._bound + self._reduction.base)


class Solver:
    """Solves tasks on one circuit with one set of costs, reusing presolve and cuts between them.

    Presolve is done for ``headroom`` times the budget, to serve the larger ones that will follow.
    """

    def __init__(self, settings: Settings, headroom: float = 1.0) -> None:
        self._settings, self._headroom, self._spared = settings, headroom, 0
        self._task: Task | None = None
        self._reduction: Reduction | None = None
        self._formulation: Formulation | None = None

    def solve(self, incumbent: Incumbent, patience: float = math.inf) -> None:
        """Work until the incumbent is settled or, without proof, stale. Raises ``Stopped``.

        ``patience`` ends it sooner, after about that many seconds of counted, repeatable work.
        """
        task = incumbent.task
        if len(incumbent.nodes) == 0:  # something to show, should the time run out in presolve
            incumbent.offer(task.affordable(task.by_outputs, task.budget))
        self._solve(incumbent, task, patience)

    def _solve(self, incumbent: Incumbent, task: Task, patience: float) -> None:
        """``task`` allows every choice that could beat the incumbent's cutoff."""
        while not incumbent.settled:
            reduction = self._reduce(task, incumbent.stop)
            reduced = _ReducedIncumbent(incumbent, reduction)
            reduced.tighten(math.inf)
            narrowed = self._race(reduced, reduction, patience)
            incumbent.stop.check()
            if narrowed is not None:
                reduced = _ReducedIncumbent(incumbent, reduction)
                self._inner()._solve(reduced, narrowed, patience)
            if not (reduction.optimistic and reduced.is_too_optimistic):
                return
            if not incumbent.settled:
                self._spared, self._reduction = 8 * max(self._spared, 8), None

    def _inner(self, **changes: Any) -> "Solver":
        """A solver for a part of the presolved task."""
        rules = set(self._settings.rules) - {"minor"}
        return Solver(dataclasses.replace(self._settings, rules=rules, **changes))

    def _guess(self, incumbent: Incumbent, likely: Task, patience: float) -> None:
        """Solve among a few candidates. The better the answer, the more the proof rules out."""
        if not _is_much_smaller(likely, incumbent.task):
            return
        guess = Incumbent(likely, incumbent.stop, incumbent.cutoff, incumbent.enough)
        try:
            self._inner(threads=1, searches=False).solve(guess, patience)
        finally:
            incumbent.offer(guess.nodes)

    def _reduce(self, task: Task, stop: Stop) -> Reduction:
        known = self._task
        serves = known and known.budget >= task.budget and known.forbidden == task.forbidden
        if self._reduction is None or not serves:
            self._task = task
            if self._headroom > 1:
                self._task = dataclasses.replace(task, budget=task.budget * self._headroom)
            self._reduction = presolve(self._task, stop, self._spared, self._settings.rules)
            self._formulation = None
        return self._reduction

    def _race(
        self, incumbent: _ReducedIncumbent, reduction: Reduction, patience: float
    ) -> Task | None:
        """Gives a task of far fewer candidates, if it would pay to start anew on that."""
        settings, task = self._settings, incumbent.task
        if len(task.candidates) == 0:
            incumbent.tighten(incumbent.impact)
        if incumbent.settled:
            return None
        if not settings.prove:
            search_until_stale(incumbent, settings.seed, settings.threads)
            return None
        to_enumerate = effort(task) if settings.enumerates else math.inf
        if to_enumerate <= _TRIVIAL_EFFORT:
            Enumeration(incumbent).advance(math.inf)
            return None
        search = Search(incumbent, settings.seed, settings.threads, to_enumerate)
        try:
            return self._prove(incumbent, reduction, search, patience)
        finally:
            incumbent.stop.interrupt()
            search.finish()

    def _prove(
        self, incumbent: _ReducedIncumbent, reduction: Reduction, search: Search, patience: float
    ) -> Task | None:
        task, spent, mixed_at, has_guessed = incumbent.task, 0.0, 0.0, False
        incumbent.offer(task.affordable(task.by_outputs, task.budget))
        if self._formulation is None:
            self._formulation = Formulation(reduction.task)
        proof = Proof(self._formulation, incumbent)
        head_start = min(max(patience * 1e6 / 2, _HEAD_START / 4), _HEAD_START, search.sure_work)
        while not incumbent.stopped and spent < patience * 1e6:
            work = proof.advance(max(SLICE, spent / 20))
            spent += work
            if incumbent.stopped:
                break
            if proof.has_root and not has_guessed:
                has_guessed = True
                self._guess(incumbent, proof.likely(), min(patience, 0.05 + spent / 5e6))
            if spent > 1.5 * mixed_at and (mixture := search.mixture()):
                mixed_at = spent
                self._guess(incumbent, mixture, min(patience, 0.05 + spent / 2e7))
            if incumbent.is_too_optimistic:
                if spent > _PATIENCE_WITH_OPTIMISM:
                    break
            elif not incumbent.stopped and _is_much_smaller(narrowed := proof.narrowed(), task):
                return narrowed
            if self._settings.searches and spent >= head_start:
                search.take_turn(work, spent, proof.has_root and is_far(incumbent))
        return None


def _is_much_smaller(part: Task, task: Task) -> bool:
    dropped = len(task.candidates) - len(part.candidates)
    return dropped >= max(FEWEST_DROPPED, 0.6 * len(task.candidates))
