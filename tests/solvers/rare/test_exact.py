import csv
import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import knockon
from benchmarks.rare_models import lattice, link_chances
from knockon.solvers.rare import diagram, exact, orders
from knockon.solvers.rare.causes import CAUSE_COUNT
from tests.solvers.rare.cases import brute_force, solve
from tests.strategies import models

CHANCES = [(0.5,), (0, 0.1, 0.3, 0.9), (1e-9, 1e-4, 0.01), (0, 0, 0.2, 0.2, 0.7, 1)]


def check_against_brute_force(model, chances):
    chances = np.where(model.arrays.hardened, 0, chances).tolist()
    total, cuts = brute_force(model, chances)
    chance = dict(zip(model.names, chances, strict=True))
    for name in model.names:
        answer = solve(model, chances, name)
        assert answer.method == "exact"
        assert answer.chance == pytest.approx(total[name], rel=1e-11, abs=0)
        minimal = {c for c in cuts[name] if c and not any(c - {n} in cuts[name] for n in c)}
        found = [frozenset(model.names[number] for number in cut) for cut in answer.causes]
        assert len(set(found)) == len(found) and set(found) <= minimal
        likeliest = sorted((math.prod(map(chance.get, cut)) for cut in minimal), reverse=True)
        listed = [math.prod(map(chance.get, cut)) for cut in found]
        assert listed == pytest.approx(likeliest[:CAUSE_COUNT], rel=1e-9, abs=0)


@given(models(), st.sampled_from(CHANCES), st.integers(0, 2**32))
def test_any_small_model_agrees_with_brute_force(model, choices, seed):
    check_against_brute_force(model, random.Random(seed).choices(choices, k=len(model)))


@given(st.integers(0, 2**32))
def test_meshed_networks_that_depend_on_themselves_agree_with_brute_force(seed):
    rng, builder = random.Random(seed), knockon.ModelBuilder()
    nodes = [f"n{number}" for number in range(rng.randint(3, 7))]

    def needs():
        return knockon.any_of(*rng.sample(nodes, rng.randint(1, 2))) if rng.random() < 0.1 else None

    for number, name in enumerate(nodes):
        is_source = not number or rng.random() < 0.1
        builder.add(name, needs(), source=is_source, backup=rng.random() < 0.1)
    for number in range(rng.randint(len(nodes), 2 * len(nodes) + 2)):
        builder.add(f"l{number}", needs())
        builder.link(f"l{number}", *rng.sample(nodes, 2), one_way=rng.random() < 0.25)
    model = builder.build()
    exposed = rng.sample(range(len(model)), min(len(model), 8))
    check_against_brute_force(model, [rng.random() * (n in exposed) for n in range(len(model))])


def test_a_cycle_does_not_fail_by_itself():
    model = knockon.parse("a <- b + x\nb <- a y")
    chances = [{"x": 0.1, "y": 0.2}.get(name, 0) for name in model.names]
    assert solve(model, chances, "a").chance == pytest.approx(0.02)


def test_tiny_chances_keep_their_digits():
    model = knockon.parse("t <- a b c")
    assert solve(model, [1e-30] * 4, "t").chance == pytest.approx(4e-30, rel=1e-14, abs=0)


def test_k_of_n_is_the_binomial_tail():
    model = knockon.parse(f"t <- 31 of ({', '.join(f'e{number}' for number in range(40))})")
    tail = sum(math.comb(40, k) * 0.01**k * 0.99 ** (40 - k) for k in range(10, 41))
    answer = solve(model, [0.01 * (name != "t") for name in model.names], "t")
    assert answer.chance == pytest.approx(tail, rel=1e-12, abs=0)


@pytest.mark.parametrize("as_gates", [False, True])
def test_a_self_dual_lattice_fails_half_the_time(monkeypatch, as_gates):
    if as_gates:
        monkeypatch.setattr(exact, "arcs_of", lambda *_: None)
    monkeypatch.setattr(diagram, "_STEPS_PER_CALL", 7)  # so that operations pause and go on
    model = lattice(4, 4)
    answer = solve(model, link_chances(model, 0.5), "end")
    assert (answer.method, answer.chance) == ("exact", pytest.approx(0.5))


def test_a_network_too_wide_for_a_greedy_order_is_exact(data):
    model = knockon.read(data / "networks" / "ky10-links.iim")
    run = model, link_chances(model, 0.001), "nJ_256"
    exact, sampled = solve(*run), solve(*run, most_steps=0)
    assert (exact.method, sampled.method) == ("exact", "estimated")
    assert sampled.low < exact.chance < sampled.high


@given(st.integers(1, 30), st.integers(0, 2**32))
def test_a_sweep_places_each_node_once_and_knows_its_width(count, seed):
    rng = random.Random(seed)
    pairs = [(node, rng.randrange(node)) for node in range(1, count) for _ in range(2)]
    nodes, width, _ = orders.narrow_sweep(0, pairs)
    assert sorted(nodes) == list(range(count))
    ends = [sorted(map(nodes.index, pair)) for pair in pairs]
    assert width == max(len({a for a, b in ends if a <= at < b}) for at in range(count))


def test_long_chains_need_no_recursion():
    lines = [f"n{n} <- n{n + 1}\nl{n}: m{n} -- m{n + 1}" for n in range(1500)]
    model = knockon.parse("\n".join([*lines, "m1500 {source} <- n0"]))
    answer = solve(model, [1e-9] * len(model), "m0")
    assert answer.chance == pytest.approx(len(model) * 1e-9, rel=1e-5)


def test_published_fault_trees(data):
    with (data / "fault-trees" / "answers.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["probability"]]
    for row in rows:
        model = knockon.read(data / "fault-trees" / f"{row['name']}.iim")
        answer = solve(model, np.nan_to_num(model.arrays.probability), row["target"])
        assert answer.method == "exact"
        assert answer.chance == pytest.approx(float(row["probability"]), rel=1e-5, abs=0)
        assert len(answer.causes[0]) == int(row["smallest_cut_set"])
