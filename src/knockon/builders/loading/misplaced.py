"""Coordinates that are possible, yet far from everything that they are wired to."""

from collections.abc import Iterator, Mapping

import numpy as np

from knockon.builders.loading.inventory import Members
from knockon.builders.recipes.recipe import Recipe
from knockon.errors import Problem
from knockon.geo.earth import lengths, nearest, points_of
from knockon.geo.source import Source
from knockon.numerics.graphs import Floats
from knockon.results import count_text, names_text

_SUSPECT_KM, _FAR_KM = 100, 1000
_SAMPLE = 2000
# How many times further out than three quarters of its set a stray lies.
_STRAY = 30


def misplaced(recipe: Recipe, members: Mapping[str, Members]) -> Iterator[str]:
    """Warnings of swapped axes that no range check can see, wrong systems, and lost signs."""
    sources = {
        name: source
        for name in members
        if name in recipe.located_sets() and members[name].names and not members[name].on_plane
        if (source := recipe.sets[name].source)
    }
    samples = {name: slice(None, None, 1 + len(members[name].x) // _SAMPLE) for name in sources}
    for name, source in sources.items():
        group, sample = members[name], samples[name]
        if others := [members[key].points[samples[key]] for key in sources if key != name]:
            lon, lat = group.x[sample], group.y[sample]
            yield from _whole_set(name, source, lon, lat, np.concatenate(others))
        yield from _strays(name, source, group)


def _whole_set(
    name: str, source: Source, lon: Floats, lat: Floats, others: Floats
) -> Iterator[str]:
    gap = _gap_km(lon, lat, others)
    message = f"the {name} lie {gap:,.0f} km from everything else"
    if gap > _SUSPECT_KM and np.abs(lon).max() <= 90 and _gap_km(lat, lon, others) < gap / 10:
        message += ", but close by if latitude and longitude are swapped"
        remedy = f"{'Leave out' if source.swap_xy else 'Give'} {source.mend('swap_xy', '')}."
        yield str(Problem(message, remedy, str(source.path)))
    elif gap > _FAR_KM:
        remedy = f"Check the signs, and the system: {source.mend('crs', 'EPSG:CODE')}."
        yield str(Problem(message, remedy, str(source.path)))


def _strays(name: str, source: Source, group: Members) -> Iterator[str]:
    km = lengths(group.points - np.median(group.points, axis=0)) / 1000
    limit = max(_FAR_KM, _STRAY * float(np.quantile(km, 0.75, method="lower")))
    if strays := group.subset(km > limit).names:
        count = count_text(len(strays), f"of the {name} lies", f"of the {name} lie")
        message = f"{count} over {_FAR_KM:,} km from the rest: {names_text(strays, 5)}"
        remedy = "Check for a lost sign, or swapped latitude and longitude."
        yield str(Problem(message, remedy, str(source.path)))


def _gap_km(lon: Floats, lat: Floats, others: Floats) -> float:
    return float(nearest(points_of(lon, lat), others, 1)[1].min()) / 1000
