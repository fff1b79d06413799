"""A binary heap for kernels. Its caller keeps the size."""

from typing import NamedTuple

import numpy as np

from knockon.engine.compiled import helper
from knockon.numerics.graphs import Floats, Ints


class Heap(NamedTuple):
    """The item of the least key is ``items[0]``."""

    keys: Floats
    items: Ints


def new_heap(room: int) -> Heap:
    return Heap(np.empty(room + 1), np.empty(room + 1, np.int32))


@helper
def push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an item, and give the new size."""
    keys, items = heap
    place = size
    while place:
        parent = (place - 1) >> 1
        if keys[parent] <= key:
            break
        keys[place], items[place] = keys[parent], items[parent]
        place = parent
    keys[place], items[place] = key, item
    return size + 1


@helper
def drop_least(heap: Heap, size: int) -> int:
    """Remove ``items[0]``, and give the new size."""
    keys, items = heap
    size -= 1
    key, place, child = keys[size], 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[place], items[place] = keys[child], items[child]
        place, child = child, 2 * child + 1
    keys[place], items[place] = key, items[size]
    return size
