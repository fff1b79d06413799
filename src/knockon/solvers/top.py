"""Listing the best sets one by one, each time forbidding those found before."""

import dataclasses
from contextlib import suppress
from typing import Protocol, Self, TypeVar

from knockon.numerics.graphs import Indices
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.task import Task

_SHARE_WHILE_PROVING = 0.7  # of the time left, for one set, as long as all before it were proved


class SetSearch(Protocol):
    """The search for one set of a list."""

    @property
    def settled(self) -> bool:
        """Whether its set is proved to be the best that its task allows."""

    def solve(self, stop: Stop) -> None:
        """Work until it is settled, or has nothing left to try. Raises ``Stopped``."""

    def successor(self) -> Self | None:
        """The search for the next set, or ``None`` if no set can follow."""


Search = TypeVar("Search", bound=SetSearch)


def find_top(searches: list[Search], count: int, stop: Stop) -> None:
    """Solve the last search, and append and solve others until there are ``count``.

    Each gets a share of the time, so that one which resists proof leaves some for the rest. The
    list may be read from another thread meanwhile. Raises ``Stopped``.
    """
    while True:
        wanted, are_proved = count - len(searches) + 1, all(s.settled for s in searches[:-1])
        share = _SHARE_WHILE_PROVING if wanted > 1 and are_proved else 1 / wanted
        with suppress(Stopped):
            searches[-1].solve(Stop(stop.remaining * share, parent=stop))
        if wanted == 1:
            return
        stop.check()
        if (successor := searches[-1].successor()) is None:
            return
        searches.append(successor)


def forbidding(task: Task, *choices: Indices) -> Task:
    """The task in which no choice may hold all the members of one of these."""
    added = (frozenset(nodes.tolist()) for nodes in choices)
    return dataclasses.replace(task, forbidden=(*task.forbidden, *added))
