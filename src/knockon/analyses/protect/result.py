"""The result of ``protect``, and how it reads as advice."""

from dataclasses import dataclass, field
from typing import Any

from knockon.analyses.cascade import Cascade
from knockon.analyses.run import unproved_text
from knockon.results import (
    NOT_IN_JSON,
    Description,
    PerEntity,
    Result,
    Status,
    Table,
    cell_text,
    names_text,
    number_text,
)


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


@dataclass(frozen=True)
class Protection(Result):
    """What to ``harden``, and the worst case before and after; ``initial`` is the one after.

    Each impact is the worst found, and the real worst case is at most its own bound. ``bound`` is
    below ``impact_after`` for every plan within the ``budget``, or below ``cost`` for every plan
    that keeps the entities in ``keep``. Without a plan, ``harden`` is ``None``, ``reason`` says
    why, and ``initial`` holds any failures that no plan withstands.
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

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in super().to_dict().items() if v or k != "by_budget"}

    def _per_entity(self) -> list[PerEntity]:
        return [part.marking("protected", self.harden or ()) for part in super()._per_entity()]

    def _describe(self) -> Description:
        if self.harden is None:
            verdict = "No plan" if self.status == "infeasible" else "No plan found"
            sentence = f"{verdict} keeps {names_text(self.keep or ())} working: {self.reason}."
            return Description([sentence], (), self._measures)
        sentences = [self._advice(), self._benefit()]
        if self.k is not None and self.initial:
            found = "" if self.impact_after == self.impact_after_bound else " found"
            names = names_text(self.initial, 30)
            sentences.append(f"The worst case{found} is then the failure of {names}.")
        sentences.append(self._proof())
        if not self.by_budget:
            return Description(sentences, (), self._measures)
        columns = ("budget", "cost", "impact_after", "impact_after_bound", "bound", "status")
        rows = [tuple(getattr(p, key) for key in (*columns, "harden")) for p in self.by_budget]
        shown = [
            (p.budget, _cell(p.impact_after, p.impact_after_bound), p.status, p.harden)
            for p in self.by_budget
        ]
        table = Table(("budget", "impact left", "status", "protect"), shown)
        return Description(sentences, [table], Table((*columns, "harden"), rows))

    def _advice(self) -> str:
        purpose = f" to keep {names_text(self.keep)} working" if self.keep else ""
        if not self.harden:
            if self.keep or self.impact_after == 0:
                return f"Nothing needs protecting{purpose}."
            return f"No plan{'' if self.status == 'optimal' else ' found'} within the budget helps."
        verb = "Give a backup to" if self.backups_only else "Harden"
        return f"{verb} {names_text(self.harden, 30)}{purpose}, at cost {number_text(self.cost)}."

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


def _cell(found: float, bound: float) -> float | str:
    return found if bound <= found else f"between {number_text(found)} and {number_text(bound)}"


def _range(found: float, bound: float) -> str:
    return cell_text(_cell(found, bound))
