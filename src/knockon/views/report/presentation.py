"""How a report looks, apart from what it finds: its title, and what lies under its map."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from knockon.formats.common.findings import Findings
from knockon.model.model import Model
from knockon.output import PathLike
from knockon.views.report.payload import has_map

if TYPE_CHECKING:
    from knockon.hazards.intensity import HazardMap
    from knockon.views.report.outlines import Shape


@dataclass(frozen=True)
class Presentation:
    """The ``areas`` are those from which the known failures came, to be drawn as an outline."""

    title: str | None = None
    unit: str | None = None
    backdrop: Sequence[PathLike] = ()
    areas: Sequence["HazardMap"] = ()
    above: float | None = None


@dataclass
class Underlay:
    """``outlines`` holds that of the areas, if any, and then each event's, the rarest first."""

    backdrop: "Shape | None" = None
    outlines: list["Shape"] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def underlay_of(model: Model, presentation: Presentation, hazard: PathLike | None) -> Underlay:
    underlay, told = Underlay(), Findings()
    if not has_map(model):
        if presentation.backdrop:
            underlay.notices = ["Too few entities have a position for a map and its backdrop."]
    elif presentation.backdrop or presentation.areas or hazard is not None:
        from knockon.views.report.outlines import Extent

        extent = Extent(model)
        if presentation.backdrop:
            backdrop = extent.backdrop(presentation.backdrop, told)
            underlay.backdrop = backdrop if backdrop.polygons or backdrop.lines else None
        if presentation.areas:
            underlay.outlines.append(extent.area(presentation.areas, presentation.above))
        if hazard is not None:
            underlay.outlines += reversed(extent.events(hazard))
        underlay.notices = [*told.warnings, *told.notices]
    return underlay
