"""The result of ``diagnose``."""

import math
from dataclasses import dataclass, field
from typing import Any

from knockon.analyses.cascade import Cascade, outcome_text
from knockon.analyses.run import unproved_text
from knockon.model.durations import by_then
from knockon.model.model import Model
from knockon.results import (
    NOT_IN_JSON,
    Column,
    Description,
    PerEntity,
    Result,
    Status,
    Table,
    describe,
    names_text,
    number_text,
    per_entity,
)


@dataclass(frozen=True)
class Cause:
    initial: tuple[str, ...]
    cost: float
    probability: float | None
    impact: float


@dataclass(frozen=True)
class Observations:
    down: tuple[str, ...]
    up: tuple[str, ...]


@dataclass(frozen=True)
class Diagnosis(Result):
    """The cheapest initial failures found that fit what was seen. None costs less than ``bound``.

    With ``likeliest``, ``probability`` is the chance that they all fail, and ``cost`` is minus its
    natural logarithm. Where there is no answer, ``initial``, ``impact`` and ``cascade`` are
    ``None``, and ``reason`` says why. If there can be none, ``contradiction`` holds a few
    observations, as ``down`` and ``up``, that cannot all be true of the model.
    """

    initial: tuple[str, ...] | None
    cost: float
    probability: float | None
    impact: float | None
    bound: float
    status: Status
    reason: str | None
    contradiction: Observations | None
    likeliest: bool
    within: float | None
    seconds: float
    alternatives: tuple[Cause, ...]
    notices: tuple[str, ...]
    warnings: tuple[str, ...]
    cascade: Cascade | None = field(repr=False, metadata=NOT_IN_JSON)
    _observed: Observations = field(repr=False, metadata=NOT_IN_JSON)
    _model: Model = field(repr=False, compare=False, metadata=NOT_IN_JSON)

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in super().to_dict().items() if v or k != "alternatives"}

    def _describe(self) -> Description:
        seen = f"{len(self._observed.down):,} down and {len(self._observed.up):,} up"
        seen += by_then(self.within)
        if self.cascade is None or self.initial is None:
            return self._describe_no_answer(seen)
        measure = f"Cheapest cause of {seen}, at cost {number_text(self.cost)}"
        if self.likeliest:
            measure = f"Likeliest cause of {seen}, with probability {_chance_text(self.cost)}"
        sentences = [
            f"{measure}: {names_text(self.initial, 30)}",
            outcome_text(self.cascade),
            self._proof_text(),
        ]
        if not self.alternatives:
            steps = describe(self.cascade)
            return Description(sentences, steps.tables[:1], steps.csv)
        rows = [
            (rank, cause.probability if self.likeliest else cause.cost, cause.impact, cause.initial)
            for rank, cause in enumerate(self.alternatives, 1)
        ]
        columns = ("rank", "probability" if self.likeliest else "cost", "impact", "initial")
        table = Table(columns, rows, shown=len(rows))
        return Description(sentences, [table], table)

    def _proof_text(self) -> str:
        if self.bound < self.cost and self.likeliest:
            most = float(f"{math.exp(-self.bound) * 1.001:.4g}")  # rounded upwards
            return unproved_text(self.status, "no cause has a probability above", min(most, 1))
        if self.bound < self.cost:
            return unproved_text(self.status, "no cause costs less than", self.bound)
        if not self.initial:
            return "Nothing needs to have failed to explain this."
        better, good = ("likelier", "likely") if self.likeliest else ("cheaper", "cheap")
        proof = f"Proved: no {better} set explains it."
        if self.status != "optimal":
            return f"{proof} The list of runners-up is not proved."
        return proof if self.alternatives else f"{proof} Others may be as {good}: see --top."

    def _describe_no_answer(self, seen: str) -> Description:
        columns, few = ("entity", "observed"), self.contradiction
        if few is None:
            sentence = f"No cause of {seen} was found: {self.reason}."
            return Description([sentence], (), Table(columns, ()))
        sentences = [
            f"Nothing explains {seen}: {self.reason}.",
            "Check these observations, and what the model says of these entities.",
        ]
        table = Table(columns, list(_states(few).items()), "Observations that cannot all be true")
        return Description(sentences, [table], table)

    def _per_entity(self) -> list[PerEntity]:
        model, states = self._model, _states(self._observed)
        seen = {"observed": Column(str, [states.get(name) for name in model.names])}
        if self.cascade is not None:
            return [PerEntity(model, {**seen, **per_entity(self.cascade)[0].columns})]
        if self.contradiction is None:
            return []
        return [PerEntity(model, seen).marking("contradiction", _states(self.contradiction))]


def _states(observations: Observations) -> dict[str, str]:
    return dict.fromkeys(observations.down, "down") | dict.fromkeys(observations.up, "up")


def _chance_text(cost: float) -> str:
    """The probability that a cost stands for, even where it is too small for a float."""
    chance = math.exp(-cost)
    return f"{chance:.4g}" if chance > 1e-300 else f"about 1e-{cost / math.log(10):.0f}"
