"""The known optima of the outside data sets, from the unchanged files."""

import csv
import functools
import math

import pytest

import knockon
from benchmarks.instances import KNOWN_IMPACTS
from tests.oracle import Oracle


@pytest.fixture(scope="module")
def model_named(data, examples):
    @functools.cache
    def load(name):
        if name == "shelby-county":
            return knockon.build(examples / "shelby-county.toml", data=data / name)
        return knockon.read(data / name)

    return load


def known_impacts(data):
    """The rows of the folder's answers.csv, or else the benchmarks', for the models that it has."""
    file = data / "answers.csv" if (data / "answers.csv").is_file() else KNOWN_IMPACTS
    rows = csv.DictReader(file.read_text().splitlines())
    return [row for row in rows if (data / row["model"]).exists()]


@pytest.mark.parametrize("prefix", ["iim-authors/Data", "iim-authors/case", "generated", "shelby"])
def test_every_proved_row_is_proved_with_its_impact(data, model_named, prefix):
    rows = [row for row in known_impacts(data) if row["model"].startswith(prefix)]
    rows = [row for row in rows if row["standing"].startswith("proved")]
    if not rows:
        pytest.skip(f"KNOCKON_DATA has no {prefix} models (see docs/data.md)")
    expected, found = {}, {}
    for row in rows:
        model, k = model_named(row["model"]), int(row["k"])
        result = knockon.worst(model, k, time_limit=math.inf, threads=1)
        assert len(result.initial) <= k
        assert Oracle(model).impact(result.initial) == result.impact
        expected[row["model"], k] = ("optimal", float(row["impact"]), float(row["impact"]))
        found[row["model"], k] = (result.status, result.impact, result.bound)
    assert found == expected


def test_shelby_county_is_whole_and_stands_when_intact(model_named):
    model = model_named("shelby-county")
    assert len(model) == 384
    assert knockon.cascade(model, []).failed == ()


def test_the_five_regions_give_the_papers_figure_three(model_named):
    regions = [model_named(f"iim-authors/Dataset{number}.txt") for number in range(1, 6)]
    curves = knockon.curve(regions, time_limit=math.inf, threads=1).models
    assert [curve.threshold_k for curve in curves] == [6, 13, 8, 10, 9]
    assert [curve.total_k for curve in curves] == [28, 26, 28, 32, 29]
    assert [point.impact for point in curves[0].points] == [0, 4, 9, 15, 21, 24, *range(26, 49)]
