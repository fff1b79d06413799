"""How few failures lose a share of the system, or one entity?"""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knockon.analyses.cascade import Cascade, outcome_text, replay
from knockon.analyses.run import Run, check_count, timed_task_of, unproved_text
from knockon.engine.simulator import Simulator
from knockon.errors import InputError, Problem
from knockon.model.durations import Within, by_then, duration_words, within_hours
from knockon.model.model import Model, names_of, numbers_of, with_standby
from knockon.model.selection import Groups
from knockon.numerics.graphs import Indices, Ints
from knockon.results import (
    NOT_IN_JSON,
    Description,
    Progress,
    ProgressCallback,
    Result,
    Status,
    Table,
    describe,
    names_text,
    number_text,
)
from knockon.solvers.cut_sets.search import CheapestSets
from knockon.solvers.task import Task


@dataclass(frozen=True)
class CostedAlternative:
    initial: tuple[str, ...]
    cost: float
    impact: float


@dataclass(frozen=True)
class Robustness(Result):
    """The cheapest initial failures found that meet the goal. None costs less than ``bound``.

    Where there are none, ``initial``, ``impact`` and ``cascade`` are ``None``, and ``reason``
    says why. ``targets`` are the entities that must all fail, and ``target`` is their names as
    one text.
    """

    share: float | None
    target: str | None
    initial: tuple[str, ...] | None
    cost: float
    impact: float | None
    bound: float
    status: Status
    reason: str | None
    seconds: float
    alternatives: tuple[CostedAlternative, ...]
    cascade: Cascade | None = field(repr=False, metadata=NOT_IN_JSON)
    targets: tuple[str, ...] = ()
    within: float | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A result stored by version 0.1 has just one target, and no ``targets``."""
        vars(self).update({"targets": (state["target"],) if state["target"] else ()} | state)

    def _describe(self) -> Description:
        goal = self.target or f"{number_text(100 * (self.share or 0))}% of the total weight"
        if len(self.targets) > 1:
            goal = f"all of {names_text(self.targets)}"
        goal += by_then(self.within)
        columns = ("rank", "cost", "impact", "initial")
        if self.cascade is None or self.initial is None:
            verdict = "No set of failures" if self.status == "infeasible" else "No set found"
            return Description(
                [f"{verdict} takes down {goal}: {self.reason}."], (), Table(columns, ())
            )
        proof = "Proved: no cheaper set does it."
        if self.bound < self.cost:
            proof = unproved_text(self.status, "no set does it for less than", self.bound)
        elif self.status != "optimal":
            proof += " The list of runners-up is not proved."
        sentences = [
            f"Cheapest failures that take down {goal}, at cost {number_text(self.cost)}: "
            + names_text(self.initial, 30),
            outcome_text(self.cascade),
            proof,
        ]
        steps = describe(self.cascade)
        if not self.alternatives:
            return Description(sentences, steps.tables[:1], steps.csv)
        rows = [(n, a.cost, a.impact, a.initial) for n, a in enumerate(self.alternatives, 1)]
        table = Table(columns, rows, shown=len(rows))
        return Description(sentences, [table], table)

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in super().to_dict().items() if v or k != "alternatives"}


def robustness(
    model: Model,
    *,
    share: float | None = None,
    target: str | Iterable[str] | None = None,
    top: int | None = None,
    only: Groups = None,
    exclude: Groups = None,
    within: Within = None,
    use_standby: bool = False,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Robustness:
    """Find the cheapest initial failures that take down a ``share`` of the weight, or a ``target``.

    Several targets mean all of them, and no target is itself among the initial failures. ``top``
    also lists that many cheapest minimal sets, which in a fault tree are the minimal cut sets. If
    no set does it, the status is ``infeasible``. With ``within``, such as ``"24h"``, the goal must
    be met by then.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump\\npump {cost=5}")
    >>> result = knockon.robustness(model, target="tap")
    >>> result.initial, result.cost, result.status
    (('grid', 'diesel'), 2.0, 'optimal')
    """
    run = Run(time_limit, seed, threads, progress)
    check_goal(share, target)
    check_count("top", top, 1)
    model = with_standby(model) if use_standby else model
    hours, targets = within_hours(within), _targets(model, target)
    task, last = timed_task_of(model, math.inf, only, exclude, hours)
    posed, goal = task, (share or 0.0) * math.fsum(model.arrays.weight.tolist())
    if targets:
        posed, goal = _aimed_at(task, numbers_of(model, targets), last), len(targets)
    search = CheapestSets(posed, goal, int(top or 1), run.settings, has_targets=bool(targets))
    run.supervise(
        lambda: search.run(run.stop),
        lambda: Progress("cheapest set", search.first.cost, search.first.bound),
    )

    # The search may still be running. Reading its claims first keeps them true of the sets read.
    status, is_settled = run.status(search.is_proved), search.first.settled
    bound, choices = search.first.bound, search.found()
    simulator = Simulator(task.circuit)
    sets = [
        CostedAlternative(names_of(model, nodes), task.cost_of(nodes), simulator.run(nodes))
        for nodes in choices
    ]
    cost = sets[0].cost if sets else math.inf
    reason = None if sets else "the search was stopped first"
    if bound == math.inf:
        status, reason = "infeasible", _obstacle(model, posed, targets, last, hours)
    return Robustness(
        share=share,
        target=", ".join(targets) or None,
        initial=sets[0].initial if sets else None,
        cost=cost,
        impact=sets[0].impact if sets else None,
        bound=cost if is_settled else min(bound, cost),
        status=status,
        reason=reason,
        seconds=run.stop.elapsed,
        alternatives=tuple(sets) if top else (),
        cascade=replay(model, task.circuit, choices[0], hours) if sets else None,
        targets=targets,
        within=hours,
    )


def check_goal(share: float | None, target: object) -> None:
    if (share is None) == (target is None):
        raise InputError(Problem("robustness needs one goal", "Give either --share or --target."))
    if share is not None and not 0 <= share <= 1:
        raise InputError(Problem(f"share is {share}", "Use a number from 0 to 1, such as 0.5."))


def _targets(model: Model, target: str | Iterable[str] | None) -> tuple[str, ...]:
    """The targets as the model spells them, each once."""
    if target is None:
        return ()
    entities = numbers_of(model, target if isinstance(target, Iterable) else [target]).tolist()
    if not entities:
        raise InputError(Problem("no entity is named as a target", "Name one or more."))
    return tuple(model.names[entity] for entity in dict.fromkeys(entities))


def _aimed_at(task: Task, entities: Ints, last: Indices) -> Task:
    """The task in which these entities alone have weight, one each, and are no candidates."""
    weight, cost = np.zeros(len(task.cost)), task.cost.copy()
    weight[last[entities]], cost[entities] = 1.0, math.inf
    return dataclasses.replace(task, circuit=task.circuit._replace(weight=weight), cost=cost)


def _obstacle(
    model: Model, task: Task, targets: tuple[str, ...], last: Indices, within: float | None
) -> str:
    simulator = Simulator(task.circuit)
    most = simulator.run(task.candidates)
    if not targets:
        return f"at most {number_text(most)} of {number_text(model.arrays.weight.sum())} can fail"
    number = next(n for n in numbers_of(model, targets).tolist() if not simulator.failed[last[n]])
    entity = model[model.names[number]]
    subject = entity.name if len(targets) > 1 else "it"
    if entity.hardened or entity.backup:
        return f"{subject} is hardened" if entity.hardened else f"{subject} has a backup"
    if entity.needs is None and not model.arrays.needs_supply()[number]:
        return f"{subject} depends on nothing"
    if within is not None:
        hour = replay(model, None, task.candidates).hours.get(entity.name)
        if hour is not None:
            lasts = duration_words(hour)
            return f"{subject} lasts {lasts} even if every entity that may be chosen fails"
    return f"{subject} keeps working even if every entity that may be chosen fails"
