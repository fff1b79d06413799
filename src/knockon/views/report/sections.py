"""The page's sections after the picture: what each says, charts and lists."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

from knockon.analyses.protect.result import Protection
from knockon.analyses.rank import Ranking
from knockon.analyses.risk.estimate import Risk
from knockon.analyses.study.agreement import Case
from knockon.analyses.study.analyst import Options, Study, has_probabilities
from knockon.model.model import Model
from knockon.results import Table, count_text, describe, number_text
from knockon.views.report.excerpt import MOST_ENTITIES

_SHOWN_ROWS, _SHOWN_TIES = 10, 3
_OUT_OF_TIME = "The time limit ran out before this was ready. A longer --time-limit includes it."


@dataclass(frozen=True)
class Scenario:
    """Something that the picture can show. One with a ``preset`` has a button of that name."""

    title: str
    fail: tuple[str, ...] = ()
    harden: tuple[str, ...] = ()
    preset: str = ""


@dataclass(frozen=True)
class Chart:
    """The arguments of ``drawChart`` in ``assets/charts.js``."""

    caption: str
    x_label: str
    y_label: str
    x: Sequence[float]
    y: Sequence[float]
    bound: Sequence[float] | None = None
    marked: tuple[float, float] | None = None
    chances: bool = False


@dataclass(frozen=True)
class Listing:
    """A table, and for each row that is shown a bar from 0 to 1 or a scenario, if any.

    The columns in ``only_saved`` are in the CSV file, but not on the page.
    """

    table: Table
    bars: Sequence[float] = ()
    scenarios: Sequence[Scenario | None] = ()
    marked: int | None = None
    only_saved: Sequence[str] = ()

    def class_of(self, column: str) -> str:
        place = self.table.columns.index(column)
        cells = [row[place] for row in self.table.rows[: self.table.shown]]
        if any(isinstance(cell, tuple) for cell in cells):
            return "names"
        return "number" if any(isinstance(cell, int | float) for cell in cells) else "text"


@dataclass(frozen=True)
class Section:
    id: str
    tab: str
    title: str
    sentences: Sequence[str]
    chart: Chart | None = None
    listing: Listing | None = None
    scenario: Scenario | None = None


def presets_of(study: Study) -> list[Scenario]:
    presets = [
        Scenario("The worst case", study.worst.initial, preset="Worst case"),
        _protected(study.protection),
        Scenario("No initial failures", preset="Clear"),
    ]
    return [preset for preset in presets if preset]


def _protected(plan: Protection | None) -> Scenario | None:
    if plan is None or not plan.harden:
        return None
    title = "The worst case after protection"
    return Scenario(title, plan.initial or (), plan.harden, "Protected")


def sections_of(model: Model, study: Study, options: Options) -> list[Section]:
    sections = [_curve(study.curve, options.k), _ranking(study.ranking)]
    if options.budget is not None:
        sections.append(_protection(model, study.protection))
    if has_probabilities(model):
        sections.append(_risk(model, study.risk))
    return sections


def _curve(points: Sequence[Case], k: float) -> Section:
    heading = "curve", "Curve", "How the damage grows"
    if not points:
        return Section(*heading, [_OUT_OF_TIME])
    top = max(points, key=lambda point: point.impact)
    unproved = sum(not point.is_proved for point in points)
    sentences = [
        f"Each row is the worst case for one budget of initial failures. At {number_text(top.k)}, "
        f"the impact reaches {number_text(top.impact)}. "
        + (
            f"Not proved in the time given: {count_text(unproved, 'row')}, where the true worst "
            "case lies between the impact and the bound."
            if unproved
            else "Every row is proved."
        )
    ]
    marked = next((row for row, point in enumerate(points) if point.k == k), None)
    caption = "The worst impact at each budget."
    caption += " The ring marks this report's." * (marked is not None)
    caption += " The dashed line is the bound." * bool(unproved)
    chart = Chart(
        caption,
        "Budget of initial failures",
        "Impact",
        [point.k for point in points],
        [point.impact for point in points],
        [point.bound for point in points],
        None if marked is None else (k, points[marked].impact),
    )
    rows = [(p.k, p.impact, p.bound, p.initial) for p in points]
    scenarios = [
        Scenario(f"The worst case at budget {number_text(p.k)}", p.initial) if p.initial else None
        for p in points
    ]
    table = Table(("budget", "impact", "bound", "initial failures"), rows, shown=len(rows))
    listing = Listing(
        table, scenarios=scenarios, marked=marked, only_saved=() if unproved else ("bound",)
    )
    return Section(*heading, sentences, chart, listing)


def _ranking(ranking: Ranking | None) -> Section:
    heading = "ranking", "Ranking", "What each failure does alone"
    if ranking is None:
        return Section(*heading, [_OUT_OF_TIME])
    entities = ranking.entities[:MOST_ENTITIES]
    sentences = [
        "The impact of each entity failing by itself, worst first. The worst set is often not the "
        "top of this list: entities that stand in for each other do little harm alone."
    ]
    worst_alone = entities[0].impact if entities else 0
    tied = sum(entity.impact == worst_alone for entity in ranking.entities)
    shown = _SHOWN_ROWS if tied <= _SHOWN_ROWS else _SHOWN_TIES
    if tied > _SHOWN_ROWS:
        who = f"all {tied:,}" if tied == len(ranking.entities) else f"{tied:,}"
        sentences.append(
            f"No entity stands out: {who} tie for first place, with an impact of "
            f"{number_text(worst_alone)}."
        )
    if len(entities) < len(ranking.entities):
        sentences.append(f"The page holds the first {len(entities):,}; knockon rank gives all.")
    rows = [(entity.name, entity.layer, entity.impact) for entity in entities]
    top = entities[:shown]
    listing = Listing(
        Table(("entity", "layer", "impact"), rows, shown=shown),
        [entity.impact / (worst_alone or 1) for entity in top],
        [Scenario("A single failure", (entity.name,)) for entity in top],
    )
    return Section(*heading, sentences, listing=listing)


def _protection(model: Model, plan: Protection | None) -> Section:
    heading = "protection", "Protection", "What to protect"
    if plan is None:
        return Section(*heading, [_OUT_OF_TIME])
    sentences = describe(plan).sentences
    if not plan.harden:
        return Section(*heading, sentences)
    rows = [(e.name, e.layer, e.hardening_cost) for e in (model[name] for name in plan.harden)]
    table = Table(("entity", "layer", "hardening cost"), rows)
    return Section(*heading, sentences, listing=Listing(table), scenario=_protected(plan))


def _risk(model: Model, estimate: Risk | None) -> Section:
    heading = "risk", "Risk", "What is likely"
    if estimate is None:
        return Section(*heading, [_OUT_OF_TIME])
    tail = [point for point in estimate.exceedance if point.probability > 0]
    chart = Chart(
        "The chance of each impact or more, on a logarithmic scale.",
        "Impact",
        "Chance",
        [point.impact for point in tail],
        [point.probability for point in tail],
        chances=True,
    )
    chances = estimate.failure_probability
    likeliest = heapq.nlargest(MOST_ENTITIES, filter(chances.get, chances), chances.__getitem__)
    rows = [(name, model[name].layer, chances[name]) for name in likeliest]
    listing = Listing(
        Table(("entity", "layer", "chance of failing"), rows, shown=_SHOWN_ROWS),
        [chances[name] for name in likeliest[:_SHOWN_ROWS]],
    )
    sentences = [
        "Each entity fails at random, with its own probability, and the cascade follows.",
        *describe(estimate).sentences,
    ]
    return Section(*heading, sentences, chart if len(tail) > 1 else None, listing if rows else None)
