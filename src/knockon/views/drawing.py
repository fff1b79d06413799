"""The page that plots are drawn on: its style, its fonts and its file."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from knockon.errors import InputError, Problem, require
from knockon.output import PathLike, check_writable, whole_file
from knockon.results import number_text
from knockon.views.terminal import safe

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    from knockon.model.model import Model

INK = "#333333"
# Okabe and Ito's colours, which stay apart under colour blindness. Markers and dashes do in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
OTHER_LAYERS = "#999999"

# With no date in it, the same plot gives the same file.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# Matplotlib keeps its settings for the whole process, so plots are drawn one at a time.
_STYLE_LOCK = threading.RLock()
_FONT = "DejaVu Sans"
_LONGEST_LABEL, _LEGEND_ROWS = 40, 18
_STYLE = {
    "axes.edgecolor": INK,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 10,
    "grid.color": "#e6e6e6",
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "knockon",
    "text.parse_math": False,
}


def check_plot(path: PathLike) -> None:
    """Refuse a plot that could not be written, before a long run is spent on it."""
    if _format_of(path) not in _METADATA:
        remedy = "End its name with .png, .svg or .pdf."
        raise InputError(Problem("a plot cannot be saved in this format", remedy, str(path)))
    check_writable(path)
    require("matplotlib", "report")


@contextmanager
def drawing(path: PathLike | None, width: float = 6.4, height: float = 4.2) -> Iterator["Figure"]:
    """A figure, saved to any path when the block ends. The user's settings play no part."""
    if path is not None:
        check_plot(path)
    require("matplotlib", "report")
    from matplotlib import style

    from knockon.views.figure import NotebookFigure

    with _STYLE_LOCK, style.context(["default", _STYLE]):
        figure = NotebookFigure(figsize=(width, height), layout="constrained")
        yield figure
        for axes in figure.axes:
            for line in axes.lines:  # an unclipped line with no points claims the figure's corner
                line.set_in_layout(False)
        if path is None:
            figure.draw_without_rendering()  # ticks are made on first use, and take the style then
            return
        kind = _format_of(path)
        with whole_file(path) as scratch:
            figure.savefig(scratch, format=kind, dpi=300, metadata=_METADATA[kind])


def label_axes(axes: "Axes", across: str, up: str) -> None:
    """Name both axes, and write their numbers in full."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    axes.set(xlabel=across, ylabel=up)
    for axis, (low, high) in ((axes.xaxis, axes.get_xlim()), (axes.yaxis, axes.get_ylim())):
        room = 8 if axis is axes.yaxis or high < 1e4 else 5 if high < 1e8 else 3
        axis.set_major_locator(MaxNLocator(room, steps=[1, 2, 5, 10], integer=high - low >= 2))
        axis.set_major_formatter(FuncFormatter(lambda value, _: number_text(value)))


def layer_colours(model: "Model") -> dict[str, str]:
    """A layer's colour in every plot of this model. Of many layers, only the heaviest have one."""
    weights = np.bincount(model.arrays.layer, model.arrays.weight, len(model.layers))
    heaviest = np.sort(np.argsort(-weights, kind="stable")[: len(COLOURS) - 1]).tolist()
    return {model.layers[layer]: colour for layer, colour in zip(heaviest, COLOURS, strict=False)}


def stack_layers(
    axes: "Axes", model: "Model", times: ArrayLike, impacts: Mapping[str, ArrayLike], across: str
) -> None:
    """Draw the impact in each layer from each time on, in the model's order from the bottom up."""
    colours, hours = layer_colours(model), np.asarray(times)
    bands = [(colour, impacts[layer]) for layer, colour in colours.items() if layer in impacts]
    if others := [np.asarray(impacts[layer]) for layer in impacts if layer not in colours]:
        bands.append((OTHER_LAYERS, np.sum(others, axis=0)))
    floor = np.zeros(len(hours))
    for colour, band in bands:
        top = floor + np.asarray(band)
        axes.fill_between(hours, floor, top, step="post", color=colour, linewidth=0)
        floor = top
    axes.step(hours, floor, where="post", color=INK, linewidth=0.9)
    axes.set_ylim(0, 1.05 * floor.max() or 1)
    label_axes(axes, across, "Impact")
    if model.unit:
        set_user_text([axes.yaxis.label], [f"Impact ({model.unit})"])


def layer_key(colour: str) -> "Artist":
    return legend_key(color=colour, marker="s", markersize=9, linestyle="")


def start_at_zero(axes: "Axes") -> None:
    axes.set(xlim=(0, max(axes.get_xlim()[1], 1)), ylim=(0, axes.get_ylim()[1]))


def legend_key(**style: Any) -> "Artist":
    """A mark that stands in the legend alone."""
    from matplotlib.lines import Line2D

    return Line2D([], [], **{"color": INK, **style})


def set_user_text(texts: Sequence["Text"], labels: Sequence[str]) -> None:
    """Show the user's words, such as names: cut short, and in fonts that hold their characters."""
    shown = [_shortened(safe(label)) for label in labels]
    families, missing = _fonts_for(shown)
    for text, label in zip(texts, shown, strict=True):
        text.set_text("".join(ascii(c)[1:-1] if c in missing else c for c in label))
        text.set_fontfamily(families)


def add_legend(figure: "Figure", entries: Sequence[tuple["Artist", str]]) -> None:
    """Explain the marks, right of the axes. The figure grows by the room that this takes."""
    if not entries:
        return
    # Matplotlib would drop a label that starts with an underscore, so the text is set afterwards.
    legend = figure.legend(
        [mark for mark, _ in entries],
        ["label"] * len(entries),
        loc="outside right upper",
        ncols=-(-len(entries) // _LEGEND_ROWS),
    )
    set_user_text(legend.get_texts(), [label for _, label in entries])
    figure.set_figwidth(figure.get_figwidth() + legend.get_window_extent().width / figure.dpi)


def _format_of(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def _shortened(label: str) -> str:
    """Names of files and regions tend to differ at either end, so the middle goes."""
    half = _LONGEST_LABEL // 2
    return label if len(label) <= _LONGEST_LABEL else f"{label[: half - 1]}…{label[-half:]}"


def _fonts_for(labels: Iterable[str]) -> tuple[list[str], set[str]]:
    """Installed fonts that hold these labels' characters, and the characters that none holds."""
    from matplotlib import font_manager

    installed = font_manager.fontManager.ttflist
    plain = sorted(
        {font.name for font in installed if (font.style, font.weight) == ("normal", 400)}
    )
    families, missing = [], set("".join(labels))
    for family in (_FONT, *(name for name in plain if not name.startswith("Last Resort"))):
        try:
            font = font_manager.get_font(
                font_manager.findfont(font_manager.FontProperties(family=[family]))
            )
        except (OSError, RuntimeError):
            continue
        held = {c for c in missing if font.scalable and font.get_char_index(ord(c))}
        if held or family == _FONT:
            families.append(family)
        if not (missing := missing - held):
            break
    return families, missing
