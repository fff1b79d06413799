"""Narrowing observations that nothing explains to a few that contradict each other."""

from contextlib import suppress

import numpy as np

from knockon.engine.simulator import Simulator, as_nodes
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.diagnosis.evidence import Evidence, Observed, marked
from knockon.solvers.diagnosis.search import Causes
from knockon.solvers.idle import needed
from knockon.solvers.task import Task

_TRIAL_TIME_SHARE = 0.1  # of the time left, for one trial, so that a hard one does not use it up


class Contradiction:
    """``observed`` always holds observations that no initial failures explain.

    Unless time runs short, they end up minimal: without any one of them, the rest have a cause.
    """

    def __init__(self, task: Task, observed: Observed, seed: int) -> None:
        self._task, self.observed, self._seed = task, observed, seed

    def narrow(self, stop: Stop) -> None:
        """Drop observations in runs that halve, for as long as the rest have no cause."""
        self._narrow_by_cascades(stop)
        for side in Observed._fields:
            size = len(getattr(self.observed, side))
            while size:
                size, position = (size + 1) // 2, 0
                while position < len(nodes := getattr(self.observed, side)):
                    rest = np.delete(nodes, slice(position, position + size))
                    fewer = self.observed._replace(**{side: rest})
                    if self._has_no_cause(fewer, stop):
                        self.observed = fewer
                    else:
                        position += size
                size *= size > 1

    def _narrow_by_cascades(self, stop: Stop) -> None:
        """Most often, the down nodes themselves take an up node down, or one cannot fail."""
        (down, up), circuit = self.observed, self._task.circuit
        simulator = Simulator(circuit)
        simulator.run(down)
        trail = simulator.state.trail[: simulator.top]
        if len(lost := trail[marked(circuit, up)[trail]][:1]):
            worth = marked(circuit, lost).astype(float)
            simulator.run([])
            causes = needed(simulator, worth, down, 1.0 - simulator.failed[lost[0]], stop)
            self.observed = Observed(as_nodes(causes), lost)
            return
        stuck = Evidence(self._task, self.observed, stop).out_of_reach()
        if len(stuck) and self._has_no_cause(fewer := Observed(stuck[:1], up), stop):
            self.observed = fewer

    def _has_no_cause(self, observed: Observed, stop: Stop) -> bool:
        stop.check()
        causes = Causes(self._task, observed, 1, self._seed)
        with suppress(Stopped):
            causes.run(Stop(stop.remaining * _TRIAL_TIME_SHARE, parent=stop), any_will_do=True)
        return causes.is_proved and not causes.found
