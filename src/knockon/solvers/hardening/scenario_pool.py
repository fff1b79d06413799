"""The failures seen so far, from which any plan's harm can be bounded without a search."""

import math
from array import array
from typing import NamedTuple

import numpy as np

from knockon.numerics.graphs import Bools, Floats, Indices, Ints, row_numbers, row_positions
from knockon.solvers.hardening.chains import Chains

NOISE = 1e-12
"""The share by which two sums of the same weights may differ."""


class Exposure(NamedTuple):
    """For each loss that a plan leaves open: its least protected chain, and how open it is."""

    scenario: Indices
    entity: Indices
    weight: Floats
    chain: Indices
    share: Floats


class _Tables(NamedTuple):
    """A row for each loss, for each pair of a loss and one of its chains, and for each chain."""

    scenario_of_loss: Indices
    entity_of_loss: Indices
    weight_of_loss: Floats
    loss_of_pair: Indices
    chain_of_pair: Indices
    start: Ints
    members: Indices
    chain_of_member: Indices


class ScenarioPool:
    """A loss is one entity's failure in one scenario. It occurs unless all its chains are broken.

    Taking an offer in a chain is necessary to break it, if not always enough, so the harm worked
    out here is never above the real one. Unless it works ``by_entity``, a scenario's losses that
    have the same chains count as one, under the first of their entities.
    """

    def __init__(self, *, by_entity: bool = False) -> None:
        self._by_entity = by_entity
        self.scenarios: list[Ints] = []
        self._scenario_numbers: dict[bytes, int] = {}
        self._loss_numbers: dict[tuple[int, int], int] = {}
        self._chain_numbers: dict[frozenset[int], int] = {}
        self._known_pairs: set[tuple[int, int]] = set()
        # Losses of one kind have gained the same chains. A new chain leads on to another kind.
        self._kinds, self._next_kinds = array("q"), dict[tuple[int, int], int]()
        self._losses, self._weights, self._pairs = array("q"), array("d"), array("q")
        self._start, self._members = array("i", [0]), array("q")
        self._ceilings: dict[frozenset[int], float] = {}
        self._cached: _Tables | None = None

    def add(self, scenario: Ints, chains: Chains) -> None:
        number = self._scenario_numbers.setdefault(scenario.tobytes(), len(self.scenarios))
        if number == len(self.scenarios):
            self.scenarios.append(scenario)
        for entity, weight, members in chains:
            loss = self._loss_numbers.setdefault((number, entity), len(self._weights))
            if loss == len(self._weights):
                self._losses.extend((number, entity))
                self._weights.append(weight)
                self._kinds.append(-1 - (loss if self._by_entity else number))
            chain = self._chain_numbers.setdefault(members, len(self._start) - 1)
            if chain == len(self._start) - 1:
                self._members.extend(members)
                self._start.append(len(self._members))
            if (loss, chain) not in self._known_pairs:
                self._known_pairs.add((loss, chain))
                self._pairs.extend((loss, chain))
                step = self._kinds[loss], chain
                self._kinds[loss] = self._next_kinds.setdefault(step, len(self._next_kinds))
                self._cached = None

    def add_ceiling(self, plan: Indices, bound: float) -> None:
        """Record that this plan leaves no more than ``bound``."""
        self._ceilings[frozenset(plan.tolist())] = bound

    def ceiling(self, plan: Indices) -> float:
        """Measures do no harm, so a plan leaves no more than any part of it does."""
        taken = frozenset(plan.tolist())
        return min((b for part, b in self._ceilings.items() if part <= taken), default=math.inf)

    def exposure(self, protection: Floats) -> Exposure:
        """What is left open when each offer is taken to this degree, from 0 to 1."""
        tables = self._tables
        sizes = np.diff(tables.start)
        cover = np.bincount(tables.chain_of_member, protection[tables.members], len(sizes))
        is_open = (cover < 1 - 1e-9)[tables.chain_of_pair]
        loss, chain = tables.loss_of_pair[is_open], tables.chain_of_pair[is_open]
        # Among chains that are equally open, the shortest says the most.
        key = (cover + 1e-9 * sizes)[chain]
        least = np.full(len(tables.weight_of_loss), np.inf)
        np.minimum.at(least, loss, key)
        is_least = key == least[loss]
        best = np.full(len(least), -1)
        best[loss[is_least]] = chain[is_least]
        losses = np.flatnonzero(best >= 0)
        return Exposure(
            tables.scenario_of_loss[losses],
            tables.entity_of_loss[losses],
            tables.weight_of_loss[losses],
            best[losses],
            1 - cover[best[losses]],
        )

    def harm(self, exposure: Exposure) -> Floats:
        """The least impact of each scenario."""
        harm = np.bincount(exposure.scenario, exposure.weight * exposure.share, len(self.scenarios))
        return harm.astype(np.float64)

    @property
    def longest_chain(self) -> int:
        return int(np.diff(self._tables.start).max(initial=0))

    def members(self, chains: Indices, among: Bools | None = None) -> tuple[Indices, Indices]:
        """The offers in these chains, and for each its chain's place among them."""
        start, members = self._tables.start, self._tables.members
        if among is not None:
            kept = np.flatnonzero(among[members])
            start, members = np.searchsorted(kept, start).astype(np.int32), members[kept]
        places = np.repeat(np.arange(len(chains)), start[chains + 1] - start[chains])
        return members[row_positions(start, chains)], places

    def savings(self, chains: Indices, weight: Floats) -> tuple[Indices, Floats]:
        """The members of these chains, and for each the summed weight of the chains it is in."""
        by_chain = np.bincount(chains, weight)
        chains = np.flatnonzero(by_chain)
        members, places = self.members(chains)
        by_offer = np.bincount(members, by_chain[chains[places]]).astype(np.float64)
        offers = np.flatnonzero(by_offer)
        return offers, by_offer[offers]

    @property
    def _tables(self) -> _Tables:
        if self._cached is None:
            losses, pairs = (np.array(rows).reshape(-1, 2) for rows in (self._losses, self._pairs))
            _, first, kind = np.unique(self._kinds, return_index=True, return_inverse=True)
            losses, pairs = losses[first], pairs[first[kind[pairs[:, 0]]] == pairs[:, 0]]
            start = np.array(self._start)
            self._cached = _Tables(
                losses[:, 0].copy(),
                losses[:, 1].copy(),
                np.bincount(kind, self._weights).astype(np.float64),
                kind[pairs[:, 0]],
                pairs[:, 1].copy(),
                start,
                np.array(self._members),
                row_numbers(start).astype(np.int64),
            )
        return self._cached
