"""What should we protect first?"""

import math
from collections.abc import Iterable

import numpy as np

from knockon.analyses.cascade import Cascade, replay
from knockon.analyses.ignored import ignored_notices, is_spared
from knockon.analyses.protect.measures import Purchase, purchases, unsupplied_warnings
from knockon.analyses.protect.question import check_question, measures_in
from knockon.analyses.protect.result import Plan, Protection
from knockon.analyses.protect.searches import Searches, smaller_budgets
from knockon.analyses.run import Run, task_of
from knockon.engine.circuit import circuit_of
from knockon.errors import InputError, Problem
from knockon.model.model import Model, names_of, numbers_of, with_standby
from knockon.model.selection import Groups, with_parts
from knockon.numerics.graphs import Indices, distinct
from knockon.results import ProgressCallback, Table, names_text
from knockon.solvers.hardening.keeping import Keeping
from knockon.solvers.hardening.master import MasterProblem
from knockon.solvers.hardening.offers import offers_of
from knockon.solvers.hardening.threat import Threat, Trial, aimed_at
from knockon.solvers.idle import without_idle
from knockon.solvers.task import with_tolerance


def protect(
    model: Model,
    *,
    k: float | None = None,
    fail: Iterable[str] | None = None,
    budget: float | None = None,
    keep: Iterable[str] | None = None,
    measures: str | Iterable[str] | None = None,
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
    """Choose what to protect against the worst ``k`` failures, or against those in ``fail``.

    With a ``budget`` the plan leaves the least impact; with ``keep`` it is the cheapest that keeps
    those entities working. Against ``k``, the worst case is the one that remains under the plan.
    ``by_budget`` adds the best plans for up to ten smaller budgets.

    ``measures`` names what may be bought: ``"shield"`` stops damage, ``"backup"`` stops a cascade,
    and ``"harden"`` stops both. By default an entity is offered the measures whose price it states
    (``shield_cost``, ``backup_cost``), or else hardening. ``backups_only`` offers backups alone,
    and lists them in the result's ``harden``.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid\\ntap <- pump\\nlamp <- grid")
    >>> result = knockon.protect(model, k=1, budget=1)
    >>> result.harden, result.impact_before, result.impact_after, result.status
    (('grid',), 4.0, 2.0, 'optimal')
    """
    run = Run(time_limit, seed, threads, progress)
    has_fail, has_keep = fail is not None, keep is not None
    check_question(k, has_fail, budget, has_keep, only is not None, by_budget, bool(exclude))
    offered = measures_in(measures, backups_only)
    model = with_standby(model) if use_standby else model
    failing, kept = ([x] if isinstance(x, str) else list(x or ()) for x in (fail, keep))
    failing = with_parts(model, failing)
    numbers_of(model, failing + kept)  # reports all unknown names together
    known, wanted = (distinct(numbers_of(model, names)) for names in (failing, kept))
    if keep is not None and not kept:
        raise InputError(Problem("no entity is named to keep", "Name one or more."))
    if k is None:
        is_failing = np.isin(np.arange(len(model)), known) & ~is_spared(model.arrays)
        cost, allowed = np.where(is_failing, 1.0, math.inf), math.inf
    else:
        cost, allowed = (
            task_of(model, k, only, exclude=exclude).cost[: len(model)],
            with_tolerance(k),
        )
    offers = offers_of(model.arrays, np.isfinite(cost) & (cost <= allowed), offered)
    threat = Threat(model, cost, allowed, model.arrays.weight, offers, run.settings)

    searches = Searches(threat, run)
    if budget is None:
        master: MasterProblem = Keeping(aimed_at(threat, wanted), run.stop)
    else:
        master = searches.budgeted(budget)
    searches.run(master, smaller_budgets(threat, budget) if by_budget and budget else [])

    found, before = master.best, searches.before
    after = searches.after(master)
    masters = sorted(searches.masters.items()) if by_budget else []
    plans = [_plan(*item, run, backups_only) for item in masters]
    is_proved = master.is_proved and before.is_proved and (after is None or after.is_proved)
    status = run.status(is_proved and all(plan.status == "optimal" for plan in plans))
    shown = after or (found if master.bound == math.inf else None)
    outcome = None if shown is None else _cascade(shown, known if k is None else None)
    reason = None
    if master.bound == math.inf and outcome is not None:
        status, reason = "infeasible", _obstacle(found, offered)
    elif after is None:
        reason = "the search was stopped first"
    elif kept and not found.is_proved:
        reason = "no failures were found that get past this plan, but there may be some"
    impact_after = outcome.impact if outcome and after else None
    if after is not None:
        before.offer(after.incumbent.nodes)
    impact_before = _cascade(before, None).impact
    review = searches.review(found)
    if after is not None:
        review.replay(after.incumbent.nodes)
        review.replay(before.incumbent.nodes)
    bought = None if after is None else review.measures
    return Protection(
        k=None if k is None else float(k),
        budget=None if budget is None else float(budget),
        keep=names_of(model, wanted) if kept else None,
        backups_only=backups_only,
        harden=None if after is None else _hardened(review.measures, backups_only),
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
        _measures=_entities(model, bought or ()),
        measures=bought,
        unsupplied=review.unsupplied,
        warnings=unsupplied_warnings(review.unsupplied),
    )


def _plan(budget: float, master: MasterProblem, run: Run, backups_only: bool) -> Plan:
    best = master.best
    bought = purchases(best.threat, best.plan)
    return Plan(
        budget=budget,
        harden=_hardened(bought, backups_only),
        cost=master.cost_of(best.plan),
        impact_after=_cascade(best, None).impact,
        impact_after_bound=_ceiling(best),
        bound=_floor(master),
        status=run.status(master.is_proved),
        measures=bought,
    )


def _hardened(bought: Iterable[Purchase], backups_only: bool) -> tuple[str, ...]:
    """The names to give to ``Model.harden``, with the same ``backups_only``."""
    return tuple(each.name for each in bought if backups_only or each.measure == "harden")


def _ceiling(trial: Trial) -> float:
    return trial.impact if trial.is_proved else trial.bound


def _floor(master: MasterProblem) -> float:
    return master.value if master.settled else master.bound


def _cascade(trial: Trial, known: Indices | None) -> Cascade:
    """The replay of the known failures, or of the worst that the trial found."""
    if known is None:
        known = without_idle(trial.incumbent.task.circuit, trial.incumbent.nodes)
    return replay(trial.model, circuit_of(trial.model.arrays), known)


def _obstacle(trial: Trial, offered: set[str] | None) -> str:
    """Why an entity to keep fails in this trial, whose plan takes every offer."""
    model, outcome = trial.model, _cascade(trial, None)
    failed = numbers_of(model, outcome.failed)
    name = model.names[failed[trial.threat.weight[failed] > 0][0]]
    if name in outcome.steps[0]:
        why = "it cannot be shielded" if offered == {"shield"} else "it cannot be hardened"
        why = "a backup does not prevent that" if offered == {"backup"} else why
        return f"{name} can be an initial failure, and {why}"
    initial = [cause.entity for cause in outcome.why(name) if cause.reason == "initial"]
    cause = f"after the failure of {names_text(initial)}" if initial else "for want of supply"
    if trial.threat.offers.are_all_shields and offered != {"backup"} and len(trial.plan):
        return f"{name} fails {cause}, which no shield on offer prevents"
    return f"{name} fails {cause}, and nothing on the way can be protected"


def _entities(model: Model, bought: Iterable[Purchase]) -> Table:
    entities = [model[each.name] for each in bought]
    rows = [(entity.name, entity.layer, entity.hardening_cost) for entity in entities]
    return Table(("entity", "layer", "hardening_cost"), rows)
