"""What to buy, what each measure costs, and what it saves."""

from knockon.analyses.protect.measures import Measure
from knockon.analyses.protect.result import Protection
from knockon.analyses.study.analyst import Study
from knockon.analyses.study.options import Options
from knockon.model.model import Model
from knockon.results import Cell, Table, count_text, names_text, number_text
from knockon.views.report.amounts import (
    amount_text,
    range_text,
    rounded,
    rounded_text,
    share_text,
    within_text,
)
from knockon.views.report.parts import OUT_OF_TIME, Listing, Scenario, Section

_MEANINGS = {
    "shield": "A shield keeps an entity from being damaged.",
    "backup": "A backup keeps an entity working when what it needs has failed.",
    "harden": "A hardened entity never fails.",
}
_BENEFIT = "A measure's benefit is how much more is lost without it. Benefits need not add up."
_SHOWN_MEASURES = 200  # rows; the saved table has all
_SHOWN_NAMES = 5


def recommendation_of(model: Model, study: Study, options: Options) -> Section | None:
    """The section's title is the advice itself."""
    if options.budget is None:
        return None
    plan, heading = study.protection, ("protection", "Plan")
    if plan is None:
        return Section(*heading, "There was no time to make a plan.", [OUT_OF_TIME])
    budget = f"the budget of {number_text(options.budget)}"
    if not plan.measures:
        verdict = f"No plan{'' if plan.status == 'optimal' else ' found'} within {budget} helps."
        return Section(*heading, verdict if plan.impact_before else "Nothing needs protecting.", [])
    if study.annual is not None and options.subject == "hazard":
        loss = "mean loss" if study.annual.annual_impact is None else "yearly loss"
        effect, proof = f"by {_gain_text(model, plan)}", _trial_text(model, plan, budget)
    else:
        loss = "worst case" if options.subject == "worst" else "loss"
        effect, proof = _fall_text(model, plan), _proof_text(model, plan, budget)
    meanings = [text for measure, text in _MEANINGS.items() if _given(plan, measure)]
    sentences = [proof, " ".join([*meanings, *[_BENEFIT] * (len(plan.measures) > 1)])]
    if plan.unsupplied:
        sentences.append(
            f"The plan needs a supply on site for {names_text(plan.unsupplied, _SHOWN_NAMES)}, "
            "which the network may no longer reach."
        )
    title = f"Spend {number_text(plan.cost)} on {count_text(len(plan.measures), 'measure')}"
    return Section(
        *heading,
        f"{title} to cut the {loss}{within_text(options.within)} {effect}.",
        sentences,
        listing=_listing(model, plan),
        scenario=protected_scenario(study, options),
    )


def _fall_text(model: Model, plan: Protection) -> str:
    before = range_text(plan.impact_before, plan.impact_before_bound)
    after = range_text(plan.impact_after or 0.0, plan.impact_after_bound or 0.0)
    return f"from {before} to {after} {model.unit or ''}".rstrip()


def _proof_text(model: Model, plan: Protection, budget: str) -> str:
    text = f"Proved: no plan within {budget} leaves less."
    if plan.status != "optimal":
        text = f"This is the best plan found within {budget}; it is not proved the best."
        text += f" None leaves less than {amount_text(model, plan.bound)}." * bool(plan.bound)
    if plan.k is not None and plan.initial:
        found = " found" * (plan.impact_after != plan.impact_after_bound)
        names = names_text(plan.initial, _SHOWN_NAMES)
        text += f" The worst case{found} is then the failure of {names}."
    return text


def _gain_text(model: Model, plan: Protection) -> str:
    """The gain on fresh scenarios. On those that chose it, a plan looks better than it is."""
    gain, before = plan.gain or 0.0, plan.fresh_impact_before
    share = f" ({share_text(min(1.0, gain / before))})" if before else ""
    return f"{amount_text(model, gain)}{share}"


def _trial_text(model: Model, plan: Protection, budget: str) -> str:
    if plan.fresh_samples == 1 or plan.gain_interval is None:
        return _proof_text(model, plan, budget)
    low, high = plan.gain_interval
    return (
        f"This is the best plan{' found' * (plan.status != 'optimal')} within {budget}, on "
        f"{count_text(plan.samples or 0, 'random scenario')} of each event. Its gain is measured "
        f"on fresh ones, with a 95% interval from {rounded_text(low)} to "
        f"{amount_text(model, high)}."
    )


def protected_scenario(study: Study, options: Options) -> Scenario | None:
    plan, before = study.protection, study.shown.steps[0]
    if plan is None or not plan.measures:
        return None
    is_worst = options.subject == "worst"
    after = (plan.initial or ()) if is_worst else before
    return Scenario(
        f"The {'worst case' if is_worst else 'same failures'} after protection",
        after,
        harden=_given(plan, "harden"),
        backup=_given(plan, "backup"),
        shield=_given(plan, "shield"),
        preset="Protected",
        is_compared=set(after) <= set(before),
    )


def _given(plan: Protection, measure: str) -> tuple[str, ...]:
    return tuple(each.name for each in plan.measures or () if each.measure == measure)


def _listing(model: Model, plan: Protection) -> Listing:
    def benefit(measure: Measure) -> Cell:
        if measure.impact_without is None or measure.impact_without_bound is None:
            return "not worked out"
        least = max(0.0, measure.impact_without - (plan.impact_after_bound or 0.0))
        most = measure.impact_without_bound - (plan.impact_after or 0.0)
        if rounded(least) >= rounded(most):
            return least
        return f"{rounded_text(least)} to {rounded_text(most)}"

    measures = sorted(plan.measures or (), key=lambda each: -(each.impact_without or 0))
    rows = [(m.name, m.measure, m.cost, benefit(m)) for m in measures]
    table = Table(("entity", "measure", "cost", "benefit"), rows, shown=_SHOWN_MEASURES)
    return Listing(table, headings={"benefit": f"benefit, {model.unit}"} if model.unit else {})
