"""The cascade as a complete integer program, in which an order of failures replaces time steps.

A failure needs causes that have failed. That alone lets a cycle fail for no reason, so inside
each cycle, and only there, a cause must also come earlier in the order.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.errors import InputError, Problem
from knockon.numerics.graphs import distinct, strong_components
from knockon.solvers.reference.conditions import conditions_of
from knockon.solvers.reference.program_builder import ProgramBuilder

# Solvers take 1 - 1e-5 for 1. An order row multiplies that slip by the size of its cycle, and the
# product has to stay well below the gap of 1 between two places in the order.
LARGEST_CYCLE = 50_000


@dataclass
class _Causes:
    """For each event, its conditions: how many of which other events it needs.

    The events are the circuit's nodes, and two more for each node that needs supply: being cut
    off, and failing for a reason of its ``own``, of which an initial failure is one.
    """

    names: dict[int, str]
    conditions: dict[int, list[tuple[int, list[int]]]]
    own: dict[int, int]
    cut_off: set[int]


def add_cascade(
    program: ProgramBuilder, circuit: Circuit, tags: Mapping[int, str], initial: Mapping[int, int]
) -> list[int]:
    """Add variables and rows for the cascade from the entities' ``initial`` variables.

    Gives the variable that says of each node in ``tags`` that it has failed. The tags end their
    names.
    """
    causes = _causes(circuit, tags, initial)
    failed = {event: program.variable(name) for event, name in causes.names.items()}
    earlier = _add_order(program, causes, failed)
    chosen = {causes.own.get(entity, entity): variable for entity, variable in initial.items()}
    for event, conditions in causes.conditions.items():
        for need, members in conditions:
            terms = [(failed[event], need)]
            terms += [(chosen[event], -need)] if event in chosen else []
            terms += [(earlier.get((member, event), failed[member]), -1) for member in members]
            program.at_most(0, terms)
    return [failed[node] for node in tags]


def _causes(circuit: Circuit, tags: Mapping[int, str], candidates: Iterable[int]) -> _Causes:
    count = len(circuit.threshold)
    # In an unrolled circuit one node may serve several others, or be an entity's later copy.
    is_named = (np.diff(circuit.output_start) != 1) | circuit.needs_supply
    is_named[[*tags, *candidates]] = is_named[circuit.arc_tail] = is_named[circuit.arc_link] = True
    found = conditions_of(circuit, is_named)
    names = {
        node: f"x{tags[node]}" if node in tags else f"g{node}"
        for node in distinct(found.head).tolist()
    }
    supplied = np.flatnonzero(circuit.needs_supply).tolist()
    own = {node: count + node for node in supplied}
    cut_off = {node: 2 * count + node for node in supplied}

    members: list[list[int]] = [[] for _ in found.head]
    for condition, member in zip(found.condition.tolist(), found.member.tolist(), strict=True):
        members[condition].append(member)
    conditions = defaultdict(list)
    for head, need, among in zip(found.head.tolist(), found.need.tolist(), members, strict=True):
        conditions[own.get(head, head)].append((need, among))
    for node in supplied:
        names[own[node]], names[cut_off[node]] = f"o{node}", f"c{node}"
        conditions[node].append((1, [own[node], cut_off[node]]))
    arcs = (circuit.arc_tail.tolist(), circuit.arc_link.tolist(), circuit.arc_head.tolist())
    for tail, link, head in zip(*arcs, strict=True):
        blockers = [link, own[tail], cut_off[tail]] if tail in own else [link, tail]
        conditions[cut_off[head]].append((1, blockers))
    return _Causes(names, conditions, own, set(cut_off.values()))


def _add_order(
    program: ProgramBuilder, causes: _Causes, failed: Mapping[int, int]
) -> dict[tuple[int, int], int]:
    """For each cause and effect on a cycle, a variable that says the cause has failed earlier.

    The nodes of an island are cut off together, so among them a cause may also tie.
    """
    pairs = dict.fromkeys(
        (member, event)
        for event, conditions in causes.conditions.items()
        for _, members in conditions
        for member in members
    )
    tails, heads = np.array(list(pairs), np.int32).reshape(-1, 2).T
    labels = strong_components(max(failed) + 1, tails, heads)
    cycle, size = labels.tolist(), np.bincount(labels).tolist()
    inner = [(cause, effect) for cause, effect in pairs if cycle[cause] == cycle[effect]]
    ties = {pair for pair in inner if causes.cut_off.issuperset(pair)}
    ordered = {cycle[pair[0]] for pair in inner if pair not in ties}
    inner = [pair for pair in inner if cycle[pair[0]] in ordered]
    _refuse_huge(max((size[label] for label in ordered), default=0))

    # Along a run of ties the solver's slips would add up, unless places are whole numbers.
    tied = {cycle[cause] for cause, _ in ties}
    place = {
        event: program.variable(f"t{event}", size[cycle[event]] - 1, whole=cycle[event] in tied)
        for event in dict.fromkeys(cause for cause, _ in inner)
    }
    earlier = {(cause, effect): program.variable(f"b{cause}_{effect}") for cause, effect in inner}
    for (cause, effect), variable in earlier.items():
        last, gap = size[cycle[cause]] - 1, (cause, effect) not in ties
        program.at_most(last, [(place[cause], 1), (place[effect], -1), (variable, last + gap)])
        # Of two that depend on each other only one comes first, which tightens the bound.
        back = [(earlier[effect, cause], 1)] if gap and (effect, cause) in earlier else []
        program.at_most(0, [(variable, 1), *back, (failed[cause], -1)])
    return earlier


def _refuse_huge(size: int) -> None:
    if size > LARGEST_CYCLE:
        raise InputError(
            Problem(
                f"a cycle holds {size:,} entities and gates, and past {LARGEST_CYCLE:,} a "
                "solver's tolerances could give the exported program a wrong optimum",
                "Export a part of the model, or leave out --export and let knockon solve it.",
            )
        )
