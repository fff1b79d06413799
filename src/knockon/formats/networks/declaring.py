"""Turning a network into a model's entities."""

from collections.abc import Mapping

import numpy as np

from knockon.errors import Problem
from knockon.formats.networks.network import Link, Network, Node
from knockon.model.attributes import LARGEST, Value
from knockon.model.builder import FileBuilder
from knockon.model.model import Model
from knockon.model.names import is_text, normal


def model_of(network: Network, name: str) -> Model:
    """The model of one network, with the notes on how it was read."""
    builder = FileBuilder(network.file)
    declare(network, builder)
    model = builder.build()
    notices = (f"{network.how_read} {network.how_placed}".strip(), *network.notices)
    warnings = (*network.warnings, *model.warnings)
    if not model.arrays.weight.any():
        remedy = "Add demands, or give the nodes weights in a recipe."
        warnings += (
            str(Problem("nothing has a demand, so every impact is 0", remedy, network.file)),
        )
    return Model(model.names, model.arrays, name, warnings, notices, network.unit)


def declare(network: Network, builder: FileBuilder) -> None:
    """Add the nodes and then the links.

    This fills the builder a column at a time, which is many times faster than ``add``.
    """
    parts: list[Node | Link] = [*network.nodes, *network.links]
    names = [normal(part.name) for part in parts]
    draft = builder.draft
    numbers = draft.number_all(names)
    if not is_text("".join(names)):
        builder.refuse("an id is not valid text", "Save the file again, as UTF-8.")
    if len(set(numbers)) < len(numbers) or not draft.declared.keys().isdisjoint(numbers):
        builder.refuse("two entities would have the same name", "Give each an id of its own.")
    draft.declared.update(dict.fromkeys(numbers))
    nodes = dict(zip(numbers, network.nodes, strict=False))
    links = dict(zip(numbers[len(network.nodes) :], network.links, strict=True))
    every = dict(zip(numbers, parts, strict=True))
    number_of = {node.name: number for node, number in zip(network.nodes, numbers, strict=False)}
    for number, link in links.items():
        draft.links[number] = (number_of[link.start], number_of[link.end], link.one_way)
        if link.route:
            draft.routes[number] = np.array(link.route, np.float64)
    touched = {end for link in network.links for end in (link.start, link.end)}
    placed = {number: node.position for number, node in nodes.items() if node.position}
    x, y = ("lon", "lat") if network.is_lonlat else ("plane_x", "plane_y")
    columns: dict[str, Mapping[int, Value]] = {
        "layer": dict.fromkeys(numbers, network.layer),
        "kind": {number: part.kind for number, part in every.items()},
        "weight": dict.fromkeys(links, 0.0) | {n: _tidy(node.weight) for n, node in nodes.items()},
        "cost": {n: float(link.circuits) for n, link in links.items() if link.circuits > 1},
        "shield_cost": dict.fromkeys(numbers, 1.0),
        "source": {number: True for number, node in nodes.items() if node.source},
        "node": {number: True for number, node in nodes.items() if node.name not in touched},
        "standby": {number: True for number, link in links.items() if link.standby},
        x: {number: point[0] for number, point in placed.items()},
        y: {number: point[1] for number, point in placed.items()},
    }
    for key, column in columns.items():
        draft.values[key].update(column)
    for key in ("weight", "cost"):
        for number in [n for n, value in columns[key].items() if not float(value) <= LARGEST]:
            builder.set(number, key, columns[key][number])  # which says what is wrong
    labels = {number: part.label for number, part in every.items() if part.label}
    builder.set_column("label", list(labels), list(labels.values()), [None] * len(labels))


def _tidy(weight: float) -> float:
    """A sum of decimals without its rounding error, so that 0.1 + 0.2 is written as 0.3."""
    return float(f"{weight:.15g}") if weight else 0.0
