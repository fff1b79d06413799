"""An unrolled circuit with most of its copies folded together again.

What has failed by one time has failed by any later one. So if a node's latest copy stands in for
its earlier ones, every cascade can only grow, and the circuit is about as small as the model's.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from knockon.engine.circuit import Arcs, Circuit, assemble, influences
from knockon.engine.simulator import Simulator
from knockon.numerics.graphs import Bools, Indices, distinct, reachable, row_numbers


@dataclass(frozen=True, eq=False)
class Families:
    """The copies of one node are a family, which goes by the number ``first`` of the earliest.

    ``is_latest`` marks each family's latest copy, and ``is_twin`` the nodes that tell when a
    store's clock starts. A copy is ``tied_to`` the node that passes it an initial failure, or to
    -1. A node that only repeats a link has that link in ``repeats``, and any other has itself. An
    outlet is the link by which a store's contents reach the store.
    """

    circuit: Circuit
    first: Indices
    is_latest: Bools
    is_twin: Bools
    tied_to: Indices
    repeats: Indices
    is_outlet: Bools

    def describes(self, circuit: Circuit) -> bool:
        """Whether that is this very circuit, perhaps with other weights."""
        own = self.circuit._replace(weight=circuit.weight)
        return all(a is b for a, b in zip(own, circuit, strict=True))

    def outside_networks(self) -> Bools:
        """The families that cost a solver little when they are apart."""
        is_outside = np.ones(len(self.first), np.bool_)
        is_outside[self.first[_is_wired(self.circuit)]] = False
        return is_outside

    def folded(self, circuit: Circuit, is_apart: Bools, may_choose: Bools) -> Circuit:
        """The circuit in which only the families that are apart keep their copies.

        A folded store is spent at once, and a folded twin keeps just one path from a source. Both
        can only add failures. Nodes keep their numbers, and a few may be added.
        """
        count, image = len(self.first), self._image(is_apart)
        is_apart = is_apart[self.first]
        stays = (is_apart | self.is_latest) & (self.repeats == np.arange(count))
        heads = row_numbers(circuit.input_start)
        is_idle_tie = (circuit.inputs == self.tied_to[heads]) & ~may_choose[circuit.inputs]
        edges = stays[heads] & (image[circuit.inputs] != image[heads]) & ~is_idle_tie
        tail, link, head = circuit.arc_tail, circuit.arc_link, circuit.arc_head
        is_spare = self.is_outlet[link] | (self.is_twin[head] & ~self._is_feed)
        kept = stays[head] & (is_apart[head] | ~is_spare)
        arcs = Arcs(image[tail[kept]], image[link[kept]], image[head[kept]])
        links, repeated = one_pair_each(arcs, count)

        total = count + len(repeated)
        can_fail = may_choose | (np.bincount(image[heads[edges]], minlength=count) > 0)
        repeating = count + np.flatnonzero(can_fail[repeated])
        threshold, needs_supply = np.ones(total, np.int32), np.zeros(total, np.bool_)
        threshold[image[stays]] = circuit.threshold[stays]
        needs_supply[image[stays]] = circuit.needs_supply[stays]
        return assemble(
            threshold,
            np.bincount(image, circuit.weight, total).astype(np.float64),
            np.append(image[circuit.inputs[edges]], repeated[can_fail[repeated]]),
            np.append(image[heads[edges]], repeating),
            needs_supply,
            arcs._replace(link=links),
        )

    def parted(self, circuit: Circuit, folded: Circuit, is_apart: Bools, initial: Indices) -> Bools:
        """More families set apart, so that these initial failures weigh what they really do."""
        real, relaxed = Simulator(circuit), Simulator(folded)
        real.run(initial)
        relaxed.run(initial)
        is_false = (relaxed.failed[self._image(is_apart)] | self.is_outlet) & ~real.failed
        tails, heads = influences(circuit)
        passes = is_false[tails]
        to_blame = reachable(is_false & (circuit.weight > 0), heads[passes], tails[passes])
        is_apart = is_apart.copy()
        is_apart[self.first[to_blame]] = True
        return is_apart

    def tied_into_networks(self, folded: Circuit) -> Indices:
        """The nodes whose failure reaches a further copy in a network of the folded circuit."""
        tails, heads = influences(folded)
        matters = reachable(folded.weight > 0, heads, tails) & _is_wired(folded)
        tails, heads, count = folded.inputs, row_numbers(folded.input_start), len(self.first)
        is_tie = (heads >= count) | (tails == self.tied_to[np.minimum(heads, count - 1)])
        return distinct(tails[is_tie & matters[heads]])

    def _image(self, is_apart: Bools) -> Indices:
        return np.where(is_apart[self.first], np.arange(len(self.first)), self.first)[self.repeats]

    @cached_property
    def _is_feed(self) -> Bools:
        """The arcs of a tree that supplies the intact network."""
        feed = Simulator(self.circuit).state.feed
        is_feed = np.zeros(len(self.circuit.arc_head), np.bool_)
        is_feed[feed[feed >= 0]] = True
        return is_feed


def _is_wired(circuit: Circuit) -> Bools:
    is_wired = circuit.needs_supply.copy()
    is_wired[circuit.arc_link] = True
    return is_wired


def one_pair_each(arcs: Arcs, count: int) -> tuple[Indices, Indices]:
    """Solvers pay for a link in each cut that it crosses, so it must join just one pair of nodes.

    Gives the arcs' links, in which new nodes from ``count`` on serve the further pairs, and the
    link that each of the new nodes follows.
    """
    low, high = np.minimum(arcs.tail, arcs.head), np.maximum(arcs.tail, arcs.head)
    order = np.lexsort((high, low, arcs.link))
    rows = np.stack([arcs.link, low, high])[:, order]
    differs = np.diff(rows, prepend=-1) != 0
    is_further = differs.any(axis=0) & ~differs[0]
    new = np.where(is_further, count + np.cumsum(is_further) - 1, rows[0])
    link = np.empty_like(new)
    link[order] = new[differs.any(axis=0)][np.cumsum(differs.any(axis=0)) - 1]
    return link, rows[0][is_further]
