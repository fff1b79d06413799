"""Why an entity failed: the chain of causes back to the initial failures."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Literal

from knockon.engine.islands import Islands
from knockon.engine.simulator import NEVER
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Ints
from knockon.results import Description, Result, Table, names_text

Reason = Literal["initial", "equation", "supply"]

_COLUMNS = ("step", "entity", "why")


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
            return Description([str(self)], (), Table(_COLUMNS, ()))
        rows = [(cause.step, cause.entity, cause.phrase) for cause in self.causes]
        table = Table(_COLUMNS, rows, shown=200)
        return Description([f"Why {self.entity} fails:"], [table], table)


class Explainer:
    """Finds causes, given the step at which each entity and gate failed."""

    def __init__(self, model: Model, step: Ints) -> None:
        self._model, self._step = model, step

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

    def reason(self, entity: int) -> tuple[Reason, frozenset[int]]:
        """Why a failed entity failed, and the earlier failures that were enough for that."""
        step = int(self._step[entity])
        if step == 0:
            return "initial", frozenset()
        if lost := self._lost_parts(entity, step):
            return "equation", frozenset(lost)
        return "supply", self._islands.cut(entity)

    def reasons(self, failed: Iterable[int]) -> dict[int, tuple[Reason, tuple[str, ...]]]:
        """``reason`` for many failed entities, with the earlier failures by name."""
        if len(self._model.arrays.link):  # the cut of a far node often settles those before it
            rank = self._islands.rank
            failed = sorted(failed, key=lambda entity: -rank.get(entity, 0))
        names = cache(partial(names_of, self._model))
        found = ((entity, *self.reason(entity)) for entity in failed)
        return {entity: (reason, names(because)) for entity, reason, because in found}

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
    def _islands(self) -> Islands:
        return Islands(self._model.arrays, self._step)
