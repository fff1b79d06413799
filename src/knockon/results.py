"""What all results share: a JSON form, and one description for terminals, files and notebooks."""

import dataclasses
import html
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]
Status = Literal["optimal", "time_limit", "interrupted", "heuristic", "infeasible"]
Cell = str | int | float | tuple[str, ...] | None

NOT_IN_JSON = {"json": False}
"""Field metadata that keeps a field out of ``to_dict``."""

SHOWN_ROWS = 25
SHOWN_NAMES = 12


@dataclass(frozen=True)
class Progress:
    """How far a long run has come, as given to a ``progress`` callback."""

    stage: str
    value: float | None = None
    bound: float | None = None
    fraction: float | None = None


ProgressCallback = Callable[[Progress], None]


@dataclass(frozen=True)
class Table:
    """Rows under column names. A tuple in a cell is a list of entity names."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    shown: int = SHOWN_ROWS


class LazyRows(Sequence[Sequence[Cell]]):
    """Rows that are costly to work out, and so are made only when something reads them."""

    def __init__(self, make: Callable[[], Iterable[Sequence[Cell]]]) -> None:
        self._make = make

    @cached_property
    def _rows(self) -> list[Sequence[Cell]]:
        return list(self._make())

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, place: Any) -> Any:
        return self._rows[place]

    def __iter__(self) -> Iterator[Sequence[Cell]]:
        return iter(self._rows)


@dataclass(frozen=True)
class Column:
    """A value for each entity. A map needs the ``type`` even where all values are absent."""

    type: type
    values: Sequence[Cell]


@dataclass(frozen=True)
class PerEntity:
    """What a result says of every entity of a ``Model``, in the model's order. Maps show this.

    ``areas`` are drawn beside the entities. Each is a closed ring of x and y, under its title.
    """

    model: Any  # the model's package lies above this module
    columns: Mapping[str, Column]
    areas: Mapping[str, Sequence[Sequence[float]]] = field(default_factory=dict)

    def marking(self, title: str, names: Iterable[str]) -> "PerEntity":
        """A copy with one more column, which is true for these entities."""
        marked = set(names)
        column = Column(bool, [name in marked for name in self.model.names])
        return dataclasses.replace(self, columns={**self.columns, title: column})


@dataclass(frozen=True)
class Description:
    """A result as people read it: sentences, then tables. ``csv`` is what ``--csv`` writes."""

    sentences: Sequence[str]
    tables: Sequence[Table] = ()
    csv: Table | None = None

    def to_html(self) -> str:
        """A fragment for notebooks, in which all text is escaped."""
        parts = [f"<p>{html.escape(sentence)}</p>" for sentence in self.sentences]
        for table in self.tables:
            parts.append(f"<table><caption>{html.escape(table.title)}</caption>")
            rows = table.rows[: table.shown]
            sides = [
                "right" if any(isinstance(row[place], int | float) for row in rows) else "left"
                for place in range(len(table.columns))
            ]
            parts.append(_html_row("th", table.columns, sides))
            parts.extend(_html_row("td", row, sides) for row in rows)
            parts.append("</table>")
            if len(table.rows) > table.shown:
                parts.append(f"<p>and {len(table.rows) - table.shown:,} more rows</p>")
        # These classes stop notebooks from reading a name between dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _html_row(tag: str, cells: Iterable[Cell], sides: list[str]) -> str:
    inner = "".join(
        f'<{tag} style="text-align:{side}"><bdi>{html.escape(cell_text(cell))}</bdi></{tag}>'
        for cell, side in zip(cells, sides, strict=True)
    )
    return f"<tr>{inner}</tr>"


class Exportable:
    """What models and results have in common: they give a data frame and a map."""

    def to_frame(self) -> "pd.DataFrame":
        """A pandas data frame: a result's rows as in ``to_csv``, or a row for each entity.

        A list of names is a tuple in its cell. This needs the extra ``tables``.
        """
        from knockon.views.frames import frame_of

        return frame_of(self)

    def to_map(self, path: PathLike) -> None:
        """Write the entities as points and routes, with what is known of each as columns.

        ``path`` ends in ``.geojson``, or in ``.gpkg``, which needs the extra ``gis``. An entity
        that has no position is written without geometry.
        """
        from knockon.views.maps import write_map

        write_map(self, path)


class Result(Exportable):
    """Base class of the frozen dataclasses that analyses return."""

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints. What is infinite or absent is ``None``."""
        return dict(plain(self))

    def to_csv(self, path: PathLike) -> None:
        """Write all the result's rows to ``path``, as ``--csv`` does."""
        from knockon.formats.sheets.csv_writer import write_csv

        table = rows_of(self)
        write_csv(path, table.columns, table.rows)

    def _describe(self) -> Description:
        raise NotImplementedError

    def _per_entity(self) -> list[PerEntity]:
        """One item for each model. By default it is that of the result's ``cascade``, if any."""
        cascade = getattr(self, "cascade", None)
        return [] if cascade is None else per_entity(cascade)

    def _repr_html_(self) -> str:
        return self._describe().to_html()

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        """Notebooks store the plain form too, and the dataclass's own can run to megabytes."""
        description = self._describe()
        return {"text/plain": "\n".join(description.sentences), "text/html": description.to_html()}


def describe(result: Result) -> Description:
    """The sentences and tables that stand for a result."""
    return result._describe()


def rows_of(result: Result) -> Table:
    """The table that a CSV file or a data frame holds."""
    table = describe(result).csv
    assert table is not None
    return table


def per_entity(result: Result) -> list[PerEntity]:
    """What a map of the result shows. It is empty if the result holds no answer to show."""
    return result._per_entity()


def plain(value: Any) -> Any:
    """The value as JSON holds it."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        return int(value) if value.is_integer() and abs(value) < 2**53 else float(value)
    if dataclasses.is_dataclass(value):
        fields = (f for f in dataclasses.fields(value) if f.metadata.get("json", True))
        return {each.name: plain(getattr(value, each.name)) for each in fields}
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value


def number_text(value: float) -> str:
    """A number for people: thousands separated, and no rounding noise."""
    return f"{value:,.0f}" if 1e10 <= abs(value) < 1e18 else f"{value:,.10g}"


def count_text(count: float, noun: str, plural: str = "") -> str:
    """``1 entity``, ``1,200 entities``."""
    return f"{number_text(count)} {noun if count == 1 else plural or noun + 's'}"


def names_text(names: Sequence[str], limit: int = SHOWN_NAMES) -> str:
    """A list of names, cut short where it is long."""
    limit += len(names) == limit + 1  # a name is no longer than "and 1 more"
    shown = ", ".join(f'"{name}"' if "," in name else name for name in names[:limit])
    return f"{shown} and {len(names) - limit:,} more" if len(names) > limit else shown or "none"


def cell_text(cell: Cell) -> str:
    """A table cell for people."""
    if cell is None:
        return ""
    if isinstance(cell, tuple):
        return names_text(cell)
    return cell if isinstance(cell, str) else number_text(cell)
