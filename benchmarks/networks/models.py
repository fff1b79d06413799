"""Supply networks from those that WNTR and pandapower ship, their couplings, and seeded variants.

A name is a network, then any variants, each with its seed: ``Net6``, ``Net6-links``,
``city-costs3``, ``region-cycles1-weights2``. Tanks count as sources and switches as closed, so that
there are many ways around a failure. Demands are rounded to whole units.
"""

import dataclasses
import functools
import math
import random
import re
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path

import knockon
from benchmarks.instances import FOLDER
from knockon import Entity, all_of, any_of

# The factor from a file's unit of demand to the benchmark's, where that is not 1.
_DEMAND_FACTORS = {"ky10": 10, "ky4": 10, "lv_schutterwald": 1000, "mv_oberrhein": 1000}

COUPLED = {
    "town": ("mv_oberrhein", "ky10", 40),
    "city": ("lv_schutterwald", "Net6", 100),
    "region": ("case3120sp", "Net6", 300),
}
"""Invented couplings: a power network, a water network, and a number of masts."""

_BRIDGES = 3
"""The links that join each copy of a network to the next."""

Entities = list[Entity]


def path_of(name: str) -> Path:
    """The model's file, which is built on first use."""
    path = FOLDER / "networks" / f"{name}.iim"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        knockon.write(_build(name), path)
    return path


def model_of(name: str) -> knockon.Model:
    return knockon.read(path_of(name))


def _build(name: str) -> knockon.Model:
    rest, _, last = name.rpartition("-")
    if rest:
        variant, number = re.fullmatch(r"([a-z]+)(\d*)", last).groups()
        entities = VARIANTS[variant](list(model_of(rest).entities()), int(number or 0))
    elif name in COUPLED:
        entities = _coupled(*COUPLED[name])
    else:
        entities = _published(name)
    builder = knockon.ModelBuilder()
    for entity in entities:
        builder.add_entity(entity)
    return builder.build(name)


def _published(name: str) -> Entities:
    inp = Path(find_spec("wntr").origin).parent / "library" / "networks" / f"{name}.inp"
    if inp.exists():
        model, layer = knockon.read(inp), "water"
    else:
        import pandapower.networks

        net = getattr(pandapower.networks, name)()
        net.gen = net.gen[net.gen.p_mw > 0]
        model, layer = knockon.from_pandapower(net), "power"
    return [
        Entity(
            entity.name,
            layer,
            ends=entity.ends,
            one_way=entity.one_way and entity.kind != "valve",
            kind=entity.kind,
            weight=round(entity.weight * _DEMAND_FACTORS.get(name, 1)),
            source=entity.source or entity.kind == "tank",
        )
        for entity in model.entities()
    ]


def _coupled(power: str, water: str, mast_count: int) -> Entities:
    """Each mast needs a bus. Each pump needs a bus, and one of two masts."""
    rng, entities = random.Random(0), [*model_of(power).entities(), *model_of(water).entities()]
    buses = _names(entities, "bus")
    masts = [
        Entity(f"mast.{n}", "telecom", rng.choice(buses), kind="mast", weight=rng.randint(10, 200))
        for n in range(mast_count)
    ]

    def needs() -> object:
        return all_of(rng.choice(buses), any_of(*rng.sample(_names(masts, "mast"), 2)))

    pumped = [dataclasses.replace(e, needs=needs()) if e.kind == "pump" else e for e in entities]
    return pumped + masts


def _names(entities: Iterable[Entity], kind: str) -> list[str]:
    return [entity.name for entity in entities if entity.kind == kind]


def _links_only(entities: Entities, _: int) -> Entities:
    """Only links may be chosen."""
    return [e if e.ends else dataclasses.replace(e, cost=math.inf) for e in entities]


def _uneven_costs(entities: Entities, seed: int) -> Entities:
    """Costs from 0.5 to 2: in halves with an odd seed, and with no grain with an even one."""
    rng = random.Random(seed)
    draw = (lambda: rng.randint(1, 4) / 2) if seed % 2 else (lambda: rng.uniform(0.5, 2))
    return [dataclasses.replace(e, cost=e.cost * draw()) for e in entities]


def _weighty_links(entities: Entities, seed: int) -> Entities:
    """Links weigh from 1 to 20."""
    rng = random.Random(seed)
    return [dataclasses.replace(e, weight=rng.randint(1, 20)) if e.ends else e for e in entities]


def _cycles(entities: Entities, seed: int, share: float = 1 / 3) -> Entities:
    """Sources of power, ``share`` of them, need a water junction and one of two masts."""
    rng = random.Random(seed)
    junctions, masts = _names(entities, "junction"), _names(entities, "mast")
    return [
        dataclasses.replace(e, needs=all_of(rng.choice(junctions), any_of(*rng.sample(masts, 2))))
        if e.source and e.layer == "power" and rng.random() < share
        else e
        for e in entities
    ]


def _copies(entities: Entities, count: int) -> Entities:
    """So many copies of a network with no equations, each joined to the next by a few links."""
    rng, copies = random.Random(0), []
    nodes, link = [e.name for e in entities if not e.ends], next(e for e in entities if e.ends)
    for copy in range(count):
        for entity in entities:
            ends = entity.ends and tuple(f"{end}.{copy}" for end in entity.ends)
            copies.append(dataclasses.replace(entity, name=f"{entity.name}.{copy}", ends=ends))
        for number in range(_BRIDGES if copy else 0):
            ends = f"{rng.choice(nodes)}.{copy - 1}", f"{rng.choice(nodes)}.{copy}"
            name = f"bridge.{copy}.{number}"
            copies.append(dataclasses.replace(link, name=name, ends=ends, one_way=False))
    return copies


VARIANTS: dict[str, Callable[[Entities, int], Entities]] = {
    "links": _links_only,
    "costs": _uneven_costs,
    "weights": _weighty_links,
    "cycles": _cycles,
    "mostcycles": functools.partial(_cycles, share=0.75),
    "allcycles": functools.partial(_cycles, share=1.0),
    "copies": _copies,
}
