"""The plot of a cascade: its impact over time, stacked by layer."""

from typing import TYPE_CHECKING

import numpy as np

from knockon.analyses.cascade import Cascade, failures_in_time, last_hour
from knockon.model.durations import duration_words, rounded_hours
from knockon.numerics.graphs import Floats, Indices, distinct
from knockon.output import PathLike
from knockon.results import number_text
from knockon.views.drawing import (
    OTHER_LAYERS,
    add_legend,
    drawing,
    layer_colours,
    layer_key,
    stack_layers,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from knockon.analyses.worst import Worst

_MARGIN = 1.08  # the axis runs on past the last failure, so that its rise can be seen


def plot_worst(worst: "Worst", path: PathLike | None) -> "Figure":
    return plot_cascade(worst.cascade, path)


def plot_cascade(result: Cascade, path: PathLike | None) -> "Figure":
    """A cascade that is over at hour 0 is drawn against its steps instead."""
    model, (failed, hour) = result._model, failures_in_time(result)
    when, end = hour, last_hour(result)
    area = number_text(rounded_hours(result.impact_hours))
    across = "Hours after the initial failures"
    title = f"{area} impact-hours up to {duration_words(end)}"
    if not hour.any():
        when, end = result._step[failed].astype(np.float64), len(result.steps)
        across, title = "Step", "Every failure comes at hour 0"
    elif result.within is None or end < _MARGIN * hour[-1]:
        end = _MARGIN * hour[-1]
    times = np.unique(np.concatenate([[0, end], when]))
    impacts = _by_layer(result, failed, np.searchsorted(times, when), len(times))
    colours, lost = layer_colours(model), {layer: band[-1] for layer, band in impacts.items()}
    keys = [(colour, layer, lost.pop(layer)) for layer, colour in colours.items() if layer in lost]
    keys += [(OTHER_LAYERS, "Other layers", sum(lost.values()))] if lost else []
    with drawing(path) as figure:
        axes = figure.subplots()
        axes.set(xlim=(0, end), title=title)
        stack_layers(axes, model, times, impacts, across)
        if hour.any() and result.within is not None and result.within < end:
            axes.axvspan(result.within, end, color="white", alpha=0.6, linewidth=0, zorder=3)
        add_legend(figure, [(layer_key(c), f"{name}: {number_text(x)}") for c, name, x in keys])
    return figure


def _by_layer(result: Cascade, failed: Indices, place: Indices, places: int) -> dict[str, Floats]:
    """The impact at each place on the axis, for each layer that loses any weight."""
    model = result._model
    layer, weight = model.arrays.layer[failed], model.arrays.weight[failed]
    return {
        model.layers[n]: np.cumsum(np.bincount(place, weight * (layer == n), places), dtype=float)
        for n in distinct(layer[weight > 0]).tolist()
    }
