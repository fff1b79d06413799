"""Nearest rules, against geodesics that pyproj measures one by one."""

from itertools import pairwise

import numpy as np
import pyproj
import pytest

import knockon
from knockon.builders.wiring.line_search import LineSearch
from knockon.geo.earth import Paths, nearest, points_of
from tests.builders.maps import equations, geojson, layers, recipe

EARTH = pyproj.Geod(ellps="WGS84")
CENTRES = {
    "Arizona": (-112, 33),
    "Svalbard": (16, 79),
    "the date line": (180, -17),
    "the South Pole": (0, -90),
}
everywhere = pytest.mark.parametrize("centre", CENTRES.values(), ids=CENTRES)


def scatter(chance, centre, count, km=60):
    lon, lat = (np.full(count, float(value)) for value in centre)
    bearing, metres = chance.uniform(0, 360, count), km * 1000 * np.sqrt(chance.random(count))
    return list(
        zip(*(part.tolist() for part in EARTH.fwd(lon, lat, bearing, metres)[:2]), strict=True)
    )


def named(prefix, places):
    return {f"{prefix}{number}": place for number, place in enumerate(places)}


def by_distance(place, others):
    return sorted(others, key=lambda name: EARTH.inv(*place, *others[name])[2])


@everywhere
def test_the_papers_rules_match_brute_force(centre):
    chance = np.random.default_rng(1)
    generators, towers, buildings = (named(p, scatter(chance, centre, 30)) for p in "gtb")
    expected = {}
    for name, place in generators.items():
        tower, building = by_distance(place, towers)[0], by_distance(place, buildings)[0]
        expected[name] = f"{tower} + {building} fiber_{building}_{name}"
    for name, place in (towers | buildings).items():
        two = by_distance(place, generators)[:2]
        expected[name] = " + ".join(f"{one} line_{one}_{name}" for one in two)

    model = knockon.build(**layers(generators=generators, towers=towers, buildings=buildings))

    assert equations(model) == expected
    assert len(model) == 90 + 30 + 2 * 60
    assert model.warnings == ()


@everywhere
def test_a_shared_line_has_the_least_summed_distance(centre):
    chance = np.random.default_rng(2)
    places = {prefix: named(prefix, scatter(chance, centre, 8, km=20)) for prefix in "gtb"}
    starts = scatter(chance, centre, 25, km=20)
    lines = named("l", [[start, *scatter(chance, start, 2, km=9)] for start in starts])
    dense = {
        name: np.array([p for a, b in pairwise(line) for p in (a, *EARTH.npts(*a, *b, 400), b)])
        for name, line in lines.items()
    }
    metres = {
        (name, line): EARTH.inv(*np.broadcast_to(place, points.shape).T, *points.T)[2].min()
        for group in places.values()
        for name, place in group.items()
        for line, points in dense.items()
    }

    files = layers(generators=places["g"], towers=places["t"], buildings=places["b"], lines=lines)
    model = knockon.build(**files)

    assert set(lines) <= set(model)
    for name in places["t"] | places["b"]:
        for generator, used in (term.parts for term in model[name].needs.parts):
            sums = {line: metres[generator, line] + metres[name, line] for line in lines}
            assert sums[used] <= min(sums.values()) + 25  # the spacing of the sampled points


@pytest.mark.parametrize("vertices", [2, 5, 200])
def test_the_line_index_finds_what_measuring_every_line_finds(vertices):
    chance = np.random.default_rng(vertices)
    count = 1200 // vertices
    walks = chance.uniform(0, 0.5, (count, 1, 2)) + chance.normal(
        0, 0.01, (count, vertices, 2)
    ).cumsum(1)
    feature = np.repeat(np.arange(count), vertices)
    paths = Paths.through(points_of(*walks.reshape(-1, 2).T), feature, feature)
    suppliers, ends = (points_of(*chance.uniform(0, 0.5, (2, n))) for n in (10, 200))
    supplier = chance.integers(10, size=200)

    def to_every_line(point):
        along, offset = paths.head - paths.tail, point - paths.tail
        share = np.clip((offset * along).sum(1) / (along * along).sum(1), 0, 1)
        least = np.full(count, np.inf)
        np.minimum.at(least, paths.feature, np.linalg.norm(offset - share[:, None] * along, axis=1))
        return least

    best = LineSearch(paths).best(suppliers, supplier, ends)
    for line, start, end in zip(best, suppliers[supplier], ends, strict=True):
        sums = to_every_line(start) + to_every_line(end)
        assert sums[line] <= sums.min() + 0.5  # straight, against over the ground


def test_a_degree_of_longitude_is_short_in_the_far_north():
    towers = {"east": (17.0, 79.0), "north": (16.0, 79.3)}  # 21 km and 33 km
    files = layers(generators={"g": (16.0, 79.0)}, towers=towers, buildings={"b": (16.0, 79.1)})
    assert equations(knockon.build(**files))["g"] == "east + b fiber_b_g"


def test_the_nearest_may_lie_across_the_date_line():
    towers = {"same_side": (179.5, -17.0), "across": (-179.95, -17.0)}
    files = layers(generators={"g": (179.95, -17.0)}, towers=towers, buildings={"b": (180, -17)})
    assert equations(knockon.build(**files))["g"] == "across + b fiber_b_g"


@pytest.mark.parametrize("km", [0.1, 30, 900])
def test_distances_are_true(km):
    lon, lat, _ = EARTH.fwd(20, 70, 40, km * 1000)
    here, there = (
        points_of(np.array([20.0]), np.array([70.0])),
        points_of(*np.array([[lon], [lat]])),
    )
    assert nearest(here, there, 1)[1].item() == pytest.approx(km * 1000, rel=1e-5)


def test_units_at_one_place_are_taken_in_the_files_order():
    generators = {"far": (11, 50), "u3": (10, 50), "u1": (10, 50), "u2": (10, 50)}
    model = knockon.build(**layers(generators=generators))
    assert equations(model)["t1"] == "u3 line_u3_t1 + u1 line_u1_t1"


def rule_model(rule):
    """Pumps on the equator, with wells 1.1, 2.2 and 11.1 km from the first."""
    geojson("pumps.geojson", {"p1": (0, 0), "p2": (0.5, 0), "p3": (0.6, 0)})
    geojson("wells.geojson", {"w1": (0.01, 0), "w2": (0.02, 0), "w3": (0.1, 0)})
    sets = '[assets.pumps]\nfile = "pumps.geojson"\n[assets.wells]\nfile = "wells.geojson"\n'
    return knockon.build(recipe(f'{sets}[[nearest]]\nentities = "pumps"\n{rule}'))


def test_a_distance_limit_drops_suppliers_and_says_who_is_left_short():
    model = rule_model('suppliers = "wells"\nk = 3\nwithin_km = 5')
    assert equations(model) == {"p1": "w1 + w2"}
    short, unmet = model.warnings
    assert "fewer than 3 wells within 5 km" in short and short.endswith("p1.")
    assert "no wells within 5 km" in unmet and "p2" in unmet and "p3" in unmet


def test_at_least_makes_a_threshold():
    model = rule_model('suppliers = "wells"\nk = 3\nat_least = 2')
    assert equations(model)["p1"] == "2 of (w1, w2, w3)"


def test_nothing_is_its_own_nearest_supplier():
    assert equations(rule_model('suppliers = "pumps"')) == {"p1": "p2", "p2": "p3", "p3": "p2"}


def test_k_may_exceed_the_suppliers_by_far():
    model = rule_model('suppliers = "wells"\nk = 1000000000')
    assert str(model["p2"].needs) == "w3 + w2 + w1"


@pytest.mark.parametrize(("second", "expected"), [("water", "w1 + p2"), ("spare", "w1 p2")])
def test_rules_of_one_need_are_alternatives_and_all_needs_are_required(second, expected):
    model = rule_model(
        'suppliers = "wells"\nneed = "Water"\n'
        f'[[nearest]]\nentities = "pumps"\nsuppliers = "pumps"\nneed = "{second}"'
    )
    assert equations(model)["p1"] == expected
