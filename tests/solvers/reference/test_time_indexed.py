import dataclasses
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon import InputError, ModelBuilder, parse, read
from knockon.analyses.run import task_of
from knockon.model.model import names_of
from knockon.runtime.stop import Stop
from knockon.solvers.reference.time_indexed import solve_time_indexed
from knockon.solvers.task import Incumbent
from tests.oracle import Oracle
from tests.strategies import budgets, models, random_model


def solved(model, task, stop=None):
    incumbent = Incumbent(task, stop or Stop())
    solve_time_indexed(model, task, incumbent)
    return incumbent


@given(models(7, links=False), budgets, st.sampled_from([None, None, "a"]))
def test_it_matches_brute_force(model, budget, only):
    incumbent, oracle = solved(model, task_of(model, budget, only)), Oracle(model)
    worst, heaviest = oracle.worst(budget, only), model.arrays.weight.max()
    assert names_of(model, incumbent.nodes) in set(oracle.choices(budget, only))
    assert worst * (1 - 1e-9) <= incumbent.bound <= incumbent.impact + 2e-6 * heaviest
    if heaviest < 1e4:
        assert incumbent.bound == incumbent.impact == pytest.approx(worst)


def test_table_one_fails_whole_from_one_entity(examples):
    model = read(examples / "table1.iim")
    incumbent = solved(model, task_of(model, 1))
    assert incumbent.impact == incumbent.bound == 7


def test_the_longest_cascade_fits_in_its_steps():
    model = parse("b <- a\nc <- b\nd <- c\ne <- 2 of (d, d c, a + d)")
    assert solved(model, task_of(model, 1)).impact == 5


def test_weights_beyond_the_tolerances_give_a_safe_bound_and_no_proof():
    model = parse("a {weight=10000000}\nb {weight=0.001}\nc {weight=0.002}\nd {weight=100}")
    incumbent = solved(model, task_of(model, 1))
    assert incumbent.impact == 1e7
    assert 1e7 < incumbent.bound < 1e7 + 100


def test_weights_below_the_solvers_tolerances_do_not_lose_the_optimum():
    model = parse("""
e0 {weight=1e-06} <- e8 e2
e1 {weight=1e-06, cost=inf} <- e8 e2
e2 {weight=1040, cost=inf} <- e4 e3 + e4
e3 {weight=1e-06, cost=inf} <- e1
e4 {weight=4.7e-06}
e5 {weight=1e-06} <- e6 + e2 e6
e6 {weight=1e-06, cost=inf}
e7 {weight=0.25} <- e5
e8 {weight=1e9, cost=2} <- e0 + e6 e2 + e7 e0
""")
    assert solved(model, task_of(model, 3)).bound >= 1_000_001_040


@given(st.integers(0, 2**32), st.integers(1, 3))
def test_the_bound_holds_however_far_apart_the_weights_are(seed, budget):
    model = random_model(random.Random(seed), 7, weights=(1e-6, 4.7e-6, 0.25, 1040, 1e9))
    assert solved(model, task_of(model, budget)).bound >= Oracle(model).worst(budget) * (1 - 1e-9)


@pytest.mark.parametrize(("extra", "impact"), [(1e-10, 20), (1e-8, 11)])
def test_the_budget_holds_to_a_billionth(extra, impact):
    model = parse(f"a {{cost=0.5, weight=10}}\nb {{cost={0.5 + extra}, weight=10}}\nc {{cost=0.1}}")
    incumbent = solved(model, task_of(model, 1))
    assert incumbent.impact == incumbent.bound == impact


def test_a_forbidden_set_is_not_chosen():
    model = parse("a {weight=3}\nb {weight=2}\nc")
    task = dataclasses.replace(task_of(model, 2), forbidden=(frozenset({0, 1}),))
    assert names_of(model, solved(model, task).nodes) == ("a", "c")


def test_when_stopped_it_claims_nothing(examples):
    model = read(examples / "table1.iim")
    incumbent = solved(model, task_of(model, 1), Stop(0))
    assert (incumbent.impact, incumbent.bound) == (0, 7)


def test_links_are_refused_by_name():
    model = parse("plant {source}\nline7: plant -- bus")
    with pytest.raises(InputError, match=r"'line7' is a link.*--method exact"):
        solved(model, task_of(model, 1))


def test_a_program_too_large_for_memory_is_refused_before_it_is_built():
    builder = ModelBuilder()
    for number in range(60_000):
        builder.add(f"e{number}")
    model = builder.build()
    with pytest.raises(InputError, match=r"60,000 entities.* GB.*--method exact"):
        solved(model, task_of(model, 1))
