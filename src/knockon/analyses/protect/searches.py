"""The searches of one call of ``protect``, and how they share its time."""

import math
from contextlib import suppress

import numpy as np

from knockon.analyses.protect.measures import Review
from knockon.analyses.run import Run
from knockon.engine.circuit import size_of
from knockon.engine.simulator import as_nodes
from knockon.results import SHOWN_ROWS, Progress
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.hardening.budgeted import Budgeted
from knockon.solvers.hardening.keeping import Keeping
from knockon.solvers.hardening.master import MasterProblem
from knockon.solvers.hardening.scenario_pool import ScenarioPool
from knockon.solvers.hardening.summed import Summed
from knockon.solvers.hardening.threat import Threat, Trial
from knockon.solvers.task import grain_of, round_down, with_tolerance

_BUDGET_STEPS = 10

_LEAST_SAVING = 1e-4
"""The share of a plan's cost that makes another, equally good plan worth looking for."""

_EXPLAINING_WORK_SECONDS = 2.0
"""For the worst cases without each measure, all together. What is not proved then is a range."""

_EXPLAINED_SIZE = 20_000_000
"""The measures explained times the circuit's edges. Each takes a circuit of its own."""


class Searches:
    """They run in order of importance, and each leaves time for those after it."""

    def __init__(self, threat: Threat, run: Run) -> None:
        self._threat, self._run, self._pool = threat, run, ScenarioPool(by_entity=threat.is_known)
        self.before = threat.trial(as_nodes([]), run.stop)
        self.masters: dict[float, Budgeted] = {}
        self._review: Review | None = None
        self._weighed = self.before
        self._current: MasterProblem

    def budgeted(self, budget: float) -> Budgeted:
        master = self.masters[float(budget)] = self._master(with_tolerance(budget))
        return master

    def run(self, main: MasterProblem, smaller: list[float]) -> None:
        """Solve ``main``, and then the smaller budgets."""
        self._current = main
        self._run.supervise(lambda: self._work(main, smaller), self._state)
        for master in list(self.masters.values()):
            master.close()

    def after(self, master: MasterProblem) -> Trial | None:
        """Its best plan against the threat with its real weights, if it has a plan."""
        best = master.best
        if not isinstance(master, Keeping):
            return best
        if master.value == math.inf:
            return None
        if not np.array_equal(self._weighed.plan, best.plan):
            self._weighed = Trial(self._threat, best.plan, self._run.stop)
            self._weighed.offer(self.before.incumbent.nodes)
        return self._weighed

    def review(self, best: Trial) -> Review:
        """What is known of this plan's measures."""
        if self._review is None or self._review.best is not best:
            self._review = Review(best)
        return self._review

    def _master(self, budget: float) -> Budgeted:
        goal = Summed if self._threat.is_known else Budgeted
        return goal(self._threat, self._pool, self.before, budget)

    def _state(self) -> Progress:
        stage = "worst case left" if self.masters else "cost of the plan"
        return Progress(stage, self._current.value, self._current.bound)

    def _work(self, main: MasterProblem, smaller: list[float]) -> None:
        others = [self.budgeted(budget) for budget in smaller]
        with suppress(Stopped):
            main.start(self._share(0.9))
        self._solve(main, 0.5 if others else 0.7)
        for place, master in enumerate(others):
            master.adopt(others[place - 1] if place else master, main)
            self._solve(master, 1 / (len(others) - place + 1))
        if others and isinstance(main, Budgeted):
            main.adopt(others[-1], main)
        self._finish(main, others, 0.8 if main.is_proved else 0.4)
        if not main.is_proved:
            main.search_longer()
            self._solve(main, 0.6)
            self._finish(main, others, 0.7)
        self._fall_back()
        if isinstance(main, Budgeted) and main.is_proved:
            self._economise(main)
        self._explain(main)

    def _fall_back(self) -> None:
        for master in self.masters.values():
            master.fall_back()

    def _solve(self, master: MasterProblem, share: float) -> None:
        self._run.stop.check()
        self._current = master
        with suppress(Stopped):
            master.solve(self._share(share))

    def _finish(self, main: MasterProblem, others: list[Budgeted], share: float) -> None:
        """Trim the plans, and prove the worst cases after and before."""
        with suppress(Stopped):
            stop = self._share(0.3)
            for master in (main, *others):
                master.trim(stop)
        chosen = self.after(main)
        self._prove(chosen, share if self.before.is_proved else share / 2)
        self._fall_back()
        if (rival := self.after(main)) is not chosen:  # it has had the shorter search
            self._prove(rival, share)
        self._prove(self.before, share)

    def _prove(self, trial: Trial | None, share: float) -> None:
        if trial is not None and not trial.is_proved:
            with suppress(Stopped):
                trial.search(self._share(share), math.inf)

    def _economise(self, main: Budgeted) -> None:
        """Among the best plans, look for a cheaper one."""
        stop = self._share(0.3)
        while cost := main.cost_of((best := main.best).plan):
            main.best = self._master(cost * (1 - _LEAST_SAVING)).match(best, stop) or best
            if main.best is best:
                return
            with suppress(Stopped):
                main.trim(stop)
            if not main.is_proved:  # gains below the tolerance have added up
                main.best = best
                return

    def _explain(self, main: MasterProblem) -> None:
        """Try the plan without each of its measures in turn, the dearest first."""
        if main.value == math.inf:
            return
        best, before = main.best, self.before
        review, size = self.review(best), size_of(before.incumbent.task.circuit)
        offers = best.plan[np.argsort(-self._threat.offers.price[best.plan], kind="stable")]
        most = max(SHOWN_ROWS, _EXPLAINED_SIZE // max(size, 1))
        offers = offers[:most]
        for place, offer in enumerate(offers.tolist()):
            trial = best.threat.trial(best.plan[best.plan != offer], self._run.stop)
            trial.offer(best.incumbent.nodes)
            if best.threat is before.threat and not trial.is_proved:
                trial.incumbent.tighten(before.bound)
            main.recall(trial, self._run.stop)
            with suppress(Stopped):
                stop = self._share(0.7 / (len(offers) - place))
                trial.search(stop, _EXPLAINING_WORK_SECONDS / len(offers))
            review.explain(offer, trial)
        review.replays.look_at(best)
        review.replays.search(most, self._run.stop)

    def _share(self, share: float) -> Stop:
        return Stop(self._run.stop.remaining * share, parent=self._run.stop)


def smaller_budgets(threat: Threat, budget: float) -> list[float]:
    """Up to ten budgets below this one, evenly spaced, that the prices can add up to."""
    prices = threat.offers.price
    most = min(budget, float(prices.sum()))
    steps = np.linspace(0, most, _BUDGET_STEPS + 1).tolist()
    budgets = {float(f"{round_down(step, grain_of(prices)):.12g}") for step in steps}
    return sorted(step for step in budgets if with_tolerance(step) < budget)
