"""Models that use format 2, often beside the user's own text under the very same words."""

import dataclasses
import math

from hypothesis import strategies as st

from knockon import ModelBuilder, at_least
from knockon.model.attributes import FORMAT2
from knockon.model.equation import reserve
from knockon.model.names import normal
from tests.formats.helpers import texts

_NAMES = ("a", "b", "a@8h", "@8h", "8h", "a@", "@", "8h +", "a@8h b", "n0", "n1", "h", "node")
_HOURS = (8, 0.5, 1 / 3, 48, 1e-7, 0.1 + 0.2, 1e22, 1.234, 1500)
_PLACES = (0, -1.5, 1e-9, 4_500_000.123, 0.1 + 0.2)
_OWN_KEYS = (*FORMAT2, "Storage", "Repair time", "attribute:node", "name", "id", "unit", "reserve")
_OWN_TEXTS = ("12h", "true", "yes", "2", "0 0, 1 1", "big", "", "nan")


@st.composite
def format2_models(draw):
    spelt = st.sampled_from(_NAMES) | texts.map(normal)
    names = draw(st.lists(spelt, min_size=1, max_size=5, unique=True))
    rng, plain = draw(st.randoms(use_true_random=True)), ModelBuilder()
    share = rng.choice([0, 0.1, 0.5])
    if rng.random() < 0.1:
        names = [f"n{number}" for number in range(len(names))]

    def equation(depth):
        if rng.random() < share * 0.7:
            return reserve(equation(depth), rng.choice(_HOURS))
        if depth == 0 or rng.random() < 0.3:
            return rng.choice(names)
        parts = [equation(depth - 1) for _ in range(rng.randint(2, 3))]
        return at_least(rng.randint(1, len(parts)), *parts)

    nodes = names[: rng.randint(1, len(names) + 1)]
    for name in names:
        plain.add(name, equation(2) if rng.random() < 0.6 else None)
        if name not in nodes:
            plain.link(name, rng.choice(nodes), rng.choice(nodes))
    builder = ModelBuilder()
    for entity in plain.build().entities():
        fields = {
            "standby" if entity.ends else "node": True,
            "shielded": True,
            **{key: rng.choice([0, 2.5, math.inf]) for key in ("shield_cost", "backup_cost")},
            **{key: rng.choice([0, *_HOURS]) for key in ("storage", "repair_time")},
            **{key: rng.choice(_PLACES) for key in ("plane_x", "plane_y")},
            "drawn_route": [rng.choices(_PLACES, k=2) for _ in range(rng.randint(2, 4))],
        }
        fields = {key: value for key, value in fields.items() if rng.random() < share}
        own = {key: rng.choice(_OWN_TEXTS) for key in rng.sample(_OWN_KEYS, rng.randint(0, 3))}
        builder.add_entity(dataclasses.replace(entity, attributes=own, **fields))
    return builder.build(unit=draw(st.none() | st.just("MW") | texts))
