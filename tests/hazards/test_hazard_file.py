import random
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import lognorm

import knockon
from knockon.hazards.exposure import exposure_of
from knockon.hazards.hazard_file import read_hazard
from tests.builders.recipes.test_fuzz import VALUES
from tests.hazards.rasters import geotiff, hazard_file


def problems_of(file):
    with pytest.raises(knockon.InputError) as caught:
        read_hazard(file)
    return caught.value.problems


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_events_are_sorted_and_named_and_maps_lie_beside_the_file(encoding):
    file = hazard_file({100: "maps\\ö.tif", 2.5: "b.tif\nname = 'Frühling'"}, "threshold = 1")
    Path("in").mkdir()
    Path("in/h.toml").write_text(Path(file).read_text("utf-8"), encoding, newline="\r\n")
    assert [
        (e.name, e.return_period, e.map.source.path) for e in read_hazard("in/h.toml").events
    ] == [
        ("Frühling", 2.5, Path("in/b.tif")),
        ("100-year", 100, Path("in/maps/ö.tif")),
    ]


@pytest.mark.parametrize(
    ("curve", "intensities", "chances"),
    [
        ("threshold = 0.7", [0, 0.699, np.float32(0.7), 9], [0, 0, 1, 1]),
        ("points = [[1, 0.2], [3, 0.6]]", [0.9, 1, 2, 3, 9], [0, 0.2, 0.4, 0.6, 0.6]),
        ("median = 2\nbeta = 0.4", [-1, 0, 2, 3], [0, 0, 0.5, lognorm.cdf(3, 0.4, scale=2)]),
    ],
)
def test_curves(curve, intensities, chances):
    (fragility,) = read_hazard(hazard_file({None: "a.tif"}, curve)).fragilities
    assert fragility.curve.chance_at(np.array(intensities, float)) == pytest.approx(chances)


@pytest.mark.parametrize(
    ("events", "curve", "line", "words"),
    [
        ({0.01: "a"}, "threshold = 1", 4, "for a chance of 0.01 a year, write 100"),
        ({10: "a", None: "b"}, "threshold = 1", 5, "lacks the key 'return_period'"),
        ({10: "a", "10.0": "b"}, "threshold = 1", 7, "two events have the return period 10"),
        ({1: "a\nname='x'", 2: "b\nname='x'"}, "threshold = 1", 8, "two events are named"),
        ({None: "a\nreturn_periods = 5"}, "threshold = 1", 4, "Did you mean 'return_period'"),
        ({None: "a\ncolumn='d'\nintensity=1"}, "threshold = 1", 5, "both column and intensity"),
        ({None: "a\nband = 0"}, "threshold = 1", 4, "at least 1"),
        ({None: "a"}, "only = 'pump'", 4, "has no curve"),
        ({None: "a"}, "threshold = '0.5 m'", 5, "without quotes or a unit"),
        ({None: "a"}, "threshold = nan", 5, "a number"),
        ({None: "a"}, "threshold = 1\nmedian = 1", 4, "has threshold and median"),
        ({None: "a"}, "median = 1", 4, "lacks the key 'beta'"),
        ({None: "a"}, "median = 1\nbeta = 0", 6, "above 0"),
        ({None: "a"}, "points = [1, 0.5]", 5, "pairs"),
        ({None: "a"}, "points = [[1, 40]]", 5, "0.4 for 40%"),
        ({None: "a"}, "points = [[2, 0], [1, 1]]", 5, "intensities that rise"),
        ({None: "a"}, "points = [[1, 1], [2, 0]]", 5, "never fall"),
    ],
)
def test_a_mistake_is_told_with_its_line(events, curve, line, words):
    (problem,) = problems_of(hazard_file(events, curve))
    assert (problem.line, words in str(problem)) == (line, True), problem


def test_all_problems_come_at_once():
    file = hazard_file({0: "a\nbands = 1", 5: "b"}, "beta = 1")
    assert [problem.line for problem in problems_of(file)] == [2, 4, 8]
    assert len(problems_of(hazard_file({}))) == 2


def test_a_newer_version_and_a_map_are_told_apart():
    Path("new.toml").write_text("version = 2")
    assert "newer knockon" in str(problems_of("new.toml")[0])
    assert 'map = "a.tif"' in str(problems_of(geotiff("a.tif", [[1]]))[0])


def test_a_damaged_hazard_file_gives_chances_or_a_message():
    model, chance = knockon.parse("a {kind=pump, lon=0.5, lat=9.5}\nb <- a"), random.Random(0)
    events = {10: geotiff("a.tif", [[1]]), 100: geotiff("b.tif", [[2]])}
    curves = "only = 'pump'\nmedian = 1\nbeta = 1", "points = [[0, 0], [1, 1]]", "threshold = 1"
    whole = Path(hazard_file(events, *curves)).read_text().splitlines()
    keys = ["name", "band", "no_data", "column", "intensity", "crs", "swap_xy", "except", "events"]
    values, read = [*VALUES, "[[1e-320, 0], [2e-320, 1]]", "1e99", '"a.tif"', '"pump"'], 0
    for _ in range(300):
        lines, at, way = list(whole), chance.randrange(len(whole)), chance.random()
        if way < 0.15:
            del lines[at : at + chance.choice([1, 3])]
        elif way < 0.6:
            lines[at] = f"{lines[at].partition(' =')[0]} = {chance.choice(values)}"
        else:
            lines.insert(at, f"{chance.choice(keys)} = {chance.choice(values)}")
        Path("hazard.toml").write_text("\n".join(lines))
        try:
            chances = exposure_of(model, "hazard.toml").chances
        except knockon.InputError as error:
            assert all(problem.remedy for problem in error.problems), lines
        else:
            assert ((chances >= 0) & (chances <= 1)).all(), lines
            read += 1
    assert read > 10
