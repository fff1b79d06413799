"""From cut sets of events back to the likeliest sets of initial failures."""

import heapq
from collections.abc import Iterable, Mapping, Sequence

from knockon.solvers.rare.system import Cut, System

CAUSE_COUNT = 5

_Costed = tuple[float, Cut]


def likeliest_causes(system: System, cuts: Sequence[Cut]) -> list[Cut]:
    """The likeliest sets of entities that these cut sets of events stand for, in order."""
    cuts = heapq.nsmallest(CAUSE_COUNT, cuts, key=system.cost_of)
    needed = [event for cut in cuts for event in cut]
    seen = set(needed)
    for event in needed:
        parts = {part for cut in system.events[event].cuts for part in cut} - seen
        seen |= parts
        needed += parts
    order = {event: number for number, event in enumerate(system.events)}
    causes: dict[int, list[_Costed]] = {}
    for node in sorted(seen, key=order.__getitem__):  # an event is made after its parts
        _, cost, own_cuts, entity = system.events[node]
        causes[node] = [(cost, (entity,))] if entity >= 0 else _expanded(own_cuts, causes)
    return [tuple(sorted(entities)) for _, entities in _expanded(cuts, causes)]


def _expanded(cuts: Iterable[Cut], causes: Mapping[int, list[_Costed]]) -> list[_Costed]:
    found: list[_Costed] = []
    for cut in cuts:
        best: list[_Costed] = [(0.0, ())]
        for event in cut:
            joined = ((cost + more, a + b) for cost, a in best for more, b in causes[event])
            best = heapq.nsmallest(CAUSE_COUNT, joined)
        found += best
    return heapq.nsmallest(CAUSE_COUNT, found)
