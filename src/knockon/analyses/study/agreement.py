"""Making a report's sections agree, where a search behind one of them was cut short."""

import dataclasses
import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from knockon.analyses.cascade import cascade
from knockon.analyses.curve import Point
from knockon.analyses.ignored import is_spared
from knockon.analyses.protect.result import Protection
from knockon.analyses.rank import Ranking
from knockon.analyses.worst import Worst
from knockon.model.model import Model
from knockon.solvers.task import as_good_as


class Case(NamedTuple):
    """The worst case for one budget, whole or not. Past the curve's threshold it has no names."""

    k: float
    impact: float
    bound: float
    initial: tuple[str, ...] | None

    @property
    def is_proved(self) -> bool:
        return self.bound <= as_good_as(self.impact)


def case_of(answer: Point | Worst) -> Case:
    return Case(answer.k, answer.impact, answer.bound, answer.initial)


def leads_of(
    model: Model,
    k: float,
    ranking: Ranking | None,
    plan: Protection | None,
    within: float | None = None,
) -> list[Case]:
    """Failures that other analyses came upon. They prove no bound."""
    leads, cheapest = [], math.inf
    prices = np.where(is_spared(model.arrays), math.inf, model.arrays.cost)
    costs = dict(zip(model.names, prices.tolist(), strict=True))
    for entity in ranking.entities if ranking else ():
        if costs[entity.name] < cheapest:
            cheapest = costs[entity.name]
            leads.append(Case(cheapest, entity.impact, math.inf, (entity.name,)))
    if plan is not None and plan.k == k and plan.initial:
        leads.append(
            Case(k, cascade(model, plan.initial, within=within).impact, math.inf, plan.initial)
        )
    return leads


def agreed(
    model: Model, found: Worst, curve: Sequence[Case], leads: Sequence[Case]
) -> tuple[Worst, tuple[Case, ...]]:
    """The finding and the curve, each with the best that any search found and proved.

    A set fits every larger budget, and a bound holds for every smaller one.
    """
    fitting = [c for c in (*curve, *leads) if c.k <= found.k and c.initial is not None]
    best = max(fitting, key=lambda case: case.impact, default=None)
    if best is not None and best.impact > as_good_as(found.impact):
        replay = cascade(model, best.initial or (), within=found.cascade.within)
        found = dataclasses.replace(
            found,
            initial=replay.steps[0],
            failed_count=replay.failed_count,
            impact=replay.impact,
            cascade=replay,
        )
    bound = min([found.bound, *(case.bound for case in curve if case.k >= found.k)])
    own = _closed(case_of(found)._replace(bound=bound))
    status = "optimal" if own.is_proved else found.status
    found = dataclasses.replace(found, bound=own.bound, status=status)

    cases = {case.k: case for case in curve}
    # A budget far past the curve's end, where all has long failed, would only stretch the chart.
    if own.k <= 2 * max(cases, default=0):
        cases[own.k] = own
    return found, tuple(reduce(_improved, [own, *leads], cases[k]) for k in sorted(cases))


def agreed_plan(plan: Protection, found: Worst) -> Protection:
    """The plan, with all that is known of the worst case before it."""
    impact = max(plan.impact_before, found.impact)
    bound = max(impact, min(plan.impact_before_bound, found.bound))
    if not plan.measures:
        plan = dataclasses.replace(plan, impact_after=impact, impact_after_bound=bound)
        if found.impact > as_good_as(plan.impact_before):
            plan = dataclasses.replace(plan, initial=found.initial, cascade=found.cascade)
    return dataclasses.replace(plan, impact_before=impact, impact_before_bound=bound)


def _improved(case: Case, other: Case) -> Case:
    if case.k <= other.k:
        case = case._replace(bound=min(case.bound, other.bound))
    if case.k >= other.k and other.impact > as_good_as(case.impact):
        case = case._replace(impact=other.impact, initial=other.initial)
    return _closed(case)


def _closed(case: Case) -> Case:
    """A gap of rounding noise is no gap."""
    return case._replace(bound=case.impact) if case.is_proved else case
