"""How the result of ``protect`` reads as advice."""

import dataclasses
from collections.abc import Sequence

from knockon.analyses.protect.measures import Measure, Purchase
from knockon.analyses.protect.result import Plan, Protection
from knockon.analyses.protect.supply import unsupplied_warnings
from knockon.analyses.risk.result import estimate_text
from knockon.analyses.run import unproved_text
from knockon.model.durations import by_then, duration_words
from knockon.results import (
    SHOWN_NAMES,
    Cell,
    Description,
    Table,
    cell_text,
    count_text,
    names_text,
    number_text,
)
from knockon.solvers.hardening.offers import MEASURES

_VERBS = {"shield": "shield", "backup": "give a backup to", "harden": "harden"}
_SHOWN_FAILURES, _SHOWN_SAVED = 4, 1  # names in a table's cell, so that a row fits on a line
_ESTIMATE_DIGITS = 4


def measured_text(plan: Protection) -> str:
    """What the plan's impacts are, such as: annual impact."""
    if plan.hazard is not None:
        return "annual impact" if plan._is_annual else "mean impact"
    return (
        "impact of these failures" if plan.k is None else f"worst case for K={number_text(plan.k)}"
    )


def description_of(plan: Protection) -> Description:
    if plan.measures is None:
        verdict = "No plan" if plan.status == "infeasible" else "No plan found"
        sentence = f"{verdict} keeps {names_text(plan.keep or ())} working: {plan.reason}."
        return Description([sentence], (), _measure_rows(plan))
    sentences = [_advice(plan), _benefit(plan)]
    if plan.k is not None and plan.initial:
        found = "" if plan.impact_after == plan.impact_after_bound else " found"
        names = names_text(plan.initial, 30)
        sentences.append(f"The worst case{found} is then the failure of {names}.")
    sentences.append(_proof(plan))
    if _is_sampled(plan) and plan.measures:
        sentences.append(_fresh_gain(plan))
    sentences += unsupplied_warnings(plan.unsupplied)
    if not plan.by_budget:
        return Description(sentences, [_measure_table(plan)], _measure_rows(plan))
    return Description(sentences, [_measure_table(plan), _budget_table(plan)], _plans(plan))


def _measure_table(plan: Protection) -> Table:
    """For people: what each measure stops, and how bad things are without it."""
    measures = [each for each in plan.measures or () if each.impact_without is not None]
    columns = [
        "entity",
        "measure",
        "cost",
        "impact without it",
        "worst failures without it",
        "saves",
    ]
    rows: list[list[Cell]] = [
        [
            each.name,
            each.measure,
            each.cost,
            _cell(plan, each.impact_without or 0.0, each.impact_without_bound or 0.0),
            names_text(each.initial_without or (), _SHOWN_FAILURES),
            names_text(each.saves or (), _SHOWN_SAVED),
        ]
        for each in measures
    ]
    shown = [0, 1, 2, 3, 5] if plan.k is None else [0, 1, 2, 3, 4, 5]
    if plan.keep and plan.k is not None:  # any failures that get through, and not the worst
        columns[3:5], shown = ["their impact", "failures that it stops"], [0, 1, 2, 4, 3, 5]
    return Table([columns[n] for n in shown], [[row[n] for n in shown] for row in rows])


def _measure_rows(plan: Protection) -> Table:
    keys = [each.name for each in dataclasses.fields(Measure)[1:]]
    rows = [
        (*entity, *(getattr(measure, key) for key in keys))
        for entity, measure in zip(plan._measures.rows, plan.measures or (), strict=True)
    ]
    return Table((*plan._measures.columns, *keys), rows)


def _budget_table(plan: Protection) -> Table:
    rows = [
        (p.budget, _cell(plan, p.impact_after, p.impact_after_bound), p.status, _plan_cell(p))
        for p in plan.by_budget
    ]
    return Table(("budget", "impact left", "status", "protect"), rows)


def _plans(plan: Protection) -> Table:
    keys = ("budget", "cost", "impact_after", "impact_after_bound", "bound", "status", "harden")
    rows = [
        (*(getattr(p, key) for key in keys), *(_given(p.measures, m) for m in MEASURES[:2]))
        for p in plan.by_budget
    ]
    return Table((*keys, *MEASURES[:2]), rows)


def _for_long(plan: Protection) -> str:
    return "" if plan.within is None else f" for {duration_words(plan.within)}"


def _unit(plan: Protection) -> str:
    return f" {plan._unit}" if plan._unit else ""


def _advice(plan: Protection) -> str:
    purpose = f" to keep {names_text(plan.keep)} working{_for_long(plan)}" if plan.keep else ""
    if not plan.measures:
        if plan.keep or plan.impact_after == 0:
            return f"Nothing needs protecting{purpose}."
        return f"No plan{'' if plan.status == 'optimal' else ' found'} within the budget helps."
    steps = _steps(plan.measures, 30)
    return f"{steps[0].upper()}{steps[1:]}{purpose}, at cost {number_text(plan.cost)}."


def _benefit(plan: Protection) -> str:
    before = cell_text(_cell(plan, plan.impact_before, plan.impact_before_bound))
    after = cell_text(_cell(plan, plan.impact_after or 0.0, plan.impact_after_bound or 0.0))
    subject = f"The {measured_text(plan)}{by_then(plan.within)}"
    if _is_sampled(plan):
        subject = f"On {count_text(plan.samples or 0, 'scenario')} of each event, t{subject[1:]}"
    if before == after:
        return f"{subject} stays {'at ' * after[0].isdigit()}{after}{_unit(plan)}."
    is_sure = (plan.impact_after_bound or 0.0) < plan.impact_before
    return f"{subject} {'falls' if is_sure else 'goes'} from {before} to {after}{_unit(plan)}."


def _fresh_gain(plan: Protection) -> str:
    before, after = (
        number_text(_estimate(value or 0.0))
        for value in (plan.fresh_impact_before, plan.fresh_impact_after)
    )
    return (
        f"On {plan.fresh_samples:,} fresh scenarios of each, it falls from {before} to {after}: "
        f"a gain of {estimate_text(plan.gain or 0.0, plan.gain_interval or (0.0, 0.0))}."
    )


def _is_sampled(plan: Protection) -> bool:
    """Whether there is a hazard that leaves anything to chance."""
    return plan.hazard is not None and plan.fresh_samples != 1


def _proof(plan: Protection) -> str:
    if plan.reason:
        return f"Not proved: {plan.reason}."
    if plan.keep and plan.bound < plan.cost:
        return unproved_text(plan.status, "no plan does it for less than", plan.bound)
    if plan.keep:
        return "Proved: no cheaper plan does it."
    if plan.bound < (plan.impact_after_bound or 0.0):
        bound = plan.bound if plan.hazard is None else _estimate(plan.bound)
        return unproved_text(plan.status, "no plan leaves less than", bound)
    return f"Proved: no plan within the budget leaves less{' on these' * _is_sampled(plan)}."


def _given(bought: Sequence[Purchase], measure: str) -> tuple[str, ...]:
    return tuple(each.name for each in bought if each.measure == measure)


def _steps(bought: Sequence[Purchase], most_names: int) -> str:
    """Such as: shield a, b; harden c."""
    given = ((_VERBS[measure], _given(bought, measure)) for measure in MEASURES)
    return "; ".join(f"{verb} {names_text(names, most_names)}" for verb, names in given if names)


def _plan_cell(plan: Plan) -> Cell:
    is_hardening = len(plan.harden) >= len(plan.measures)
    return plan.harden if is_hardening else _steps(plan.measures, SHOWN_NAMES)


def _cell(plan: Protection, found: float, bound: float) -> float | str:
    if plan.hazard is not None:
        return _estimate(found)
    return found if bound <= found else f"between {number_text(found)} and {number_text(bound)}"


def _estimate(value: float) -> float:
    return float(f"{value:.{_ESTIMATE_DIGITS}g}")
