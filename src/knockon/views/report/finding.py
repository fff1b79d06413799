"""What a report says first: what is lost, how soon, and how sure that is."""

import math
from dataclasses import dataclass

import numpy as np

from knockon.analyses.cascade import Cascade, failures_in_time
from knockon.analyses.restore.result import Restoration
from knockon.analyses.risk.hazard_result import HazardRisk
from knockon.analyses.risk.result import shown_interval
from knockon.analyses.study.analyst import Study
from knockon.analyses.study.options import Options
from knockon.analyses.worst import Worst
from knockon.model.model import Model
from knockon.results import count_text, number_text
from knockon.views.report.amounts import (
    amount_text,
    event_text,
    hours_text,
    impact_title,
    rounded_text,
    share_text,
    within_text,
)
from knockon.views.report.layers import LayerLoss, layer_losses, shortened

# Layers that can follow "900 customers lose".
_SERVICES = ("power", "electricity", "water", "gas", "heat", "telecom")
_WHOLE_MEAN = 100  # from here up, a mean's decimals are only noise to a reader
_NAMED_LOSSES = 3
_HEAVY = 2  # times the usual weight, from which a loss is named; weights.js labels by the same


@dataclass(frozen=True)
class Finding:
    """``verdict`` says how sure the ``headline`` is, and ``proof`` says why.

    ``heaviest`` names the few failed entities that stand out by their weight.
    """

    headline: str
    verdict: str
    proof: str
    extent: str
    heaviest: tuple[str, ...]
    besides: tuple[str, ...]
    layers: list[LayerLoss]
    layers_title: str
    layers_note: str

    def __str__(self) -> str:
        return f"{self.headline} {self.verdict}: {_lower(self.proof)}"


def finding_of(model: Model, study: Study, options: Options) -> Finding:
    shown, worst, annual = study.shown, study.worst, study.annual
    headline, extent, besides = _headline(model, shown), _extent(model, shown), []
    title = f"{_what_fails(model)}, by layer"
    verdict, proof = "Scenario", "These initial failures were given, not searched for."
    if not shown.steps[0]:
        proof = "Nothing that was named, or that lies in the area, can fail at first."
    if worst is not None:
        sure = "Proved" if worst.status == "optimal" else "Not proved"
        if options.subject == "worst":
            verdict, proof = sure, proof_of(model, worst, options.is_narrowed)
        else:
            case = _lower(_headline(model, worst.cascade))
            besides.append(f"In the worst case ({sure.lower()}), {case}")
    if annual is not None and options.subject == "hazard":
        headline, verdict, proof = annual_text(model, annual), "Estimate", basis_text(model, annual)
        event = event_text(annual.events[-1].name)
        extent = f"In a typical outcome of {event}, {_lower(_headline(model, shown))}"
        title = f"{_what_fails(model)} in a typical outcome of {event}"
    elif annual is not None:
        besides.append(annual_text(model, annual))
    if options.asks_for_repairs and study.recovery is not None and study.recovery.repairs:
        besides.insert(0, repairs_text(study.recovery))
    losses = layer_losses(model, shown)
    is_summed = model.unit and sum(bool(loss.lost) and not loss.counted for loss in losses) > 1
    return Finding(
        headline,
        verdict,
        proof,
        extent,
        _heaviest(model, shown),
        tuple(besides),
        shortened(losses, _is_weighted(model)),
        title,
        "The total adds the layers: what is in two of them counts twice." if is_summed else "",
    )


def annual_text(model: Model, annual: HazardRisk) -> str:
    when = "On average" if annual.annual_impact is None else "In an average year"
    loss = "cuts off" if model.unit else "has an impact of"
    mean = annual.mean_impact
    amount = amount_text(model, round(mean) if mean >= _WHOLE_MEAN else mean)
    return f"{when}, the hazard {loss} {amount}{within_text(annual.within)}."


def basis_text(model: Model, annual: HazardRisk) -> str:
    """How far the hazard's mean loss can be trusted."""
    if annual.samples <= len(annual.events):
        return "It follows from the hazard's maps and fragilities."
    low, high = shown_interval(annual.interval)
    return (
        f"It rests on {annual.samples:,} random scenarios, with a 95% interval from "
        f"{rounded_text(low)} to {amount_text(model, high)}."
    )


def repairs_text(recovery: Restoration) -> str:
    crews = count_text(len({repair.crew for repair in recovery.repairs}), "crew")
    end = max(repair.end for repair in recovery.repairs)
    return f"With {crews}, the repairs take {hours_text(end)}."


def proof_of(model: Model, worst: Worst, is_narrowed: bool = False) -> str:
    costs, k = model.arrays.cost, worst.k
    choice = f"set of failures with a summed cost of up to {number_text(k)}"
    if (costs[np.isfinite(costs)] == 1).all() and 1 <= k < math.inf:
        choice = "single failure" if k < 2 else f"set of up to {math.floor(k):,} failures"
    choice += ", among those allowed," * is_narrowed
    if worst.status == "optimal":
        return f"No {choice} has a larger impact."
    gap = worst.bound - worst.impact
    more = f"{rounded_text(gap)} more"
    if 0 < gap <= worst.impact:
        more += f", a gap of {share_text(gap / worst.impact)}"
    return (
        f"This is the worst case found before the search stopped. No {choice} has an impact "
        f"above {amount_text(model, worst.bound)}: that is {more}."
    )


def _is_weighted(model: Model) -> bool:
    return bool((model.arrays.weight != 1).any())


def _what_fails(model: Model) -> str:
    if model.unit:
        return impact_title(model)
    return "Weight that fails" if _is_weighted(model) else "Entities that fail"


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _headline(model: Model, cascade: Cascade) -> str:
    count, soon = len(cascade.steps[0]), _how_soon(model, cascade)
    failures, ending = count_text(count, "failure"), "s" * (count == 1)
    lost = f"{cascade.failed_count:,} of {count_text(len(model), 'entity', 'entities')}"
    if model.unit:
        lost = amount_text(model, cascade.impact)
    elif _is_weighted(model):
        total = amount_text(model, math.fsum(model.arrays.weight.tolist()))
        lost = f"a weight of {amount_text(model, cascade.impact)} out of {total}"
    if not count:
        return f"With no initial failure, the loss is {lost}{soon}."
    if service := _only_service(model, cascade):
        return f"{lost} lose {service}{soon}, after {failures}."
    if model.unit:
        return f"{failures} cut{ending} off {lost}{soon}."
    return f"{failures} take{ending} down {lost}{soon}."


def _only_service(model: Model, cascade: Cascade) -> str:
    """The service that is lost, if there is just one and the unit counts those whom it serves."""
    unit = model.unit or ""
    hit = [loss.name for loss in layer_losses(model, cascade) if loss.lost and not loss.counted]
    is_plural = unit == "people" or (unit.isalpha() and unit.islower() and unit.endswith("s"))
    return hit[0] if is_plural and len(hit) == 1 and hit[0].lower() in _SERVICES else ""


def _how_soon(model: Model, cascade: Cascade) -> str:
    if not model.arrays.is_timed() or not cascade.impact:
        return ""
    hours = cascade.within
    if hours is None:
        failed, hour = failures_in_time(cascade)
        hours = float(hour[model.arrays.weight[failed] > 0].max())
    return within_text(hours)


def _extent(model: Model, cascade: Cascade) -> str:
    weights, steps = model.arrays.weight, len(cascade.steps) - 1
    sentences = [f"The cascade runs for {count_text(steps, 'step')}." if steps else "No more fail."]
    if cascade.impact:
        total = math.fsum(weights.tolist())
        whole = f"all {amount_text(model, total)}" if model.unit else "the whole"
        loss = f"The loss is {share_text(min(1.0, cascade.impact / total))} of {whole}"
        failed, hour = failures_in_time(cascade)
        at_once = math.fsum(weights[failed[hour == 0]].tolist())
        if at_once and rounded_text(at_once) != rounded_text(cascade.impact):
            loss += f": {rounded_text(at_once)} at once, and the rest as reserves run out"
        sentences.append(f"{loss}.")
    return " ".join(sentences)


def _heaviest(model: Model, cascade: Cascade) -> tuple[str, ...]:
    weights = model.arrays.weight
    if not cascade.impact:
        return ()
    failed = failures_in_time(cascade)[0]
    top = failed[np.argsort(-weights[failed], kind="stable")[:_NAMED_LOSSES]]
    usual = np.quantile(weights[weights > 0], 0.5, method="lower")
    return tuple(model.names[entity] for entity in top[weights[top] > _HEAVY * usual].tolist())
