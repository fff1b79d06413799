"""Every rule, cut and search against brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.analyses.run import task_of
from knockon.engine import compiled
from knockon.model.model import names_of
from knockon.runtime.stop import Stop
from knockon.solvers import presolve
from knockon.solvers.task import Incumbent
from knockon.solvers.worst_case import branch_and_cut, enumeration, schedule, solver
from knockon.solvers.worst_case.anneal import Annealer
from knockon.solvers.worst_case.branch_and_cut import Formulation
from knockon.solvers.worst_case.enumeration import Enumeration
from knockon.solvers.worst_case.solver import Settings, Solver
from tests.oracle import Oracle
from tests.strategies import budgets, models

ALONE = [(rule,) for rule in presolve.RULES]
ALL_BUT_ONE = [tuple(r for r in presolve.RULES if r != rule) for rule in presolve.RULES]


@pytest.fixture(autouse=True)
def small_models_take_the_paths_of_large_ones(monkeypatch):
    monkeypatch.setattr(branch_and_cut, "FEWEST_DROPPED", 1)
    monkeypatch.setattr(presolve, "FEWEST_MINOR", 1)


def assert_proved(incumbent, model, k, only=None):
    oracle, initial = Oracle(model), names_of(model, incumbent.nodes)
    assert incumbent.settled
    assert incumbent.impact == pytest.approx(oracle.worst(k, only), rel=1e-9, abs=0)
    assert incumbent.impact == oracle.impact(initial) == incumbent.bound
    assert oracle.cost(initial) <= k * (1 + 1e-9)


@pytest.mark.parametrize("rules", [(), presolve.RULES, *ALONE, *ALL_BUT_ONE], ids="+".join)
@given(models(), budgets, st.sampled_from([None, None, "a"]))
def test_branch_and_cut_with_each_rule_on_and_off(rules, model, k, only):
    incumbent = Incumbent(task_of(model, k, only), Stop())
    Solver(Settings(rules=rules, enumerates=False)).solve(incumbent)
    assert_proved(incumbent, model, k, only)


@given(models(16), st.sampled_from([2, 3]), st.booleans(), st.sampled_from([1, 2]))
def test_larger_models(model, k, enumerates, threads):
    k = min(k, 3 * model.arrays.cost.min())
    incumbent = Incumbent(task_of(model, k), Stop())
    Solver(Settings(enumerates=enumerates, threads=threads)).solve(incumbent)
    assert_proved(incumbent, model, k)


@given(models(), st.lists(budgets, min_size=3, max_size=3))
def test_one_solver_serves_several_budgets(model, ks):
    reused = Solver(Settings(enumerates=False), headroom=2)
    for k in ks:
        incumbent = Incumbent(task_of(model, k), Stop())
        reused.solve(incumbent)
        assert_proved(incumbent, model, k)


@pytest.mark.parametrize("worth_compiling", [0, float("inf")])
@given(models(10), budgets)
def test_enumeration_resumed_in_tiny_slices(worth_compiling, monkeypatch, model, k):
    monkeypatch.setattr(compiled, "WORTH_COMPILING", worth_compiling)
    monkeypatch.setattr(solver, "_TRIVIAL_EFFORT", float("inf"))
    monkeypatch.setattr(enumeration, "_CALL_WORK", 50)  # and so in many parts
    advance = Enumeration.advance

    def in_slices(self, work):
        while not self._incumbent.settled:
            advance(self, 5)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Enumeration, "advance", in_slices)
        incumbent = Incumbent(task_of(model, k), Stop())
        Solver(Settings(rules=())).solve(incumbent)
    assert_proved(incumbent, model, k)


@given(models(10), budgets)
def test_the_bound_is_valid_whenever_the_proof_is_cut_short(model, k):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "SLICE", 1)
        incumbent = Incumbent(task_of(model, k), Stop())
        Solver(Settings(enumerates=False)).solve(incumbent, work_seconds=2e-6)
    assert incumbent.impact <= Oracle(model).worst(k) <= incumbent.bound * (1 + 1e-9)


@given(models(12, links=False), st.sampled_from([2, 3]))
def test_annealing_takes_the_same_walk_compiled_or_not(model, k):
    task, walks = task_of(model, k), []
    for worth_compiling in (float("inf"), 0) if len(task.candidates) else ():
        with pytest.MonkeyPatch.context() as patch:
            if worth_compiling:
                patch.setattr(compiled, "_compiled", {})
            patch.setattr(compiled, "WORTH_COMPILING", worth_compiling)
            annealer = Annealer(incumbent := Incumbent(task, Stop()), seed=3)
            annealer.advance(2000, planned=1)
        walks.append((annealer.work, incumbent.nodes.tolist()))
    assert walks[:1] == walks[1:]


def test_a_loop_that_nothing_can_break_is_cut_at_once():
    model = knockon.parse("a {cost=inf} <- b\nb {cost=inf} <- a\nspare")
    formulation = Formulation(task_of(model, 1))
    cuts = formulation.cuts.violated_by(np.ones(formulation.layout.count))
    assert sorted(cuts.column) == sorted(formulation.layout.failed[:2])
    assert (cuts.value.tolist(), cuts.upper.tolist()) == ([1, 1], [0, 0])
