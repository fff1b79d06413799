"""The order in which the methods are tried. Quick ones come first, for a run that is cut short."""

import numpy as np

from knockon.engine.recovery import phases_of
from knockon.numerics.graphs import Indices
from knockon.solvers.restore.anneal import Style, anneal
from knockon.solvers.restore.beam import Beam
from knockon.solvers.restore.greedy import by_gain_per_hour, by_impact_alone
from knockon.solvers.restore.prices import bound_by_prices
from knockon.solvers.restore.problem import Incumbent

MOST_PROVED_JOBS = 22
"""The table of bounds takes 24 bytes for each set of jobs: 100 MB here."""

_MOST_QUICK_JOBS = 18  # a larger table is built only once a fair schedule and a bound are in hand
_WIDTHS = (8, 128, 2048, 40_000)  # in labels; the last takes a few hundred MB
# Moments at which the bound is sought, and tries of a price at each. More give a closer bound.
_FIRST_PRICING, _FULL_PRICING = (8, 3), (32, 5)
# Moves for each job: in the first descent, in a later one, and in a round of annealing.
_FIRST_MOVES, _DESCENT_MOVES, _ROUND_MOVES = 2, 15, 250
_ROUND_WORK = 200_000_000  # in edge visits, at most: a few seconds
# The search ends after so many rounds in a row that gain less than this share.
_STALLED_ROUNDS, _LEAST_GAIN = 2, 5e-4
_ROUGH = Style(is_rough=True, guided_share=0.9, heat=0.0)
_TRUE = (Style(False, 0.2, 3.0), Style(False, 0.2, 30.0), Style(False, 0.2, 0.3))


def solve(best: Incumbent, seed: int) -> None:
    """Improve the schedule and the bound until they meet, or until neither moves any more."""
    count, rng = len(best.jobs.time), np.random.default_rng(abs(seed))
    if not count:
        best.answer = best.order, 0.0
        return
    best.offer(by_impact_alone(best))
    best.tighten(_with_a_crew_for_each(best))
    if count > _MOST_QUICK_JOBS and not best.is_proved:
        _descend(best, _priced(best, *_FIRST_PRICING), _FIRST_MOVES, rng)
    best.offer(greedy := by_gain_per_hour(best))
    if count <= MOST_PROVED_JOBS and not best.is_proved:
        beam = Beam(best)
        for width in _WIDTHS:
            if not best.is_proved:
                beam.search(width)
    if not best.is_proved:
        _descend(best, _priced(best, *_FULL_PRICING), _DESCENT_MOVES, rng)
    stalled = rounds = 0
    while stalled < _STALLED_ROUNDS and not best.is_proved:
        before = best.area
        anneal(best, best.order, _TRUE[rounds % len(_TRUE)], _moves(best, _ROUND_MOVES), rng)
        stalled = stalled + 1 if best.area > before * (1 - _LEAST_GAIN) else 0
        rounds += 1
    best.order_the_late(greedy)


def _with_a_crew_for_each(best: Incumbent) -> float:
    """No schedule beats the one in which all repairs start at once."""
    weight, horizon = best.outage.circuit.weight, best.jobs.horizon
    return sum(
        float(weight[nodes] @ np.maximum(np.minimum(end, horizon) - start, 0))
        for start, nodes, end in phases_of(best.outage, best.jobs.time)
    )


def _priced(best: Incumbent, moments: int, tries: int) -> Indices:
    """Tighten the bound, and give the jobs in the order in which they become worth their price."""
    worth_at = bound_by_prices(best, moments, tries)
    return best.order[np.argsort(worth_at[best.order], kind="stable")]


def _descend(best: Incumbent, order: Indices, moves: int, rng: np.random.Generator) -> None:
    if not best.is_proved:
        anneal(best, order, _ROUGH, _moves(best, moves), rng)


def _moves(best: Incumbent, for_each_job: int) -> int:
    return min(for_each_job * len(best.jobs.time), max(_ROUND_WORK // best.size, 1))
