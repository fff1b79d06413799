"""A search for likely cut sets that does not depend on their turning up in a sample."""

import heapq
import math
from collections.abc import Iterator

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices
from knockon.runtime.stop import Stop
from knockon.solvers.cut_sets.path_sets import PathSets
from knockon.solvers.rare.known import Shrinker
from knockon.solvers.rare.reduction import chance_of_any
from knockon.solvers.rare.scenarios import Scenarios, Tester
from knockon.solvers.rare.system import Cut
from knockon.solvers.task import Task

_MOST_WORK = 400_000  # in the microseconds that PathSets counts; never a clock, so runs repeat
_PATH_WORK, _SHRINK_WORK = 4, 200  # of those, to look at a path set and to shrink a cut set
_DISJOINT_CUTS = 20
_MOST_SWAPS, _BATCH_SWAPS = 100_000, 200  # scenarios: in all, and that take as long as a call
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
        """First come cut sets that share no event, since one kind of cause can mask another.

        Each then leads to further searches, in each of which one more of its events is barred.
        """
        pending: list[tuple[float, int, Cut, Cut]] = []
        barred: Cut = ()
        while len(pending) < _DISJOINT_CUTS and self._paths.work < _MOST_WORK / 2:
            if not (found := self._search(barred, generator)):
                break
            yield from found
            heapq.heappush(pending, (self._cost(found[0]), -len(pending), (), found[0]))
            barred += found[0]
        tried, best = set[Cut](), math.inf
        while pending and pending[0][0] < best + _NEGLIGIBLE and self._paths.work < _MOST_WORK:
            cost, _, barred, cut = heapq.heappop(pending)
            best = min(best, cost)
            for event in cut:
                if (more := tuple(sorted((*barred, event)))) not in tried:
                    tried.add(more)
                    if found := self._search(more, generator):
                        yield from found
                        heapq.heappush(pending, (self._cost(found[0]), len(tried), more, found[0]))

    def _search(self, barred: Cut, generator: np.random.Generator) -> list[Cut]:
        """Some cut sets without these events, the cheapest first."""
        if (chosen := self._hitting_set(barred)) is None:
            return []
        self._paths.work += _ORDERS * _SHRINK_WORK
        orders = (chosen, *(generator.permutation(chosen) for _ in range(_ORDERS - 1)))
        return sorted(map(self._shrinker.cut_in, orders), key=self._cost)

    def _cost(self, cut: Cut) -> float:
        return round(float(self._costs[list(cut)].sum()), 6)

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


def strangers(events: set[int], cuts: list[Cut], tester: Tester) -> list[int]:
    """Those of the events that are in no cut set, and cannot replace a member of one either."""
    rest = as_nodes(sorted(events.difference(*cuts)))
    replaced, room = set[int](), _MOST_SWAPS
    for cut in cuts:
        for place, member in enumerate(cut):
            if member not in replaced and len(rest) and room > 0:
                rows = np.tile(as_nodes(cut), (len(rest), 1))
                rows[:, place] = rest
                start = as_nodes(np.arange(len(rest) + 1) * len(cut))
                rest = rest[~tester.fails(Scenarios(start, rows.ravel()))]
                replaced.add(member)
                room -= len(rows) + _BATCH_SWAPS
    return [int(event) for event in rest]
