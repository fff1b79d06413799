"""What a report says first: what is lost, how soon, and in which layers."""

import math
from dataclasses import dataclass

import numpy as np

from knockon.analyses.cascade import Cascade
from knockon.analyses.risk.hazard_result import HazardRisk
from knockon.analyses.study.analyst import Study
from knockon.analyses.study.options import Options
from knockon.analyses.worst import Worst
from knockon.model.model import Model, numbers_of
from knockon.results import count_text, number_text
from knockon.views.report.amounts import amount_text, hours_text, impact_title, rounded, share_text

_SHOWN_LAYERS = 8
# Layers that can follow "cut off 900 customers from".
_SERVICES = ("power", "electricity", "water", "gas", "heat", "telecom")


@dataclass(frozen=True)
class LayerLoss:
    """``counted`` names what is counted instead, in a layer that has no weight."""

    name: str
    lost: float
    total: float
    counted: str = ""


@dataclass(frozen=True)
class Finding:
    """``verdict`` says how sure the ``headline`` is, and ``proof`` says why."""

    headline: str
    verdict: str
    proof: str
    extent: str
    layers: tuple[LayerLoss, ...]
    layers_title: str
    besides: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.headline} {self.verdict}: {self.proof[0].lower()}{self.proof[1:]}"


def finding_of(model: Model, study: Study, options: Options) -> Finding:
    shown, worst, annual = study.shown, study.worst, study.annual
    headline, extent, besides = _headline(model, shown), _extent(model, shown), []
    title = f"{_what_fails(model)}, by layer"
    verdict, proof = "Scenario", "These initial failures were given, not searched for."
    if worst is not None:
        sure = "Proved" if worst.status == "optimal" else "Not proved"
        why = proof_of(model, worst, options.is_narrowed)
        if options.subject == "worst":
            verdict, proof = sure, why
        else:
            besides.append(f"In the worst case ({sure.lower()}), {_lower(model, worst.cascade)}")
    if annual is not None and options.subject == "hazard":
        headline, verdict = annual_text(model, annual, options.within), "Estimate"
        event = annual.events[-1]
        proof = f"The mean impact of the event {event.name} is "
        proof += f"{amount_text(model, event.mean_impact)}."
        extent = f"If just the likelier damage of that event is done, {_lower(model, shown)}"
        title += ", after that damage"
    elif annual is not None:
        besides.append(annual_text(model, annual, options.within))
    if study.recovery is not None and study.recovery.repairs:
        end = max(repair.end for repair in study.recovery.repairs)
        crews = count_text(len({repair.crew for repair in study.recovery.repairs}), "crew")
        besides.append(f"With {crews}, repairing the damage shown takes {hours_text(end)}.")
    layers = _layer_losses(model, shown)
    return Finding(headline, verdict, proof, extent, layers, title, tuple(besides))


def _what_fails(model: Model) -> str:
    if model.unit:
        return impact_title(model)
    return "Entities that fail" if (model.arrays.weight == 1).all() else "Weight that fails"


def annual_text(model: Model, annual: HazardRisk, within: float | None) -> str:
    loss = "cuts off" if model.unit else "has an impact of"
    soon = "" if within is None else f" within {hours_text(within)},"
    mean = "on average" if annual.annual_impact is None else "in an average year"
    return f"The hazard {loss} {amount_text(model, annual.mean_impact)}{soon} {mean}."


def _lower(model: Model, cascade: Cascade) -> str:
    headline = _headline(model, cascade)
    return headline[0].lower() + headline[1:]


def _headline(model: Model, cascade: Cascade) -> str:
    count, weights = len(cascade.steps[0]), model.arrays.weight
    cause = f"{count_text(count, 'failure')} {{}}{'s' * (count == 1)}"
    lost = f"{cascade.failed_count:,} of {count_text(len(model), 'entity', 'entities')}"
    if model.unit:
        lost = amount_text(model, cascade.impact)
    elif (weights != 1).any():
        total = amount_text(model, math.fsum(weights.tolist()))
        lost = f"a weight of {amount_text(model, cascade.impact)} out of {total}"
    soon = _how_soon(model, cascade)
    if not count:
        return f"With no initial failure, the loss is {lost}{soon}."
    if model.unit:
        return f"{cause.format('cut')} off {lost}{_from_service(model, cascade)}{soon}."
    return f"{cause.format('take')} down {lost}{soon}."


def _from_service(model: Model, cascade: Cascade) -> str:
    """Names the service, if just one is lost and the unit counts those whom it serves."""
    unit = model.unit or ""
    hit = [loss.name for loss in _layer_losses(model, cascade) if loss.lost and not loss.counted]
    is_plural = unit == "people" or (unit.isalpha() and unit.endswith("s"))
    return f" from {hit[0]}" if is_plural and len(hit) == 1 and hit[0].lower() in _SERVICES else ""


def _weighted_hours(model: Model, cascade: Cascade) -> list[tuple[float, float]]:
    """The hour and the weight of each failure that has a weight."""
    weights = model.arrays.weight[numbers_of(model, cascade.hours)].tolist()
    return [pair for pair in zip(cascade.hours.values(), weights, strict=True) if pair[1]]


def _how_soon(model: Model, cascade: Cascade) -> str:
    if not model.arrays.is_timed() or not cascade.impact:
        return ""
    hours = cascade.within
    if hours is None:
        hours = max(hour for hour, _ in _weighted_hours(model, cascade))
    return f" within {hours_text(hours)}" if hours else " at once"


def proof_of(model: Model, worst: Worst, is_narrowed: bool = False) -> str:
    costs, k = model.arrays.cost, worst.k
    choice = f"set of failures with a summed cost of up to {number_text(k)}"
    if (costs[np.isfinite(costs)] == 1).all() and 1 <= k < math.inf:
        choice = "single failure" if k < 2 else f"set of up to {math.floor(k):,} failures"
    choice += ", among those allowed," * is_narrowed
    if worst.status == "optimal":
        return f"No {choice} has a larger impact."
    gap = worst.bound - worst.impact
    more = f"{number_text(rounded(gap))} more"
    if 0 < gap <= worst.impact:
        more += f", a gap of {share_text(gap / worst.impact)}"
    return (
        f"This is the worst case found before the search stopped. No {choice} has an impact "
        f"above {amount_text(model, worst.bound)}: that is {more}."
    )


def _extent(model: Model, cascade: Cascade) -> str:
    total, steps = math.fsum(model.arrays.weight.tolist()), len(cascade.steps) - 1
    sentences = ["Nothing else fails."]
    if steps:
        failing = count_text(cascade.failed_count, "entity fails", "entities fail")
        sentences = [f"In all, {failing}, over {count_text(steps, 'step')}."]
    if cascade.impact:
        whole = f"the {amount_text(model, total)}" if model.unit else "the whole"
        sentences.append(f"The loss is {share_text(cascade.impact / total)} of {whole}.")
    at_once = math.fsum(weight for hour, weight in _weighted_hours(model, cascade) if not hour)
    if 0 < rounded(at_once) < rounded(cascade.impact):
        sentences.append(
            f"Of that, {number_text(rounded(at_once))} is lost at once, and the rest as reserves "
            "and stores run out."
        )
    return " ".join(sentences)


def _layer_losses(model: Model, cascade: Cascade) -> tuple[LayerLoss, ...]:
    """Each layer by weight. A dead line has not failed, so a mere count leaves the links out."""
    arrays = model.arrays
    is_down, is_node = np.zeros(len(model), np.bool_), np.ones(len(model), np.bool_)
    is_down[numbers_of(model, cascade.failed)], is_node[arrays.link] = True, False
    is_weighted = bool((arrays.weight != 1).any())
    sums = [
        np.bincount(arrays.layer, values * among, len(model.layers)).tolist()
        for values in (arrays.weight * is_weighted, is_node, ~is_node)
        for among in (is_down, 1)
    ]
    losses = []
    for name, lost, total, nodes_lost, nodes, links_lost, links in zip(
        model.layers, *sums, strict=True
    ):
        if total:
            losses.append(LayerLoss(name, lost, total))
        elif nodes:
            counted = "nodes" if links else "entities" * (is_weighted or bool(model.unit))
            losses.append(LayerLoss(name, nodes_lost, nodes, counted))
        elif links:
            losses.append(LayerLoss(name, links_lost, links, "links"))
    if len(losses) <= _SHOWN_LAYERS:
        return tuple(losses)
    losses.sort(key=lambda loss: (is_weighted and bool(loss.counted), -loss.lost))
    rest = losses[_SHOWN_LAYERS - 1 :]
    alike = [
        loss for loss in rest if bool(loss.counted) == bool(rest[0].counted) or not is_weighted
    ]
    lost, total = sum(loss.lost for loss in alike), sum(loss.total for loss in alike)
    more = LayerLoss(f"{len(rest):,} more layers", lost, total, rest[0].counted)
    return (*losses[: _SHOWN_LAYERS - 1], more)
