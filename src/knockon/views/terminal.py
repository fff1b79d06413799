"""Results and progress on a terminal. Names are shown as text, never as markup or control codes."""

import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from knockon.results import Description, Progress, ProgressCallback, Table, cell_text, number_text

# Joiners are unprintable alone, but part of ordinary words in several scripts.
_JOINERS = "\u200c\u200d"


def safe(text: str) -> str:
    """The text with escape codes, line breaks and direction overrides spelt out."""
    if text.isprintable():
        return text
    return "".join(
        c if c.isprintable() or c in _JOINERS or unicodedata.category(c) == "Zs" else ascii(c)[1:-1]
        for c in text
    )


def description_text(description: Description) -> str:
    blocks = ["\n".join(map(safe, description.sentences))]
    blocks += [_table_text(table) for table in description.tables if table.rows]
    return "\n\n".join(block for block in blocks if block)


def _table_text(table: Table) -> str:
    rows = table.rows[: table.shown]
    cells = [[safe(cell_text(cell)) for cell in row] for row in [table.columns, *rows]]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    numeric = [
        any(isinstance(c, int | float) for c in column) for column in zip(*rows, strict=True)
    ]
    lines = [safe(table.title)] if table.title else []
    for row in cells:
        padded = []
        for text, width, right in zip(row, widths, numeric, strict=True):
            gap = " " * (width - _width(text))
            padded.append(gap + text if right else text + gap)
        lines.append("  ".join(padded).rstrip())
    if len(table.rows) > table.shown:
        lines.append(f"and {len(table.rows) - table.shown:,} more rows: use --csv or --json")
    return "\n".join(lines)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


@contextmanager
def live_progress() -> Iterator[ProgressCallback | None]:
    """A callback that keeps one line up to date on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress as Display
    from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn

    from knockon.engine.compiled import announcing

    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True, highlight=False)
    with (
        Display(*columns, console=console, transient=True) as display,
        announcing(lambda note: console.print(f"note: {note}")),
    ):
        task = display.add_task("starting", total=None)
        yield lambda progress: display.update(task, description=_progress_text(progress))


def _progress_text(progress: Progress) -> str:
    parts = [safe(progress.stage)]
    if progress.fraction is not None:
        parts.append(f"{progress.fraction:.0%}")
    if progress.value is not None:
        parts.append(f"so far {number_text(progress.value)}")
    if progress.bound is not None:
        parts.append(f"bound {number_text(progress.bound)}")
    return "  ".join(parts)
