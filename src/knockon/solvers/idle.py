"""Dropping initial failures that are not needed."""

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.simulator import Simulator, as_nodes
from knockon.numerics.graphs import Floats, Indices, Ints
from knockon.runtime.stop import Stop


def without_idle(circuit: Circuit, nodes: Indices, stop: Stop | None = None) -> Ints:
    """A subset with the same impact, from which no member can be dropped without lowering it.

    Members that have not been tried by the ``stop`` are kept.
    """
    cascades = (np.diff(circuit.input_start)[nodes] > 0) | circuit.needs_supply[nodes]
    in_doubt = cascades | (circuit.weight[nodes] == 0)
    if not in_doubt.any():
        return as_nodes(nodes)
    simulator, weighty = Simulator(circuit), (circuit.weight > 0).astype(np.float64)
    simulator.extend(nodes[~in_doubt])
    keep = simulator.top
    missing = _fail(simulator, weighty, nodes[in_doubt], keep)
    simulator.extend([], keep)
    kept = needed(simulator, weighty, nodes[in_doubt], missing, stop)
    return as_nodes(np.sort(np.append(nodes[~in_doubt], kept)))


def needed(
    simulator: Simulator, worth: Floats, members: Indices, missing: float, stop: Stop | None = None
) -> Indices:
    """A minimal subset that adds ``missing`` worth to the simulator's cascade, as all members do.

    Later members are preferred. Halving the list takes a logarithmic number of whole cascades,
    where trying each member in turn would take one for each.
    """
    if missing <= 0:
        return members[:0]
    if len(members) <= 1 or (stop and stop.stopped):
        return members
    keep, half = simulator.top, len(members) // 2
    first, second = members[:half], members[half:]
    first = needed(simulator, worth, first, missing - _fail(simulator, worth, second, keep), stop)
    second = needed(simulator, worth, second, missing - _fail(simulator, worth, first, keep), stop)
    return np.append(first, second)


def _fail(simulator: Simulator, worth: Floats, members: Indices, keep: int) -> float:
    """Fail these after the first ``keep`` failures, and sum the worth of what that adds."""
    simulator.extend(members, keep)
    return float(worth[simulator.state.trail[keep : simulator.top]].sum())
