"""A model at a glance: the answer of ``check``."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from knockon.model.arrays import Arrays
from knockon.numerics.graphs import distinct, row_numbers, strong_components
from knockon.results import Description, Result, Table, count_text, names_text

_CASES = {
    "I": "each equation is one name",
    "II": "each equation is one min-term",
    "III": "each min-term is one name",
    "IV": "the general case",
}


@dataclass(frozen=True)
class Summary(Result):
    """Counts, the paper's case, and cycles: groups of entities that all depend on each other.

    ``standby_links``, ``reserves`` and ``stores`` count those that have an effect, and ``unit`` is
    the unit of the weights.
    """

    entities: int
    equations: int
    links: int
    sources: int
    layers: Mapping[str, int]
    case: str
    cycles: int
    largest_cycle: tuple[str, ...]
    warnings: tuple[str, ...]
    standby_links: int = 0
    reserves: int = 0
    stores: int = 0
    shielded: int = 0
    unit: str | None = None

    def _describe(self) -> Description:
        counts = [count_text(self.entities, "entity", "entities")]
        counts.append(count_text(self.equations, "equation"))
        if self.links:
            on_standby = f" ({self.standby_links:,} on standby)" if self.standby_links else ""
            counts.append(count_text(self.links, "link") + on_standby)
            counts.append(count_text(self.sources, "source"))
        for count, word in ((self.reserves, "reserve"), (self.stores, "store")):
            if count:
                counts.append(count_text(count, word))
        if self.shielded:
            counts.append(f"{self.shielded:,} shielded")
        cycles = "No cycles among equations."
        if self.cycles:
            size = count_text(len(self.largest_cycle), "entity", "entities")
            cycles = f"{count_text(self.cycles, 'cycle')} among equations; "
            cycles += f"the largest holds {size}: {names_text(self.largest_cycle, 8)}."
        sentences = [
            f"{', '.join(counts)}. Case {self.case}: {_CASES[self.case]}.",
            *([f"Weights are in {self.unit}."] if self.unit else []),
            cycles,
            f"{count_text(len(self.warnings), 'warning')}." if self.warnings else "No warnings.",
        ]
        table = Table(("layer", "entities"), list(self.layers.items()))
        return Description(sentences, [table], table)


def case_of(arrays: Arrays) -> str:
    """The paper's Case, from I to IV."""
    sizes = np.diff(arrays.part_start)
    if len(arrays.link) or arrays.node.any():
        return "IV"
    # Gates of one kind nest only around a reserve, so any other nesting mixes kinds.
    need, sizes = arrays.need[sizes > 1], sizes[sizes > 1]
    if len(sizes) == 0:
        return "I"
    if (need == sizes).all():
        return "II"
    return "III" if (need == 1).all() else "IV"


def summarise(
    names: tuple[str, ...], arrays: Arrays, warnings: tuple[str, ...], unit: str | None
) -> Summary:
    suppliers, dependents = arrays.dependencies()
    labels = strong_components(arrays.count, suppliers, dependents)
    cyclic = distinct(labels[suppliers[labels[suppliers] == labels[dependents]]])
    largest: list[int] = []
    if len(cyclic):
        largest = np.flatnonzero(labels == cyclic[np.bincount(labels)[cyclic].argmax()]).tolist()
    by_layer = np.bincount(arrays.layer, minlength=len(arrays.layer_names)).tolist()
    return Summary(
        entities=arrays.count,
        equations=len(distinct(arrays.owner[row_numbers(arrays.part_start)])),
        links=len(arrays.link),
        sources=int(arrays.source.sum()),
        layers=dict(zip(arrays.layer_names, by_layer, strict=True)),
        case=case_of(arrays),
        cycles=len(cyclic),
        largest_cycle=tuple(names[number] for number in largest),
        warnings=warnings,
        standby_links=int(arrays.standby.sum()),
        reserves=int(np.count_nonzero(arrays.delay)),
        stores=int(arrays.stores().sum()),
        shielded=int(arrays.shielded.sum()),
        unit=unit,
    )
