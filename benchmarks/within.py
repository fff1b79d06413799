"""What `--within` costs: each question on a model with reserves, beside the same one without it.

python -m benchmarks.within [--model city] [--within 24h] [--question rank] [--seed 0] [VARIANT ...]

A variant gives reserves or stores of 4, 8 and 24 hours to the model, each from a seed of its own.
The model is a name from benchmarks/networks/models.py, or a file. The variant `generated` is the
city of `knockon generate` instead. Times are processor seconds on one thread, without start-up and
reading. A question that costs over five times as much, or loses its proof, makes this exit with 1.
"""

import argparse
import dataclasses
import itertools
import random
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import knockon
from benchmarks import measure
from benchmarks.networks.models import model_of
from knockon import Entity, reserve

LENGTHS, SHARE, MOST_RATIO = (4, 8, 24), 0.1, 5
TIMES = ("8h", "24h", "36h")
DEFAULT_VARIANTS = ("consumers", "stores", "everything", "generated")

Entities = list[Entity]


def _supplied(entities: Entities) -> list[str]:
    ends = {end for entity in entities for end in entity.ends or ()}
    return [entity.name for entity in entities if entity.name in ends and not entity.source]


def on_equations(entities: Entities, rng: random.Random) -> Entities:
    """Every equation gets a reserve."""
    return [
        dataclasses.replace(e, needs=reserve(e.needs, rng.choice(LENGTHS))) if e.needs else e
        for e in entities
    ]


def consumers(entities: Entities, rng: random.Random) -> Entities:
    """So does each of a tenth as many new consumers, which need one node each."""
    nodes = _supplied(entities)
    return on_equations(entities, rng) + [
        Entity(f"consumer.{n}", "consumers", reserve(rng.choice(nodes), rng.choice(LENGTHS)))
        for n in range(round(SHARE * len(entities)))
    ]


def _with_stores(entities: Entities, names: list[str], rng: random.Random) -> Entities:
    storage = {name: rng.choice(LENGTHS) for name in names}
    return [dataclasses.replace(e, storage=storage.get(e.name)) for e in entities]


def stores(entities: Entities, rng: random.Random) -> Entities:
    """A tenth of the entities are nodes with a store. No equation has a reserve."""
    return _with_stores(
        entities, rng.sample(_supplied(entities), round(SHARE * len(entities))), rng
    )


def tanks(entities: Entities, rng: random.Random) -> Entities:
    """As ``consumers``, and the tanks are stores rather than sources."""
    names = [e.name for e in entities if e.kind == "tank"]
    entities = [dataclasses.replace(e, source=False) if e.kind == "tank" else e for e in entities]
    return _with_stores(consumers(entities, rng), names, rng)


def everything(entities: Entities, rng: random.Random) -> Entities:
    """Every equation has a reserve, and a tenth of the entities have a store."""
    return stores(on_equations(entities, rng), rng)


def needs(entities: Entities, rng: random.Random) -> Entities:
    """As ``on_equations``, and a tenth of the entities are water nodes that need a bus."""
    buses = [name for name in _supplied(entities) if name.startswith("bus")]
    nodes = [name for name in _supplied(entities) if not name.startswith("bus")]
    bus = {name: rng.choice(buses) for name in rng.sample(nodes, round(SHARE * len(entities)))}
    return on_equations(
        [dataclasses.replace(e, needs=bus.get(e.name, e.needs)) for e in entities], rng
    )


VARIANTS = {f.__name__: f for f in (on_equations, consumers, stores, tanks, everything, needs)}
QUESTIONS: dict[str, Callable[..., object]] = {
    "rank": lambda model, within, **_: knockon.rank(model, within=within),
    "worst -k 2": lambda model, **options: knockon.worst(model, 2, **options),
    "worst -k 3": lambda model, **options: knockon.worst(model, 3, **options),
    "worst -k 5": lambda model, **options: knockon.worst(model, 5, **options),
    "curve --max-k 3": lambda model, **options: knockon.curve(model, max_k=3, **options),
    "robustness --share 0.05": lambda model, **o: knockon.robustness(model, share=0.05, **o),
    "protect -k 1 --budget 2": lambda model, **o: knockon.protect(model, k=1, budget=2, **o),
    "risk": lambda model, **o: knockon.risk(model, probability=0.001, samples=5_000, **o),
}
SLOW_QUESTIONS: dict[str, Callable[..., object]] = {
    "worst -k 8": lambda model, **options: knockon.worst(model, 8, **options),
    "worst -k 2 --top 3": lambda model, **options: knockon.worst(model, 2, top=3, **options),
    "protect -k 2 --budget 2": lambda model, **o: knockon.protect(model, k=2, budget=2, **o),
}


def variant_of(model: knockon.Model, name: str, seed: int = 0) -> knockon.Model:
    if name == "generated":
        return knockon.generate("city", seed=seed)
    builder = knockon.ModelBuilder()
    for entity in VARIANTS[name](list(model.entities()), random.Random(f"{name} {seed}")):
        builder.add_entity(entity)
    return builder.build(name)


def cost_of(
    model: knockon.Model, question: str, within: str | None, time_limit: float
) -> tuple[float, bool]:
    """The processor seconds, and whether the run came to its end."""
    started = time.process_time()
    ask = (QUESTIONS | SLOW_QUESTIONS)[question]
    result = ask(model, within=within, time_limit=time_limit, threads=1)
    return time.process_time() - started, getattr(result, "status", None) != "time_limit"


def row_of(model: knockon.Model, question: str, times: Sequence[str], limit: float) -> list[str]:
    without, is_proved = cost_of(model, question, None, limit)
    cells, is_met = [question, f"{without:.2f}" + "?" * (not is_proved)], True
    for within in times:
        seconds, has_ended = cost_of(model, question, within, limit)
        cells.append(f"{seconds / without:.1f}" + "?" * (not has_ended))
        is_met &= seconds <= MOST_RATIO * without and has_ended >= is_proved
    return [*cells, "met" if is_met else "missed"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("variants", nargs="*", help=", ".join([*VARIANTS, "generated"]))
    parser.add_argument("--model", default="city")
    parser.add_argument("--question", action="append", choices=QUESTIONS | SLOW_QUESTIONS)
    parser.add_argument("--within", action="append")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    base = knockon.read(options.model) if Path(options.model).is_file() else model_of(options.model)
    questions, times, rows = options.question or QUESTIONS, options.within or TIMES, []
    for number, name in enumerate(options.variants or DEFAULT_VARIANTS):
        model = variant_of(base, name, options.seed)
        # A kernel is loaded only once it has run for a while in Python.
        for question, within in itertools.product(questions, (None, *times) * (number == 0)):
            cost_of(model, question, within, options.time_limit)
        rows += [[name, *row_of(model, q, times, options.time_limit)] for q in questions]
    header = ("Variant", "Question", "Without, s", *(f"Ratio at {t}" for t in times), "Target")
    print(measure.markdown_table(header, rows))
    print("A question mark means that the time ran out.", measure.machine())
    return int(any(row[-1] == "missed" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
