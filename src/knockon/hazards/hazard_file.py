"""Reading a hazard file: the maps of some events, and how fragile the entities are."""

import itertools
import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from knockon.builders.recipes.toml_section import Section, is_number, top_section
from knockon.errors import InputError, Problem
from knockon.formats.common.text import read_text
from knockon.geo.source import Source
from knockon.hazards.fragility import Fragility, Lognormal, Points
from knockon.hazards.intensity import HazardMap
from knockon.output import PathLike
from knockon.results import number_text

VERSION = 1

_MAP_KEYS = ("map", "band", "no_data", "column", "intensity", "gis_layer", "crs", "swap_xy")
_CURVE_KEYS = ("threshold", "median", "beta", "points")
_CURVES = "threshold = 0.5; or median and beta; or points = [[0.2, 0], [1.5, 1]]"


@dataclass(frozen=True)
class Event:
    """One map. ``return_period`` is in years, and only an event that is alone may lack it."""

    name: str
    return_period: float | None
    map: HazardMap


@dataclass(frozen=True)
class Hazard:
    """The ``events`` are in order, the most frequent first."""

    file: str
    events: tuple[Event, ...]
    fragilities: tuple[Fragility, ...]
    notices: tuple[str, ...] = ()


def read_hazard(path: PathLike) -> Hazard:
    """The hazard that a TOML file describes. Its maps lie beside it, and are not yet opened."""
    _refuse_a_map(Path(path))
    text = read_text(path)
    top = top_section(text.content, str(text.file), "hazard file", VERSION)
    top.allow(("version", "events", "fragility"))
    sections = list(top.listed_tables("events"))
    events = [_event(section, Path(path).parent, len(sections) > 1) for section in sections]
    _check_periods(events, sections)
    fragilities = [_fragility(section) for section in top.listed_tables("fragility")]
    for key, example in (("events", 'map = "depth.tif"'), ("fragility", "threshold = 0.5")):
        if top.values.get(key, []) == []:
            top.refuse(None, f"the hazard file has no {key}", f"Add [[{key}]] with {example}.")
    if top.problems:
        raise InputError(*sorted(top.problems, key=lambda problem: problem.line or 0))
    events.sort(key=lambda event: event.return_period or 0)
    return Hazard(top.file, tuple(events), tuple(filter(None, fragilities)), text.notices)


def map_files(path: PathLike) -> list[Path]:
    """The files that a hazard file names. Standard input can be read just once, so it has none."""
    if not Path(path).is_file():
        return []
    return [event.map.source.path for event in read_hazard(path).events]


def _refuse_a_map(path: Path) -> None:
    from knockon.geo.gis_staging import is_gis
    from knockon.geo.raster_files import is_raster

    if is_raster(path) or is_gis(path):
        remedy = (
            f"Name it in one, under [[events]], as map = {json.dumps(path.name)}, and add a "
            "[[fragility]]. Or give it to cascade as --area."
        )
        raise InputError(Problem("this is a map, not a hazard file", remedy, str(path)))


def _event(section: Section, folder: Path, needs_period: bool) -> Event:
    section.allow(("name", "return_period", *_MAP_KEYS))
    section.demand("map", '"depth.tif"')
    if needs_period:
        section.demand("return_period", "100, in years")
    if (period := section.number("return_period")) is not None and period < 1:
        section.wrong("return_period", "years, at least 1: for a chance of 0.01 a year, write 100")
    file = (section.text("map") or "").replace("\\", "/")
    if "://" in file or file.startswith(("/vsi", "//")) or "\0" in file:
        section.wrong("map", "a local file: knockon downloads nothing")
    column, intensity = section.text("column"), section.number("intensity")
    if column is not None and intensity is not None:
        section.refuse("intensity", "the event has both column and intensity", "Keep one of them.")
    source = Source(
        folder / file,
        _mend,
        gis_layer=section.text("gis_layer"),
        crs=section.text("crs"),
        swap_xy=section.flag("swap_xy"),
    )
    band = section.count("band") if "band" in section.values else None
    name = section.text("name") or (f"{number_text(period)}-year" if period else Path(file).stem)
    return Event(
        name, period, HazardMap(source, band, section.number("no_data"), column, intensity)
    )


def _mend(key: str, value: str) -> str:
    if key == "swap_xy":
        return "swap_xy = true"
    return f"{key} = {value if value.isdigit() else json.dumps(value)}" if value else key


def _check_periods(events: list[Event], sections: list[Section]) -> None:
    seen = Counter[object]()
    for event, section in zip(events, sections, strict=True):
        seen.update([event.return_period, event.name])
        if event.return_period and seen[event.return_period] > 1:
            message = f"two events have the return period {number_text(event.return_period)}"
            remedy = "Give each period one map, and each sort of hazard a file of its own."
            section.refuse("return_period", message, remedy)
        elif "name" in section.values and seen[event.name] > 1:
            section.refuse("name", f"two events are named {event.name!r}", "Rename one of them.")


def _fragility(section: Section) -> Fragility | None:
    section.allow(("only", "except", *_CURVE_KEYS))
    only, exclude, curve = section.texts("only"), section.texts("except"), _curve(section)
    return Fragility(curve, only, exclude, section.line_of(None)) if curve else None


def _curve(section: Section) -> Points | Lognormal | None:
    keys = [key for key in _CURVE_KEYS if key in section.values]
    if keys == ["threshold"]:
        return Points((section.number("threshold") or 0.0,), (1.0,))
    if keys == ["points"]:
        return _points(section)
    if keys and {"median", "beta"}.issuperset(keys):
        numbers = []
        for key, example in (("median", "0.5"), ("beta", "0.4")):
            section.demand(key, example)
            if (number := section.number(key)) is not None and number <= 0:
                section.wrong(key, "a number above 0")
            numbers.append(number or 1.0)
        return Lognormal(*numbers)
    message = f"[[fragility]] has {' and '.join(keys) or 'no curve'}"
    section.refuse(None, message, f"Give it one curve: {_CURVES}.")
    return None


def _points(section: Section) -> Points | None:
    points = section.values["points"]
    if not (isinstance(points, list) and points and all(map(_is_pair, points))):
        section.wrong("points", "pairs of an intensity and a chance, as in [[0.2, 0], [1.5, 1]]")
    elif not all(0 <= chance <= 1 for _, chance in points):
        section.wrong("points", "chances from 0 to 1, each after its intensity: 0.4 for 40%")
    elif any(a[0] >= b[0] or a[1] > b[1] for a, b in itertools.pairwise(points)):
        section.wrong("points", "intensities that rise, and chances that never fall")
    else:
        return Points(*(tuple(map(float, column)) for column in zip(*points, strict=True)))
    return None


def _is_pair(point: object) -> bool:
    return isinstance(point, list) and len(point) == 2 and all(map(is_number, point))
