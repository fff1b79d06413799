"""The result of ``protect``, and how it reads as advice."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knockon.analyses.cascade import Cascade
from knockon.analyses.protect.measures import Measure, Purchase
from knockon.analyses.run import unproved_text
from knockon.model.model import Model, numbers_of
from knockon.results import (
    NOT_IN_JSON,
    SHOWN_NAMES,
    Cell,
    Column,
    Description,
    PerEntity,
    Result,
    Status,
    Table,
    cell_text,
    names_text,
    number_text,
)
from knockon.solvers.hardening.offers import MEASURES, with_measures

_VERBS = {"shield": "shield", "backup": "give a backup to", "harden": "harden"}
_SHOWN_FAILURES, _SHOWN_SAVED = 4, 1  # names in a table's cell, so that a row fits on a line


@dataclass(frozen=True)
class Plan:
    """The best plan found for one budget. The fields are those of ``Protection``."""

    budget: float
    harden: tuple[str, ...]
    cost: float
    impact_after: float
    impact_after_bound: float
    bound: float
    status: Status
    measures: tuple[Purchase, ...] = ()


@dataclass(frozen=True)
class Protection(Result):
    """The ``measures`` to take, and the worst case before and after; ``initial`` is the one after.

    Each impact is the worst found, and the real worst case is at most its own bound. ``bound`` is
    below ``impact_after`` for every plan within the ``budget``, or below ``cost`` for every plan
    that keeps the entities in ``keep``. Without a plan, ``measures`` and ``harden`` are ``None``,
    ``reason`` says why, and ``initial`` holds any failures that no plan withstands.

    ``harden`` names only the entities that are hardened or, with ``backups_only``, get a backup.
    ``unsupplied`` names the nodes that the plan keeps working when no supply reaches them.
    """

    k: float | None
    budget: float | None
    keep: tuple[str, ...] | None
    backups_only: bool
    harden: tuple[str, ...] | None
    cost: float
    impact_before: float
    impact_before_bound: float
    impact_after: float | None
    impact_after_bound: float | None
    initial: tuple[str, ...] | None
    bound: float
    status: Status
    reason: str | None
    seconds: float
    by_budget: tuple[Plan, ...]
    notices: tuple[str, ...]
    cascade: Cascade | None = field(repr=False, metadata=NOT_IN_JSON)
    _measures: Table = field(repr=False, compare=False, metadata=NOT_IN_JSON)
    measures: tuple[Measure, ...] | None = None
    unsupplied: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from before there were several measures has the plan in ``harden`` alone."""
        vars(self).update(state)
        if "measures" not in state and self.harden is not None:
            measure = "backup" if self.backups_only else "harden"
            rows = state["_measures"].rows
            vars(self)["measures"] = tuple(Measure(name, measure, cost) for name, _, cost in rows)

    def apply(self, model: Model) -> Model:
        """A copy of ``model`` in which the entities have the plan's measures."""
        bought = self.measures or ()
        entities = numbers_of(model, [each.name for each in bought])
        measures = np.array([MEASURES.index(each.measure) for each in bought], np.int32)
        return dataclasses.replace(model, arrays=with_measures(model.arrays, entities, measures))

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in super().to_dict().items() if v or k != "by_budget"}

    def _per_entity(self) -> list[PerEntity]:
        given: dict[str, str] = {}
        for each in self.measures or ():
            given[each.name] = f"{given.get(each.name, '')} {each.measure}".strip()
        parts = [part.marking("protected", given) for part in super()._per_entity()]
        return [
            PerEntity(
                part.model,
                {**part.columns, "measure": Column(str, [*map(given.get, part.model.names)])},
            )
            for part in parts
        ]

    def _describe(self) -> Description:
        if self.measures is None:
            verdict = "No plan" if self.status == "infeasible" else "No plan found"
            sentence = f"{verdict} keeps {names_text(self.keep or ())} working: {self.reason}."
            return Description([sentence], (), self._measure_rows())
        sentences = [self._advice(), self._benefit()]
        if self.k is not None and self.initial:
            found = "" if self.impact_after == self.impact_after_bound else " found"
            names = names_text(self.initial, 30)
            sentences.append(f"The worst case{found} is then the failure of {names}.")
        sentences += [self._proof(), *self.warnings]
        if not self.by_budget:
            return Description(sentences, [self._measure_table()], self._measure_rows())
        return Description(sentences, [self._measure_table(), self._budget_table()], self._plans())

    def _measure_table(self) -> Table:
        """For people: what each measure stops, and how bad things are without it."""
        measures = [each for each in self.measures or () if each.impact_without is not None]
        columns = [
            "entity",
            "measure",
            "cost",
            "impact without it",
            "worst failures without it",
            "saves",
        ]
        rows: list[list[Cell]] = [
            [
                each.name,
                each.measure,
                each.cost,
                _cell(each.impact_without or 0.0, each.impact_without_bound or 0.0),
                names_text(each.initial_without or (), _SHOWN_FAILURES),
                names_text(each.saves or (), _SHOWN_SAVED),
            ]
            for each in measures
        ]
        if self.k is None:
            for row in (columns, *rows):
                del row[4]
        return Table(columns, rows)

    def _measure_rows(self) -> Table:
        keys = [each.name for each in dataclasses.fields(Measure)[1:]]
        rows = [
            (*entity, *(getattr(measure, key) for key in keys))
            for entity, measure in zip(self._measures.rows, self.measures or (), strict=True)
        ]
        return Table((*self._measures.columns, *keys), rows)

    def _budget_table(self) -> Table:
        rows = [
            (p.budget, _cell(p.impact_after, p.impact_after_bound), p.status, _plan_cell(p))
            for p in self.by_budget
        ]
        return Table(("budget", "impact left", "status", "protect"), rows)

    def _plans(self) -> Table:
        keys = ("budget", "cost", "impact_after", "impact_after_bound", "bound", "status", "harden")
        rows = [
            (*(getattr(p, key) for key in keys), *(_given(p.measures, m) for m in MEASURES[:2]))
            for p in self.by_budget
        ]
        return Table((*keys, *MEASURES[:2]), rows)

    def _advice(self) -> str:
        purpose = f" to keep {names_text(self.keep)} working" if self.keep else ""
        if not self.measures:
            if self.keep or self.impact_after == 0:
                return f"Nothing needs protecting{purpose}."
            return f"No plan{'' if self.status == 'optimal' else ' found'} within the budget helps."
        steps = _steps(self.measures, 30)
        return f"{steps[0].upper()}{steps[1:]}{purpose}, at cost {number_text(self.cost)}."

    def _benefit(self) -> str:
        before = _range(self.impact_before, self.impact_before_bound)
        after = _range(self.impact_after or 0.0, self.impact_after_bound or 0.0)
        subject = "The impact of these failures"
        if self.k is not None:
            subject = f"The worst case for K={number_text(self.k)}"
        if before == after:
            return f"{subject} stays {'at ' * after[0].isdigit()}{after}."
        is_sure = (self.impact_after_bound or 0.0) < self.impact_before
        return f"{subject} {'falls' if is_sure else 'goes'} from {before} to {after}."

    def _proof(self) -> str:
        if self.reason:
            return f"Not proved: {self.reason}."
        if self.keep and self.bound < self.cost:
            return unproved_text(self.status, "no plan does it for less than", self.bound)
        if self.keep:
            return "Proved: no cheaper plan does it."
        if self.bound < (self.impact_after_bound or 0.0):
            return unproved_text(self.status, "no plan leaves less than", self.bound)
        return "Proved: no plan within the budget leaves less."


def _given(bought: Sequence[Purchase], measure: str) -> tuple[str, ...]:
    return tuple(each.name for each in bought if each.measure == measure)


def _steps(bought: Sequence[Purchase], most_names: int) -> str:
    """Such as: shield a, b; harden c."""
    given = ((_VERBS[measure], _given(bought, measure)) for measure in MEASURES)
    return "; ".join(f"{verb} {names_text(names, most_names)}" for verb, names in given if names)


def _plan_cell(plan: Plan) -> Cell:
    is_hardening = len(plan.harden) >= len(plan.measures)
    return plan.harden if is_hardening else _steps(plan.measures, SHOWN_NAMES)


def _cell(found: float, bound: float) -> float | str:
    return found if bound <= found else f"between {number_text(found)} and {number_text(bound)}"


def _range(found: float, bound: float) -> str:
    return cell_text(_cell(found, bound))
