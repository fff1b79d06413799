"""A model while it is being put together, and its freezing into arrays."""

import dataclasses
import itertools
from array import array
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from knockon.model.arrays import Arrays
from knockon.model.attributes import FLAGS, FORMAT2_FLAGS, NUMBERS, Value
from knockon.model.durations import hours_of
from knockon.model.names import all_leading_letters
from knockon.numerics.graphs import Floats, Indices, Ints, row_positions, starts_of

DEFAULT_LAYER = "other"


def numbering(first: Iterable[str] = ()) -> defaultdict[str, int]:
    """A mapping that gives each name it has not seen the next number, when it is looked up."""
    numbers = itertools.count()
    return defaultdict(numbers.__next__, zip(first, numbers, strict=False))


@dataclass
class Draft:
    """Flat lists that are cheap to append to. Names are numbered by first mention.

    A part is an entity's number, or ``~g`` for gate ``g``. Every equation has a root gate, even
    if it is a single name. ``declared`` maps entities to the line of their first declaration.

    ``values`` holds attributes as they were given. Those of format 2 move to ``format2`` and
    ``routes`` when they take effect, while ``own`` holds text under their names that never does.
    ``delays`` maps each gate that is a reserve, as a part, to its hours.
    """

    numbers: defaultdict[str, int] = field(default_factory=numbering)
    declared: dict[int, int | None] = field(default_factory=dict)
    root: dict[int, int] = field(default_factory=dict)
    gate_need: "array[int]" = field(default_factory=lambda: array("i"))
    gate_size: "array[int]" = field(default_factory=lambda: array("i"))
    gate_owner: "array[int]" = field(default_factory=lambda: array("i"))
    gate_parts: "array[int]" = field(default_factory=lambda: array("i"))
    values: defaultdict[str, dict[int, Value]] = field(default_factory=lambda: defaultdict(dict))
    links: dict[int, tuple[int, int, bool]] = field(default_factory=dict)
    format2: defaultdict[str, dict[int, Value]] = field(default_factory=lambda: defaultdict(dict))
    own: defaultdict[str, dict[int, Value]] = field(default_factory=lambda: defaultdict(dict))
    routes: dict[int, Floats] = field(default_factory=dict)
    delays: dict[int, float] = field(default_factory=dict)

    def number_all(self, names: Iterable[str]) -> list[int]:
        """The names' numbers. New names get the next ones."""
        return list(map(self.numbers.__getitem__, names))

    def add_gate(self, owner: int, need: int, parts: list[int]) -> int:
        """Store a gate, and return it as a part."""
        self.gate_need.append(need)
        self.gate_size.append(len(parts))
        self.gate_owner.append(owner)
        self.gate_parts.fromlist(parts)
        return -len(self.gate_need)

    def add_reserve(self, owner: int, part: int, hours: float) -> int:
        """Store a reserve, and return it as a part. It cannot be an equation's root gate."""
        gate = self.add_gate(owner, 1, [part])
        self.delays[gate] = hours
        return gate

    def add_min_terms(self, owners: Sequence[int], text: str) -> None:
        """Store equations of entities that have none yet, a line of sound min-terms for each."""
        names = text.replace("+", " ").split()
        reserves = _take_reserves(names) if "@" in text else {}
        parts = np.fromiter(map(self.numbers.__getitem__, names), np.int32, len(names))
        signs = np.frombuffer(f"\n{text}".encode(), np.uint8)
        opens_term = np.flatnonzero((signs == ord("+")) | (signs == ord("\n")))
        is_gap = (signs <= ord(" ")) | (signs == ord("+"))
        before_name = np.flatnonzero(is_gap[:-1] > is_gap[1:])
        first_name = np.searchsorted(before_name, opens_term)
        size = np.diff(first_name, append=len(names))
        line = np.cumsum(signs[opens_term] == ord("\n")) - 1
        terms, owner = np.bincount(line), np.array(owners)
        if reserves:
            at, ones = _keys(reserves), np.ones(len(reserves), np.int32)
            parts[at] = self._add_gates(np.repeat(owner[line], size)[at], ones, ones, parts[at])
            self.delays.update(zip(parts[at].tolist(), reserves.values(), strict=True))
        # A min-term is a gate, unless it is one name among alternatives. So is each OR.
        is_gate, is_or = (size > 1) | (terms[line] == 1), terms > 1
        gate_size, gate_parts = size[is_gate], parts[np.repeat(is_gate, size)]
        term = parts[first_name]
        term[is_gate] = self._add_gates(owner[line[is_gate]], gate_size, gate_size, gate_parts)
        root = term[starts_of(terms)[:-1]]
        ones = np.ones(is_or.sum(), np.int32)
        root[is_or] = self._add_gates(owner[is_or], ones, terms[is_or], term[is_or[line]])
        self.root.update(zip(owners, root.tolist(), strict=True))

    def _add_gates(self, owner: Indices, need: Indices, size: Indices, parts: Indices) -> Indices:
        stored = (self.gate_owner, self.gate_need, self.gate_size, self.gate_parts)
        for column, more in zip(stored, (owner, need, size, parts), strict=True):
            column.frombytes(more.astype(np.intc).tobytes())
        return ~np.arange(len(self.gate_need) - len(need), len(self.gate_need))

    def layer_by_name(self) -> None:
        """Give each entity that has no layer its name's leading letters."""
        letters = all_leading_letters(self.numbers)
        layers = {word: word or DEFAULT_LAYER for word in set(letters)}
        by_name: dict[int, Value] = dict(enumerate(map(layers.__getitem__, letters)))
        by_name.update(self.values["layer"])
        self.values["layer"] = by_name

    def layer_link_ends(self) -> None:
        """Give each link's end that has no layer the layer of its first link that has one."""
        layers = self.values["layer"]
        for link, (start, end, _) in self.links.items():
            if (layer := layers.get(link)) is not None:
                layers.setdefault(start, layer)
                layers.setdefault(end, layer)

    def copy_for_format2(self) -> "Draft":
        """A draft that shares these lists, but in which format 2 can take effect on its own."""
        values, routes = self.values.copy(), self.routes.copy()
        return dataclasses.replace(self, values=values, routes=routes, format2=defaultdict(dict))

    def freeze(self) -> tuple[tuple[str, ...], Arrays]:
        """Names and arrays, with declared entities first, in the order of their declarations."""
        count = len(self.numbers)
        declared = _keys(self.declared)
        undeclared = np.ones(count, np.bool_)
        undeclared[declared] = False
        order = np.concatenate([declared, np.flatnonzero(undeclared)])
        place = np.empty(count, np.int32)
        place[order] = np.arange(count)
        names = np.fromiter(self.numbers, object, count)
        columns = self._equations(place) | self._attributes(place) | self._links(place)
        columns |= self._routes(place)
        return tuple(names[order].tolist()), Arrays(**columns)

    def _equations(self, place: Ints) -> dict[str, Any]:
        count = len(place)
        need, size, owner, parts = (
            np.array(column, np.int32)
            for column in (self.gate_need, self.gate_size, self.gate_owner, self.gate_parts)
        )
        # The extra gate at the end is empty: it stands for "no equation".
        need, size = np.append(need, np.int32(0)), np.append(size, np.int32(0))
        gate_of = np.full(count, len(need) - 1)
        gate_of[place[_keys(self.root)]] = ~np.fromiter(self.root.values(), np.int32)
        nested = np.setdiff1d(~parts[parts < 0], np.flatnonzero(owner < 0), assume_unique=True)
        node_of = np.zeros(len(need), np.int32)
        node_of[nested] = count + np.arange(len(nested))
        gates = np.concatenate([gate_of, nested])
        parts = parts[row_positions(starts_of(size), gates)]
        is_gate = parts < 0
        parts[~is_gate], parts[is_gate] = place[parts[~is_gate]], node_of[~parts[is_gate]]
        delay = None
        if self.delays:
            delay = np.zeros(len(need))
            delay[~_keys(self.delays)] = list(self.delays.values())
        return {
            "delay": None if delay is None else delay[gates],
            "need": need[gates],
            "part_start": starts_of(size[gates]),
            "parts": parts,
            "owner": np.concatenate([np.arange(count, dtype=np.int32), place[owner[nested]]]),
        }

    def _attributes(self, place: Ints) -> dict[str, Any]:
        values = dict(self.values)
        defaults: dict[str, Value] = {key: number.default for key, number in NUMBERS.items()}
        columns: dict[str, Any] = {}
        for key, default in (defaults | dict.fromkeys(FLAGS, False)).items():
            given = values.pop(key, {})
            column = columns[key] = np.full(len(place), default)
            column[place[_keys(given)]] = np.fromiter(given.values(), column.dtype, len(given))
        for key, given in self.format2.items():
            column = columns[key] = np.full(len(place), False if key in FORMAT2_FLAGS else np.nan)
            column[place[_keys(given)]] = np.fromiter(given.values(), column.dtype, len(given))
        for key, given in self.own.items():
            values[key] = values.get(key, {}) | given
        for key, unnamed in (("layer", DEFAULT_LAYER), ("kind", "")):
            given = values.pop(key, {})
            words = np.empty(len(place), object)
            words.fill(unnamed)  # np.full would make a new string for each
            words[place[_keys(given)]] = np.fromiter(given.values(), object, len(given))
            codes = numbering()
            columns[key] = np.fromiter(map(codes.__getitem__, words.tolist()), np.int32, len(words))
            columns[f"{key}_names"] = tuple(codes)
        columns["texts"] = {
            key: dict(zip(place[_keys(given)].tolist(), given.values(), strict=True))
            for key, given in values.items()
            if given
        }
        return columns

    def _links(self, place: Ints) -> dict[str, Any]:
        rows = np.array(list(self.links.values()), np.int32).reshape(-1, 3)
        return {
            "link": place[_keys(self.links)],
            "link_from": place[rows[:, 0]],
            "link_to": place[rows[:, 1]],
            "link_one_way": rows[:, 2].astype(np.bool_),
        }

    def _routes(self, place: Ints) -> dict[str, Any]:
        if not self.routes:
            return {}
        routes, drawn = list(self.routes.values()), place[_keys(self.routes)]
        sizes = np.zeros(len(place), np.int32)
        sizes[drawn] = list(map(len, routes))
        points = np.concatenate([routes[at] for at in np.argsort(drawn)], dtype=np.float64)
        return {"route_start": starts_of(sizes), "route_points": points}


def _take_reserves(names: list[str]) -> dict[int, float]:
    """Turn each ``name@8h`` into its name, and give the hours by place in the list."""
    reserves, hours = {}, cache(hours_of)
    for at in [at for at, name in enumerate(names) if "@" in name]:
        names[at], _, duration = names[at].partition("@")
        reserves[at] = hours(duration)
    return reserves


def _keys(column: Collection[int]) -> Ints:
    return np.fromiter(column, np.int32, len(column))
