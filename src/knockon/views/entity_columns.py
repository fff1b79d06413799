"""What a model states of its entities, as the columns of a data frame or a map."""

import math
from collections.abc import Container, Mapping

import numpy as np

from knockon.model.attributes import FLAGS, FORMAT2_FLAGS, FORMAT2_NUMBERS, NUMBERS
from knockon.model.equation import equation_text
from knockon.model.model import Model
from knockon.results import Cell, Column


def naming_columns(model: Model) -> dict[str, Column]:
    """The few columns by which a reader knows an entity. They lead every map of a result."""
    arrays = model.arrays
    return {
        "entity": Column(str, model.names),
        "layer": Column(str, [model.layers[layer] for layer in arrays.layer.tolist()]),
        "kind": Column(str, [arrays.kind_names[kind] or None for kind in arrays.kind.tolist()]),
        "label": _sparse(model, arrays.texts.get("label", {})),
        "weight": Column(float, arrays.weight.tolist()),
    }


def model_columns(model: Model) -> dict[str, Column]:
    """Everything but the routes. An attribute of format 2 has a column only if it is used."""
    arrays, names, columns = model.arrays, model.names, naming_columns(model)
    dependent = np.flatnonzero(np.diff(arrays.part_start)[: len(model)]).tolist()
    equations = ((entity, model[names[entity]].needs) for entity in dependent)
    columns["needs"] = _sparse(model, {e: equation_text(needs) for e, needs in equations if needs})
    if links := arrays.link.tolist():
        for title, ends in (("link_from", arrays.link_from), ("link_to", arrays.link_to)):
            named = map(names.__getitem__, ends.tolist())
            columns[title] = _sparse(model, dict(zip(links, named, strict=True)))
        one_way = np.isin(np.arange(len(model)), arrays.link[arrays.link_one_way])
        columns["one_way"] = Column(bool, one_way.tolist())
    for key in (*NUMBERS, *FORMAT2_NUMBERS):
        if key in NUMBERS or not np.isnan(getattr(arrays, key)).all():
            values = getattr(arrays, key).tolist()
            columns[key] = Column(float, [None if math.isnan(x) else x for x in values])
    for key in (*FLAGS, *FORMAT2_FLAGS):
        if key in FLAGS or getattr(arrays, key).any():
            columns[key] = Column(bool, getattr(arrays, key).tolist())
    for key, texts in arrays.texts.items():
        if key != "label":
            columns[free_title(key, columns)] = _sparse(model, texts)
    return columns


def free_title(title: str, taken: Container[str]) -> str:
    """The title, with as many underscores after it as keep it apart from the others."""
    while title in taken:
        title += "_"
    return title


def _sparse(model: Model, cells: Mapping[int, Cell]) -> Column:
    return Column(str, [cells.get(entity) for entity in range(len(model))])
