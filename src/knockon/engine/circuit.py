"""A model as the kernels and solvers see it: nodes that fail when enough of their inputs have."""

from typing import NamedTuple

import numpy as np

from knockon.model.arrays import Arrays
from knockon.numerics.graphs import Bools, Floats, Indices, Ints, distinct, grouped, row_numbers


class Arcs(NamedTuple):
    """Supply flows from ``tail`` to ``head`` while ``tail`` and ``link`` work."""

    tail: Indices
    link: Indices
    head: Indices


class Circuit(NamedTuple):
    """Node ``v`` fails once ``threshold[v]`` of its inputs have.

    A node that ``needs_supply`` also fails when no path of working arcs reaches it from a node
    that needs none. Arcs are sorted by head, so those into ``v`` start at ``arc_start[v]``.
    ``carried`` lists, for each node, the arcs of which it is the tail or the link.
    """

    threshold: Ints
    weight: Floats
    input_start: Ints
    inputs: Ints
    output_start: Ints
    outputs: Ints
    needs_supply: Bools
    arc_start: Ints
    arc_tail: Ints
    arc_link: Ints
    arc_head: Ints
    carried_start: Ints
    carried: Ints


def size_of(circuit: Circuit) -> int:
    """The edge visits that a cascade through everything takes, roughly."""
    return len(circuit.threshold) + len(circuit.inputs) + 4 * len(circuit.arc_head)


def influences(circuit: Circuit) -> tuple[Ints, Ints]:
    """Tails and heads of all edges along which a failure can spread, supply included."""
    tails = np.concatenate([circuit.inputs, circuit.arc_tail, circuit.arc_link])
    heads = np.concatenate([row_numbers(circuit.input_start), circuit.arc_head, circuit.arc_head])
    return tails, heads


def sources_of(circuit: Circuit) -> Ints:
    """The nodes at which supply enters the links, in order."""
    return distinct(circuit.arc_tail[~circuit.needs_supply[circuit.arc_tail]])


def assemble(
    threshold: Indices,
    weight: Floats,
    tails: Indices,
    heads: Indices,
    needs_supply: Bools,
    arcs: Arcs,
) -> Circuit:
    """A circuit from a list of edges, each from an input to the node that counts it."""
    count = len(threshold)
    arc_start, order = grouped(count, arcs.head, np.arange(len(arcs.head)))
    tail, link, head = (column[order].astype(np.int32) for column in arcs)
    return Circuit(
        threshold.astype(np.int32),
        weight.astype(np.float64),
        *grouped(count, heads, tails),
        *grouped(count, tails, heads),
        needs_supply.copy(),
        arc_start,
        tail,
        link,
        head,
        *grouped(count, np.concatenate([tail, link]), np.tile(np.arange(len(head)), 2)),
    )


def circuit_of(arrays: Arrays) -> Circuit:
    """The model's entities, then its nested gates, then one relay for each protected node.

    A hardened or backed-up node stays up when cut off, yet passes on no supply. Its relay takes
    its place in the supply network, and fails for it. An entity works for as long as its equation
    is consulted, so its own name there counts as true.
    """
    protected = arrays.hardened | arrays.backup
    tails, heads = arrays.parts, row_numbers(arrays.part_start)
    owners = arrays.owner[heads]
    counted = ~protected[owners] & (tails != owners)

    wanting = arrays.needs_supply()
    relayed = np.flatnonzero(wanting & protected)
    relays = len(arrays.need) + np.arange(len(relayed))
    stand_in = np.arange(arrays.count)
    stand_in[relayed] = relays
    count = len(arrays.need) + len(relays)
    needs_supply = np.zeros(count, np.bool_)
    needs_supply[stand_in[wanting]] = True
    tail, link, head = arrays.arcs()

    threshold = np.ones(count, np.int32)
    threshold[: len(arrays.need)] = np.diff(arrays.part_start) - arrays.need + 1
    weight = np.zeros(count)
    weight[: arrays.count] = arrays.weight
    return assemble(
        threshold,
        weight,
        np.concatenate([tails[counted], relayed]),
        np.concatenate([heads[counted], relays]),
        needs_supply,
        Arcs(stand_in[tail], link, stand_in[head]),
    )
