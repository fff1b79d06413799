"""The plan within a budget whose worst case is the least harmful.

For a scenario's losses, each with a weight w and a chain D, the worst case t obeys

    t >= sum of w * (1 - number of protected members of D)
"""

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats
from knockon.solvers.hardening.master import VIOLATION, MasterProblem, Regrow
from knockon.solvers.hardening.scenario_pool import Exposure
from knockon.solvers.mip.branching import WHOLE
from knockon.solvers.mip.highs import Program, Rows

_CUTS_PER_ROUND = 10  # each is a dense row, so more slow the solves more than they help
_RESCALE = 100  # the factor by which the worst case may fall before its scale is chosen anew


class Budgeted(MasterProblem):
    """Its last column is the worst case, as a share of ``_scale``."""

    _scale = 1.0

    @property
    def value(self) -> float:
        return self.best.impact

    @property
    def _grain(self) -> float:
        return self.best.incumbent.grain

    def adopt(self, poorer: MasterProblem, richer: MasterProblem) -> None:
        """A smaller budget's plan serves here too, and so does a larger one's bound."""
        self.bound = max(self.bound, richer.bound)
        for other in (poorer.best, richer.best):
            if other.impact < self.value and self.cost_of(other.plan) <= self._market.budget:
                self.best = other

    def admits(self, lower: Floats, upper: Floats) -> bool:
        return self._market.allows(self._columns[lower[: len(self._columns)] > 0.5])

    def _confirm(self) -> None:
        self._search(self.best)

    def _program(self) -> Program:
        count, market = len(self._columns), self._market
        self._scale, self._unit = self.value, market.spendable or 1.0
        rows = Rows()
        rows.add(np.arange(count + 1), np.append(market.cost[self._columns] / self._unit, 1.0), 1.0)
        return Program(
            objective=np.append(np.zeros(count + 1), -self._scale),
            upper=np.append(np.ones(count + 1), len(self._place) + 1.0),
            integer=np.arange(count + 2) < count,
            matrix=rows.matrix(),
        )

    def _add_cuts(self, rows: Rows, exposure: Exposure, values: Floats) -> None:
        if self.value * _RESCALE < self._scale:
            raise Regrow
        # A loss that rules a plan out need weigh no more, which keeps the numbers near 1.
        exposure = exposure._replace(weight=np.minimum(exposure.weight / self._scale, 1.0))
        harm = self._pool.harm(exposure)
        for scenario in np.argsort(-harm, kind="stable")[:_CUTS_PER_ROUND]:
            if harm[scenario] <= values[-1] + VIOLATION:
                break
            own = exposure.scenario == scenario
            total = float(exposure.weight[own].sum())
            offers, savings = self._pool.savings(exposure.chain[own], exposure.weight[own])
            most = max(total - self.bound / self._scale, 0.0)
            columns, savings = self._terms(offers, np.minimum(savings, most))
            if total - savings @ values[columns] > values[-1] + VIOLATION:
                terms = np.append(savings, 1.0)
                rows.add(np.append(columns, len(values) - 1), -terms, -total * (1 - 1e-13))

    def _propose(self, protection: Floats) -> None:
        market = self._market
        bought = self._columns[protection[self._columns] > WHOLE]
        if not market.allows(bought):
            ranked = bought[np.argsort(-protection[bought], kind="stable")]
            bought = as_nodes(market.affordable(ranked, market.budget))
        if self._is_new(bought) and market.allows(bought):
            self.best = self._try(np.append(self._forced, bought), -self.cutoff) or self.best
