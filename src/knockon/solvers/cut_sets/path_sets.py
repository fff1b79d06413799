"""The path sets found so far, and finding another."""

import dataclasses
import math

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import Circuit, influences, size_of
from knockon.engine.compiled import kernel
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Bools, Indices, Ints, reachable
from knockon.runtime.stop import Stop
from knockon.solvers.task import Task

_FAILURES_PER_CALL = 200_000  # a few milliseconds, after which the clock is looked at
_CALL_WORK = 15  # microseconds that Python adds to a cascade
_FAILURES_PER_MICROSECOND = 20


class PathSets:
    """Path sets for the goal of an impact of ``enough``. The task's budget is ignored.

    ``matters`` marks the nodes that can bear on the impact. ``candidates`` lists those of them that
    may be chosen, and a path set holds positions in that list. ``work`` counts the effort so far,
    roughly in microseconds.
    """

    def __init__(self, task: Task, enough: float) -> None:
        self.task = task = dataclasses.replace(task, budget=math.inf)
        tails, heads = influences(task.circuit)
        self.matters = matters = reachable(task.circuit.weight > 0, heads, tails)
        self.candidates = task.by_outputs[matters[task.by_outputs]]
        self.cost = task.cost[self.candidates]
        # A supply network has a path set for each route, where other methods cut all at once.
        self.has_network = bool((matters & task.circuit.needs_supply).any())
        self.found: list[Ints] = []
        self.work = 0.0
        self._enough, self._simulator = enough, Simulator(task.circuit)

    def missed_by(self, chosen: Indices, stop: Stop) -> Ints | None:
        """Find and keep a minimal path set with none of the ``chosen``, unless they are a cut set.

        An empty path set shows that the goal is out of reach. Raises ``Stopped``.
        """
        simulator = self._simulator
        room = self._enough - simulator.run(self.candidates[chosen])
        self.work += _CALL_WORK + simulator.top / _FAILURES_PER_MICROSECOND
        if room <= 0:
            return None
        # Those with the most dependents are tried last and so remain, which keeps the set small.
        circuit, nodes = self.task.circuit, self.candidates[::-1].copy()
        remains, done = np.zeros(len(nodes), np.bool_), 0
        while done < len(nodes):
            stop.check()
            fail = kernel(_fail_short_of_goal, 4 * size_of(circuit))
            count, simulator.top, room, failures = fail(
                circuit, simulator.state, nodes[done:], simulator.top, room, remains[done:]
            )
            done += count
            self.work += _CALL_WORK + failures / _FAILURES_PER_MICROSECOND
        self.found.append(as_nodes(np.flatnonzero(remains[::-1])))
        return self.found[-1]


def _fail_short_of_goal(
    circuit: Circuit, state: spread.State, nodes: Ints, top: int, room: float, remains: Bools
) -> tuple[int, int, float, int]:
    """Kernel: fail each node in turn, unless that adds a weight of ``room``; mark those that would.

    Nodes are tried in runs, which double after a success and halve after a miss. It gives how many
    nodes it has settled, the new ``top`` and ``room``, and the failures that it has simulated.
    """
    done, run, failures = 0, 1, 0
    while done < len(nodes) and (failures < _FAILURES_PER_CALL or done == 0):
        last, end = min(done + run, len(nodes)), top
        for position in range(done, last):
            end = spread.mark(state, nodes[position], end)
        end = spread.spread(circuit, state, top, end)
        added = spread.weigh(circuit, state, top, end)
        failures += end - top + 1
        if added < room:
            done, run, top, room = last, 2 * (last - done), end, room - added
        else:
            spread.undo(circuit, state, top, end)
            if last - done == 1:
                remains[done] = True
                done, run = last, 1
            else:
                run = (last - done) // 2
    return done, top, room, failures
