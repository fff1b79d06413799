"""The cheapest plan under which no entity of weight fails: each chain needs a protected member."""

import math

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices
from knockon.runtime.stop import Stop
from knockon.solvers.hardening.master import VIOLATION, MasterProblem
from knockon.solvers.hardening.scenario_pool import Exposure, ScenarioPool
from knockon.solvers.hardening.threat import Threat, Trial
from knockon.solvers.mip.highs import Program, Rows
from knockon.solvers.task import grain_of

_ANY_LOSS = 0.5  # each entity to keep weighs 1
_CUTS_PER_ROUND = 100  # each is a short row, so many are cheap


class Keeping(MasterProblem):
    """Until a plan is found, ``value`` is infinite. If there is none, so is ``bound``, and
    ``best`` then holds failures that get past every measure at once."""

    def __init__(self, threat: Threat, stop: Stop) -> None:
        super().__init__(threat, ScenarioPool(), Trial(threat, as_nodes([]), stop), math.inf)
        self._untested = self.best
        direct = threat.unprotected.is_candidate[: len(threat.weight)] & (threat.weight > 0)
        choices = (threat.offers.against_damage.get(v, ()) for v in np.flatnonzero(direct).tolist())
        only_ways = [offer for choice in choices if len(choice) == 1 for offer in choice]
        self._forced = np.union1d(self._forced, as_nodes(only_ways))
        self.bound = self.cost_of(self._forced)

    @property
    def value(self) -> float:
        best = self.best
        return math.inf if best is self._untested or best.impact else self.cost_of(best.plan)

    @property
    def is_proved(self) -> bool:
        return self.bound == math.inf or super().is_proved

    @property
    def _grain(self) -> float:
        return grain_of(self._price)

    def admits(self, lower: Floats, upper: Floats) -> bool:
        return True

    def _confirm(self) -> None:
        """Add measures to the best plan for as long as failures get past it."""
        trial = self.best
        if trial is self._untested:
            trial = Trial(self._threat, self._forced, self._stop)
        self._search(trial, _ANY_LOSS)
        while trial.impact > 0:
            if not all(chain for _, _, chain in trial.chains()):
                self.best = Trial(self._threat, np.arange(len(self._price)), self._stop)
                self.best.offer(trial.scenario)
                self.bound = math.inf
                return
            self._stop.check()
            trial = Trial(self._threat, self._covering(trial.plan), self._stop)
            self._search(trial, _ANY_LOSS)
        self.best = trial

    def _covering(self, plan: Indices) -> Indices:
        """The plan, with measures added greedily until it breaks every chain seen."""
        while len((exposure := self._exposure_of(plan)).chain):
            self._stop.check()
            offers, savings = self._pool.savings(exposure.chain, exposure.weight)
            if len(offers) == 0:
                break
            plan = np.append(plan, offers[np.argmax(savings / self._price[offers])])
        return plan

    def _program(self) -> Program:
        count, self._unit = len(self._columns), 2 * self.value
        price = self._price[self._columns]
        # What is forced has been paid for in advance, through a column that is held at 1.
        rows = Rows()
        rows.add([count + 1], -1.0, -1.0)
        is_free = ~np.isin(self._columns, self._forced) & (price < self._unit)
        return Program(
            objective=-np.append(price * is_free, [self._unit, self.cost_of(self._forced)]),
            upper=np.append(is_free, [1.0, 1.0]),
            integer=np.arange(count + 2) < count,
            matrix=rows.matrix(),
        )

    def _add_cuts(self, rows: Rows, exposure: Exposure, values: Floats) -> None:
        chains = exposure.chain[np.argsort(-exposure.share, kind="stable")]
        seen = set()
        for place in range(min(len(chains), _CUTS_PER_ROUND)):
            offers, ones = self._pool.savings(chains[place : place + 1], np.ones(1))
            columns, terms = self._terms(offers, ones)
            terms[-1] = max(terms[-1], 1.0)  # twice the best plan's cost mends any row
            if terms @ values[columns] < 1 - VIOLATION and offers.tobytes() not in seen:
                seen.add(offers.tobytes())
                rows.add(columns, -terms, -1.0)

    def _propose(self, protection: Floats) -> None:
        plan: Indices = np.flatnonzero(protection > 0.5)
        if self._is_new(plan) and self.cost_of(plan := self._covering(plan)) < -self.cutoff:
            self.best = self._try(plan, _ANY_LOSS) or self.best
