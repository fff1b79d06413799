"""Putting the page together: the template, the styles, the scripts and their data."""

import base64
import dataclasses
import hashlib
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import Any

import knockon
from knockon.analyses.study.analyst import Study
from knockon.analyses.study.options import Options
from knockon.errors import require
from knockon.formats.common.name_syntax import join_names
from knockon.model.durations import duration_words
from knockon.model.model import Model, numbers_of
from knockon.results import Cell, Table, cell_text
from knockon.views.report.amounts import rounded, share_text
from knockon.views.report.assumptions import assumptions_of
from knockon.views.report.excerpt import MOST_ENTITIES, MOST_MENTIONS, Excerpt, excerpt_of
from knockon.views.report.finding import finding_of
from knockon.views.report.parts import Scenario, Section
from knockon.views.report.payload import has_map, model_payload, script_json
from knockon.views.report.presentation import Underlay
from knockon.views.report.recommendation import recommendation_of
from knockon.views.report.sections import presets_of, sections_of
from knockon.views.terminal import safe

_STYLES = "page sections explorer panel gates phone print"
# The scripts share one scope, in this order: a page on disk cannot import modules.
_SCRIPTS = (
    "text model supply clock cascade marks phases weights shapes inset map_layout diagram_layout "
    "viewport glyphs lines stage pointer gates effects inspector search csv explorer charts main"
)
_SHOWN_WARNINGS = 10


def page_of(
    model: Model,
    study: Study,
    options: Options,
    title: str | None,
    underlay: Underlay,
    facts: Sequence[tuple[str, str]],
) -> str:
    """The whole HTML document. ``facts`` say what went in."""
    advice = recommendation_of(model, study, options)
    sections = sections_of(model, study, options)
    every_section = [advice, *sections] if advice else sections
    scenarios = presets_of(study, options)
    for listing in filter(None, (section.listing for section in sections)):
        scenarios += [s for s in listing.scenarios if s and s not in scenarios]
    finding = finding_of(model, study, options)
    named = [*_named(scenarios, every_section), *finding.heaviest]
    excerpt = excerpt_of(model, study.shown.failed, named)
    shown = excerpt.model
    scenarios[1:] = [s for s in scenarios[1:] if all(name in shown for name in s.names)]
    data = _data(excerpt, scenarios, every_section, options.within) | {
        "backdrop": underlay.backdrop and vars(underlay.backdrop),
        "outlines": list(map(vars, underlay.outlines)),
    }

    markup = require("markupsafe", "report").Markup
    bokeh, script = _bokeh_script(), _assets(_SCRIPTS, "js")
    warnings = [*model.warnings, *study.warnings, *study.notices]
    warnings += [*underlay.notices, *model.notices]
    if len(warnings) > _SHOWN_WARNINGS:
        warnings[_SHOWN_WARNINGS:] = [f"and {len(warnings) - _SHOWN_WARNINGS:,} more"]
    page: str = _template().render(
        name=model.name,
        title=title,
        version=knockon.__version__,
        finding=finding,
        advice=advice,
        initial=() if options.subject == "hazard" else study.shown.steps[0],
        page_model=shown,
        label_of=lambda name: model[name].label if name in model else None,
        is_timed=model.arrays.is_timed(),
        number_of=lambda name: numbers_of(shown, name).item(),
        has_map=data["hasMap"],
        excerpt_notice=_excerpt_notice(model, excerpt),
        scenarios=scenarios,
        sections=sections,
        facts=facts,
        warnings=warnings,
        assumptions=assumptions_of(model, options),
        policy=_policy(bokeh, script),
        style=markup(_assets(_STYLES, "css")),
        bokeh=markup(bokeh),
        script=markup(script),
        data=markup(script_json(data)),
    )
    return page


def _template() -> Any:
    jinja2 = require("jinja2", "report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        spelt_out=safe, cell=_cell_text, share=share_text, hours=duration_words
    )
    environment.tests["names"] = lambda cell: isinstance(cell, tuple)
    return environment.from_string(_assets("page", "html"))


def _cell_text(cell: Cell) -> str:
    return cell_text(rounded(cell) if isinstance(cell, float) else cell)


def _assets(names: str, suffix: str) -> str:
    folder = files(__package__) / "assets"
    return "\n".join((folder / f"{name}.{suffix}").read_text("utf-8") for name in names.split())


def _bokeh_script() -> str:
    folder = files(require("bokeh", "report")) / "server" / "static" / "js"
    return "\n".join(
        (folder / f"{name}.min.js").read_text("utf-8") for name in ("bokeh", "bokeh-api")
    )


def _policy(*scripts: str) -> str:
    """Forbids every request, and every script but these. Bokeh needs inline styles and icons."""
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:; "
        "base-uri 'none'; form-action 'none'"
    )


def _named(scenarios: Sequence[Scenario], sections: Sequence[Section]) -> Iterator[str]:
    """The entities that the page offers to show."""
    for scenario in scenarios:
        yield from scenario.names
    for table in (section.listing.table for section in sections if section.listing):
        if table.columns[0] == "entity":
            yield from (str(row[0]) for row in table.rows[: table.shown])


def _excerpt_notice(model: Model, excerpt: Excerpt) -> str:
    if not excerpt.is_part:
        return ""
    share = "the whole" if excerpt.is_complete else "only some of the"
    return (
        f"A page holds at most {MOST_ENTITIES:,} entities, and {MOST_MENTIONS:,} names in "
        f"equations. This one shows {len(excerpt.model):,} of the model's {len(model):,} entities: "
        f"{share} cascade, and what is next to it. "
        "The finding and the tables are for the whole model. A what-if takes everything off the "
        "page to keep working, so it gives the least that fails; knockon cascade gives it all."
    )


def _data(
    excerpt: Excerpt,
    scenarios: Sequence[Scenario],
    sections: Sequence[Section],
    within: float | None,
) -> dict[str, Any]:
    model = excerpt.model

    def numbers(names: Sequence[str]) -> list[int]:
        return [int(v) for v in numbers_of(model, [name for name in names if name in model])]

    return {
        "model": model_payload(model, within) | {"rim": numbers(excerpt.rim)},
        "isPart": excerpt.is_part,
        "hasMap": has_map(model),
        "scenarios": [
            {"title": s.title, "outline": s.outline, "isCompared": s.is_compared}
            | {key: numbers(getattr(s, key)) for key in ("fail", "harden", "backup", "shield")}
            for s in scenarios
        ],
        "charts": {s.id: dataclasses.asdict(s.chart) for s in sections if s.chart},
        "tables": {s.id: _csv(s.listing.table) for s in sections if s.listing},
    }


def _csv(table: Table) -> dict[str, Any]:
    rows = [[join_names(c) if isinstance(c, tuple) else c for c in row] for row in table.rows]
    return {"columns": table.columns, "rows": rows}
