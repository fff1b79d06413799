"""Warnings of what a finished model says about its supply networks, and probably does not mean."""

from collections.abc import Iterator, Sequence

import numpy as np

from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Bools
from knockon.results import names_text

_THEY_FAIL = "Unless protected, they fail in every cascade"


def supply_warnings(names: Sequence[str], arrays: Arrays) -> Iterator[tuple[str, str]]:
    """The message and the remedy of each warning."""

    def listed(chosen: Bools) -> str:
        return names_text([names[entity] for entity in np.flatnonzero(chosen).tolist()])

    if (len(arrays.link) or arrays.node.any()) and (dry := arrays.unsupplied()).any():
        always = arrays.with_standby().unsupplied() if arrays.standby.any() else dry
        if always.any():
            remedy = f"{_THEY_FAIL}: add a link, or mark a source."
            yield f"no source supplies {listed(always)}", remedy
        if (waiting := dry & ~always).any():
            remedy = f"{_THEY_FAIL}: put a link in service, or give --use-standby."
            yield f"only standby links lead from a source to {listed(waiting)}", remedy
    if (idle := ~np.isnan(arrays.storage) & ~arrays.needs_supply()).any():
        message = f"storage has no effect on {listed(idle)}, as only a node that links feed stores"
        yield message, "For a battery or a fuel tank, write a reserve, as in mast <- grid@8h."
