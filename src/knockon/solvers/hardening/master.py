"""The master problem, which chooses a plan by branch and cut. The goals of protection share it.

The tree proposes plans, each is tried against its own worst failures, and the chains of that
cascade become cuts. Only promising offers get a column. One more column, the money spent on all
the others, buys as much as the best of them could; where that matters, the tree is grown again
with more columns.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints
from knockon.runtime.stop import Stop
from knockon.solvers.hardening.scenario_pool import Exposure, ScenarioPool
from knockon.solvers.hardening.swaps import Swaps
from knockon.solvers.hardening.threat import Threat, Trial
from knockon.solvers.mip.branching import WHOLE, Tree
from knockon.solvers.mip.highs import Matrix, Program, Rows
from knockon.solvers.mip.relaxation import Relaxation
from knockon.solvers.task import TOLERANCE, Task, as_good_as, round_down
from knockon.solvers.worst_case.schedule import SLICE, WORK_GROWTH

FIRST_COLUMNS = 256
"""Offers that get a column at first. More make each solve slower, and regrowing rarer."""

VIOLATION = 1e-6
"""How far a row must be broken to be worth adding. Less is lost in the solver's tolerances."""

_MOST_RELIANCE = 30
"""After this many solutions that spend on offers without a column, more offers get one. Such
solutions promise too much, and branching does not mend that."""

_FIRST_WORK_SECONDS = 0.25  # for each plan's worst case, as there are many plans to try
_REPLAYED = 20  # known scenarios that a plan must survive before a search, which costs far more


class Regrow(Exception):
    """The program no longer serves. The scenario pool and the bound carry over to the next."""


class Doubt(Exception):
    """Failures have turned up against which the best plan does worse than was thought."""


class MasterProblem(ABC):
    """``best`` is the best plan so far, and no plan's ``value`` is below ``bound``.

    The program's columns are the chosen offers, the money spent on the rest, and any of the goal.
    """

    _TREE: ClassVar[type[Tree]] = Tree

    def __init__(self, threat: Threat, pool: ScenarioPool, best: Trial, budget: float) -> None:
        self.best, self.bound = best, 0.0
        self._threat, self._pool = threat, pool
        self._price = threat.offers.price
        # Protection never does harm, so every plan takes what costs nothing.
        self._forced: Indices = np.flatnonzero(self._price == 0)
        price = np.where(self._price == 0, math.inf, self._price)
        self._market = Task(threat.unprotected.circuit, price, budget)
        self._promise = np.zeros(len(price))
        self._columns, self._place = as_nodes([]), np.full(len(price), -1)
        self._stop, self._work_seconds, self._unit = Stop(), _FIRST_WORK_SECONDS, 1.0
        self._tree: Tree | None = None
        self._tree_cutoff = -math.inf
        self._tried: set[bytes] = set()
        self._last_cut_off, self._reliance = np.zeros(0), 0

    @property
    @abstractmethod
    def value(self) -> float:
        """What the best plan achieves, as far as is known. Less is better."""

    @property
    @abstractmethod
    def _grain(self) -> float:
        """All values are multiples of this, unless it is 0."""

    @abstractmethod
    def _confirm(self) -> None:
        """Search the best plan further, and make sure that there is one."""

    @abstractmethod
    def _program(self) -> Program:
        """The program without cuts. It sets ``_unit``, the money that the rest's column counts."""

    @abstractmethod
    def _add_cuts(self, rows: Rows, exposure: Exposure, values: Floats) -> None: ...

    @abstractmethod
    def _propose(self, protection: Floats) -> None:
        """Round the protection to a plan, and keep it if it is the best. Whole plans must stay."""

    @abstractmethod
    def admits(self, lower: Floats, upper: Floats) -> bool: ...

    @property
    def cutoff(self) -> float:
        return -self.value * (1 - 0.4 * TOLERANCE)

    @property
    def settled(self) -> bool:
        return -self.bound <= self.cutoff

    @property
    def is_proved(self) -> bool:
        return self.settled and self.best.is_proved

    def cost_of(self, plan: Indices) -> float:
        return self._threat.offers.cost_of(plan)

    def start(self, stop: Stop) -> None:
        """Make a first plan, by a rule of thumb. Raises ``Stopped``."""
        self._stop.parent = stop
        if not self.is_proved:
            self._confirm()

    def solve(self, stop: Stop) -> None:
        """Work until the best plan is proved. Raises ``Stopped``; a later call goes on."""
        self._stop.parent = stop
        while not self.is_proved:
            try:
                self._confirm()
                while not self.settled:
                    self._grow_tree()
            except Doubt:
                continue
            self._work_seconds *= WORK_GROWTH

    def search_longer(self) -> None:
        """From now on, spend more on each plan's worst case."""
        self._work_seconds *= WORK_GROWTH

    def trim(self, stop: Stop) -> None:
        """Leave out measures that make no difference, the dearest first. Raises ``Stopped``."""
        self._stop.parent, plan, impact = stop, self.best.plan, self.best.impact
        groups = [plan[np.argsort(self._price[plan], kind="stable")]] if len(plan) else []
        too_much = math.nextafter(as_good_as(impact), math.inf)
        while groups and self.value < math.inf and self.best.is_proved:
            group = groups.pop()
            trial = self._try(np.setdiff1d(self.best.plan, group), too_much)
            if trial is not None and trial.bound <= as_good_as(impact):
                self.best = trial
            elif len(group) > 1:
                groups += np.array_split(group, 2)

    def consider(self, values: Floats, is_final: bool = False) -> None:
        self._propose(self._protection(values))
        if values[len(self._columns)] > WHOLE and self._promise[self._others].any():
            self._reliance += 1
        if self._reliance > _MOST_RELIANCE:
            self._widen(int(np.count_nonzero(self._promise[self._others])))
            raise Regrow
        if is_final and not self.settled and self._could_buy_others(values):
            self._widen()
            raise Regrow

    def cuts(self, values: Floats) -> Matrix:
        rows, chosen = Rows(), values[: len(self._columns)]
        # Where prices or weights lie very far apart, the solver may not see that a row is broken.
        # It then gives the same values again, and only branching helps.
        if np.array_equal(values, self._last_cut_off):
            return rows.matrix()
        self._add_cuts(rows, self._pool.exposure(self._protection(values)), values)
        if rows.count:
            self._last_cut_off = values.copy()
        is_whole = (np.abs(chosen - np.rint(chosen)) < WHOLE).all()
        if rows.count == 0 and is_whole and values[len(chosen)] > WHOLE and len(self._others):
            self._widen()
            raise Regrow
        return rows.matrix()

    def _grow_tree(self) -> None:
        """A tree that was stopped goes on, unless it has closed branches that now matter."""
        self._stop.check()
        if len(self._columns) == 0:
            self._widen()
        self._tried.clear()
        self._last_cut_off, self._reliance = np.zeros(0), 0
        if self._tree is None or self.cutoff < self._tree_cutoff:
            self._tree = self._TREE(Relaxation(self._program()), self, self._grain, self._stop)
        tree = self._tree
        try:
            while not self.settled:
                try:
                    tree.advance(SLICE)
                finally:
                    least = min(-round_down(tree.bound, self._grain), self.value)
                    self.bound, self._tree_cutoff = max(self.bound, least), self.cutoff
        except Regrow:
            self._tree = None

    @property
    def _others(self) -> Indices:
        """The offers that have no column."""
        offers = self._market.candidates
        return offers[self._place[offers] < 0]

    def _could_buy_others(self, values: Floats) -> bool:
        market, others = self._market, self._others
        spent = market.cost_of(self._columns[values[: len(self._columns)] > 0.5])
        return len(others) > 0 and spent + market.cost[others].min() <= market.budget * (1 + 1e-12)

    def _widen(self, most: float = math.inf) -> None:
        """Double the columns, or add ``most``: the offers that promise the most for their price."""
        exposure = self._exposure_of(self._forced)
        offers, savings = self._pool.savings(exposure.chain, exposure.weight)
        share = savings / max(len(self._pool.scenarios), 1) / self._price[offers]
        self._promise[offers] = np.maximum(self._promise[offers], share)
        ranked = self._market.candidates
        outputs = np.diff(self._market.circuit.output_start + self._market.circuit.carried_start)
        first_guess = outputs[self._threat.offers.entity[ranked]] / self._price[ranked]
        ranked = ranked[np.argsort(-first_guess, kind="stable")]
        ranked = ranked[np.argsort(-self._promise[ranked], kind="stable")]
        doubling = max(FIRST_COLUMNS, len(self._columns))
        added = ranked[self._place[ranked] < 0][: int(min(most, doubling))]
        self._columns = np.append(self._columns, added)
        self._place[self._columns] = np.arange(len(self._columns))

    def _protection(self, values: Floats) -> Floats:
        protection = np.zeros(len(self._place))
        protection[self._columns] = values[: len(self._columns)]
        protection[self._forced] = 1.0
        return protection

    def _terms(self, offers: Indices, savings: Floats) -> tuple[Indices, Floats]:
        """Savings by offer as savings by column. The last is the column of the rest."""
        place, rate = self._place[offers], savings / self._price[offers]
        self._promise[offers] = np.maximum(self._promise[offers], rate)
        rest = rate[(place < 0) & self._market.is_candidate[offers]].max(initial=0.0)
        columns = np.append(place[place >= 0], len(self._columns))
        return columns, np.append(savings[place >= 0], rest * self._unit)

    def _exposure_of(self, plan: Indices) -> Exposure:
        protection = np.zeros(len(self._place))
        protection[plan] = 1.0
        return self._pool.exposure(protection)

    def _least_harm(self, plan: Indices) -> float:
        return float(self._pool.harm(self._exposure_of(plan)).max(initial=0.0))

    def _is_new(self, plan: Indices) -> bool:
        count = len(self._tried)
        self._tried.add(as_nodes(np.sort(plan)).tobytes())
        return len(self._tried) > count

    def _try(self, plan: Indices, too_much: float) -> Trial | None:
        """The plan's trial, unless failures were found whose impact is ``too_much`` or more."""
        self._stop.check()
        if self._least_harm(plan) >= too_much:
            return None
        trial = self._threat.trial(plan, self._stop)
        self._search(trial, too_much)
        return trial if trial.impact < too_much else None

    def recall(self, trial: Trial, stop: Stop, too_much: float = math.inf) -> None:
        """Try on a plan the likeliest of the scenarios seen, as they are and with swaps."""
        stop.check()
        if trial.is_proved:
            return
        pool, swaps = self._pool, self._threat.swaps
        trial.incumbent.tighten(pool.ceiling(trial.plan))
        harm = pool.harm(self._exposure_of(trial.plan))
        likeliest = np.argsort(-harm, kind="stable")[: 1 if swaps else _REPLAYED]
        impacts = np.array([trial.offer(pool.scenarios[number]) for number in likeliest])
        if swaps:
            swaps.repair(trial.incumbent, self._by_harm(), too_much, stop)
        elif too_much < math.inf:
            starts = (pool.scenarios[n] for n in likeliest[np.argsort(-impacts, kind="stable")])
            Swaps(trial.incumbent.task).improve(trial.incumbent, starts, too_much, stop)

    def _by_harm(self) -> Iterator[tuple[Ints, float]]:
        """The scenarios seen, with their harm under no plan, the worst first."""
        harm = self._pool.harm(self._exposure_of(as_nodes([])))
        order = np.argsort(-harm, kind="stable").tolist()
        return ((self._pool.scenarios[number], harm.item(number)) for number in order)

    def _search(self, trial: Trial, too_much: float = math.inf) -> None:
        """Replay the likeliest scenarios, search if they fall short, and note the worst."""
        self.recall(trial, self._stop, too_much)
        if trial.impact < too_much:
            trial.search(self._stop, self._work_seconds, too_much)
        trial.teach(self._pool, self._stop)
