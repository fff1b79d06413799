"""Return periods, and what each one's event counts for in an average year."""

from collections.abc import Sequence

import numpy as np

from knockon.formats.tables.columns import keys_of
from knockon.numerics.graphs import Floats

HEADERS = keys_of(
    "return period, return periods, return period years, flood return period, return interval,"
    "recurrence, recurrence interval, rp, ari, aep, exceedance probability,"
    "annual exceedance probability"
)
"""Headers of a column that holds return periods, or their inverses."""


def annual_weights(periods: Sequence[float]) -> Floats:
    """The weights that turn the impacts at these rising return periods into an annual impact.

    This is the trapezoid rule over the annual chance of exceedance, with the rarest event's impact
    held for all that is rarer.

    >>> annual_weights([10, 100]).round(6).tolist()
    [0.045, 0.055]
    """
    exceedance = 1 / np.array(periods, np.float64)
    halves = -np.diff(exceedance) / 2
    weights: Floats = np.append(halves, exceedance[-1]) + np.append(0, halves)
    return weights
