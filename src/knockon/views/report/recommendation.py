"""What to buy, what each measure costs, and what it saves."""

from knockon.analyses.protect.measures import Measure
from knockon.analyses.protect.result import Protection
from knockon.analyses.study.analyst import Study
from knockon.analyses.study.options import Options
from knockon.model.model import Model
from knockon.results import Cell, Table, names_text, number_text
from knockon.views.report.amounts import amount_text, range_text, rounded
from knockon.views.report.parts import OUT_OF_TIME, Listing, Scenario, Section

_LOSSES = {"known": "the loss", "worst": "the worst case", "hazard": "the mean loss"}
_MEANINGS = {
    "shield": "a shield stops damage",
    "backup": "a backup stops a cascade",
    "harden": "hardening stops every failure",
}
_SHOWN_MEASURES = 8


def recommendation_of(model: Model, study: Study, options: Options) -> Section | None:
    """The section's title is the advice itself."""
    if options.budget is None:
        return None
    plan, heading = study.protection, ("protection", "Plan")
    if plan is None:
        return Section(*heading, "What to protect", [OUT_OF_TIME])
    budget = f"the budget of {number_text(options.budget)}"
    if not plan.measures:
        verdict = f"No plan{'' if plan.status == 'optimal' else ' found'} within {budget} helps."
        return Section(*heading, verdict if plan.impact_before else "Nothing needs protecting.", [])
    before = range_text(model, plan.impact_before, plan.impact_before_bound)
    after = range_text(model, plan.impact_after or 0.0, plan.impact_after_bound or 0.0)
    title = (
        f"Spend {number_text(plan.cost)} to cut {_LOSSES[options.subject]} from "
        f"{before.removesuffix(f' {model.unit}')} to {after}."
    )
    sentences = [f"Proved: no plan within {budget} leaves less."]
    if options.subject == "hazard":
        sentences = [f"This is the best plan found within {budget}, on samples of the hazard."]
    elif plan.status != "optimal":
        least = amount_text(model, plan.bound)
        sentences = [f"This is the best plan found within {budget}; it is not proved the best."]
        sentences[0] += f" None leaves less than {least}." * bool(plan.bound)
    if plan.k is not None and plan.initial:
        sentences[0] += f" The worst case is then the failure of {names_text(plan.initial, 6)}."
    used = "; ".join(text for key, text in _MEANINGS.items() if _given(plan, key))
    sentences += [
        f"{used.capitalize()}. A measure's benefit is how much more is lost if it alone is left "
        "out. Measures work together, so their benefits do not add up.",
        *plan.warnings,
    ]
    listing, scenario = _listing(model, plan), protected_scenario(study, options)
    return Section(*heading, title, sentences, listing=listing, scenario=scenario)


def protected_scenario(study: Study, options: Options) -> Scenario | None:
    plan = study.protection
    if plan is None or not plan.measures:
        return None
    is_worst = options.subject == "worst"
    return Scenario(
        f"The {'worst case' if is_worst else 'same failures'} after protection",
        (plan.initial or ()) if is_worst else study.shown.steps[0],
        *(_given(plan, measure) for measure in ("harden", "backup", "shield")),
        preset="Protected",
    )


def _given(plan: Protection, measure: str) -> tuple[str, ...]:
    return tuple(each.name for each in plan.measures or () if each.measure == measure)


def _listing(model: Model, plan: Protection) -> Listing:
    def benefit(measure: Measure) -> Cell:
        if measure.impact_without is None or measure.impact_without_bound is None:
            return None
        least = max(0.0, measure.impact_without - (plan.impact_after_bound or 0.0))
        most = measure.impact_without_bound - (plan.impact_after or 0.0)
        if rounded(least) >= rounded(most):
            return least
        return f"{number_text(rounded(least))} to {number_text(rounded(most))}"

    measures = sorted(plan.measures or (), key=lambda each: -(each.impact_without or 0))
    rows = [(m.name, m.measure, m.cost, benefit(m)) for m in measures]
    table = Table(("entity", "measure", "cost", "benefit"), rows, shown=_SHOWN_MEASURES)
    return Listing(table, headings={"benefit": f"benefit, {model.unit}"} if model.unit else {})
