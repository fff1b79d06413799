"""The order in which the methods are tried."""

import numpy as np

from knockon.engine.recovery import phases_of
from knockon.runtime.stop import Worker
from knockon.solvers.restore.anneal import Style, anneal
from knockon.solvers.restore.beam import Beam
from knockon.solvers.restore.greedy import by_gain_per_hour, by_impact_alone
from knockon.solvers.restore.prices import bound_by_prices
from knockon.solvers.restore.problem import Incumbent
from knockon.solvers.restore.subsets import table_of

MOST_PROVED_JOBS = 22
"""The table of bounds takes 24 bytes for each set of jobs: 100 MB here."""

# In edge visits. A larger table is built only once a good schedule and a bound are in hand.
_QUICK_TABLE = 200_000_000
_FIRST_WIDTH, _WIDENING = 8, 16
# In edge visits: a few seconds each, for the bound by prices and for one round of local search.
_PRICING_WORK, _ROUND_WORK = 1_000_000_000, 400_000_000
_MOST_MOVES_PER_JOB = 1000
_FEWEST_TRIES, _MOST_TRIES = 2, 8
# The search ends after so many rounds in a row that gain less than this share.
_STALLED_ROUNDS, _LEAST_GAIN = 3, 2e-4
_ROUGH = Style(is_rough=True, guided_share=0.9, heat=0.0)
_TRUE = (Style(False, 0.3, 0.3), Style(False, 0.1, 3.0), Style(False, 0.3, 0.03))


def solve(best: Incumbent, seed: int, threads: int) -> None:
    """Improve the schedule and the bound until they meet, or until neither moves any more."""
    count = len(best.jobs.time)
    if not count:
        best.answer = best.order, 0.0
        return
    best.offer(best.order)
    best.offer(by_impact_alone(best))
    best.tighten(_with_a_crew_for_each(best))
    if not best.is_proved:
        best.offer(by_gain_per_hour(best))
    is_quick = count <= MOST_PROVED_JOBS and best.size << count <= _QUICK_TABLE
    beam = None
    if is_quick and not best.is_proved:
        beam = Beam(best, table_of(best))
        _widen(best, beam, _FIRST_WIDTH, _QUICK_TABLE // (best.size * count * 10))
    if not best.is_proved:
        _search(best, np.random.default_rng(abs(seed)), threads)
    if count <= MOST_PROVED_JOBS and not best.is_proved:
        beam = beam or Beam(best, table_of(best))
        _widen(best, beam, _FIRST_WIDTH * _WIDENING**2, beam.widest * _WIDENING)


def _with_a_crew_for_each(best: Incumbent) -> float:
    """No schedule beats the one in which all repairs start at once."""
    weight, horizon = best.outage.circuit.weight, best.jobs.horizon
    return sum(
        float(weight[nodes] @ np.maximum(np.minimum(end, horizon) - start, 0))
        for start, nodes, end in phases_of(best.outage, best.jobs.time)
    )


def _widen(best: Incumbent, beam: Beam, width: int, widest: int) -> None:
    while width <= widest and not best.is_proved:
        beam.search(width)
        width *= _WIDENING


def _search(best: Incumbent, rng: np.random.Generator, threads: int) -> None:
    count = len(best.jobs.time)
    moves = min(_ROUND_WORK // (2 * best.size), _MOST_MOVES_PER_JOB * count)
    tries = max(_FEWEST_TRIES, min(_PRICING_WORK // (20 * best.size * count), _MOST_TRIES))
    # A descent comes first, so that a run that is cut short still has a good schedule.
    descent = Worker(lambda: anneal(best, best.order, _ROUGH, min(moves, 10 * count), rng))
    if threads == 1:
        descent.finish(None)
    try:
        worth_at = bound_by_prices(best, tries)
    finally:
        descent.finish(None)
    order = best.order[np.argsort(worth_at[best.order], kind="stable")]
    anneal(best, order, _ROUGH, min(moves, 50 * count), rng)
    stalled = rounds = 0
    while stalled < _STALLED_ROUNDS and not best.is_proved:
        before = best.area
        anneal(best, best.order, _TRUE[rounds % len(_TRUE)], moves, rng)
        stalled = stalled + 1 if best.area > before * (1 - _LEAST_GAIN) else 0
        rounds += 1
