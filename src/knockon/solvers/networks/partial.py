"""A partial answer: vertices assumed to fail or to be safe, with two flows that test it.

The *cut flow* runs from the safe vertices to the failed ones, within the arcs' costs. Its value
is the least that any such answer costs. The *priced flow* is that of ``routing.py``: whatever more
it can bring to the failed vertices lowers the bound on the answer's impact.

All that changes lies in one array of cells, so that one trail can take any change back.
"""

from typing import NamedTuple

from knockon.engine.compiled import helper
from knockon.numerics.graphs import Ints, Longs
from knockon.solvers.networks.graph import Edges

# A vertex's state. A PENDING one fails, and may yet get more cut flow. A CLOSED one can get no
# more. One that is GROWN is closed, and belongs to the piece around the seed.
FREE, SAFE, PENDING, CLOSED, GROWN = range(5)

# How the arc of an edge that has an equation may be cut: by a choice, or by that equation.
UNDECIDED, BY_CHOICE, BY_EQUATION = range(3)

# The first cells. SPENT is the cut flow's value and BOUND the priced flow's bound, which IS_STALE
# if the cut has grown since it was last lowered. The piece has a WEIGHT, and its cut a COST.
SPENT, BOUND, IS_STALE, WEIGHT, COST = range(5)
# The lengths of the lists ``failed``, ``piece`` and ``unpaid``, and how far each is dealt with.
FAILED, FAILED_DONE, PIECE, PIECE_DONE, UNPAID, UNPAID_DONE = range(5, 11)
COUNTERS = 11

# The items of ``meter``, which is never taken back.
TRAIL, VISITS, STAMP, REACHED = range(4)

# What ``close`` can come to, apart from an edge.
TOO_DEAR, IS_CLOSED, HAS_GROWN = -1, -2, -3

_MOST_PRICED_PATHS = 12
"""Only paths so wide are used that this many would lower the bound enough. Others cost too much."""


class Partial(NamedTuple):
    """``state`` to ``decision`` say where each block of ``cells`` starts: by vertex, then by edge.

    ``unpaid`` lists the edges that are assumed to be cut by their equations. ``seen`` to
    ``waiting`` are scratch space for the searches.
    """

    cells: Longs
    state: int
    cut_room: int
    priced_room: int
    decision: int
    budget: int
    excess: Longs
    reserve: Longs
    failed: Ints
    piece: Ints
    unpaid: Ints
    trail: Longs
    meter: Longs
    seen: Longs
    via: Ints
    queue: Ints
    waiting: Ints


@helper
def put(partial: Partial, cell: int, value: int) -> None:
    top = partial.meter[TRAIL]
    partial.trail[top], partial.trail[top + 1] = cell, partial.cells[cell]
    partial.meter[TRAIL], partial.cells[cell] = top + 2, value


@helper
def take_back(partial: Partial, length: int) -> None:
    """Undo all changes since the trail had this length."""
    for place in range(partial.meter[TRAIL] - 2, length - 2, -2):
        partial.cells[partial.trail[place]] = partial.trail[place + 1]
    partial.meter[TRAIL] = length


@helper
def has_trail_left(partial: Partial) -> bool:
    """Whether the trail can hold any one step: a path, or a closure, through every vertex."""
    return bool(partial.meter[TRAIL] + 4 * len(partial.seen) + 64 < len(partial.trail))


@helper(inline=False)
def assume_failed(partial: Partial, vertex: int) -> None:
    if partial.cells[partial.state + vertex] == FREE:
        put(partial, partial.state + vertex, PENDING)
        partial.failed[partial.cells[FAILED]] = vertex
        put(partial, FAILED, partial.cells[FAILED] + 1)


@helper(inline=False)
def assume_safe(partial: Partial, vertex: int) -> None:
    if partial.cells[partial.state + vertex] == FREE:
        put(partial, partial.state + vertex, SAFE)
        put(partial, BOUND, partial.cells[BOUND] - partial.excess[vertex])


@helper(inline=False)
def verdict_of(edges: Edges, partial: Partial, edge: int) -> int:
    """``BY_EQUATION`` if the edge's equation has failed, ``BY_CHOICE`` if it cannot."""
    failed = possible = 0
    for place in range(edges.input_start[edge], edges.input_start[edge + 1]):
        state = partial.cells[partial.state + edges.inputs[place]]
        failed += state >= PENDING
        possible += state != SAFE
    if failed >= edges.threshold[edge]:
        return BY_EQUATION
    return UNDECIDED if possible >= edges.threshold[edge] else BY_CHOICE


@helper(inline=False)
def close(edges: Edges, partial: Partial, vertex: int) -> int:
    """Push cut flow to a pending vertex, then fail all that the flow's cut takes along with it.

    That loses nothing: an answer that fails the vertex can fail those too at no higher cost. Each
    call pushes along one path at most. It may give an undecided edge that stands in the way.
    """
    cells, queue, stamp = partial.cells, partial.queue, partial.meter[STAMP] + 1
    partial.meter[STAMP], partial.seen[vertex], partial.via[vertex] = stamp, stamp, -1
    queue[0], count, done, waiting = vertex, 1, 0, 0
    while done < count:
        head = queue[done]
        done += 1
        partial.meter[VISITS] += edges.start[head + 1] - edges.start[head]
        for edge in range(edges.start[head], edges.start[head + 1]):
            tail = edges.other[edge]
            if partial.seen[tail] == stamp or cells[partial.cut_room + edge] == 0:
                continue
            state = cells[partial.state + tail]
            if state >= CLOSED:
                continue
            if edges.threshold[edge] and cells[partial.decision + edge] != BY_CHOICE:
                verdict = cells[partial.decision + edge] or verdict_of(edges, partial, edge)
                if verdict == UNDECIDED:
                    partial.waiting[waiting] = edge
                    waiting += 1
                if verdict != BY_CHOICE:
                    continue
            if state == SAFE:
                left = partial.budget - cells[SPENT]
                amount = _augment(edges, partial, partial.cut_room, edge, left + 1)
                put(partial, SPENT, cells[SPENT] + amount)
                put(partial, IS_STALE, 1)
                return TOO_DEAR if amount > left else HAS_GROWN
            partial.seen[tail], partial.via[tail], queue[count] = stamp, edge, tail
            count += 1
    for place in range(waiting):
        if partial.seen[edges.other[partial.waiting[place]]] != stamp:
            return int(partial.waiting[place])
    size = cells[FAILED]
    for place in range(count):
        if cells[partial.state + queue[place]] == FREE:
            partial.failed[size] = queue[place]
            size += 1
        put(partial, partial.state + queue[place], CLOSED)
    put(partial, FAILED, size)
    return IS_CLOSED


@helper(inline=False)
def is_bounded_by(edges: Edges, partial: Partial, most: int, reach: int) -> bool:
    """Push priced flow to the failed vertices, and tell whether that lowers the bound to ``most``.

    Each path is looked for among ``reach`` vertices. If there is none among fewer, those stand in
    ``queue``: they can get no more flow than the failed ones.
    """
    cells, border, size = partial.cells, partial.waiting, 0
    partial.meter[REACHED], room = 0, 0
    if cells[BOUND] <= most:
        return True
    for place in range(cells[FAILED]):
        head = partial.failed[place]
        partial.meter[VISITS] += edges.start[head + 1] - edges.start[head]
        for edge in range(edges.start[head], edges.start[head + 1]):
            if cells[partial.priced_room + edge] and (
                cells[partial.state + edges.other[edge]] < PENDING
            ):
                border[size], partial.via[head] = edge, -1
                size += 1
                room = min(room + cells[partial.priced_room + edge], cells[BOUND])
    width = (cells[BOUND] - most) // _MOST_PRICED_PATHS
    while room >= cells[BOUND] - most:
        edge = _priced_path(edges, partial, size, width, reach) if has_trail_left(partial) else -1
        if edge < 0:
            break
        amount = _augment(edges, partial, partial.priced_room, edge, cells[BOUND] - most)
        put(partial, BOUND, cells[BOUND] - amount)
        room -= amount
        if cells[BOUND] <= most:
            return True
    return False


@helper
def _priced_path(edges: Edges, partial: Partial, size: int, width: int, reach: int) -> int:
    """The first edge of a short path with room above ``width``, that ends in ``waiting``, or -1."""
    cells, queue, stamp = partial.cells, partial.queue, partial.meter[STAMP] + 1
    partial.meter[STAMP], count = stamp, 0
    for place in range(size + reach):
        if place < size:
            first = partial.waiting[place]
            last = first + 1
        elif place - size < count:
            head = queue[place - size]
            first, last = edges.start[head], edges.start[head + 1]
        else:
            partial.meter[REACHED] = count
            break
        partial.meter[VISITS] += last - first
        for edge in range(first, last):
            tail = edges.other[edge]
            if partial.seen[tail] != stamp and cells[partial.priced_room + edge] > width:
                if cells[partial.state + tail] == SAFE:
                    return edge
                if cells[partial.state + tail] == FREE:
                    partial.seen[tail], partial.via[tail], queue[count] = stamp, edge, tail
                    count += 1
    return -1


@helper(inline=False)
def _augment(edges: Edges, partial: Partial, room: int, first: int, most: int) -> int:
    """Send as much as fits, up to ``most``, along the edge ``first`` and on by ``via``."""
    cells, edge = partial.cells, first
    while edge >= 0:
        most = min(most, cells[room + edge])
        edge = partial.via[edges.other[edges.mate[edge]]]
    edge = first
    while edge >= 0:
        mate = edges.mate[edge]
        put(partial, room + edge, cells[room + edge] - most)
        put(partial, room + mate, cells[room + mate] + most)
        edge = partial.via[edges.other[mate]]
    return most
