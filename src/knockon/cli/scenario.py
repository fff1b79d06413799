"""The options that name known initial failures: a list, a file, or a hazard area."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from knockon.cli.common import entities_in, tell_all
from knockon.cli.groups import Candidates
from knockon.errors import InputError, Problem

if TYPE_CHECKING:
    from knockon.model.model import Model


def _option(flag: str, metavar: str, help: str) -> object:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Known failures")


@dataclass
class Scenario:
    fail: Annotated[
        list[str] | None, _option("--fail", "LIST", "Initial failures, such as a1,b2.")
    ] = None
    fail_file: Annotated[
        list[Path] | None, _option("--fail-file", "FILE", "A file that lists them.")
    ] = None
    area: Annotated[
        list[Path] | None,
        _option("--area", "FILE", "Fail everything inside these polygons, or on this GeoTIFF."),
    ] = None
    above: Annotated[
        float | None, _option("--above", "X", "On a GeoTIFF, fail what meets more than this.")
    ] = None
    area_band: Annotated[int | None, _option("--area-band", "N", "The GeoTIFF's band, from 1.")] = (
        None
    )
    area_crs: Annotated[
        str | None, _option("--area-crs", "CRS", "The area's coordinate system, such as EPSG:4326.")
    ] = None
    area_layer: Annotated[
        str | None, _option("--area-layer", "NAME", "The layer of the area's file.")
    ] = None
    area_swap_xy: Annotated[bool, _option("--area-swap-xy", "", "The area has latitude first.")] = (
        False
    )

    def __post_init__(self) -> None:
        from knockon.hazards.failures import check_area_options

        check_area_options(
            bool(self.area),
            self.area_crs,
            self.area_layer,
            self.area_swap_xy,
            self.above,
            self.area_band,
        )

    @property
    def is_given(self) -> bool:
        return bool(self.fail) or self.has_files

    @property
    def has_files(self) -> bool:
        return bool(self.fail_file or self.area)

    def names(self, model: "Model", candidates: Candidates) -> list[str]:
        """Everything that the options name. ``candidates`` narrow the files, but not ``--fail``."""
        from knockon.hazards.failures import failures
        from knockon.model.selection import with_parts

        names = with_parts(model, entities_in(self.fail, model))
        if self.has_files:
            found = failures(
                model,
                area=self.area,
                file=self.fail_file,
                area_crs=self.area_crs,
                area_layer=self.area_layer,
                area_swap_xy=self.area_swap_xy,
                above=self.above,
                area_band=self.area_band,
                **candidates.keywords(),
            )
            tell_all("note", found.notices)
            tell_all("warning", found.warnings)
            return [*names, *found]
        if candidates.is_given:
            message = "--only and --except do not apply to the failures that --fail names"
            raise InputError(Problem(message, "Use them with --area or --fail-file."))
        return names
