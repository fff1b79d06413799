"""Running cascades on a circuit, from Python."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import Circuit, size_of
from knockon.engine.compiled import kernel
from knockon.numerics.graphs import Bools, Floats, Indices, Ints

NEVER = np.iinfo(np.int32).max
"""The step of a node that keeps working."""

_CALL_WORK = 200_000


def as_nodes(nodes: Iterable[int] | Indices) -> Ints:
    """The one array type that kernels take, so that each is compiled once."""
    return np.array(nodes if isinstance(nodes, np.ndarray) else list(nodes), np.int32)


def steps_of(circuit: Circuit, initial: Indices, entities: int) -> Ints:
    """The step at which each node fails, or ``NEVER``."""
    step = np.full(len(circuit.threshold), NEVER, np.int32)
    # Only what fails is visited, and that is seldom everything.
    run = kernel(spread.run_steps, size_of(circuit) / 4)
    run(circuit, spread.new_state(circuit), as_nodes(initial), entities, step.copy(), step, 0, 0)
    return step


class Simulator:
    """Many cascades on one circuit.

    It holds the latest cascade, which ``extend`` and ``gains`` build on. Use one for each thread.
    """

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.state = spread.new_state(circuit)
        work = 4.0 * (len(circuit.arc_head) + np.count_nonzero(circuit.needs_supply))
        self._intact = self.top = kernel(spread.start, work)(circuit, self.state)

    @property
    def failed(self) -> Bools:
        """Which nodes have failed. The array changes with the next cascade."""
        return self.state.failed

    @property
    def impact(self) -> float:
        """The summed weight of the failed nodes, correctly rounded."""
        weights = self.circuit.weight[self.state.trail[: self.top]]
        return math.fsum(weights[weights > 0].tolist())

    def run(self, initial: Iterable[int] | Indices) -> float:
        """The impact of these initial failures."""
        self.extend(initial, keep=self._intact)
        return self.impact

    def extend(self, nodes: Iterable[int] | Indices, keep: int | None = None) -> None:
        """Fail more nodes, after going back to an earlier value of ``top`` if one is given."""
        keep, nodes = self.top if keep is None else keep, as_nodes(nodes)
        advance = kernel(spread.advance, 8 * (len(nodes) + self.top - keep))
        self.top = advance(self.circuit, self.state, nodes, keep, self.top)

    def gains(self, nodes: Indices, check: Callable[[float], None] | None = None) -> Floats:
        """What each node would add to the impact. ``check`` gets the share done, and may raise."""
        nodes, gains, done = as_nodes(nodes), np.zeros(len(nodes)), 0
        cost = 6 + 40 * bool(len(self.state.feed))
        while done < len(nodes):
            run = kernel(spread.gains_of, cost * (len(nodes) - done))
            done += run(self.circuit, self.state, nodes[done:], self.top, gains[done:], _CALL_WORK)
            if check is not None:
                check(done / len(nodes))
        return gains
