"""The plan within a budget whose worst case is the least harmful.

For a scenario's losses, each with a weight w and a chain D, the worst case t obeys

    t >= sum of w * (1 - number of offers taken in D)

Only plans that beat the best so far are of interest. Such a plan must save the scenario's excess
over that, and an offer that saves more counts as saving just the excess. This *cover cut* is much
the stronger where one shield spoils a whole scenario.
"""

import itertools
import math
from contextlib import suppress

import numpy as np

from knockon.engine.simulator import as_nodes
from knockon.numerics.graphs import Bools, Floats, Indices
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.hardening.covers import broken_covers
from knockon.solvers.hardening.master import VIOLATION, Doubt, MasterProblem, Regrow
from knockon.solvers.hardening.scenario_pool import NOISE, Exposure, ScenarioPool
from knockon.solvers.hardening.threat import Threat, Trial
from knockon.solvers.mip.branching import WHOLE
from knockon.solvers.mip.highs import Program, Rows
from knockon.solvers.task import TOLERANCE, as_good_as, round_down, with_tolerance

_CUTS_PER_ROUND = 10  # each is a dense row, so more slow the solves more than they help
_COVERS_PER_ROUND = 20  # these close most branches
_MOST_COUNTS = 30  # with more prices than this, few offers share one
_GUESSED_STEPS = 4  # each takes a replay or two, after the time limit
_RESCALE = 100  # the factor by which the worst case may fall before its scale is chosen anew
_PENALTY = 100.0  # the worst case, as a share of the scale, of a plan that ignores a cover cut

_MATCHING_EFFORT, _TRIAL_EFFORT = 300, 15
"""The linear programs that may go on making a plan cheaper, and how many one trial counts for."""


class Budgeted(MasterProblem):
    """Its last column is the worst case, as a share of ``_scale``."""

    def __init__(self, threat: Threat, pool: ScenarioPool, best: Trial, budget: float) -> None:
        super().__init__(threat, pool, best, budget)
        self._unprotected = self._safest = self._obvious = best
        self._followed_with = 0.0  # the work seconds with which the obvious plan was made
        self._scale = 1.0
        self._too_much, self._effort_left = math.inf, math.inf

    @property
    def value(self) -> float:
        return min(self.best.impact, self._too_much)

    @property
    def _grain(self) -> float:
        return self._threat.grain

    def adopt(self, poorer: MasterProblem, richer: MasterProblem) -> None:
        """A smaller budget's plan serves here too, and so does a larger one's bound."""
        self.bound = max(self.bound, richer.bound)
        for other in (poorer.best, richer.best):
            if other.impact < self.value and self.cost_of(other.plan) <= self._market.budget:
                self.best = other

    def match(self, rival: Trial, stop: Stop) -> Trial | None:
        """A plan that does as well as a larger budget's best, if a short search finds one."""
        self._stop.parent, self._effort_left, self.bound = stop, _MATCHING_EFFORT, rival.impact
        self._too_much = rival.impact + 2 * TOLERANCE * (rival.impact or self.value)
        with suppress(Stopped, Doubt):
            while not self.settled:
                self._grow_tree()
        return self.best if self.best.bound <= as_good_as(rival.impact) else None

    def admits(self, lower: Floats, upper: Floats) -> bool:
        return self._market.allows(self._columns[lower[: len(self._columns)] > 0.5])

    def fall_back(self) -> None:
        """Give up an unproved plan that may be worse than the obvious one."""
        obvious = self._obvious
        if (
            self._followed_with
            and obvious.is_proved
            and self.best.bound > as_good_as(obvious.bound)
        ):
            self.best = min(obvious, self._safest, key=lambda trial: trial.bound)
        self._keep_the_best()

    def close(self) -> None:
        """Once time is up. If the obvious plan is unfinished, go on by guessing the worst failures.

        A search may still be running, so this leaves the pool alone.
        """
        is_unfinished = not (self._followed_with or self.is_proved or self._threat.is_known)
        for _ in range(_GUESSED_STEPS if is_unfinished and self._obvious is self.best else 0):
            if (trial := self._next_step(self.best, {})) is None:
                break
            task = trial.incumbent.task
            trial.offer(self.best.scenario)
            trial.offer(task.affordable(task.by_outputs, task.budget))
            trial.incumbent.tighten(self.best.bound)
            self._obvious = self.best = trial
        self.fall_back()

    def _confirm(self) -> None:
        self._search(self.best)
        if self._followed_with < self._work_seconds:
            self._followed_with = self._work_seconds if self._follow_the_worst() else math.inf
        self._keep_the_best()

    def _keep_the_best(self) -> None:
        """A longer search can show the best plan to be worse than an earlier one."""
        rivals = self.best, self._safest, self._obvious
        for rival, other in itertools.permutations(rivals, 2):
            if not rival.is_proved:
                rival.offer(other.incumbent.nodes)
        least = min(rivals, key=lambda trial: trial.impact)
        if self.best.impact > as_good_as(least.impact):
            self.best = least

    def _follow_the_worst(self) -> bool:
        """The obvious plan: prevent the worst failures, again and again, while the money lasts.

        Tells whether longer searches might lead to another plan.
        """
        trial = self._unprotected if self._followed_with else self._obvious
        is_unsure = trial is not self._unprotected  # it was stopped, and goes on from there
        if trial is not self.best:
            self._search(trial)
        while not self.settled:
            exposure = self._exposure_of(trial.plan)
            savings = dict(zip(*self._pool.savings(exposure.chain, exposure.weight), strict=True))
            if (following := self._next_step(trial, savings)) is None:
                break
            is_unsure |= not trial.is_proved
            self._search(following)
            trial.offer(following.incumbent.nodes)
            trial = following
            # Where neither is proved, the same impact speaks for the plan with more measures.
            rivals = (self.best, trial) if self.best.is_proved else (trial, self.best)
            self.best = min(rivals, key=lambda each: each.impact)
            if not self._followed_with:
                self._obvious = trial
        self._obvious = trial
        return is_unsure

    def _next_step(self, trial: Trial, savings: dict[int, float]) -> Trial | None:
        """The plan that also prevents this one's worst failures, as far as the money goes.

        The offers with the largest ``savings`` go first.
        """
        market, against_damage = self._market, self._threat.offers.against_damage
        choices = (against_damage.get(entity) for entity in trial.incumbent.nodes.tolist())
        offers = [min(choice, key=self._price.item) for choice in choices if choice]
        plan = np.union1d(trial.plan, self._forced)
        for offer in sorted(offers, key=lambda offer: -savings.get(offer, 0.0)):
            if self.cost_of(longer := np.union1d(plan, [offer])) <= market.budget:
                plan = longer
        return self._threat.trial(plan, self._stop) if len(plan) > len(trial.plan) else None

    def _search(self, trial: Trial, too_much: float = math.inf) -> None:
        super()._search(trial, too_much)
        self._effort_left -= _TRIAL_EFFORT
        self._safest = min(self._safest, trial, key=lambda each: each.bound)

    def _program(self) -> Program:
        count, market = len(self._columns), self._market
        self._scale, self._unit = self.value, market.spendable or 1.0
        rows = Rows()
        rows.add(np.arange(count + 1), np.append(market.cost[self._columns] / self._unit, 1.0), 1.0)
        sizes = self._add_counts(rows)
        return Program(
            objective=np.append(np.zeros(count + 1 + len(sizes)), -self._scale),
            upper=np.concatenate([np.ones(count + 1), sizes, [len(self._place) + _PENALTY]]),
            integer=np.repeat([True, False, True, False], [count, 1, len(sizes), 1]),
            matrix=rows.matrix(),
        )

    def _add_counts(self, rows: Rows) -> Indices:
        """For each price, a column that counts the offers taken. Gives how many each could count.

        Branching on one of many offers at the same price only brings in the next.
        """
        _, group, sizes = np.unique(
            self._price[self._columns], return_inverse=True, return_counts=True
        )
        if not 1 < len(sizes) <= _MOST_COUNTS:
            return sizes[:0]
        for number, size in enumerate(sizes.tolist()):
            columns = np.append(np.flatnonzero(group == number), len(group) + 1 + number)
            for sign in (1.0, -1.0):
                rows.add(columns, sign * np.append(np.ones(size), -1.0), 0.0)
        return sizes

    def _add_cuts(self, rows: Rows, exposure: Exposure, values: Floats) -> None:
        if self.value * _RESCALE < self._scale:
            raise Regrow
        # A loss that rules a plan out need weigh no more, which keeps the numbers near 1.
        exposure = exposure._replace(weight=np.minimum(exposure.weight / self._scale, 1.0))
        self._add_covers(rows, exposure, values)
        harm = self._pool.harm(exposure)
        for scenario in np.argsort(-harm, kind="stable")[:_CUTS_PER_ROUND]:
            if harm[scenario] <= values[-1] + VIOLATION:
                break
            offers, savings, total = self._savings(exposure, exposure.scenario == scenario)
            most = max(total - self.bound / self._scale, 0.0)
            columns, savings = self._terms(offers, np.minimum(savings, most))
            if total - savings @ values[columns] > values[-1] + VIOLATION:
                terms = np.append(savings, 1.0)
                rows.add(np.append(columns, len(values) - 1), -terms, -total * (1 - 1e-13))

    def _add_covers(self, rows: Rows, exposure: Exposure, values: Floats) -> None:
        """The worst case is a cover cut's slack, so the cut can always be met."""
        allowed = round_down(-self.cutoff, self._grain) / self._scale
        slack = values[-1] / _PENALTY + 10 * VIOLATION
        covers = broken_covers(self._pool, exposure, self._protection(values), allowed, slack)
        for losses in itertools.islice(covers, _COVERS_PER_ROUND):
            offers, savings, total = self._savings(exposure, losses)
            if (excess := total * (1 - NOISE) - allowed) > 0:
                columns, terms = self._terms(offers, np.minimum(savings, excess) / excess)
                if 1 - terms @ values[columns] > slack:
                    terms = np.append(terms, 1 / _PENALTY)
                    rows.add(np.append(columns, len(values) - 1), -terms, -1 + 1e-13)

    def _savings(self, exposure: Exposure, losses: Bools) -> tuple[Indices, Floats, float]:
        """The offers that could prevent these losses, the most that each saves, and their sum."""
        weight = exposure.weight[losses]
        return *self._pool.savings(exposure.chain[losses], weight), float(weight.sum())

    def _propose(self, protection: Floats) -> None:
        market, self._effort_left = self._market, self._effort_left - 1
        if self._effort_left < 0:
            raise Stopped
        bought = self._columns[protection[self._columns] > WHOLE]
        if not market.allows(bought):
            ranked = bought[np.argsort(-protection[bought], kind="stable")]
            bought = as_nodes(market.affordable(ranked, market.budget))
        if self._is_new(bought) and market.allows(bought):
            self.best = self._try(np.append(self._forced, bought), -self.cutoff) or self.best
            best = self.best
            if not best.is_proved and self._least_harm(best.plan) > with_tolerance(best.impact):
                raise Doubt
