"""The impact of each node's failure alone."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.simulator import Simulator
from knockon.numerics.graphs import Floats, Indices, row_numbers

_LONG_CHAIN = 200


def impacts_alone(circuit: Circuit, nodes: Indices, check: Callable[[float], None]) -> Floats:
    """The impact of each of the nodes. ``check`` gets the share done, and may raise.

    A node's cascade holds that of any node which it brings down single-handed. Along a long chain
    of those, each cascade is built on the one below it, which saves quadratic time.
    """
    simulator = Simulator(circuit)
    intact, base = simulator.top, simulator.impact
    above, impacts = _long_chains(circuit), np.full(len(circuit.weight), np.nan)
    stack = [(node, intact, base) for node in above[-1]]
    while stack:
        node, keep, impact = stack.pop()
        simulator.extend([node], keep)
        impact += circuit.weight[simulator.state.trail[keep : simulator.top]].sum()
        impacts[node] = impact
        stack += [(other, simulator.top, impact) for other in above.get(node, ())]
        if node % 1000 == 0:
            check(0.0)
    simulator.extend([], intact)
    rest = nodes[np.isnan(impacts[nodes])]
    impacts[rest] = base + simulator.gains(rest, check)
    return impacts[nodes]


def _long_chains(circuit: Circuit) -> defaultdict[int, list[int]]:
    """For each node high on a chain, those that build on it. The lowest stand under -1."""
    heads = row_numbers(circuit.input_start)
    direct = circuit.threshold[heads] == 1
    tails, heads = circuit.inputs[direct], heads[direct]
    for _ in range(4):  # most edges lead nowhere, and are dropped faster here than one by one
        goes_on = np.bincount(tails, minlength=len(circuit.threshold))[heads] > 0
        tails, heads = tails[goes_on], heads[goes_on]
    below: defaultdict[int, list[int]] = defaultdict(list)
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        below[tail].append(head)
    height: dict[int, int] = {}
    above: defaultdict[int, list[int]] = defaultdict(list)
    stack = list(below)
    while stack:
        node = stack.pop()
        if node < 0:
            highest = max(below[~node], key=lambda other: height.get(other, 0))
            height[~node] = height.get(highest, 0) + 1
            if height[~node] >= _LONG_CHAIN:
                above[highest if height[~node] > _LONG_CHAIN else -1].append(~node)
        elif node not in height and node in below:
            height[node] = 0
            stack += [~node, *below[node]]
    return above
