"""What each layer loses in a cascade, and how soon."""

from dataclasses import dataclass

import numpy as np

from knockon.analyses.cascade import Cascade, failures_in_time
from knockon.model.model import Model
from knockon.numerics.graphs import Bools, Floats

_SHOWN_LAYERS = 8


@dataclass(frozen=True)
class LayerLoss:
    """The loss is complete at ``hour``. ``counted`` names what is counted, if not the weights."""

    name: str
    lost: float
    total: float
    hour: float
    counted: str = ""


def layer_losses(model: Model, cascade: Cascade) -> list[LayerLoss]:
    """Each layer by weight, and after them those that have none.

    A dead line has not failed, so a mere count leaves the links out.
    """
    arrays, count = model.arrays, len(model.layers)
    is_link = np.isin(np.arange(len(model)), arrays.link)
    is_weighted = bool((arrays.weight != 1).any())
    failed, hours = failures_in_time(cascade)
    has_links = np.bincount(arrays.layer, is_link, count) > 0
    plain = "entities" if is_weighted or model.unit else ""
    ways: list[tuple[Floats | Bools, list[str]]] = [
        (arrays.weight * is_weighted, [""] * count),
        (~is_link, ["nodes" if linked else plain for linked in has_links]),
        (is_link, ["links"] * count),
    ]
    losses: dict[int, LayerLoss] = {}
    for values, counted in ways:
        totals = np.bincount(arrays.layer, values, count).tolist()
        lost = np.bincount(arrays.layer[failed], values[failed], count).tolist()
        last = np.zeros(count)
        np.maximum.at(last, arrays.layer[failed], hours * values[failed].astype(bool))
        for n, name in enumerate(model.layers):
            if totals[n] and n not in losses:
                losses[n] = LayerLoss(name, lost[n], totals[n], last.item(n), counted[n])
    return list(losses.values())


def shortened(losses: list[LayerLoss], is_weighted: bool) -> list[LayerLoss]:
    """The layers that lose most, and one row for the rest. Weights and counts are never added."""
    if len(losses) <= _SHOWN_LAYERS:
        return losses
    losses = sorted(losses, key=lambda loss: (is_weighted and bool(loss.counted), -loss.lost))
    rest = losses[_SHOWN_LAYERS - 1 :]
    is_count = not is_weighted or bool(rest[0].counted)
    alike = [loss for loss in rest if is_count or not loss.counted]
    more = LayerLoss(
        f"{len(rest):,} more layers",
        sum(loss.lost for loss in alike),
        sum(loss.total for loss in alike),
        max(loss.hour for loss in alike),
        "entities" if is_count and rest[0].counted else "",
    )
    return [*losses[: _SHOWN_LAYERS - 1], more]
