"""Who works when: sharing one thread between the proofs, the heuristics and the search.

Work is counted, not timed, so that one thread always takes the same path. A unit of work is about
a microsecond. A limit named ``work_seconds`` counts a million such units as a second.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

from knockon.solvers.task import Incumbent, Task

WORK_PER_SECOND = 1_000_000

VISITS_PER_WORK = 80
"""The kernels count edge visits, of which a unit of work holds about this many."""

SLICE = 50_000
"""The least work between two looks at the incumbent. Shorter slices waste time on switching."""

_SLICE_SHARE = 0.05
"""Slices grow to this share of the work done, so that a long run switches ever less often."""

FIRST_WORK_SECONDS, WORK_GROWTH = 1.0, 4
"""The work limit of the first pass over many questions, and its factor from pass to pass."""

_SEARCH_DELAY = 1.0 * WORK_PER_SECOND
"""Most proofs end within this work, sooner than the search's compiled code could be loaded."""

_LEAST_SEARCH_DELAY = 0.25 * WORK_PER_SECOND
"""A short work limit halves the delay, but only down to this: loading would cost more."""

_LEAST_HEURISTIC_SECONDS = 0.05
"""A heuristic that solves a small part of the task needs this much to get anywhere."""

_RENS_SHARE, _CROSSOVER_SHARE = 0.2, 0.05
"""Each heuristic's share of the work done so far. RENS runs once, and crossover many times."""

_CROSSOVER_SPACING = 1.5
"""Crossover runs again once the work done has grown by this factor, and brought new finds."""

_SMALLER_BUDGETS_DELAY, SMALLER_BUDGET_SECONDS = 1.5 * WORK_PER_SECOND, 0.4
"""After this much work with no end in sight, smaller budgets are solved, each for this long. Their
answers fit the larger budget too, and may be out of its search's reach."""

NETWORK_SEARCH_SECONDS = 2.0
"""A search without proof first probes a supply network this long: annealing misses its cuts."""

_WORK_ON_OVERSTATED_TASK = 2.0 * WORK_PER_SECOND
"""Once a relaxed presolve is seen to overstate, its task is still a source of answers this long."""


class Proof(Protocol):
    """A method that lowers an incumbent's bound, a slice of work at a time."""

    @property
    def head_start(self) -> float:
        """The work that it may do before a proof with no head start begins."""

    @property
    def has_bound(self) -> bool:
        """Whether it has come far enough for its bound to say how hard the task is."""

    def advance(self, work: float) -> float:
        """Go on for about this much work, and tell how much it was."""

    def likely(self) -> Task | None:
        """A small part of the task that probably holds a good choice. Each is given once."""

    def narrowed(self) -> Task | None:
        """A much smaller task that holds every better choice, if starting anew on it would pay."""


class InnerSolver(Protocol):
    """The solver, as the methods that it calls see it when they hand a part of their task back."""

    work: float

    def solve_within(self, incumbent: Incumbent, task: Task, work_seconds: float) -> None: ...


def growing_work_limits(is_done: Callable[[], bool]) -> Iterator[float]:
    """Work seconds for each pass over many questions, so that no hard one holds up the rest."""
    work_seconds = FIRST_WORK_SECONDS
    while not is_done():
        yield work_seconds
        work_seconds *= WORK_GROWTH


class Schedule:
    """The turns of one attempt. ``enumeration_work`` is what trying every choice would take."""

    def __init__(
        self, proofs: Sequence[Proof], work_seconds: float, enumeration_work: float
    ) -> None:
        self._work_seconds, self._limit = work_seconds, work_seconds * WORK_PER_SECOND
        self._done, self._enumeration_work = dict.fromkeys(proofs, 0.0), enumeration_work
        self._search_delay = min(max(self._limit / 2, _LEAST_SEARCH_DELAY), _SEARCH_DELAY)
        self._last_crossover, self._has_tried_smaller = 0.0, False
        self.spent = 0.0

    @property
    def has_work_left(self) -> bool:
        return self.spent < self._limit

    def take_turn(self) -> tuple[Proof, float]:
        """Advance the proof that is furthest behind. Gives that proof and the work that it did."""
        proof = max(self._done, key=lambda proof: proof.head_start - self._done[proof])
        work = proof.advance(max(SLICE, _SLICE_SHARE * self.spent))
        self._done[proof] += work
        self.spent += work
        return proof, work

    @property
    def is_past_head_starts(self) -> bool:
        lead = max(proof.head_start for proof in self._done)
        return self.spent >= min(lead, self._enumeration_work)

    @property
    def search_is_due(self) -> bool:
        delay = min(self._search_delay, self._enumeration_work)
        return self.is_past_head_starts and self.spent >= delay

    @property
    def crossover_is_due(self) -> bool:
        return self.spent > _CROSSOVER_SPACING * self._last_crossover

    @property
    def bears_overstating(self) -> bool:
        return self.spent <= _WORK_ON_OVERSTATED_TASK

    def starts_smaller_budgets(self) -> bool:
        """True once, when it is time to try them."""
        is_due = self.spent >= _SMALLER_BUDGETS_DELAY and not self._has_tried_smaller
        self._has_tried_smaller |= is_due
        return is_due

    def start_rens(self) -> float:
        """The work seconds that RENS may take."""
        return self._heuristic_seconds(_RENS_SHARE)

    def start_crossover(self) -> float:
        """The work seconds that this crossover may take."""
        self._last_crossover = self.spent
        return self._heuristic_seconds(_CROSSOVER_SHARE)

    def _heuristic_seconds(self, share: float) -> float:
        earned = share * self.spent / WORK_PER_SECOND
        return min(self._work_seconds, _LEAST_HEURISTIC_SECONDS + earned)
