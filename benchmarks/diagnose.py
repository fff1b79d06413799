"""`diagnose` on a city of coupled networks, beside a plain search.

python -m benchmarks.diagnose [--model city] [--seeds 10] [--hidden 3] [--observed 0.1]

For each seed some failures are hidden, and a random share of the entities is observed after their
cascade. The hidden failures are of four kinds:

  random     any entities
  heavy      entities drawn in proportion to what each takes down alone
  districts  the worst set of that size among a random half of the entities, which cuts off
             whole districts that no single failure would
  links      the same among the links, and only links may be causes

The baseline drops every entity that alone takes down something seen up, and tries the sets of the
rest in order of size. It assumes equal costs. One that does not finish counts with its time limit.
The last two columns give the slowest proof of the ten cheapest causes, and of the ten likeliest
under probabilities drawn between 0.0001 and 0.1.

Times leave out start-up, compiling and reading. A missed target or a wrong answer exits with 1.
"""

import argparse
import dataclasses
import functools
import itertools
import math
import statistics
import sys
from pathlib import Path

import numpy as np

import knockon
from benchmarks import measure
from benchmarks.networks.models import model_of
from benchmarks.warm_up import warm_up
from knockon.analyses.run import task_of
from knockon.engine.simulator import Simulator
from knockon.model.model import names_of
from knockon.runtime.stop import Stop, supervise
from knockon.solvers.task import Incumbent, Task
from knockon.solvers.worst_case.solver import Settings, Solver

KINDS = ("random", "heavy", "districts", "links")
TARGET_SECONDS, HIDING_SECONDS = 5, 20
HEADER = ("Hidden", "Seen down", "Proved", "Median s", "Slowest s", "Baseline proved", "Faster by")
LISTS, LISTED = ("Top 10 s", "Likeliest 10 s"), 10


def links_only(model: knockon.Model) -> knockon.Model:
    cost = np.full(len(model), math.inf)
    cost[model.arrays.link] = model.arrays.cost[model.arrays.link]
    return dataclasses.replace(model, arrays=dataclasses.replace(model.arrays, cost=cost))


def with_chances(model: knockon.Model, rng: np.random.Generator) -> knockon.Model:
    chances = 10 ** rng.uniform(-4, -1, len(model)) * np.isfinite(model.arrays.cost)
    return dataclasses.replace(model, arrays=dataclasses.replace(model.arrays, probability=chances))


def hidden_failures(task: Task, kind: str, count: int, rng: np.random.Generator) -> np.ndarray:
    if kind == "random":
        return rng.choice(task.candidates, count, replace=False)
    if kind == "heavy":
        gains = Simulator(task.circuit).gains(task.candidates)
        return rng.choice(task.candidates, count, replace=False, p=gains / gains.sum())
    cost = np.where(rng.random(len(task.cost)) < 0.5, task.cost, math.inf)
    incumbent = Incumbent(Task(task.circuit, cost, count), Stop(HIDING_SECONDS))
    supervise(lambda: Solver(Settings(threads=1)).solve(incumbent), incumbent.stop, lambda: None)
    return incumbent.nodes


def plain_search(task: Task, down: np.ndarray, up: np.ndarray, stop: Stop) -> int | None:
    """The size of the smallest set that fits, unless the time runs out."""
    weight = np.zeros(len(task.cost))
    weight[up] = 1
    simulator = Simulator(task.circuit._replace(weight=weight))
    harmless = task.candidates[simulator.gains(task.candidates) == 0].tolist()
    for size in range(len(harmless) + 1):
        for nodes in itertools.combinations(harmless, size):
            if stop.stopped:
                return None
            if simulator.run(nodes) == 0 and simulator.failed[down].all():
                return size
    return None


def trial(model: knockon.Model, kind: str, seed: int, options: argparse.Namespace) -> tuple:
    """How many are seen down, each side's seconds and whether it proved, and the lists' seconds."""
    rng, task = np.random.default_rng(seed), task_of(model, math.inf)
    simulator = Simulator(task.circuit)
    simulator.run(hidden := hidden_failures(task, kind, options.hidden, rng))
    seen = rng.choice(len(model), round(options.observed * len(model)), replace=False)
    down, up = seen[simulator.failed[seen]], seen[~simulator.failed[seen]]
    question = {"down": names_of(model, down), "up": names_of(model, up)}
    ask = functools.partial(knockon.diagnose, **question, time_limit=options.time_limit)
    result = ask(model)
    lists = ask(model, top=LISTED), ask(with_chances(model, rng), top=LISTED, likeliest=True)
    size = plain_search(task, down, up, stop := Stop(options.baseline_limit))
    baseline = stop.elapsed
    is_proved = all(each.status == "optimal" for each in (result, *lists))
    if result.bound > task.cost_of(hidden) or (is_proved and size not in (None, result.cost)):
        sys.exit(f"The answer for {kind} failures and seed {seed} is wrong.")
    return (
        len(down),
        result.seconds,
        is_proved,
        baseline,
        size is not None,
        *(r.seconds for r in lists),
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--model", default="city", help="a name of benchmarks.networks, or a file")
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--hidden", type=int, default=3)
    parser.add_argument("--observed", type=float, default=0.1)
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--baseline-limit", type=float, default=1)
    options = parser.parse_args()
    whole = knockon.read(options.model) if Path(options.model).exists() else model_of(options.model)
    warm_up()
    rows, is_met = [], True
    for kind in options.kinds:
        model = links_only(whole) if kind == "links" else whole
        trials = [trial(model, kind, seed, options) for seed in range(options.seeds)]
        down, seconds, proved, baseline, finished, *lists = zip(*trials, strict=True)
        ratio = f"{'over ' * (not all(finished))}{sum(baseline) / sum(seconds):.1f}×"
        times = f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}"
        counts = [f"{sum(flags)} of {options.seeds}" for flags in (proved, finished)]
        rows.append([kind, f"{min(down)} to {max(down)}", counts[0], *times, counts[1], ratio])
        rows[-1] += [f"{max(each):.2f}" for each in lists]
        is_met &= all(proved) and max(map(max, seconds, *lists)) <= TARGET_SECONDS
    print(f"{measure.markdown_table(HEADER + LISTS, rows)}\n\n{measure.machine()}")
    if not is_met:
        sys.exit(f"The target, a proof within {TARGET_SECONDS} s, was missed.")


if __name__ == "__main__":
    main()
