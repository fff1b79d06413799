"""The sections that look ahead: how service comes back, and what a hazard costs in a year."""

from knockon.analyses.restore.result import Restoration
from knockon.analyses.risk.result import caveats
from knockon.analyses.study.analyst import Study
from knockon.model.model import Model
from knockon.results import Table
from knockon.views.report.amounts import (
    amount_text,
    event_text,
    hours_text,
    impact_title,
    rounded_text,
    share_text,
)
from knockon.views.report.finding import annual_text, basis_text, repairs_text
from knockon.views.report.parts import SHOWN_ROWS, Chart, Listing, Scenario, Section, outline_name


def recovery_section(model: Model, recovery: Restoration | None, damage: str) -> Section | None:
    """``damage`` is the title of the scenario that is repaired."""
    heading = "recovery", "Recovery", "How service comes back"
    if recovery is None:
        return None
    if not recovery.repairs:
        return Section(*heading, ["Nothing is damaged, so there is nothing to repair."])
    course = repairs_text(recovery)
    peak = max(recovery.timeline, key=lambda moment: moment.impact)
    if peak.impact:
        when = f"after {hours_text(peak.hours)}" if peak.hours else "at once"
        course += (
            f" The loss peaks at {amount_text(model, peak.impact)} {when}, and is over after "
            f"{hours_text(recovery.timeline[-1].hours)}."
        )
    chart = Chart(
        f"{damage}: the loss at each hour, while the crews work.",
        "hours",
        impact_title(model),
        [point.hours for point in recovery.timeline],
        [point.impact for point in recovery.timeline],
        held=True,
    )
    rows = [(repair.name, repair.crew, repair.start, repair.end) for repair in recovery.repairs]
    listing = Listing(
        Table(("entity", "crew", "start", "end"), rows, shown=SHOWN_ROWS),
        headings={"start": "from hour", "end": "to hour"},
    )
    return Section(*heading, [course, _area_text(model, recovery)], chart, listing)


def _area_text(model: Model, recovery: Restoration) -> str:
    until = "" if recovery.within is None else f" over the first {hours_text(recovery.within)}"
    proof = "Proved: no other order loses less."
    if recovery.status != "optimal":
        proof = "It is the best order found."
        if recovery.bound:
            proof += f" None loses less than {rounded_text(recovery.bound)}."
    return (
        f"This order of repairs loses {rounded_text(recovery.impact_hours)} "
        f"{model.unit or 'impact'} times hours, which is the area under the curve{until}. {proof}"
    )


def event_scenarios(study: Study) -> list[Scenario]:
    """A typical outcome of each event. The last is that of the rarest, and has a button."""
    return [
        Scenario(
            f"A typical outcome of {event_text(name)}",
            damaged,
            preset="Hazard" * (place == len(study.typical)),
            outline=outline_name(name),
        )
        for place, (name, damaged) in enumerate(study.typical.items(), 1)
    ]


def hazard_section(model: Model, study: Study) -> Section | None:
    heading, annual = ("hazard", "Hazard", "What the hazard costs"), study.annual
    if annual is None:
        return None
    loss = [annual_text(model, annual), basis_text(model, annual)]
    if annual.mean_impact:
        share = share_text(min(1.0, annual.knock_on_impact / annual.mean_impact))
        loss.append(f"Of the loss, {share} is knock-on: it falls on what is not damaged itself.")
    sentences = [
        " ".join([*loss, *caveats(annual.too_few_failures, annual.status)]),
        "A typical outcome is a random scenario whose loss is near the event's mean. In another, "
        "other entities are damaged.",
    ]
    events, chart = annual.events, None
    if len(events) > 1:
        chart = Chart(
            "The mean loss in each event.",
            "return period in years",
            impact_title(model),
            [event.return_period or 1 for event in events],
            [event.mean_impact for event in events],
            spread=True,
        )
    rows = [(e.name, e.return_period, e.mean_impact, e.knock_on_impact) for e in events]
    listing = Listing(
        Table(("event", "return period", "mean impact", "knock-on"), rows, shown=len(rows)),
        scenarios=event_scenarios(study),
        only_saved=("return period",) * (annual.annual_impact is None),
        headings={"mean impact": f"mean {impact_title(model)}"},
    )
    return Section(*heading, sentences, chart, listing)
