"""Models for the benchmark of rare failures, and fault trees in the forms that both sides read."""

from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

import knockon
from benchmarks.instances import NoDataError, data_folder, kept
from benchmarks.published_cut_sets import open_psa_text
from knockon import ModelBuilder


def lattice(rows, columns):
    """The left column's nodes are sources, and ``end`` is fed by the whole right column."""
    builder = ModelBuilder()
    builder.add("end")
    for row in range(rows):
        for column in range(columns):
            builder.add(f"n{row}_{column}", source=column == 0)
    for row in range(rows):
        for column in range(columns):
            here = f"n{row}_{column}"
            right = f"n{row}_{column + 1}" if column + 1 < columns else "end"
            builder.link(f"h{row}_{column}", here, right)
            if row and column:
                builder.link(f"v{row}_{column}", here, f"n{row - 1}_{column}")
    return builder.build()


def votes(name, count, failures):
    """An expression that is false once so many of ``count`` entities have failed."""
    return f"({count - failures + 1} of ({', '.join(f'{name}{n}' for n in range(count))}))"


def link_chances(model, chance):
    chances = np.zeros(len(model))
    chances[model.arrays.link] = chance
    return chances


def fault_tree_files(name: str) -> tuple[Path, Path]:
    """The tree as .iim and as Open-PSA XML. Whichever is missing is made from the other."""
    folder = data_folder() / "fault-trees"
    iim, xml = folder / f"{name}.iim", folder / f"{name}.xml"
    if xml.is_file():
        return kept(f"{name}-chances.iim", lambda to: to.write_text(iim_text(xml.read_text()))), xml
    if iim.is_file():
        return iim, kept(f"{name}.xml", lambda to: to.write_text(xml_text(knockon.read(iim))))
    raise NoDataError(f"KNOCKON_DATA has no fault-trees/{name}.xml")


def iim_text(xml: str) -> str:
    events = ElementTree.fromstring(xml).iter("define-basic-event")
    lines = (f"{e.get('name')} {{probability={e.find('float').get('value')}}}\n" for e in events)
    return "".join(lines) + open_psa_text(xml)


def xml_text(model: knockon.Model) -> str:
    """A model with no cycle and no link, in which only entities without an equation can fail."""
    root = Element("opsa-mef")
    tree, events = (
        SubElement(root, "define-fault-tree", name="tree"),
        SubElement(root, "model-data"),
    )

    def add_gate(name: str, needs) -> None:
        """SCRAM takes no formula inside another, so each becomes a gate."""
        gate = SubElement(tree, "define-gate", name=name)
        parts, need = ([needs], 1) if isinstance(needs, str) else (needs.parts, needs.need)
        if len(parts) > 1:
            failures = len(parts) - need + 1
            tag = "or" if failures == 1 else "and" if need == 1 else "atleast"
            gate = SubElement(gate, tag, {"min": str(failures)} if tag == "atleast" else {})
        for number, part in enumerate(parts):
            SubElement(gate, "event", name=part if isinstance(part, str) else f"{name}-{number}")
            if not isinstance(part, str):
                add_gate(f"{name}-{number}", part)

    for entity in model.entities():
        if entity.needs is None:
            event = SubElement(events, "define-basic-event", name=entity.name)
            SubElement(event, "float", value=repr(entity.probability))
        else:
            add_gate(entity.name, entity.needs)
    return ElementTree.tostring(root, encoding="unicode")
