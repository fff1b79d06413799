"""What the proofs for several budgets of one presolved task have in common."""

import math
from functools import cached_property
from typing import NamedTuple

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Ints
from knockon.solvers.networks.graph import FlowGraph
from knockon.solvers.networks.pricing import Pricing, scale_for
from knockon.solvers.task import Incumbent, Task


class Rung(NamedTuple):
    """What is known of one budget: its best choice, with its impact, and a bound."""

    budget: float
    nodes: Ints
    impact: float
    bound: float


class Network:
    """A task's flow graph, made on first use, its routings, and what is known of each budget."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._pricings: dict[float, Pricing] = {}
        self._known: dict[float, Rung] = {}

    @cached_property
    def graph(self) -> FlowGraph:
        return FlowGraph(self.task)

    def pricing_for(self, cutoff: float) -> Pricing:
        scale = scale_for(self.task, cutoff)
        if scale not in self._pricings:
            self._pricings[scale] = Pricing(self.graph, self.task, scale)
        return self._pricings[scale]

    def record(self, incumbent: Incumbent) -> None:
        budget, (nodes, impact) = incumbent.task.budget, incumbent.answer
        known = self.known_at(budget)
        if known.impact > impact:
            nodes, impact = known.nodes, known.impact
        self._known[budget] = Rung(budget, nodes, impact, min(known.bound, incumbent.bound))

    def known_at(self, budget: float) -> Rung:
        """A choice fits every larger budget, and a bound holds for every smaller one."""
        rungs = list(self._known.values())
        bound = min((rung.bound for rung in rungs if rung.budget >= budget), default=math.inf)
        for rung in sorted(rungs, key=lambda rung: -rung.impact):
            if self.task.cost_of(rung.nodes) <= budget:
                return rung._replace(budget=budget, bound=bound)
        return Rung(budget, as_nodes([]), 0.0, bound)
