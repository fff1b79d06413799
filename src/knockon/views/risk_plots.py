"""Plots of risk: the chance of each impact, and a hazard's loss against its return period."""

from typing import TYPE_CHECKING, Any

import numpy as np

from knockon.analyses.risk.hazard_result import EventLoss, HazardRisk
from knockon.analyses.risk.result import Risk, estimate_text
from knockon.model.durations import by_then
from knockon.output import PathLike
from knockon.results import count_text, number_text
from knockon.views.drawing import COLOURS, INK, add_legend, drawing, label_axes, set_user_text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STEPS = 30  # of the line between two events
_MOST_TICKS = 9
_KNOCK_ON: dict[str, Any] = {"color": COLOURS[5], "alpha": 0.55}
_DIRECT: dict[str, Any] = {"color": COLOURS[1], "alpha": 0.85}


def plot_losses(risk: HazardRisk, path: PathLike | None) -> "Figure":
    """Each event's impact against its return period, as direct damage with knock-on above it."""
    events = risk.events
    with drawing(path) as figure:
        axes = figure.subplots()
        places = [event.return_period or 1 for event in events]
        direct, knock_on = (_draw_bar if len(events) == 1 else _draw_bands)(axes, events, places)
        means = np.array([event.mean_impact for event in events])
        reach = np.abs(np.array([event.interval for event in events]).T - means)
        marks = axes.errorbar(
            places,
            means,
            reach,
            fmt="o",
            color=INK,
            markersize=4,
            capsize=3 * bool(reach.any()),
            clip_on=False,
        )
        axes.set_ylim(0, 1.06 * max(event.interval[1] for event in events) or 1)
        label_axes(
            axes,
            "Return period in years" if events[0].return_period else "",
            f"Mean impact{by_then(risk.within)}",
        )
        if unit := risk._model.unit:
            set_user_text([axes.yaxis.label], [f"{axes.get_ylabel()} ({unit})"])
        if len(events) > 1:
            axes.set(xscale="log", xlim=(places[0] / 1.1, places[-1] * 1.1))
            axes.minorticks_off()
        if len(events) <= _MOST_TICKS:
            axes.set_xticks(places, [number_text(place) for place in places])
        else:
            axes.xaxis.set_major_formatter(lambda years, _: number_text(years))
        if risk.annual_impact is None:
            axes.set_xticks([])
            set_user_text([axes.xaxis.label], [events[0].name])
        else:
            axes.set_title(
                f"Impact in an average year: {estimate_text(risk.mean_impact, risk.interval)}"
            )
        mark = "Event, with 95% interval" if reach.any() else "Event"
        add_legend(
            figure, [(marks.lines[0], mark), (knock_on, "Knock-on"), (direct, "Direct damage")]
        )
    return figure


def _draw_bar(axes: "Axes", events: tuple[EventLoss, ...], places: list[float]) -> list["Artist"]:
    (event,), (place,) = events, places
    axes.set_xlim(place - 1.5, place + 1.5)
    return [
        axes.bar(place, event.direct_impact, **_DIRECT)[0],
        axes.bar(place, event.knock_on_impact, bottom=event.direct_impact, **_KNOCK_ON)[0],
    ]


def _draw_bands(axes: "Axes", events: tuple[EventLoss, ...], places: list[float]) -> list["Artist"]:
    """Between events the impact is straight in the annual chance, as the annual impact takes it."""
    years = np.geomspace(places[:-1], places[1:], _STEPS).T.ravel()
    direct, total = (
        np.interp(-1 / years, -1 / np.array(places), values)
        for values in ([e.direct_impact for e in events], [e.mean_impact for e in events])
    )
    axes.plot(years, total, color=INK, linewidth=1)
    return [
        axes.fill_between(years, 0, direct, linewidth=0, **_DIRECT),
        axes.fill_between(years, direct, total, linewidth=0, **_KNOCK_ON),
    ]


def plot_exceedance(risk: Risk, path: PathLike | None) -> "Figure":
    """The chance that the impact reaches each level, on a logarithmic scale."""
    with drawing(path) as figure:
        from matplotlib.ticker import LogLocator

        axes = figure.subplots()
        levels = [point.impact for point in risk.exceedance]
        chances = [point.probability for point in risk.exceedance]
        least = min(0.05, min(chances, default=1) / 2)
        entries: list[tuple[Artist, str]] = []
        if levels:
            # The chance is 1 up to the smallest impact, and drops out of sight past the largest.
            across, up = [0, *levels, levels[-1]], [1, *chances, least]
            (line,) = axes.step(across, up, where="pre", color=COLOURS[0], clip_on=False)
            entries.append((line, count_text(risk.samples, "scenario")))
            for name, value, colour, dashes in (
                ("Mean", risk.mean_impact, COLOURS[1], "--"),
                ("99% quantile", risk.quantiles["0.99"], INK, ":"),
            ):
                mark = axes.axvline(value, color=colour, linestyle=dashes, linewidth=1.1)
                entries.append((mark, f"{name}: {number_text(float(f'{value:.5g}'))}"))
        axes.set(xlim=(0, 1.04 * max(levels, default=0) or 1))
        label_axes(axes, f"Impact{by_then(risk.within)}", "Chance of this impact or more")
        if unit := risk._model.unit:
            set_user_text([axes.xaxis.label], [f"{axes.get_xlabel()} ({unit})"])
        axes.set(yscale="log", ylim=(least, 1.3))
        axes.yaxis.set_major_formatter(lambda chance, _: f"{100 * chance:g}%")
        if least > 1e-3:  # so few powers of ten leave room for more
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter(lambda chance, _: "")
        add_legend(figure, entries)
    return figure
