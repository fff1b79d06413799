"""Finding the cover cuts that a fractional plan breaks.

A cover cut holds for any part of a scenario's losses. Leaving out those that the plan has mostly
prevented makes the excess smaller, and so keeps them from paying for more than they can save.
These are the knapsack cover inequalities.
"""

from collections.abc import Iterator

import numpy as np

from knockon.numerics.graphs import Bools, Floats
from knockon.solvers.hardening.scenario_pool import Exposure, ScenarioPool

_LEAST_SHARES = (0.0, 0.3, 0.6, 0.9)
"""Each is tried in turn: a loss is left out if the plan leaves less than this share of it open."""


def broken_covers(
    pool: ScenarioPool, exposure: Exposure, protection: Floats, allowed: float, slack: float
) -> Iterator[Bools]:
    """Sets of losses whose cut, for a harm of ``allowed``, is short by more than ``slack``.

    There is at most one for each scenario, and the furthest short comes first.
    """
    count, taken = len(pool.scenarios), np.flatnonzero(protection)
    offers, loss = pool.members(exposure.chain, among=protection > 0)
    cell = exposure.scenario[loss] * len(taken) + np.searchsorted(taken, offers)
    short = np.zeros((len(_LEAST_SHARES), count))
    for row, least in zip(short, _LEAST_SHARES, strict=True):
        weight = exposure.weight * (exposure.share >= least)
        excess = np.bincount(exposure.scenario, weight, count) - allowed
        savings = np.bincount(cell, weight[loss], count * len(taken)).reshape(count, len(taken))
        over = excess > 0
        row[over] = 1 - np.minimum(savings[over] / excess[over, None], 1) @ protection[taken]
    most = short.max(axis=0)
    for scenario in np.argsort(-most, kind="stable")[: np.count_nonzero(most > slack)]:
        least = _LEAST_SHARES[np.argmax(short[:, scenario])]
        yield (exposure.scenario == scenario) & (exposure.share >= least)
