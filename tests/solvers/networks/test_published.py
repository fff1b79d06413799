"""The known optima of the published supply networks, and of their couplings."""

import csv
import functools
import math

import pytest

import knockon
from knockon.analyses.run import task_of
from knockon.runtime.stop import Stop
from knockon.solvers.task import Incumbent
from knockon.solvers.worst_case.solver import Settings, Solver
from tests.oracle import Oracle

# The folder's table gives 8,121 for the first, and has no row for the second.
CORRECTED = {("city", 5): 8123, ("region", 5): 8426}


@pytest.fixture(scope="module")
def network(data):
    if not (data / "networks").is_dir():
        pytest.skip("KNOCKON_DATA has no networks (see docs/data.md)")
    return functools.cache(lambda name: knockon.read(data / "networks" / f"{name}.iim"))


def test_every_known_optimum_is_proved(data, network):
    rows = csv.DictReader((data / "networks" / "answers.csv").read_text().splitlines())
    expected = {(row["model"], int(row["k"])): float(row["impact"]) for row in rows} | CORRECTED
    found = {
        (name, k): knockon.worst(network(name), k, time_limit=math.inf, threads=1)
        for name, k in expected
    }
    assert {case: result.bound for case, result in found.items()} == expected
    assert {result.status for result in found.values()} == {"optimal"}
    for (name, k), impact in CORRECTED.items():
        assert Oracle(network(name)).impact(found[name, k].initial) == impact


def test_a_search_cut_short_is_no_worse_than_a_smaller_budget_gives(network):
    incumbent = Incumbent(task_of(network("Net6"), 14), Stop())
    Solver(Settings()).solve(incumbent, work_seconds=0.3)
    assert incumbent.impact >= knockon.worst(network("Net6"), 8, time_limit=math.inf).impact
