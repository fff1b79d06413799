"""The flows, the pieces and the ladder, each against brute force."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from knockon.analyses.run import task_of
from knockon.engine import compiled
from knockon.engine.simulator import Simulator, as_nodes
from knockon.model.model import names_of, numbers_of
from knockon.runtime.stop import Stop
from knockon.solvers import presolve
from knockon.solvers.networks import ladder, probing
from knockon.solvers.networks.memory import Network, Rung
from knockon.solvers.networks.probing import Probing
from knockon.solvers.task import Incumbent
from knockon.solvers.worst_case.solver import Settings, Solver
from tests.oracle import Oracle
from tests.strategies import networks

BUDGETS = st.sampled_from([2, 3, 1, 2.5, 4])
CONTRACTION = ("ends", "dominators", "chains", "folding")
RULE_SETS = [
    (),
    presolve.RULES,
    *((rule,) for rule in CONTRACTION),
    *(tuple(r for r in presolve.RULES if r != rule) for rule in CONTRACTION),
]


def within_reach(model, k):
    """A budget that buys at most four failures, so that brute force stays quick."""
    return min(k, 4.2 * model.arrays.cost.min(), 10)


def impacts(model, k, only=None):
    oracle = Oracle(model)
    return {frozenset(choice): oracle.impact(choice) for choice in oracle.choices(k, only)}


@pytest.fixture
def ladder_alone(monkeypatch):
    monkeypatch.setattr(ladder, "SMALL", 0)
    monkeypatch.setattr(ladder, "_HEAD_START", math.inf)
    monkeypatch.setattr(ladder, "_FEW_VERTICES", 2)
    monkeypatch.setattr(probing, "_CALL_VISITS", 40)


@pytest.mark.parametrize("rules", RULE_SETS, ids="+".join)
@given(networks(), BUDGETS, st.sampled_from([None, None, "a"]), st.integers(0, 2))
def test_the_ladder_with_each_rule_on_and_off(ladder_alone, rules, model, k, only, listed):
    k = within_reach(model, k)
    allowed = impacts(model, k, only)
    forbidden = []
    for _ in range(listed):
        best = max(allowed, key=lambda choice: (allowed[choice], -len(choice)))
        if best:
            forbidden.append(frozenset(numbers_of(model, best).tolist()))
            allowed = {choice: value for choice, value in allowed.items() if not best <= choice}
    task = dataclasses.replace(task_of(model, k, only), forbidden=tuple(forbidden))
    incumbent = Incumbent(task, Stop())
    Solver(Settings(rules=rules, enumerates=False, searches=False)).solve(incumbent)
    assert incumbent.settled
    assert incumbent.impact == allowed[frozenset(names_of(model, incumbent.nodes))]
    assert incumbent.impact == pytest.approx(max(allowed.values()), rel=1e-9, abs=0)


class _Deaf(Incumbent):
    """Keeps its cutoff, so that all that lies above it must survive the probing."""

    def offer(self, nodes):
        return -math.inf


@pytest.mark.parametrize("worth_compiling", [0, math.inf])
@given(networks(), BUDGETS, st.integers(0, 6), st.sampled_from([0, 1, 10**9]), st.booleans())
def test_no_choice_above_the_cutoff_is_lost(
    monkeypatch, worth_compiling, model, k, place, visits, has_rungs
):
    monkeypatch.setattr(compiled, "WORTH_COMPILING", worth_compiling)
    monkeypatch.setattr(probing, "_FIRST_SEED_VISITS", 30)
    k, oracle = within_reach(model, k), Oracle(model)
    reduction = presolve.presolve(task_of(model, k), Stop(), rules=())
    task, base = reduction.task, reduction.base
    if len(task.candidates) == 0 or not task.circuit.weight.any():
        return
    number = {model.names[v]: n for n, v in enumerate(reduction.origin) if v < len(model)}
    simulator = Simulator(task.circuit)
    choices = [[number[name] for name in c] for c in impacts(model, k) if c <= number.keys()]
    impact = [simulator.run(choice) for choice in choices]
    assert max(impact) + base == pytest.approx(oracle.worst(k))
    cutoff = sorted(set(impact))[::-1][: place + 1][-1]

    def best_within(budget):
        fitting = (v for c, v in zip(choices, impact, strict=True) if task.cost[c].sum() <= budget)
        return Rung(budget, as_nodes([]), 0.0, max(fitting))

    incumbent = _Deaf(task, Stop(), floor=cutoff)
    trial = Probing(Network(task), incumbent)
    trial.price()
    rungs = [best_within(k * share * (1 + 1e-9)) for share in (0.01, 1 / 3, 0.5, 2 / 3, 0.75)]
    list(trial.steps(rungs * has_rungs, visits))
    assert incumbent.bound >= max(impact) * (1 - 1e-9)
    remainder = trial.remainder()
    restricted = Simulator(remainder.circuit)
    for choice, value in zip(choices, impact, strict=True):
        if value > cutoff * (1 + 1e-9):
            assert remainder.allows(as_nodes(choice))
            assert restricted.run(choice) == value


@given(networks(), st.lists(BUDGETS, min_size=3, max_size=3))
def test_one_ladder_serves_several_budgets(ladder_alone, model, ks):
    reused = Solver(Settings(enumerates=False, searches=False), headroom=2)
    for k in ks:
        k = within_reach(model, k)
        incumbent = Incumbent(task_of(model, k), Stop())
        reused.solve(incumbent)
        assert incumbent.settled
        assert incumbent.impact == pytest.approx(Oracle(model).worst(k), rel=1e-9, abs=0)


def ring(size, weights):
    """A ring main fed at one point, in which only the pipes can be chosen."""
    builder = knockon.ModelBuilder().add("n0", source=True, cost=math.inf, weight=0)
    for number in range(size):
        if number:
            builder.add(f"n{number}", weight=weights(number), cost=math.inf)
        builder.link(f"p{number}", f"n{number}", f"n{(number + 1) % size}", weight=0)
    return builder


def test_a_ring_contracts_to_its_two_feeds():
    model = ring(50, lambda number: 1).build()
    reduction = presolve.presolve(task_of(model, 2), Stop())
    assert names_of(model, reduction.origin[reduction.task.candidates]) == ("p0", "p49")
    assert np.count_nonzero(reduction.task.circuit.weight) == 1


@pytest.mark.parametrize("heavy", [1e9, 1e15, 1e30])
def test_a_heavy_node_out_of_reach_does_not_drown_the_light_ones(ladder_alone, heavy):
    builder = ring(6, lambda number: heavy if number == 3 else 0)
    for name, weight in (("x", 1.0), ("y", 1.0000001), ("z", 0.5)):
        builder.add(name, weight=weight, cost=math.inf).link(f"to_{name}", "n3", name, weight=0)
    incumbent = Incumbent(task_of(builder.build(), 1), Stop())
    Solver(Settings(rules=(), enumerates=False, searches=False)).solve(incumbent)
    assert (incumbent.impact, incumbent.settled) == (1.0000001, True)


def test_gains_within_the_tolerance_do_not_leave_the_proof_open(ladder_alone):
    model = knockon.parse(
        "a {source, weight=0.001, cost=1.5} <- b + c\nb {source, weight=0.002, cost=0.3}\n"
        "c {weight=0.002, cost=0.2}\nheavy {weight=1e7, cost=0.2} <- b c\n"
        "ab: a -- b {weight=0}\nac: a -- c {weight=0, cost=inf}\nbc: b -- c {weight=0, cost=1.5}"
    )
    forbidden = (frozenset(numbers_of(model, ["b", "c"]).tolist()),)
    incumbent = Incumbent(dataclasses.replace(task_of(model, 0.84), forbidden=forbidden), Stop())
    Solver(Settings(enumerates=False, searches=False)).solve(incumbent)
    assert incumbent.settled
    assert incumbent.impact == pytest.approx(1e7 + 0.005, rel=1e-9)
