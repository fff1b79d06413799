"""Which K failures are the worst?"""

import dataclasses
from dataclasses import dataclass, field
from typing import Any, Literal, Self, get_args

import numpy as np

from knockon.analyses.cascade import Cascade, outcome_text, replay
from knockon.analyses.run import Run, check_budget, check_count, task_of, unproved_text
from knockon.engine.simulator import Simulator
from knockon.errors import InputError, Problem, did_you_mean
from knockon.model.model import Model, with_standby
from knockon.model.selection import Groups
from knockon.numerics.graphs import Ints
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
from knockon.runtime.stop import Stop
from knockon.solvers.idle import without_idle
from knockon.solvers.reference.closure import closure_obstacle, solve_by_closure
from knockon.solvers.remainder import after_choosing
from knockon.solvers.task import TOLERANCE, Incumbent, Task, as_good_as
from knockon.solvers.top import find_top, forbidding
from knockon.solvers.worst_case.solver import Settings, Solver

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
    only: Groups = None,
    exclude: Groups = None,
    use_standby: bool = False,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Worst:
    """Find the initial failures, of summed cost at most ``k``, whose cascade weighs the most.

    The impact comes from replaying the answer, the bound is always valid, and the status is
    ``optimal`` only when the two meet. The problem is NP-hard (Sen et al., 2014); on the time
    limit or Ctrl-C the best answer so far is returned. ``top`` also lists that many best sets,
    none with an idle member. ``method`` is ``exact``, ``search`` (no proof), one of the paper's
    (``closure``, ``time-indexed``), or ``auto``, which takes ``closure`` where that is exact.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump\\nlamp <- grid")
    >>> result = knockon.worst(model, k=2)
    >>> result.initial, result.impact, result.status
    (('grid', 'diesel'), 5.0, 'optimal')
    """
    run = Run(time_limit, seed, threads, progress)
    k = check_budget("k", k)
    check_count("top", top, 1)
    model = with_standby(model) if use_standby else model
    task = task_of(model, k, only, exclude=exclude)
    chosen_method, count = _chosen_method(model, task, method, top), int(top or 1)
    settings = dataclasses.replace(run.settings, prove=chosen_method != "search")
    searches = [_Search(model, Incumbent(task, run.stop), chosen_method, settings, count > 1)]

    def state() -> Progress:
        incumbent, number = searches[-1].incumbent, len(searches)
        stage = "worst case" if number == 1 else f"set {number} of {count}"
        return Progress(stage, incumbent.impact, incumbent.bound)

    run.supervise(lambda: find_top(searches, count, run.stop), state)

    ended = searches.copy()
    is_complete = len(ended) == count or len(ended[-1].nodes) == 0
    status = run.status(is_complete and all(search.settled for search in ended))
    incumbents = [search.incumbent for search in ended]
    # Tidying a large set takes seconds, which a stopped run does not have. `top` promises it.
    tidy_by = Stop(_TIDY_SECONDS) if run.stop.stopped and not top else None
    choices = [without_idle(task.circuit, search.nodes, tidy_by) for search in ended]
    cascades = [replay(model, task.circuit, nodes) for nodes in choices]
    cascades = (
        sorted(filter(lambda c: c.steps[0], cascades), key=lambda c: -c.impact) or cascades[:1]
    )
    best = cascades[0]
    bound = incumbents[0].bound if incumbents[0].bound > as_good_as(best.impact) else best.impact
    if status == "time_limit" and not any(incumbent.stop.stopped for incumbent in incumbents):
        status = "heuristic"  # the method came to its end without a proof
    return Worst(
        k=k,
        initial=best.steps[0],
        failed_count=best.failed_count,
        impact=best.impact,
        bound=bound,
        status="heuristic" if method == "search" and status == "time_limit" else status,
        method=chosen_method,
        seconds=run.stop.elapsed,
        alternatives=tuple(Alternative(c.steps[0], c.impact) for c in cascades) if top else (),
        cascade=best,
    )


class _Search:
    """The search for one set. Its successor may choose no superset of it.

    A superset with no idle member would do more harm, and so would have come first. Forbidding
    them all therefore loses nothing, provided that not even a trifle of harm can be added.
    """

    def __init__(
        self, model: Model, incumbent: Incumbent, method: str, settings: Settings, is_listed: bool
    ) -> None:
        self._model, self._method, self._settings = model, method, settings
        self.incumbent, self._is_listed = incumbent, is_listed
        self._completed: Ints | None = None

    @property
    def nodes(self) -> Ints:
        return self.incumbent.nodes if self._completed is None else self._completed

    @property
    def settled(self) -> bool:
        return self.incumbent.settled and (self._completed is not None or not self._is_listed)

    def solve(self, stop: Stop) -> None:
        incumbent = self.incumbent
        incumbent.resume(stop)
        if self._method == "closure":
            incumbent.offer(solve_by_closure(incumbent.task))
            incumbent.tighten(incumbent.impact)
        elif self._method == "time-indexed":
            from knockon.solvers.reference.time_indexed import solve_time_indexed

            solve_time_indexed(self._model, incumbent.task, incumbent)
        else:
            Solver(self._settings).solve(incumbent)
        if self._is_listed and incumbent.settled:
            self._completed = self._with_trifles(stop)

    def successor(self) -> Self | None:
        task = self.incumbent.task
        if len(nodes := without_idle(task.circuit, self.nodes)) == 0:
            return None
        following = Incumbent(forbidding(task, nodes), self.incumbent.stop)
        following.tighten(as_good_as(self.incumbent.bound))
        return type(self)(self._model, following, self._method, self._settings, self._is_listed)

    def _with_trifles(self, stop: Stop) -> Ints:
        """The answer, with the rest of the budget spent on harm that is too small for its proof."""
        task, nodes = self.incumbent.task, self.incumbent.nodes
        weight, simulator = task.circuit.weight, Simulator(task.circuit)
        while True:
            impact = simulator.run(nodes)
            trifles = np.where(simulator.failed | (weight > TOLERANCE * impact), 0.0, weight)
            if not trifles.any():
                return nodes
            nodes = without_idle(task.circuit, nodes)
            rest = after_choosing(task, nodes)
            more = Incumbent(
                dataclasses.replace(rest, circuit=rest.circuit._replace(weight=trifles)), stop
            )
            Solver(self._settings).solve(more)
            if more.impact == 0:
                return nodes
            nodes = np.union1d(nodes, more.nodes)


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
