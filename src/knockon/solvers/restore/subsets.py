"""A bound for every set of finished jobs, by dynamic programming over the sets.

It eases the question in two ways. A set is finished as early as its work could be shared out among
the crews. And what is down at a moment is what the jobs still open would have brought down by then
on their own, as if the finished ones had drained no reserve. With one crew and no reserve that
waits for another, neither changes anything, and the bound is the answer.

The cascades of many sets run together, on whole numbers with a bit for each set. That is about as
fast as a kernel would be, and needs no compiling.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knockon.engine.recovery import Outage
from knockon.numerics.graphs import Bools, Floats, Ints
from knockon.solvers.restore.problem import Incumbent, Jobs

_BLOCK_BITS = 15  # 2 ** 15 sets at a time keep the arrays in the processor's cache


class Table(NamedTuple):
    """By set of finished jobs, as a bit mask: its ``earliest`` time, the least area ``ahead`` from
    that time on, and the impact that the open jobs have once every timer is ``spent``.
    """

    earliest: Floats
    ahead: Floats
    spent: Floats


def table_of(best: Incumbent) -> Table:
    count, cascades = len(best.jobs.time), _Cascades(best.outage)
    earliest, ahead, spent = _earliest(best.jobs), np.zeros(1 << count), np.zeros(1 << count)
    bits, block = 1 << np.arange(count)[:, None], np.arange(1 << min(count, _BLOCK_BITS))
    sizes = (block & bits > 0).sum(axis=0)
    layers = [np.flatnonzero(sizes == size) for size in range(sizes.max(), -1, -1)]
    for first in range(len(ahead) - len(block), -1, -len(block)):
        sets = first + block
        more, start = sets | bits, earliest[sets]
        end = np.minimum(earliest[more], best.jobs.horizon)
        # By job and set: the area until that job is done too.
        area = np.where(more == sets, np.inf, 0.0)
        for moment, added in cascades.rises(more != sets):
            best.stop.check()
            area += added * np.maximum(end - np.maximum(start, moment), 0)
            spent[sets] += added
        area[:, sets == len(ahead) - 1] = 0
        for layer in layers:
            ahead[first + layer] = (area[:, layer] + ahead[more[:, layer]]).min(axis=0)
    return Table(earliest, ahead, spent)


def _earliest(jobs: Jobs) -> Floats:
    """No set is done before its longest job, or before the crews of any pool can share it out."""
    earliest = np.zeros(1)
    for pool, crews in enumerate(np.diff(jobs.crew_start).tolist()):
        work = longest = np.zeros(1)
        for time in jobs.time[jobs.job_start[pool] : jobs.job_start[pool + 1]]:
            work = np.append(work, work + time)
            longest = np.append(longest, np.maximum(longest, time))
        earliest = np.maximum.outer(np.maximum(work / crews, longest), earliest).ravel()
    return earliest


class _Cascades:
    """Bit ``s`` of ``down[v]`` says that node ``v`` is down in set ``s``."""

    def __init__(self, outage: Outage) -> None:
        circuit, timers = outage.circuit, set(outage.timer.tolist())
        self._outage = outage
        self._threshold: list[int] = circuit.threshold.tolist()
        self._inputs = _rows(circuit.input_start, circuit.inputs)
        self._gates = [set(row) - timers for row in _rows(circuit.output_start, circuit.outputs)]
        self._wired = set(np.flatnonzero(circuit.needs_supply).tolist())
        self._network = self._wired.union(circuit.arc_tail.tolist(), circuit.arc_link.tolist())
        self._arcs = defaultdict[int, list[list[int]]](list)
        for tail, *arc in np.c_[circuit.arc_tail, circuit.arc_link, circuit.arc_head].tolist():
            self._arcs[tail].append(arc)

    def rises(self, is_open: Bools) -> Iterator[tuple[float, Floats]]:
        """Each moment at which anything fails, and the impact that this adds in each set.

        ``is_open`` has a row for each job, and a column for each set.
        """
        outage, sets = self._outage, is_open.shape[1]
        weights, everywhere = outage.circuit.weight.tolist(), (1 << sets) - 1
        timers = list(zip(outage.timer.tolist(), outage.trigger.tolist(), outage.wait, strict=True))
        down, due = [0] * len(weights), defaultdict[float, list[tuple[int, int]]](list)
        due[0.0] = [(node, everywhere) for node in outage.dead.tolist()]
        for node, row in zip(outage.damaged.tolist(), is_open, strict=True):
            due[0.0].append((node, int.from_bytes(np.packbits(row, bitorder="little"), "little")))
        while due:
            moment, before = min(due), down.copy()
            self._spread(down, due.pop(moment), everywhere)
            for timer, trigger, wait in timers:
                if mask := down[trigger] ^ before[trigger]:
                    due[moment + wait].append((timer, mask))
            losses = defaultdict[int, float](float)
            for weight, old, new in zip(weights, before, down, strict=True):
                if weight and new != old:
                    losses[new ^ old] += weight
            added = np.zeros(sets)
            for mask, weight in losses.items():
                packed = np.frombuffer(mask.to_bytes(sets // 8 + 1, "little"), np.uint8)
                added += weight * np.unpackbits(packed, count=sets, bitorder="little")
            yield moment, added

    def _spread(self, down: list[int], failures: list[tuple[int, int]], everywhere: int) -> None:
        is_supply_stale = False
        while failures:
            gates = set[int]()
            for node, mask in failures:
                if (more := down[node] | mask) != down[node]:
                    down[node] = more
                    gates |= self._gates[node]
                    is_supply_stale |= node in self._network
            failures = [(gate, self._lacking(down, gate, everywhere)) for gate in gates]
            if is_supply_stale and not failures:
                failures, is_supply_stale = self._cut_off(down, everywhere), False

    def _lacking(self, down: list[int], gate: int, everywhere: int) -> int:
        """The sets in which enough of the gate's inputs are down."""
        inputs, needed = self._inputs[gate], self._threshold[gate]
        at_least: list[int] = [everywhere] + [0] * needed
        for seen, node in enumerate(inputs):
            for count in range(min(seen + 1, needed), max(0, needed - len(inputs) + seen), -1):
                at_least[count] |= at_least[count - 1] & down[node]
        return at_least[needed]

    def _cut_off(self, down: list[int], everywhere: int) -> list[tuple[int, int]]:
        """Each node that needs supply, and the sets in which none reaches it."""
        up = {node: everywhere ^ down[node] for node in self._network}
        queue = deque(tail for tail in self._arcs if tail not in self._wired)
        reached, queued = up | dict.fromkeys(self._wired, 0), set(queue)
        while queue:
            queued.remove(tail := queue.popleft())
            for link, head in self._arcs.get(tail, ()):
                if (more := reached[head] | reached[tail] & up[link] & up[head]) != reached[head]:
                    reached[head] = more
                    if head not in queued:
                        queued.add(head)
                        queue.append(head)
        return [(node, everywhere ^ reached[node]) for node in self._wired]


def _rows(starts: Ints, items: Ints) -> list[list[int]]:
    return [row.tolist() for row in np.split(items, starts[1:-1])]
