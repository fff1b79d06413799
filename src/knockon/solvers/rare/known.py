"""The minimal cut sets found so far, and the chance that one of them happens."""

import math
from collections.abc import Iterable

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import Circuit, size_of
from knockon.engine.compiled import helper, kernel
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints, grouped, row_numbers, starts_of
from knockon.solvers.rare.scenarios import Scenarios, drawn
from knockon.solvers.rare.system import Cut


class Shrinker:
    """Finds a minimal cut set among events that fail the target of a circuit."""

    def __init__(self, circuit: Circuit, target: int) -> None:
        self._simulator, self._target = Simulator(circuit), target

    def cut_in(self, events: Indices) -> Cut:
        """Earlier events are preferred. The cut set is replayed as it is found."""
        simulator, events = self._simulator, as_nodes(events)
        shrink = kernel(_shrink, 100 * size_of(simulator.circuit))
        count = shrink(simulator.circuit, simulator.state, simulator.top, self._target, events)
        return tuple(sorted(events[len(events) - count :].tolist()))


def _shrink(circuit: Circuit, state: spread.State, intact: int, target: int, events: Ints) -> int:
    """Kernel: move a minimal cut set to the end of ``events``, and give its size.

    Events fail in order until the target does. The last of them is needed, and the rest is
    searched again with that one failed from the start.
    """
    kept, count = intact, 0
    while not state.failed[target]:
        top, last = kept, -1
        while not state.failed[target] and last + 1 < len(events) - count:
            last += 1
            top = spread.spread(circuit, state, top, spread.mark(state, events[last], top))
        assert state.failed[target], "a scenario failed the target, but its replay did not"
        spread.undo(circuit, state, kept, top)
        count += 1
        needed = events[last]
        events[last], events[len(events) - count] = events[len(events) - count], needed
        kept = spread.spread(circuit, state, kept, spread.mark(state, needed, kept))
    spread.undo(circuit, state, intact, kept)
    return count


class Cover:
    """Some cut sets. A scenario is covered if it holds one of them."""

    def __init__(self, cuts: Iterable[Cut], chances: Floats) -> None:
        listed = list(cuts)
        start = starts_of(as_nodes(map(len, listed)))
        self._cuts = Scenarios(start, as_nodes(event for cut in listed for event in cut))
        self._chances, members = chances, self._cuts.events
        logarithms = np.add.reduceat(np.log(chances)[members], start[:-1])
        self._scale = math.exp(logarithms.max())
        self._summed = np.cumsum(np.exp(logarithms - logarithms.max()))
        # Each cut set is looked up by the member that the fewest others share.
        rarest_first = np.lexsort((np.bincount(members)[members], row_numbers(start)))
        keys = members[rarest_first[start[:-1]]]
        self._by_key = Scenarios(*grouped(len(chances), keys, np.arange(len(listed))))

    def counts(self, scenarios: Scenarios, more: Scenarios, rows: Indices) -> Ints:
        """How many of the cut sets each scenario holds, together with its row of ``more``."""
        counts, marks = np.zeros(scenarios.size, np.int32), np.zeros(len(self._chances), np.int32)
        members, count = np.zeros_like(marks), kernel(_count_held, scenarios.work + more.work)
        count(self._cuts, self._by_key, scenarios, more, as_nodes(rows), marks, members, counts)
        return counts

    def chance(self, size: int, generator: np.random.Generator) -> float:
        """Karp and Luby's unbiased estimate of the chance that a scenario is covered.

        Each sample picks a cut set by its chance and fails it. The sum of all their chances
        counts a scenario once for each cut set in it, so the sample is divided by that number.
        """
        picks = (np.arange(size) + generator.random()) * (self._summed[-1] / size)
        forced = np.minimum(np.searchsorted(self._summed, picks, "right"), len(self._summed) - 1)
        counts = self.counts(drawn(self._chances, size, generator), self._cuts, forced)
        return self._scale * float(self._summed[-1] * np.mean(1 / counts))


@helper
def _gather(rows: Scenarios, row: int, mark: int, marks: Ints, members: Ints, count: int) -> int:
    for position in range(rows.start[row], rows.start[row + 1]):
        if marks[rows.events[position]] != mark:
            marks[rows.events[position]] = mark
            members[count] = rows.events[position]
            count += 1
    return count


def _count_held(
    cuts: Scenarios,
    by_key: Scenarios,
    scenarios: Scenarios,
    more: Scenarios,
    rows: Ints,
    marks: Ints,
    members: Ints,
    counts: Ints,
) -> None:
    """Kernel: ``Cover.counts``."""
    for number in range(len(counts)):
        mark = number + 1
        size = _gather(scenarios, number, mark, marks, members, 0)
        size = _gather(more, rows[number], mark, marks, members, size)
        for member in range(size):
            for entry in range(by_key.start[members[member]], by_key.start[members[member] + 1]):
                cut = by_key.events[entry]
                position, end = cuts.start[cut], cuts.start[cut + 1]
                while position < end and marks[cuts.events[position]] == mark:
                    position += 1
                if position == end:
                    counts[number] += 1
