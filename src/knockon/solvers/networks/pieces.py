"""Proving that a vertex is safe, by trying every piece that could hold it.

What an answer fails falls into *pieces*, which no arc or equation joins. Take away the choices
that cut off one piece, and the rest is an answer for a smaller budget. So a piece belongs to no
better answer if its weight, plus the most that the budget left could do, is within the cutoff.

The piece around a *seed* is grown by branching on one neighbour after another: it fails too, or it
is safe. Both flows of ``partial.py`` close most branches long before the piece is whole. A seed
all of whose branches close is safe for good, which shortens the search around the next.
"""

from typing import NamedTuple

from knockon.engine.compiled import helper
from knockon.numerics.graphs import Ints, Longs
from knockon.solvers.networks.graph import Edges
from knockon.solvers.networks.partial import (
    BOUND,
    BY_CHOICE,
    BY_EQUATION,
    CLOSED,
    COST,
    FAILED,
    FAILED_DONE,
    FREE,
    GROWN,
    IS_CLOSED,
    IS_STALE,
    PENDING,
    PIECE,
    PIECE_DONE,
    REACHED,
    SAFE,
    SPENT,
    TOO_DEAR,
    TRAIL,
    UNPAID,
    UNPAID_DONE,
    VISITS,
    WEIGHT,
    Partial,
    assume_failed,
    assume_safe,
    close,
    has_trail_left,
    is_bounded_by,
    put,
    take_back,
    verdict_of,
)

# What is known of a seed that is not safe: nothing, that the priced flow alone does not rule it
# out, that its search took too long, or that it lies in a piece which cannot be ruled out.
UNTRIED, UNBOUNDED, UNFINISHED, KEPT = range(4)

# The items of ``Growth.place``.
SEED, DEPTH, SEED_VISITS, WAS_OFFERED = range(4)

# Why ``grow`` returns, and what a step of it comes to.
FINISHED, PAUSED, PROMISING, _GO_ON, _DEAD_END, _WHOLE = range(6)

_GLANCE = 60
"""When only the priced flow is tried, a path is looked for among this many vertices at most."""

_VISITS_PER_STEP = 8
"""A step's own bookkeeping takes about as long as visiting this many edges."""


class Limits(NamedTuple):
    """No impact up to ``cutoff`` matters. Growing a cut may lose link weights of up to ``slack``.

    If a piece's cut costs ``c``, the rest of the answer adds at most ``rest_bound[i]``, for the
    first ``i`` with ``least_cost[i] <= c``. An answer that adds ``rest_found[i]`` is known.
    """

    cutoff: int
    slack: int
    least_cost: Longs
    rest_bound: Longs
    rest_found: Longs


class Growth(NamedTuple):
    """The search's place. Each open branch has a vertex, or ``~edge``, and a length of the trail.

    Each seed may take ``seed_visits``; with 0, only the priced flow is tried.
    """

    seeds: Ints
    seed_visits: int
    outcome: Ints
    weight: Longs
    capacity: Longs
    place: Longs
    branch: Ints
    branch_trail: Longs
    branch_spent: Longs


def grow(edges: Edges, partial: Partial, growth: Growth, limits: Limits, visits: int) -> int:
    """Kernel: go on through the seeds for about this many edge visits.

    ``PROMISING`` means that the partial answer may raise the cutoff. Call again in any case.
    """
    place, meter = growth.place, partial.meter
    end = meter[VISITS] + visits
    while place[SEED] < len(growth.seeds):
        if meter[VISITS] >= end:
            return PAUSED
        seed = growth.seeds[place[SEED]]
        if meter[TRAIL] == 0 and not _start(edges, partial, growth, limits, seed):
            _leave_seed(partial, growth)
            continue
        meter[VISITS] += _VISITS_PER_STEP
        if meter[VISITS] > place[SEED_VISITS] + growth.seed_visits or not has_trail_left(partial):
            growth.outcome[seed] = UNFINISHED
            _leave_seed(partial, growth)
            continue
        step = _step(edges, partial, growth, limits)
        if step == _WHOLE:
            step = _judge_piece(edges, partial, growth, limits)
        if step == PROMISING:
            return PROMISING
        if step == _WHOLE:
            for number in range(partial.cells[FAILED]):
                growth.outcome[partial.failed[number]] = KEPT
            _leave_seed(partial, growth)
        elif step == _DEAD_END and not _take_other_side(partial, growth):
            _make_safe(partial, seed)
            _leave_seed(partial, growth)
    return FINISHED


@helper
def _start(edges: Edges, partial: Partial, growth: Growth, limits: Limits, seed: int) -> bool:
    """Assume that the seed fails, and tell whether that calls for a search."""
    outcome = growth.outcome
    is_settled = outcome[seed] > (UNBOUNDED if growth.seed_visits else UNTRIED)
    if is_settled or partial.cells[partial.state + seed] == SAFE:
        return False
    growth.place[SEED_VISITS] = partial.meter[VISITS]
    partial.meter[VISITS] += _VISITS_PER_STEP
    assume_failed(partial, seed)
    reach = len(partial.queue) if growth.seed_visits else _GLANCE
    if is_bounded_by(edges, partial, limits.cutoff, reach):
        _make_safe(partial, seed)
        return False
    outcome[seed] = UNBOUNDED
    for number in range(partial.meter[REACHED]):
        outcome[partial.queue[number]] = max(outcome[partial.queue[number]], UNBOUNDED)
    return growth.seed_visits > 0


@helper
def _make_safe(partial: Partial, seed: int) -> None:
    take_back(partial, 0)
    partial.cells[partial.state + seed] = SAFE
    partial.cells[BOUND] -= partial.excess[seed]


@helper(inline=False)
def _leave_seed(partial: Partial, growth: Growth) -> None:
    take_back(partial, 0)
    growth.place[SEED] += 1
    growth.place[DEPTH] = growth.place[WAS_OFFERED] = 0


@helper
def _step(edges: Edges, partial: Partial, growth: Growth, limits: Limits) -> int:
    """Do the most pressing thing that the partial answer still calls for."""
    cells = partial.cells
    done = cells[FAILED_DONE]
    while done < cells[FAILED] and cells[partial.state + partial.failed[done]] != PENDING:
        done += 1
    if done > cells[FAILED_DONE]:
        put(partial, FAILED_DONE, done)
    if done < cells[FAILED]:
        return _close(edges, partial, growth, partial.failed[done])
    if cells[UNPAID_DONE] < cells[UNPAID]:
        return _pay(edges, partial, growth, partial.unpaid[cells[UNPAID_DONE]])
    if cells[IS_STALE]:
        put(partial, IS_STALE, 0)
        if is_bounded_by(edges, partial, limits.cutoff - limits.slack, len(partial.queue)):
            return _DEAD_END
        return _GO_ON
    if cells[PIECE] == 0:
        _join(partial, partial.failed[0])
    if cells[PIECE_DONE] < cells[PIECE]:
        _surround(edges, partial, growth, partial.piece[cells[PIECE_DONE]])
        return _GO_ON
    return _WHOLE


@helper
def _close(edges: Edges, partial: Partial, growth: Growth, vertex: int) -> int:
    result, depth = close(edges, partial, vertex), growth.place[DEPTH]
    if result == TOO_DEAR:
        return _DEAD_END
    if result >= 0:
        tail = edges.other[result]
        if partial.cells[partial.state + tail] == PENDING:
            _assume_chosen(partial, result)
            return _GO_ON
        _open_branch(partial, growth, ~result)
        put(partial, partial.decision + result, BY_EQUATION)
        partial.unpaid[partial.cells[UNPAID]] = result
        put(partial, UNPAID, partial.cells[UNPAID] + 1)
        assume_safe(partial, tail)
        assume_failed(partial, edges.other[edges.mate[result]])
    elif result == IS_CLOSED and depth and growth.branch[depth - 1] == vertex:
        # If it fails at no extra cost, there is no need to try it as safe.
        growth.place[DEPTH] -= growth.branch_spent[depth - 1] == partial.cells[SPENT]
    return _GO_ON


@helper
def _pay(edges: Edges, partial: Partial, growth: Growth, edge: int) -> int:
    """Branch on the inputs of an equation that is assumed to fail, until it does."""
    verdict = verdict_of(edges, partial, edge)
    if verdict == BY_CHOICE:
        return _DEAD_END
    if verdict == BY_EQUATION:
        put(partial, UNPAID_DONE, partial.cells[UNPAID_DONE] + 1)
        return _GO_ON
    place = edges.input_start[edge]
    while partial.cells[partial.state + edges.inputs[place]] != FREE:
        place += 1
    _open_branch(partial, growth, edges.inputs[place])
    return _GO_ON


@helper
def _surround(edges: Edges, partial: Partial, growth: Growth, vertex: int) -> None:
    """Branch on a free neighbour of a piece's vertex. If none is left, count the vertex in."""
    cells, cost = partial.cells, 0
    first, last = edges.start[vertex], edges.start[vertex + 1]
    partial.meter[VISITS] += last - first
    for place in range(first, last + edges.fed_start[vertex + 1] - edges.fed_start[vertex]):
        if place < last:
            other = edges.other[place]
        else:
            edge = edges.fed[edges.fed_start[vertex] + place - last]
            if verdict_of(edges, partial, edge) == BY_CHOICE:
                continue
            other = edges.other[edges.mate[edge]]
        state = cells[partial.state + other]
        if state == FREE:
            _open_branch(partial, growth, other)
            return
        if state == CLOSED:
            _join(partial, other)
        elif state == SAFE and place < last:
            cost += growth.capacity[place] - cells[partial.cut_room + place]
    put(partial, COST, cells[COST] + cost)
    put(partial, WEIGHT, cells[WEIGHT] + growth.weight[vertex])
    put(partial, PIECE_DONE, cells[PIECE_DONE] + 1)


@helper
def _join(partial: Partial, vertex: int) -> None:
    put(partial, partial.state + vertex, GROWN)
    partial.piece[partial.cells[PIECE]] = vertex
    put(partial, PIECE, partial.cells[PIECE] + 1)


@helper
def _judge_piece(edges: Edges, partial: Partial, growth: Growth, limits: Limits) -> int:
    """A whole piece is a dead end, or promising, or else stays ``_WHOLE``: not ruled out."""
    cells, rung = partial.cells, 0
    while rung < len(limits.least_cost) and limits.least_cost[rung] > cells[COST]:
        rung += 1
    found = 0
    if rung < len(limits.least_cost):
        found = limits.rest_found[rung]
        if cells[WEIGHT] + limits.rest_bound[rung] <= limits.cutoff:
            return _DEAD_END
    if is_bounded_by(edges, partial, limits.cutoff - limits.slack, len(partial.queue)):
        return _DEAD_END
    if cells[WEIGHT] + found > limits.cutoff and not growth.place[WAS_OFFERED]:
        growth.place[WAS_OFFERED] = 1
        return PROMISING
    return _WHOLE


@helper(inline=False)
def _open_branch(partial: Partial, growth: Growth, branch: int) -> None:
    """Open a branch. That of a vertex begins by assuming that it fails."""
    depth = growth.place[DEPTH]
    growth.branch[depth], growth.branch_trail[depth] = branch, partial.meter[TRAIL]
    growth.branch_spent[depth], growth.place[DEPTH] = partial.cells[SPENT], depth + 1
    if branch >= 0:
        assume_failed(partial, branch)


@helper
def _take_other_side(partial: Partial, growth: Growth) -> bool:
    """Go back to the latest open branch, if there is one."""
    depth = growth.place[DEPTH] - 1
    if depth < 0:
        return False
    growth.place[DEPTH], growth.place[WAS_OFFERED] = depth, 0
    take_back(partial, growth.branch_trail[depth])
    if growth.branch[depth] >= 0:
        assume_safe(partial, growth.branch[depth])
    else:
        _assume_chosen(partial, ~growth.branch[depth])
    return True


@helper
def _assume_chosen(partial: Partial, edge: int) -> None:
    put(partial, partial.decision + edge, BY_CHOICE)
    room = partial.priced_room + edge
    put(partial, room, partial.cells[room] + partial.reserve[edge])
