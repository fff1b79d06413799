"""Turning a user's scenarios into batches, as they come."""

import itertools
import math
import operator
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from knockon.analyses.ignored import ignored_notices, is_spared
from knockon.engine.bitparallel.batches import Batch, Listed
from knockon.errors import SHOWN_PROBLEMS, InputError, Problem, did_you_mean
from knockon.hazards.scenarios import SHARES, excess_problem, is_certain
from knockon.model.attributes import checked
from knockon.model.model import Model, names_of, numbers_of
from knockon.model.selection import with_parts
from knockon.numerics.graphs import Bools, starts_of
from knockon.results import names_text, number_text

Scenario = Iterable[str] | Mapping[str, Any]
"""Initial failures, or a mapping of ``initial`` with a ``name`` or one of ``SHARES``."""

_KEYS = ("initial", "name", *SHARES)
_BATCH_FAILURES = 2**18
_FORM = 'Give a list of names, or a mapping such as {"initial": ["a1"], "weight": 2}.'


class Listing:
    """One pass over scenarios. ``names``, ``notices`` and ``taken`` grow with ``batches``.

    Where scenarios have probabilities, a last one without name or failures has what is left of 1.
    """

    def __init__(
        self, model: Model, scenarios: Iterable[Scenario] | Mapping[str, Scenario], may_fail: Bools
    ) -> None:
        if not isinstance(scenarios, Iterable):
            raise InputError(Problem(f"scenarios is {scenarios!r}", "Give a list, or a file."))
        self.expected = operator.length_hint(scenarios)
        self.names: list[str] = []
        self.notices: list[str] = []
        self.taken: list[Listed] = []
        self._spared = is_spared(model.arrays) | ~may_fail
        self._model, self._problems = model, list[Problem]()
        self._numbers = {name: number for number, name in enumerate(model.names)}
        self._ignored = np.zeros(len(model), np.bool_)
        self._share_keys: list[str] | None = None
        self._named: Iterable[tuple[object, Scenario]] = (
            scenarios.items() if isinstance(scenarios, Mapping) else enumerate(scenarios, 1)
        )

    @property
    def share_key(self) -> str | None:
        """Which of ``SHARES`` the scenarios have, if any."""
        return self._share_keys[0] if self._share_keys else None

    def batches(self, size: int) -> Iterator[Batch]:
        waiting: list[tuple[list[int], float]] = []
        first = failures = 0
        for initial, share in self._checked():
            waiting.append((initial, share))
            failures += len(initial)
            if len(waiting) == size or failures >= _BATCH_FAILURES:
                yield self._batch(first, waiting)
                first, failures, waiting = first + len(waiting), 0, []
        if waiting:
            yield self._batch(first, waiting)
        model = self._model
        self.notices += ignored_notices(model, np.flatnonzero(self._ignored))
        if others := names_of(model, np.flatnonzero(self._ignored & ~is_spared(model.arrays))):
            self.notices.append(f"Ignored, because of --only or --except: {names_text(others)}.")

    def _batch(self, first: int, scenarios: list[tuple[list[int], float]]) -> Listed:
        initials, shares = zip(*scenarios, strict=True)
        start = starts_of(np.array(list(map(len, initials))))
        entities = np.fromiter(itertools.chain.from_iterable(initials), np.int32)
        spared = self._spared[entities]
        self._ignored[entities[spared]] = True
        start, total = starts_of(1 - spared)[start], max(self.expected, first + len(shares))
        batch = Listed(first, start, entities[~spared], np.array(shares, np.float64), total)
        self.taken.append(batch)
        return batch

    def _checked(self) -> Iterator[tuple[list[int], float]]:
        total = 0.0
        for label, scenario in self._named:
            try:
                initial, share = self._parts_of(str(label), scenario)
            except InputError as error:
                where = f"scenario {self.names[-1]}"
                self._problems += [Problem(p.message, p.remedy, where) for p in error.problems]
                if len(self._problems) >= SHOWN_PROBLEMS:  # the scenarios may never end
                    break
            if not self._problems:
                total += share
                yield initial, share
        if self._problems:
            raise InputError(*self._problems)
        if not self.names:
            raise InputError(Problem("there are no scenarios", "Give at least one."))
        if self._share_keys == ["probability"]:
            if problem := excess_problem(total):
                raise InputError(problem)
            if not is_certain(total):
                self.notices.append(
                    f"The scenarios' probabilities add up to {number_text(total)}. "
                    "The rest is the chance that nothing fails at first."
                )
                yield [], 1 - total
        elif total == 0:
            raise InputError(Problem("every scenario has the weight 0", "Give some a weight."))

    def _parts_of(self, name: str, scenario: Scenario) -> tuple[list[int], float]:
        given: Mapping[str, Any] = (
            scenario if isinstance(scenario, Mapping) else {"initial": scenario}
        )
        self.names.append(name := str(given.get("name", name)))
        if unknown := [str(key) for key in given if key not in _KEYS]:
            remedy = did_you_mean(unknown[0], _KEYS, _FORM)
            raise InputError(Problem(f"{unknown[0]!r} is no key of a scenario", remedy))
        if not isinstance(initial := given.get("initial"), Iterable):
            raise InputError(Problem(f"its initial failures are {initial!r}", _FORM))
        keys = [key for key in SHARES if key in given]
        if self._share_keys is None:
            self._share_keys = keys
        if keys != self._share_keys or len(keys) > 1:
            remedy = "Give all scenarios a weight, or all a probability, or neither."
            raise InputError(Problem(f"it has {' and '.join(keys) or 'no weight'}", remedy))
        share = math.prod(float(checked(name, key, given[key])) for key in keys)
        names = [initial] if isinstance(initial, str) else list(initial)
        try:
            return [self._numbers[name] for name in names], share
        except (KeyError, TypeError):  # another spelling of a name, or none of the model's
            return numbers_of(self._model, with_parts(self._model, names)).tolist(), share
