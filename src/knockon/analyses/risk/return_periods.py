"""Noticing that a user has entered 1 over a return period as a probability.

That number is the chance of an event *or a worse one*. As a scenario's own probability it counts
the worse ones twice; as an entity's, it lets entities that would fail together fail apart.
"""

import itertools
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from knockon.analyses.risk.listing import Listing
from knockon.formats.tables.columns import role_key
from knockon.hazards.periods import HEADERS, annual_weights
from knockon.model.model import Model
from knockon.numerics.graphs import Floats
from knockon.results import names_text

_MOST_SCENARIOS = 40  # a longer table is a sample of events, not a map for each period
_ROUNDING = 0.02  # so that 0.033 is 1 in 30
_SHARED = 0.7  # of a scenario's failures, which a worse event of its sort would fail too
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


class _Row(NamedTuple):
    period: int
    name: str
    initial: frozenset[int]


def scenario_warnings(listing: Listing) -> Iterator[str]:
    """A warning for each group of scenarios that look like one hazard at several periods."""
    if not listing.share_key or len(listing.names) > _MOST_SCENARIOS:
        return
    listed = (
        (share, frozenset(batch.entities[first:end].tolist()))
        for batch in listing.taken
        for share, (first, end) in zip(batch.share, itertools.pairwise(batch.start), strict=True)
    )
    rows = [
        _Row(period, name, initial)
        for name, (share, initial) in zip(listing.names, listed, strict=False)
        if (period := _period_of(float(share)))
    ]
    # Shares that add up to 1 were chosen as a whole, and are no chances of exceedance.
    if math.isclose(sum(float(batch.share.sum()) for batch in listing.taken), 1) and (
        len(listing.names) == sum(len(batch.share) for batch in listing.taken)
    ):
        return
    groups: list[list[_Row]] = []
    for row in sorted(rows, key=lambda row: row.period):
        if group := next((group for group in groups if _follows(group[-1], row)), None):
            group.append(row)
        else:
            groups.append([row])
    for group in groups:
        if len(group) > 1:
            yield _warning(group, listing.share_key)


def probability_warnings(model: Model, chances: Floats) -> Iterator[str]:
    """A warning if entities state a return period, and have its inverse as their probability."""
    for key, texts in model.arrays.texts.items():
        if role_key(key) in HEADERS:
            periods = ((_period_of(float(chances[at])), text) for at, text in texts.items())
            if sum(_mentions(text, period) for period, text in periods) > 1:
                yield (
                    f"Some entities' probability is 1 over their {key!r}. Each then fails on its "
                    "own, whereas one flood or earthquake fails them together, so this is not "
                    "the annual loss from a hazard. For that, use --hazard."
                )


def _period_of(share: float) -> int:
    """The whole number of years of which this is the inverse, or 0."""
    period = round(1 / share) if 1e-9 < share < 0.6 else 0
    return period if abs(period * share - 1) <= _ROUNDING else 0


def _mentions(text: str, period: int) -> bool:
    numbers = map(float, _NUMBER.findall(text.replace(",", "")))
    return period > 0 and any(abs(number / period - 1) <= _ROUNDING for number in numbers)


def _follows(commoner: _Row, rarer: _Row) -> bool:
    """Whether the rarer looks like a worse event of the same sort, by its name or its failures."""
    if rarer.period == commoner.period:
        return False
    if all(_mentions(row.name, row.period) for row in (commoner, rarer)):
        words = (_NUMBER.sub("", row.name.replace(",", "")) for row in (commoner, rarer))
        return len(set(words)) == 1
    return len(commoner.initial & rarer.initial) >= _SHARED * len(commoner.initial) > 0


def _warning(group: list[_Row], key: str) -> str:
    weights = annual_weights([row.period for row in group]).tolist()
    right = ", ".join(f"{weight:.4g}" for weight in weights)
    return (
        f"The {key} of each of these looks like 1 over a return period: "
        f"{names_text([row.name for row in group], len(group))}. That is the chance of the event "
        "or a worse one, so if they are sizes of one hazard, this mean is not the annual loss. "
        f"For that, use --hazard, or as their probability write {right}."
    )
