"""Posing the failures to plan for: the worst K, a list, or scenarios drawn from a hazard."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from knockon.analyses.ignored import is_spared
from knockon.model.model import Model
from knockon.model.selection import Groups, selected
from knockon.numerics.graphs import Bools, Floats, Indices
from knockon.solvers.hardening.offers import Offers, offers_of
from knockon.solvers.hardening.threat import Threat
from knockon.solvers.task import with_tolerance
from knockon.solvers.worst_case.solver import Settings

if TYPE_CHECKING:
    from knockon.hazards.exposure import Exposure


@dataclass(frozen=True)
class Setting:
    """What every kind of threat needs to know. ``measures`` are those that may be offered."""

    model: Model
    measures: set[str] | None
    settings: Settings
    within: float | None

    def worst(self, k: float, only: Groups, exclude: Groups) -> Threat:
        model, budget = self.model, with_tolerance(k)
        cost = self._cost(selected(model, only, exclude), model.arrays.cost)
        offers = self._offers(np.isfinite(cost) & (cost <= budget))
        return Threat(model, cost, budget, model.arrays.weight, offers, self.settings, self.within)

    def known(self, entities: Indices) -> Threat:
        model = self.model
        cost = self._cost(np.isin(np.arange(len(model)), entities), 1.0)
        offers, weight = self._offers(np.isfinite(cost)), model.arrays.weight
        return Threat(model, cost, math.inf, weight, offers, self.settings, self.within)

    def sampled(self, exposure: "Exposure", samples: int) -> Threat:
        from knockon.solvers.hardening.sampled import Sample, SampledThreat

        drawn = exposure.draw(samples, self.settings.seed)
        sample = Sample(drawn.start, drawn.entities, drawn.share).merged()
        exposed = self.known(np.flatnonzero(exposure.chances.any(axis=0)))
        return SampledThreat(**vars(exposed), sample=sample)

    def _cost(self, may_fail: Bools, cost: Floats | float) -> Floats:
        return np.where(may_fail & ~is_spared(self.model.arrays), cost, math.inf)

    def _offers(self, may_fail: Bools) -> Offers:
        return offers_of(self.model.arrays, may_fail, self.measures)
