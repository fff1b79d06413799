"""Routing every vertex's weight from the safe vertices, as far as the arcs have room.

Let each arc carry at most a price for each unit of its cost. Whatever a choice cuts off had its
weight routed through the cut, or not routed at all. So no impact exceeds

    price * budget + the weight left unrouted

An arc with an equation can be cut for nothing, so flow through it is also charged to a support of
that equation: a set of inputs of which one must fail before it does. All numbers are whole, so
the bound has no rounding error, and it holds for any routing, the best or not.
"""

from typing import NamedTuple

from knockon.engine.compiled import helper
from knockon.numerics.graphs import Bools, Ints, Longs
from knockon.solvers.networks.graph import Edges

_MOST_WAVES = 400
"""Routing ends here, with a weaker bound, on the rare graph whose excess keeps wandering."""


class Routing(NamedTuple):
    """An edge has ``room`` for more flow, and ``reserve`` that would be charged to its equation.

    ``excess`` is the weight that waits at a vertex. Its ``level`` is its distance from a safe
    vertex along edges with room, or -1. The rest is scratch space.
    """

    room: Longs
    reserve: Longs
    excess: Longs
    level: Ints
    queue: Ints
    missing: Ints


def route(edges: Edges, is_safe: Bools, routing: Routing) -> int:
    """Kernel: push the excess towards the safe vertices, in waves. Gives the edges visited."""
    visits = 0
    for _ in range(_MOST_WAVES):
        reached, moved = _label(edges, is_safe, routing), False
        for place in range(reached - 1, -1, -1):
            vertex = routing.queue[place]
            if routing.level[vertex] == 0:
                routing.excess[vertex] = 0
            elif routing.excess[vertex] > 0:
                _push(edges, routing, vertex)
                moved = True
        visits += len(edges.other)
        if not moved:
            break
    return visits


@helper
def _label(edges: Edges, is_safe: Bools, routing: Routing) -> int:
    """Set the levels, list the vertices that have one in ``queue``, and count them."""
    level, queue, missing, count, seen = routing.level, routing.queue, routing.missing, 0, 0
    for vertex in range(len(level)):
        level[vertex] = -1
        if is_safe[vertex]:
            level[vertex], queue[count] = 0, vertex
            count += 1
    for edge in edges.fed:
        missing[edge] = support_size(edges, edge) + 1  # and the arc's tail
    while seen < count:
        vertex = queue[seen]
        seen += 1
        for back in range(edges.start[vertex], edges.start[vertex + 1]):
            head = edges.other[back]
            if level[head] < 0:
                edge = edges.mate[back]
                is_open = routing.room[edge] > 0
                if not is_open and routing.reserve[edge] > 0:
                    missing[edge] -= 1
                    is_open = missing[edge] <= 0
                if is_open:
                    level[head], queue[count] = level[vertex] + 1, head
                    count += 1
        for place in range(edges.fed_start[vertex], edges.fed_start[vertex + 1]):
            edge = edges.fed[place]
            head, tail = edges.other[edges.mate[edge]], edges.other[edge]
            missing[edge] -= 1
            is_open = missing[edge] <= 0 and 0 <= level[tail] <= level[vertex]
            if is_open and level[head] < 0 and routing.reserve[edge] > 0:
                level[head], queue[count] = level[vertex] + 1, head
                count += 1
    return count


@helper
def support_size(edges: Edges, edge: int) -> int:
    """While this many of its inputs work, the edge's equation holds."""
    inputs = edges.input_start[edge + 1] - edges.input_start[edge]
    return int(inputs - edges.threshold[edge] + 1)


@helper
def _push(edges: Edges, routing: Routing, vertex: int) -> None:
    level, room, excess = routing.level, routing.room, routing.excess
    for edge in range(edges.start[vertex], edges.start[vertex + 1]):
        tail = edges.other[edge]
        if not 0 <= level[tail] < level[vertex]:
            continue
        if room[edge] < excess[vertex] and routing.reserve[edge] > 0:
            _draw_on_reserve(edges, routing, edge, vertex)
        amount = min(room[edge], excess[vertex])
        room[edge] -= amount
        room[edges.mate[edge]] += amount
        excess[vertex] -= amount
        excess[tail] += amount


@helper
def _draw_on_reserve(edges: Edges, routing: Routing, edge: int, head: int) -> None:
    """Make room on the edge, and charge that to a support that lies nearer to the safe vertices."""
    first, last, level = edges.input_start[edge], edges.input_start[edge + 1], routing.level
    wanted, nearer = support_size(edges, edge), 0
    for place in range(first, last):
        nearer += 0 <= level[edges.inputs[place]] < level[head]
    if nearer < wanted:
        return
    amount = min(routing.reserve[edge], routing.excess[head] - routing.room[edge])
    routing.reserve[edge] -= amount
    routing.room[edge] += amount
    for place in range(first, last):
        if wanted and 0 <= level[edges.inputs[place]] < level[head]:
            routing.excess[edges.inputs[place]] += amount
            wanted -= 1
