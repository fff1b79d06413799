import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from knockon import ModelBuilder, parse
from knockon.analyses.run import task_of
from knockon.model.model import names_of
from knockon.solvers.reference.closure import closure_obstacle, solve_by_closure
from tests.oracle import Oracle
from tests.strategies import COSTS, WEIGHTS, budgets, models

layers = st.sampled_from([None, None, "a"])


@st.composite
def case_one_models(draw, costs=((1,), (0.1,), (2, math.inf))):
    rng = random.Random(draw(st.integers(0, 2**32)))
    names = [f"{'ab'[number % 2]}{number}" for number in range(rng.randint(1, 10))]
    weights, prices, builder = rng.choice(WEIGHTS), rng.choice(costs), ModelBuilder()
    for name in names:
        builder.add(
            name,
            rng.choice(names) if rng.random() < 0.8 else None,
            layer=name[0],
            weight=rng.choice(weights),
            cost=rng.choice(prices),
            hardened=rng.random() < 0.1,
            backup=rng.random() < 0.1,
        )
    return builder.build()


def answer(model, budget, only=None):
    return names_of(model, solve_by_closure(task_of(model, budget, only)))


def assert_exact(model, budget, only):
    initial, oracle = answer(model, budget, only), Oracle(model)
    assert initial in set(oracle.choices(budget, only))
    assert oracle.impact(initial) == pytest.approx(oracle.worst(budget, only), rel=1e-12)


@given(case_one_models(), budgets, layers)
def test_every_case_one_model_with_equal_costs_is_solved(model, budget, only):
    assert closure_obstacle(model, task_of(model, budget, only)) is None
    assert_exact(model, budget, only)


@given(case_one_models(COSTS[2:]) | models(5), budgets, layers)
def test_it_is_exact_wherever_it_sees_no_obstacle(model, budget, only):
    obstacle = closure_obstacle(model, task_of(model, budget, only))
    if obstacle is None:
        assert_exact(model, budget, only)
    else:
        assert any(repr(name) in obstacle for name in model)


def test_a_cycle_gets_one_seed():
    model = parse("a <- b\nb <- c\nc <- a\ne <- d")
    assert answer(model, 2) == ("a", "d")


def test_a_choice_below_a_barred_root_is_found():
    model = parse("root {cost=inf}\nleft <- root\nright <- root\nleaf <- right")
    assert answer(model, 1) == ("right",)


def test_budget_that_buys_nothing_more_is_left():
    assert answer(parse("b <- a\nidle {weight=0}"), 5) == ("a",)


@pytest.mark.parametrize(
    "text",
    ["a <- a b", "a <- a + b c", "a <- b b", "a {backup} <- b c + d", "b {cost=2} <- a\nc\nd"],
)
def test_it_applies_beyond_the_letter_of_case_one(text):
    model = parse(text)
    assert closure_obstacle(model, task_of(model, 2)) is None
    assert_exact(model, 2, None)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x <- y\na <- b + c", "'a' is more than one name"),
        ("a <- b c + d", "'a' is more than one name"),
        ("p {source}\nline: p -- q", "'line' is a link"),
        ("a {cost=2, weight=3}\nb {weight=2}\nc {weight=2}", "'a' costs more than 'b'"),
    ],
)
def test_the_obstacle_names_an_entity(text, words):
    model = parse(text)
    assert words in closure_obstacle(model, task_of(model, 2))


def test_a_long_cycle_needs_no_recursion():
    count = 5000
    model = parse("\n".join(f"e{i} <- e{(i + 1) % count}" for i in range(count)))
    assert answer(model, 3) == ("e0",)
