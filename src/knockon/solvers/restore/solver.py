"""The order in which the methods are tried. Quick ones come first, for a run that is cut short."""

import numpy as np

from knockon.engine.recovery import phases_of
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
# Annealing ends early after so many rounds in a row that gain less than this share.
_STALLED_ROUNDS, _LEAST_GAIN = 2, 5e-4
_ROUGH = Style(is_rough=True, guided_share=0.9, heat=0.0)
_ROUNDS = [Style(is_rough=False, guided_share=0.2, heat=heat) for heat in (3.0, 30.0, 0.3) * 2]


def solve(best: Incumbent, seed: int) -> None:
    """Improve the schedule and the bound until they meet, or until neither moves any more."""
    count, rng = len(best.jobs.time), np.random.default_rng(abs(seed))
    if not count:
        best.answer = best.order, 0.0
        return
    best.offer(by_impact_alone(best))
    best.tighten(_with_a_crew_for_each(best))
    if count > _MOST_QUICK_JOBS and not best.is_proved:
        _price_and_descend(best, _FIRST_PRICING, _FIRST_MOVES, rng)
    best.offer(greedy := by_gain_per_hour(best))
    if count <= MOST_PROVED_JOBS and not best.is_proved:
        beam = Beam(best)
        for width in _WIDTHS:
            if not best.is_proved:
                beam.search(width)
    if not best.is_proved:
        _price_and_descend(best, _FULL_PRICING, _DESCENT_MOVES, rng)
    stalled = 0
    for style in _ROUNDS:
        if stalled < _STALLED_ROUNDS and not best.is_proved:
            before = best.area
            anneal(best, best.order, style, _ROUND_MOVES, rng)
            stalled = stalled + 1 if best.area > before * (1 - _LEAST_GAIN) else 0
    best.order_the_late(greedy)


def _with_a_crew_for_each(best: Incumbent) -> float:
    """No schedule beats the one in which all repairs start at once."""
    weight, horizon = best.outage.circuit.weight, best.jobs.horizon
    return sum(
        float(weight[nodes] @ np.maximum(np.minimum(end, horizon) - start, 0))
        for start, nodes, end in phases_of(best.outage, best.jobs.time)
    )


def _price_and_descend(
    best: Incumbent, pricing: tuple[int, int], moves_per_job: int, rng: np.random.Generator
) -> None:
    """Tighten the bound, and improve on the order in which the jobs become worth their price."""
    worth_at = bound_by_prices(best, *pricing)
    if not best.is_proved:
        order = best.order[np.argsort(worth_at[best.order], kind="stable")]
        anneal(best, order, _ROUGH, moves_per_job, rng)
