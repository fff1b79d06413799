"""Playing a schedule out on the whole model. Every reported figure comes from here."""

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from knockon.analyses.restore.question import Question
from knockon.engine.recovery import Outage, phases_of
from knockon.engine.simulator import Simulator
from knockon.engine.timed.clockwork import TICKS_PER_HOUR, ticks_of
from knockon.numerics.graphs import Bools, Floats, Indices


@dataclass(frozen=True)
class Schedule:
    """For each job of a question: its crew within its pool, from 0, and its ticks."""

    crew: Indices
    start: Floats
    end: Floats


@dataclass(frozen=True)
class Spells:
    """``entity[i]`` is down from hour ``start[i]`` until ``end[i]``. It may have several spells."""

    entity: Indices
    start: Floats
    end: Floats

    def only(self, rows: Bools) -> "Spells":
        return Spells(self.entity[rows], self.start[rows], self.end[rows])

    def hours(self, within: float | None) -> Floats:
        """The length of each spell, as far as it counts."""
        end = self.end if within is None else np.minimum(self.end, within)
        return np.maximum(end - self.start, 0)

    def area(self, weight: Floats, within: float | None) -> float:
        return math.fsum((weight[self.entity] * self.hours(within)).tolist())

    def impacts(self, weight: Floats, hours: Floats) -> Floats:
        """The impact from each of these hours on. They are in order, and hold every change."""
        first, last = np.searchsorted(hours, self.start), np.searchsorted(hours, self.end)
        weights = weight[self.entity]
        # Running sums of floats would leave rounding noise behind, so these are whole numbers.
        ratios = [value.as_integer_ratio() for value in weights.tolist()]
        scale = max((below for _, below in ratios), default=1)
        changes = [0] * len(hours)
        for (above, below), down, up in zip(ratios, first.tolist(), last.tolist(), strict=True):
            changes[down] += above * (scale // below)
            changes[up] -= above * (scale // below)
        return np.array([total / scale for total in itertools.accumulate(changes)])


def ticks_needed(question: Question) -> Floats:
    return np.array([ticks_of(hours) for hours in question.hours.tolist()], np.float64)


def schedule_of(question: Question, order: Indices) -> Schedule:
    """Each crew, as soon as it is free, takes the next job of its pool in this order."""
    count, ticks = len(question.damaged), ticks_needed(question)
    crew, start = np.zeros(count, np.int32), np.zeros(count)
    free = [[(0.0, number) for number in range(min(p.crews, count))] for p in question.pools]
    for job in order.tolist():
        crews = free[question.pool[job]]
        start[job], crew[job] = moment, number = crews[0]
        heapq.heapreplace(crews, (moment + ticks.item(job), number))
    return Schedule(crew, start, start + ticks)


def spells_of(outage: Outage, entities: int, schedule: Schedule) -> Spells:
    """When each entity is down, but for those that fail with no damage too."""
    counts = ~Simulator(outage.circuit).failed & (np.arange(len(outage.circuit.weight)) < entities)
    since, until = np.zeros(entities), np.full(entities, -1.0)
    closed: list[tuple[Indices, Floats, Floats]] = []
    for start, nodes, end in phases_of(outage, schedule.end):
        down = nodes[counts[nodes]]
        anew = down[until[down] < start]
        closed.append((anew, since[anew], until[anew]))
        since[anew], until[down] = start, end[counts[nodes]]
    closed.append((np.arange(entities), since, until))
    entity, since, until = map(np.concatenate, zip(*closed, strict=True))
    return Spells(entity, since / TICKS_PER_HOUR, until / TICKS_PER_HOUR).only(until > 0)
