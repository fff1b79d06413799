"""How much does each entity matter alone?"""

from dataclasses import dataclass, field

import numpy as np

from knockon.analyses.ignored import is_spared
from knockon.engine.alone import impacts_alone
from knockon.engine.simulator import Simulator
from knockon.engine.timed.unrolling import unroll
from knockon.model.durations import Within, by_then, within_hours
from knockon.model.model import Model, with_standby
from knockon.model.selection import Groups, selected
from knockon.results import (
    NOT_IN_JSON,
    Column,
    Description,
    PerEntity,
    Progress,
    ProgressCallback,
    Result,
    Table,
)


@dataclass(frozen=True, slots=True)
class Ranked:
    name: str
    impact: float
    layer: str


@dataclass(frozen=True)
class Ranking(Result):
    """Every entity with the impact of its failure alone, worst first."""

    entities: tuple[Ranked, ...]
    _model: Model | None = field(default=None, repr=False, compare=False, metadata=NOT_IN_JSON)
    within: float | None = None

    def _describe(self) -> Description:
        rows = [(entity.name, entity.impact, entity.layer) for entity in self.entities]
        table = Table(("name", "impact", "layer"), rows)
        heading = f"The impact of each single failure{by_then(self.within)}, worst first:"
        return Description([heading], [table], table)

    def _per_entity(self) -> list[PerEntity]:
        if self._model is None:
            return []
        impacts = {entity.name: entity.impact for entity in self.entities}
        places = {name: place for place, name in enumerate(impacts, 1)}
        columns = {
            "impact": Column(float, [impacts.get(name) for name in self._model]),
            "rank": Column(int, [places.get(name) for name in self._model]),
        }
        return [PerEntity(self._model, columns)]


def rank(
    model: Model,
    *,
    only: Groups = None,
    exclude: Groups = None,
    within: Within = None,
    use_standby: bool = False,
    progress: ProgressCallback | None = None,
) -> Ranking:
    """Fail each entity alone, and sort them by impact; ties keep the model's order.

    A hardened or shielded entity adds nothing. The cost is the summed size of the cascades.
    The worst K failures together are often not the top K of this list: ``worst`` finds those.
    With ``only`` or ``exclude``, the list holds just the entities that they let through.
    ``within``, such as ``"24h"``, counts only what has failed by then.

    >>> import knockon
    >>> ranking = knockon.rank(knockon.parse("pump <- grid\\ntap <- pump"))
    >>> [(entity.name, entity.impact) for entity in ranking.entities]
    [('grid', 3.0), ('pump', 2.0), ('tap', 1.0)]
    """

    def report(share: float) -> None:
        if progress is not None:
            progress(Progress("single failures", fraction=share))

    hours = within_hours(within)
    model = with_standby(model) if use_standby else model
    listed = selected(model, only, exclude)
    arrays, circuit = model.arrays, unroll(model.arrays, hours).circuit
    spared = is_spared(model.arrays)
    impacts = np.full(len(model), Simulator(circuit).impact if spared.any() else 0.0)
    failing = np.flatnonzero(listed & ~spared)
    impacts[failing] = impacts_alone(circuit, failing, report)
    # Sums of the same weights in another order must still tie.
    distinct, place = np.unique(impacts, return_inverse=True)
    impacts = np.array([float(f"{impact:.14g}") for impact in distinct.tolist()])[place]
    order = np.argsort(-impacts, kind="stable")
    order = order[listed[order]]
    columns = zip(
        order.tolist(), impacts[order].tolist(), arrays.layer[order].tolist(), strict=True
    )
    ranked = tuple(Ranked(model.names[v], x, model.layers[n]) for v, x, n in columns)
    return Ranking(ranked, model, hours)
