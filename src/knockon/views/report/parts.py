"""What the sections of a page are made of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from knockon.results import Table

SHOWN_ROWS = 10
OUT_OF_TIME = "The time limit ran out before this was ready. A longer --time-limit includes it."


def outline_name(event: str) -> str:
    return f"Hazard: {event}"


@dataclass(frozen=True)
class Scenario:
    """Something that the picture can show. One with a ``preset`` has a button of that name.

    ``outline`` names the one to draw beneath it, if not the page's first. With ``is_compared``,
    the picture also shows how it differs from the page's first scenario.
    """

    title: str
    fail: tuple[str, ...] = ()
    harden: tuple[str, ...] = ()
    backup: tuple[str, ...] = ()
    shield: tuple[str, ...] = ()
    preset: str = ""
    outline: str = ""
    is_compared: bool = False

    @property
    def names(self) -> tuple[str, ...]:
        return self.fail + self.harden + self.backup + self.shield


@dataclass(frozen=True)
class Chart:
    """The arguments of ``drawChart`` in ``assets/charts.js``.

    With ``chances`` the y axis is logarithmic, and with ``spread`` the x axis is. With ``held``,
    each y holds until the next x.
    """

    caption: str
    x_label: str
    y_label: str
    x: Sequence[float]
    y: Sequence[float]
    bound: Sequence[float] | None = None
    marked: tuple[float, float] | None = None
    chances: bool = False
    spread: bool = False
    held: bool = False


@dataclass(frozen=True)
class Listing:
    """A table, and for each row that is shown a bar from 0 to 1 or a scenario, if any.

    The columns in ``only_saved`` are in the CSV file, but not on the page. ``headings`` are the
    page's own words for some of the columns.
    """

    table: Table
    bars: Sequence[float] = ()
    scenarios: Sequence[Scenario | None] = ()
    marked: int | None = None
    only_saved: Sequence[str] = ()
    headings: Mapping[str, str] = field(default_factory=dict)

    def class_of(self, column: str) -> str:
        place = self.table.columns.index(column)
        cells = [row[place] for row in self.table.rows[: self.table.shown]]
        if any(isinstance(cell, tuple) for cell in cells):
            return "names"
        return "number" if any(isinstance(cell, int | float) for cell in cells) else "text"


@dataclass(frozen=True)
class Section:
    id: str
    tab: str
    title: str
    sentences: Sequence[str]
    chart: Chart | None = None
    listing: Listing | None = None
    scenario: Scenario | None = None
