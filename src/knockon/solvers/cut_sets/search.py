"""The cheapest minimal cut sets, by whichever method gets there.

Listing by path sets is far the fastest where it works, and says how far it has come. Where it
stalls, the remaining sets are found one by one with the worst-case solver. For named targets, a
local search and a covering program take turns with that solver.
"""

import math
from typing import Self

from knockon.numerics.graphs import Ints
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.covering import Covering
from knockon.solvers.cut_sets.minimal import MinimalCutSets
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.cut_sets.row_weighting import RowWeighting
from knockon.solvers.task import TOLERANCE, Task
from knockon.solvers.top import find_top, forbidding
from knockon.solvers.worst_case.cheapest import Cheapest
from knockon.solvers.worst_case.schedule import WORK_PER_SECOND, growing_work_limits
from knockon.solvers.worst_case.solver import Settings, Solver

# Work is in counted microseconds. Listing gets about what the solver would spend on the same sets.
_WORK_FOR_TARGETS, _WORK_FOR_A_SHARE = 50_000, 10_000  # in advance, for each set wanted
_MOST_WORK_IN_ADVANCE = 1_000_000
LISTING_WORK_EARNED = 30_000  # by each set found
_LISTING_SLICE = 10_000
MOST_LISTED_CANDIDATES = 30_000  # with more, a single step on sets of bits takes too long
_LISTING_TIME_SHARE = 0.5  # while it has found nothing
_FULL_SEARCH_CANDIDATES = 80  # with fewer there is less to search, and the local search gets less
_BUDGETS_PER_PASS = 8  # the solver tries about this many, each with the whole of its work limit


class CheapestSets:
    """The ``count`` cheapest minimal sets whose impact reaches ``goal``. The budget is ignored.

    ``first`` holds the cheapest of all, and the bound on its cost.

    ``has_targets`` says that the goal is a few given nodes. Their path sets are short, whereas
    those of a share of the weight hold much of the model, and so say little.
    """

    def __init__(
        self, task: Task, goal: float, count: int, settings: Settings, has_targets: bool
    ) -> None:
        self._task, self._goal, self._count = task, goal, count
        self._settings, self._has_targets = settings, has_targets
        self.first = Cheapest(task, goal)
        self._listing: MinimalCutSets | None = None
        self._searches: list[_OneSet] = []
        self._has_ended = False

    @property
    def is_proved(self) -> bool:
        """Whether the list is complete, and in the right order."""
        return self._has_ended and all(search.settled for search in self._searches)

    def found(self) -> list[Ints]:
        """The cheapest sets so far, in order."""
        choices = [self.first.nodes, *(search.cheapest.nodes for search in self._searches.copy())]
        choices = [*(self._listing.cheapest() if self._listing else []), *choices]
        different = {nodes.tobytes(): nodes for nodes in choices if nodes is not None}
        return sorted(different.values(), key=self._task.cost_of)[: self._count]

    def run(self, stop: Stop) -> None:
        """Work until the list is proved. Raises ``Stopped``."""
        self.first.start()
        if self.first.settled and (self._count == 1 or self.first.cost in (0, math.inf)):
            self._has_ended = True
            return
        paths = None
        if self._has_targets or self._count > 1:
            paths = PathSets(self._task, self._goal * (1 - TOLERANCE))
            is_worthwhile = self._count > 1 or not paths.has_network
            if is_worthwhile and len(paths.candidates) <= MOST_LISTED_CANDIDATES:
                self._list(paths, stop)
        if self._listing is None or not self._listing.is_complete:
            self._search_on(paths if self._has_targets else None, stop)
        self._has_ended = True

    def _list(self, paths: PathSets, stop: Stop) -> None:
        self._listing = listing = MinimalCutSets(paths, self._count, paths.task.allows)
        each = _WORK_FOR_TARGETS if self._has_targets else _WORK_FOR_A_SHARE
        allowance = min(each * self._count, _MOST_WORK_IN_ADVANCE)
        trial = Stop(stop.remaining * _LISTING_TIME_SHARE)
        while (
            not listing.is_complete
            and listing.work < allowance + LISTING_WORK_EARNED * listing.found_count
            and (listing.found_count or not trial.stopped)
        ):
            try:
                listing.advance(_LISTING_SLICE, stop)
            finally:
                if not self.first.settled:
                    for nodes in listing.cheapest()[:1]:
                        if self._task.cost_of(nodes) < self.first.cost:
                            self.first.offer(nodes)
                    self.first.raise_bound(min(listing.bound, self.first.cost))

    def _search_on(self, paths: PathSets | None, stop: Stop) -> None:
        """Find the sets that the listing has not proved."""
        listing = self._listing
        listed, bound = (listing.cheapest(), listing.bound) if listing else ([], 0.0)
        proved = [nodes for nodes in listed if self._task.cost_of(nodes) <= bound]
        cheapest = self.first
        if proved:
            cheapest = Cheapest(forbidding(self._task, *proved), self._goal)
            cheapest.raise_bound(bound)
        self._searches.append(_OneSet(cheapest, listed[len(proved) :], paths, self._settings))
        find_top(self._searches, self._count - len(proved), stop)


class _OneSet:
    """The search for one set. ``spare`` holds cut sets that are known already, in order."""

    def __init__(
        self, cheapest: Cheapest, spare: list[Ints], paths: PathSets | None, settings: Settings
    ) -> None:
        self.cheapest, self._spare, self._paths, self._settings = cheapest, spare, paths, settings

    @property
    def settled(self) -> bool:
        return self.cheapest.settled

    def solve(self, stop: Stop) -> None:
        cheapest, solver = self.cheapest, Solver(self._settings, headroom=2)
        cheapest.start()
        for nodes in self._spare[:1]:
            cheapest.offer(nodes)
        if self._paths is None:
            for work_seconds in growing_work_limits(lambda: self.settled):
                cheapest.narrow(solver, stop, work_seconds)
        else:
            self._take_turns(self._paths, solver, stop)

    def _take_turns(self, paths: PathSets, solver: Solver, stop: Stop) -> None:
        cheapest, covering = self.cheapest, None
        local = RowWeighting(paths, cheapest, self._settings.seed)
        local_share = min(1.0, len(paths.cost) / _FULL_SEARCH_CANDIDATES) ** 3
        for work_seconds in growing_work_limits(lambda: self.settled):
            if paths.has_network:
                cheapest.narrow(solver, stop, work_seconds)
            local.advance(local_share * work_seconds * WORK_PER_SECOND, stop)
            if paths.has_network or self.settled:
                continue
            if paths.found and not cheapest.task.forbidden:
                covering = covering or Covering(paths, cheapest, stop)
                covering.advance(work_seconds * WORK_PER_SECOND)
            cheapest.narrow(solver, stop, work_seconds / _BUDGETS_PER_PASS)

    def successor(self) -> Self | None:
        nodes = self.cheapest.nodes
        if nodes is None or len(nodes) == 0:
            return None
        following = Cheapest(forbidding(self.cheapest.task, nodes), self.cheapest.goal)
        following.raise_bound(self.cheapest.bound)
        spare = [other for other in self._spare if other.tobytes() != nodes.tobytes()]
        return type(self)(following, spare, self._paths, self._settings)
