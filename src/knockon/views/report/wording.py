"""The finding and the model's assumptions, in plain words."""

import math
from dataclasses import dataclass

import numpy as np

from knockon.analyses.study.analyst import Options
from knockon.analyses.worst import Worst
from knockon.model.model import Model
from knockon.results import count_text, names_text, number_text

_SHOWN_LAYERS = 8


@dataclass(frozen=True)
class LayerLoss:
    name: str
    failed: int
    entities: int


@dataclass(frozen=True)
class Finding:
    """These sentences hold no name from the model."""

    headline: str
    proved: bool
    proof: str
    extent: str
    layers: tuple[LayerLoss, ...]


def finding_of(model: Model, worst: Worst, is_narrowed: bool = False) -> Finding:
    proved = worst.status == "optimal"
    return Finding(
        _headline(model, worst),
        proved,
        _proof(model, worst, proved, is_narrowed),
        _extent(model, worst),
        _layer_losses(model, worst),
    )


def share_text(share: float) -> str:
    """A percentage that rounds neither a little to nothing nor most to all."""
    percent = 100 * share
    if 99.5 <= percent < 100:
        return "over 99%"
    return f"{percent:.0f}%" if percent >= 10 else f"{number_text(float(f'{percent:.2g}'))}%"


def _headline(model: Model, worst: Worst) -> str:
    count = len(worst.initial)
    lost = f"{worst.failed_count:,} of {count_text(len(model), 'entity', 'entities')}"
    weights, share = model.arrays.weight, ""
    if worst.impact and (weights != 1).any():
        share = f", with {share_text(worst.impact / math.fsum(weights.tolist()))} of the weight"
    if count:
        return f"{count_text(count, 'failure')} take{'s' * (count == 1)} down {lost}{share}."
    return f"With no initial failure, {lost} fail{'s' * (worst.failed_count == 1)}{share}."


def _proof(model: Model, worst: Worst, proved: bool, is_narrowed: bool) -> str:
    costs, k = model.arrays.cost, worst.k
    choice = f"set of failures within the budget of {number_text(k)}"
    if (costs[np.isfinite(costs)] == 1).all() and 1 <= k < math.inf:
        choice = "single failure" if k < 2 else f"set of up to {math.floor(k):,} failures"
    choice += ", among those allowed," * is_narrowed
    if proved:
        return f"No {choice} has a larger impact."
    gap = worst.bound - worst.impact
    more = f"{number_text(gap)} more"
    if 0 < gap <= worst.impact:
        more += f", a gap of {share_text(gap / worst.impact)}"
    return (
        f"This is the worst case found before the search stopped. No {choice} has an impact "
        f"above {number_text(worst.bound)}: that is {more}."
    )


def _extent(model: Model, worst: Worst) -> str:
    weights, steps = model.arrays.weight, len(worst.cascade.steps) - 1
    total = math.fsum(weights.tolist())
    spread = f"The cascade runs for {count_text(steps, 'step')}" if steps else "Nothing else fails"
    unit = f" {model.unit}" if model.unit else ""
    impact = f"the impact is {number_text(worst.impact)}{unit}"
    if (weights != 1).any():
        impact += f" out of a total weight of {number_text(total)}{unit}"
    elif total:
        impact += f", which is {share_text(worst.impact / total)} of all entities"
    return f"{spread}, and {impact}."


def _layer_losses(model: Model, worst: Worst) -> tuple[LayerLoss, ...]:
    sizes = np.bincount(model.arrays.layer, minlength=len(model.layers)).tolist()
    losses = [
        LayerLoss(name, worst.cascade.failed_by_layer[name], size)
        for name, size in zip(model.layers, sizes, strict=True)
        if size
    ]
    if len(losses) <= _SHOWN_LAYERS:
        return tuple(losses)
    losses.sort(key=lambda loss: -loss.failed)
    rest = losses[_SHOWN_LAYERS - 1 :]
    failed, entities = sum(loss.failed for loss in rest), sum(loss.entities for loss in rest)
    return (*losses[: _SHOWN_LAYERS - 1], LayerLoss(f"{len(rest):,} more layers", failed, entities))


def assumptions_of(model: Model, options: Options) -> list[str]:
    """What a reader must know to judge the results; only what bears on this model."""
    arrays = model.arrays
    weights = "the number of" if (arrays.weight == 1).all() else "the summed weight of the"
    spending = "number" if (arrays.cost == 1).all() else "summed cost"
    has_supply = bool(len(arrays.link) or arrays.node.any())
    only, exclude = (names_text(words or ()) for words in (options.only, options.exclude))
    sentences = {
        "An entity either works or has failed. There are no capacities, flows or repairs.": True,
        "An entity fails one step after its equation becomes false. Steps give the order of "
        "failures, not their time.": True,
        "A cycle of working entities keeps itself alive. An entity with no equation fails only "
        f"as an initial failure{', or for want of supply' if has_supply else ''}.": True,
        "A node of a supply network also fails when no path of working links and nodes leads "
        "to it from a working source. Any such path is enough.": has_supply,
        "A standby link, such as an open tie or a shut valve, carries no supply.": bool(
            arrays.standby.any()
        ),
        "Standby links carry supply like any other, which assumes that they can be switched in "
        "and have the spare capacity.": options.use_standby,
        "Every reserve and store runs out in the end.": arrays.is_timed(),
        f"Initial failures are chosen only among: {only}.": bool(options.only),
        f"Initial failures are never chosen among: {exclude}.": bool(options.exclude),
        "A shielded entity is never an initial failure, but can fail by cascade.": bool(
            arrays.shielded.any()
        ),
        f"Impact is {weights} failed entities, the initial failures included. The budget "
        f"bounds the {spending} of initial failures.": True,
        "A hardened entity never fails. One with a backup never fails by cascade, but can be an "
        "initial failure.": True,
        "The worst case says what can happen, not how likely it is.": True,
        "For risk, initial failures are independent of each other. An entity with no probability "
        "is never one.": bool((arrays.probability > 0).any()),
        "A proof holds for this model. A dependency that the model lacks is in no result.": True,
    }
    return [sentence for sentence, applies in sentences.items() if applies]
