"""Turning what the searches found into the result. Each impact is replayed through the cascade."""

import math
from collections.abc import Iterable

from knockon.analyses.cascade import Cascade, replay
from knockon.analyses.protect.measures import Purchase, purchases
from knockon.analyses.protect.result import Plan, Protection
from knockon.analyses.protect.searches import Searches
from knockon.analyses.protect.supply import unsupplied_warnings
from knockon.analyses.protect.threats import Setting
from knockon.analyses.run import Run
from knockon.model.durations import by_then
from knockon.model.model import Model, numbers_of
from knockon.numerics.graphs import Indices
from knockon.results import Table, names_text
from knockon.solvers.hardening.keeping import Keeping
from knockon.solvers.hardening.master import MasterProblem
from knockon.solvers.hardening.offers import SHIELD
from knockon.solvers.hardening.threat import Trial
from knockon.solvers.idle import without_idle


def outcome_of(
    setting: Setting,
    searches: Searches,
    master: MasterProblem,
    run: Run,
    known: Indices | None,
    backups_only: bool,
) -> Protection:
    """The result, but for the fields that repeat the question."""
    found, before, after = master.best, searches.before, searches.after(master)
    threat, review = before.threat, searches.review(found)
    plans = [_plan(*item, run, backups_only) for item in sorted(searches.masters.items())]
    is_proved = master.is_proved and before.is_proved and (after is None or after.is_proved)
    status = run.status(is_proved and all(plan.status == "optimal" for plan in plans))
    shown = after or (found if master.bound == math.inf else None)
    outcome = None if shown is None or threat.is_sampled else _cascade(shown, known)
    reason = impact_after = bought = None
    if master.bound == math.inf:
        status, reason = "infeasible", _obstacle(found, setting.measures)
    elif after is None:
        reason = "the search was stopped first"
    elif isinstance(master, Keeping) and not found.is_proved:
        reason = "no failures were found that get past this plan, but there may be some"
    if after is not None:
        before.offer(after.incumbent.nodes)
        review.replays.look_at(after)
        if not threat.is_known:
            review.replays.look_at(before)
        impact_after, bought = outcome.impact if outcome else after.impact, review.measures
    impact_before = _impact(before)
    return Protection(
        k=None,
        budget=None,
        keep=None,
        backups_only=backups_only,
        harden=None if bought is None else _hardened(bought, backups_only),
        cost=math.inf if after is None else master.cost_of(after.plan),
        impact_before=impact_before,
        impact_before_bound=impact_before if before.is_proved else before.bound,
        impact_after=impact_after,
        impact_after_bound=None if after is None else _ceiling(after),
        initial=outcome.steps[0] if outcome else None,
        bound=_floor(master),
        status=status,
        reason=reason,
        seconds=run.stop.elapsed,
        by_budget=tuple(plans),
        notices=(),
        cascade=outcome,
        _measures=_entities(threat.model, bought or ()),
        measures=bought,
        unsupplied=review.replays.unsupplied,
        warnings=unsupplied_warnings(review.replays.unsupplied),
        within=threat.within,
        _unit=threat.model.unit,
    )


def _plan(budget: float, master: MasterProblem, run: Run, backups_only: bool) -> Plan:
    best = master.best
    bought = purchases(best.threat, best.plan)
    return Plan(
        budget=budget,
        harden=_hardened(bought, backups_only),
        cost=master.cost_of(best.plan),
        impact_after=_impact(best),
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


def _impact(trial: Trial) -> float:
    return trial.impact if trial.threat.is_sampled else _cascade(trial, None).impact


def _cascade(trial: Trial, known: Indices | None) -> Cascade:
    """The replay of the known failures, or of the worst that the trial found."""
    if known is None:
        known = without_idle(trial.incumbent.task.circuit, trial.incumbent.nodes)
    return replay(trial.model, None, known, trial.threat.within)


def _obstacle(trial: Trial, offered: set[str] | None) -> str:
    """Why an entity to keep fails in this trial, whose plan takes every offer."""
    model, outcome = trial.model, _cascade(trial, None)
    failed = numbers_of(model, outcome.failed)
    name = model.names[failed[trial.threat.weight[failed] > 0][0]]
    if name in outcome.steps[0]:
        why = "it cannot be shielded" if offered == {"shield"} else "it cannot be hardened"
        why = "a backup does not prevent that" if offered == {"backup"} else why
        return f"{name} can be an initial failure, and {why}"
    initial = outcome.steps[0]
    cause = f"after the failure of {names_text(initial)}" if initial else "for want of supply"
    why = "and nothing on the way can be protected"
    if initial and (offered == {"shield"} or set(trial.threat.offers.measure) == {SHIELD}):
        why = "which no shield on offer prevents"
    return f"{name} fails{by_then(trial.threat.within)} {cause}, {why}"


def _entities(model: Model, bought: Iterable[Purchase]) -> Table:
    entities = [model[each.name] for each in bought]
    rows = [(entity.name, entity.layer, entity.hardening_cost) for entity in entities]
    return Table(("entity", "layer", "hardening_cost"), rows)
