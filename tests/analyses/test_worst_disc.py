import dataclasses
import itertools
import json
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon import InputError, ModelBuilder
from tests.oracle import Oracle
from tests.strategies import models


def on_a_plane(model, rng):
    """Whole coordinates, so that many discs only just touch. Some entities have no position."""
    builder = ModelBuilder()

    def point():
        return rng.randint(0, 8), rng.randint(0, 8)

    for number, entity in enumerate(model.entities()):
        place = {}
        if entity.ends and rng.random() < 0.5:
            place = {"drawn_route": (point(), point(), point())}
        elif not entity.ends and (number == 0 or rng.random() < 0.85):
            place = dict(zip(("plane_x", "plane_y"), point(), strict=True))
        builder.add_entity(
            dataclasses.replace(entity, hardened=entity.hardened and number > 0, **place)
        )
    return builder.build()


def segments_of(model):
    """Each as its entity and two complex numbers."""
    points = {
        e.name: complex(e.plane_x, e.plane_y) for e in model.entities() if e.plane_x is not None
    }
    for entity in model.entities():
        line = [complex(*point) for point in entity.drawn_route or ()]
        line = line or [points.get(end) for end in entity.ends or [entity.name] * 2]
        if None not in line and not entity.hardened:
            yield from ((entity.name, a, b) for a, b in itertools.pairwise(line))


def touched(segments, centre, radius):
    def distance(a, b):
        along = 0 if a == b else min(max(((centre - a) / (b - a)).real, 0), 1)
        return abs(centre - a - along * (b - a))

    return frozenset(name for name, a, b in segments if distance(a, b) <= radius)


def candidate_centres(segments, radius):
    """The ends, and all crossings of the circles and lines that lie a radius from a segment."""
    ends = {end for _, a, b in segments for end in (a, b)}
    units = [(a, (b - a) / abs(b - a)) for _, a, b in segments if a != b]
    lines = [(a + side * radius * unit, unit) for a, unit in units for side in (1j, -1j)]

    def half_chord(distance):
        return math.sqrt(max(radius**2 - distance**2, 0))

    yield from ends
    for (a, b), side in itertools.product(itertools.combinations(ends, 2), (1j, -1j)):
        yield (a + b) / 2 + side * half_chord(abs(b - a) / 2) * (b - a) / abs(b - a)
    for (start, unit), end, side in itertools.product(lines, ends, (1, -1)):
        offset = (end - start) / unit
        yield start + unit * (offset.real + side * half_chord(offset.imag))
    for (a, u), (b, v) in itertools.combinations(lines, 2):
        if abs((u / v).imag) > 1e-9:
            yield a + u * ((b - a) / v).imag / (u / v).imag


@settings(max_examples=settings().max_examples // 2)
@given(models(), st.integers(0, 2**32), st.sampled_from([0.5, 1, 1.3, 2, 2.5, math.sqrt(2), 9]))
def test_the_worst_disc_matches_brute_force(tmp_path_factory, model, seed, radius):
    model = on_a_plane(model, random.Random(seed))
    oracle, segments = Oracle(model), list(segments_of(model))
    result = knockon.worst(model, radius=radius)
    centres = candidate_centres(segments, radius)
    contents = {touched(segments, centre, radius + 1e-9) for centre in centres}
    assert (result.status, result.bound) == ("optimal", result.impact)
    assert result.impact == pytest.approx(max(map(oracle.impact, contents)), rel=1e-9)
    held = touched(segments, complex(*result.centre), radius + result.tolerance)
    assert (set(result.initial), result.impact) == (held, oracle.impact(held))
    if seed % 4 == 0:
        assert in_its_own_map(model, result, tmp_path_factory.getbasetemp()) == held


@pytest.mark.parametrize(("radius", "count"), [(500, 4), (499.999, 2), (499.99999, None)])
def test_the_search_ends_between_long_parallel_lines(radius, count):
    lines = ["s {source, weight=0, plane_x=-9000, plane_y=0, hardened}"]
    for name, side in zip("abcd", (0, 0, 1, 1), strict=True):
        x, y = -600 * side, 800 * side
        lines.append(f'{name} {{drawn_route="{x} {y}, {x + 80_000} {y + 60_000}"}}')
    result = knockon.worst(knockon.parse("\n".join(lines)), radius=radius, time_limit=20)
    assert result.status == "optimal"
    assert result.impact == count or (count is None and result.impact in (2, 4))


@pytest.mark.parametrize(("lon", "lat"), [(10, 0), (-70, -55), (179.999, 60), (40, 89.995)])
def test_distances_on_the_earth_match_geodesics(lon, lat, tmp_path):
    geod, builder = pytest.importorskip("pyproj").Geod(ellps="WGS84"), ModelBuilder()
    for name, bearing in zip("abc", (10, 130, 250), strict=True):
        x, y, _ = geod.fwd(lon, lat, bearing, 2000)
        builder.add(name, lon=x, lat=y)
    model = builder.build()
    assert knockon.worst(model, radius="1.9999km").impact == 2
    result = knockon.worst(model, radius="2km")
    assert (result.impact, result.status) == (3, "optimal")
    assert geod.inv(lon, lat, *result.centre)[2] < 0.01
    result.to_map(tmp_path / "map.geojson")
    disc = json.loads((tmp_path / "map.geojson").read_text())["features"][-1]
    ring = np.array(disc["geometry"]["coordinates"][0])
    assert (disc["properties"]["kind"], ring[0].tolist()) == ("disc", ring[-1].tolist())
    distances = geod.inv(*np.broadcast_to(result.centre, (360, 2)).T, *ring[:360].T)[2]
    assert distances == pytest.approx(2000, abs=0.01)
    assert in_its_own_map(model, result, tmp_path) == {"a", "b", "c"}


def in_its_own_map(model, result, folder):
    pytest.importorskip("shapely")
    result.to_map(folder / "map.geojson")
    return set(
        knockon.cascade(model, knockon.failures(model, area=folder / "map.geojson")).steps[0]
    )


@pytest.mark.parametrize(
    ("lon", "lat", "radius"), [(10, 70, 50), (-179.999, -60, 400), (5, 45, 8e5)]
)
def test_the_mapped_disc_holds_a_route_that_it_only_just_touches(lon, lat, radius, tmp_path):
    geod, builder = pytest.importorskip("pyproj").Geod(ellps="WGS84"), ModelBuilder()
    for name, bearing in zip("abc", (0.5, 120.5, 240.5), strict=True):
        touch = geod.fwd(lon, lat, bearing, radius * (1 - 2e-5))
        ends = [geod.fwd(*touch[:2], touch[2] + side, 450)[:2] for side in (90, -90)]
        builder.add(name, drawn_route=(ends[0], touch[:2], ends[1]))
    result = knockon.worst(model := builder.build(), radius=radius)
    assert set(result.initial) == in_its_own_map(model, result, tmp_path) == {"a", "b", "c"}


@pytest.mark.parametrize("radius", [1e-9, 1, 1e9])
@pytest.mark.parametrize("place", ["plane_x=3, plane_y=4", "lon=180, lat=4", "lon=0, lat=90"])
def test_entities_at_one_point_fail_together(place, radius):
    model = knockon.parse(f"a {{{place}}}\nb {{{place}, source}}\nl: a -- b\nc")
    result = knockon.worst(model, radius=radius)
    assert (set(result.initial), result.status) == ({"a", "b", "l"}, "optimal")


BENT = """
s {source, lon=0, lat=0}
a {lon=0.2, lat=0, weight=5}
pipe: s -- a {drawn_route="0 0, 0.1 0.1, 0.2 0", kind=pipe}
mast {lon=0.1, lat=0.11, weight=3}
ghost <- mast
"""


def test_a_link_counts_along_its_route():
    result = knockon.worst(knockon.parse(BENT), radius="1km")
    assert (set(result.initial), result.impact) == ({"pipe", "mast"}, 10)
    assert result.notices == ("1 entity has no position, so can fail only by cascade: ghost.",)
    assert knockon.worst(knockon.parse(BENT), radius=1000, only="pipe").initial == ("pipe",)
    assert knockon.worst(knockon.parse(BENT), radius=1000, exclude=["pipe", "source"]).impact == 5
    assert knockon.worst(knockon.parse(BENT), radius="30000km").impact == 11


def test_a_stopped_search_keeps_a_valid_bound():
    result = knockon.worst(knockon.parse(BENT), radius="1km", time_limit=0)
    assert result.status == "time_limit"
    assert result.impact < 10 <= result.bound


def test_the_command_gives_the_centre_and_maps_the_disc(cli, tmp_path):
    pyogrio = pytest.importorskip("pyogrio")
    (file := tmp_path / "m.iim").write_text("a {plane_x=0, plane_y=0}\nb {plane_x=6, plane_y=8}")
    outcome = cli("worst", file, "--radius", "5m", "--json", "--map", tmp_path / "m.gpkg")
    assert (outcome.json["centre"], outcome.json["initial"]) == ([3, 4], ["a", "b"])
    assert "taken to be a metre" in outcome.err
    bounds = pyogrio.read_bounds(tmp_path / "m.gpkg", "areas")[1].ravel()
    assert bounds == pytest.approx([-2, -1, 8, 9], abs=1e-5)
    area = "--area", tmp_path / "m.gpkg", "--area-layer", "areas"
    replayed = cli("cascade", file, *area, "--json")
    assert replayed.json["steps"] == [["a", "b"]]
    assert "centre" not in cli("worst", file, "-k", 1, "--json").json


@pytest.mark.parametrize(
    ("text", "options", "messages"),
    [
        (BENT, {}, ["either -k or --radius"]),
        (BENT, {"k": 1, "radius": 5}, ["either -k or --radius"]),
        (BENT, {"radius": "-2km", "top": 2}, ["--top does not apply", "the radius is '-2km'"]),
        (BENT, {"radius": math.nan, "method": "search"}, ["--method search", "the radius is"]),
        ("a <- b", {"radius": "2"}, ["has a position", "has no unit"]),
        (BENT, {"radius": 5, "only": "ghost"}, ["nothing that may be an initial failure"]),
    ],
)
def test_bad_questions_are_refused(text, options, messages):
    with pytest.raises(InputError) as raised:
        knockon.worst(knockon.parse(text), **options)
    assert all(m in line for m, line in zip(messages, raised.value.lines(), strict=True))


def test_a_disc_counts_only_what_fails_in_time():
    model = knockon.parse("a {lon=0, lat=0}\nb {lon=1, lat=0, weight=2}\nc {weight=5} <- a@8h")
    assert knockon.worst(model, radius="1km", within="7h").initial == ("b",)
    assert knockon.worst(model, radius="1km", within="8h").initial == ("a",)
