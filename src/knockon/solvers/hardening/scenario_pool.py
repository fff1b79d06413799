"""The failures seen so far, from which any plan's harm can be bounded without a search."""

from typing import NamedTuple

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints, row_positions
from knockon.solvers.hardening.chains import LUMP, Chains


class Exposure(NamedTuple):
    """For each loss that a plan leaves open: its least protected chain, and how open it is."""

    scenario: Indices
    weight: Floats
    chain: Indices
    share: Floats


class ScenarioPool:
    """A loss is one entity's failure in one scenario. It occurs unless all its chains are broken.

    Protecting a member is necessary to break a chain, if not always enough, so the harm worked
    out here is never above the real one.
    """

    def __init__(self) -> None:
        self.scenarios: list[Ints] = []
        self._scenario_numbers: dict[bytes, int] = {}
        self._loss_numbers: dict[tuple[int, int], int] = {}
        self._known: set[int] = set()
        self._scenario_of_loss, self._weight_of_loss = as_nodes([]), np.zeros(0)
        self._loss_of_chain, self._start = as_nodes([]), as_nodes([0])
        self._members, self._chain_of_member = as_nodes([]), as_nodes([])

    def add(self, scenario: Ints, chains: Chains) -> None:
        key = scenario.tobytes()
        if chains and chains[-1][0] == LUMP:  # it must not be summed with the entities in it
            key += b"%d." % len(self.scenarios)
        number = self._scenario_numbers.setdefault(key, len(self.scenarios))
        if number == len(self.scenarios):
            self.scenarios.append(scenario)
        weights, losses, sizes, members = [], [], [], list[int]()
        for entity, weight, chain in chains:
            count = len(self._loss_numbers)
            loss = self._loss_numbers.setdefault((number, entity), count)
            if loss == count:
                weights.append(weight)
            if (fingerprint := hash((loss, chain))) not in self._known:
                self._known.add(fingerprint)
                losses.append(loss)
                sizes.append(len(chain))
                members += chain
        added = len(self._loss_of_chain) + np.repeat(np.arange(len(sizes)), sizes)
        self._scenario_of_loss = np.append(
            self._scenario_of_loss, as_nodes([number] * len(weights))
        )
        self._weight_of_loss = np.append(self._weight_of_loss, weights)
        self._loss_of_chain = np.append(self._loss_of_chain, as_nodes(losses))
        self._start = np.append(self._start, as_nodes(self._start[-1] + np.cumsum(sizes)))
        self._members = np.append(self._members, as_nodes(members))
        self._chain_of_member = np.append(self._chain_of_member, as_nodes(added))

    def exposure(self, protection: Floats) -> Exposure:
        """What is left open when each offer is taken to this degree, from 0 to 1."""
        loss = self._loss_of_chain
        cover = np.bincount(self._chain_of_member, protection[self._members], len(loss))
        chains = np.flatnonzero(cover < 1 - 1e-9)
        # Among chains that are equally open, the shortest says the most.
        key = cover[chains] + 1e-9 * np.diff(self._start)[chains]
        least = np.full(len(self._weight_of_loss), np.inf)
        np.minimum.at(least, loss[chains], key)
        chains = chains[key == least[loss[chains]]]
        best = np.full(len(least), -1)
        best[loss[chains]] = chains
        losses = np.flatnonzero(best >= 0)
        scenario, weight = self._scenario_of_loss[losses], self._weight_of_loss[losses]
        return Exposure(scenario, weight, best[losses], 1 - cover[best[losses]])

    def harm(self, exposure: Exposure) -> Floats:
        """The least impact of each scenario."""
        harm = np.bincount(exposure.scenario, exposure.weight * exposure.share, len(self.scenarios))
        return harm.astype(np.float64)

    def savings(self, chains: Indices, weight: Floats) -> tuple[Indices, Floats]:
        """The members of these chains, and for each the summed weight of the chains it is in."""
        sizes = self._start[chains + 1] - self._start[chains]
        members = self._members[row_positions(self._start, chains)]
        offers, place = np.unique(members, return_inverse=True)
        return offers, np.bincount(place, np.repeat(weight, sizes)).astype(np.float64)
