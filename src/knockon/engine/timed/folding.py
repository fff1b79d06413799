"""An unrolled circuit with the copies of each supply network folded into one.

What has failed by one time has failed by any later one. So if a node's latest copy stands in for
its earlier ones, and every store is spent at once, a cascade can only grow. *Lifelines* take some
of that back: each is a path that keeps something alive for as long as all its members work.
"""

from typing import NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs, Circuit, assemble
from knockon.engine.timed.families import Families, Lifelines, Path
from knockon.numerics.graphs import Bools, Indices, row_numbers


class Folding(NamedTuple):
    """Node ``image[v]`` of the ``circuit`` fails whenever node ``v`` of the unrolled one does.

    Candidates keep their numbers. A twin with no lifeline has the image -1, and counts as failed.
    """

    circuit: Circuit
    image: Indices


def fold(families: Families, circuit: Circuit, may_choose: Bools, lifelines: Lifelines) -> Folding:
    """The folded form of the ``circuit`` that the families describe."""
    count, gates = len(circuit.threshold), _Gates(families, may_choose)
    numbers = np.arange(count)
    signals = {node: gates.cut_off(node, paths) for node, paths in lifelines.of_node.items()}
    tail, link, head = families.arcs
    bridged = {arc: gates.bridged(link.item(arc), paths) for arc, paths in lifelines.of_arc.items()}
    bodies = gates.bodies()

    image = np.where(families.is_supplied, families.first, numbers)
    image[list(bodies)] = list(bodies.values())
    image = np.where(families.is_supplied, image[families.latest], image)
    image[families.is_twin] = -1
    image[list(signals)] = list(signals.values())

    stays = (families.is_final | ~families.is_supplied) & (families.repeats == numbers)
    keeps_inputs = stays.copy()
    keeps_inputs[list(bodies)] = False
    tails, heads = circuit.inputs, row_numbers(circuit.input_start)
    is_tie = (tails == families.tied_to[heads]) & families.is_final[heads]
    edges = keeps_inputs[heads] & ~is_tie & (image[tails] >= 0)
    is_spent = families.is_outlet & (np.bincount(heads[edges], minlength=count) == 0)
    arcs, links = families.is_final[head] & ~is_spent[link], link.copy()
    links[list(bridged)] = list(bridged.values())

    threshold = np.append(np.ones(count), gates.thresholds).astype(np.int32)
    threshold[image[keeps_inputs]] = circuit.threshold[keeps_inputs]
    needs_supply = np.zeros(len(threshold), np.bool_)
    needs_supply[image[families.is_final]] = True
    weighs = circuit.weight > 0
    read, direct = (np.array(e, np.int64).reshape(-1, 2).T for e in (gates.read, gates.direct))
    folded = assemble(
        threshold,
        np.bincount(image[weighs], circuit.weight[weighs], len(threshold)).astype(np.float64),
        np.concatenate([image[tails[edges]], image[read[0]], direct[0]]),
        np.concatenate([image[heads[edges]], read[1], direct[1]]),
        needs_supply,
        Arcs(image[tail[arcs]], links[arcs], image[head[arcs]]),
    )
    return Folding(folded, image)


class _Gates:
    """The nodes that lifelines add. Their edges come from an image if ``read``, or are ``direct``.

    A lifeline breaks when a member is chosen or loses its equation, but not when one is cut off.
    So a node on a lifeline leaves its number to the choice, and gets a new *body* in the network.
    """

    def __init__(self, families: Families, may_choose: Bools) -> None:
        self._families, self._may_choose = families, may_choose
        self.thresholds: list[int] = []
        self.read: list[tuple[int, int]] = []
        self.direct: list[tuple[int, int]] = []
        self._broken: dict[Path, int] = {}
        self._equations: dict[int, int] = {}
        self._chosen: set[int] = set()

    def cut_off(self, node: int, paths: set[Path]) -> int:
        """The image of an earlier copy or a twin."""
        latest = [] if self._families.is_twin[node] else [self._families.latest.item(node)]
        return self._add(len(paths) + len(latest), latest, [*map(self._break_of, sorted(paths))])

    def bridged(self, link: int, paths: set[Path]) -> int:
        """What takes the place of a link in one of the late arcs."""
        late = self._add(len(paths) + 1, [link], [*map(self._break_of, sorted(paths))])
        return self._add(1, [self._families.early.item(link)], [late])

    def bodies(self) -> dict[int, int]:
        """The new bodies, by the latest copies that they stand for."""
        families = self._families
        latest = [families.latest.item(node) for node in sorted(self._chosen)]
        return {v: self._add(1, [], self._hits(v)) for v in latest if families.is_final[v]}

    def _break_of(self, path: Path) -> int:
        if path not in self._broken:
            is_supplied = self._families.is_supplied
            hits = [hit for member in path if is_supplied[member] for hit in self._hits(member)]
            self._broken[path] = self._add(1, [m for m in path if not is_supplied[m]], hits)
        return self._broken[path]

    def _hits(self, node: int) -> list[int]:
        """The nodes that fail this copy whatever its supply."""
        families, hits = self._families, []
        origin = node if families.tied_to[node] < 0 else families.tied_to.item(node)
        if self._may_choose[origin]:
            self._chosen.add(origin)
            hits.append(origin)
        if inputs := families.equation_of(node):
            if node not in self._equations:
                self._equations[node] = self._add(families.circuit.threshold.item(node), inputs, [])
            hits.append(self._equations[node])
        return hits

    def _add(self, threshold: int, read: list[int], direct: list[int]) -> int:
        node = len(self._may_choose) + len(self.thresholds)
        self.thresholds.append(threshold)
        self.read += [(other, node) for other in read]
        self.direct += [(other, node) for other in direct]
        return node
