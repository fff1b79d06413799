"""A file of rows or features, and how to read it."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Condition:
    """A test of one column: its text is among ``values``, or its number compares with the one."""

    column: str
    comparison: str
    values: tuple[str | float, ...]


Test = tuple[Condition, ...]
"""A row passes if it meets every condition."""

ORDERINGS = {
    "above": operator.gt,
    "below": operator.lt,
    "at_least": operator.ge,
    "at_most": operator.le,
}
"""The comparisons of numbers that a condition can make."""

ID = ""
"""As the column of a condition: the row's id."""

LOCAL = "local"
"""As a coordinate system: a plane that is not tied to the Earth."""


@dataclass(frozen=True)
class Source:
    """A file, and how to read it.

    ``mend(key, value)`` words a setting as the user would give it: a flag, or a key of a recipe.
    It gives "" for a setting that has no flag.
    ``spare_crs`` is used only where the file's own coordinate system is missing or impossible.
    """

    path: Path
    mend: Callable[[str, str], str]
    columns: Mapping[str, str] = field(default_factory=dict)
    where: Test = ()
    sheet: str | None = None
    gis_layer: str | None = None
    crs: str | None = None
    spare_crs: str | None = None
    swap_xy: bool = False

    @property
    def on_plane(self) -> bool:
        return (self.crs or self.spare_crs or "").lower() == LOCAL
