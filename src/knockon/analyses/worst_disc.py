"""The disc whose contents do the most harm, by branch and bound on boxes of centres.

Every disc that is centred in a box lies within the one at the box's middle, grown by the box's
reach. More initial failures never do less harm, so the cascade of that larger disc is a bound.

The best centre may be a single point, which no box's middle ever hits. So a disc counts as touching
what lies within a tolerance of its border, and a box that is smaller than that meets its bound.
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from knockon.engine import spread
from knockon.engine.circuit import Circuit
from knockon.engine.compiled import kernel
from knockon.engine.simulator import Simulator, as_nodes
from knockon.errors import InputError, Problem
from knockon.geo.discs import Discs, radius_of
from knockon.geo.earth import lengths
from knockon.geo.places import places_of
from knockon.geo.polylines import Polylines
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import (
    Bools,
    Floats,
    Indices,
    Ints,
    row_numbers,
    row_positions,
    starts_of,
)
from knockon.results import count_text, names_text, number_text
from knockon.runtime.stop import Stop
from knockon.solvers.task import as_good_as

_SLACK_SHARE = 0.25  # of the tolerance, given to bounds so that rounding cannot spoil them
# Boxes go in batches, large enough to hide Python's overhead and small enough to stop soon.
_BATCH_BOXES, _BATCH_PIECES = 256, 100_000
_FAILURES_PER_CALL = 200_000  # a few milliseconds, after which the clock is looked at
_STALLED_HALVINGS = 6  # that leave a bound as it was, after which rivals are looked for
_MOST_RIVALS = 200  # pieces, as every pair of them is compared


def places_at_risk(
    model: Model, radius: str | float, may_fail: Bools
) -> tuple[Polylines, float, tuple[str, ...]]:
    """The places of the entities that a disc can fail, the radius in their unit, and notices."""
    length, everywhere = radius_of(radius), places_of(model)
    places, problems, notices = everywhere.only(may_fail), [], []
    if not everywhere.placed.any():
        remedy = "Give entities lon and lat, or plane_x and plane_y. Or use -k."
        problems.append(Problem(f"no entity of {model.name} has a position", remedy))
    elif not places.placed.any():
        remedy = "Check --only and --except, and which entities are hardened or shielded."
        problems.append(Problem("nothing that may be an initial failure has a position", remedy))
    if isinstance(radius, str) and not length.unit and not places.on_plane:
        remedy = f"Add m, km, ft or mi, as in {radius.strip()}m."
        problems.append(Problem(f"the radius {radius.strip()} has no unit", remedy))
    if problems:
        raise InputError(*problems)
    if length.unit and places.on_plane:
        across = float(np.ptp(everywhere.xy, axis=0).max())
        notices.append(
            f"{model.name} lies on a local plane, {number_text(float(f'{across:.3g}'))} units "
            "across, and a unit is taken to be a metre. If it is not, give the radius as a bare "
            "number of units."
        )
    if unplaced := names_of(model, np.flatnonzero(may_fail & ~places.placed)):
        count = count_text(len(unplaced), "entity has", "entities have")
        notices.append(
            f"{count} no position, so can fail only by cascade: {names_text(unplaced, 5)}."
        )
    return places, length.size, tuple(notices)


class _Batch(NamedTuple):
    """Boxes, and for box ``i`` the pieces ``piece[start[i]:start[i + 1]]`` that a disc may touch.

    All its discs touch a piece that ``is_sure``. ``stalled`` counts the halvings since its
    ``bound`` last fell.
    """

    boxes: Floats
    bound: Floats
    stalled: Indices
    start: Ints
    piece: Indices
    is_sure: Bools

    def take(self, rows: Indices) -> "_Batch":
        at, start = row_positions(self.start, rows), starts_of(np.diff(self.start)[rows])
        each = self.boxes[rows], self.bound[rows], self.stalled[rows]
        return _Batch(*each, start, self.piece[at], self.is_sure[at])

    def keeping(self, kept: Bools) -> "_Batch":
        """The same boxes with fewer pieces."""
        start = starts_of(kept.astype(np.int32))[self.start]
        return self._replace(start=start, piece=self.piece[kept], is_sure=self.is_sure[kept])


class WorstDisc:
    """``answer`` holds the best centre so far and its impact. No disc exceeds ``bound``."""

    def __init__(self, circuit: Circuit, discs: Discs, stop: Stop) -> None:
        self._discs, self._simulator, self._stop = discs, Simulator(circuit), stop
        self._radius = discs.radius + _SLACK_SHARE * discs.tolerance
        self.answer = discs.first_centre, self._simulator.run(discs.contents(discs.first_centre))
        self.bound = math.fsum(circuit.weight.tolist())

    def run(self) -> None:
        """Take the batch with the highest bound, and of those the newest. Raises ``Stopped``."""
        count, order = len(self._discs.entity), itertools.count(-1, -1)
        pieces = as_nodes([0, count]), np.arange(count, dtype=np.int32), np.zeros(count, np.bool_)
        box = self._discs.all_centres()[None], np.array([self.bound]), as_nodes([0])
        batches = [(-self.bound, 0, _Batch(*box, *pieces))]
        while batches and -batches[0][0] > self._cutoff:
            self.bound = -batches[0][0]
            self._stop.check()
            batch = heapq.heappop(batches)[2]
            halves = self._halved(batch.take(np.flatnonzero(batch.bound > self._cutoff)))
            for part in self._open_parts(self._without_rivals(halves)):
                heapq.heappush(batches, (-part.bound.item(0), next(order), part))
        self.bound = self.answer[1]

    @property
    def _cutoff(self) -> float:
        return as_good_as(self.answer[1])

    def _halved(self, parents: _Batch) -> _Batch:
        """The halves of the boxes with their bounds. The discs at their middles are tried."""
        discs = self._discs
        batch = parents.take(np.tile(np.arange(len(parents.bound)), 2))
        boxes, row, doubtful = discs.halves(parents.boxes), row_numbers(batch.start), ~batch.is_sure
        middles, reach, distance = boxes.mean(axis=1), discs.reach(boxes)[row], np.zeros(len(row))
        points = discs.points(middles)[row[doubtful]]
        distance[doubtful] = lengths(discs.offsets(points, batch.piece[doubtful]))
        batch = batch._replace(boxes=boxes, is_sure=~doubtful | (distance <= discs.radius - reach))
        near = batch.keeping(distance <= self._radius + reach)
        bound = self._impacts(near)

        is_held = distance <= discs.radius + discs.tolerance
        impacts = self._impacts(batch.keeping(is_held & (bound > self._cutoff)[row]))
        if impacts.max() > self._cutoff:
            x, y = middles[impacts.argmax()].tolist()
            self.answer = (x, y), self._simulator.run(discs.contents((x, y)))
        return near._replace(bound=bound, stalled=(batch.stalled + 1) * (bound >= batch.bound))

    def _without_rivals(self, batch: _Batch) -> list[_Batch]:
        """The same discs, with a stalled box listed once without each of two groups of rivals."""
        discs, reach = self._discs, self._discs.reach(batch.boxes)
        is_due = (batch.stalled >= _STALLED_HALVINGS) & (batch.bound > self._cutoff)
        due = np.flatnonzero(is_due & (reach < discs.radius))
        if len(due) == 0:
            return [batch]
        points = discs.points(batch.boxes.mean(axis=1))
        sides = np.zeros((2, len(batch.piece)), np.bool_)
        for row in due.tolist():
            begin, end = batch.start[row : row + 2]
            at = begin + np.flatnonzero(~batch.is_sure[begin:end])
            if len(at) <= _MOST_RIVALS:
                offsets = discs.offsets(points[row], batch.piece[at])
                sides[:, at] = _rivals(offsets, reach[row], self._radius)
        first, second = (batch.keeping(~side).take(due) for side in sides)
        first, second = (part._replace(bound=self._impacts(part)) for part in (first, second))
        split = np.flatnonzero(np.maximum(first.bound, second.bound) < batch.bound[due])
        rest = np.delete(np.arange(len(reach)), due[split])
        return [batch.take(rest), first.take(split), second.take(split)]

    def _open_parts(self, batches: list[_Batch]) -> Iterator[_Batch]:
        """The boxes that may hold a better disc, in batches with the highest bound first."""
        for batch in batches:
            rows = np.flatnonzero(batch.bound > self._cutoff)
            rows = rows[np.argsort(-batch.bound[rows], kind="stable")]
            load = np.cumsum(1 / _BATCH_BOXES + np.diff(batch.start)[rows] / _BATCH_PIECES)
            for part in np.split(rows, np.flatnonzero(np.diff(np.floor(load))) + 1):
                if len(part):
                    yield batch.take(part)

    def _impacts(self, batch: _Batch) -> Floats:
        """For each box, the impact of failing all its pieces."""
        simulator, nodes = self._simulator, as_nodes(self._discs.entity[batch.piece])
        impacts, done = np.full(len(batch.bound), simulator.run([])), 0
        while done < len(impacts):
            self._stop.check()
            add = kernel(_add_gains, 8 * (len(nodes) - batch.start.item(done)))
            start, top = batch.start[done:], simulator.top
            done += add(simulator.circuit, simulator.state, start, nodes, top, impacts[done:])
        return impacts


def _add_gains(
    circuit: Circuit, state: spread.State, start: Ints, nodes: Ints, top: int, impacts: Floats
) -> int:
    """Kernel: add to each impact what the failure of a row of nodes adds. Gives how many it did."""
    failures = 0
    for row in range(len(impacts)):
        end = top
        for position in range(start[row], start[row + 1]):
            end = spread.mark(state, nodes[position], end)
        end = spread.spread(circuit, state, top, end)
        impacts[row] += spread.weigh(circuit, state, top, end)
        spread.undo(circuit, state, top, end)
        failures += end - top
        if failures > _FAILURES_PER_CALL:
            return row + 1
    return len(impacts)


def _rivals(offsets: Floats, reach: float, radius: float) -> Bools:
    """Two groups of pieces such that no disc in the box touches both. They may be empty.

    Between parallel lines that are just too far apart for one disc, halving alone would need tiny
    boxes all along the gap. The distance to a piece is convex, so its tangent at the box's middle
    bounds it from below, and the tangents of opposite pieces cancel.
    """
    distance = lengths(offsets)
    slope = offsets / np.maximum(distance, np.finfo(np.float64).tiny)[:, None]
    least_sum = (
        distance[:, None] + distance - reach * np.linalg.norm(slope[:, None] + slope, axis=2)
    )
    excludes = least_sum > 2 * radius
    if not excludes.any():
        return np.zeros((2, len(offsets)), np.bool_)
    one_side = excludes[np.argmax(excludes.sum(axis=1))]
    return np.stack([one_side, excludes[one_side].all(axis=0)])
