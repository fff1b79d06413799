"""The cells of a grid that points lie in and that straight pieces cross.

Coordinates are fractional columns and rows. A point on a border lies in the cell of higher number.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knockon.geo.earth import counted
from knockon.numerics.graphs import Floats, Indices

# In cells. Pieces are cut to this length and taken square by square, so that the cells of one
# batch lie together, and few parts of a file are read twice.
_SQUARE = 256
_BATCH_CELLS = 2**20  # about 100 MB of working arrays


class Cells(NamedTuple):
    """Each meeting of a piece and a cell. One may be listed more than once."""

    piece: Indices
    row: Indices
    column: Indices


def cells_met(tail: Floats, head: Floats, width: int, height: int) -> Iterator[Cells]:
    """The cells that hold an end of each piece, or some length of it, a batch at a time."""
    piece, tail, head = _shortened(*_clipped(tail, head, np.array([width, height])))
    square = (tail + head) // (2 * _SQUARE)
    order = np.lexsort(square.T)
    work = np.cumsum(np.abs(head - tail).sum(axis=1)[order] + 3)
    for batch in np.split(order, np.flatnonzero(np.diff(work // _BATCH_CELLS)) + 1):
        part, row, column = _crossed(tail[batch], head[batch])
        inside = (row >= 0) & (row < height) & (column >= 0) & (column < width)
        if inside.any():
            yield Cells(piece[batch][part[inside]], row[inside], column[inside])


def _clipped(tail: Floats, head: Floats, size: Indices) -> tuple[Indices, Floats, Floats]:
    """The pieces that come within a cell of the grid, and the ends of their parts that do."""
    with np.errstate(all="ignore"):
        step = head - tail
        near, far = (-1 - tail) / step, (size + 1 - tail) / step
        enters = np.minimum(near, far).max(axis=1, initial=0)
        leaves = np.maximum(near, far).min(axis=1, initial=1)
    kept = np.flatnonzero(enters <= leaves)
    first = tail[kept] + enters[kept, None] * step[kept]
    last = head[kept] - (1 - leaves[kept, None]) * step[kept]
    return kept, np.clip(first, -2, size + 2), np.clip(last, -2, size + 2)


def _shortened(piece: Indices, tail: Floats, head: Floats) -> tuple[Indices, Floats, Floats]:
    step = head - tail
    cuts = (np.abs(step).max(axis=1, initial=0) // _SQUARE).astype(np.intp) + 1
    whole, number = counted(cuts)
    stride = (step / cuts[:, None])[whole]
    first = tail[whole] + number[:, None] * stride
    is_last = (number + 1 == cuts[whole])[:, None]
    return piece[whole], first, np.where(is_last, head[whole], first + stride)


def _crossed(tail: Floats, head: Floats) -> Cells:
    """In each column that a piece spans, it crosses one run of rows."""
    is_backward = (head[:, 0] < tail[:, 0])[:, None]
    (x0, y0), (x1, y1) = np.where(is_backward, head, tail).T, np.where(is_backward, tail, head).T
    piece, column = _spanned(x0, x1)
    x0, y0, x1, y1 = x0[piece], y0[piece], x1[piece], y1[piece]
    slope = (y1 - y0) / np.where(x1 > x0, x1 - x0, 1)
    enters = np.where(column <= x0, y0, y0 + (column - x0) * slope)
    leaves = np.where(column + 1 >= x1, y1, y0 + (column + 1 - x0) * slope)
    run, row = _spanned(np.minimum(enters, leaves), np.maximum(enters, leaves))
    ends = np.floor(np.concatenate([tail, head])).astype(np.intp)
    return Cells(
        np.concatenate([piece[run], np.tile(np.arange(len(tail)), 2)]),
        np.concatenate([row, ends[:, 1]]),
        np.concatenate([column[run], ends[:, 0]]),
    )


def _spanned(low: Floats, high: Floats) -> tuple[Indices, Indices]:
    """Every pair of a range and a whole step that it overlaps, or that holds it."""
    first = np.floor(low).astype(np.intp)
    owner, number = counted(np.maximum(np.ceil(high).astype(np.intp) - first, 1))
    return owner, first[owner] + number
