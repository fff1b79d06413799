"""A search for likely cut sets that does not depend on their turning up in a sample."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.numerics.graphs import Floats, Indices
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.rare.known import Shrinker
from knockon.solvers.rare.reduction import chance_of_any
from knockon.solvers.rare.system import Cut
from knockon.solvers.task import Task

_MOST_WORK = 400_000  # in the microseconds that PathSets counts; never a clock, so runs repeat
_PATH_WORK, _SHRINK_WORK = 4, 200  # of those, to look at a path set and to shrink a cut set
_ORDERS = 4  # in which each cut set is shrunk
_NEGLIGIBLE = math.log(1e4)  # the search goes on only from cut sets this near the likeliest


class Seeds:
    """Cheap cut sets of a circuit from ``circuit_from``, where an event costs -log(chance)."""

    def __init__(self, circuit: Circuit, chances: Floats, shrinker: Shrinker, stop: Stop) -> None:
        is_event = np.arange(len(circuit.weight)) < len(chances)
        self._paths = PathSets(Task(circuit, np.where(is_event, 1.0, math.inf), math.inf), 1.0)
        self._chances, self._costs = chances, -np.log(chances)
        self._shrinker, self._stop = shrinker, stop

    def cuts(self, generator: np.random.Generator) -> Iterator[Cut]:
        """Each cut set leads to further searches, in each of which one of its events is barred."""
        pending: list[tuple[float, int, Cut]] = [(0.0, 0, ())]
        tried, best = set[Cut](), math.inf
        while pending and self._paths.work < _MOST_WORK:
            bound, _, barred = heapq.heappop(pending)
            if bound > best + _NEGLIGIBLE:
                return
            if (chosen := self._hitting_set(barred)) is None:
                continue
            orders = (chosen, *(generator.permutation(chosen) for _ in range(_ORDERS - 1)))
            found = [self._shrinker.cut_in(order) for order in orders]
            self._paths.work += _ORDERS * _SHRINK_WORK
            yield from found
            cost, cut = min((float(self._costs[list(cut)].sum()), cut) for cut in found)
            best = min(best, cost)
            for event in cut:
                if (more := tuple(sorted((*barred, event)))) not in tried:
                    tried.add(more)
                    heapq.heappush(pending, (round(cost, 6), len(tried), more))

    def ceiling(self) -> float:
        """A sure upper bound: the target fails only if each of some disjoint path sets is hit."""
        paths = (self._paths.candidates[path] for path in self._paths.found)
        hit = [(chance_of_any(self._chances[path].tolist()), path.tolist()) for path in paths]
        bound, used = 1.0, set[int]()
        for chance, path in sorted(hit):
            if used.isdisjoint(path):
                used.update(path)
                bound *= chance
        return bound

    def _hitting_set(self, barred: Cut) -> Indices | None:
        """Events that hit every path set, by the local-ratio method.

        Each path set that is not yet hit pays towards all its events, until one is paid for.
        """
        paths, owed = self._paths, self._costs.copy()
        owed[list(barred)] = math.inf
        owed, chosen = owed[paths.candidates], list[int]()
        is_chosen, known = np.zeros(len(owed), np.bool_), iter(paths.found[:])
        while paths.work < _MOST_WORK:
            path = next(known, None)
            if (
                path is None
                and (path := paths.missed_by(np.array(chosen, int), self._stop)) is None
            ):
                return paths.candidates[chosen]
            paths.work += _PATH_WORK
            if not is_chosen[path].any():
                if (payment := owed[path].min(initial=math.inf)) == math.inf:
                    return None
                owed[path] -= payment
                paid = path[owed[path] <= 1e-9]
                is_chosen[paid] = True
                chosen += paid.tolist()
        return None
