"""The worst impact for one whole budget after another, on one presolve and one set of cuts."""

import dataclasses
import itertools
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from knockon.engine.simulator import Simulator, as_nodes
from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Indices, Ints
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.idle import without_idle
from knockon.solvers.task import TOLERANCE, Incumbent, Task, as_good_as, with_tolerance
from knockon.solvers.worst_case.cheapest import Cheapest
from knockon.solvers.worst_case.schedule import FIRST_WORK_SECONDS, WORK_GROWTH
from knockon.solvers.worst_case.solver import Settings, Solver

_HEADROOM = 4


class Found(NamedTuple):
    nodes: Ints
    impact: float
    bound: float

    @property
    def is_proved(self) -> bool:
        return self.bound <= as_good_as(self.impact)


class Sweep:
    """``found[k]`` is the best answer for the budget ``k``. It can be pickled and resumed.

    It passes over all budgets with a low work limit, and then returns to the unproved with more.
    Where all weights and costs are 1, one more unit of budget always buys one more entity, so the
    impact less the budget never falls. It is greatest where everything fails, and the sweep ends
    at the first budget that matches that.
    """

    def __init__(
        self, task: Task, arrays: Arrays, max_k: float, settings: Settings, last: Indices
    ) -> None:
        """Node ``last[v]`` tells whether entity ``v`` has failed."""
        self._task, self._max_k, self._settings = task, max_k, settings
        self._solver = Solver(settings, _HEADROOM)
        self.is_unit = bool((arrays.weight == 1).all() and (arrays.cost == 1).all())
        simulator = Simulator(task.circuit)
        self.found = [Found(as_nodes([]), simulator.impact, simulator.impact)]
        self.ceiling = simulator.run(task.candidates)
        counted = np.zeros(len(task.cost))
        counted[last] = 1.0
        self._everything = Cheapest(
            dataclasses.replace(task, circuit=task.circuit._replace(weight=counted)),
            goal=int(simulator.failed[last].sum()),
            grain=1.0,
        )
        self._work_seconds, self._next_k = FIRST_WORK_SECONDS / WORK_GROWTH**2, 0

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_solver": Solver(self._settings, _HEADROOM)}

    @property
    def total_k(self) -> int | None:
        """The least budget that fails all that can fail, once it is proved."""
        return round(self._everything.cost) if self._everything.settled else None

    @property
    def last_k(self) -> float:
        """The end of the curve, or infinity while that is not known."""
        return min(self._max_k, math.inf if self.total_k is None else self.total_k)

    @property
    def straight_from(self) -> int | None:
        """The first budget found from which each further unit is sure to add exactly one entity."""
        if self.is_unit and self.total_k is not None:
            for k, found in enumerate(self.found):
                if found.impact - k >= self.ceiling - self.total_k:
                    return k
        return None

    @property
    def threshold_k(self) -> int | None:
        k = self.straight_from
        return k if not k or self.found[k - 1].bound < self.found[k].impact - 1 else None

    @property
    def is_complete(self) -> bool:
        return next(self._open_budgets(0), None) is None and self.last_k < math.inf

    def known_at(self, k: int) -> Found | None:
        """The answer for this budget, if it was tried or is enough to fail everything."""
        nodes, cost = self._everything.answer
        found = self.found[k] if k < len(self.found) else None
        if nodes is not None and cost <= k and not (found and found.is_proved):
            return Found(nodes, self.ceiling, self.ceiling)
        return found

    def bound_at(self, k: int) -> float:
        """A bound that takes no search."""
        if self.is_unit:
            return min(self.ceiling, self.ceiling - math.ceil(self._everything.bound) + k)
        return self.ceiling

    def advance(self, stop: Stop, seconds: float) -> None:
        """Go on for about this long. It pauses only between attempts, which keeps it repeatable."""
        pause = time.perf_counter() + seconds
        with suppress(Stopped):
            if self._next_k == 0:
                self._start_pass(stop)
            while not self.is_complete and time.perf_counter() < pause:
                stop.check()
                k = next(self._open_budgets(self._next_k), None)
                if k is None:
                    self._work_seconds, self._next_k = self._work_seconds * WORK_GROWTH, 0
                    self._start_pass(stop)
                else:
                    self._attempt(k, stop)
                    self._next_k = k + 1

    def _start_pass(self, stop: Stop) -> None:
        # A curve that ends at a given budget does not wait long for a figure beyond its end.
        if self._work_seconds <= FIRST_WORK_SECONDS or self._max_k == math.inf:
            self._everything.narrow(Solver(self._settings), stop, self._work_seconds / 2)
        self._next_k = 1

    def _open_budgets(self, first: int) -> Iterator[int]:
        straight = self.straight_from
        last = min(self.last_k, self._everything.cost, math.inf if straight is None else straight)
        for k in itertools.takewhile(lambda k: k <= last, itertools.count(first)):
            if k >= len(self.found) or not self.found[k].is_proved:
                yield k

    def _attempt(self, k: int, stop: Stop) -> None:
        before, task = self.found[k - 1], dataclasses.replace(self._task, budget=with_tolerance(k))
        if k == len(self.found):
            self.found.append(before._replace(bound=self.bound_at(k)))
        same = dataclasses.replace(self._task, budget=with_tolerance(k - 1))
        if before.is_proved and (before.impact == self.ceiling or _buys_no_more(task, same)):
            self.found[k] = before
            return
        incumbent = Incumbent(task, stop)
        incumbent.tighten(min(self.found[k].bound, self.bound_at(k)))
        incumbent.offer_topped_up(before.nodes)
        incumbent.offer(self.found[k].nodes)
        if self._everything.nodes is not None:
            incumbent.offer(self._everything.nodes)
        try:
            self._solver.solve(incumbent, self._work_seconds)
        finally:
            nodes, impact = incumbent.answer
            self.found[k] = Found(without_idle(task.circuit, nodes), impact, incumbent.bound)
            if incumbent.bound < self.ceiling * (1 - TOLERANCE):
                self._everything.rule_out(k)
            elif impact == self.ceiling:
                self._everything.offer(nodes)


def _buys_no_more(larger: Task, smaller: Task) -> bool:
    return larger.spendable <= smaller.budget
