"""The link between a presolved task and the task that it stands for."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from knockon.numerics.graphs import Indices
from knockon.runtime.stop import Stop
from knockon.solvers.presolve import Reduction
from knockon.solvers.task import Incumbent, as_good_as


class ReducedIncumbent(Incumbent):
    """The incumbent of the presolved task. It passes answers and bounds on to the real one."""

    def __init__(self, real: Incumbent, reduction: Reduction) -> None:
        task = dataclasses.replace(reduction.task, budget=real.task.budget)
        base = reduction.base
        super().__init__(task, Stop(parent=real.stop), real.cutoff - base, real.enough - base)
        self._real, self._reduction = real, reduction

    @property
    def settled(self) -> bool:
        return super().settled or self._real.settled

    @property
    def overstates(self) -> bool:
        """Whether the best choice here promised more than its replay gave."""
        return self.impact + self._reduction.base > self._real.cutoff

    def offer(self, nodes: Iterable[int] | Indices) -> float:
        with self._lock:
            before = self.impact
            impact = super().offer(nodes)
            # Even a gain within the tolerance is passed on, or this cutoff would pass the real one.
            if impact > before and as_good_as(impact) + self._reduction.base > self._real.cutoff:
                origin, circuit = self._reduction.origin, self.task.circuit
                self._real.offer(origin[self.nodes])
                if self.overstates:
                    spreads = np.diff(circuit.output_start) + np.diff(circuit.carried_start) > 0
                    self._real.offer_topped_up(origin[self.nodes[spreads[self.nodes]]])
        return impact

    def tighten(self, bound: float) -> None:
        with self._lock:
            super().tighten(bound)
            if self._bound <= self.cutoff and not self.overstates:
                self._real.tighten(self._real.cutoff)
            else:
                self._real.tighten(self._bound + self._reduction.base)
