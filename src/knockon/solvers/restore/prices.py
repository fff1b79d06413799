"""A bound for any number of jobs, from putting a price on the crews' time.

At each of some moments, the price of an hour is moved until the jobs that are worth it just fill
the hours that the crews have had. Each try gives a floor under every recovery curve.
"""

import math

import numpy as np

from knockon.numerics.graphs import Floats
from knockon.solvers.restore.ascent import Market
from knockon.solvers.restore.floors import Floor, area_under, tighten_by_timing
from knockon.solvers.restore.problem import Incumbent

_STEPS_PER_TRY = 2  # of the gradient, which then take about as long as the tries did
_EXTRA_SHARE = 0.25  # of the moments, at most, for the timers' lengths; and again for the jobs'
# A price moves by a factor that grows while it is too high or too low, and shrinks as it turns.
# Its first steps at all the moments together come to a factor of a thousand.
_FIRST_STEPS, _LARGEST_STEP, _GROWTH = math.log(1000), math.log(4), 1.4


def bound_by_prices(best: Incumbent, count: int, tries: int) -> Floats:
    """Tighten the bound, with so many ``tries`` at each of about ``count`` moments.

    Gives for each job the first moment at which it is worth its price, which makes a good order.
    """
    jobs, crews = best.jobs, np.diff(best.jobs.crew_start)
    last = (np.bincount(jobs.pool, jobs.time) / crews).max() + jobs.time.max()
    moments = _moments(best, count, min(last, jobs.horizon))
    market, floors = Market(best, tries * len(moments)), list[Floor]()
    rate = np.full(len(crews), 4 * best.outage.circuit.weight.sum() / jobs.time.sum())
    turn, worth_at = np.zeros(len(crews)), np.full(len(jobs.time), math.inf)
    for start, end in zip(moments[:-1].tolist(), moments[1:].tolist(), strict=True):
        is_too_long = jobs.time >= end
        holds_until = jobs.time[is_too_long].min(initial=math.inf)
        has_jobs = np.bincount(jobs.pool, ~is_too_long) > 0
        step = np.full(len(crews), min(_FIRST_STEPS / count, _LARGEST_STEP))
        for _ in range(tries if has_jobs.any() else 1):
            prices = np.where(is_too_long, math.inf, rate[jobs.pool] * jobs.time)
            paid, collected, worth = market.pay(prices, start)
            floors.append(Floor(start, holds_until, paid, collected, rate))
            sign = np.sign(np.bincount(jobs.pool, jobs.time * worth) - crews * (start + end) / 2)
            step = np.where(sign == turn, np.minimum(step * _GROWTH, _LARGEST_STEP), step / 2)
            rate, turn = rate * np.exp(sign * step * has_jobs), sign
        worth_at[worth] = np.minimum(worth_at[worth], start)
        best.tighten(area_under(floors, moments, jobs))
    tighten_by_timing(best, floors, moments, _STEPS_PER_TRY * count * tries)
    return worth_at


def _moments(best: Incumbent, count: int, last: float) -> Floats:
    """Closer together at first, where the impact is high. The impact jumps as a timer runs out."""
    moments = [last * np.linspace(0, 1, count + 1) ** 2]
    for lengths in (best.outage.wait, best.jobs.time):
        ordered = np.sort(lengths[lengths < last])
        moments.append(ordered[:: len(ordered) // math.ceil(_EXTRA_SHARE * count) + 1])
    return np.unique(np.concatenate(moments))
