"""What should we protect first?"""

import dataclasses
from collections.abc import Iterable

from knockon.analyses.ignored import ignored_notices
from knockon.analyses.protect.outcome import outcome_of
from knockon.analyses.protect.question import check_question, measures_in
from knockon.analyses.protect.result import Protection
from knockon.analyses.protect.searches import Searches, smaller_budgets
from knockon.analyses.protect.threats import Setting
from knockon.analyses.run import Run
from knockon.errors import InputError, Problem
from knockon.model.durations import Within, within_hours
from knockon.model.model import Model, names_of, numbers_of, with_standby
from knockon.model.selection import Groups, with_parts
from knockon.numerics.graphs import distinct
from knockon.output import PathLike
from knockon.results import ProgressCallback
from knockon.solvers.hardening.keeping import Keeping
from knockon.solvers.hardening.master import MasterProblem
from knockon.solvers.hardening.threat import aimed_at

DEFAULT_SAMPLES = 100
"""Scenarios of each event. More give a plan that does better on fresh ones, but take longer."""


def protect(
    model: Model,
    *,
    k: float | None = None,
    fail: Iterable[str] | None = None,
    hazard: PathLike | None = None,
    samples: int | None = None,
    budget: float | None = None,
    keep: Iterable[str] | None = None,
    measures: str | Iterable[str] | None = None,
    backups_only: bool = False,
    only: Groups = None,
    exclude: Groups = None,
    use_standby: bool = False,
    within: Within = None,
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

    Against a ``hazard`` file, the plan within the budget leaves the least annual impact on
    ``samples`` scenarios of each event, 100 by default. Its gain is then measured on fresh ones.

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
    check_question(
        k=k,
        has_fail=fail is not None,
        has_hazard=hazard is not None,
        budget=budget,
        has_keep=keep is not None,
        only=only is not None,
        excludes=bool(exclude),
        by_budget=by_budget,
        samples=samples,
    )
    model = with_standby(model) if use_standby else model
    setting = Setting(
        model, measures_in(measures, backups_only), run.settings, within_hours(within)
    )
    failing, kept = ([x] if isinstance(x, str) else list(x or ()) for x in (fail, keep))
    failing = with_parts(model, failing)
    numbers_of(model, failing + kept)  # reports all unknown names together
    known, wanted = (distinct(numbers_of(model, names)) for names in (failing, kept))
    if keep is not None and not kept:
        raise InputError(Problem("no entity is named to keep", "Name one or more."))
    if hazard is not None:
        from knockon.hazards.exposure import exposure_of

        exposure = exposure_of(model, hazard, only, exclude, progress)
        samples = int(samples or DEFAULT_SAMPLES)
        threat = setting.sampled(exposure, samples)
    else:
        threat = setting.known(known) if k is None else setting.worst(k, only, exclude)

    searches = Searches(threat, run)
    if budget is None:
        master: MasterProblem = Keeping(aimed_at(threat, wanted), run.stop)
    else:
        master = searches.budgeted(budget)
    searches.run(master, smaller_budgets(threat, budget) if by_budget and budget else [])

    best = master.best
    result = outcome_of(
        setting, searches, master, run, known if fail is not None else None, backups_only
    )
    result = dataclasses.replace(
        result,
        k=None if k is None else float(k),
        budget=None if budget is None else float(budget),
        keep=names_of(model, wanted) if kept else None,
        by_budget=result.by_budget if by_budget else (),
        notices=ignored_notices(model, known),
    )
    if hazard is not None:
        from knockon.analyses.protect.fresh import with_fresh_gain

        result = dataclasses.replace(result, hazard=str(hazard), samples=samples)
        result = with_fresh_gain(result, exposure, searches.before, best, run)
    return dataclasses.replace(result, seconds=run.stop.elapsed)
