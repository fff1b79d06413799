"""Many sets of failed events at once: drawing them, thinning them and testing them."""

from typing import NamedTuple

import numpy as np

from knockon.engine.bitparallel.batches import Listed, run_batch, setup_of
from knockon.engine.circuit import Circuit
from knockon.engine.compiled import kernel
from knockon.numerics.graphs import Bools, Floats, Indices, Ints, starts_of
from knockon.runtime.stop import Stop

_ALMOST_ONE = 1 - 2**-53
_EXPECTED_BATCHES = 200  # like the one at hand, when deciding whether to compile


class Scenarios(NamedTuple):
    """In scenario ``i`` the events ``events[start[i]:start[i + 1]]`` happen."""

    start: Ints
    events: Ints

    @property
    def size(self) -> int:
        return len(self.start) - 1

    def row(self, number: int) -> Ints:
        return self.events[self.start[number] : self.start[number + 1]]

    @property
    def work(self) -> float:
        """The edge visits of a whole run of passes over scenarios like these."""
        return _EXPECTED_BATCHES * (self.size + len(self.events))


class Tester:
    """Runs the cascades of a circuit from ``circuit_from``, which has so many ``events``."""

    def __init__(self, circuit: Circuit, events: int, stop: Stop) -> None:
        self._setup, self._stop = setup_of(circuit, np.zeros(events + 1)), stop

    def fails(self, scenarios: Scenarios) -> Bools:
        """In which scenarios the target fails."""
        fails, step = np.zeros(scenarios.size, np.bool_), self._setup.batch_size
        for first in range(0, scenarios.size, step):
            self._stop.check()
            start = scenarios.start[first : first + step + 1]
            share, total = np.ones(len(start) - 1), _EXPECTED_BATCHES * scenarios.size
            batch = Listed(first + 1, start, scenarios.events, share, total)
            fails[first : first + step] = run_batch(self._setup, batch).impact > 0
        return fails


def drawn(chances: Floats, size: int, generator: np.random.Generator) -> Scenarios:
    """Scenarios in which each event happens with its chance. The cost follows the failures."""
    hazard = -np.log1p(-np.minimum(chances, _ALMOST_ONE))
    mean = size * float(chances.sum())
    room = int(mean + 12 * mean**0.5) + 40  # the chance of needing more is below 1e-25
    scenarios = Scenarios(np.zeros(size + 1, np.int32), np.zeros(room, np.int32))
    waits = generator.standard_exponential(room + size)
    count = kernel(_draw, scenarios.work)(np.cumsum(hazard), waits, scenarios)
    return Scenarios(scenarios.start, scenarios.events[:count])


def thinned(
    parents: Scenarios, rows: Indices, keep: Floats, generator: np.random.Generator
) -> Scenarios:
    """A copy of each of these rows, in which each event remains with its chance in ``keep``."""
    room = int(starts_of(np.diff(parents.start)[rows])[-1])
    children = Scenarios(np.zeros(len(rows) + 1, np.int32), np.zeros(room + 1, np.int32))
    thin = kernel(_thin, children.work)
    count = thin(parents, rows.astype(np.int32), keep, generator.random(room), children)
    return Scenarios(children.start, children.events[:count])


def _draw(hazard: Floats, waits: Floats, scenarios: Scenarios) -> int:
    """Kernel: each wait, laid along the summed ``hazard``, ends at the next event that happens."""
    count = used = 0
    for number in range(len(scenarios.start) - 1):
        event, passed = 0, 0.0
        while count < len(scenarios.events):
            passed += waits[used]
            used += 1
            if passed >= hazard[len(hazard) - 1]:
                break
            while event + 32 < len(hazard) and hazard[event + 32] <= passed:
                event += 32
            while hazard[event] <= passed:
                event += 1
            scenarios.events[count] = event
            count += 1
            passed = hazard[event]
        scenarios.start[number + 1] = count
    return count


def _thin(parents: Scenarios, rows: Ints, keep: Floats, draws: Floats, children: Scenarios) -> int:
    """Kernel: ``thinned``."""
    count = used = 0
    for number in range(len(rows)):
        for position in range(parents.start[rows[number]], parents.start[rows[number] + 1]):
            event = parents.events[position]
            children.events[count] = event
            count += draws[used] < keep[event]  # type: ignore[assignment,unused-ignore]
            used += 1
        children.start[number + 1] = count
    return count
