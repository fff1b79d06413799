"""A hazard laid over a model: each entity's chance of failing in each event, and scenarios."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.hazards.hazard_file import Event, Hazard, read_hazard
from knockon.hazards.intensity import intensities
from knockon.hazards.periods import annual_weights
from knockon.model.model import Model
from knockon.model.selection import Groups, selected
from knockon.numerics.graphs import Bools, Floats, Indices, Ints, starts_of
from knockon.output import PathLike
from knockon.results import Progress, ProgressCallback, count_text, names_text

_NONE = -1
_DRAWS = 2**22  # random numbers held at once


class Scenarios(NamedTuple):
    """Scenario ``i`` fails ``entities[start[i]:start[i + 1]]``, in the event ``event[i]``.

    The impacts times ``share`` add up to an estimate of the annual impact.
    """

    start: Ints
    entities: Ints
    share: Floats
    event: Indices


@dataclass(frozen=True, eq=False)
class Exposure:
    """``intensity`` and ``chances`` have a row for each event, and a column for each entity.

    The intensity is NaN where there is none, and for entities that cannot be harmed.
    """

    events: tuple[Event, ...]
    intensity: Floats
    chances: Floats
    notices: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def is_annual(self) -> bool:
        """Whether the events have return periods. If not, there is one event."""
        return self.events[0].return_period is not None

    @property
    def weights(self) -> Floats:
        """What each event's impact counts for in the annual one; 1 if there are no periods."""
        return annual_weights([event.return_period or 1 for event in self.events])

    @property
    def is_certain(self) -> Bools:
        """For each event, whether it leaves nothing to chance, and so has just one scenario."""
        return np.asarray(((self.chances == 0) | (self.chances == 1)).all(axis=1))

    def draw(self, samples: int, seed: int, stream: int = 0) -> Scenarios:
        """So many scenarios of each event, or one if it is certain.

        Another ``stream`` of the same seed gives independent scenarios.
        """
        counts, sizes, failed = np.where(self.is_certain, 1, samples), [], []
        for event, chances in enumerate(self.chances):
            random = np.random.default_rng([seed, stream, event])
            exposed = np.flatnonzero(chances).astype(np.int32)
            step = 1 + _DRAWS // (len(exposed) + 1)
            for first in range(0, counts[event], step):
                shape = min(step, counts[event] - first), len(exposed)
                fails = random.random(shape) < chances[exposed]
                sizes.append(fails.sum(axis=1))
                failed.append(exposed[np.nonzero(fails)[1]])
        events = np.repeat(np.arange(len(counts)), counts)
        start = starts_of(np.concatenate(sizes))
        return Scenarios(start, np.concatenate(failed), (self.weights / counts)[events], events)


def exposure_of(
    model: Model,
    path: PathLike,
    only: Groups = None,
    exclude: Groups = None,
    progress: ProgressCallback | None = None,
) -> Exposure:
    """Read a hazard file and its maps.

    Hardened and shielded entities have no chance of failing, nor have those that ``only`` or
    ``exclude`` leave out.
    """
    allowed = selected(model, only, exclude)
    hazard = read_hazard(path)
    told = Findings(notices=list(hazard.notices))
    curve = _curves_of(model, hazard, told)
    if not told.problems:
        _tell_of_unmatched(model, allowed & (curve == _NONE), told)
    wanted = allowed & (curve != _NONE)
    if spared := int((wanted & (is_spared := model.arrays.hardened | model.arrays.shielded)).sum()):
        count = count_text(spared, "hardened or shielded entity", "hardened or shielded entities")
        told.notices.append(f"The hazard does no damage to {count}.")
    intensity = np.full((len(hazard.events), len(model)), np.nan)
    for number, event in enumerate(hazard.events):
        if progress is not None:
            progress(Progress("reading the maps", fraction=number / len(hazard.events)))
        if twin := next(
            (other for other in hazard.events[:number] if other.map == event.map), None
        ):
            message = f"the events {twin.name!r} and {event.name!r} have the same map"
            told.warnings.append(str(Problem(message, "Check its name.", hazard.file)))
        try:
            intensity[number] = intensities(model, event.map, wanted & ~is_spared, told)
        except InputError as error:
            told.problems += error.problems
    if told.problems:
        raise InputError(*dict.fromkeys(told.problems))
    chances = np.zeros_like(intensity)
    for number, fragility in enumerate(hazard.fragilities):
        met = (curve == number) & ~np.isnan(intensity)
        chances[met] = fragility.curve.chance_at(intensity[met])
        if (chances[met & (intensity == 0)] > 0).any():
            message = "this fragility fails entities where the map holds 0"
            remedy = "If 0 means no hazard, start the curve above 0."
            told.warnings.append(str(Problem(message, remedy, hazard.file, fragility.line)))
    notices, warnings = (tuple(dict.fromkeys(said)) for said in (told.notices, told.warnings))
    return Exposure(hazard.events, intensity, chances, notices, warnings)


def _curves_of(model: Model, hazard: Hazard, told: Findings) -> Indices:
    """For each entity, the number of the first fragility that matches it."""
    curve = np.full(len(model), _NONE)
    for number, fragility in enumerate(hazard.fragilities):
        place = hazard.file, fragility.line
        try:
            matched = selected(model, fragility.only or None, fragility.exclude)
        except InputError as error:
            told.problems += (Problem(p.message, p.remedy, *place) for p in error.problems)
            continue
        if not (matched := matched & (curve == _NONE)).any():
            remedy = "The first match counts, so put the narrower ones first."
            told.warnings.append(str(Problem("no entity takes this fragility", remedy, *place)))
        curve[matched] = number
    return curve


def _tell_of_unmatched(model: Model, unmatched: Bools, told: Findings) -> None:
    arrays = model.arrays
    pairs = zip(arrays.kind[unmatched].tolist(), arrays.layer[unmatched].tolist(), strict=True)
    groups = Counter(arrays.kind_names[kind] or arrays.layer_names[layer] for kind, layer in pairs)
    if listed := [f"{name} ({count})" for name, count in groups.most_common()]:
        told.notices.append(
            f"No fragility matches these, so they fail only by cascade: {names_text(listed)}."
        )
