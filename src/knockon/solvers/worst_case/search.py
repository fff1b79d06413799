"""Annealing and enumeration, on threads of their own or by turns with the proof."""

import dataclasses
import functools
import threading

import numpy as np

from knockon.runtime.stop import Worker
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.anneal import Annealer
from knockon.solvers.worst_case.enumeration import Enumeration
from knockon.solvers.worst_case.schedule import SLICE, VISITS_PER_WORK, WORK_PER_SECOND

_FAR = 1.1
"""A bound of this many times the answer leaves room for the search to find a better one."""

_HELPER_DELAY_SECONDS, _STARTING_GAPS = 0.45, (1.5, _FAR, _FAR)
"""After each delay a helper starts if the bound is this many times the answer, or the last."""

_ANSWERS_FIRST = 5 * WORK_PER_SECOND
"""For this much work a distant proof shares its thread, even if the search has others."""

_IN_REACH, _REACH_GROWTH = 2e10, 50
"""Enumeration is tried if it takes this many edge visits, plus this many for each one so far."""

_USUAL_SHARE, _FAR_SHARE, _ENUMERATING_SHARE = 0.3, 1.0, 5.0
"""The search's work for each unit of the proof's: as a rule, if the proof is far from its end,
and if besides enumeration can finish."""

_ANNEALING_BESIDE_ENUMERATION, _LONG_ENUMERATION = 0.1, 100
"""Annealing keeps this share of a turn while enumeration needs more than this many turns."""

_WAIT_SECONDS = 0.005
"""While other threads end a short enumeration, an idle one waits: annealing is slow to compile."""


class Search:
    """The search beside one proof. With several threads it has all but this one."""

    def __init__(self, incumbent: Incumbent, seed: int, threads: int, to_enumerate: float) -> None:
        self._incumbent, self._seed, self._to_enumerate = incumbent, seed, to_enumerate
        self._annealers: dict[int, Annealer] = {}
        self._enumeration: Enumeration | None = None
        self._lock, self._visits = threading.Lock(), 0.0
        self._threads, self._helpers = threads, list[Worker]()

    def start_helpers(self) -> None:
        for number in range(len(self._helpers) + 1, self._threads):
            self._helpers.append(Worker(functools.partial(self._help, number)))

    @property
    def enumeration_work(self) -> float:
        """The work after which enumeration would have the answer."""
        return self._to_enumerate / VISITS_PER_WORK

    def take_turn(self, work: float, spent: float, proof_is_far: bool) -> None:
        """Search on the proof's thread, for a share of the ``work`` that the proof has just had."""
        share = 0.0 if self._helpers else _USUAL_SHARE
        if proof_is_far and self._enumerates:
            share = _ENUMERATING_SHARE
        elif proof_is_far and (spent < _ANSWERS_FIRST or not self._helpers):
            share = _FAR_SHARE
        if share:
            self._advance(0, VISITS_PER_WORK * share * work)

    def crossover(self) -> Task | None:
        """The task among the members of several good choices, whose best parts may fit together."""
        task = self._incumbent.task
        finds = [nodes for annealer in list(self._annealers.values()) for nodes in annealer.finds]
        if not finds:
            return None
        members, cost = (
            np.concatenate([self._incumbent.nodes, *finds]),
            np.full(len(task.cost), np.inf),
        )
        cost[members] = task.cost[members]
        return dataclasses.replace(task, cost=cost)

    def finish(self) -> None:
        """Raise what any thread raised. They end by themselves once the incumbent is stopped."""
        for helper in self._helpers:
            helper.finish(0)

    @property
    def _enumerates(self) -> bool:
        return self._to_enumerate < _IN_REACH + _REACH_GROWTH * self._visits

    def _advance(self, number: int, visits: float) -> None:
        incumbent = self._incumbent
        self._visits += visits
        if self._enumerates and not incumbent.stopped:
            with self._lock:
                self._enumeration = self._enumeration or Enumeration(incumbent)
            is_long = self._to_enumerate > _LONG_ENUMERATION * visits
            if self._enumeration.advance(visits):
                visits *= _ANNEALING_BESIDE_ENUMERATION if is_long else 0.0
            elif not is_long:
                incumbent.stop.sleep(_WAIT_SECONDS)
                return
        if visits and not incumbent.stopped:
            if number not in self._annealers:
                self._annealers[number] = Annealer(incumbent, self._seed + number)
            self._annealers[number].advance(visits)

    def _help(self, number: int) -> None:
        # Most proofs are over before compiled code could be loaded, and loading would slow them.
        incumbent = self._incumbent
        incumbent.stop.sleep(_HELPER_DELAY_SECONDS)
        for gap in _STARTING_GAPS:
            if incumbent.stopped or is_far(incumbent, gap):
                break
            incumbent.stop.sleep(_HELPER_DELAY_SECONDS)
        while not incumbent.stopped:
            self._advance(number, VISITS_PER_WORK * SLICE)


def is_far(incumbent: Incumbent, gap: float = _FAR) -> bool:
    """Whether the bound leaves room for a much better answer."""
    return incumbent.bound > gap * incumbent.cutoff


def search_until_stale(incumbent: Incumbent, seed: int, threads: int) -> None:
    """Anneal until the best choice has stood for long, measured against the size of the task."""
    count = len(incumbent.task.candidates)
    # Edge visits: enough to try a tiny task in full, and about ten seconds at most.
    stale_visits = min(1e9, 5_000 + count * (count * incumbent.task.most_members) ** 2 / 8)

    def search(seed: int) -> None:
        annealer = Annealer(incumbent, seed)
        while annealer.work < stale_visits + 2 * annealer.last_improved and not incumbent.stopped:
            annealer.advance(min(stale_visits, VISITS_PER_WORK * SLICE), planned=stale_visits)

    helpers = [Worker(functools.partial(search, seed + n)) for n in range(1, threads)]
    search(seed)
    for helper in helpers:
        helper.finish(None)
