"""Plots of curves, protection plans and risk, as PNG, SVG or PDF."""

import importlib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from knockon.analyses.curve import Curve, Curves
from knockon.analyses.protect.advice import measured_text
from knockon.analyses.protect.result import Protection
from knockon.errors import InputError, Problem
from knockon.model.durations import by_then
from knockon.numerics.graphs import Bools, Floats
from knockon.output import PathLike
from knockon.results import Result, number_text
from knockon.views.drawing import (
    COLOURS,
    INK,
    add_legend,
    drawing,
    label_axes,
    legend_key,
    start_at_zero,
)

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOTS = {
    "Cascade": "timeline.plot_cascade",
    "Worst": "timeline.plot_worst",
    "Curves": "plots.plot_curves",
    "Protection": "plots.plot_benefit",
    "Restoration": "recovery.plot_recovery",
    "Risk": "risk_plots.plot_exceedance",
    "HazardRisk": "risk_plots.plot_losses",
}
"""For each class of result, the module of this package and the function in it that draws it."""

_MARKERS = "os^Dv"
_DASHES = ("-", "--", "-.", ":")
_MOST_MARKERS, _MOST_NAMED = 60, 51
_RING: dict[str, Any] = {"marker": "o", "markersize": 11, "fillstyle": "none", "linestyle": ""}

_Row = tuple[float, float, float, bool]
"""A point's budget, its value, the other end of its range, and whether it is proved."""


def plot(result: Result, path: PathLike | None = None) -> "Figure":
    """Draw the ``result`` of a cascade, worst case, curve, risk, restoration or protection.

    This gives a Matplotlib figure, which a notebook shows. It is also saved to any ``path`` that
    ends in ``.png``, ``.svg`` or ``.pdf``. It needs the extra ``report``, and a protection needs
    ``by_budget``.
    """
    for kind in type(result).__mro__:
        if kind.__name__ in PLOTS and kind.__module__.startswith("knockon."):
            module, _, function = PLOTS[kind.__name__].partition(".")
            draw = getattr(importlib.import_module(f"knockon.views.{module}"), function)
            figure: Figure = draw(result, path)
            return figure
    remedy = f"These have one: {', '.join(sorted(PLOTS))}. For the others, use to_map or report."
    raise InputError(Problem(f"there is no plot of a {type(result).__name__}", remedy))


def plot_curves(curves: Curves, path: PathLike | None) -> "Figure":
    """The worst impact against the budget K, one line for each model.

    A ring marks the threshold. An unproved point is hollow, with a bar up to its bound. Where the
    thresholds come early in a long curve, a second panel shows the start.
    """
    last = max((curve.points[-1].k for curve in curves.models if curve.points), default=0)
    start = 2 * max((curve.threshold_k or 0 for curve in curves.models), default=0)
    ends = [last] if last <= _MOST_MARKERS or not 0 < 4 * start < last else [max(start, 10), last]
    with drawing(path, width=5.8 if len(ends) == 1 else 9) as figure:
        for axes, end in zip(figure.subplots(1, len(ends), squeeze=False)[0], ends, strict=True):
            lines = [_draw_curve(axes, curve, n, end) for n, curve in enumerate(curves.models)]
            start_at_zero(axes)
            label_axes(axes, "Budget of initial failures, K", "Worst-case impact")
            if len(ends) > 1:
                axes.set_title(
                    "The whole curve" if end == last else f"Up to K = {number_text(end)}"
                )
        entries = [(line, curve.name) for line, curve in zip(lines, curves.models, strict=True)]
        if len(entries) > _MOST_NAMED:
            more = f"and {len(entries) - _MOST_NAMED:,} more"
            entries[_MOST_NAMED:] = [(legend_key(linestyle=""), more)]
        if any(_threshold_of(curve) for curve in curves.models):
            entries.append((legend_key(**_RING), "Threshold"))
        if any(point.status != "optimal" for curve in curves.models for point in curve.points):
            entries.append((_unproved_key(), "Not proved: up to the bound"))
        add_legend(figure, entries)
    return figure


def plot_benefit(protection: Protection, path: PathLike | None) -> "Figure":
    """The impact that is left against the budget.

    An unproved plan is hollow, with a bar over all that the best plan may leave: from the bound
    below to the most that this plan is known to leave.
    """
    if not protection.by_budget and protection.status != "interrupted":
        remedy = "Call protect with a budget and by_budget=True."
        raise InputError(Problem("a single plan gives no plot", remedy))
    plans = [
        (plan.budget, plan.impact_after, plan.bound, plan.impact_after_bound, plan.status)
        for plan in protection.by_budget or ()
    ]
    rows = [(x, y, high, status == "optimal") for x, y, _, high, status in plans]
    with drawing(path) as figure:
        axes = figure.subplots()
        before = axes.axhline(protection.impact_before, color=INK, linestyle="--", linewidth=0.9)
        line = _draw_series(axes, rows, 0, floors=[low for _, _, low, _, _ in plans])
        start_at_zero(axes)
        left = "Worst-case impact" if protection.k is not None else "Impact"
        left = measured_text(protection).capitalize() if protection.hazard else left
        label_axes(axes, "Budget", f"{left} left{by_then(protection.within)}")
        entries = [(before, "With no plan"), (line, "With the plan for that budget")]
        if not all(proved for *_, proved in rows):
            entries.append((_unproved_key(), "Not proved: range of the best plan"))
        add_legend(figure, entries)
    return figure


def _draw_curve(axes: "Axes", curve: Curve, number: int, end: float) -> "Artist":
    rows = [(p.k, p.impact, p.bound, p.status == "optimal") for p in curve.points if p.k <= end]
    if threshold := _threshold_of(curve):
        axes.plot(*threshold, color=COLOURS[number % len(COLOURS)], clip_on=False, **_RING)
    return _draw_series(axes, rows, number)


def _threshold_of(curve: Curve) -> tuple[float, float] | None:
    return next(((p.k, p.impact) for p in curve.points if p.k == curve.threshold_k), None)


def _draw_series(
    axes: "Axes", rows: Sequence[_Row], number: int, floors: Sequence[float] | None = None
) -> "Artist":
    """A line with its unproved ranges, which start at ``floors`` or else at the line."""
    columns: list[Floats] = list(np.array(rows, float).reshape(-1, 4).T)
    x, y, high, proved = columns
    low, unproved = y if floors is None else np.array(floors, float), proved == 0
    colour, dashes = (
        COLOURS[number % len(COLOURS)],
        _DASHES[number // len(COLOURS) % len(_DASHES)],
    )
    marks: dict[str, Any] = {"color": colour, "markersize": 4, "clip_on": False, "zorder": 3}
    if len(x) <= _MOST_MARKERS:
        marks["marker"] = _MARKERS[number % len(_MARKERS)]
        axes.vlines(x[unproved], low[unproved], high[unproved], color=colour, linewidth=0.8)
        for ends in (low, high):
            capped = unproved & (ends != y)
            axes.plot(x[capped], ends[capped], "_", color=colour, markersize=6, clip_on=False)
    elif unproved.any():
        # Too many for bars: a band, and as many hollow markers as stay apart.
        bottom, top = np.where(unproved, low, y), np.where(unproved, high, y)
        kept = _corners(x, bottom) | _corners(x, top)
        axes.fill_between(x[kept], bottom[kept], top[kept], color=colour, alpha=0.2, linewidth=0)
        places = np.flatnonzero(unproved)
        firsts = np.unique(places * (_MOST_MARKERS // 2) // len(x), return_index=True)[1]
        unproved = np.isin(np.arange(len(x)), places[firsts])
    (line,) = axes.plot(x, y, linestyle=dashes, **marks)
    marks["marker"] = _MARKERS[number % len(_MARKERS)]
    axes.plot(x[unproved], y[unproved], linestyle="", markerfacecolor="white", **marks)
    return line


def _corners(x: Floats, y: Floats) -> Bools:
    """The points at which a line bends. The others only make a vector file large."""
    corners = np.ones(len(x), np.bool_)
    corners[1:-1] = np.diff(np.diff(y) / np.diff(x)) != 0
    return corners


def _unproved_key() -> "Artist":
    return legend_key(marker="o", markersize=4, markerfacecolor="white", linestyle="")
