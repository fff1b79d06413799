import importlib
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.baselines import BASELINES
from benchmarks.baselines.answer import Question
from knockon import parse
from knockon.builders.synthetic.random_models import random_model as two_layer_model
from knockon.model.model import names_of
from tests.oracle import Oracle
from tests.strategies import random_model

EXACT = ["time-indexed", "two-phase", "clingo"]
budgets = st.sampled_from([2, 1, 3, 0])


@st.composite
def models(draw, links=False):
    """The baselines take whole weights, and costs of 1."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    weights = rng.choice([(1,), (0, 1), (0, 1, 7, 5000)])
    size, protection = rng.randint(3, 8), rng.random() < 0.4
    return random_model(rng, size, links=links, weights=weights, protection=protection)


def answer_of(solver, model, k, time_limit=60):
    if solver in EXACT:
        pytest.importorskip("clingo")
    module, function = BASELINES[solver]
    solve = getattr(importlib.import_module(f"benchmarks.baselines.{module}"), function)
    return solve(Question(model, k, time_limit, threads=1))


@pytest.mark.parametrize("solver", EXACT)
@settings(max_examples=50)
@given(model=models(), k=budgets)
def test_an_exact_baseline_matches_brute_force(solver, model, k):
    answer, oracle = answer_of(solver, model, k), Oracle(model)
    initial = names_of(model, answer.initial)
    assert answer.status == "optimal"
    assert initial in set(oracle.choices(k))
    assert answer.impact == answer.bound == oracle.impact(initial) == oracle.worst(k)


@given(models(), budgets)
def test_the_first_phase_finds_the_longest_cascade(model, k):
    pytest.importorskip("clingo")
    from benchmarks.baselines.longest_cascade import longest_cascade

    oracle = Oracle(model)
    longest = max(len(oracle.steps(initial)) - 1 for initial in oracle.choices(k))
    assert longest_cascade(Question(model, k, 60, threads=1)) == longest


@pytest.mark.parametrize("solver", ["greedy", "degree"])
@settings(max_examples=50)
@given(model=models() | models(links=True), k=budgets)
def test_a_quick_rule_claims_what_its_choice_brings(solver, model, k):
    answer, oracle = answer_of(solver, model, k), Oracle(model)
    initial = names_of(model, answer.initial)
    assert initial in set(oracle.choices(k))
    assert (answer.status, answer.impact) == ("heuristic", oracle.impact(initial))
    if solver == "greedy" and k == 1:
        assert answer.impact == oracle.worst(1)


def test_degree_counts_direct_dependents_and_greedy_the_whole_cascade():
    model = parse("p <- hub\nq <- hub\nb <- a\nc <- b\nd <- c")
    assert names_of(model, answer_of("degree", model, 1).initial) == ("hub",)
    assert names_of(model, answer_of("greedy", model, 1).initial) == ("a",)


@pytest.mark.parametrize("solver", EXACT)
def test_links_are_refused_and_not_ignored(solver):
    assert answer_of(solver, parse("p {source}\nline: p -- q"), 1).status == "refused"


def test_clingo_keeps_its_best_answer_when_time_runs_out():
    model = two_layer_model(400, "III", seed=1, min_terms=4)
    answer = answer_of("clingo", model, 40, time_limit=1)
    assert answer.status == "time_limit"
    assert Oracle(model).impact(names_of(model, answer.initial)) == answer.impact < answer.bound
