"""Choosing several entities by one word: a layer, a kind, or a line that was split."""

from collections.abc import Iterable, Sequence

import numpy as np

from knockon.errors import InputError, Problem, did_you_mean
from knockon.model.model import Model, numbers_of
from knockon.model.names import normal
from knockon.numerics.graphs import Bools
from knockon.results import names_text

Groups = str | Iterable[str] | None
"""One layer or kind, or several."""

SOURCE = "source"
PART_OF = "part_of"
"""The attribute by which the parts of a split line name the whole."""


def selected(model: Model, only: Groups = None, exclude: Groups = None) -> Bools:
    """Which entities are in a layer or kind that ``only`` names, and in none that ``exclude`` does.

    With no ``only``, every entity is in. The word ``source`` names the sources, unless the model
    has a layer or kind of that name. Unknown words are reported all at once.
    """
    wanted, unwanted = words_of(only), words_of(exclude) or []
    known = group_names(model)
    choices = f"It has {names_text(known)}."
    if problems := [
        Problem(f"{model.name} has no layer or kind {word!r}", did_you_mean(word, known, choices))
        for word in dict.fromkeys([*([""] if wanted == [] else wanted or []), *unwanted])
        if word not in known
    ]:
        raise InputError(*problems)
    inside = np.ones(len(model), np.bool_) if wanted is None else _members(model, wanted)
    return inside & ~_members(model, unwanted)


def is_only_sources(model: Model, names: Sequence[str], only: Groups, exclude: Groups) -> bool:
    """Whether these initial failures are all sources, though others could have been chosen."""
    sources = model.arrays.source
    if not names or not sources[numbers_of(model, names)].all():
        return False
    others = selected(model, only, exclude) & ~sources & np.isfinite(model.arrays.cost)
    return bool(others.any() and _members(model, [SOURCE])[sources].all())


def words_of(groups: Groups) -> list[str] | None:
    """The words as a list, which can be read more than once."""
    if groups is None:
        return None
    return [normal(word) for word in ([groups] if isinstance(groups, str) else groups)]


def group_names(model: Model) -> list[str]:
    """Every word by which some of the model's entities can be chosen."""
    arrays = model.arrays
    words = (*arrays.layer_names, *arrays.kind_names, SOURCE if arrays.source.any() else "")
    return [word for word in dict.fromkeys(words) if word]


def with_parts(model: Model, names: Iterable[str]) -> list[str]:
    """The names, in which that of a split line is replaced by those of all its parts."""
    listed = [names] if isinstance(names, str) else [str(name) for name in names]
    wholes = model.arrays.texts.get(PART_OF)
    if not wholes or all(name in model for name in listed):
        return listed
    parts: dict[str, list[str]] = {}
    for entity, whole in wholes.items():
        parts.setdefault(normal(whole), []).append(model.names[entity])
    return [
        part
        for name in listed
        for part in ([name] if name in model else parts.get(normal(name), [name]))
    ]


def _members(model: Model, words: list[str]) -> Bools:
    arrays = model.arrays
    inside: Bools = (
        np.array([name in words for name in arrays.layer_names], np.bool_)[arrays.layer]
        | np.array([name in words for name in arrays.kind_names], np.bool_)[arrays.kind]
    )
    if SOURCE in words and SOURCE not in (*arrays.layer_names, *arrays.kind_names):
        inside |= arrays.source
    return inside
