"""The sections that look ahead: how service comes back, and what a hazard costs in a year."""

from knockon.analyses.study.analyst import Study
from knockon.analyses.study.options import Options
from knockon.model.model import Model
from knockon.results import Table, count_text, number_text
from knockon.views.report.amounts import amount_text, hours_text, impact_title, rounded, share_text
from knockon.views.report.finding import annual_text
from knockon.views.report.parts import SHOWN_ROWS, Chart, Listing, Scenario, Section


def recovery_section(model: Model, study: Study, options: Options) -> Section | None:
    heading, recovery = ("recovery", "Recovery", "How service comes back"), study.recovery
    if recovery is None:
        return None
    if not recovery.repairs:
        return Section(*heading, ["Nothing is damaged, so there is nothing to repair."])
    crews = count_text(len({repair.crew for repair in recovery.repairs}), "crew")
    end = hours_text(max(repair.end for repair in recovery.repairs))
    proof = "Proved: no order of repairs loses less."
    if recovery.status != "optimal":
        proof = f"Not proved: no order loses less than {number_text(rounded(recovery.bound))}."
    sentences = [
        f"With {crews}, the damage is repaired in {end}, in the order below. The area under the "
        f"curve is {number_text(rounded(recovery.impact_hours))} "
        f"({model.unit or 'impact'} times hours). {proof}"
    ]
    if options.within is not None:
        sentences.append(f"Only what is lost in the first {hours_text(options.within)} is counted.")
    chart = Chart(
        "What is lost at each hour, while the crews work.",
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
    return Section(*heading, sentences, chart, listing)


def event_scenarios(study: Study, first_event: int) -> list[Scenario]:
    """Each event's likelier damage, the most frequent first. Outlines go the other way round."""
    last = first_event + len(study.likely) - 1
    return [
        Scenario(
            f"The likelier damage of the event {name}",
            damaged,
            preset="Hazard" * (last - place == first_event),
            outline=last - place,
        )
        for place, (name, damaged) in enumerate(study.likely.items())
    ]


def hazard_section(
    model: Model, study: Study, options: Options, first_event: int
) -> Section | None:
    heading, annual = ("hazard", "Hazard", "What the hazard costs"), study.annual
    if annual is None:
        return None
    sentences = [annual_text(model, annual, options.within)]
    low, high = annual.interval
    if rounded(low) < rounded(high):
        sentences[0] += (
            f" That is an estimate from {annual.samples:,} scenarios, with a 95% interval from "
            f"{number_text(rounded(low))} to {amount_text(model, high)}."
        )
    if annual.mean_impact:
        share = share_text(min(1.0, annual.knock_on_impact / annual.mean_impact))
        sentences[0] += f" Of the loss, {share} falls on entities that are not damaged themselves."
    sentences.append(
        "The picture can show each event's likelier damage: the entities with a chance of at least "
        "a half. Its impact need not be the event's mean."
    )
    events, chart = annual.events, None
    if len(events) > 1:
        chart = Chart(
            "The mean loss in each event.",
            "return period in years, on a logarithmic scale",
            impact_title(model),
            [event.return_period or 1 for event in events],
            [event.mean_impact for event in events],
            spread=True,
        )
    rows = [(e.name, e.return_period, e.mean_impact, e.knock_on_impact) for e in events]
    listing = Listing(
        Table(("event", "return period", "mean impact", "knock-on"), rows, shown=len(rows)),
        scenarios=event_scenarios(study, first_event),
        only_saved=("return period",) * (annual.annual_impact is None),
        headings={"mean impact": f"mean {model.unit or 'impact'}"},
    )
    return Section(*heading, sentences, chart, listing)
