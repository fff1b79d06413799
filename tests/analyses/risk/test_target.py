import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from benchmarks.rare_models import lattice
from knockon.errors import InputError
from knockon.results import describe
from knockon.runtime.stop import Stopped
from knockon.solvers.rare import sampling, solver
from knockon.solvers.rare.seeds import Seeds
from tests.oracle import subsets
from tests.timed_oracle import TimedOracle, timed_models, times

PUMP = "pump {shielded} <- grid + diesel"


def chance_of(text, target, **options):
    model = knockon.parse(text) if isinstance(text, str) else text
    return knockon.risk(model, target=target, **{"probability": 1e-6, "samples": 10} | options)


def said(result):
    return " ".join(describe(result).sentences)


@pytest.fixture
def meshed(monkeypatch):
    """A network that is estimated, although it is small."""
    monkeypatch.setattr(solver, "solve_modules", lambda *_: None)
    return lattice(2, 3)


def test_the_command_gives_an_exact_chance_and_its_causes(cli, tmp_path):
    (path := tmp_path / "pump.iim").write_text(PUMP)
    command = "risk", path, "--target", "pump", "--probability", "1e-6", "--samples", 10
    found = cli(*command, "--json").json
    assert found["target_interval"] == [found["target_probability"]] * 2
    assert found["target_probability"] == pytest.approx(1e-12, abs=0)
    assert [sorted(cause["initial"]) for cause in found["target_causes"]] == [["diesel", "grid"]]
    assert "This is exact." in " ".join(cli(*command).out.split())


@pytest.mark.parametrize(
    ("attribute", "chance"),
    [("weight=1", 0.19), ("shielded", 0.1), ("backup", 0.1), ("hardened", 0), ("probability=1", 1)],
)
def test_protection(attribute, chance):
    result = chance_of(f"a {{{attribute}}} <- b", "a", probability=0.1)
    assert result.target_probability == pytest.approx(chance)
    assert ("cannot fail" in said(result)) == (chance == 0)
    assert ("certain to fail" in said(result)) == (chance == 1)


def test_a_standby_link_counts_only_when_it_is_used():
    text = "s {source, hardened}\nn {shielded}\nmain: s -- n\ntie: s -- n {standby}"
    assert chance_of(text, "n").target_probability == pytest.approx(1e-6, abs=0)
    assert chance_of(text, "n", use_standby=True).target_probability == pytest.approx(1e-12, abs=0)


@settings(max_examples=20)
@given(timed_models(), times, st.integers(0, 2**32))
def test_the_chance_by_an_hour_agrees_with_brute_force(model, hours, seed):
    oracle, target = TimedOracle(model, hours), random.Random(seed).choice(model.names)
    exposed = [e.name for e in model.entities() if not (e.hardened or e.shielded)]
    expected = math.fsum(
        0.25 ** len(chosen) * 0.75 ** (len(exposed) - len(chosen))
        for chosen in subsets(exposed)
        if target in oracle.failed(chosen)
    )
    result = chance_of(model, target, probability=0.25, within=hours)
    assert result.target_probability == pytest.approx(expected)


def test_a_misspelt_target_gets_a_suggestion():
    with pytest.raises(InputError, match="pump"):
        chance_of(PUMP, "pmup")


def test_an_estimate_says_so(meshed):
    result = chance_of(meshed, "end")
    assert (result.target_method, result.status) == ("estimated", "complete")
    assert "estimated from" in said(result)


def test_an_estimate_that_stays_wide_is_warned_of(meshed, monkeypatch):
    monkeypatch.setattr(sampling, "_PRECISIONS", (0.095,))
    monkeypatch.setattr(Seeds, "ceiling", lambda _: 1.0)
    assert not chance_of(meshed, "end").warnings
    monkeypatch.setattr(sampling, "_UNSEEN", 0.1)
    result = chance_of(meshed, "end")
    assert "end fails is not known to within 10%" in result.to_dict()["warnings"][0]


def test_the_exact_method_leaves_time_for_an_estimate(monkeypatch):
    def run_out(system, steps, stop):
        assert stop.remaining < 500
        raise Stopped

    monkeypatch.setattr(solver, "solve_modules", run_out)
    result = chance_of(lattice(2, 3), "end", time_limit=1000)
    assert (result.target_method, result.status) == ("estimated", "complete")


def test_the_table_of_entities_has_the_rare_chance_too():
    result = chance_of(PUMP, "pump")
    assert result.failure_probability["pump"] == pytest.approx(1e-12, abs=0)


def test_listed_scenarios_are_refused():
    with pytest.raises(InputError, match="a target is for random scenarios"):
        knockon.risk(knockon.parse(PUMP), target="pump", scenarios=[["grid"]])


def test_no_time_gives_sure_bounds():
    result = chance_of(PUMP, "pump", time_limit=0)
    assert (result.status, result.target_method) == ("time_limit", "bounded")
    assert result.target_interval == (0, 1)


def test_a_run_stopped_before_sampling_has_bounds_that_hold(meshed, monkeypatch):
    def interrupt(sampler, *_):
        sampler._stop.interrupt()
        raise Stopped

    estimate = chance_of(meshed, "end").target_probability
    monkeypatch.setattr(sampling.Sampler, "_run", interrupt)
    result = chance_of(meshed, "end")
    low, high = result.target_interval
    assert (result.status, result.target_method) == ("interrupted", "bounded")
    assert 0 < low <= estimate <= high < 1e-4
    assert said(result).startswith("Interrupted before")
