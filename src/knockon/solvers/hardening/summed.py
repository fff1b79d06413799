"""The plan within a budget against failures that are given: a list, or a sample of scenarios.

The harm is then a sum and not a maximum, so each entity's share of it gets a column of its own:

    share of the entity that is lost >= sum over its losses of w * (1 - offers taken in the chain)

Such rows are short, and combine in ways that one row for the whole sum would have to list.
"""

import math

import numpy as np

from knockon.numerics.graphs import Floats, Indices
from knockon.solvers.hardening.budgeted import Budgeted
from knockon.solvers.hardening.master import VIOLATION
from knockon.solvers.hardening.scenario_pool import Exposure
from knockon.solvers.mip.branching import Tree
from knockon.solvers.mip.highs import Program, Rows

_MOST_GROUPS = 2000
"""With more entities at risk, neighbours in the model share a column, to keep the program small."""

_ENTRIES = 1_000_000
"""Where chains are very long, there are fewer groups: about this many entries in a row for each."""

_GREEDY_STEPS = 20  # the first plan spends about one part in so many of what is left at each step


class _CountsFirst(Tree):
    """It settles how many offers of each price are taken, before it asks which.

    A sum is much like a knapsack, whose gap is mostly money that no whole offers can spend.
    """

    def _fractional(self, values: Floats) -> Indices:
        columns = super()._fractional(values)
        counts = columns[self._relaxation.program.upper[columns] > 1]
        return counts if len(counts) else columns


class Summed(Budgeted):
    """The last columns are the lost shares of the groups of entities. Every offer has a column."""

    _TREE = _CountsFirst

    def _program(self) -> Program:
        count, market = len(self._columns), self._market
        losses = self._unprotected.frequency() * self._threat.weight
        entities = np.flatnonzero(losses)
        groups = min(len(entities), _MOST_GROUPS, 1 + _ENTRIES // (1 + self._pool.longest_chain))
        self._group = np.zeros(len(losses), np.int64)
        self._group[entities] = np.arange(len(entities)) * groups // len(entities)
        self._at_risk = np.bincount(self._group, losses, groups)
        rows = Rows()
        rows.add(np.arange(count), market.cost[self._columns] / (market.spendable or 1.0), 1.0)
        sizes = self._add_counts(rows)
        return Program(
            objective=np.append(np.zeros(count + 1 + len(sizes)), -self._at_risk),
            upper=np.concatenate([np.ones(count), [0.0], sizes, np.ones(groups)]),
            integer=np.repeat([True, False, True, False], [count, 1, len(sizes), groups]),
            matrix=rows.matrix(),
        )

    @property
    def _others(self) -> Indices:
        return self._columns[:0]

    def _widen(self, most: float = math.inf) -> None:
        """What works with no plan works under every plan, so it needs no measure."""
        offers, may_fail = self._market.candidates, self._unprotected.frequency() > 0
        self._columns = offers[may_fail[self._threat.offers.entity[offers]]]
        self._place[self._columns] = np.arange(len(self._columns))

    def _add_cuts(self, rows: Rows, exposure: Exposure, values: Floats) -> None:
        first, groups = len(values) - len(self._at_risk), len(self._at_risk)
        group = self._group[exposure.entity]
        weight = exposure.weight / self._at_risk[group]
        is_broken = np.bincount(group, weight * exposure.share, groups) > values[first:] + VIOLATION
        own, broken = is_broken[group], np.flatnonzero(is_broken)
        row, weight = (np.cumsum(is_broken) - 1)[group[own]], weight[own]
        pairs, place = np.unique(row << 32 | exposure.chain[own], return_inverse=True)
        row, weight = pairs >> 32, np.bincount(place, weight, len(pairs)).astype(np.float64)
        offers, loss = self._pool.members(pairs & 2**32 - 1)
        column = self._place[offers]
        loss, column = loss[column >= 0], column[column >= 0]
        rows.add_block(
            np.append(row[loss], np.arange(len(broken))),
            np.append(column, first + broken),
            -np.append(weight[loss], np.ones(len(broken))),
            -np.bincount(row, weight, len(broken)).astype(np.float64) * (1 - 1e-13),
        )

    def _follow_the_worst(self) -> bool:
        """The obvious plan: buy what promises most for its price, again and again."""
        plan, market = self._forced, self._market
        while True:
            self._stop.check()
            exposure = self._exposure_of(plan)
            offers, savings = self._pool.savings(exposure.chain, exposure.weight)
            ranked = offers[np.argsort(-savings / self._price[offers], kind="stable")]
            bought = market.affordable(ranked, market.budget - self.cost_of(plan))
            if len(bought) == 0:
                break
            plan = np.append(plan, bought[: 1 + len(bought) // _GREEDY_STEPS])
        if self.cost_of(plan) <= market.budget:
            self.best = self._try(plan, -self.cutoff) or self.best
        return False

    def _least_harm(self, plan: Indices) -> float:
        return float(self._pool.harm(self._exposure_of(plan)).sum())
