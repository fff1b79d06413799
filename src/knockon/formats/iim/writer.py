"""Writing the equation file: one line for each entity, in the model's order."""

from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from knockon.formats.common.statements import (
    equation_texts,
    format2_attributes,
    layers_of,
    link_ends,
    stated_attributes,
)
from knockon.formats.iim.reader import UNIT
from knockon.formats.sheets.csv_writer import exact_text
from knockon.model.attributes import FORMAT2, Value
from knockon.model.draft import DEFAULT_LAYER
from knockon.model.model import Model
from knockon.model.names import leading_letters, quoted

_LINES_FOR_EACH_SECTION = 3


def iim_lines(model: Model) -> Iterator[str]:
    """The file's lines, with their line ends. Reading them gives an equal model."""
    arrays, layers = model.arrays, layers_of(model.arrays)
    spelt = list(map(quoted, model.names))
    attributes = stated_attributes(arrays)
    # Layers that take turns would put a section above almost every line.
    changes = np.count_nonzero(np.diff(arrays.layer)) - 2 * len(model.layers)
    has_sections = changes * _LINES_FOR_EACH_SECTION < len(model)
    if not has_sections:
        unlike_name = {
            entity: layer
            for entity, (name, layer) in enumerate(zip(model.names, layers, strict=True))
            if layer != (leading_letters(name) or DEFAULT_LAYER)
        }
        attributes = {"layer": unlike_name, **attributes}
    # Quotes keep the user's own words from taking effect, whatever the first line comes to say.
    columns = {f'"{key}"' if key in FORMAT2 else quoted(key): c for key, c in attributes.items()}
    format2 = format2_attributes(arrays)
    braces = _attribute_texts(columns | format2, len(model))
    links, equations = link_ends(arrays), equation_texts(arrays, spelt)
    yield f"# knockon format {2 if format2 or model.unit or arrays.delay.any() else 1}\n"
    if model.unit:
        yield f"{{{UNIT}={quoted(model.unit)}}}\n"
    section = None
    for entity, line in enumerate(spelt):
        if has_sections and layers[entity] != section:
            section = layers[entity]
            yield f"\n[{quoted(section)}]\n"
        if entity in links:
            start, end, one_way = links[entity]
            line = f"{line}: {spelt[start]} {'->' if one_way else '--'} {spelt[end]}"
        if braces[entity]:
            line = f"{line} {{{braces[entity][2:]}}}"
        yield f"{line} <- {equations[entity]}\n" if entity in equations else f"{line}\n"


def _attribute_texts(attributes: Mapping[str, Mapping[int, Value]], count: int) -> list[str]:
    """Each entity's attributes, with a comma before each. The keys are already spelt."""
    texts, spelt = [""] * count, cache(quoted)
    for key, column in attributes.items():
        start = f", {key}"
        for entity, value in column.items():
            if isinstance(value, str):
                texts[entity] += f"{start}={spelt(value)}"
            else:
                texts[entity] += start if value is True else f"{start}={exact_text(value)}"
    return texts
