"""Local search: moving a run of neighbouring jobs to another place in their pool's order.

One repair often gains nothing without another, so runs move as a whole. A guided move takes a run
to its best place, which two cascades find. A blind move takes it anywhere, or swaps two jobs.
"""

import math
from typing import NamedTuple

import numpy as np

from knockon.engine import spread
from knockon.engine.compiled import helper
from knockon.engine.recovery import Outage, begin_at, fail, set_timers, take_back
from knockon.numerics.graphs import Bools, Floats, Indices, Ints
from knockon.solvers.restore.problem import CALL_WORK, Desk, Incumbent, Jobs, new_desk, price

_LONGEST_RUN = 40  # jobs; short runs are drawn far more often than long ones
_SWAP_SHARE = 0.35  # of the blind moves
_COOLING = 0.01  # the last temperature, as a share of the first
_COOLING_STEPS = 20  # at least; the temperature holds throughout a call
_FEWEST_MOVES = 10  # in a call, which begins by pricing the order anew
_MOST_WORK = 300_000_000  # in edge visits: a few seconds
_DRAWS = 6  # random numbers for each move


class Style(NamedTuple):
    """How to search. ``heat`` is in units of what a swap of two neighbours typically costs."""

    is_rough: bool
    guided_share: float
    heat: float


class _Walk(NamedTuple):
    """The present order, the one on trial and the best, and scratch space for guided moves."""

    order: Ints
    trial: Ints
    best: Ints
    by_end: Ints
    is_moved: Bools
    run_gain: Floats
    own_gain: Floats


def anneal(
    best: Incumbent, start: Indices, style: Style, moves_per_job: int, rng: np.random.Generator
) -> None:
    """Offer the orders that the moves lead to. A large question gets fewer for each job."""
    order, count = best.by_pool(start), len(start)
    orders = order, order.copy(), order.copy(), order.copy()
    walk = _Walk(*orders, np.zeros(count, np.bool_), np.zeros(count), np.zeros(count))
    desk, least, done = new_desk(best.outage, best.jobs), math.inf, 0
    each = best.size * (1 + (1 if style.is_rough else best.cascades_per_price()))
    moves = min(moves_per_job * count, _MOST_WORK // each)
    step = max(_FEWEST_MOVES, min(moves // _COOLING_STEPS, CALL_WORK // each))
    while done < moves:
        best.stop.check()
        temperature = style.heat * best.area / count**2 * _COOLING ** (done / moves)
        run, draws = best.kernel(_move, each * (moves - done)), rng.random(_DRAWS * step)
        found = run(best.outage, best.jobs, desk, walk, style, draws, temperature, least)
        if found < least:
            least = found
            best.offer(walk.best)
        done += step


def _move(
    outage: Outage,
    jobs: Jobs,
    desk: Desk,
    walk: _Walk,
    style: Style,
    draws: Floats,
    temperature: float,
    least: float,
) -> float:
    """Kernel: a move for each few ``draws``. Gives the ``least`` price so far."""
    area = price(outage, jobs, desk, walk.order, style.is_rough)
    _copy(desk.by_end, walk.by_end)
    if area < least:
        least = area
        _copy(walk.order, walk.best)
    for draw in range(0, len(draws), _DRAWS):
        pool = jobs.pool[int(draws[draw] * len(walk.order))]
        first, last = int(jobs.job_start[pool]), int(jobs.job_start[pool + 1])
        # Early places matter the most, so they are drawn more often.
        place = first + int(draws[draw + 1] ** 1.5 * (last - first))
        length = min(int(_LONGEST_RUN ** (draws[draw + 2] ** 2)), last - place)
        is_swap = False
        if draws[draw + 3] < style.guided_share:
            target = _best_place(outage, jobs, desk, walk, pool, place, length)
        else:
            is_swap = draws[draw + 3] > 1 - _SWAP_SHARE * (1 - style.guided_share)
            reach = 2 * draws[draw + 4] - 1
            distance = int((last - first) ** abs(reach))
            target = place + distance if reach > 0 else place - distance
            target = max(first, min(target, last - (1 if is_swap else length)))
        if target == place:
            continue
        _copy(walk.order, walk.trial)
        if is_swap:
            walk.trial[place], walk.trial[target] = walk.order[target], walk.order[place]
        else:
            _shift(walk, place, length, target)
        trial = price(outage, jobs, desk, walk.trial, style.is_rough)
        if trial <= area - temperature * math.log(1 - draws[draw + 5]):
            area = trial
            _copy(walk.trial, walk.order)
            _copy(desk.by_end, walk.by_end)
            if area < least:
                least = area
                _copy(walk.order, walk.best)
    return least


@helper(inline=False)
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@helper
def _shift(walk: _Walk, place: int, length: int, target: int) -> None:
    """The trial is the order, with the run at ``place`` moved so that it starts at ``target``."""
    for other in range(target, place):
        walk.trial[other + length] = walk.order[other]
    for other in range(place, target):
        walk.trial[other] = walk.order[other + length]
    for offset in range(length):
        walk.trial[target + offset] = walk.order[place + offset]


@helper(inline=False)
def _best_place(
    outage: Outage, jobs: Jobs, desk: Desk, walk: _Walk, pool: int, place: int, length: int
) -> int:
    """Where the run would be best, if it were one job and every timer were spent."""
    clocks, run_time = desk.clocks, 0.0
    for other in range(place, place + length):
        walk.is_moved[walk.order[other]] = True
        run_time += jobs.time[walk.order[other]]
    set_timers(clocks, -math.inf)
    for is_open in range(2):  # with the run done before all else, and then with it never done
        top = begin_at(outage, clocks, 0.0)
        for other in range(place, place + length * is_open):
            top = fail(outage, clocks, walk.order[other], top)
        impact = spread.weigh(outage.circuit, clocks.state, 0, top)
        for rank in range(len(walk.by_end) - 1, -1, -1):
            job, done = walk.by_end[rank], top
            if not walk.is_moved[job]:
                top = fail(outage, clocks, job, top)
                walk.own_gain[job] = spread.weigh(outage.circuit, clocks.state, done, top)
                impact += walk.own_gain[job]
                walk.run_gain[job] = impact - walk.run_gain[job] * is_open
        take_back(outage, clocks, 0, top)
    target = passed = int(jobs.job_start[pool])
    change = least = 0.0
    for other in range(jobs.job_start[pool], jobs.job_start[pool + 1]):
        job = walk.order[other]
        if not walk.is_moved[job]:
            # Letting this job go first delays the run's gain, and brings its own forward.
            change += jobs.time[job] * walk.run_gain[job] - run_time * walk.own_gain[job]
            passed += 1
            if change <= least:
                target, least = passed, change
        walk.is_moved[job] = False
    return target
