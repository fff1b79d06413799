"""Supply that rests on loops of equations: the cores and their cases, against brute force."""

import dataclasses
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon import all_of, any_of
from knockon.analyses.run import task_of
from knockon.engine.simulator import Simulator
from knockon.model.model import names_of, numbers_of
from knockon.runtime.stop import Stop
from knockon.solvers.networks import cores
from knockon.solvers.presolve import RULES
from knockon.solvers.task import Incumbent
from knockon.solvers.worst_case.solver import Settings, Solver
from tests.oracle import Oracle
from tests.strategies import COSTS, WEIGHTS

BUDGETS = st.sampled_from([1, 2, 1.5])


@st.composite
def looped_grids(draw):
    """A small grid in which most plants, or their feeders, need masts that need the grid."""
    rng = random.Random(draw(st.integers(0, 2**32)))
    builder, weights, costs = knockon.ModelBuilder(), rng.choice(WEIGHTS), rng.choice(COSTS)
    buses = [f"bus{n}" for n in range(rng.randint(2, 5))]
    masts = [f"mast{n}" for n in range(len(buses))]

    def values():
        return {"weight": rng.choice(weights), "cost": rng.choice(costs)}

    for bus, mast in zip(buses, masts, strict=True):
        join = rng.choice([any_of, any_of, all_of])
        needs = join(mast, rng.choice(masts)) if rng.random() < 0.9 else None
        is_on_plant = rng.random() < 0.7
        builder.add(bus, backup=rng.random() < 0.05, **values())
        builder.add(mast, rng.choice([bus, bus, *buses]), hardened=rng.random() < 0.05, **values())
        builder.add(f"plant_{bus}", needs if is_on_plant else None, source=True, **values())
        builder.link(f"feed_{bus}", f"plant_{bus}", bus, one_way=rng.random() < 0.5, **values())
        builder.add(f"feed_{bus}", None if is_on_plant else needs)
    for number in range(rng.randint(1, len(buses) + 1)):
        ends = rng.sample(buses, 2)
        builder.link(f"line{number}", *ends, one_way=rng.random() < 0.2, **values())
    return builder.build()


def within_reach(model, k):
    return min(k, 2.2 * model.arrays.cost.min(), 10)


@given(looped_grids(), BUDGETS)
def test_an_untouched_core_works_and_complete_cores_cannot_all_be_touched(model, k):
    task = task_of(model, k := within_reach(model, k))
    found, simulator = cores.Cores(task, cores.weak_feeds(task)), Simulator(task.circuit)
    list(found.search())
    for choice in Oracle(model).choices(k):
        simulator.run(nodes := numbers_of(model, choice))
        untouched = [core for core in found.found if core.isdisjoint(nodes.tolist())]
        assert untouched or not found.is_complete
        assert not any(simulator.failed[list(core)].any() for core in untouched)


@pytest.mark.parametrize("rules", [(), RULES], ids=["whole", "presolved"])
@given(looped_grids(), BUDGETS, st.booleans())
def test_the_cases_give_the_worst_choice(monkeypatch, rules, model, k, second_best):
    monkeypatch.setattr(cores, "_WEAK_SUPPLY", 1e6)
    oracle, k = Oracle(model), within_reach(model, k)
    allowed = {frozenset(choice): oracle.impact(choice) for choice in oracle.choices(k)}
    task = task_of(model, k)
    if second_best and (best := max(allowed, key=lambda c: (allowed[c], -len(c)))):
        task = dataclasses.replace(task, forbidden=(frozenset(numbers_of(model, best).tolist()),))
        allowed = {choice: impact for choice, impact in allowed.items() if not best <= choice}
    incumbent = Incumbent(task, Stop())
    Solver(Settings(rules=rules, enumerates=False, searches=False)).solve(incumbent)
    assert incumbent.settled
    assert incumbent.impact == allowed[frozenset(names_of(model, incumbent.nodes))]
    assert incumbent.impact == pytest.approx(max(allowed.values()), rel=1e-9, abs=0)


def ring_of_plants(count, free=0):
    builder = knockon.ModelBuilder()
    for n in range(count):
        builder.add(f"mast{n}", f"bus{n}").add(f"bus{n}")
        builder.add(f"plant{n}", f"mast{n}" if n >= free else None, source=True)
        builder.link(f"feed{n}", f"plant{n}", f"bus{n}")
        builder.link(f"line{n}", f"bus{n}", f"bus{(n + 1) % count}")
    return builder.build()


@pytest.mark.parametrize(("k", "count", "is_complete"), [(2, 3, True), (3, 4, True), (4, 4, False)])
def test_each_plant_with_its_own_mast_is_a_core(k, count, is_complete):
    task = task_of(ring_of_plants(4), k)
    found = cores.Cores(task, cores.weak_feeds(task))
    list(found.search())
    assert (len(found.found), found.is_complete) == (count, is_complete)
    assert np.bincount([node for core in found.found for node in core]).max() == 1


@pytest.mark.parametrize(("free", "is_weak"), [(0, True), (2, True), (3, False), (6, False)])
def test_enough_plants_that_need_nothing_leave_no_call_for_cases(free, is_weak):
    assert bool(cores.weak_feeds(task_of(ring_of_plants(6, free), 1.9)).size) == is_weak


def test_a_core_that_cannot_be_chosen_is_enough():
    model = knockon.parse(
        "plant {source, cost=inf} <- mast\nmast {cost=inf} <- bus\nbus {cost=inf}\nhouse\n"
        "feed: plant -- bus {cost=inf}\nline: bus -- house"
    )
    found = cores.Cores(task := task_of(model, 2), cores.weak_feeds(task))
    list(found.search())
    assert found.is_complete
    assert {*names_of(model, np.array([*found.found[0]]))} == {"plant", "mast", "bus", "feed"}
