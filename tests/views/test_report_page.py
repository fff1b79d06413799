"""The page, driven in a browser."""

from pathlib import Path

import pytest

import knockon
from benchmarks.browser import PAINTED
from knockon import ModelBuilder, all_of
from knockon.formats.sheets.csv_writer import write_csv
from knockon.results import describe
from knockon.views.report import excerpt

TOWN = """
[power]
plant {source, lon=10, lat=50, cost=2}
north {lon=10, lat=50.1, probability=0.1}
east {lon=10.2, lat=50.1, probability=0.05}
line1: plant -- north
line2: north -> east
[water]
pump {lon=10.1, lat=50.05} <- east cable + diesel
diesel <- north
clinic {lon=10.2, lat=50, weight=10, cost=5, label="Hôpital Nord"} <- 2 of (pump, east, well)
well {cost=inf}
spare
"""

ODD_NAMES = [
    "</script><script>alert(1)</script>",
    "<!--<script>",
    '<img src="x.png" onerror="alert(1)">',
    "\"quoted\" & 'single', too",
    "$$x^2$$",
    "\\[x\\] @name @{x} {{ 7 * 7 }}",
    "__proto__",
    "constructor",
    "מחלף צפון",
    "変電所 一",
    "=1+1",
    " @SUM(A1)",
    "'-2",
]


def steps_on(page):
    return page.evaluate(
        "knockon.explorer.cascade.steps.map((s) => s.map((e) => knockon.explorer.model.names[e]))"
    )


def steps_of(model, initial):
    return [list(step) for step in knockon.cascade(model, initial).steps]


def find(page, name):
    page.fill("#search", name)
    page.press("#search", "Enter")


def spot_of(page, model, name):
    left, top = page.evaluate("(e) => knockon.explorer.stage.pixelsOf(e)", model.names.index(name))
    page.evaluate("document.getElementById('frame').scrollIntoView({block: 'nearest'})")
    frame = page.locator("#frame").bounding_box()
    return frame["x"] + left, frame["y"] + top


def picture(page):
    page.evaluate(PAINTED)
    return page.locator("#frame").screenshot()


def saved(page, button):
    with page.expect_download() as download:
        page.click(button)
    return Path(download.value.path()).read_bytes()


def test_a_model_on_a_plane_gets_a_map_that_shows_its_standby_links(visit):
    model = knockon.parse("""
        grid {source, plane_x=0, plane_y=0}
        west {plane_x=-4000, plane_y=3000, weight=9}
        east {plane_x=4000, plane_y=3000}
        a: grid -- west
        b: grid -- east
        tie: west -- east {standby}
    """)
    page = visit(model, k=1, exclude="source")
    assert steps_on(page) == steps_of(model, knockon.worst(model, 1, exclude="source").initial)
    assert page.evaluate("knockon.explorer.mode") == "map"
    assert page.is_hidden("#scale")
    assert "Standby link" in page.inner_text("#step-legend")
    (west, _), (grid, _), (east, _) = (spot_of(page, model, n) for n in ("west", "grid", "east"))
    assert grid - west == pytest.approx(east - grid)
    assert grid > west
    page = visit(model, k=1, use_standby=True)
    assert "Standby link" not in page.inner_text("#step-legend")


def test_supply_is_rerouted_step_after_step(visit):
    """Sources fail one by one, so the ring's nodes must keep finding the next."""
    count = 40
    lines = ["clock0"]
    for n in range(count):
        lines += [
            f"clock{n + 1} <- clock{n}",
            f"source{n} {{source}} <- clock{n}",
            f"feed{n}: source{n} -> bus{n}",
            f"ring{n}: bus{n} -- bus{(n + 1) % count}" + f" <- clock{n * 7 % count}" * (n % 5 == 0),
        ]
    model = knockon.parse("\n".join(lines))
    page = visit(model, k=1)
    assert steps_on(page) == steps_of(model, ["clock0"])
    assert sum(any(name.startswith("bus") for name in step) for step in steps_on(page)) > 3


def test_slider_and_clicks_on_the_diagram(visit, examples):
    model = knockon.read(examples / "table1.iim")
    page = visit(model, k=1)
    assert page.inner_text("h1") == "1 failure takes down 7 of 7 entities."
    page.click("#presets >> text=Clear")
    find(page, "a1")
    page.click("button:text-is('Fail it')")
    assert steps_on(page) == steps_of(model, ["a1"])

    end = picture(page)
    page.press("#slider", "Home")
    assert page.inner_text("#time") == "Step 0 of 4: 1 failed"
    assert picture(page) != end
    page.press("#slider", "ArrowRight")
    assert page.inner_text("#time") == "Step 1 of 4: 2 failed"
    page.press("#slider", "ArrowRight")
    page.press("#slider", "ArrowRight")
    page.click("#play")
    page.wait_for_selector("#time >> text=Step 4 of 4: 7 failed")

    page.mouse.click(*spot_of(page, model, "a2"))
    assert page.inner_text("#inspector h3") == "a2"
    assert page.inner_text("#equation") == "Needs (b1 and b3) or b2"
    assert sorted(page.locator("#named button").all_inner_texts()) == ["b1", "b3"]
    assert page.locator("#why .cause").count() == len(knockon.cascade(model, ["a1"]).why("a2"))
    assert "a1 is an initial failure" in page.inner_text("#why")


def test_what_if_on_a_supply_network_by_keyboard(visit):
    model = knockon.parse(TOWN)
    page = visit(model, k=1, budget=1)
    page.press("#presets >> text=Clear", "Enter")
    find(page, "line1")
    page.press("button:text-is('Fail it')", "Enter")
    assert steps_on(page) == steps_of(model, ["line1"])
    assert page.inner_text("#outcome") == "6 entities fail: impact 15"

    find(page, "hopital")
    assert page.inner_text("#equation") == "Needs 2 of (pump, east, well)"
    assert "east was cut off from every source by the failure of line1" in page.inner_text("#why")

    find(page, "north")
    page.press("button:text-is('Harden it')", "Space")
    assert steps_on(page) == steps_of(model.harden(["north"]), ["line1"]) == [["line1"], ["east"]]
    page.keyboard.press("Space")  # the focus has stayed on the button
    assert steps_on(page) == steps_of(model, ["line1"])

    plan = knockon.protect(model, k=1, budget=1)
    page.click("#protection [data-scenario]")
    assert page.inner_text("#outcome").endswith(f"impact {plan.impact_after:g}")
    page.click("#ranking [data-scenario] >> nth=0")
    assert steps_on(page) == steps_of(model, [knockon.rank(model).entities[0].name])


def test_the_map_places_everything_and_moves(visit):
    model = knockon.parse(TOWN)
    page = visit(model, k=1)
    for name in model:
        page.mouse.click(*spot_of(page, model, name))
        assert page.inner_text("#inspector h3") == name

    def pixels_between_plant_and_north():
        return spot_of(page, model, "plant")[1] - spot_of(page, model, "north")[1]

    fitted = pixels_between_plant_and_north()
    kilometres = float(page.inner_text("#scale").removesuffix(" km"))
    per_pixel = kilometres / page.locator("#scale").bounding_box()["width"]
    assert fitted * per_pixel == pytest.approx(11.12, rel=0.01)

    page.press("#frame", "+")
    assert pixels_between_plant_and_north() == pytest.approx(1.6 * fitted)
    page.click("#zoom-fit")
    page.evaluate(PAINTED)
    left, top = spot_of(page, model, "pump")
    page.mouse.move(left, top)
    page.mouse.down()
    page.mouse.move(left + 80, top, steps=4)
    page.mouse.up()
    assert spot_of(page, model, "pump")[0] == pytest.approx(left + 80, abs=25)
    page.mouse.wheel(0, -100)
    page.evaluate(PAINTED)
    assert pixels_between_plant_and_north() > 1.1 * fitted
    left, _ = spot_of(page, model, "pump")
    page.keyboard.press("ArrowLeft")
    assert spot_of(page, model, "pump")[0] == pytest.approx(left + 70)

    before = picture(page)
    page.click("#layer-legend >> text=water")
    assert picture(page) != before
    page.click("#show-diagram")
    assert page.is_hidden("#scale")


def test_odd_names_stay_text(visit, tmp_path):
    builder = ModelBuilder()
    for number, name in enumerate(ODD_NAMES):
        needs = ODD_NAMES[number - 1] if number else None
        own = {"__proto__": name, name: name}
        builder.add(name, needs, layer=name, kind=name, label=name, probability=0.1, attributes=own)
    model = builder.build(ODD_NAMES[0])
    unit = f"{ODD_NAMES[4]} {ODD_NAMES[2]}"
    page = visit(model, k=1, budget=1, title=ODD_NAMES[0], unit=unit)
    assert page.title() == page.text_content("#title") == ODD_NAMES[0]
    assert unit in page.text_content("h1")
    assert unit in page.text_content("#outcome")
    for name in ODD_NAMES:
        find(page, name)
        assert page.text_content("#inspector h3") == name
        assert page.locator("#attributes dd").all_text_contents()[-1] == name
        page.mouse.move(*spot_of(page, model, name))
        assert page.text_content("#tip strong") == name
    assert page.locator("img").count() == 0
    assert page.locator("script").count() == 3

    table = describe(knockon.cascade(model, ODD_NAMES[:1])).csv
    write_csv(tmp_path / "cascade.csv", table.columns, table.rows)
    assert saved(page, "#save-cascade") == (tmp_path / "cascade.csv").read_bytes()
    assert b"\r\n'=1+1,'=1+1,3\r\n" in saved(page, "[data-csv=ranking]")


def test_narrow_and_printed_pages_fit(visit):
    page = visit(knockon.parse(TOWN.replace("clinic", "clinic" * 20)), k=1, budget=1)
    for button in page.locator("[data-csv]").all():
        name = button.get_attribute("data-csv")
        assert saved(page, f"[data-csv={name}]").count(b"\r\n") > 1
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="print")
    assert page.is_hidden("#search")
    assert page.is_visible("#explorer .still")
    assert page.evaluate("document.querySelector('#explorer .still').width") > 600
    page.emulate_media(media="screen")
    page.set_viewport_size({"width": 360, "height": 700})
    page.evaluate(PAINTED)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_large_model_shows_its_relevant_part(visit, monkeypatch):
    monkeypatch.setattr(excerpt, "MOST_ENTITIES", 60)
    builder = ModelBuilder()
    for number in range(100):
        builder.add(f"tower{number}", all_of(f"gen{number // 5}", f"line{number}"))
    model = builder.build()
    page = visit(model, k=1)
    assert "of the model's 220 entities: the whole cascade" in page.inner_text("#excerpt")
    assert page.inner_text("#outcome") == "At least 6 entities fail: impact at least 6"
    assert page.evaluate("knockon.explorer.model.count") <= 60
