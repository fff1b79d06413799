"""`restore` against its targets, and beside three rules of thumb.

python -m benchmarks.restore [--time-limit 60] [--seeds 3] [proofs] [shelby] [city]

The rules are: greedy gain per hour; the order of `rank`; and betweenness in the graph of links and
needs, from a sample of 50 entities. Each crew takes the next repair in the rule's order. A rule's
figure is its impact-hours over those of `restore`, and the gap is to the bound of `restore`.

The repair times are invented. In Shelby County they go by layer, as in SHELBY_HOURS. In `city`, a
node takes 8 to 48 hours and a link 2 to 12, drawn in quarters of an hour. In `city-reserves`, each
equation has a reserve, and each tank is a store, of 4, 8 or 24 hours. `generated` is what `knockon
generate city` writes. For a proof the damage is drawn from the 200 entities that do the most harm
alone, so that repairs interact; otherwise from all.
Times leave out start-up, compiling and reading.

Shelby County needs generated/shelby.iim and shelby-county/damage.csv in KNOCKON_DATA, and is
skipped without them. A missed target, or a rule that does better, makes this exit with 1.
"""

import argparse
import csv
import dataclasses
import functools
import math
import random
import sys
from collections.abc import Iterable, Iterator
from unittest import mock

import networkx
import numpy as np

import knockon
from benchmarks import measure
from benchmarks.instances import NoDataError, data_folder
from benchmarks.networks.models import model_of
from knockon.analyses.restore.question import Crews, question_of
from knockon.analyses.restore.replay import schedule_of, spells_of, ticks_needed
from knockon.engine.circuit import circuit_of, influences
from knockon.engine.recovery import outage_of
from knockon.engine.simulator import as_nodes
from knockon.engine.timed.clockwork import clockwork_of
from knockon.runtime.stop import Stop
from knockon.solvers.restore.greedy import by_gain_per_hour
from knockon.solvers.restore.problem import Incumbent, Jobs

SHELBY_HOURS = {"Power": (24, 6), "Water": (16, 12), "Gas": (12, 10), "Telecommunication": (8, 4)}
"""For a node, and for a link."""

PROOF_SECONDS, SEARCH_SECONDS = 10, 60
HEADER = ("Model", "Damaged", "Crews", "Impact-hours", "Gap", "Greedy", "Rank", "Betweenness")
HEADER += ("Seconds", "Target")

Row = list[object]


def built(entities: Iterable[knockon.Entity]) -> knockon.Model:
    builder = knockon.ModelBuilder()
    for entity in entities:
        builder.add_entity(entity)
    return builder.build()


def with_wait(entity: knockon.Entity, hours: float) -> knockon.Entity:
    if entity.kind == "tank":
        return dataclasses.replace(entity, source=False, storage=hours)
    return dataclasses.replace(entity, needs=entity.needs and knockon.reserve(entity.needs, hours))


@functools.cache
def model_named(name: str) -> knockon.Model:
    if name == "generated":
        return knockon.generate("city")
    rng, entities = random.Random(0), list(model_of("city").entities())
    if name == "city-reserves":
        entities = [with_wait(entity, rng.choice((4, 8, 24))) for entity in entities]
    return built(
        dataclasses.replace(
            e, repair_time=(rng.randint(8, 48) if e.ends else rng.randint(32, 192)) / 4
        )
        for e in entities
    )


@functools.cache
def ranked(model: knockon.Model) -> list[str]:
    return [row.name for row in knockon.rank(model).entities]


@functools.cache
def betweenness(model: knockon.Model) -> np.ndarray:
    circuit = circuit_of(model.arrays)
    tails, heads = (column.tolist() for column in influences(circuit))
    graph = networkx.empty_graph(len(circuit.weight))
    graph.add_edges_from(zip(tails, heads, strict=True))
    # A path goes through a link, not past it.
    graph.remove_edges_from(zip(circuit.arc_tail.tolist(), circuit.arc_head.tolist(), strict=True))
    graph.add_edges_from(zip(circuit.arc_tail.tolist(), circuit.arc_link.tolist(), strict=True))
    sample = 50 if len(graph) > 1000 else None
    return np.array(list(networkx.betweenness_centrality(graph, sample, seed=0).values()))


def rules_of_thumb(model: knockon.Model, damaged: list[str], crews: Crews) -> list[float]:
    """The impact-hours of each rule, on the whole model."""
    question = question_of(model, damaged, crews, None)
    outage, count = outage_of(clockwork_of(model.arrays), question.damaged), len(question.damaged)
    one_crew = as_nodes([0] * count), as_nodes([0, count]), as_nodes([0, 1])
    greedy = by_gain_per_hour(
        Incumbent(outage, Jobs(ticks_needed(question), *one_crew, math.inf), Stop())
    )
    place = {name: number for number, name in enumerate(ranked(model))}
    orders = (
        greedy,
        np.argsort([place[model.names[entity]] for entity in question.damaged]),
        np.argsort(-betweenness(model)[question.damaged], kind="stable"),
    )
    return [
        spells_of(outage, len(model), schedule_of(question, order)).area(model.arrays.weight, None)
        for order in orders
    ]


def row_of(
    name: str, model: knockon.Model, damaged: list[str], crews: Crews, limit: float, is_proof: bool
) -> Row:
    result = knockon.restore(model, damaged, crews=crews, time_limit=limit)
    ratios = [area / result.impact_hours for area in rules_of_thumb(model, damaged, crews)]
    most = PROOF_SECONDS if is_proof else SEARCH_SECONDS
    is_done = result.status == "optimal" or (result.status == "heuristic" and not is_proof)
    is_met = is_done and result.seconds <= most and min(ratios) >= 1 - 1e-9
    gap = 1 - result.bound / result.impact_hours
    return [
        name,
        len(damaged),
        crews if isinstance(crews, int) else "1 a network",
        f"{result.impact_hours:,.0f}",
        "proved" if result.status == "optimal" else f"{gap:.1%}",
        *(f"{ratio:.3f}×" for ratio in ratios),
        f"{result.seconds:.2f}",
        f"{'proof in ' * is_proof}{most} s: {'met' if is_met else 'MISSED'}",
    ]


def proofs(limit: float, seeds: int) -> Iterator[Row]:
    """Of each kind's seeds, the one that missed or was slowest."""
    for name in ("city", "city-reserves", "generated"):
        model = model_named(name)
        for count, crews in ((15, 1), (10, 2)):
            draws = (random.Random(n).sample(ranked(model)[:200], count) for n in range(seeds))
            rows = [row_of(name, model, damaged, crews, limit, True) for damaged in draws]
            yield max(rows, key=lambda row: (row[-1].endswith("MISSED"), float(row[-2])))


def shelby(limit: float, _: int) -> Iterator[Row]:
    try:
        model = knockon.read(data_folder() / "generated" / "shelby.iim")
        lines = (data_folder() / "shelby-county" / "damage.csv").read_text().splitlines()
    except (NoDataError, knockon.InputError, OSError) as error:
        print(f"Shelby County is skipped: {error}", file=sys.stderr)
        return
    model = built(
        dataclasses.replace(e, repair_time=SHELBY_HOURS[e.layer.removesuffix("Arc")][bool(e.ends)])
        for e in model.entities()
    )
    scenarios: dict[str, list[str]] = {}
    for line in csv.DictReader(lines):
        scenarios.setdefault(line["scenario"], []).append(line["entity"])
    for name, damaged in scenarios.items():
        for crews in (1, {f"{layer}+{layer}Arc": 1 for layer in SHELBY_HOURS}):
            yield row_of(f"Shelby {name}", model, damaged, crews, limit, False)


def city(limit: float, _: int) -> Iterator[Row]:
    for name, count, crews in (("city", 100, 3), ("city", 1000, 10), ("city-reserves", 1000, 10)):
        model = model_named(name)
        damaged = random.Random(0).sample(model_named("city").names, count)
        yield row_of(name, model, damaged, crews, limit, False)


def compile_kernels() -> None:
    model = model_named("generated")
    with (
        mock.patch("knockon.solvers.restore.problem.WORTH_A_WAIT", 0),
        mock.patch("knockon.engine.recovery.WORTH_A_WAIT", 0),
        mock.patch("knockon.engine.compiled.WORTH_COMPILING", 0),
    ):
        knockon.restore(model, ranked(model)[:300:10], crews=2, time_limit=math.inf)


GROUPS = {group.__name__: group for group in (proofs, shelby, city)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}")
    parser.add_argument("--time-limit", type=float, default=SEARCH_SECONDS, help="for each run")
    parser.add_argument("--seeds", type=int, default=3, help="draws of damage for each proof")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(GROUPS):
        parser.error(f"there is no group {min(unknown)!r}")
    compile_kernels()
    print(measure.markdown_table(HEADER, []))
    is_missed = False
    for name in options.groups or GROUPS:
        for row in GROUPS[name](options.time_limit, options.seeds):
            print(f"| {' | '.join(map(str, row))} |", flush=True)
            is_missed |= row[-1].endswith("MISSED")
    print(f"\n{measure.machine()}")
    if is_missed:
        sys.exit("A target was missed.")


if __name__ == "__main__":
    main()
