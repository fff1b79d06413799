"""EPANET's time patterns, which knockon does not apply."""

from collections import defaultdict

from knockon.formats.epanet.sections import Sections
from knockon.formats.networks.faults import finite

# A pattern whose mean is further from 1 than this factor holds flows, not a daily shape.
_USUAL_FACTOR = 3.0


def pattern_means(sections: Sections) -> dict[str, float]:
    """Each pattern's mean multiplier."""
    factors: dict[str, list[float]] = defaultdict(list)
    for _, words, _ in sections.rows("PATTERNS"):
        factors[words[0]] += [finite(word) or 0.0 for word in words[1:]]
    return {id: sum(values) / len(values) for id, values in factors.items() if values}


def far_from_base_demand(sections: Sections) -> list[str]:
    """The junctions whose base demand misleads, since a pattern multiplies it many times over."""
    means = pattern_means(sections)
    unusual = {id for id, mean in means.items() if not 1 / _USUAL_FACTOR <= mean <= _USUAL_FACTOR}
    if not unusual:
        return []
    default = "1"
    for _, words, _ in sections.rows("OPTIONS"):
        if words[0].upper() == "PATTERN" and len(words) > 1:
            default = words[1]
    listed = [(words[0], words[1:]) for _, words, _ in sections.rows("DEMANDS")]
    replaced = {id for id, _ in listed}
    stated = [(w[0], w[2:]) for _, w, _ in sections.rows("JUNCTIONS") if w[0] not in replaced]
    ids = [
        id
        for id, demand in stated + listed
        if demand and [*demand, default][1] in unusual and (finite(demand[0]) or 0) > 0
    ]
    return [f"junction.{id}" for id in dict.fromkeys(ids)]
