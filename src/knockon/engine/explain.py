"""Why an entity failed: the chain of causes back to the initial failures."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from knockon.engine.simulator import NEVER
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Ints, grouped
from knockon.results import Description, Result, Table, names_text

Reason = Literal["initial", "equation", "supply"]

_LARGE_ISLAND = 100


@dataclass(frozen=True)
class Cause:
    """One failure in a chain. ``because`` holds earlier failures that were enough to bring it.

    For the reason ``supply`` they are the cut: the links and nodes that isolated the entity.
    """

    entity: str
    step: int
    reason: Reason
    because: tuple[str, ...]

    @property
    def phrase(self) -> str:
        if self.reason == "initial":
            return "is an initial failure"
        if self.reason == "equation":
            return f"lost {names_text(self.because)}"
        if self.because:
            return f"was cut off from every source by the failure of {names_text(self.because)}"
        return "has no path from a source, even when nothing has failed"


@dataclass(frozen=True)
class Explanation(Result):
    """The ``causes`` of a failure, the entity's own first. There are none if it keeps working."""

    entity: str
    causes: tuple[Cause, ...]

    def __iter__(self) -> Iterator[Cause]:
        return iter(self.causes)

    def __len__(self) -> int:
        return len(self.causes)

    def __str__(self) -> str:
        lines = [f"step {cause.step}: {cause.entity} {cause.phrase}" for cause in self.causes]
        return "\n".join(lines) or f"{self.entity} keeps working."

    def _describe(self) -> Description:
        if not self.causes:
            return Description([str(self)])
        rows = [(cause.step, cause.entity, cause.phrase) for cause in self.causes]
        table = Table(("step", "entity", "why"), rows, shown=200)
        return Description([f"Why {self.entity} fails:"], [table], table)


class Explainer:
    """Finds causes, given the step at which each entity and gate failed."""

    def __init__(self, model: Model, step: Ints) -> None:
        self._model, self._step = model, step
        self._known_cuts: dict[tuple[int, int], set[int]] = {}

    def explain(self, entity: int) -> Explanation:
        chain = [entity] if self._step[entity] != NEVER else []
        seen, causes = set(chain), []
        for member in chain:
            reason, because = self.reason(member)
            name, step = self._model.names[member], int(self._step[member])
            causes.append(Cause(name, step, reason, names_of(self._model, because)))
            chain += sorted(because - seen)
            seen |= because
        causes.sort(key=lambda cause: -cause.step)
        return Explanation(self._model.names[entity], tuple(causes))

    def reason(self, entity: int) -> tuple[Reason, set[int]]:
        """Why a failed entity failed, and the earlier failures that were enough for that."""
        step = int(self._step[entity])
        if step == 0:
            return "initial", set()
        if lost := self._lost_parts(entity, step):
            return "equation", lost
        return "supply", self._cut(entity, step)

    def _lost_parts(self, node: int, before: int) -> set[int]:
        """The earliest failures that make an equation or gate false; none if it held."""
        arrays = self._model.arrays
        parts = arrays.parts[arrays.part_start[node] : arrays.part_start[node + 1]].tolist()
        enough = len(parts) - int(arrays.need[node]) + 1
        failed = sorted((p for p in parts if self._step[p] < before), key=self._step.__getitem__)
        lost: set[int] = set()
        for part in failed[:enough] if len(failed) >= enough else ():
            lost |= {part} if part < arrays.count else self._lost_parts(part, before)
        return lost

    @cached_property
    def _arcs_into(self) -> tuple[Ints, Ints, Ints]:
        tail, link, head = self._model.arrays.arcs()
        start, order = grouped(len(self._model), head, np.arange(len(head)))
        return start, tail[order], link[order]

    def _cut(self, node: int, before: int) -> set[int]:
        """The failed links and nodes around the island on which a node was left."""
        if (node, before) in self._known_cuts:
            return self._known_cuts[node, before]
        start, tails, links = self._arcs_into
        island, stack, cut = {node}, [node], set()
        while stack:
            head = stack.pop()
            for arc in range(start[head], start[head + 1]):
                tail, link = int(tails[arc]), int(links[arc])
                if self._step[tail] < before or self._step[link] < before:
                    cut.add((tail, min(link, tail, key=self._step.__getitem__)))
                elif tail not in island:
                    island.add(tail)
                    stack.append(tail)
        # A failed link between two nodes of the island is no part of the cut.
        blockers = {blocker for tail, blocker in cut if tail not in island}
        if len(island) > _LARGE_ISLAND:  # its cut isolates each member, so it is traced only once
            self._known_cuts.update({(member, before): blockers for member in island})
        return blockers
