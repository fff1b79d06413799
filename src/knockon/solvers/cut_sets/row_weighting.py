"""A local search for a cheap cut set, by row weighting.

Each path set is a row that the choice must cover. The search keeps the choice cheaper than the
best known, and swaps members to cover the rows left open. A row gains weight for as long as it
stays open, which drives the search out of local optima. A choice that covers every row is run
through the cascade, and is either a better answer or yields new rows.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knockon.engine.compiled import helper, kernel
from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Ints, grouped, row_numbers, starts_of
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.worst_case.cheapest import Cheapest

Counts = NDArray[np.int64]

_VISITS_PER_CALL = 1_000_000  # a few milliseconds, after which the clock is looked at
_VISITS_PER_MICROSECOND = 200
_SORTED_PER_MICROSECOND = 15
_OFFER_WORK = 50  # microseconds for each member, to check whether it is needed
_LONGEST_TABU = 3  # steps for which a dropped member may not return; the length is drawn at random
_STEPS_TO_FORGET, _SHARE_REMEMBERED = 10_000, 0.3  # sooner would lose what the weights have learnt
_MODULUS, _MULTIPLIER = 2**31 - 1, 48_271  # Lehmer's generator, whose products fit in 64 bits

_STEP, _RANDOM, _SIZE, _OPEN = range(4)


class _Rows(NamedTuple):
    """The members of each row, and the rows of each candidate."""

    start: Ints
    members: Ints
    covered_start: Ints
    covered: Ints
    cost: Floats


class _Choice(NamedTuple):
    """``chosen`` and ``open`` are lists, whose lengths stand in ``counters``.

    ``loss`` is the weight of the rows that a member alone covers. ``coverers`` is the exclusive or
    of the members that cover a row, and so names the member where there is just one.
    """

    chosen: Ints
    loss: Counts
    moved_at: Counts
    weight: Counts
    cover_count: Ints
    coverers: Ints
    open: Ints
    open_place: Ints
    counters: Counts


class RowWeighting:
    """Offers the cut sets that it finds to ``cheapest``, and looks only for cheaper ones."""

    def __init__(self, paths: PathSets, cheapest: Cheapest, seed: int) -> None:
        self._paths, self._cheapest = paths, cheapest
        self._moved_at, self._weight = np.zeros(len(paths.cost), np.int64), np.zeros(0, np.int64)
        self._counters = np.array([0, 1 + seed % (_MODULUS - 1), 0, 0], np.int64)
        self._chosen, self._own_work = as_nodes([]), 0.0

    @property
    def work(self) -> float:
        """The effort so far, roughly in microseconds."""
        return self._own_work + self._paths.work

    def advance(self, work_limit: float, stop: Stop) -> None:
        """Search until that much work has passed with no better answer. Raises ``Stopped``."""
        cheapest, until = self._cheapest, self.work + work_limit
        cheapest.start()
        while not cheapest.settled and self._complete(until, stop):
            before = cheapest.cost
            cheapest.offer(self._paths.candidates[self._chosen])
            self._own_work += _OFFER_WORK * len(self._chosen)
            if cheapest.cost < before:
                until = self.work + work_limit
            else:  # perhaps it is forbidden, so the search must move on
                dropped = self._chosen[self._counters[_RANDOM] % len(self._chosen)]
                self._chosen = self._chosen[self._chosen != dropped]
                self._moved_at[dropped] = self._counters[_STEP] + _LONGEST_TABU
            if cheapest.settled or not self._cover_known_rows(cheapest.worth_finding, until, stop):
                return

    def _complete(self, until: float, stop: Stop) -> bool:
        """Add a member of each path set that the choice misses, until it is a cut set."""
        paths, chosen = self._paths, self._chosen
        while (missed := paths.missed_by(chosen, stop)) is not None:
            if len(missed) == 0 or self.work >= until:
                return False
            self._chosen = chosen = np.append(chosen, missed[np.argmin(paths.cost[missed])])
        return len(chosen) > 0

    def _cover_known_rows(self, limit: float, until: float, stop: Stop) -> bool:
        rows, choice = self._arrays()
        if not np.logical_or.reduceat(rows.cost[rows.members] <= limit, rows.start[:-1]).all():
            return False
        chosen, is_covered = self._chosen, False
        while not is_covered and self.work < until:
            stop.check()
            search = kernel(_search, min(until - self.work, 20 * len(rows.members) ** 1.5))
            self._own_work += search(rows, choice, chosen, limit) / _VISITS_PER_MICROSECOND
            self._chosen, chosen = choice.chosen[: choice.counters[_SIZE]].copy(), chosen[:0]
            is_covered = choice.counters[_OPEN] == 0
        return is_covered

    def _arrays(self) -> tuple[_Rows, _Choice]:
        """All rows known, and an empty choice that remembers their weights."""
        found, cost = self._paths.found, self._paths.cost
        start, members = starts_of(as_nodes(map(len, found))), np.concatenate(found)
        self._own_work += len(members) / _SORTED_PER_MICROSECOND
        self._weight = np.pad(self._weight, (0, len(found) - len(self._weight)), constant_values=1)
        self._counters[[_SIZE, _OPEN]] = 0, len(found)
        choice = _Choice(
            chosen=np.zeros(len(cost), np.int32),
            loss=np.zeros(len(cost), np.int64),
            moved_at=self._moved_at,
            weight=self._weight,
            cover_count=np.zeros(len(found), np.int32),
            coverers=np.zeros(len(found), np.int32),
            open=np.arange(len(found), dtype=np.int32),
            open_place=np.arange(len(found), dtype=np.int32),
            counters=self._counters,
        )
        return _Rows(start, members, *grouped(len(cost), members, row_numbers(start)), cost), choice


def _search(rows: _Rows, choice: _Choice, first: Ints, limit: float) -> int:
    """Kernel: add ``first``, then swap until no row is open, or for a while. Gives the visits."""
    for member in first:
        _add(rows, choice, member)
    visits = _drop_down_to(rows, choice, limit, -1)
    while choice.counters[_OPEN] and visits < _VISITS_PER_CALL:
        choice.counters[_STEP] += 1
        row = choice.open[_random(choice, choice.counters[_OPEN])]
        member, scanned = _best_to_add(rows, choice, row, limit)
        _add(rows, choice, member)
        visits += scanned + _drop_down_to(rows, choice, limit, member) + choice.counters[_OPEN]
        for place in range(choice.counters[_OPEN]):
            choice.weight[choice.open[place]] += 1
        if choice.counters[_STEP] % _STEPS_TO_FORGET == 0:
            _forget(choice)
    return visits


@helper
def _forget(choice: _Choice) -> None:
    """Shrink the weights. Else they grow until adding one no longer moves the search."""
    for place in range(choice.counters[_SIZE]):
        choice.loss[choice.chosen[place]] = 0
    for row in range(len(choice.weight)):
        choice.weight[row] = 1 + int(choice.weight[row] * _SHARE_REMEMBERED)
        if choice.cover_count[row] == 1:
            choice.loss[choice.coverers[row]] += choice.weight[row]


@helper
def _random(choice: _Choice, count: int) -> int:
    choice.counters[_RANDOM] = choice.counters[_RANDOM] * _MULTIPLIER % _MODULUS
    return choice.counters[_RANDOM] % count  # type: ignore[no-any-return]


@helper
def _best_to_add(rows: _Rows, choice: _Choice, row: int, limit: float) -> tuple[int, int]:
    """The member that covers the most open weight for its cost; among equals the longest unmoved.

    One that was dropped a moment ago is taken only if the row has no other.
    """
    best, most, visits = -1, -1.0, 0
    recent = choice.counters[_STEP] - 1 - _random(choice, _LONGEST_TABU)
    for position in range(rows.start[row], rows.start[row + 1]):
        member, gain = rows.members[position], 0
        if rows.cost[member] > limit:
            continue
        if choice.moved_at[member] < recent:
            for edge in range(rows.covered_start[member], rows.covered_start[member + 1]):
                other = rows.covered[edge]
                gain += choice.weight[other] * (choice.cover_count[other] == 0)
        visits += 2 + rows.covered_start[member + 1] - rows.covered_start[member]
        rate = gain / rows.cost[member]
        if rate > most or (rate == most and choice.moved_at[member] < choice.moved_at[best]):
            best, most = member, rate
    return best, visits


@helper(inline=False)
def _drop_down_to(rows: _Rows, choice: _Choice, limit: float, newest: int) -> int:
    """Drop the members that are missed the least for their cost, until the rest fit the limit."""
    visits = 0
    while True:
        spent, weakest, least, oldest = 0.0, -1, np.inf, 0
        for place in range(choice.counters[_SIZE]):
            member = choice.chosen[place]
            spent += rows.cost[member]
            rate, moved_at = choice.loss[member] / rows.cost[member], choice.moved_at[member]
            if member != newest and (rate < least or (rate == least and moved_at < oldest)):
                weakest, least, oldest = place, rate, moved_at
        visits += 10 + choice.counters[_SIZE]
        if weakest < 0 or (spent <= limit and least > 0):
            return int(visits)
        visits += 2 * _drop(rows, choice, weakest)


@helper(inline=False)
def _add(rows: _Rows, choice: _Choice, member: int) -> None:
    choice.chosen[choice.counters[_SIZE]] = member
    choice.counters[_SIZE] += 1
    choice.moved_at[member] = choice.counters[_STEP]
    for edge in range(rows.covered_start[member], rows.covered_start[member + 1]):
        row = rows.covered[edge]
        if choice.cover_count[row] == 0:
            choice.loss[member] += choice.weight[row]
            choice.counters[_OPEN] -= 1
            last, place = choice.open[choice.counters[_OPEN]], choice.open_place[row]
            choice.open[place], choice.open_place[last] = last, place
        elif choice.cover_count[row] == 1:
            choice.loss[choice.coverers[row]] -= choice.weight[row]
        choice.cover_count[row] += 1
        choice.coverers[row] ^= member


@helper
def _drop(rows: _Rows, choice: _Choice, place: int) -> int:
    """Drop the member at this place in the list. Gives the number of its rows."""
    member = choice.chosen[place]
    choice.counters[_SIZE] -= 1
    choice.chosen[place] = choice.chosen[choice.counters[_SIZE]]
    choice.loss[member], choice.moved_at[member] = 0, choice.counters[_STEP]
    first, end = rows.covered_start[member], rows.covered_start[member + 1]
    for edge in range(first, end):
        row = rows.covered[edge]
        choice.cover_count[row] -= 1
        choice.coverers[row] ^= member
        if choice.cover_count[row] == 0:
            choice.open[choice.counters[_OPEN]] = row
            choice.open_place[row] = choice.counters[_OPEN]
            choice.counters[_OPEN] += 1
        elif choice.cover_count[row] == 1:
            choice.loss[choice.coverers[row]] += choice.weight[row]
    return end - first  # type: ignore[no-any-return]
