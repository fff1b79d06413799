"""Reduced ordered binary decision diagrams, for functions built from "any" and "all".

A function is the number of its top node. Nodes are never freed, and each is made after its two
children, so one pass in order works out a value for all of them.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import helper, kernel
from knockon.numerics.graphs import Floats, Ints

WORKS, FAILS = 0, 1
ANY, ALL = FAILS, WORKS  # each operation goes by the constant that settles it
UNFINISHED = -1

_FIRST_CAPACITY = 256  # nodes; most modules are tiny
_MOST_RESULTS = 2**21  # remembered at one time, in 32 MB
_STEP_WORK = 8  # edge visits that take as long as one step of an operation
_STEPS_PER_CALL = 20_000  # milliseconds when compiled, and a twentieth of a second when not
_MOST_TURNS = 200_000  # kept while looking for minimal cut sets; most diagrams need hundreds


class _Tables(NamedTuple):
    """Four numbers for each node, each remembered result and each operation under way.

    ``nodes``: level, child if the event does not happen, child if it does, next in its bucket.
    ``results``: operation, its two operands, result. ``stack``: operands, level, first child.
    ``counts``: nodes made, depth of the stack, steps taken.
    """

    nodes: Ints
    buckets: Ints
    results: Ints
    stack: Ints
    counts: Ints


class Diagram:
    """Functions of ``levels`` events. Level 0 is tested first."""

    def __init__(self, levels: int) -> None:
        capacity = max(_FIRST_CAPACITY, 1 << (levels + 2).bit_length())
        nodes = np.zeros((capacity, 4), np.int32)
        nodes[:2, 0] = levels
        nodes[2 : levels + 2, 0], nodes[2 : levels + 2, 2] = np.arange(levels), FAILS
        stack, counts = np.zeros(4 * levels + 8, np.int32), np.array([levels + 2, 0, 0], np.int32)
        self._tables = _indexed(nodes.ravel(), stack, counts)

    @property
    def steps(self) -> int:
        return int(self._tables.counts[2])

    def event(self, level: int) -> int:
        return level + 2

    def level_of(self, function: int) -> int:
        return int(self._tables.nodes[4 * function])

    def combine(self, operation: int, first: int, second: int) -> int:
        """``ANY`` or ``ALL`` of two functions. After ``UNFINISHED``, repeat the call to go on."""
        nodes, buckets, _, stack, counts = self._tables
        if counts[0] == len(buckets):
            roomier = np.zeros(2 * len(nodes), np.int32)  # takes memory only as it is filled
            roomier[: len(nodes)] = nodes
            self._tables = _indexed(roomier, stack, counts)
        return kernel(_combine, _STEP_WORK * self.steps)(self._tables, operation, first, second)

    @property
    def nodes(self) -> Ints:
        return self._tables.nodes


def evaluate(
    nodes: Ints, function: int, chances: Floats, costs: Floats, count: int
) -> tuple[float, list[tuple[int, ...]]]:
    """The function's chance of failing, and its cheapest minimal cut sets, as levels."""
    chance, cheapest = np.zeros(function + 1), np.zeros(function + 1)
    chance[FAILS], cheapest[WORKS] = 1, math.inf
    kernel(_evaluate, 4 * function)(nodes, chances, costs, chance, cheapest)
    return float(chance[function]), _cheapest_cuts(nodes, function, costs, cheapest, count)


def _indexed(nodes: Ints, stack: Ints, counts: Ints) -> _Tables:
    tables = _Tables(
        nodes,
        np.zeros(len(nodes) // 4, np.int32),
        np.zeros(min(len(nodes), 4 * _MOST_RESULTS), np.int32),
        stack,
        counts,
    )
    kernel(_fill_buckets, 4 * int(counts[0]))(tables)
    return tables


def _cheapest_cuts(
    nodes: Ints, function: int, costs: Floats, cheapest: Floats, count: int
) -> list[tuple[int, ...]]:
    """List the paths to ``FAILS`` by cost. A path is minimal unless it holds an earlier one."""
    cuts: list[tuple[int, ...]] = []
    node_data, rest, cost = nodes.data, cheapest.data, costs.data
    turns: list[tuple[float, float, int, tuple[int, ...]]] = [(rest[function], 0.0, function, ())]
    while 0 < len(turns) < _MOST_TURNS and len(cuts) < count:
        _, paid, node, cut = heapq.heappop(turns)
        if any(map(set(cut).issuperset, cuts)):
            continue
        while node > FAILS:
            level, low, high = node_data[4 * node : 4 * node + 3]
            more = paid + cost[level]
            if rest[low] <= cost[level] + rest[high]:
                heapq.heappush(turns, (more + rest[high], more, high, (*cut, level)))
                node = low
            else:
                if low != WORKS:
                    heapq.heappush(turns, (paid + rest[low], paid, low, cut))
                paid, node, cut = more, high, (*cut, level)
        if not any(map(set(cut).issuperset, cuts)):
            cuts.append(cut)
    return cuts


@helper
def _hash(a: int, b: int, c: int, size: int) -> int:
    mixed = a * 12582917 + b * 4256249 + c * 741457
    return (mixed ^ (mixed >> 21)) & (size - 1)


def _fill_buckets(tables: _Tables) -> None:
    """Kernel: enter every node in the empty buckets."""
    nodes, buckets = tables.nodes, tables.buckets
    for node in range(2, tables.counts[0]):
        bucket = _hash(nodes[4 * node], nodes[4 * node + 1], nodes[4 * node + 2], len(buckets))
        nodes[4 * node + 3] = buckets[bucket]
        buckets[bucket] = node


@helper
def _node(tables: _Tables, level: int, low: int, high: int) -> int:
    """The one node with this level and these children."""
    if low == high:
        return low
    nodes, buckets = tables.nodes, tables.buckets
    bucket = _hash(level, low, high, len(buckets))
    node = int(buckets[bucket])
    while node:
        if nodes[4 * node + 1] == low and nodes[4 * node + 2] == high and nodes[4 * node] == level:
            return node
        node = nodes[4 * node + 3]
    node = int(tables.counts[0])
    tables.counts[0] = node + 1
    nodes[4 * node], nodes[4 * node + 1], nodes[4 * node + 2] = level, low, high
    nodes[4 * node + 3] = buckets[bucket]
    buckets[bucket] = node
    return node


def _combine(tables: _Tables, operation: int, first: int, second: int) -> int:
    """Kernel: Bryant's recursion, on a stack of its own so that it can pause and go on."""
    nodes, results, stack, counts = tables.nodes, tables.results, tables.stack, tables.counts
    size, top, steps = len(tables.buckets), counts[1], 0
    while True:
        if top:  # the operands are the next children of the operation on top of the stack
            first, second, level = stack[top - 4], stack[top - 3], stack[top - 2]
            side = 1 if stack[top - 1] == UNFINISHED else 2
            first = nodes[4 * first + side] if nodes[4 * first] == level else first
            second = nodes[4 * second + side] if nodes[4 * second] == level else second
        if first > second:
            first, second = second, first
        if first == operation:
            result = first
        elif first <= FAILS or first == second:
            result = operation if second == operation else second
        else:
            at = 4 * _hash(operation, first, second, len(results) // 4)
            if results[at + 1] == first and results[at + 2] == second and results[at] == operation:
                result = results[at + 3]
            else:
                stack[top], stack[top + 1] = first, second
                stack[top + 2], stack[top + 3] = (
                    min(nodes[4 * first], nodes[4 * second]),
                    UNFINISHED,
                )
                top += 4
                continue
        while top and stack[top - 1] != UNFINISHED:
            top -= 4
            steps += 1
            first, second = stack[top], stack[top + 1]
            result = _node(tables, stack[top + 2], stack[top + 3], result)
            at = 4 * _hash(operation, first, second, len(results) // 4)
            results[at], results[at + 1], results[at + 2] = operation, first, second
            results[at + 3] = result
            if top and (counts[0] == size or steps >= _STEPS_PER_CALL):
                counts[1] = top  # the next call finds this result among those remembered
                counts[2] += steps
                return UNFINISHED
        if not top:
            counts[1] = 0
            counts[2] += steps
            return result
        stack[top - 1] = result


def _evaluate(
    nodes: Ints, chances: Floats, costs: Floats, chance: Floats, cheapest: Floats
) -> None:
    """Kernel: each node's chance of failing, and the cost of its cheapest cut set.

    No term is negative, so even the smallest chance keeps its digits.
    """
    for node in range(2, len(chance)):
        level, low, high = nodes[4 * node], nodes[4 * node + 1], nodes[4 * node + 2]
        chance[node] = chances[level] * chance[high] + (1 - chances[level]) * chance[low]
        cheapest[node] = min(cheapest[low], costs[level] + cheapest[high])
