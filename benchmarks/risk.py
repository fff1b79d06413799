"""Scenarios a second on the county with 1% initial failures: knockon, and CyNetDiff.

python -m benchmarks.risk [MODEL] [--samples N]
"""

import argparse
import time
from array import array
from collections.abc import Callable
from pathlib import Path

import numpy as np
from cynetdiff.models import LinearThresholdModel

import knockon
from benchmarks import measure
from benchmarks.instances import KNOWN_COUNTY
from benchmarks.targets.figures import HEADER, Figure
from knockon.engine.circuit import Circuit, circuit_of
from knockon.model.model import names_of
from knockon.numerics.graphs import row_numbers

PROBABILITY, REPEATS, BASELINE_SCENARIOS = 0.01, 3, 500
MILLION = 1_000_000

Cascade = Callable[[list[int]], float]


def with_thresholds(circuit: Circuit) -> Cascade:
    """CyNetDiff forgets its thresholds with each new set of seeds, so they are set each time."""
    edges = [(row_numbers(circuit.output_start), circuit.outputs, 1)]
    graph = _graph(circuit, len(circuit.threshold), edges)
    thresholds = array("f", circuit.threshold - 0.5)

    def cascade(initial: list[int]) -> float:
        graph.set_seeds(initial)
        graph._assign_thresholds(thresholds)
        graph.advance_until_completion()
        return graph.compute_payoffs()

    return cascade


def with_handicaps(circuit: Circuit) -> Cascade:
    """Needs no thresholds, so that only what fails is visited.

    CyNetDiff's own lie between 0 and 1, so a node fails when its influence reaches 1. One of
    threshold t gets a helper, which takes t - 1 from it as soon as any input fails. The inputs'
    own influence goes by way of relays, and so comes after the helper's.
    """
    count, tails, heads = len(circuit.threshold), row_numbers(circuit.output_start), circuit.outputs
    is_held = circuit.threshold[heads] > 1
    held, relayed = np.unique(heads[is_held]), np.unique(tails[is_held])
    helper, relay = count, 2 * count
    edges = [
        (tails[~is_held], heads[~is_held], 1),
        (tails[is_held], helper + heads[is_held], 1),
        (relayed, relay + relayed, 1),
        (helper + held, held, 1 - circuit.threshold[held]),
        (relay + tails[is_held], heads[is_held], 1),
    ]
    graph = _graph(circuit, 3 * count, edges)

    def cascade(initial: list[int]) -> float:
        graph.set_seeds(initial)
        graph.advance_until_completion()
        return graph.compute_payoffs()

    return cascade


def _graph(circuit: Circuit, count: int, edges: list[tuple]) -> LinearThresholdModel:
    """``edges`` holds groups of tails, heads and influence. A node's edges keep this order."""
    tails, heads, influence = np.hstack([np.broadcast_arrays(*group) for group in edges])
    order = np.argsort(tails, kind="stable")
    return LinearThresholdModel(
        array("I", np.searchsorted(tails[order], np.arange(count))),
        array("I", heads[order]),
        influence=array("f", influence[order]),
        payoffs=array("f", np.pad(circuit.weight, (0, count - len(circuit.weight)))),
    )


def baseline_rates(model: knockon.Model) -> dict[str, float]:
    """Its scenarios are drawn before the clock starts, and its impacts must be knockon's."""
    generator, circuit = np.random.default_rng(0), circuit_of(model.arrays)
    scenarios = [
        np.flatnonzero(generator.random(len(model)) < PROBABILITY).tolist()
        for _ in range(BASELINE_SCENARIOS)
    ]
    ours = knockon.risk(model, scenarios=[names_of(model, initial) for initial in scenarios])
    rates = {}
    for configure in (with_thresholds, with_handicaps):
        cascade, times = configure(circuit), []
        for _ in range(REPEATS):
            started = time.perf_counter()
            impacts = [cascade(initial) for initial in scenarios]
            times.append(time.perf_counter() - started)
            np.testing.assert_allclose(impacts, [row.impact for row in ours.scenarios], rtol=1e-4)
        rates[configure.__name__.replace("_", " ")] = len(scenarios) / min(times)
    return rates


def figures(file: Path, samples: int) -> list[Figure]:
    model = knockon.read(file)

    def rate(threads: int) -> float:
        options = {"probability": PROBABILITY, "samples": samples, "threads": threads}
        return samples / min(knockon.risk(model, **options).seconds for _ in range(REPEATS))

    def command(count: int) -> measure.Run:
        return measure.knockon("risk", file, "--probability", PROBABILITY, "--samples", count)

    baselines, one, two = baseline_rates(model), rate(1), rate(2)
    whole, tenth = measure.median(command(samples) for _ in range(REPEATS)), command(samples // 10)
    seconds_allowed = 5 if samples == MILLION else None
    return [
        *(Figure(f"CyNetDiff {how}", value, unit="a second") for how, value in baselines.items()),
        Figure("knockon, one thread", one, unit="a second"),
        Figure("knockon, two threads", two, unit="a second"),
        Figure("one thread to CyNetDiff", one / max(baselines.values()), unit="times", least=50),
        Figure("two threads to one", two / one, unit="times", least=1.7),
        Figure(f"{samples:,} scenarios, whole command", whole.seconds, most=seconds_allowed),
        Figure("its peak memory", whole.megabytes, unit="MB"),
        Figure("peak memory for a tenth as many", tenth.megabytes, unit="MB"),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", nargs="?", type=Path, help="one with no links or probabilities")
    parser.add_argument("--samples", type=int, default=MILLION)
    options = parser.parse_args()
    file = options.model or KNOWN_COUNTY.file()
    rows = [figure.cells() for figure in figures(file, options.samples)]
    print(measure.markdown_table(HEADER[1:], rows))
    print(f"\n{file.name}; {measure.machine()}")


if __name__ == "__main__":
    main()
