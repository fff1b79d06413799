"""What should we protect first?"""

import math
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from knockon.analyses.cascade import Cascade, replay
from knockon.analyses.ignored import ignored_notices
from knockon.analyses.protect.result import Plan, Protection
from knockon.analyses.run import Run, check_budget, task_of
from knockon.engine.circuit import circuit_of
from knockon.engine.simulator import as_nodes
from knockon.errors import InputError, Problem
from knockon.model.model import Model, names_of, numbers_of, with_standby
from knockon.model.selection import Groups, with_parts
from knockon.numerics.graphs import Indices, distinct
from knockon.results import Progress, ProgressCallback, Table, names_text
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.hardening.budgeted import Budgeted
from knockon.solvers.hardening.keeping import Keeping
from knockon.solvers.hardening.master import MasterProblem
from knockon.solvers.hardening.scenario_pool import ScenarioPool
from knockon.solvers.hardening.threat import Threat, Trial, aimed_at
from knockon.solvers.idle import without_idle
from knockon.solvers.task import grain_of, round_down, with_tolerance

_BUDGET_STEPS = 10


def protect(
    model: Model,
    *,
    k: float | None = None,
    fail: Iterable[str] | None = None,
    budget: float | None = None,
    keep: Iterable[str] | None = None,
    backups_only: bool = False,
    only: Groups = None,
    exclude: Groups = None,
    use_standby: bool = False,
    by_budget: bool = False,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Protection:
    """Choose what to harden against the worst ``k`` failures, or against those in ``fail``.

    With a ``budget`` the plan leaves the least impact; with ``keep`` it is the cheapest that keeps
    those entities working. Against ``k``, the worst case is the one that remains after hardening.
    ``backups_only`` gives backups, which do not prevent an initial failure. ``by_budget`` adds the
    best plans for up to ten smaller budgets.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid\\ntap <- pump\\nlamp <- grid")
    >>> result = knockon.protect(model, k=1, budget=1)
    >>> result.harden, result.impact_before, result.impact_after, result.status
    (('grid',), 4.0, 2.0, 'optimal')
    """
    run = Run(time_limit, seed, threads, progress)
    has_fail, has_keep = fail is not None, keep is not None
    check_question(k, has_fail, budget, has_keep, only is not None, by_budget, bool(exclude))
    model = with_standby(model) if use_standby else model
    failing, kept = ([x] if isinstance(x, str) else list(x or ()) for x in (fail, keep))
    failing = with_parts(model, failing)
    numbers_of(model, failing + kept)  # reports all unknown names together
    known, wanted = (distinct(numbers_of(model, names)) for names in (failing, kept))
    if keep is not None and not kept:
        raise InputError(Problem("no entity is named to keep", "Name one or more."))
    if k is None:
        is_failing = np.isin(np.arange(len(model)), known) & ~model.arrays.shielded
        cost, allowed = np.where(is_failing, 1.0, math.inf), math.inf
    else:
        cost, allowed = (
            task_of(model, k, only, exclude=exclude).cost[: len(model)],
            with_tolerance(k),
        )
    threat = Threat(model, cost, allowed, model.arrays.weight, backups_only, run.settings)

    searches = _Searches(threat, run)
    if budget is None:
        master: MasterProblem = Keeping(aimed_at(threat, wanted), run.stop)
    else:
        master = searches.budgeted(budget)
    smaller = _smaller_budgets(threat, budget) if by_budget and budget else []
    searches.current = master
    run.supervise(lambda: searches.work(master, smaller), searches.state)

    found, before = master.best, searches.before
    after = searches.after(master)
    plans = [searches.plan(*item) for item in sorted(searches.masters.items())] if by_budget else []
    is_proved = master.is_proved and before.is_proved and (after is None or after.is_proved)
    status = run.status(is_proved and all(plan.status == "optimal" for plan in plans))
    shown = after or (found if master.bound == math.inf else None)
    outcome = None if shown is None else _cascade(shown, known if k is None else None)
    reason = None
    if master.bound == math.inf and outcome is not None:
        status, reason = "infeasible", _obstacle(found, wanted, outcome, backups_only)
    elif after is None:
        reason = "the search was stopped first"
    elif kept and not found.is_proved:
        reason = "no failures were found that get past this plan, but there may be some"
    impact_after = outcome.impact if outcome and after else None
    if after is not None:
        before.offer(after.incumbent.nodes)
    impact_before = _cascade(before, None).impact
    return Protection(
        k=None if k is None else float(k),
        budget=None if budget is None else float(budget),
        keep=names_of(model, wanted) if kept else None,
        backups_only=backups_only,
        harden=None if after is None else names_of(model, after.plan),
        cost=math.inf if after is None else master.cost_of(after.plan),
        impact_before=impact_before,
        impact_before_bound=impact_before if before.is_proved else before.incumbent.bound,
        impact_after=impact_after,
        impact_after_bound=None if after is None else _ceiling(after),
        initial=outcome.steps[0] if outcome else None,
        bound=_floor(master),
        status=status,
        reason=reason,
        seconds=run.stop.elapsed,
        by_budget=tuple(plans),
        notices=ignored_notices(model, known),
        cascade=outcome,
        _measures=_measures(model, as_nodes([]) if after is None else after.plan),
    )


def check_question(
    k: float | None,
    has_fail: bool,
    budget: float | None,
    has_keep: bool,
    only: bool,
    steps: bool,
    excludes: bool = False,
) -> None:
    """Refuse options that contradict each other."""
    problems = []
    if (k is None) != has_fail:
        remedy = "Give either -k, or known failures with --fail, --fail-file or --area."
        problems.append(Problem("protect needs one kind of failure to plan for", remedy))
    elif (only or excludes) and has_fail:
        option = "--only" if only else "--except"
        problems.append(Problem(f"{option} does not apply to known failures", "Use -k with it."))
    if (budget is None) != has_keep:
        problems.append(Problem("protect needs one goal", "Give either --budget or --keep."))
    elif steps and has_keep:
        message = "--by-budget and --plot compare budgets, and --keep has none"
        problems.append(Problem(message, "Use --budget with them."))
    if problems:
        raise InputError(*problems)
    for name, value in (("k", k), ("the budget", budget)):
        if value is not None:
            check_budget(name, value)


class _Searches:
    """The searches of one call, in order of importance. Each leaves time for those after it."""

    current: MasterProblem

    def __init__(self, threat: Threat, run: Run) -> None:
        self._threat, self._run, self._pool = threat, run, ScenarioPool()
        self.before = Trial(threat, as_nodes([]), run.stop)
        self.masters: dict[float, Budgeted] = {}
        self._weighed = self.before

    def budgeted(self, budget: float) -> Budgeted:
        master = Budgeted(self._threat, self._pool, self.before, with_tolerance(budget))
        self.masters[float(budget)] = master
        return master

    def state(self) -> Progress:
        stage = "worst case left" if self.masters else "cost of the plan"
        return Progress(stage, self.current.value, self.current.bound)

    def work(self, main: MasterProblem, smaller: list[float]) -> None:
        others = [self.budgeted(budget) for budget in smaller]
        self._solve(main, 0.5 if others else 0.8)
        for place, master in enumerate(others):
            master.adopt(others[place - 1] if place else master, main)
            self._solve(master, 1 / (len(others) - place + 1))
        if others and isinstance(main, Budgeted):
            main.adopt(others[-1], main)
        self._finish(main, others)
        if not main.is_proved:
            self._solve(main, 0.9)
            self._finish(main, others)

    def _solve(self, master: MasterProblem, share: float) -> None:
        self._run.stop.check()
        self.current = master
        with suppress(Stopped):
            master.solve(self._share(share))

    def _finish(self, main: MasterProblem, others: list[Budgeted]) -> None:
        """Trim the plans, and prove the worst cases after and before."""
        with suppress(Stopped):
            stop = self._share(0.3)
            for master in (main, *others):
                master.trim(stop)
        trials = [trial for trial in (self.after(main), self.before) if trial is not None]
        for place, trial in enumerate(trials):
            with suppress(Stopped):
                trial.search(self._share(1 / (len(trials) - place)), math.inf)

    def after(self, master: MasterProblem) -> Trial | None:
        """Its best plan against the threat with its real weights, if it has a plan."""
        best = master.best
        if isinstance(master, Budgeted):
            return best
        if master.value == math.inf:
            return None
        if not np.array_equal(self._weighed.plan, best.plan):
            self._weighed = Trial(self._threat, best.plan, self._run.stop)
            self._weighed.offer(self.before.incumbent.nodes)
        return self._weighed

    def plan(self, budget: float, master: Budgeted) -> Plan:
        best = master.best
        return Plan(
            budget=budget,
            harden=names_of(best.model, best.plan),
            cost=master.cost_of(best.plan),
            impact_after=_cascade(best, None).impact,
            impact_after_bound=_ceiling(best),
            bound=_floor(master),
            status=self._run.status(master.is_proved),
        )

    def _share(self, share: float) -> Stop:
        return Stop(self._run.stop.remaining * share, parent=self._run.stop)


def _smaller_budgets(threat: Threat, budget: float) -> list[float]:
    prices = threat.price[np.isfinite(threat.price)]
    most = min(budget, float(prices.sum()))
    steps = np.linspace(0, most, _BUDGET_STEPS + 1).tolist()
    budgets = {float(f"{round_down(step, grain_of(prices)):.12g}") for step in steps}
    return sorted(step for step in budgets if with_tolerance(step) < budget)


def _ceiling(trial: Trial) -> float:
    return trial.impact if trial.is_proved else trial.incumbent.bound


def _floor(master: MasterProblem) -> float:
    return master.value if master.settled else master.bound


def _cascade(trial: Trial, known: Indices | None) -> Cascade:
    """The replay of the known failures, or of the worst that the trial found."""
    if known is None:
        known = without_idle(trial.incumbent.task.circuit, trial.incumbent.nodes)
    return replay(trial.model, circuit_of(trial.model.arrays), known)


def _obstacle(trial: Trial, kept: Indices, outcome: Cascade, backups_only: bool) -> str:
    hopeless = [entity for entity, _, chain in trial.chains() if not chain and entity in kept]
    name = trial.model.names[hopeless[0]] if hopeless else "one of them"
    if name in outcome.steps[0]:
        why = "a backup does not prevent that" if backups_only else "it cannot be hardened"
        return f"{name} can be an initial failure, and {why}"
    cause = f"after {names_text(outcome.steps[0])}" if outcome.steps[0] else "for want of supply"
    return f"{name} fails {cause}, and nothing on the way can be protected"


def _measures(model: Model, plan: Indices) -> Table:
    entities = [model[name] for name in names_of(model, plan)]
    rows = [(entity.name, entity.layer, entity.hardening_cost) for entity in entities]
    return Table(("entity", "layer", "hardening_cost"), rows)
