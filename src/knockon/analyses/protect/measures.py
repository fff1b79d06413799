"""The measures of a plan: what each one does, and which of them stand in for supply."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from knockon.engine.simulator import Simulator
from knockon.model.model import names_of
from knockon.numerics.graphs import Bools, Indices, reachable
from knockon.results import names_text
from knockon.solvers.hardening.offers import MEASURES
from knockon.solvers.hardening.threat import Threat, Trial
from knockon.solvers.idle import without_idle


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
    """What a plan's measures do. Each scenario that it sees is also searched for false supply."""

    def __init__(self, best: Trial) -> None:
        self.best, threat = best, best.threat
        self._simulator = Simulator(best.incumbent.task.circuit)
        self._backed = np.zeros(len(threat.model), np.bool_)
        self._backed[threat.offers.backed(best.plan)] = True
        self._backed &= threat.model.arrays.needs_supply()
        self._is_unsupplied = np.zeros_like(self._backed)
        self._measures = {
            offer: Measure(bought.name, bought.measure, bought.cost)
            for offer, bought in zip(best.plan.tolist(), purchases(threat, best.plan), strict=True)
        }

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(self._measures.values())

    @property
    def unsupplied(self) -> tuple[str, ...]:
        """The nodes that the plan keeps up, in some scenario, although no supply reaches them."""
        return names_of(self.best.threat.model, np.flatnonzero(self._is_unsupplied))

    def replay(self, initial: Indices) -> Bools:
        """Which entities these failures bring down under the plan."""
        arrays = self.best.threat.model.arrays
        self._simulator.run(initial[self.best.incumbent.task.is_candidate[initial]])
        failed = self._simulator.failed[: arrays.count].copy()
        if (self._backed & ~self._is_unsupplied).any():
            tail, link, head = arrays.arcs()
            works = ~(failed[link] | failed[head])
            is_supplied = reachable(arrays.source & ~failed, tail[works], head[works])
            self._is_unsupplied |= self._backed & ~failed & ~is_supplied
        return failed

    def explain(self, offer: int, without: Trial) -> None:
        """Record the trial of the plan that lacks this offer."""
        threat, (initial, _) = without.threat, without.incumbent.answer
        model, circuit = threat.model, without.incumbent.task.circuit
        if not threat.is_known:
            initial = without_idle(circuit, initial)
        simulator = Simulator(circuit)
        simulator.run(initial)
        failed = simulator.failed[: len(model)]
        saved = np.flatnonzero(failed & ~self.replay(initial))
        saved = saved[np.lexsort((-model.arrays.weight[saved], -threat.weight[saved]))]
        impact = math.fsum(model.arrays.weight[failed].tolist())
        bound = impact if without.is_proved else without.bound
        self._measures[offer] = dataclasses.replace(
            self._measures[offer],
            impact_without=impact,
            impact_without_bound=bound if threat.weight is model.arrays.weight else None,
            initial_without=None if threat.is_known else names_of(model, initial),
            saves=tuple(model.names[entity] for entity in saved.tolist()),
        )


def unsupplied_warnings(names: tuple[str, ...]) -> tuple[str, ...]:
    if not names:
        return ()
    them, count = ("it", "It counts") if len(names) == 1 else ("them", "They count")
    return (
        f"This plan keeps {names_text(names)} working when no supply reaches {them}. {count} as "
        "served, which takes a supply on site. To stop damage only, use --measures shield.",
    )
