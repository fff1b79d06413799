"""Which K failures are the worst?"""

import dataclasses
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from knockon.analyses.cascade import Cascade, outcome_text, replay
from knockon.analyses.run import Run, check_budget, check_count, task_of, unproved_text
from knockon.errors import InputError, Problem, did_you_mean
from knockon.model.model import Model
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
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.idle import without_idle
from knockon.solvers.reference.closure import closure_obstacle, solve_by_closure
from knockon.solvers.task import Incumbent, Task, as_good_as
from knockon.solvers.worst_case.solver import Solver

Method = Literal["auto", "exact", "search", "closure", "time-indexed"]

_TIDY_SECONDS = 0.25


@dataclass(frozen=True)
class Alternative:
    initial: tuple[str, ...]
    impact: float


@dataclass(frozen=True)
class Worst(Result):
    """The worst initial failures found. No set within the budget has an impact above ``bound``."""

    k: float
    initial: tuple[str, ...]
    failed_count: int
    impact: float
    bound: float
    status: Status
    method: str
    seconds: float
    alternatives: tuple[Alternative, ...]
    cascade: Cascade = field(repr=False, metadata=NOT_IN_JSON)

    def to_dict(self) -> dict[str, Any]:
        return {k: v for k, v in super().to_dict().items() if v or k != "alternatives"}

    def _describe(self) -> Description:
        proof = "Proved: no set within the budget does more harm."
        if self.bound > self.impact:
            proof = unproved_text(self.status, "no set has an impact above", self.bound)
        elif self.status != "optimal":
            proof += " The list of runners-up is not proved."
        sentences = [
            f"Worst failures for K={number_text(self.k)}: {names_text(self.initial, 30)}",
            outcome_text(self.cascade),
            proof,
        ]
        steps = describe(self.cascade)
        if not self.alternatives:
            return Description(sentences, steps.tables[:1], steps.csv)
        rows = [(n, other.impact, other.initial) for n, other in enumerate(self.alternatives, 1)]
        table = Table(("rank", "impact", "initial"), rows, shown=len(rows))
        return Description(sentences, [table], table)


def worst(
    model: Model,
    k: float,
    *,
    method: Method = "auto",
    top: int | None = None,
    only: str | Iterable[str] | None = None,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Worst:
    """Find the initial failures, of summed cost at most ``k``, whose cascade weighs the most.

    The impact comes from replaying the answer, the bound is always valid, and the status is
    ``optimal`` only when the two meet. The problem is NP-hard (Sen et al., 2014); on the time
    limit or Ctrl-C the best answer so far is returned. ``top`` also lists that many best sets,
    none with an idle member. ``only`` names the layers or kinds to choose from.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump\\nlamp <- grid")
    >>> result = knockon.worst(model, k=2)
    >>> result.initial, result.impact, result.status
    (('grid', 'diesel'), 5.0, 'optimal')
    """
    run = Run(time_limit, seed, threads, progress)
    k = check_budget("k", k)
    check_count("top", top, 1)
    task = task_of(model, k, only)
    search = _Search(model, task, _chosen_method(model, task, method, top), top or 1, run)
    run.supervise(search.run, search.state)

    incumbents = list(search.incumbents)
    # Tidying a large set takes seconds, which a stopped run does not have. `top` promises it.
    tidy_by = Stop(_TIDY_SECONDS) if run.stop.stopped and not top else None
    choices = [without_idle(task.circuit, incumbent.nodes, tidy_by) for incumbent in incumbents]
    cascades = [replay(model, task.circuit, nodes) for nodes in choices]
    cascades = (
        sorted(filter(lambda c: c.steps[0], cascades), key=lambda c: -c.impact) or cascades[:1]
    )
    best = cascades[0]
    bound = incumbents[0].bound if incumbents[0].bound > as_good_as(best.impact) else best.impact
    status = run.status(all(t.settled for t in incumbents) and (search.is_complete or not top))
    if status == "time_limit" and not any(incumbent.stop.stopped for incumbent in incumbents):
        status = "heuristic"  # the method came to its end without a proof
    return Worst(
        k=k,
        initial=best.steps[0],
        failed_count=best.failed_count,
        impact=best.impact,
        bound=bound,
        status="heuristic" if method == "search" and status == "time_limit" else status,
        method=search.method,
        seconds=run.stop.elapsed,
        alternatives=tuple(Alternative(c.steps[0], c.impact) for c in cascades) if top else (),
        cascade=best,
    )


class _Search:
    """Solves once for each set wanted, each time forbidding the sets found before.

    A set with no idle member that holds an earlier one would do more harm than that one, and so
    would have come first. Forbidding all supersets therefore loses nothing.
    """

    def __init__(self, model: Model, task: Task, method: str, count: int, run: Run) -> None:
        self._model, self._count, self._run, self.method = model, count, run, method
        self._solver = Solver(dataclasses.replace(run.settings, prove=method != "search"))
        self.incumbents: list[Incumbent] = []
        self.is_complete = False
        self._add_incumbent(task)

    def state(self) -> Progress:
        incumbent, number = self.incumbents[-1], len(self.incumbents)
        stage = "worst case" if number == 1 else f"set {number} of {self._count}"
        return Progress(stage, incumbent.impact, incumbent.bound)

    def run(self) -> None:
        while True:
            incumbent = self.incumbents[-1]
            with suppress(Stopped):
                self._solve(incumbent)
            self._run.stop.check()
            if len(self.incumbents) == self._count or len(incumbent.nodes) == 0:
                break
            found = frozenset(without_idle(incumbent.task.circuit, incumbent.nodes).tolist())
            self._add_incumbent(
                dataclasses.replace(incumbent.task, forbidden=(*incumbent.task.forbidden, found))
            )
            self.incumbents[-1].tighten(incumbent.bound)
        self.is_complete = True

    def _add_incumbent(self, task: Task) -> None:
        wanted, all_proved = (
            self._count - len(self.incumbents),
            all(t.settled for t in self.incumbents),
        )
        self.incumbents.append(Incumbent(task, self._run.stop_for_one_of(wanted, all_proved)))

    def _solve(self, incumbent: Incumbent) -> None:
        if self.method == "closure":
            incumbent.offer(solve_by_closure(incumbent.task))
            incumbent.tighten(incumbent.impact)
        elif self.method == "time-indexed":
            from knockon.solvers.reference.time_indexed import solve_time_indexed

            solve_time_indexed(self._model, incumbent.task, incumbent)
        else:
            self._solver.solve(incumbent)


def _chosen_method(model: Model, task: Task, method: str, top: int | None) -> str:
    if method not in (methods := get_args(Method)):
        remedy = did_you_mean(method, methods, f"Use one of {', '.join(methods)}.")
        raise InputError(Problem(f"there is no method {method!r}", remedy))
    wants_several = (top or 1) > 1
    if method in ("closure", "time-indexed") and wants_several:
        message = f"the {method} method gives the worst set only, and not the runners-up"
        raise InputError(Problem(message, "Use the exact method, or leave out --top."))
    if method == "closure" and (obstacle := closure_obstacle(model, task)):
        message = f"the closure method does not apply: {obstacle}"
        raise InputError(Problem(message, "Use the exact method."))
    if method == "auto":
        return "exact" if wants_several or closure_obstacle(model, task) else "closure"
    return method
