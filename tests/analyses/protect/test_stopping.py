"""Searches that are cut short. The clock counts its readings, so that no test is timed."""

import itertools
import threading
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.runtime.stop import Stopped
from knockon.solvers.hardening.budgeted import Budgeted
from knockon.solvers.hardening.threat import Trial
from tests.analyses.protect.test_measures import harm, mixes, plan_of, plans, priced, prices, seeds
from tests.analyses.protect.test_protect import fewer
from tests.strategies import models

STARS = "\n".join(f"leaf{hub}_{n} <- hub{hub}" for hub in range(1, 8) for n in range(hub))


def no_time(*_):
    raise Stopped


def counting_clock():
    readings, now = itertools.count(), [0]

    def read():
        if threading.current_thread() is not threading.main_thread():
            now[0] = next(readings)
        return now[0]

    return SimpleNamespace(perf_counter=read)


@fewer
@given(models(5), seeds, mixes, st.booleans())
def test_the_bounds_hold_wherever_it_stops_and_however_poor_its_first_searches(
    model, seed, mix, is_stopped
):
    model, search = priced(model, seed), Trial.search

    def poor_search(trial, stop, work_seconds, enough=float("inf")):
        if work_seconds > seed % 3:
            search(trial, stop, work_seconds, enough)
        else:
            trial.offer(trial.incumbent.task.candidates[:1])

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("knockon.runtime.stop.time", counting_clock())
        patch.setattr(Trial, "search", poor_search)
        limit = seed % 600 if is_stopped else float("inf")
        result = knockon.protect(model, k=2, budget=2, measures=mix, time_limit=limit, threads=1)
    best = min(harm(model, plan, k=2) for plan, _ in plans(prices(model, mix), 2))
    left, slack = harm(model, plan_of(result), k=2), 1 + 1e-9
    assert result.bound <= best * slack
    assert result.impact_after <= left * slack <= result.impact_after_bound * slack**2
    assert result.cost <= 2 * slack
    assert is_stopped or result.status == "optimal"
    assert left <= best * slack or result.status == "time_limit"


def test_a_plan_without_proof_is_at_least_the_obvious_one(monkeypatch):
    monkeypatch.setattr(Budgeted, "_grow_tree", no_time)
    result = knockon.protect(knockon.parse(STARS), k=2, budget=4, measures="shield")
    assert [name for name, _ in plan_of(result)] == ["hub4", "hub5", "hub6", "hub7"]
    assert (result.impact_after, result.impact_after_bound, result.status) == (7, 7, "time_limit")


def test_a_first_search_that_takes_all_the_time_still_gives_a_plan(monkeypatch):
    search = Trial.search

    def endless_search(trial, stop, *limits):
        search(trial, stop, *limits)
        raise Stopped

    monkeypatch.setattr(Trial, "search", endless_search)
    monkeypatch.setattr("knockon.analyses.protect.searches.Searches._finish", no_time)
    result = knockon.protect(knockon.parse(STARS), k=2, budget=4, measures="shield")
    assert [name for name, _ in plan_of(result)] == ["hub4", "hub5", "hub6", "hub7"]
    assert (result.impact_after, result.impact_after_bound, result.status) == (7, 15, "time_limit")
