"""Why an entity failed: the chain of causes back to the initial failures."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from knockon.engine.circuit import Arcs
from knockon.engine.islands import Islands, Wiring
from knockon.engine.simulator import NEVER
from knockon.engine.timed.timeline import Timeline
from knockon.model.durations import duration_words, rounded_hours
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Ints
from knockon.results import NOT_IN_JSON, Description, Result, Table, names_text

Reason = Literal["initial", "equation", "supply"]

_COLUMNS = ("step", "entity", "why")
_MOST_HOURS_NAMED = 4  # in one phrase


@dataclass(frozen=True)
class Cause:
    """One failure in a chain. ``because`` holds earlier failures that were enough to bring it.

    For the reason ``supply`` they are the cut: the links and nodes that isolated the entity.
    If reserves or stores held it up, the last of them ``ran_out`` at that hour, and ``store``
    names it if it is a store.
    """

    entity: str
    step: int
    reason: Reason
    because: tuple[str, ...]
    hour: float = 0.0
    ran_out: float | None = None
    store: str | None = None
    _hours: tuple[float, ...] = field(default=(), repr=False, compare=False, metadata=NOT_IN_JSON)

    @property
    def phrase(self) -> str:
        if self.reason == "initial":
            return "is an initial failure"
        if self.reason == "equation":
            loss = f"lost {self._because_text()}"
        elif self.because:
            loss = f"was cut off from every source by the failure of {self._because_text()}"
        else:
            loss = "has no path from a source, even when nothing has failed"
        if self.ran_out is None:
            return loss
        stock = {None: "its reserve", self.entity: "its store"}.get(
            self.store, f"the store in {self.store}"
        )
        return f"{loss}, and {stock} ran out at {duration_words(self.ran_out)}"

    def _because_text(self) -> str:
        if all(hour == self.hour for hour in self._hours):
            return names_text(self.because)
        lost = defaultdict(list)
        for hour, name in zip(self._hours, self.because, strict=True):
            lost[hour].append(name)
        if len(lost) > _MOST_HOURS_NAMED:
            return f"{names_text(self.because)} by {duration_words(max(lost))}"
        return " and ".join(f"{names_text(lost[h])} at {duration_words(h)}" for h in sorted(lost))


@dataclass(frozen=True)
class Explanation(Result):
    """The ``causes`` of a failure, the entity's own first. There are none if it keeps working."""

    entity: str
    causes: tuple[Cause, ...]
    within: float | None = None

    def __iter__(self) -> Iterator[Cause]:
        return iter(self.causes)

    def __len__(self) -> int:
        return len(self.causes)

    def __str__(self) -> str:
        if not self.causes:
            until = "" if self.within is None else f" up to {duration_words(self.within)}"
            return f"{self.entity} keeps working{until}."
        return "\n".join(
            f"{duration_words(c.hour) if self._takes_time else f'step {c.step}'}: "
            f"{c.entity} {c.phrase}"
            for c in self.causes
        )

    @property
    def _takes_time(self) -> bool:
        return self.causes[0].hour > 0

    def _describe(self) -> Description:
        if not self.causes:
            return Description([str(self)], (), Table(_COLUMNS, ()))
        rows = [(cause.step, cause.entity, cause.phrase) for cause in self.causes]
        if not self._takes_time:
            table = Table(_COLUMNS, rows, shown=200)
            return Description([f"Why {self.entity} fails:"], [table], table)
        timed = list(zip((cause.hour for cause in self.causes), rows, strict=True))
        shown = [(rounded_hours(hour), *row[1:]) for hour, row in timed]
        return Description(
            [f"Why {self.entity} fails at {duration_words(self.causes[0].hour)}:"],
            [Table(("hour", *_COLUMNS[1:]), shown, shown=200)],
            Table((*_COLUMNS, "hour"), [(*row, hour) for hour, row in timed]),
        )


class _Grounds(NamedTuple):
    """The entities whose failure was enough, and the node of the last reserve or store, if any."""

    reason: Reason
    because: frozenset[int]
    wait: int | None = None


class Explainer:
    """Finds causes, given the step at which each entity and gate failed.

    With a ``timeline``, the causes are enough to bring each failure by its very hour.
    """

    def __init__(self, model: Model, step: Ints, timeline: Timeline | None = None) -> None:
        self._model, self._step, self._timeline = model, step, timeline
        self._order = step if timeline is None else timeline.order
        self._behind_cuts: dict[frozenset[int], _Grounds] = {}

    def explain(self, entity: int, within: float | None = None) -> Explanation:
        chain = [entity] if self._step[entity] != NEVER else []
        seen, causes = set(chain), []
        for member in chain:
            grounds = self._grounds(member)
            causes.append(self._cause(member, grounds))
            chain += sorted(grounds.because - seen)
            seen |= grounds.because
        causes.sort(key=lambda cause: -cause.step)
        return Explanation(self._model.names[entity], tuple(causes), within)

    def reason(self, entity: int) -> tuple[Reason, frozenset[int]]:
        """Why a failed entity failed, and the earlier failures that were enough for that."""
        return self._grounds(entity)[:2]

    def reasons(self, failed: Iterable[int]) -> dict[int, tuple[Reason, tuple[str, ...]]]:
        """``reason`` for many failed entities, with the earlier failures by name."""
        if len(self._model.arrays.link):  # the cut of a far node often settles those before it
            rank = self._islands.rank
            failed = sorted(failed, key=lambda entity: -rank.get(entity, 0))
        names = cache(partial(names_of, self._model))
        found = ((entity, *self.reason(entity)) for entity in failed)
        return {entity: (reason, names(because)) for entity, reason, because in found}

    def _cause(self, entity: int, grounds: _Grounds) -> Cause:
        (reason, because, wait), names, timeline = grounds, self._model.names, self._timeline
        told = names[entity], self._step.item(entity), reason, names_of(self._model, because)
        if timeline is None:
            return Cause(*told)
        hour, hours = timeline.hour.item(entity), tuple(timeline.hour[sorted(because)].tolist())
        if wait is None:
            return Cause(*told, hour, _hours=hours)
        store = names[timeline.stores[wait - timeline.spent[0]]] if reason == "supply" else None
        return Cause(*told, hour, timeline.hour.item(wait), store, hours)

    def _grounds(self, entity: int) -> _Grounds:
        step, waits = self._order.item(entity), list[int]()
        if step == 0:
            return _Grounds("initial", frozenset())
        if lost := self._lost_parts(entity, step, waits):
            wait = max(waits, key=self._order.item, default=None)
            return _Grounds("equation", frozenset(lost), wait)
        cut = self._islands.cut(entity, step)
        if self._timeline is None:
            return _Grounds("supply", cut)
        if cut not in self._behind_cuts:
            self._behind_cuts[cut] = self._behind(cut, self._timeline)
        return self._behind_cuts[cut]

    def _lost_parts(self, node: int, before: int, waits: list[int]) -> set[int]:
        """The earliest failures that make an equation or gate false; none if it held.

        The reserves that ran out on the way are added to ``waits``.
        """
        arrays, order = self._model.arrays, self._order
        parts = arrays.parts[arrays.part_start[node] : arrays.part_start[node + 1]].tolist()
        enough = len(parts) - int(arrays.need[node]) + 1
        failed = sorted((p for p in parts if order[p] < before), key=order.__getitem__)
        if arrays.delay[node]:
            waits.append(node)
        lost: set[int] = set()
        for part in failed[:enough] if len(failed) >= enough else ():
            lost |= {part} if part < arrays.count else self._lost_parts(part, before, waits)
        return lost

    def _behind(self, cut: frozenset[int], timeline: Timeline) -> _Grounds:
        """The cut, with each spent store in it replaced by the failures that started its clock."""
        because = {node for node in cut if node < len(self._model)}
        spent = sorted(cut - because)
        for node in spent:
            store = node - timeline.spent.item(0)
            dried = self._order.item(timeline.dry[store])
            because |= self._real_islands.cut(timeline.stores.item(store), dried)
        wait = max(spent, key=self._order.item, default=None)
        return _Grounds("supply", frozenset(because), wait)

    @cached_property
    def _real_islands(self) -> Islands:
        return Islands(self._model.arrays, self._order)

    @cached_property
    def _islands(self) -> Islands:
        """What a store holds is a source here, which fails when it is spent."""
        arrays, timeline = self._model.arrays, self._timeline
        if timeline is None or len(timeline.stores) == 0:
            return self._real_islands
        is_source = np.pad(arrays.source, (0, len(self._order) - arrays.count))
        is_source[timeline.spent] = True
        outlets = timeline.spent, timeline.spent, timeline.stores
        supply = Arcs(*map(np.append, arrays.arcs(), outlets))
        return Islands(Wiring(is_source, supply), self._order)
