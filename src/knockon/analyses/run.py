"""What the searching analyses share: their options, and posing a model as a task."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from knockon.analyses.ignored import is_spared
from knockon.engine.circuit import Circuit
from knockon.engine.timed.unrolling import unroll_with_families
from knockon.errors import InputError, Problem
from knockon.model.model import Model
from knockon.model.selection import Groups, selected
from knockon.numerics.graphs import Indices
from knockon.results import Progress, ProgressCallback, Status, number_text
from knockon.runtime.stop import Stop, supervise, thread_count
from knockon.solvers.task import Task, with_tolerance
from knockon.solvers.worst_case.solver import Settings


class Run:
    """One call of a search: its clock, its settings and its progress callback."""

    def __init__(
        self, time_limit: float, seed: int, threads: int | None, progress: ProgressCallback | None
    ) -> None:
        self.stop = Stop(time_limit)
        self.settings = Settings(seed=seed, threads=thread_count(threads))
        self._progress = progress

    def supervise(self, work: Callable[[], object], state: Callable[[], Progress]) -> None:
        """Do the work until it ends, the time is up or Ctrl-C comes; report on it meanwhile."""
        supervise(work, self.stop, lambda: self._progress and self._progress(state()))

    def status(self, is_proved: bool) -> Status:
        return "optimal" if is_proved else self.stop.reason


@contextmanager
def noting(problems: list[Problem]) -> Iterator[None]:
    """Keep the problems of one check, so that the next is made too."""
    try:
        yield
    except InputError as error:
        problems += error.problems


def check_budget(name: str, value: float) -> float:
    if isinstance(value, str) or not value >= 0:
        raise InputError(Problem(f"{name} is {value!r}", "Use a number of at least 0."))
    return float(value)


def check_count(name: str, value: int | None, least: int) -> None:
    if value is not None and not (least <= value < math.inf and value == int(value)):
        raise InputError(Problem(f"{name} is {value}", f"Use a whole number of at least {least}."))


def task_of(
    model: Model,
    k: float,
    only: Groups = None,
    circuit: Circuit | None = None,
    *,
    exclude: Groups = None,
    within: float | None = None,
) -> Task:
    """The worst failures within the budget ``k``, among the entities that a search may choose."""
    if circuit is None:
        return timed_task_of(model, k, only, exclude, within)[0]
    arrays = model.arrays
    may_choose = selected(model, only, exclude) & ~is_spared(arrays)
    cost = np.full(len(circuit.weight), math.inf)
    cost[: len(model)] = np.where(may_choose, arrays.cost, math.inf)
    return Task(circuit, cost, with_tolerance(k))


def timed_task_of(
    model: Model, k: float, only: Groups, exclude: Groups, within: float | None
) -> tuple[Task, Indices]:
    """``task_of``, and the node that tells of each entity whether it has failed by that time."""
    (circuit, last), families = unroll_with_families(model.arrays, within)
    task = task_of(model, k, only, circuit, exclude=exclude)
    return dataclasses.replace(task, families=families), last


def unproved_text(status: Status, claim: str, bound: float) -> str:
    """The sentence for an answer without proof, such as: no set exceeds 12."""
    why = {"time_limit": "the time ran out", "interrupted": "interrupted"}.get(
        status, "search only"
    )
    return f"Not proved ({why}): {claim} {number_text(bound)}."
