"""The page's own cascade against the library's, and what a reader does with it."""

import dataclasses
import itertools
import json
import random

import pytest

import knockon
from benchmarks.browser import PAINTED
from knockon import ModelBuilder
from knockon.views.report.payload import model_payload, script_json
from tests.strategies import WEIGHTS, random_model, random_network
from tests.timed_oracle import with_waits
from tests.views.test_report_page import find, saved, spot_of
from tests.views.test_report_scenarios import TOWN

CASCADES = """(text) => JSON.stringify(JSON.parse(text).map(([data, picks]) => {
    const cascade = new knockon.Cascade(new knockon.Model(data), picks);
    const names = (entities) => entities.map((entity) => data.names[entity]);
    const why = cascade.failed.map((entity) => cascade.chain(entity).map((member) => {
        const { reason, because, wait } = cascade.cause(member);
        const hours = [cascade.hours[cascade.step[member]], cascade.ranOut.get(wait) ?? null];
        return [data.names[member], reason, names(because), ...hours];
    }));
    return [cascade.steps.map(names), cascade.impact, why];
}))"""
# For each chart, the left, right and height on its canvas of each level text that it draws.
CHART_TEXTS = f"""async () => {{
    const drawn = new Map();
    const pen = CanvasRenderingContext2D.prototype;
    const fillText = pen.fillText;
    pen.fillText = function (text, x, y) {{
        const {{ b, e, f }} = this.getTransform();
        const box = [e + x, e + x + this.measureText(text).width, f + y];
        if (!b) drawn.set(this, {{ ...drawn.get(this), [box]: box }});
        fillText.call(this, text, x, y);
    }};
    for (const view of knockon.views.slice(1)) view.request_repaint();
    await ({PAINTED})();
    return [...drawn.values()].map(Object.values);
}}"""


def with_format2_flags(model, rng):
    builder = ModelBuilder()
    for entity in model.entities():
        flags = ("standby" if entity.ends else "node", "shielded")
        builder.add_entity(dataclasses.replace(entity, **{f: rng.random() < 0.15 for f in flags}))
    return builder.build()


def with_shields(model, names):
    builder = ModelBuilder()
    for entity in model.entities():
        is_shielded = entity.shielded or entity.name in names
        builder.add_entity(dataclasses.replace(entity, shielded=is_shielded))
    return builder.build()


def random_case(rng, number):
    """What the page is given, and what the library makes of it."""
    options = {"weights": rng.choice(WEIGHTS), "protection": number % 3 == 0}
    if number % 5 == 0:
        model = random_network(rng, rng.randint(3, 12), **options)
    else:
        model = random_model(rng, rng.randint(1, 30), links=number % 2 == 0, **options)
    model = with_format2_flags(model, rng) if number % 4 < 2 else model
    model = with_waits(model, rng, (1 / 3, 1, 2, 3)) if number % 7 < 4 else model
    within = rng.choice([None, None, 0, 1, 2, 3.5])
    picks = {
        measure: rng.sample(range(len(model)), min(len(model), rng.randint(0, most)))
        for measure, most in [("fail", 4), ("harden", 2), ("backup", 2), ("shield", 2)]
    }
    fail, harden, backup, shield = ([model.names[v] for v in chosen] for chosen in picks.values())
    protected = with_shields(model, shield).harden(harden).harden(backup, backups_only=True)
    result = knockon.cascade(protected, fail, within=within)
    why = [
        [[c.entity, c.reason, list(c.because), c.hour, c.ran_out] for c in result.why(name)]
        for name in result.failed
    ]
    expected = [list(map(list, result.steps)), pytest.approx(result.impact), why]
    return [model_payload(model, within), picks], expected


def test_steps_hours_and_causes_equal_the_librarys_on_random_models(visit):
    page, rng = visit(knockon.parse("a <- b"), k=1), random.Random(0)
    cases, expected = zip(*(random_case(rng, number) for number in range(420)), strict=True)
    found = json.loads(page.evaluate(CASCADES, script_json(cases)))
    for number, answer in enumerate(expected):
        assert found[number] == answer, number
    assert sum(len(steps) > 3 for steps, _, _ in expected) > 50
    waits = [chain[0][1] for _, _, why in expected for chain in why if chain[0][-1]]
    assert min(waits.count("equation"), waits.count("supply")) > 20


def test_a_what_if_runs_in_hours_and_is_compared_with_its_baseline(visit, tmp_path):
    model = knockon.parse(TOWN)
    page = visit(model, fail=["b"], budget=2, measures="backup")
    assert page.inner_text("#time") == "14 h of 14 h: 650 customers cut off"
    page.locator("#slider").fill("13")
    assert page.inner_text("#time") == "2 h of 14 h: 200 customers cut off"
    knockon.cascade(model, ["b"]).to_csv(tmp_path / "cascade.csv")
    assert saved(page, "#save-cascade") == (tmp_path / "cascade.csv").read_bytes()

    find(page, "taps")
    assert "and the store in tank ran out at 14 h" in page.inner_text("#why")
    assert "pump lost east, and its reserve ran out at 2 h" in page.inner_text("#why")
    find(page, "pump")
    page.click("button:text-is('Fail it')")
    assert "No change in impact from the given failures" in page.inner_text("#change")
    assert "Fail sooner (3): taps" in page.inner_text("#change")
    find(page, "a")
    assert page.inner_text("#alone") == "Its failure alone cuts off 300 customers at 1 entity: west"
    page.click("button:text-is('Fail it')")
    assert "Up 300 customers from the given failures" in page.inner_text("#change")
    page.click("button:text-is('Shield it')")
    assert page.inner_text("#outcome") == "650 customers cut off"

    page.click("#presets >> text=Protected")
    assert "Down 650 customers from the given failures" in page.inner_text("#change")


def test_needs_are_drawn_as_gates_and_the_heavy_lie_on_top_with_their_names(visit):
    buses = "\n".join(f"bus{n} {{lon={n % 20}e-3, lat={n // 20}e-3}} <- grid" for n in range(400))
    model = knockon.parse(f"""
        ward {{weight=90, lon=0.01, lat=0.01, label=Infirmary}} <- (bus210 + diesel)@4h well
        {buses}
        well {{plane_x=0, plane_y=0}}
        diesel {{plane_x=5, plane_y=9}}
    """)
    page = visit(model, fail=["grid"])
    sources = "knockon.explorer.stage.sources"
    assert "Infirmary" in page.evaluate(f"{sources}.labels.data.text")
    (heavy,) = page.evaluate(f"[...{sources}.heavy.data.size]")
    assert heavy > 2 * page.evaluate(f"{sources}.failed.data.size[200]")
    assert spot_of(page, model, "well")[0] > spot_of(page, model, "bus399")[0]

    page.mouse.click(*spot_of(page, model, "bus210"))
    assert page.inner_text("#inspector h3") == "ward"
    assert page.locator("#gates .symbol").all_inner_texts() == ["AND", "lasts 4 h", "OR"]
    assert page.locator("#gates .false").count() == 0
    find(page, "diesel")
    page.click("button:text-is('Fail it')")
    find(page, "ward")
    assert page.locator("#gates .false").count() == 3


def test_on_a_phone_the_map_and_the_what_if_are_seen_together(visit):
    model = knockon.parse(TOWN.replace("weight=300", "weight=3e8").replace("=10h", "=90000h"))
    page = visit(model, fail=["grid"], k=2, budget=9)
    page.set_viewport_size({"width": 360, "height": 640})
    page.evaluate(PAINTED)
    page.mouse.click(*spot_of(page, model, "east"))
    page.click("button:text-is('Give it a backup')")
    boxes = [page.locator(part).bounding_box() for part in ("#presets", "#frame", "#dock")]
    assert boxes[-1]["y"] + boxes[-1]["height"] - boxes[0]["y"] <= 640
    assert "Down 650 customers" in page.inner_text("#dock")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    charts = page.evaluate(CHART_TEXTS)
    assert len(charts) == 2 and all(len(texts) > 5 for texts in charts)
    for texts in charts:
        for (left, right, level), (start, end, other) in itertools.combinations(texts, 2):
            assert right < start or end < left or abs(level - other) >= 12
