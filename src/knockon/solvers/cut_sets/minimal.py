"""Listing the minimal cut sets in order of cost.

A pass visits every minimal set, up to some cost, that meets all the path sets known. It follows
the MMCS algorithm of Murakami and Uno, on Python's integers as sets of bits. Each such set is run
through the cascade, and is either a minimal cut set or yields a new path set. A pass that needs no
new path set has missed nothing: any minimal cut set within its cost holds one of the sets visited,
which were all cut sets, and so is one of them. The next pass then allows a higher cost.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Ints
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.dearest import dearest_minimal
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.task import TOLERANCE, with_tolerance

_LEAST_GROWTH = 1.15  # of the cost from pass to pass, where sets have many different costs
_ROWS_COMPARED = 8  # open path sets among which the search takes the one with the fewest choices
_STEP_WORK, _BITS_PER_MICROSECOND = 1.0, 8_000  # what an operation on a set of bits takes


class _Branch(NamedTuple):
    """A choice, and the candidates that may still be added to it.

    ``alone`` holds, for each member, the path sets that it alone meets; a member with none would
    be needless. ``met`` holds all that are met. Both cover only the first ``known`` path sets.
    """

    members: tuple[int, ...]
    cost: float
    free: int
    alone: list[int]
    met: int
    known: int


class MinimalCutSets:
    """The ``count`` cheapest minimal cut sets, among those whose nodes ``admits`` accepts.

    Every such set that costs less than ``bound`` has been found, or else ``count`` cheaper ones.
    """

    def __init__(
        self, paths: PathSets, count: int, admits: Callable[[Ints], bool] = lambda nodes: True
    ) -> None:
        self._paths, self._count, self._admits = paths, count, admits
        self.bound, self._own_work = 0.0, 0.0
        # Bit i stands for the candidate with the i-th lowest cost, so the lowest bit is cheapest.
        self._candidate = np.argsort(paths.cost, kind="stable")
        self._bit = np.argsort(self._candidate)
        self._cost: list[float] = paths.cost[self._candidate].tolist()
        self._rows: list[int] = []
        self._rows_of = [0] * len(self._cost)
        self._dearest = with_tolerance(dearest_minimal(paths)) if count > 1 else math.inf
        self._seen: set[frozenset[int]] = set()
        self._found: list[tuple[float, list[int]]] = []
        self._lowest_costs: list[float] = []  # a heap, of negated values
        self._stack: list[Iterator[_Branch]] = []
        self._ceiling, self._least_beyond, self._rows_before = 0.0, math.inf, 0

    @property
    def work(self) -> float:
        """The effort so far, roughly in microseconds."""
        return self._own_work + self._paths.work

    @property
    def found_count(self) -> int:
        return len(self._lowest_costs)

    @property
    def is_complete(self) -> bool:
        return self.bound == math.inf or self.bound > self._worth_finding

    def cheapest(self) -> list[Ints]:
        """The cheapest sets found so far, in order, as nodes."""
        return [as_nodes(nodes) for _, nodes in sorted(self._found.copy())[: self._count]]

    def advance(self, work_limit: float, stop: Stop) -> None:
        """Go on until the list is complete, or for that much work. Raises ``Stopped``."""
        until = self.work + work_limit
        while not self.is_complete and self.work < until:
            stop.check()
            if not self._stack:
                self._begin_pass()
            elif (branch := next(self._stack[-1], None)) is not None:
                try:
                    self._visit(branch, stop)
                except BaseException:
                    self._stack.clear()  # the pass has a gap, and must begin again
                    raise
            else:
                self._stack.pop()
                if not self._stack and len(self._rows) == self._rows_before:
                    is_last = self._least_beyond > self._dearest
                    self.bound = math.inf if is_last else self._least_beyond
                    self._ceiling = min(
                        max(self.bound, self._ceiling * _LEAST_GROWTH), self._dearest
                    )

    @property
    def _worth_finding(self) -> float:
        """The highest cost at which another set would still improve the list."""
        if len(self._lowest_costs) < self._count:
            return math.inf
        return -self._lowest_costs[0] * (1 - TOLERANCE / 2) or -1.0

    def _begin_pass(self) -> None:
        """Number the path sets anew, the shortest first, as those make the fewest branches."""
        self._rows, self._rows_of = [], [0] * len(self._cost)
        for path in sorted(self._paths.found, key=len):
            self._add_row(path)
        self._least_beyond, self._rows_before = math.inf, len(self._rows)
        self._stack.append(iter([_Branch((), 0.0, (1 << len(self._cost)) - 1, [], 0, 0)]))

    def _add_row(self, path: Ints) -> None:
        row, mark = 0, 1 << len(self._rows)
        for member in self._bit[path].tolist():
            row |= 1 << member
            self._rows_of[member] |= mark
        self._rows.append(row)
        self._spend(len(path) // 4)

    def _visit(self, branch: _Branch, stop: Stop) -> None:
        if branch.known < len(self._rows):
            branch = self._brought_up_to_date(branch)
        if branch.met.bit_count() == len(self._rows):
            if self._is_cut_set(branch.members, stop):
                return
            branch = self._brought_up_to_date(branch)
        choices, least = self._choices(branch)
        if not self._is_too_dear(least):
            self._stack.append(self._children(branch, choices))

    def _is_cut_set(self, members: tuple[int, ...], stop: Stop) -> bool:
        """Keep the set if it is one, or else the path set that shows that it is not."""
        if (key := frozenset(members)) in self._seen:
            return True
        chosen = self._candidate[list(members)]
        if (missed := self._paths.missed_by(chosen, stop)) is not None:
            self._add_row(missed)
            return False
        self._seen.add(key)
        if self._admits(nodes := np.sort(self._paths.candidates[chosen])):
            cost = math.fsum(self._cost[member] for member in members)
            self._found.append((cost, nodes.tolist()))
            is_full = len(self._lowest_costs) == self._count
            (heapq.heappushpop if is_full else heapq.heappush)(self._lowest_costs, -cost)
        return True

    def _brought_up_to_date(self, branch: _Branch) -> _Branch:
        met = twice = 0
        for member in branch.members:
            twice |= met & self._rows_of[member]
            met |= self._rows_of[member]
        alone = [self._rows_of[member] & ~twice for member in branch.members]
        self._spend(len(alone))
        return branch._replace(alone=alone, met=met, known=len(self._rows))

    def _choices(self, branch: _Branch) -> tuple[int, float]:
        """The free members of an open path set, and the least that a cut set from here can cost.

        Open path sets that have no free member in common each need one of their own.
        """
        unmet = apart = branch.met ^ ((1 << len(self._rows)) - 1)
        fewest, steps = self._rows[_lowest(unmet)] & branch.free, 0
        while unmet and steps < _ROWS_COMPARED:
            choices = self._rows[_lowest(unmet)] & branch.free
            fewest = choices if choices.bit_count() < fewest.bit_count() else fewest
            unmet, steps = unmet & (unmet - 1), steps + 1
        least, choices = branch.cost, fewest
        most = min(self._ceiling, self._worth_finding)
        while choices:
            least += self._cost[_lowest(choices)]
            if least > most:
                break
            for member in _bits(choices):
                apart &= ~self._rows_of[member]
                steps += 1
            if not apart:
                break
            choices = self._rows[_lowest(apart)] & branch.free
        self._spend(steps)
        return fewest, least if choices else math.inf

    def _children(self, branch: _Branch, choices: int) -> Iterator[_Branch]:
        """Each child adds one of the choices, and may not add those of the children before it."""
        free = branch.free
        for member in _bits(choices):
            if self._is_too_dear(cost := branch.cost + self._cost[member]):
                return
            free ^= 1 << member
            rows = self._rows_of[member]
            alone = [own & ~rows for own in branch.alone]
            self._spend(1 + len(alone) // 2)
            if all(alone):
                alone.append(rows & ~branch.met)
                members = (*branch.members, member)
                yield _Branch(members, cost, free, alone, branch.met | rows, branch.known)

    def _is_too_dear(self, cost: float) -> bool:
        if cost <= min(self._ceiling, self._worth_finding) and cost < math.inf:
            return False
        self._least_beyond = min(self._least_beyond, cost)
        return True

    def _spend(self, steps: int) -> None:
        bits = len(self._rows) + len(self._cost)
        self._own_work += (1 + steps) * (_STEP_WORK + bits / _BITS_PER_MICROSECOND)


def _lowest(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def _bits(bits: int) -> Iterator[int]:
    while bits:
        yield _lowest(bits)
        bits &= bits - 1
