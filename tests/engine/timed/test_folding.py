"""Folded circuits, and the solver that uses them, on networks full of pumps and stores."""

import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import knockon
from knockon.analyses.run import task_of
from knockon.engine.simulator import Simulator, as_nodes
from knockon.engine.timed.families import Lifelines
from knockon.engine.timed.folding import fold
from knockon.engine.timed.lifelines import Finder
from knockon.solvers.worst_case import folded
from tests.timed_oracle import TimedOracle, timed_models, times


def waterworks(seed, size=6):
    """Two-way mains, pumps that need a bus or a tap, and stores that can feed each other."""
    rng = random.Random(seed)
    lengths = rng.choice([(1, 2, 3), (2, 5), (3,), (1, 3, 40)])
    taps = [f"tap{n}" for n in range(size)]
    lines = ["well {source, cost=2}", "plant {source}", "wire: plant -- bus {weight=0}"]
    lines += [f"bus {{storage={rng.choice(lengths)}h}}"] * (rng.random() < 0.4)

    def need():
        supplier = rng.choice(["bus", "bus", "plant", rng.choice(taps)])
        return f"<- {supplier}" + f"@{rng.choice(lengths)}h" * (rng.random() < 0.8)

    for n, tap in enumerate(taps):
        store = f", storage={rng.choice(lengths)}h" * (rng.random() < 0.45)
        store += ", backup" * (rng.random() < 0.05)
        own = need() * (rng.random() < 0.1)
        lines.append(f"{tap} {{weight={rng.randint(0, 9)}{store}}} {own}")
        for feeder in dict.fromkeys(rng.choices(["well", *taps[:n]][-3:], k=rng.choice([1, 1, 2]))):
            is_pump = feeder == "well" or rng.random() < 0.25
            arrow = "->" if rng.random() < (0.7 if is_pump else 0.1) else "--"
            cost = rng.choice([1, 1, 1, 1.5, "inf"])
            link = f"{feeder}.{tap}: {feeder} {arrow} {tap} {{weight=0, cost={cost}}}"
            lines.append(f"{link} {need() * is_pump}")
    lines += [f"user{n} {{weight=4}} <- {rng.choice(taps)}@{rng.choice(lengths)}h" for n in (0, 1)]
    return knockon.parse("\n".join(lines))


waterworks_models = st.integers(0, 2**32).map(waterworks)


@settings(max_examples=70)
@given(st.one_of(waterworks_models, waterworks_models, timed_models(10)), times)
def test_lifelines_end_overstating_and_never_understate(model, within):
    task, rng = task_of(model, math.inf, within=within), random.Random(0)
    if (families := task.families) is None:
        return
    circuit, lifelines, real = task.circuit, Lifelines(), Simulator(task.circuit)
    candidates = task.candidates.tolist()
    choices = [c for size in (0, 1, 2) for c in itertools.combinations(candidates, size)]
    for choice in choices[:3] + rng.sample(choices, min(6, len(choices))):
        while True:
            folding = fold(families, circuit, task.is_candidate, lifelines)
            finder = Finder(families, circuit, folding, lifelines, as_nodes(choice))
            if not (found := finder.missing(10**6)):
                break
            lifelines.update(found)
        assert Simulator(folding.circuit).run(choice) == pytest.approx(real.run(choice))
    relaxed = Simulator(folding.circuit)
    for choice in choices:
        assert relaxed.run(choice) >= real.run(choice) - 1e-9
        assert relaxed.failed[folding.image[real.failed & families.is_final]].all()


@pytest.mark.parametrize("limits", [(10**6, 10**6), (0, 10**6), (0, 0)], ids=str)
@settings(max_examples=20)
@given(waterworks_models, st.sampled_from([3, 4, 5, 6]), st.sampled_from([2, 2.5]))
def test_each_way_on_from_an_overstated_answer_finds_the_worst(limits, model, within, budget):
    task, oracle = task_of(model, budget, within=within), TimedOracle(model, within)
    real = Simulator(task.circuit)
    choices = (c for n in (0, 1, 2) for c in itertools.combinations(task.candidates.tolist(), n))
    worst = max(real.run(c) for c in choices if task.allows(as_nodes(c)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(folded, "_MOST_NEW_MEMBERS", limits[0])
        patch.setattr(folded, "_MOST_CONTENDERS", limits[1])
        patch.setattr(folded, "_WORK_WORTH_MENDING", -1 if within % 2 else math.inf)
        result = knockon.worst(model, budget, within=within, threads=1)
    assert (result.status, result.impact) == ("optimal", worst)
    assert oracle.impact(result.initial) == worst
