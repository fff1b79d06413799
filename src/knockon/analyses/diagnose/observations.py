"""What was seen to be down and up, from lists of names and from files."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from knockon.analyses.run import noting
from knockon.engine.simulator import as_nodes
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.model.model import Model, names_of, numbers_of
from knockon.model.selection import with_parts
from knockon.numerics.graphs import Ints, distinct
from knockon.output import PathLike, paths_of
from knockon.results import names_text
from knockon.solvers.diagnosis.evidence import Observed

Names = str | Iterable[str] | None
Files = PathLike | Iterable[PathLike] | None


def check_something_down(down: object, down_file: object) -> None:
    if down is None and down_file is None:
        raise InputError(Problem("nothing is named as down", "Give --down or --down-file."))


def observed_in(
    model: Model, down: tuple[Names, Files], up: tuple[Names, Files], told: Findings
) -> Observed:
    """The entities that were seen. ``told`` gets all that is wrong with the lists."""
    observed = Observed(_entities(model, *down, told, "down"), _entities(model, *up, told, "up"))
    if both := names_of(model, np.intersect1d(*observed, assume_unique=True)):
        message = f"{names_text(both)} {'is' if len(both) == 1 else 'are'} both down and up"
        told.problems.append(Problem(message, "Keep each name in one list, or in neither."))
    return observed


def _entities(
    model: Model, names: Names, files: Files, told: Findings, seen: Literal["down", "up"]
) -> Ints:
    listed = with_parts(model, () if names is None else names)
    for path in paths_of(files):
        from knockon.hazards.name_lists import read_names

        with noting(told.problems):
            listed += read_names(path, model, told, seen=seen)
    try:
        numbers = numbers_of(model, listed)
    except InputError as error:
        told.problems += error.problems
        numbers = numbers_of(model, [name for name in listed if name in model])
    return distinct(as_nodes(numbers))
