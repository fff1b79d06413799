"""Building a model in code. Every reader and generator goes through this class."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Self

import numpy as np

from knockon.errors import InputError, Problem
from knockon.model.attributes import DURATIONS, FORMAT2, Value, checked, checked_column
from knockon.model.draft import Draft, numbering
from knockon.model.entity import Entity
from knockon.model.equation import MAX_NESTING, Equation, Gate, Reserve, all_of, at_least, reserve
from knockon.model.format2 import Format2Words
from knockon.model.model import Model
from knockon.model.names import is_text, normal
from knockon.model.supply_warnings import supply_warnings
from knockon.numerics.graphs import starts_of

_FORMAT2_WORDS = frozenset(FORMAT2)


class ModelBuilder:
    """Collects entities, equations and links; ``build`` checks them and gives a ``Model``.

    Declarations of one entity merge. All problems are raised together, by ``build``.

    >>> from knockon import ModelBuilder, any_of
    >>> builder = ModelBuilder().add("hospital", any_of("bus", "diesel"), weight=500)
    >>> model = builder.add("plant", source=True).link("line", "plant", "bus").build()
    >>> model.names
    ('hospital', 'plant', 'line', 'bus', 'diesel')
    """

    def __init__(self) -> None:
        self._draft = Draft()
        self._later_equations: dict[int, list[Equation]] = {}
        self._problems: list[Problem] = []
        self._warnings: list[str] = []
        self._notices: list[str] = []
        # Where the declaration being added came from; readers keep these up to date.
        self._file: str | None = None
        self._line: int | None = None
        self._words = Format2Words(self._draft)
        self._unit: str | None = None

    def add(
        self,
        name: str,
        /,
        needs: Equation | None = None,
        *,
        attributes: Mapping[str, object] | None = None,
        **keywords: object,
    ) -> Self:
        """Declare the entity ``name``. ``needs`` is the right side of its equation, if it has one.

        The ``keywords`` are attributes: ``layer``, ``weight``, ``hardened`` and so on, or your own.
        ``attributes`` takes the same, for keys that are no Python names. ``None`` is skipped.

        ``storage`` and ``repair_time`` take a text such as ``"12h"`` or a ``timedelta``. A value
        that does not fit an attribute of format 2 is kept as your own text, with a warning.
        """
        number = self._number(name)
        self._draft.declared.setdefault(number, self._line)
        for key, value in ({**attributes, **keywords} if attributes else keywords).items():
            if value is not None:
                self._set(number, name, key, value)
        if needs is None:
            return self
        if number in self._draft.root:
            self._later_equations.setdefault(number, []).append(needs)
            self._warn(
                f"{name!r} has more than one equation", "All must hold; join them to be clear."
            )
        else:
            self._set_equation(number, needs)
        return self

    def link(
        self,
        name: str,
        start: str,
        end: str,
        /,
        needs: Equation | None = None,
        *,
        one_way: bool = False,
        attributes: Mapping[str, object] | None = None,
        **keywords: object,
    ) -> Self:
        """Declare the link ``name``, which carries supply between the nodes ``start`` and ``end``.

        With ``one_way`` it carries supply only from start to end. ``needs``, ``attributes`` and
        the ``keywords`` are as for ``add``.
        """
        number = self._number(name)
        ends = (self._number(start), self._number(end), bool(one_way))
        self.add(name, needs, attributes=attributes, **keywords)
        earlier = self._draft.links.setdefault(number, ends)
        if earlier != ends and (one_way or earlier != (ends[1], ends[0], False)):
            self._refuse(f"link {name!r} is declared with different ends", "Rename one of the two.")
        return self

    def add_entity(self, entity: Entity) -> Self:
        """Declare an ``entity`` taken from another model, with all that is known of it."""
        values = {**entity.attributes, **dict.fromkeys(FORMAT2), **vars(entity)}
        for key in FORMAT2:
            if values[key] is False:
                values[key] = None
            elif key in DURATIONS and isinstance(values[key], int | float):
                values[key] = f"{values[key]}h"
            if key in entity.attributes:
                self._keep_text(self._number(entity.name), entity.name, key, entity.attributes[key])
        for key in ("name", "needs", "ends", "one_way", "attributes"):
            values[key] = entity.attributes.get(key)
        if entity.ends is None:
            return self.add(entity.name, entity.needs, attributes=values)
        start, end = entity.ends
        return self.link(
            entity.name, start, end, entity.needs, one_way=entity.one_way, attributes=values
        )

    def build(self, name: str = "model", *, unit: str | None = None) -> Model:
        """The finished model, or an ``InputError`` with every problem found.

        ``name`` stands for the model in messages and plots. ``unit`` says what the weights count,
        such as ``"MW"`` or ``"people"``.
        """
        self._line = None
        self._join_later_equations()
        draft, misfits, doubts = self._words.take_effect(self._file)
        problems = self._problems + self._link_problems() + misfits
        warnings = [*self._warnings, *map(str, doubts)]
        unit = str(unit or self._unit or "").strip() or None
        if unit and not is_text(unit):
            problems.append(Problem(f"{unit!r} cannot be a unit", "Use plain text.", self._file))
        if not problems and not self._draft.numbers:
            problems = [Problem("the model has no entities", "Declare at least one.", self._file)]
        if problems:
            files = numbering()
            problems.sort(key=lambda problem: (files[problem.file or ""], problem.line or 0))
            raise InputError(*dict.fromkeys(problems))
        names, arrays = draft.freeze()
        warnings += (str(Problem(*pair, self._file)) for pair in supply_warnings(names, arrays))
        return Model(names, arrays, name, tuple(warnings), tuple(self._notices), unit)

    def _refuse(self, message: str, remedy: str) -> None:
        self._problems.append(Problem(message, remedy, self._file, self._line))

    def _warn(self, message: str, remedy: str) -> None:
        self._warnings.append(str(Problem(message, remedy, self._file, self._line)))

    def _absorb(self, error: InputError) -> None:
        for problem in error.problems:
            self._refuse(problem.message, problem.remedy)

    def _number(self, name: object) -> int:
        if not isinstance(name, str) or not name or not is_text(name):
            self._refuse(f"{name!r} cannot be a name", "Use a text of at least one character.")
            name = repr(name)
        return self._draft.numbers[normal(name)]

    def _set(self, number: int, name: str, key: str, given: object) -> None:
        try:
            is_new = key in _FORMAT2_WORDS
            value = self._given(number, key, given) if is_new else checked(name, key, given)
        except InputError as error:
            self._absorb(error)
            return
        self._keep(self._draft.values[key], number, name, key, value)

    def _keep_text(self, number: int, name: str, key: str, text: object) -> None:
        self._keep(self._draft.own[key], number, name, key, str(text))

    def _given(self, number: int, key: str, given: object) -> Value:
        """An attribute of format 2 as the draft holds it until the model is built."""
        self._words.note_place(number, key, self._file, self._line)
        return self._words.text_of(key, given)

    def _keep(
        self, column: dict[int, Value], number: int, name: str, key: str, value: Value
    ) -> None:
        if not key or (key == "layer" and not value) or not is_text(f"{key}{value}"):
            self._refuse(f"{name!r} has the attribute {key!r}={value!r}", "Give it a proper name.")
            return
        earlier = column.setdefault(number, value)
        if earlier != value and not self._words.mean_the_same(key, earlier, value):
            self._refuse(
                f"{name!r} has {key}={value} here, but {key}={earlier} earlier", "Keep one of them."
            )

    def _set_equation(self, number: int, equation: Equation) -> None:
        try:
            equation = _canonical(equation, 0)
        except InputError as error:
            self._absorb(error)
            return
        root = equation if isinstance(equation, Gate) else Gate(1, (equation,))
        self._draft.root[number] = self._store(number, root)

    def _store(self, owner: int, gate: Gate | Reserve) -> int:
        parts = [
            self._store(owner, p) if isinstance(p, (Gate, Reserve)) else self._number(p)
            for p in gate.parts
        ]
        if isinstance(gate, Reserve):
            return self._draft.add_reserve(owner, parts[0], gate.hours)
        return self._draft.add_gate(owner, gate.need, parts)

    def _join_later_equations(self) -> None:
        if not self._later_equations:
            return
        draft = self._draft
        names, start = list(draft.numbers), starts_of(np.array(draft.gate_size))

        def take_back(part: int) -> Equation:
            if part >= 0:
                return names[part]
            draft.gate_owner[~part] = -1
            parts = draft.gate_parts[start[~part] : start[~part + 1]]
            gate = at_least(draft.gate_need[~part], *map(take_back, parts))
            return reserve(gate, draft.delays.get(part, 0))

        for number, later in self._later_equations.items():
            self._set_equation(number, all_of(take_back(draft.root[number]), *later))
        self._later_equations.clear()

    def _link_problems(self) -> list[Problem]:
        draft = self._draft
        if not draft.links:
            return []
        names, sources, problems = list(draft.numbers), draft.values.get("source", {}), []
        for link, (start, end, _) in draft.links.items():
            if not (start in draft.links or end in draft.links or sources.get(link)):
                continue
            found = [
                (f"link {names[link]!r} ends at the link {names[node]!r}", "Join two nodes.")
                for node in {start, end}
                if node in draft.links
            ]
            if sources.get(link):
                found.append((f"link {names[link]!r} is a source", "Mark one of its ends instead."))
            problems += [Problem(*pair, self._file, draft.declared[link]) for pair in found]
        return problems


def _canonical(equation: Equation, depth: int) -> Equation:
    """The equation with nested ANDs and ORs flattened and its thresholds checked."""
    if not isinstance(equation, (Gate, Reserve)):
        return equation
    if depth >= MAX_NESTING:
        message = f"an equation is nested more than {MAX_NESTING} deep"
        raise InputError(Problem(message, "Give an inner part an entity of its own."))
    if isinstance(equation, Reserve):
        return reserve(_canonical(equation.part, depth + 1), equation.hours)
    return at_least(equation.need, *[_canonical(part, depth + 1) for part in equation.parts])


class FileBuilder(ModelBuilder):
    """The builder that readers use: it knows which file and line it is at."""

    def __init__(self, file: str | None = None) -> None:
        super().__init__()
        self._file = file
        self._names: list[str] = []

    @property
    def file(self) -> str | None:
        """The file that is being read."""
        return self._file

    @property
    def format(self) -> int | None:
        """The format that the input claims, if any."""
        return self._words.format

    @property
    def problem_count(self) -> int:
        """How many problems have been noted."""
        return len(self._problems)

    @property
    def draft(self) -> Draft:
        """The flat lists, for readers that add a million plain lines and cannot afford ``add``."""
        return self._draft

    def at(self, line: int | None, file: str | None = None) -> Self:
        """Say where the next declarations, problems and warnings come from."""
        self._line, self._file = line, file or self._file
        return self

    def state_format(self, format: int | None) -> None:
        """Say which format the input claims, before anything is added.

        In format 1 the attributes of format 2 are the user's own text. In format 2 a value that
        does not fit is an error. With no claim, such a value stays text and gets a warning.
        """
        self._words.format = format

    def state_unit(self, unit: str) -> None:
        """Say what the weights count."""
        self._unit = unit

    def set(self, number: int, key: str, value: object) -> None:
        """Give an attribute to an entity that the draft has numbered."""
        self._set(number, self._name(number), key, value)

    def set_own(self, number: int, key: str, text: str) -> None:
        """As ``set``, but a name of format 2 is the user's own word and has no effect."""
        if key in FORMAT2:
            self._keep_text(number, self._name(number), key, text)
        else:
            self.set(number, key, text)

    def _given(self, number: int, key: str, given: object) -> Value:
        # Readers have checked their units, so that their floats are hours.
        value = super()._given(number, key, given)
        return float(given) if isinstance(given, float) and self._words.format != 1 else value

    def _name(self, number: int) -> str:
        if missing := len(self._draft.numbers) - len(self._names):
            self._names += reversed(list(itertools.islice(reversed(self._draft.numbers), missing)))
        return self._names[number]

    def set_column(
        self, key: str, numbers: Sequence[int], texts: Sequence[str], lines: Iterable[int | None]
    ) -> None:
        """``set`` for many entities at once, which is much faster if nothing is wrong."""
        column = dict(zip(numbers, checked_column(key, texts) or (), strict=False))
        if len(column) == len(numbers) and self._draft.values[key].keys().isdisjoint(column.keys()):
            self._draft.values[key].update(column)
            return
        for number, text, line in zip(numbers, texts, lines, strict=True):
            self.at(line).set(number, key, text)

    def include(self, problems: Iterable[Problem]) -> None:
        """Note problems that have their own places."""
        self._problems += problems

    def refuse(self, message: str, remedy: str) -> None:
        """Note a problem at the current place; ``build`` raises them all."""
        self._refuse(message, remedy)

    def absorb(self, error: InputError) -> None:
        """Note an error's problems as problems at the current place."""
        self._absorb(error)

    def warn(self, message: str, remedy: str) -> None:
        """Note a likely slip at the current place."""
        self._warn(message, remedy)

    def notice(self, message: str) -> None:
        """Say how the input was read."""
        self._notices.append(message)
