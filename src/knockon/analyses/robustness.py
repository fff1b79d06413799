"""How few failures lose a share of the system, or one entity?"""

import dataclasses
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from knockon.analyses.cascade import Cascade, outcome_text, replay
from knockon.analyses.run import Run, check_count, task_of, unproved_text
from knockon.engine.simulator import Simulator
from knockon.errors import InputError, Problem
from knockon.model.model import Model, numbers_of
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
from knockon.runtime.stop import Stopped
from knockon.solvers.task import Task
from knockon.solvers.worst_case.cheapest import Cheapest
from knockon.solvers.worst_case.solver import Solver, growing_patience


@dataclass(frozen=True)
class CostedAlternative:
    initial: tuple[str, ...]
    cost: float
    impact: float


@dataclass(frozen=True)
class Robustness(Result):
    """The cheapest initial failures found that meet the goal. None costs less than ``bound``.

    Where there are none, ``initial``, ``impact`` and ``cascade`` are ``None``, and ``reason``
    says why.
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

    def _describe(self) -> Description:
        goal = self.target or f"{number_text(100 * (self.share or 0))}% of the total weight"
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
    target: str | None = None,
    top: int | None = None,
    only: str | Iterable[str] | None = None,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Robustness:
    """Find the cheapest initial failures that take down a ``share`` of the weight, or a ``target``.

    The target itself is never among them. ``top`` also lists that many cheapest minimal sets, and
    ``only`` names the layers or kinds to choose from. If no set does it, it is ``infeasible``.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump\\npump {cost=5}")
    >>> result = knockon.robustness(model, target="tap")
    >>> result.initial, result.cost, result.status
    (('grid', 'diesel'), 2.0, 'optimal')
    """
    run = Run(time_limit, seed, threads, progress)
    check_goal(share, target)
    check_count("top", top, 1)
    task = task_of(model, math.inf, only)
    if target is None:
        posed, goal = task, (share or 0.0) * math.fsum(model.arrays.weight.tolist())
    else:
        entity = int(numbers_of(model, [target])[0])
        posed, goal, target = _aimed_at(task, entity), 1.0, model.names[entity]
    searches = [Cheapest(posed, goal)]
    run.supervise(
        lambda: _find_sets(posed, goal, top or 1, searches, run),
        lambda: Progress("cheapest set", searches[-1].cost, searches[-1].bound),
    )

    searches = searches.copy()
    choices = [nodes for search in searches if (nodes := search.nodes) is not None]
    choices.sort(key=task.cost_of)
    cascades = [replay(model, task.circuit, nodes) for nodes in choices]
    sets = [
        CostedAlternative(cascade.steps[0], task.cost_of(nodes), cascade.impact)
        for nodes, cascade in zip(choices, cascades, strict=True)
    ]
    cost, bound = sets[0].cost if sets else math.inf, searches[0].bound
    is_complete = len(sets) == (top or 1) or searches[-1].cost in (0, math.inf)
    status = run.status(is_complete and all(search.settled for search in searches))
    reason = None if sets else "the search was stopped first"
    if bound == math.inf:
        status, reason = "infeasible", _obstacle(model, posed, target)
    return Robustness(
        share=share,
        target=target,
        initial=sets[0].initial if sets else None,
        cost=cost,
        impact=sets[0].impact if sets else None,
        bound=cost if searches[0].settled else min(bound, cost),
        status=status,
        reason=reason,
        seconds=run.stop.elapsed,
        alternatives=tuple(sets) if top else (),
        cascade=cascades[0] if sets else None,
    )


def check_goal(share: float | None, target: str | None) -> None:
    if (share is None) == (target is None):
        raise InputError(Problem("robustness needs one goal", "Give either --share or --target."))
    if share is not None and not 0 <= share <= 1:
        raise InputError(Problem(f"share is {share}", "Use a number from 0 to 1, such as 0.5."))


def _aimed_at(task: Task, entity: int) -> Task:
    """The task in which this entity alone has weight, and is no candidate."""
    weight, cost = np.zeros(len(task.cost)), task.cost.copy()
    weight[entity], cost[entity] = 1.0, math.inf
    return dataclasses.replace(task, circuit=task.circuit._replace(weight=weight), cost=cost)


def _find_sets(task: Task, goal: float, count: int, searches: list[Cheapest], run: Run) -> None:
    """Add a search for each further set, in which the supersets of earlier ones are forbidden."""
    while True:
        search, solver = searches[-1], Solver(run.settings, headroom=2)
        stop = run.stop_for_one_of(count - len(searches) + 1, all(s.settled for s in searches[:-1]))
        with suppress(Stopped):
            for patience in growing_patience(lambda: searches[-1].settled):
                search.narrow(solver, stop, patience)
        if len(searches) == count or search.nodes is None or len(search.nodes) == 0:
            return
        run.stop.check()
        found = frozenset(search.nodes.tolist())
        task = dataclasses.replace(task, forbidden=(*task.forbidden, found))
        searches.append(Cheapest(task, goal))
        searches[-1].bound = search.bound


def _obstacle(model: Model, task: Task, target: str | None) -> str:
    if target is None:
        most, total = Simulator(task.circuit).run(task.candidates), model.arrays.weight.sum()
        return f"at most {number_text(most)} of {number_text(total)} can fail"
    entity = model[target]
    if entity.hardened or entity.backup:
        return "it is hardened" if entity.hardened else "it has a backup"
    if entity.needs is None and not model.arrays.needs_supply()[numbers_of(model, [target])[0]]:
        return "it depends on nothing"
    return "it keeps working even if every entity that may be chosen fails"
