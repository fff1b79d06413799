"""Array helpers for directed graphs held as compressed rows."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]
_Whole = TypeVar("_Whole", bound=np.integer[Any])

# Below this many edges, plain Python finishes before scipy would have been imported.
_WORTH_SCIPY = 200_000
# From this many, array code that merges the ends of two-way edges repays its overhead.
_WORTH_MERGING = 1_000


def starts_of(lengths: Indices) -> Ints:
    """Where each row starts, given the rows' lengths; the last item is the total."""
    start = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=start[1:])
    return start


def distinct(numbers: NDArray[_Whole]) -> NDArray[_Whole]:
    """The numbers in order, each once; ``np.unique`` is slower, and first imports ``numpy.ma``."""
    ordered = np.sort(numbers)
    first = np.ones(len(ordered), np.bool_)
    first[1:] = ordered[1:] != ordered[:-1]
    return ordered[first]


def grouped(count: int, keys: Indices, values: Indices) -> tuple[Ints, Ints]:
    """Compressed rows: the values of key ``i`` are ``items[start[i]:start[i + 1]]``."""
    items = values[np.argsort(keys, kind="stable")].astype(np.int32)
    return starts_of(np.bincount(keys, minlength=count)), items


def row_numbers(start: Indices) -> Ints:
    """For each item of compressed rows, the row that holds it."""
    return np.repeat(np.arange(len(start) - 1, dtype=np.int32), np.diff(start))


def row_positions(start: Indices, rows: Indices) -> Indices:
    """The positions of all items of the given rows, row after row."""
    lengths = start[rows + 1] - start[rows]
    offsets = start[rows] - (np.cumsum(lengths) - lengths)
    positions: Indices = np.repeat(offsets, lengths) + np.arange(lengths.sum())
    return positions


def reachable(seeds: Bools, tails: Indices, heads: Indices) -> Bools:
    """The nodes to which some path leads from a seed, the seeds included."""
    start, targets = grouped(len(seeds), tails, heads)
    seen = seeds.copy()
    frontier: Indices = np.flatnonzero(seeds)
    while len(frontier) > 64:
        found = targets[row_positions(start, frontier)]
        frontier = distinct(found[~seen[found]])
        seen[frontier] = True
    # Narrow frontiers, as along a chain, are faster one node at a time.
    stack, visited, first, target = frontier.tolist(), seen.data, start.data, targets.data
    while stack:
        node = stack.pop()
        for other in target[first[node] : first[node + 1]]:
            if not visited[other]:
                visited[other] = True
                stack.append(other)
    return seen


def strong_components(count: int, tails: Indices, heads: Indices) -> Ints:
    """A label for each node, equal for two nodes exactly when each can reach the other."""
    for _ in range(8):
        # An edge whose tail has no input, or whose head has no output, lies on no cycle.
        has_input, has_output = np.zeros(count, np.bool_), np.zeros(count, np.bool_)
        has_input[heads] = has_output[tails] = True
        inner = has_input[tails] & has_output[heads]
        if inner.all():
            break
        tails, heads = tails[inner], heads[inner]
    if len(tails) > _WORTH_SCIPY:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        graph = csr_array((np.ones(len(tails)), (tails, heads)), shape=(count, count))
        labels = connected_components(graph, connection="strong")[1]
        return np.unique(labels, return_index=True)[1][labels].astype(np.int32)
    if len(tails) < _WORTH_MERGING:
        return _kosaraju(count, tails, heads)
    leader = _two_way_leaders(count, tails, heads)
    apart = leader[tails] != leader[heads]
    return _kosaraju(count, leader[tails[apart]], leader[heads[apart]])[leader]


def _two_way_leaders(count: int, tails: Indices, heads: Indices) -> Ints:
    """For each node, a low one that two-way edges join it to. They are most of a supply network."""
    keys = np.sort(tails.astype(np.int64) * count + heads)
    back = heads.astype(np.int64) * count + tails
    is_mutual = (keys[keys.searchsorted(back) % len(keys)] == back) & (tails < heads)
    ends, leader = np.stack([tails[is_mutual], heads[is_mutual]]), np.arange(count, dtype=np.int32)
    for _ in range(count.bit_length()):
        if ends.size == 0:
            break
        np.minimum.at(leader, ends.max(axis=0), ends.min(axis=0).astype(np.int32))
        while ((further := leader[leader]) != leader).any():
            leader = further
        ends = leader[ends]
        ends = ends[:, ends[0] != ends[1]]
    return leader


def _kosaraju(count: int, tails: Indices, heads: Indices) -> Ints:
    start, targets = (array.data for array in grouped(count, tails, heads))
    seen: set[int] = set()
    finished: list[int] = []
    stack: list[int] = distinct(tails).tolist()
    while stack:
        node = stack.pop()
        if node < 0:
            finished.append(~node)
        elif node not in seen:
            seen.add(node)
            stack.append(~node)
            stack.extend(targets[start[node] : start[node + 1]])
    start, targets = (array.data for array in grouped(count, heads, tails))
    labels = np.arange(count, dtype=np.int32)
    for root in reversed(finished):
        members = [root] if root in seen else []
        seen.discard(root)
        for node in members:
            for other in targets[start[node] : start[node + 1]]:
                if other in seen:
                    seen.remove(other)
                    members.append(other)
        if len(members) > 1:
            labels[members] = min(members)
    return labels
