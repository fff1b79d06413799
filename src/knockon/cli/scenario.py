"""The options that name known initial failures: a list, a file, or a hazard area."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from knockon.cli.common import tell_all
from knockon.errors import InputError, Problem

if TYPE_CHECKING:
    from knockon.model.model import Model


def _option(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Known failures")


Fail = Annotated[list[str] | None, _option("--fail", "LIST", "Initial failures, such as a1,b2.")]
FailFile = Annotated[Path | None, _option("--fail-file", "FILE", "A file that lists them.")]
Area = Annotated[Path | None, _option("--area", "FILE", "Fail everything inside these polygons.")]
AreaCrs = Annotated[
    str | None, _option("--area-crs", "CRS", "The area's coordinate system, such as EPSG:4326.")
]
AreaLayer = Annotated[str | None, _option("--area-layer", "NAME", "The layer of the area's file.")]
AreaSwap = Annotated[bool, _option("--area-swap-xy", "", "The area has latitude first.")]


def names_in(lists: list[str]) -> list[str]:
    """The names in one or more comma-separated lists."""
    from knockon.formats.common.name_syntax import split_names

    return [name for text in lists for name in split_names(text)]


@dataclass(frozen=True)
class Scenario:
    fail: list[str] | None
    file: Path | None
    area: Path | None
    crs: str | None
    layer: str | None
    swap_xy: bool

    def __post_init__(self) -> None:
        if self.area is None and (self.crs or self.layer or self.swap_xy):
            message = "--area-crs, --area-layer and --area-swap-xy describe an area"
            raise InputError(Problem(message, "Name its file with --area."))

    @property
    def is_given(self) -> bool:
        return (self.fail, self.file, self.area) != (None, None, None)

    def names(self, model: "Model") -> list[str]:
        """Everything that any of the options names."""
        names = names_in(self.fail or [])
        if self.file is not None:
            from knockon.hazards.name_lists import read_names

            names += read_names(self.file, model)
        if self.area is not None:
            from knockon.hazards.area import entities_inside

            inside, notices = entities_inside(
                model, self.area, crs=self.crs, gis_layer=self.layer, swap_xy=self.swap_xy
            )
            tell_all("note", notices)
            names += inside
        return names


def one_name(text: str, model: "Model") -> str:
    """A single name, which may be quoted as in a list but need not be."""
    if text in model or len(names := names_in([text])) != 1:
        return text
    return names[0]
