"""The entities that are never an initial failure, and telling the user who names one."""

from knockon.model.arrays import Arrays
from knockon.model.model import Model, names_of
from knockon.numerics.graphs import Bools, Indices
from knockon.results import names_text


def is_spared(arrays: Arrays) -> Bools:
    """Which entities are never an initial failure: the hardened and the shielded."""
    return arrays.hardened | arrays.shielded


def ignored_notices(model: Model, initial: Indices) -> tuple[str, ...]:
    """Notices that name those of these distinct initial failures that do not take place."""
    hardened, shielded = model.arrays.hardened[initial], model.arrays.shielded[initial]
    return tuple(
        f"Ignored, because {reason}: {names_text(names_of(model, initial[is_ignored]))}."
        for reason, is_ignored in (("hardened", hardened), ("shielded", shielded & ~hardened))
        if is_ignored.any()
    )
