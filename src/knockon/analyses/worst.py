"""Which K failures are the worst, or which disc?"""

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

from knockon.analyses.cascade import Cascade, outcome_text, replay
from knockon.analyses.ignored import is_spared
from knockon.analyses.run import Run, check_budget, check_count, noting, task_of, unproved_text
from knockon.engine.timed.unrolling import unroll
from knockon.errors import InputError, Problem, did_you_mean
from knockon.model.durations import Within, by_then, within_hours
from knockon.model.model import Model, with_standby
from knockon.model.selection import Groups, selected
from knockon.numerics.graphs import Bools
from knockon.results import (
    NOT_IN_JSON,
    Description,
    PerEntity,
    Progress,
    ProgressCallback,
    Result,
    Status,
    Table,
    describe,
    names_text,
    number_text,
    per_entity,
)
from knockon.runtime.stop import Stop
from knockon.solvers.idle import without_idle
from knockon.solvers.reference.closure import closure_obstacle
from knockon.solvers.task import Incumbent, Task, as_good_as
from knockon.solvers.top import find_top
from knockon.solvers.worst_set import WorstSet

Method = Literal["auto", "exact", "search", "closure", "time-indexed"]

_TIDY_SECONDS = 0.25
_DISC_KEYS = ("radius", "centre", "on_plane", "tolerance", "notices")


@dataclass(frozen=True)
class Alternative:
    initial: tuple[str, ...]
    impact: float


@dataclass(frozen=True)
class Worst(Result):
    """The worst initial failures found. No set within the budget has an impact above ``bound``.

    For a disc, ``k`` is infinite and ``initial`` is all that it holds. Its ``centre`` is a
    longitude and a latitude, and its ``radius`` is in metres; or both are in the unit of the
    model's plane, if it is ``on_plane``. It counts as touching what lies up to ``tolerance`` beyond
    its border.
    """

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
    within: float | None = None
    radius: float | None = None
    centre: tuple[float, float] | None = None
    on_plane: bool = False
    tolerance: float | None = None
    notices: tuple[str, ...] = ()
    _outline: tuple[tuple[float, ...], ...] = field(default=(), repr=False, metadata=NOT_IN_JSON)

    def to_dict(self) -> dict[str, Any]:
        absent = [*(() if self.centre else _DISC_KEYS), *["alternatives"] * (not self.alternatives)]
        return {key: value for key, value in super().to_dict().items() if key not in absent}

    def _per_entity(self) -> list[PerEntity]:
        (entities,) = per_entity(self.cascade)
        areas = {"disc": self._outline} if self._outline else {}
        return [dataclasses.replace(entities, areas=areas)]

    def _headline(self) -> str:
        within = by_then(self.within)
        if self.centre is None or self.radius is None:
            return f"Worst failures for K={number_text(self.k)}{within}"
        (x, y), radius = self.centre, number_text(self.radius)
        if self.on_plane:
            return f"Worst disc of radius {radius}{within}, centred at x {x:.15g}, y {y:.15g}"
        return f"Worst disc of radius {radius} m{within}, centred at lon {x:.15g}, lat {y:.15g}"

    def _describe(self) -> Description:
        noun, limit = ("disc", "of this radius") if self.centre else ("set", "within the budget")
        proof = f"Proved: no {noun} {limit} does more harm."
        if self.bound > self.impact:
            proof = unproved_text(self.status, f"no {noun} has an impact above", self.bound)
        elif self.status != "optimal":
            proof += " The list of runners-up is not proved."
        sentences = [
            f"{self._headline()}: {names_text(self.initial, 30)}",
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
    k: float | None = None,
    *,
    radius: str | float | None = None,
    method: Method = "auto",
    top: int | None = None,
    only: Groups = None,
    exclude: Groups = None,
    use_standby: bool = False,
    within: Within = None,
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

    With a ``radius`` in place of ``k``, it finds the disc whose contents do the most harm, wherever
    its centre lies. Give a text such as ``"2km"``, or a number of metres or of the plane's units.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid + diesel\\ntap <- pump\\nlamp <- grid")
    >>> result = knockon.worst(model, k=2)
    >>> result.initial, result.impact, result.status
    (('grid', 'diesel'), 5.0, 'optimal')
    """
    run = Run(time_limit, seed, threads, progress)
    check_question(k, radius, method, top)
    model, hours = with_standby(model) if use_standby else model, within_hours(within)
    if radius is not None:
        return _worst_disc(model, radius, selected(model, only, exclude), hours, run)
    k = float(k or 0)
    task = task_of(model, k, only, exclude=exclude, within=hours)
    chosen_method, count = _chosen_method(model, task, method, top, hours), int(top or 1)
    settings = dataclasses.replace(run.settings, prove=chosen_method != "search")
    searches = [WorstSet(model, Incumbent(task, run.stop), chosen_method, settings, count > 1)]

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
    cascades = [replay(model, task.circuit, nodes, hours) for nodes in choices]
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
        within=hours,
    )


def check_question(
    k: float | None, radius: str | float | None, method: str, top: int | None, export: bool = False
) -> None:
    """Refuse what is wrong with the options whatever the model."""
    if (k is None) == (radius is None):
        raise InputError(Problem("worst needs one limit", "Give either -k or --radius."))
    if k is not None:
        check_budget("k", k)
        check_count("top", top, 1)
        return
    from knockon.geo.discs import radius_of

    given = {"--top": top is not None, "--export": export}
    given[f"--method {method}"] = method not in ("auto", "exact")
    problems = [
        Problem(f"{option} does not apply to a disc", "Leave it out, or use -k.")
        for option, is_given in given.items()
        if is_given
    ]
    with noting(problems):
        radius_of(radius)
    if problems:
        raise InputError(*problems)


def _worst_disc(
    model: Model, radius: str | float, is_selected: Bools, hours: float | None, run: Run
) -> Worst:
    from knockon.analyses.worst_disc import WorstDisc, places_at_risk
    from knockon.geo.discs import Discs

    places, size, notices = places_at_risk(model, radius, is_selected & ~is_spared(model.arrays))
    circuit, discs = unroll(model.arrays, hours).circuit, Discs(places, size)
    search = WorstDisc(circuit, discs, run.stop)
    run.supervise(search.run, lambda: Progress("worst disc", search.answer[1], search.bound))
    bound, centre = search.bound, discs.rounded(search.answer[0])
    best = replay(model, circuit, discs.contents(centre), hours)
    is_proved, ring = bound <= as_good_as(best.impact), discs.outline(centre)
    return Worst(
        k=math.inf,
        initial=best.steps[0],
        failed_count=best.failed_count,
        impact=best.impact,
        bound=best.impact if is_proved else bound,
        status=run.status(is_proved),
        method="exact",
        seconds=run.stop.elapsed,
        alternatives=(),
        cascade=best,
        within=hours,
        radius=size,
        centre=centre,
        on_plane=places.on_plane,
        tolerance=discs.tolerance,
        notices=notices,
        _outline=() if ring is None else tuple(map(tuple, ring.tolist())),
    )


def _chosen_method(
    model: Model, task: Task, method: str, top: int | None, hours: float | None
) -> str:
    if method not in (methods := get_args(Method)):
        remedy = did_you_mean(method, methods, f"Use one of {', '.join(methods)}.")
        raise InputError(Problem(f"there is no method {method!r}", remedy))
    is_timed = hours is not None and model.arrays.is_timed()
    if method in ("closure", "time-indexed") and is_timed:
        message = f"the {method} method knows no reserves or stores"
        raise InputError(Problem(message, "Use the exact method, or leave out --within."))
    wants_several = (top or 1) > 1
    if method in ("closure", "time-indexed") and wants_several:
        message = f"the {method} method gives the worst set only, and not the runners-up"
        raise InputError(Problem(message, "Use the exact method, or leave out --top."))
    if method == "closure" and (obstacle := closure_obstacle(model, task)):
        message = f"the closure method does not apply: {obstacle}"
        raise InputError(Problem(message, "Use the exact method."))
    if method == "auto":
        return "exact" if wants_several or is_timed or closure_obstacle(model, task) else "closure"
    return method
