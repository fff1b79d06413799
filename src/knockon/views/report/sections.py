"""The page's sections after the picture: what each says, charts and lists."""

import heapq
import math
from collections.abc import Sequence

from knockon.analyses.rank import Ranking
from knockon.analyses.risk.result import Risk
from knockon.analyses.study.agreement import Case
from knockon.analyses.study.analyst import Study, has_probabilities
from knockon.analyses.study.options import Options
from knockon.model.model import Model
from knockon.results import Table, count_text, describe, number_text
from knockon.views.report.amounts import amount_text, impact_title, within_text
from knockon.views.report.excerpt import MOST_ENTITIES
from knockon.views.report.outlook import event_scenarios, hazard_section, recovery_section
from knockon.views.report.parts import OUT_OF_TIME, SHOWN_ROWS, Chart, Listing, Scenario, Section
from knockon.views.report.recommendation import protected_scenario

_SHOWN_TIES = 3


def presets_of(study: Study, options: Options) -> list[Scenario]:
    """The scenarios that have a button. The page opens on the first."""
    known, worst = study.known, study.worst
    presets = [
        known and Scenario("The given failures", known.steps[0], preset="Scenario"),
        worst and Scenario("The worst case", worst.initial, preset="Worst case"),
        *event_scenarios(study)[-1:],
        protected_scenario(study, options),
        Scenario("No initial failures", preset="Clear"),
    ]
    return [preset for preset in presets if preset]


def sections_of(model: Model, study: Study, options: Options) -> list[Section]:
    sections = [
        recovery_section(model, study.recovery, presets_of(study, options)[0].title),
        hazard_section(model, study),
        None if options.k is None else _curve(model, study.curve, options.k, options.within),
        _ranking(model, study.ranking),
        _risk(model, study.risk) if has_probabilities(model) else None,
    ]
    return [section for section in sections if section]


def _curve(model: Model, points: Sequence[Case], k: float, within: float | None) -> Section:
    heading = "curve", "Curve", "How the damage grows"
    if not points:
        return Section(*heading, [OUT_OF_TIME])
    top = max(points, key=lambda point: point.impact)
    unproved = sum(not point.is_proved for point in points)
    costs = model.arrays.cost
    size = "number" if (costs[costs < math.inf] == 1).all() else "summed cost"
    sentences = [
        f"Each row is the worst case for one K, the {size} of initial failures. With "
        f"K={number_text(top.k)}, the impact reaches {amount_text(model, top.impact)}"
        f"{within_text(within)}. "
        + (
            f"Not proved in the time given: {count_text(unproved, 'row')}, where the true worst "
            "case lies between the impact and the bound."
            if unproved
            else "Every row is proved."
        )
    ]
    marked = next((row for row, point in enumerate(points) if point.k == k), None)
    caption = "The worst impact for each K."
    caption += " The ring marks this report's." * (marked is not None)
    caption += " The dashed line is the bound." * bool(unproved)
    chart = Chart(
        caption,
        f"K, the {size} of initial failures",
        impact_title(model),
        [point.k for point in points],
        [point.impact for point in points],
        [point.bound for point in points],
        None if marked is None else (k, points[marked].impact),
    )
    rows = [(p.k, p.impact, p.bound, p.initial) for p in points]
    scenarios = [
        Scenario(f"The worst case for K={number_text(p.k)}", p.initial) if p.initial else None
        for p in points
    ]
    table = Table(("K", "impact", "bound", "initial failures"), rows, shown=len(rows))
    listing = Listing(
        table,
        scenarios=scenarios,
        marked=marked,
        only_saved=() if unproved else ("bound",),
        headings={"impact": impact_title(model)},
    )
    return Section(*heading, sentences, chart, listing)


def _ranking(model: Model, ranking: Ranking | None) -> Section:
    heading = "ranking", "Ranking", "What each failure does alone"
    if ranking is None:
        return Section(*heading, [OUT_OF_TIME])
    entities = ranking.entities[:MOST_ENTITIES]
    sentences = [
        f"The impact{within_text(ranking.within)} of each entity failing by itself, worst first. "
        "The worst set is often not the top of this list: entities that stand in for each other do "
        "little harm alone."
    ]
    worst_alone = entities[0].impact if entities else 0
    tied = sum(entity.impact == worst_alone for entity in ranking.entities)
    shown = SHOWN_ROWS if tied <= SHOWN_ROWS else _SHOWN_TIES
    if tied > SHOWN_ROWS:
        who = f"all {tied:,}" if tied == len(ranking.entities) else f"{tied:,}"
        sentences.append(
            f"No entity stands out: {who} tie for first place, with an impact of "
            f"{amount_text(model, worst_alone)}."
        )
    if len(entities) < len(ranking.entities):
        sentences.append(f"The page holds the first {len(entities):,}; knockon rank gives all.")
    rows = [(entity.name, entity.layer, entity.impact) for entity in entities]
    top = entities[:shown]
    listing = Listing(
        Table(("entity", "layer", "impact"), rows, shown=shown),
        [entity.impact / (worst_alone or 1) for entity in top],
        [Scenario("A single failure", (entity.name,)) for entity in top],
        headings={"impact": impact_title(model)},
    )
    return Section(*heading, sentences, listing=listing)


def _risk(model: Model, estimate: Risk | None) -> Section:
    heading = "risk", "Risk", "What is likely"
    if estimate is None:
        return Section(*heading, [OUT_OF_TIME])
    tail = [point for point in estimate.exceedance if point.probability > 0]
    chart = Chart(
        "The chance of each impact or more, on a logarithmic scale.",
        impact_title(model),
        "chance",
        [point.impact for point in tail],
        [point.probability for point in tail],
        chances=True,
    )
    chances = estimate.failure_probability
    likeliest = heapq.nlargest(MOST_ENTITIES, filter(chances.get, chances), chances.__getitem__)
    rows = [(name, model[name].layer, chances[name]) for name in likeliest]
    listing = Listing(
        Table(("entity", "layer", "chance of failing"), rows, shown=SHOWN_ROWS),
        [chances[name] for name in likeliest[:SHOWN_ROWS]],
    )
    sentences = [
        "Each entity fails at random, with its own probability, and the cascade follows.",
        *describe(estimate).sentences,
    ]
    return Section(*heading, sentences, chart if len(tail) > 1 else None, listing if rows else None)
