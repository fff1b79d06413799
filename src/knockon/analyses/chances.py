"""The entities' own chances of failing, which ``risk`` and ``diagnose`` go by."""

import numpy as np

from knockon.analyses.ignored import is_spared
from knockon.errors import InputError, Problem
from knockon.model.model import Model
from knockon.numerics.graphs import Floats


def chances_of(model: Model, default: float | None, notices: list[str]) -> Floats:
    """Each entity's chance of being an initial failure."""
    own = model.arrays.probability
    lacking = np.isnan(own)
    if default is None and lacking.all():
        remedy = "Give entities one, as in a1 {probability=0.01}, or use --probability 0.01."
        raise InputError(Problem(f"no entity of {model.name} has a probability", remedy))
    if default is not None and (isinstance(default, str) or not 0 <= default <= 1):
        remedy = "Use a number from 0 to 1, such as 0.01 for 1%."
        raise InputError(Problem(f"the probability is {default!r}", remedy))
    if default is not None and not lacking.any():
        notices.append("Every entity has a probability of its own, so the default is not used.")
    return np.where(is_spared(model.arrays), 0.0, np.where(lacking, float(default or 0), own))
