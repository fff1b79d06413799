"""The exact method from end to end: presolve, then the proofs and the search side by side."""

import dataclasses
import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from knockon.runtime.stop import Stop
from knockon.solvers.networks.cases import Cases
from knockon.solvers.networks.cores import weak_feeds
from knockon.solvers.networks.ladder import Ladder
from knockon.solvers.networks.memory import Network
from knockon.solvers.presolve import RULES, Reduction, presolve
from knockon.solvers.task import Incumbent, Task, with_tolerance
from knockon.solvers.worst_case.branch_and_cut import BranchAndCut, Formulation, is_much_smaller
from knockon.solvers.worst_case.enumeration import Enumeration, effort
from knockon.solvers.worst_case.folded import Folded
from knockon.solvers.worst_case.reduced import ReducedIncumbent
from knockon.solvers.worst_case.schedule import (
    NETWORK_SEARCH_SECONDS,
    SMALLER_BUDGET_SECONDS,
    WORK_PER_SECOND,
    Proof,
    Schedule,
)
from knockon.solvers.worst_case.search import Search, is_far, search_until_stale

_TRIVIAL_EFFORT = 3_000
"""Enumerating for this many edge visits is quicker than setting up any other proof."""

_SINGLE_STEPS = 3
"""Smaller budgets go up by the cheapest candidate, or by one part in this many if that is more."""

_RESTORED_GROWTH = 8
"""Each time that a relaxed presolve overstates, this many times more candidates are kept whole."""


@dataclass(frozen=True)
class Settings:
    """``prove`` off means search alone. The other switches let parts be used and tested apart."""

    seed: int = 0
    threads: int = 1
    prove: bool = True
    searches: bool = True
    rules: Collection[str] = RULES
    enumerates: bool = True
    probes: bool = True
    splits: bool = True


class Solver:
    """Solves tasks on one circuit with one set of costs, reusing presolve and cuts between them.

    Presolve is done for ``headroom`` times the budget, to serve the larger ones that will follow.
    """

    def __init__(self, settings: Settings, headroom: float = 1.0) -> None:
        self._settings, self._headroom, self._spared = settings, headroom, 0
        self._task: Task | None = None
        self._reduction: Reduction
        self._formulation: Formulation
        self._network: Network
        self._folded: Folded | None = None
        self.work = 0.0
        """The work of all its proofs so far."""

    def solve(self, incumbent: Incumbent, work_seconds: float = math.inf) -> None:
        """Work until the incumbent is settled or, without proof, stale. Raises ``Stopped``.

        ``work_seconds`` ends it sooner, after about that much counted, repeatable work.
        """
        task = incumbent.task
        if len(incumbent.nodes) == 0:  # something to show, should the time run out in presolve
            incumbent.offer(task.affordable(task.by_outputs, task.budget))
        if task.families is not None and task.families.describes(task.circuit):
            new_solver = partial(Solver, self._settings, self._headroom)
            self._folded = self._folded or Folded(task, task.families, new_solver)
            if self._folded.solve(incumbent, work_seconds):
                return
        self.solve_within(incumbent, task, work_seconds)

    def solve_within(self, incumbent: Incumbent, task: Task, work_seconds: float) -> None:
        """As ``solve``, given a ``task`` that holds every choice that could beat the cutoff."""
        while not incumbent.settled:
            reduction = self._presolved(task, incumbent.stop)
            reduced = ReducedIncumbent(incumbent, reduction)
            reduced.tighten(math.inf)
            narrowed = self._solve_presolved(reduced, work_seconds)
            incumbent.stop.check()
            if narrowed is not None:
                reduced = ReducedIncumbent(incumbent, reduction)
                self._inner().solve_within(reduced, narrowed, work_seconds)
            if not (reduction.relaxed and reduced.overstates):
                return
            if not incumbent.settled:
                self._spared = _RESTORED_GROWTH * max(self._spared, _RESTORED_GROWTH)
                self._task = None

    def _presolved(self, task: Task, stop: Stop) -> Reduction:
        known = self._task
        if not (known and known.budget >= task.budget and known.forbidden == task.forbidden):
            if self._headroom > 1:
                task = dataclasses.replace(task, budget=task.budget * self._headroom)
            self._reduction = presolve(task, stop, self._spared, self._settings.rules)
            self._task, self._formulation = task, Formulation(self._reduction.task)
            self._network = Network(self._reduction.task)
        return self._reduction

    def _solve_presolved(self, incumbent: ReducedIncumbent, work_seconds: float) -> Task | None:
        """Gives a much smaller task, if it would pay to start anew on that."""
        settings, task = self._settings, incumbent.task
        if len(task.candidates) == 0:
            incumbent.tighten(incumbent.impact)
        if incumbent.settled:
            return None
        if not settings.prove:
            if self._probes(task):
                found = Incumbent(task, incumbent.stop)
                with _passed_on(found, incumbent):
                    self._network_proofs(found)[0].advance(NETWORK_SEARCH_SECONDS * WORK_PER_SECOND)
            search_until_stale(incumbent, settings.seed, settings.threads)
            return None
        to_enumerate = effort(task) if settings.enumerates else math.inf
        if to_enumerate <= _TRIVIAL_EFFORT:
            Enumeration(incumbent).advance(math.inf)
            return None
        incumbent.offer(task.affordable(task.by_outputs, task.budget))
        search = Search(incumbent, settings.seed, settings.threads, to_enumerate)
        schedule = Schedule(self._proofs(incumbent), work_seconds, search.enumeration_work)
        try:
            return self._take_turns(incumbent, schedule, search)
        finally:
            incumbent.stop.interrupt()
            search.finish()
            self.work += schedule.spent

    def _proofs(self, incumbent: Incumbent) -> list[Proof]:
        proofs: list[Proof] = [BranchAndCut(self._formulation, incumbent)]
        if self._probes(incumbent.task):
            proofs += self._network_proofs(incumbent)
        return proofs

    def _network_proofs(self, incumbent: Incumbent) -> list[Proof]:
        ladder = Ladder(self._network, incumbent, self._solve_remainder)
        if not self._settings.splits or (feeds := weak_feeds(incumbent.task)).size == 0:
            return [ladder]
        new_solver = partial(self._inner, threads=1, prove=True, searches=False, splits=False)
        return [Cases(incumbent, feeds, new_solver), ladder]

    def _probes(self, task: Task) -> bool:
        return self._settings.probes and bool(task.circuit.needs_supply.any())

    def _solve_remainder(self, incumbent: Incumbent, task: Task, work_seconds: float) -> float:
        solver = self._inner(threads=1, prove=True, searches=False, probes=False)
        solver.solve_within(incumbent, task, work_seconds)
        return solver.work

    def _take_turns(
        self, incumbent: ReducedIncumbent, schedule: Schedule, search: Search
    ) -> Task | None:
        """The main loop: a slice of a proof, then whatever could raise the cutoff for it."""
        while not incumbent.stopped and schedule.has_work_left:
            if schedule.is_past_head_starts:
                search.start_helpers()
            proof, work = schedule.take_turn()
            if incumbent.stopped:
                break
            if likely := proof.likely():
                self._solve_part(incumbent, likely, schedule.start_rens())
            if schedule.crossover_is_due and (pooled := search.crossover()):
                self._solve_part(incumbent, pooled, schedule.start_crossover())
            if incumbent.overstates:
                if not schedule.bears_overstating:
                    break
            elif not incumbent.stopped and (narrowed := proof.narrowed()):
                return narrowed
            if self._settings.searches and schedule.search_is_due:
                if is_far(incumbent) and schedule.starts_smaller_budgets():
                    self._solve_smaller_budgets(incumbent)
                search.take_turn(work, schedule.spent, proof.has_bound and is_far(incumbent))
        return None

    def _solve_part(self, incumbent: Incumbent, part: Task, work_seconds: float) -> None:
        """Solve among a few candidates. The better the answer, the more a proof rules out."""
        if not is_much_smaller(part, incumbent.task):
            return
        best = Incumbent(part, incumbent.stop, incumbent.cutoff, incumbent.enough)
        with _passed_on(best, incumbent):
            self._inner(threads=1, searches=False).solve(best, work_seconds)

    def _solve_smaller_budgets(self, incumbent: Incumbent) -> None:
        """Solve ever larger budgets, up to the first that is hard. A ladder does so by itself."""
        task, solver = incumbent.task, self._inner(threads=1)
        budget = least = with_tolerance(task.cost[task.candidates].min())
        while budget + least / 2 < task.budget and not (incumbent.stopped or self._probes(task)):
            best = Incumbent(dataclasses.replace(task, budget=budget), incumbent.stop)
            with _passed_on(best, incumbent):
                solver.solve(best, SMALLER_BUDGET_SECONDS)
            if not best.settled:
                return
            budget += least * max(budget // (_SINGLE_STEPS * least), 1)

    def _inner(self, **changes: Any) -> "Solver":
        """A solver for a part of the presolved task."""
        rules = set(self._settings.rules) - {"minor"}
        return Solver(dataclasses.replace(self._settings, rules=rules, **changes))


@contextmanager
def _passed_on(found: Incumbent, incumbent: Incumbent) -> Iterator[None]:
    """Offer what a heuristic has found, even if it is stopped."""
    try:
        yield
    finally:
        incumbent.offer_topped_up(found.nodes)
