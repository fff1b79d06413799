"""Kernels that run many cascades at once: each bit of a machine word, a lane, is one scenario.

The core of a circuit is its cycles, its supply networks and all that they depend on. There a node
passes each lane on once, so a word takes no more steps than its cascades would one by one. The
other nodes, usually most, are then settled in one pass that has no branch to mispredict.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from knockon.engine.circuit import Circuit
from knockon.engine.compiled import helper
from knockon.numerics.graphs import Bools, Floats, Ints

Words = NDArray[np.int64]

LANES = 63
"""The sign bit stays clear, so that Python's integers and the machine's behave alike."""

COLUMNS = 3
"""Each lane sums the coarse and fine parts of the failed weights, and counts the failures."""

# The powers of two leave different remainders on division by this, which finds a bit's place.
_MODULUS = 67
_PLACES = {pow(2, place, _MODULUS): place for place in range(LANES)}
_PLACE = tuple(_PLACES.get(remainder, 0) for remainder in range(_MODULUS))


class LaneLayout(NamedTuple):
    """What the kernels need beside the core's circuit. It never changes.

    ``order`` lists the nodes of the core, inputs first where no cycle forbids it. Node ``v``
    counts its failed inputs in binary, one word for each digit, in the words from
    ``digit_start[v]``. They begin at ``digit_reset``, from where the count overflows at the
    threshold. An entity's weight is ``coarse + fine``; ``key`` is a random number of its own.
    ``row`` says where in a block each node's failures end up. The nodes that have a key but no
    weight follow the entities: they can fail at first too, but are not counted.
    """

    order: Ints
    digit_start: Ints
    digit_reset: Words
    coarse: Floats
    fine: Floats
    key: Words
    sources: Ints
    consumers: Ints
    carries: Bools
    row: Ints


class AcyclicPass(NamedTuple):
    """The nodes outside the core that have inputs, each after its inputs, and the inputs' rows."""

    nodes: Ints
    threshold: Ints
    start: Ints
    rows: Ints


class Block(NamedTuple):
    """Some words of scenarios, and their totals.

    ``failed`` has rows of ``words`` words. Row ``v`` holds the lanes in which entity ``v`` fails
    at first; the rows after the entities' are results. Lanes with the same initial failures have
    the same ``signature``. ``frequency`` sums, for each entity, the ``share`` of the lanes in
    which it fails.
    """

    words: int
    failed: Words
    signature: Words
    share: Floats
    totals: Floats
    frequency: Floats


class Scratch(NamedTuple):
    """The word being worked on. ``unsent`` holds failures that a node has yet to pass on."""

    failed: Words
    unsent: Words
    digits: Words
    supplied: Words
    queue: Ints
    queued: Bools


@helper
def _index(number: int) -> int:
    """Shows the compiler that it is not negative, which saves a test at each use as an index."""
    return number & (2**31 - 1)


@helper
def _add(block: Block, lane: int, coarse: float, fine: float) -> None:
    block.totals[COLUMNS * lane] += coarse
    block.totals[COLUMNS * lane + 1] += fine
    block.totals[COLUMNS * lane + 2] += 1.0


@helper
def _fail_at_first(block: Block, row: int, lane: int, key: int) -> None:
    word = lane // LANES
    block.failed[row + word] |= 1 << (lane - word * LANES)
    block.signature[lane] ^= key


@helper
def _tally(layout: LaneLayout, block: Block, node: int, word: int, lanes: int) -> None:
    if node < len(layout.coarse):
        coarse, fine, share = layout.coarse[node], layout.fine[node], 0.0
        while lanes:
            lowest = lanes & -lanes
            lanes ^= lowest
            lane = _index(word * LANES + _PLACE[lowest % _MODULUS])
            _add(block, lane, coarse, fine)
            share += block.share[lane]
        block.frequency[node] += share


@helper
def _count(layout: LaneLayout, scratch: Scratch, node: int, lanes: int) -> int:
    """Count one more failed input in these lanes. Gives those in which the count overflows."""
    for digit in range(layout.digit_start[node], layout.digit_start[node + 1]):
        before = scratch.digits[digit]
        scratch.digits[digit] = before ^ lanes
        lanes &= before
    return lanes


@helper
def _next(position: int, size: int) -> int:
    return 0 if position + 1 == size else position + 1


@helper
def _spread(
    circuit: Circuit, layout: LaneLayout, block: Block, scratch: Scratch, word: int, waiting: int
) -> int:
    """Pass on the failures of the first nodes in the queue. Gives the lanes that lost a carrier."""
    size, front, back, disturbed = len(scratch.queue), 0, waiting, 0
    while front != back:
        node = scratch.queue[front]
        front = _next(front, size)
        sent = scratch.unsent[node]
        scratch.unsent[node] = 0
        scratch.queued[node] = False
        if sent == 0:
            continue
        for edge in range(circuit.output_start[node], circuit.output_start[node + 1]):
            other = circuit.outputs[edge]
            fresh = _count(layout, scratch, other, sent) & ~scratch.failed[other]
            if fresh:
                scratch.failed[other] |= fresh
                scratch.unsent[other] |= fresh
                _tally(layout, block, other, word, fresh)
                if layout.carries[other]:
                    disturbed |= fresh
                if not scratch.queued[other]:
                    scratch.queued[other] = True
                    scratch.queue[back] = other
                    back = _next(back, size)
    return disturbed


@helper
def _route_supply(circuit: Circuit, layout: LaneLayout, scratch: Scratch, lanes: int) -> None:
    """Find in which of these lanes a working path reaches each node."""
    for node in layout.consumers:
        scratch.supplied[node] = 0
    size, front, back = len(scratch.queue), 0, 0
    for node in layout.sources:
        scratch.supplied[node] = lanes & ~scratch.failed[node]
        scratch.queue[back] = node
        back += 1
    while front != back:
        node = scratch.queue[front]
        front = _next(front, size)
        scratch.queued[node] = False
        for position in range(circuit.carried_start[node], circuit.carried_start[node + 1]):
            arc = circuit.carried[position]
            head = circuit.arc_head[arc]
            blocked = scratch.failed[circuit.arc_link[arc]] | scratch.failed[head]
            gained = scratch.supplied[node] & ~(blocked | scratch.supplied[head])
            if gained:
                scratch.supplied[head] |= gained
                if not scratch.queued[head]:
                    scratch.queued[head] = True
                    scratch.queue[back] = head
                    back = _next(back, size)


@helper
def _cut_off(layout: LaneLayout, block: Block, scratch: Scratch, word: int, lanes: int) -> int:
    """Fail the nodes that got no supply, and queue them. Gives their number."""
    waiting = 0
    for node in layout.consumers:
        fresh = lanes & ~(scratch.supplied[node] | scratch.failed[node])
        if fresh:
            scratch.failed[node] |= fresh
            scratch.unsent[node] = fresh
            _tally(layout, block, node, word, fresh)
            scratch.queued[node] = True
            scratch.queue[waiting] = node
            waiting += 1
    return waiting


def run_words(
    circuit: Circuit, layout: LaneLayout, block: Block, scratch: Scratch, word: int, rounds: int
) -> tuple[int, int]:
    """Kernel: run the cascades in the core, from this word on.

    It stops at a word in which supply is still changing after ``rounds`` searches of the network,
    and gives that word and its unfinished lanes. At the end of the block, there are none.
    """
    entities = len(layout.key)
    while word < block.words:
        for position in range(len(layout.order)):
            node = layout.order[position]
            at_first = block.failed[node * block.words + word] if node < entities else 0
            scratch.failed[node] = scratch.unsent[node] = at_first
            scratch.queued[node] = True
            scratch.queue[position] = node
            for digit in range(layout.digit_start[node], layout.digit_start[node + 1]):
                scratch.digits[digit] = layout.digit_reset[digit]
        waiting, searches = len(layout.order), 0
        while True:
            lanes = _spread(circuit, layout, block, scratch, word, waiting)
            if searches == 0 and len(layout.consumers):
                lanes = (2**LANES - 1) >> max(0, (word + 1) * LANES - len(block.share))
            if lanes == 0 or searches == rounds:
                break
            searches += 1
            _route_supply(circuit, layout, scratch, lanes)
            waiting = _cut_off(layout, block, scratch, word, lanes)
        for node in layout.order:
            block.failed[layout.row[node] * block.words + word] = scratch.failed[node]
        if lanes:
            return word, lanes
        word += 1
    return word, 0


@helper
def _row(block: Block, row: int) -> slice:
    return slice(row * block.words, (row + 1) * block.words)


def run_acyclic_pass(
    acyclic: AcyclicPass, layout: LaneLayout, block: Block, scratch: Scratch
) -> None:
    """Kernel: finish the cascades outside the core."""
    for position in range(len(acyclic.nodes)):
        node, threshold = acyclic.nodes[position], acyclic.threshold[position]
        first, end = acyclic.start[position], acyclic.start[position + 1]
        failed = block.failed[_row(block, layout.row[node])]
        if threshold == 1 or threshold == end - first:
            one = block.failed[_row(block, acyclic.rows[first])]
            for edge in range(min(first + 1, end - 1), end):
                other = block.failed[_row(block, acyclic.rows[edge])]
                if threshold == 1:
                    for word in range(block.words):
                        failed[word] = one[word] | other[word]
                else:
                    for word in range(block.words):
                        failed[word] = one[word] & other[word]
                one = failed
        else:
            for word in range(block.words):
                for digit in range(layout.digit_start[node], layout.digit_start[node + 1]):
                    scratch.digits[digit] = layout.digit_reset[digit]
                failed[word] = 0
                for edge in range(first, end):
                    lanes = block.failed[acyclic.rows[edge] * block.words + word]
                    failed[word] |= _count(layout, scratch, node, lanes)
        if node < len(layout.key):
            at_first = block.failed[_row(block, node)]
            for word in range(block.words):
                fresh = failed[word] & ~at_first[word]
                if fresh:
                    _tally(layout, block, node, word, fresh)
                failed[word] |= at_first[word]


def draw_failures(
    layout: LaneLayout, block: Block, entities: Ints, spacing: Floats, draws: Floats, first: int
) -> int:
    """Kernel: sample initial failures for ``entities[first:]``, and give how far it came.

    A standard exponential draw, times an entity's ``spacing``, is the number of lanes to skip
    before its next failure. So the cost follows the failures, not the lanes.
    """
    lanes, used = len(block.share), 0
    for position in range(first, len(entities)):
        if used + lanes >= len(draws):
            return position
        entity, scale, lane, before = _index(entities[position]), spacing[position], -1, used
        coarse, fine, key = layout.coarse[entity], layout.fine[entity], layout.key[entity]
        row = entity * _index(block.words)
        while True:
            lane = _index(lane + 1 + int(min(draws[_index(used)] * scale, 1e9)))
            used += 1
            if lane >= lanes:
                break
            _fail_at_first(block, row, lane, key)
            _add(block, lane, coarse, fine)
        block.frequency[entity] += used - before - 1
    return len(entities)


def place_failures(layout: LaneLayout, block: Block, start: Ints, entities: Ints) -> None:
    """Kernel: lane ``i`` begins with ``entities[start[i]:start[i + 1]]``, repeats aside."""
    for lane in range(len(block.share)):
        for position in range(start[lane], start[lane + 1]):
            entity = entities[position]
            if not block.failed[entity * block.words + lane // LANES] >> lane % LANES & 1:
                _fail_at_first(block, entity * block.words, lane, layout.key[entity])
                _add(block, lane, layout.coarse[entity], layout.fine[entity])
                block.frequency[entity] += block.share[lane]
