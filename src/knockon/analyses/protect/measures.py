"""The measures of a plan: what each one costs, and what it stops."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.analyses.protect.supply import Replays
from knockon.engine.simulator import Simulator
from knockon.model.model import names_of
from knockon.numerics.graphs import Floats, Indices
from knockon.solvers.hardening.offers import MEASURES
from knockon.solvers.hardening.threat import Threat, Trial
from knockon.solvers.idle import without_idle
from knockon.solvers.task import TOLERANCE


@dataclass(frozen=True)
class Purchase:
    """The entity ``name`` gets a ``measure``: a shield, a backup or hardening."""

    name: str
    measure: str
    cost: float


@dataclass(frozen=True)
class Measure(Purchase):
    """A measure, and how the plan fares if it alone is left out.

    The worst failures are then ``initial_without``. They bring down the entities in ``saves``,
    which keep working under the whole plan. All is ``None`` that there was no time to work out.
    """

    impact_without: float | None = None
    impact_without_bound: float | None = None
    initial_without: tuple[str, ...] | None = None
    saves: tuple[str, ...] | None = None


def purchases(threat: Threat, plan: Indices) -> tuple[Purchase, ...]:
    offers, names = threat.offers, threat.model.names
    return tuple(
        Purchase(names[offers.entity[i]], MEASURES[offers.measure[i]], offers.price.item(i))
        for i in plan.tolist()
    )


class Review:
    """What a plan's measures do."""

    def __init__(self, best: Trial) -> None:
        self.best, self.replays, threat = best, Replays(best), best.threat
        self._measures = {
            offer: Measure(bought.name, bought.measure, bought.cost)
            for offer, bought in zip(best.plan.tolist(), purchases(threat, best.plan), strict=True)
        }

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(self._measures.values())

    def explain(self, offer: int, without: Trial) -> None:
        """Record the trial of the plan that lacks this offer."""
        threat, (circuit, last) = without.threat, without.unrolled
        model, weight = threat.model, threat.model.arrays.weight
        initial = None
        if threat.is_known:
            lost, lost_anyway = without.frequency(), self._frequency
        else:
            initial, simulator = without_idle(circuit, without.incumbent.nodes), Simulator(circuit)
            simulator.run(initial)
            lost = simulator.failed[last].astype(np.float64)
            lost_anyway = self.replays.failed(initial).astype(np.float64)
        saving = np.where(lost > lost_anyway * (1 + TOLERANCE), lost - lost_anyway, 0.0)
        saved = np.flatnonzero(saving)
        saved = saved[np.lexsort([-(saving * w)[saved] for w in (weight, threat.weight)])]
        impact = math.fsum((weight * lost)[lost > 0].tolist())
        bound = impact if without.is_proved else without.bound
        self._measures[offer] = dataclasses.replace(
            self._measures[offer],
            impact_without=impact,
            impact_without_bound=bound if threat.weight is weight else None,
            initial_without=None if initial is None else names_of(model, initial),
            saves=tuple(model.names[entity] for entity in saved.tolist()),
        )

    @cached_property
    def _frequency(self) -> Floats:
        return self.best.frequency()
