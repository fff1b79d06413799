"""The immutable model."""

import dataclasses
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from knockon.errors import InputError, Problem, did_you_mean, shown
from knockon.model.arrays import Arrays
from knockon.model.attributes import FLAGS, FORMAT2_FLAGS, FORMAT2_NUMBERS, NUMBERS
from knockon.model.entity import Entity
from knockon.model.equation import Equation, Gate, Reserve
from knockon.model.names import normal
from knockon.model.summary import Summary, summarise
from knockon.numerics.graphs import Indices, Ints
from knockon.results import Exportable

_SUGGESTED_NAMES = 10
_LONGEST_NAME = 100  # characters in a message; a longer one is a whole line that was misread
_FLAGS, _NUMBERS = (*FLAGS, *FORMAT2_FLAGS), (*NUMBERS, *FORMAT2_NUMBERS)


@dataclass(frozen=True, eq=False, repr=False)
class Model(Exportable):
    """Entities and what each one needs. Get one from ``read``, ``parse`` or ``ModelBuilder``.

    A model is a collection of names: ``len(model)``, ``name in model`` and iteration work, and
    ``model[name]`` gives the ``Entity``. Two models are equal when their entities are.
    ``warnings`` tell of likely slips in the input, and ``notices`` of how it was read.
    ``unit`` is what the weights count, such as ``MW``, if the model says.
    """

    names: tuple[str, ...]
    arrays: Arrays
    name: str = "model"
    warnings: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()
    unit: str | None = None

    @property
    def layers(self) -> tuple[str, ...]:
        """The names of the layers, in order of first use."""
        return self.arrays.layer_names

    def summary(self) -> Summary:
        """Counts by layer, the paper's Case I to IV, cycles and warnings."""
        return summarise(self.names, self.arrays, self.warnings, self.unit)

    def harden(self, names: Iterable[str], *, backups_only: bool = False) -> "Model":
        """A copy in which ``names`` are hardened or, with ``backups_only``, have a backup."""
        flag = "backup" if backups_only else "hardened"
        flags = getattr(self.arrays, flag).copy()
        flags[numbers_of(self, names)] = True
        return dataclasses.replace(self, arrays=dataclasses.replace(self.arrays, **{flag: flags}))

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and normal(name) in self._numbers

    def __getitem__(self, name: str) -> Entity:
        return self._entity(int(numbers_of(self, [name])[0]))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return len(self) == len(other) and all(
            entity.name in other and entity == other[entity.name] for entity in self.entities()
        )

    def __hash__(self) -> int:
        return hash(frozenset(self.names))

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self):,} entities in {len(self.layers)} layers>"

    def __reduce__(self) -> tuple[Any, ...]:
        # The cached lookup tables stay behind.
        return Model, (self.names, self.arrays, self.name, self.warnings, self.notices, self.unit)

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def entities(self) -> Iterator[Entity]:
        """Every entity, in the order of ``names``."""
        return map(self._entity, range(len(self)))

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return dict(zip(self.names, range(len(self.names)), strict=True))

    @cached_property
    def _link_rows(self) -> dict[int, int]:
        return {link: row for row, link in enumerate(self.arrays.link.tolist())}

    def _entity(self, number: int) -> Entity:
        arrays = self.arrays
        values: dict[str, Any] = {key: getattr(arrays, key).item(number) for key in _FLAGS}
        for key in _NUMBERS:
            if not math.isnan(value := getattr(arrays, key).item(number)):
                values[key] = value
        if (row := self._link_rows.get(number)) is not None:
            values["ends"] = (self.names[arrays.link_from[row]], self.names[arrays.link_to[row]])
            values["one_way"] = arrays.link_one_way.item(row)
        if len(arrays.route_points):
            values["drawn_route"] = tuple(map(tuple, arrays.route(number).tolist())) or None
        texts = {key: column[number] for key, column in arrays.texts.items() if number in column}
        return Entity(
            name=self.names[number],
            layer=arrays.layer_names[arrays.layer[number]],
            needs=self._equation(number),
            kind=arrays.kind_names[arrays.kind[number]] or None,
            label=texts.pop("label", None),
            attributes=texts,
            **values,
        )

    def _equation(self, node: int) -> Equation | None:
        arrays, count = self.arrays, len(self.names)
        numbers = arrays.parts[arrays.part_start[node] : arrays.part_start[node + 1]].tolist()
        parts = tuple(self.names[p] if p < count else self._equation(p) or "" for p in numbers)
        if len(parts) > 1:
            return Gate(arrays.need.item(node), parts)
        if node >= count:
            return Reserve(parts[0], arrays.delay.item(node))
        return parts[0] if parts else None


def with_standby(model: Model) -> Model:
    """The model in which standby links carry supply. It is the same object if there are none."""
    if not model.arrays.standby.any():
        return model
    return dataclasses.replace(model, arrays=model.arrays.with_standby())


class UnknownNames:
    """The errors for names that a model lacks. Suggestions are slow, so only a few get one."""

    def __init__(self, model: Model) -> None:
        self._model, self._remedies = model, dict[str, str]()

    def words(self, name: str) -> tuple[str, str]:
        """The message and the remedy."""
        remedy = "Check the spelling against the model."
        if name not in self._remedies and len(self._remedies) < _SUGGESTED_NAMES:
            self._remedies[name] = did_you_mean(name, self._model.names, remedy)
        message = f"{self._model.name} has no entity {shown(name, _LONGEST_NAME)}"
        return message, self._remedies.get(name, remedy)


def numbers_of(model: Model, names: Iterable[str]) -> Ints:
    """The entities' positions in ``model.names``. Unknown names are reported all at once."""
    wanted = [names] if isinstance(names, str) else [str(name) for name in names]
    numbers = [model._numbers.get(normal(name), -1) for name in wanted]
    if -1 in numbers:
        unknown = dict.fromkeys(n for n, number in zip(wanted, numbers, strict=True) if number < 0)
        errors = UnknownNames(model)
        raise InputError(*(Problem(*errors.words(name)) for name in unknown))
    return np.array(numbers, np.int32)


def names_of(model: Model, numbers: Iterable[int] | Indices) -> tuple[str, ...]:
    """The names at these positions, in the model's order."""
    return tuple(model.names[number] for number in sorted(numbers))
