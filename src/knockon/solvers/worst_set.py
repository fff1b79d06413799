"""One set in a list of the worst, by the method that the user chose."""

import dataclasses
from typing import Self

import numpy as np

from knockon.engine.simulator import Simulator
from knockon.model.model import Model
from knockon.numerics.graphs import Ints
from knockon.runtime.stop import Stop
from knockon.solvers.idle import without_idle
from knockon.solvers.reference.closure import solve_by_closure
from knockon.solvers.remainder import after_choosing
from knockon.solvers.task import TOLERANCE, Incumbent, as_good_as
from knockon.solvers.top import forbidding
from knockon.solvers.worst_case.solver import Settings, Solver


class WorstSet:
    """The search for one set. Its successor may choose no superset of it.

    A superset with no idle member would do more harm, and so would have come first. Forbidding
    them all therefore loses nothing, provided that not even a trifle of harm can be added.
    """

    def __init__(
        self, model: Model, incumbent: Incumbent, method: str, settings: Settings, is_listed: bool
    ) -> None:
        self._model, self._method, self._settings = model, method, settings
        self.incumbent, self._is_listed = incumbent, is_listed
        self._completed: Ints | None = None

    @property
    def nodes(self) -> Ints:
        return self.incumbent.nodes if self._completed is None else self._completed

    @property
    def settled(self) -> bool:
        return self.incumbent.settled and (self._completed is not None or not self._is_listed)

    def solve(self, stop: Stop) -> None:
        incumbent = self.incumbent
        incumbent.resume(stop)
        if self._method == "closure":
            incumbent.offer(solve_by_closure(incumbent.task))
            incumbent.tighten(incumbent.impact)
        elif self._method == "time-indexed":
            from knockon.solvers.reference.time_indexed import solve_time_indexed

            solve_time_indexed(self._model, incumbent.task, incumbent)
        else:
            Solver(self._settings).solve(incumbent)
        if self._is_listed and incumbent.settled:
            self._completed = self._with_trifles(stop)

    def successor(self) -> Self | None:
        task = self.incumbent.task
        if len(nodes := without_idle(task.circuit, self.nodes)) == 0:
            return None
        following = Incumbent(forbidding(task, nodes), self.incumbent.stop)
        following.tighten(as_good_as(self.incumbent.bound))
        return type(self)(self._model, following, self._method, self._settings, self._is_listed)

    def _with_trifles(self, stop: Stop) -> Ints:
        """The answer, with the rest of the budget spent on harm that is too small for its proof."""
        task, nodes = self.incumbent.task, self.incumbent.nodes
        weight, simulator = task.circuit.weight, Simulator(task.circuit)
        while True:
            impact = simulator.run(nodes)
            trifles = np.where(simulator.failed | (weight > TOLERANCE * impact), 0.0, weight)
            if not trifles.any():
                return nodes
            nodes = without_idle(task.circuit, nodes)
            rest = after_choosing(task, nodes)
            more = Incumbent(
                dataclasses.replace(rest, circuit=rest.circuit._replace(weight=trifles)), stop
            )
            Solver(self._settings).solve(more)
            if more.impact == 0:
                return nodes
            nodes = np.union1d(nodes, more.nodes)
