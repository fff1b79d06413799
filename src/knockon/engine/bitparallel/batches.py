"""Batches of scenarios, sampled or listed, run through the lane kernels.

A batch's outcome depends on nothing but the batch and the model, so it can run anywhere.
"""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from knockon.engine.bitparallel import lanes
from knockon.engine.bitparallel.lane_layout import arrange, with_last_first
from knockon.engine.bitparallel.lanes import COLUMNS, LANES, AcyclicPass, Block, LaneLayout, Scratch
from knockon.engine.circuit import Circuit, size_of
from knockon.engine.compiled import kernel
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints

WORST_KEPT = 10

SUPPLY_ROUNDS = 16
"""Each round searches the whole supply network. A cascade that needs more is finished alone."""

_BLOCK_WORDS = 2**20  # of initial failures: fewer make short loops, and more outgrow the cache
_BATCH_WORK = 2**31  # in nodes and edges, times scenarios: about a tenth of a second
_DRAWS = 2**17
_FAILURE_WORK = 2  # in edge visits


class BatchSetup(NamedTuple):
    """What all batches share. ``spacing`` is for ``draw_failures``, one for each of ``exposed``.

    An initial failure of the entity ``moved[i]`` also fails the ``i``th node after the entities.
    """

    core: Circuit
    layout: LaneLayout
    acyclic: AcyclicPass
    exposed: Ints
    spacing: Floats
    mean_initial: float
    block_size: int
    batch_size: int
    moved: Ints


class Sampled(NamedTuple):
    """``size`` random scenarios, numbered from ``first``. The whole run has ``total``."""

    first: int
    size: int
    seed: int
    total: int


class Listed(NamedTuple):
    """Scenario ``first + i`` fails ``entities[start[i]:start[i + 1]]``, with ``share[i]``."""

    first: int
    start: Ints
    entities: Ints
    share: Floats
    total: int


Batch = Sampled | Listed


class Severe(NamedTuple):
    """One of the worst scenarios of a batch."""

    number: int
    impact: float
    failed_count: int
    signature: int
    initial: Ints


class Outcome(NamedTuple):
    """Figures for each scenario, and for each entity the summed share of those that fail it.

    ``initial_frequency`` counts only its initial failures.
    """

    impact: Floats
    initial_count: Ints
    failed_count: Ints
    share: Floats
    frequency: Floats
    worst: list[Severe]
    initial_frequency: Floats


def setup_of(circuit: Circuit, probability: Floats, last: Indices | None = None) -> BatchSetup:
    """Prepare a circuit whose entities fail at first with these probabilities.

    ``last`` is for a circuit from ``unroll``. The outcomes are still by entity.
    """
    circuit, moved = (circuit, as_nodes(())) if last is None else with_last_first(circuit, last)
    block = LANES * min(max(_BLOCK_WORDS // len(probability), 4), 64)
    blocks = _BATCH_WORK // (block * (size_of(circuit) + 30 * len(circuit.arc_head)))
    arranged, draws = arrange(circuit, len(probability), len(moved)), _draws_of(probability)
    return BatchSetup(*arranged, *draws, block, block * min(max(blocks, 1), 16), moved)


def with_probability(setup: BatchSetup, probability: Floats) -> BatchSetup:
    """The same circuit, whose entities fail at first with other probabilities."""
    exposed, spacing, mean = _draws_of(probability)
    return setup._replace(exposed=exposed, spacing=spacing, mean_initial=mean)


def _draws_of(probability: Floats) -> tuple[Ints, Floats, float]:
    exposed = as_nodes(np.flatnonzero(probability > 0))
    with np.errstate(divide="ignore", over="ignore"):
        spacing = np.minimum(-1 / np.log1p(-probability[exposed]), 1e200)
    return exposed, spacing, float(probability.sum())


def worst_of(candidates: Iterable[Severe]) -> list[Severe]:
    """The worst different scenarios; among equals the smaller, then the earlier."""
    different: dict[int, Severe] = {}
    for severe in sorted(candidates, key=lambda s: (-s.impact, len(s.initial), s.number)):
        different.setdefault(severe.signature, severe)
    return list(different.values())[:WORST_KEPT]


def run_batch(setup: BatchSetup, batch: Batch) -> Outcome:
    """Run every cascade of a batch."""
    share = np.ones(batch.size) if isinstance(batch, Sampled) else batch.share
    runner, size = _Runner(setup, len(share)), len(share)
    impact, worst = np.zeros(size), list[Severe]()
    initial_count, failed_count = np.zeros(size, np.int32), np.zeros(size, np.int32)
    # A run starts with one word, which shows whether its cascades are large enough to compile for.
    cuts = {*range(0, size, setup.block_size), 0 if batch.first else min(LANES, size), size}
    expected = setup.mean_initial if isinstance(batch, Sampled) else len(batch.entities) / size
    for first, end in itertools.pairwise(sorted(cuts)):
        part = slice(first, end)
        runner.expect(batch.total, failed_count[:first].mean() if first else expected)
        block = runner.new_block(share[part])
        runner.initial_frequency -= runner.frequency
        if isinstance(batch, Sampled):
            runner.draw(block, np.random.SeedSequence(batch.seed, spawn_key=[batch.first + first]))
        else:
            runner.place(block, batch.start[first:], batch.entities)
        runner.initial_frequency += runner.frequency
        coarse, fine, failures = block.totals.reshape(-1, COLUMNS).T
        initial_count[part] = failures
        runner.cascade(block)
        impact[part], failed_count[part] = coarse + fine, failures
        floor = worst[-1].impact if len(worst) == WORST_KEPT else 0.0
        for lane in _worst_lanes(block, impact[part], initial_count[part], floor):
            number, initial = batch.first + first + lane, runner.initial_of(block, lane)
            figures = impact.item(first + lane), failed_count.item(first + lane)
            worst.append(Severe(number, *figures, block.signature.item(lane), initial))
        worst = worst_of(worst)
    return Outcome(
        impact,
        initial_count,
        failed_count,
        share,
        runner.frequency,
        worst,
        runner.initial_frequency,
    )


def _worst_lanes(block: Block, impact: Floats, initial_count: Ints, floor: float) -> list[int]:
    rivals = np.flatnonzero((impact >= floor) & (impact > 0))
    rivals = rivals[np.lexsort((initial_count[rivals], -impact[rivals]))]
    different = np.sort(np.unique(block.signature[rivals], return_index=True)[1])
    return rivals[different[:WORST_KEPT]].tolist()  # type: ignore[no-any-return]


class _Runner:
    """The working memory of one batch."""

    def __init__(self, setup: BatchSetup, size: int) -> None:
        self._setup, self._work, self._entities = setup, 0.0, len(setup.layout.coarse)
        nodes, size = len(setup.core.threshold), min(size, setup.block_size)
        self.frequency, self.initial_frequency = np.zeros((2, self._entities))
        self._rows, self._words = int(setup.layout.row.max(initial=0)) + 1, 0
        self._failed = np.zeros(math.ceil(size / LANES) * self._rows, np.int64)
        wanted = int(size * setup.mean_initial) + len(
            setup.exposed
        )  # for a block, in equal helpings
        self._draws = np.empty(wanted // (1 + wanted // _DRAWS) + 2 * size)
        self._scratch = Scratch(
            failed=np.zeros(nodes, np.int64),
            unsent=np.zeros(nodes, np.int64),
            digits=setup.layout.digit_reset.copy(),
            supplied=np.zeros(nodes, np.int64),
            queue=np.zeros(nodes + 1, np.int32),
            queued=np.zeros(nodes, np.bool_),
        )
        self._simulator: Simulator | None = None

    def expect(self, scenarios: int, failures: float) -> None:
        """Price a run with this many failures to a scenario, so that ``kernel`` may compile."""
        setup = self._setup
        swept = len(setup.acyclic.rows) + len(setup.acyclic.nodes)
        word = swept + 3 * (
            len(setup.layout.order) + len(setup.core.inputs) + len(setup.core.carried)
        )
        self._work = scenarios * (word / LANES + _FAILURE_WORK * failures)

    def new_block(self, share: Floats) -> Block:
        words = math.ceil(len(share) / LANES)
        # Nothing writes the row of a gate with no inputs, and it moves when the width changes.
        self._failed[: words * (self._entities if words == self._words else self._rows)] = 0
        self._words = words
        signature, totals = np.zeros(len(share), np.int64), np.zeros(COLUMNS * len(share))
        return Block(words, self._failed, signature, share, totals, self.frequency)

    def draw(self, block: Block, seed: np.random.SeedSequence) -> None:
        setup, generator, done = self._setup, np.random.Generator(np.random.SFC64(seed)), 0
        draw = kernel(lanes.draw_failures, self._work)
        while done < len(setup.exposed):
            generator.standard_exponential(out=self._draws)
            done = draw(setup.layout, block, setup.exposed, setup.spacing, self._draws, done)

    def place(self, block: Block, start: Ints, entities: Ints) -> None:
        kernel(lanes.place_failures, self._work)(self._setup.layout, block, start, entities)

    def cascade(self, block: Block) -> None:
        setup, word = self._setup, 0
        rows = block.failed[: len(setup.layout.key) * block.words].reshape(-1, block.words)
        rows[self._entities :] = rows[setup.moved]
        while word < block.words and len(setup.layout.order):
            run = kernel(lanes.run_words, self._work)
            word, left = run(setup.core, setup.layout, block, self._scratch, word, SUPPLY_ROUNDS)
            for place in range(left.bit_length()):
                if left >> place & 1:
                    self._finish_alone(block, word * LANES + place)
            word += 1
        if len(setup.acyclic.nodes):
            kernel(lanes.run_acyclic_pass, self._work)(
                setup.acyclic, setup.layout, block, self._scratch
            )

    def initial_of(self, block: Block, lane: int) -> Ints:
        word, place = divmod(lane, LANES)
        words = block.failed[word : self._entities * block.words : block.words]
        return as_nodes(np.flatnonzero(words & (1 << place) != 0))

    def _finish_alone(self, block: Block, lane: int) -> None:
        """The one-scenario engine repairs supply in place, so its cost does not grow by rounds."""
        self._simulator = self._simulator or Simulator(self._setup.core)
        layout, word, bit = self._setup.layout, lane // LANES, 1 << lane % LANES
        at_first = block.failed[word : len(layout.key) * block.words : block.words]
        self._simulator.run(np.flatnonzero(at_first & bit))
        nodes = layout.order[self._simulator.failed[layout.order]]
        nodes = nodes[self._scratch.failed[nodes] & bit == 0]
        block.failed[layout.row[nodes] * block.words + word] |= bit
        fresh = nodes[nodes < self._entities]
        added = layout.coarse[fresh].sum(), layout.fine[fresh].sum(), len(fresh)
        block.totals[COLUMNS * lane : COLUMNS * (lane + 1)] += added
        block.frequency[fresh] += block.share[lane]
