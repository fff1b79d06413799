"""Listing the cheapest minimal answers by branch and cut, with rows for path sets and conflicts.

One tree serves the whole list. An answer that is found becomes a conflict, which rules out just
itself and the sets that hold it, and those are not minimal. Where no supply network bears on the
down nodes, the listing of minimal cut sets takes turns with the tree, as it is far faster on fault
trees.
"""

import math

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints, row_numbers, starts_of
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.minimal import MinimalCutSets
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.cut_sets.search import LISTING_WORK_EARNED, MOST_LISTED_CANDIDATES
from knockon.solvers.diagnosis.evidence import Evidence, Observed
from knockon.solvers.mip.branching import WHOLE, Tree
from knockon.solvers.mip.highs import Matrix, Program, Rows
from knockon.solvers.mip.relaxation import Relaxation
from knockon.solvers.task import Task, as_good_as, grain_of, round_down, with_tolerance
from knockon.solvers.worst_case.schedule import SLICE

_VIOLATION = 1e-4  # how far a row must be broken to be worth adding
_THRESHOLDS = (WHOLE, 0.3, 0.6)  # values above which a candidate counts as chosen, tried in turn
_LISTING_TURN = 3 * SLICE  # counted microseconds; the tree does not count its own cascades
_SOLVES_PER_DIVE = 20  # a greedy completion takes about as long as a few linear programs


class Causes:
    """The ``count`` cheapest minimal sets that fit the observations. The budget must be infinite.

    ``found`` holds the best so far with their costs, in order, and may be read from another
    thread. No set costs less than ``bound``, which is infinite if there is none.
    """

    def __init__(self, task: Task, observed: Observed, count: int, seed: int) -> None:
        self.task, self.observed, self.count, self.seed = task, observed, count, seed
        self.found: list[tuple[float, Ints]] = []
        self.bound, self.is_proved = 0.0, False

    @property
    def cost(self) -> float:
        return self.found[0][0] if self.found else math.inf

    def run(self, stop: Stop, any_will_do: bool = False) -> None:
        """Work until the list is proved, or holds a set if ``any_will_do``. Raises ``Stopped``."""
        evidence = Evidence(self.task, self.observed, stop)
        if evidence.is_contradictory or len(evidence.out_of_reach()):
            self.bound = math.inf
        elif (nothing := evidence.minimal_answer(as_nodes([]))) is not None:
            self.found = [(0.0, nothing)]
        elif not _Covering(self, evidence, stop, any_will_do).solve():
            return
        self.is_proved = True


class _Pool:
    """Distinct sets of columns."""

    def __init__(self) -> None:
        self._sets: list[Indices] = []
        self._keys: set[bytes] = set()
        self._row, self._column, self._sizes = as_nodes([]), as_nodes([]), as_nodes([])

    def add(self, columns: Indices) -> bool:
        """Keep the set, and tell whether it is new."""
        columns = as_nodes(np.sort(columns))
        if is_new := columns.tobytes() not in self._keys:
            self._keys.add(columns.tobytes())
            self._sets.append(columns)
        return is_new

    def sums(self, values: Floats) -> Floats:
        """The sum of the values over each set."""
        if len(self._sizes) < len(self._sets):
            self._sizes, self._column = as_nodes(map(len, self._sets)), np.concatenate(self._sets)
            self._row = row_numbers(starts_of(self._sizes))
        return np.bincount(self._row, values[self._column], len(self._sets)).astype(np.float64)

    def below(self, values: Floats, least: float) -> list[Indices]:
        """The sets over which the values sum to less than ``least``."""
        return [self._sets[row] for row in np.flatnonzero(self.sums(values) < least - _VIOLATION)]


class _Covering:
    """The tree and its callbacks. There is a column for each candidate, and a last one for slack.

    The slack meets every path set, at a cost above that of any answer. So the relaxation is always
    feasible, and a branch without answers is closed by its bound like any other.
    """

    def __init__(self, causes: Causes, evidence: Evidence, stop: Stop, any_will_do: bool) -> None:
        self._causes, self._evidence, self._any_will_do = causes, evidence, any_will_do
        self._nodes, self._rng = evidence.candidates, np.random.default_rng(causes.seed % 2**64)
        cost = causes.task.cost[self._nodes]
        self._grain, self._too_dear = grain_of(cost), 2 * float(cost.sum())
        self._paths, self._conflicts, self._stop = _Pool(), _Pool(), stop
        self._cost, self._solves, self._least_unfound = cost, 0, float(cost.min())

    def solve(self) -> bool:
        """Tell whether the list is proved. Raises ``Stopped``."""
        self._offer(self._evidence.completed(as_nodes([])))
        self._raise_bound(0.0)
        is_whole = np.append(np.ones(len(self._cost), np.bool_), False)
        objective = -np.append(self._cost, 2 * self._too_dear)
        rows = self.cuts(np.zeros(len(objective)))
        program = Program(objective, np.ones(len(objective)), is_whole, rows)
        tree = Tree(Relaxation(program), self, self._grain, self._stop)
        listing = self._listing()
        while not self.settled:
            try:
                tree.advance(SLICE)
            finally:
                self._raise_bound(-round_down(tree.bound, self._grain))
            if listing is not None and not self.settled:
                self._take_turn(listing)
        return self._is_proved

    def _listing(self) -> MinimalCutSets | None:
        causes, evidence = self._causes, self._evidence
        if causes.count == 1 or len(self._nodes) > MOST_LISTED_CANDIDATES:
            return None
        paths = PathSets(evidence.cut_set_task(), len(causes.observed.down))
        if paths.has_network:
            return None
        return MinimalCutSets(paths, causes.count, evidence.is_harmless)

    def _take_turn(self, listing: MinimalCutSets) -> None:
        """List for about as long as the tree's turn, and on for as long as that finds sets."""
        until, found_before = listing.work + _LISTING_TURN, listing.found_count
        try:
            while not listing.is_complete and listing.work < until:
                listing.advance(SLICE, self._stop)
                until += LISTING_WORK_EARNED * (listing.found_count - found_before)
                found_before = listing.found_count
                self._record(listing.cheapest()[:1])
        finally:
            self._record(listing.cheapest())
            self._raise_bound(listing.bound)

    def _raise_bound(self, least: float) -> None:
        """Record that every set which could still improve the list costs at least this."""
        self._least_unfound = max(self._least_unfound, least)
        if self._least_unfound >= self._too_dear:
            self._least_unfound = math.inf
        self._causes.bound = min(self._least_unfound, self._causes.cost)

    @property
    def _last_cost(self) -> float:
        """What a set must undercut to enter the list."""
        found = self._causes.found
        return found[-1][0] if len(found) == self._causes.count else self._too_dear

    @property
    def _is_proved(self) -> bool:
        return self._last_cost <= with_tolerance(self._least_unfound)

    @property
    def cutoff(self) -> float:
        return as_good_as(-self._last_cost)

    @property
    def settled(self) -> bool:
        return self._is_proved or (self._any_will_do and bool(self._causes.found))

    def admits(self, lower: Floats, upper: Floats) -> bool:
        return not (self._paths.below(upper, 1) or self._conflicts.below(1 - lower, 1))

    def consider(self, values: Floats, is_final: bool = False) -> None:
        rounded = (values > 0.5).astype(float)
        chosen, self._solves = self._nodes[rounded[:-1] > 0], self._solves + 1
        if not self._paths.below(rounded, 1):
            self._offer(chosen)
        elif self._solves % _SOLVES_PER_DIVE == 0:
            self._offer(self._evidence.completed(chosen))

    def cuts(self, values: Floats) -> Matrix:
        """The known rows that the values break, or else new ones."""
        slack, evidence = values[-1], self._evidence
        for threshold in _THRESHOLDS:
            if self._paths.below(values, 1 - slack) or self._conflicts.below(1 - values, 1):
                break
            above = np.flatnonzero(values[:-1] > threshold)
            chosen = self._nodes[above[np.argsort(values[above], kind="stable")]]
            for members in evidence.path_sets(chosen, self._rng):
                self._paths.add(self._nodes.searchsorted(members))
            while (conflict := evidence.conflict(chosen)) is not None:
                self._stop.check()
                self._conflicts.add(self._nodes.searchsorted(conflict))
                chosen = chosen[~np.isin(chosen, conflict)]
        rows = Rows()
        for columns in self._paths.below(values, 1 - slack):
            rows.add(np.append(columns, len(self._nodes)), -1.0, -1.0)
        for columns in self._conflicts.below(1 - values, 1):
            rows.add(columns, 1.0, len(columns) - 1)
        return rows.matrix()

    def _offer(self, chosen: Indices | None) -> None:
        """Replay a choice, and drop what it does not need."""
        if chosen is not None and (nodes := self._evidence.minimal_answer(chosen)) is not None:
            self._record([nodes])

    def _record(self, answers: list[Ints]) -> None:
        """List those of these minimal answers that are new and cheap enough."""
        causes = self._causes
        new = [nodes for nodes in answers if self._conflicts.add(self._nodes.searchsorted(nodes))]
        if new:
            found = causes.found + [(causes.task.cost_of(nodes), nodes) for nodes in new]
            causes.found = sorted(found, key=lambda item: item[0])[: causes.count]
