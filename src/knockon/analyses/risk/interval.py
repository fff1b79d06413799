"""A 95% interval for the mean impact, and whether the sample can bear the usual one."""

import math
from typing import NamedTuple

import numpy as np

from knockon.analyses.risk.totals import Totals
from knockon.engine.circuit import Circuit, size_of
from knockon.engine.simulator import Simulator
from knockon.numerics.graphs import Floats

_TAIL, _Z = 0.025, 1.959963984540054
_LEAST_SAMPLES = 100
_SAMPLES_PER_SQUARED_SKEW = 25  # Cochran's rule: of an impact that is all or nothing, 25 failures
_RARE_DRAWS = 10
_RARE_WORK = 10**8  # in edge visits, should each of them fail everything


class Interval(NamedTuple):
    low: float
    high: float
    too_few_failures: bool = False


def interval_of(totals: Totals, circuit: Circuit, probability: Floats) -> Interval:
    """The normal interval where the sample supports it, else one that holds for any sample."""
    simulator, mean, count = Simulator(circuit), totals.mean, totals.scenarios
    # More initial failures never do less harm, so these two cascades bound all others.
    most = simulator.run(np.flatnonzero(probability > 0))
    least = simulator.run(np.flatnonzero(probability == 1))
    if least == most:
        return Interval(mean, mean)

    _, _, squares, cubes = totals.moments
    if count >= _LEAST_SAMPLES and len(totals.histogram.levels) > 1 and squares > 0:
        deviation = math.sqrt(squares / (count - 1))
        skew = cubes / squares / deviation
        error = deviation / math.sqrt(count) * circuit.weight.max().item()
        is_even = _SAMPLES_PER_SQUARED_SKEW * skew**2 <= count
        if is_even and not _hinges_on_rare_failures(simulator, probability, count, error):
            return Interval(max(least, mean - _Z * error), min(most, mean + _Z * error))

    span = most - least
    seen = min(max((mean - least) / span, 0), 1)
    low, high = (least + span * _farthest_mean(seen, end, count) for end in (0, 1))
    return Interval(min(low, mean), max(high, mean), too_few_failures=True)


def _hinges_on_rare_failures(
    simulator: Simulator, probability: Floats, count: int, error: float
) -> bool:
    """Whether initial failures that were hardly ever drawn may move the mean beyond its error.

    No statistic of the sample shows what the sample lacks, so each of these is run alone.
    """
    rare = np.flatnonzero((probability > 0) & (probability * count < _RARE_DRAWS))
    circuit = simulator.circuit
    # Where there are too many to try, the heaviest and those that most others need come first.
    reach = np.diff(circuit.output_start) + np.diff(circuit.carried_start) + circuit.weight
    rare = rare[np.argsort(-reach[rare], kind="stable")[: 1 + _RARE_WORK // size_of(circuit)]]
    gains = simulator.gains(rare)
    # One draw of each of these would by itself move the mean by half its error.
    telling = gains / count > error / 2
    return math.fsum((probability[rare] * gains)[telling].tolist()) > error / 2


def _farthest_mean(seen: float, end: float, count: int) -> float:
    """The mean nearest to ``end`` that Hoeffding's inequality allows, for values from 0 to 1."""
    allowed, near = -math.log(_TAIL) / count, seen
    while (middle := (near + end) / 2) not in (near, end):
        divergence = seen * math.log(seen / middle) if seen > 0 else 0.0
        if seen < 1:
            divergence += (1 - seen) * (math.log1p(-seen) - math.log1p(-middle))
        near, end = (middle, end) if divergence <= allowed else (near, middle)
    return end
