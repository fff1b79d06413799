"""The plot of a cascade: its impact over time, stacked by layer."""

from typing import TYPE_CHECKING

import numpy as np

from knockon.analyses.cascade import Cascade, failures_in_time, last_hour
from knockon.model.durations import duration_words, rounded_hours
from knockon.numerics.graphs import Floats, Indices
from knockon.output import PathLike
from knockon.results import number_text
from knockon.views.drawing import COLOURS, add_legend, drawing, label_axes, set_user_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from knockon.analyses.worst import Worst

_LAYER_COLOURS, _OTHERS = COLOURS[:-1], "#999999"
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
    bands = _bands(result, failed, np.searchsorted(times, when), len(times))
    with drawing(path) as figure:
        axes, floor, entries = figure.subplots(), np.zeros(len(times)), []
        for (name, band), colour in zip(bands, (*_LAYER_COLOURS, _OTHERS), strict=False):
            top = floor + band
            mark = axes.fill_between(times, floor, top, step="post", color=colour, linewidth=0)
            entries.append((mark, f"{name}: {number_text(band[-1])}"))
            floor = top
        if hour.any() and result.within is not None and result.within < end:
            axes.axvspan(result.within, end, color="white", alpha=0.6, linewidth=0)
        axes.set(xlim=(0, end), ylim=(0, 1.05 * floor[-1] or 1), title=title)
        label_axes(axes, across, "Impact")
        if model.unit:
            set_user_text([axes.yaxis.label], [f"Impact ({model.unit})"])
        add_legend(figure, entries[::-1])
    return figure


def _bands(
    result: Cascade, failed: Indices, place: Indices, places: int
) -> list[tuple[str, Floats]]:
    """The impact at each place on the axis, for the layers that lose most, and for the rest."""
    model = result._model
    layer, weight = model.arrays.layer[failed], model.arrays.weight[failed]
    lost = np.bincount(layer, weight)
    ranked = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
    named, others = np.split(ranked, [len(_LAYER_COLOURS)])
    members = [(model.layers[n], layer == n) for n in named.tolist()]
    members += [("Other layers", np.isin(layer, others))] if len(others) else []
    return [
        (name, np.cumsum(np.bincount(place[is_in], weight[is_in], places), dtype=np.float64))
        for name, is_in in members
    ]
