"""The plot of a repair schedule, under its recovery curve."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from knockon.analyses.restore.result import Repair, Restoration, curves_by_layer
from knockon.model.durations import duration_words
from knockon.output import PathLike
from knockon.results import number_text
from knockon.views.drawing import (
    INK,
    OTHER_LAYERS,
    add_legend,
    drawing,
    label_axes,
    layer_colours,
    layer_key,
    set_user_text,
    stack_layers,
)

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH, _CURVE_HEIGHT, _ROW_HEIGHT = 8.0, 2.8, 0.3  # inches
_MOST_NAMED_CREWS = 24
_MOST_NAMED_REPAIRS = 200  # beyond this, a bar is seldom wide enough for a name


def plot_recovery(result: Restoration, path: PathLike | None) -> "Figure":
    """The impact over time, stacked by layer, and below it a row of repairs for each crew.

    A repair has the colour of its layer, and its name if that fits.
    """
    crews = list(dict.fromkeys(repair.crew for repair in result.repairs))
    rows = 0.3 + _ROW_HEIGHT * min(max(len(crews), 2), _MOST_NAMED_CREWS)
    colours, back = layer_colours(result._model), {one.layer: one.back for one in result.layers}
    shown = back.keys() | {result._model[repair.name].layer for repair in result.repairs}
    last = max((repair.end for repair in result.repairs), default=0) or 1
    with drawing(path, _WIDTH, _CURVE_HEIGHT + rows + 0.9) as figure:
        above, below = figure.subplots(2, sharex=True, height_ratios=[_CURVE_HEIGHT, rows])
        above.set_xlim(0, 1.01 * last)
        _draw_curve(above, result)
        _draw_schedule(below, result, crews, colours)
        entries: list[tuple[Artist, str]] = [
            (layer_key(colour), layer + _back_text(back.get(layer, 0)))
            for layer, colour in colours.items()
            if layer in shown
        ]
        if shown - colours.keys():
            entries.append((layer_key(OTHER_LAYERS), "Other layers"))
        if result.within is not None and result.within < last:
            line = above.axvline(result.within, color=INK, linestyle="--", linewidth=0.9)
            entries.append((line, f"Counted up to {duration_words(result.within)}"))
        add_legend(figure, entries)
        _name_repairs(figure, below, result.repairs, crews)
    return figure


def _draw_curve(axes: "Axes", result: Restoration) -> None:
    stack_layers(axes, result._model, *curves_by_layer(result), across="")
    proof = "proved the least"
    if result.status != "optimal":
        proof = f"not proved; the least is {_figure(result.bound)} or more"
    axes.set_title(f"Recovery: {_figure(result.impact_hours)} impact-hours ({proof})")


def _draw_schedule(
    axes: "Axes", result: Restoration, crews: list[str], colours: Mapping[str, str]
) -> None:
    bars: dict[str, list[Repair]] = {crew: [] for crew in crews}
    for repair in result.repairs:
        bars[repair.crew].append(repair)
    for row, repairs in enumerate(bars.values()):
        axes.broken_barh(
            [(repair.start, repair.end - repair.start) for repair in repairs],
            (row - 0.4, 0.8),
            facecolors=[colours.get(result._model[r.name].layer, OTHER_LAYERS) for r in repairs],
            edgecolor="white",
            linewidth=min(0.8, 20 / len(repairs)),
        )
    label_axes(axes, "Hours after the damage", "")
    named = crews[:: len(crews) // (_MOST_NAMED_CREWS + 1) + 1]
    axes.set_yticks([crews.index(crew) for crew in named], named)
    labels = axes.get_yticklabels()
    set_user_text(labels, named)
    # A tick takes its text anew at each drawing, from this list.
    axes.set_yticklabels([label.get_text() for label in labels])
    axes.set(ylim=(max(len(crews), 1) - 0.4, -0.6), title="Schedule")
    axes.grid(axis="y", visible=False)


def _name_repairs(
    figure: "Figure", axes: "Axes", repairs: tuple[Repair, ...], crews: list[str]
) -> None:
    if len(repairs) > _MOST_NAMED_REPAIRS or len(crews) > _MOST_NAMED_CREWS:
        return
    figure.draw_without_rendering()
    pixels = axes.get_window_extent().width / axes.get_xlim()[1]
    style = {"ha": "center", "va": "center", "size": 7, "color": "white", "in_layout": False}
    texts = [axes.text((r.start + r.end) / 2, crews.index(r.crew), "", style) for r in repairs]
    set_user_text(texts, [repair.name for repair in repairs])
    for text, repair in zip(texts, repairs, strict=True):
        if text.get_window_extent().width > 0.95 * pixels * (repair.end - repair.start):
            text.remove()


def _back_text(hours: float) -> str:
    return f": back at {duration_words(hours)}" if hours else ""


def _figure(value: float) -> str:
    return number_text(round(value) if value >= 1000 else float(f"{value:.4g}"))
