"""One outcome of each of a hazard's events, for a picture that can show only one at a time."""

from knockon.analyses.risk.hazard_result import HazardRisk
from knockon.engine.simulator import Simulator
from knockon.engine.timed.unrolling import unroll
from knockon.hazards.exposure import Exposure
from knockon.model.model import Model, names_of

_DRAWS = 40  # scenarios of each event; more come closer to its mean, and each costs a cascade


def typical_damage(
    model: Model, exposure: Exposure, loss: HazardRisk, seed: int
) -> dict[str, tuple[str, ...]]:
    """For each event, the damage of the drawn scenario whose impact is nearest the event's mean."""
    drawn = exposure.draw(_DRAWS, seed)
    simulator = Simulator(unroll(model.arrays, loss.within).circuit)
    typical = {}
    for number, event in enumerate(loss.events):
        damages = [
            drawn.entities[drawn.start[each] : drawn.start[each + 1]]
            for each in (drawn.event == number).nonzero()[0]
        ]
        misses = [abs(simulator.run(damage) - event.mean_impact) for damage in damages]
        typical[event.name] = names_of(model, damages[misses.index(min(misses))])
    return typical
