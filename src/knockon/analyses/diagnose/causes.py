"""Which initial failures explain what is seen?"""

import dataclasses
import math

import numpy as np

from knockon.analyses.cascade import replay
from knockon.analyses.chances import chances_of
from knockon.analyses.diagnose.observations import Files, Names, check_something_down, observed_in
from knockon.analyses.diagnose.result import Cause, Diagnosis, Observations
from knockon.analyses.ignored import is_spared
from knockon.analyses.run import Run, check_count, noting, task_of
from knockon.engine.simulator import Simulator, as_nodes
from knockon.engine.timed.unrolling import unroll
from knockon.errors import InputError, Problem
from knockon.formats.common.findings import Findings
from knockon.model.durations import Within, within_hours
from knockon.model.model import Model, names_of, with_standby
from knockon.model.selection import Groups, selected, words_of
from knockon.numerics.graphs import Bools, Floats, Indices, Ints
from knockon.results import Progress, ProgressCallback, count_text, names_text
from knockon.solvers.diagnosis.contradiction import Contradiction
from knockon.solvers.diagnosis.evidence import Observed, marked
from knockon.solvers.diagnosis.search import Causes
from knockon.solvers.idle import needed
from knockon.solvers.remainder import after_choosing
from knockon.solvers.task import Task, with_tolerance


def diagnose(
    model: Model,
    down: Names = None,
    up: Names = None,
    *,
    down_file: Files = None,
    up_file: Files = None,
    top: int | None = None,
    likeliest: bool = False,
    probability: float | None = None,
    only: Groups = None,
    exclude: Groups = None,
    use_standby: bool = False,
    within: Within = None,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> Diagnosis:
    """Find the cheapest initial failures whose cascade takes all of ``down`` and none of ``up``.

    The state of other entities is unknown, and an entity may be its own cause. ``down_file`` and
    ``up_file`` add the names in a file, or in several. ``top`` also lists that many cheapest sets,
    all minimal. ``likeliest`` goes by the product of the entities' probabilities in place of their
    summed cost, and ``probability`` is then for those that have none. If nothing explains the
    observations, the status is ``infeasible``, and the result names a few that contradict.
    With ``within``, the observations were made that long after the initial failures.

    >>> import knockon
    >>> model = knockon.parse("pump <- grid\\nlamp <- grid\\ntap <- pump\\nbath <- pump")
    >>> result = knockon.diagnose(model, down=["tap", "bath"], up=["lamp"])
    >>> result.initial, result.cost, result.status
    (('pump',), 1.0, 'optimal')
    """
    run, told = Run(time_limit, seed, threads, progress), Findings()
    model = with_standby(model) if use_standby else model
    only, exclude = words_of(only), words_of(exclude)
    seen = observed_in(model, (down, down_file), (up, up_file), told)
    with noting(told.problems):
        check_something_down(down, down_file)
    with noting(told.problems):
        check_count("top", top, 1)
    with noting(told.problems):
        may_fail = selected(model, only, exclude) & ~is_spared(model.arrays)
    with noting(told.problems):
        chances = _chances(model, likeliest, probability, told)
    with noting(told.problems):
        hours = within_hours(within)
    if told.problems:
        raise InputError(*dict.fromkeys(told.problems))

    circuit, last = unroll(model.arrays, hours)
    observed = Observed(as_nodes(last[seen.down]), as_nodes(last[seen.up]))
    task, certain = task_of(model, math.inf, only, circuit, exclude=exclude), as_nodes([])
    if chances is not None:
        task, certain = _by_chance(task, chances, may_fail)
    posed = after_choosing(task, certain) if len(certain) else task
    search = Causes(posed, observed, int(top or 1), seed)
    contradiction = Contradiction(posed, observed, seed)

    def work() -> None:
        search.run(run.stop)
        if search.bound == math.inf:
            contradiction.narrow(run.stop)

    def state() -> Progress:
        if search.bound == math.inf:
            return Progress("narrowing the contradiction")
        return Progress(
            "likeliest cause" if likeliest else "cheapest cause", search.cost, search.bound
        )

    run.supervise(work, state)

    # The search may still be running. Reading its claims first keeps them true of the sets read.
    status, bound = run.status(search.is_proved), search.bound
    simulator = Simulator(task.circuit)
    choices = [_with_certain(simulator, nodes, certain, observed) for _, nodes in search.found]
    causes = [_replayed(model, task, simulator, nodes, observed, likeliest) for nodes in choices]
    if hours is not None and model.arrays.is_timed():
        for nodes in choices:  # played out in time, so as not to trust the unrolled circuit
            failed = set(replay(model, None, nodes, hours).failed)
            assert failed.issuperset(names_of(model, seen.down))
            assert failed.isdisjoint(names_of(model, seen.up))
    cost = causes[0].cost if causes else math.inf
    reason, named = None if causes else "the search was stopped first", None
    if bound == math.inf:
        status, few = "infeasible", contradiction.observed
        named = _named(model, last, few)
        reason = _obstacle(model, task, few, named, certain)
    return Diagnosis(
        initial=causes[0].initial if causes else None,
        cost=cost,
        probability=causes[0].probability if causes else None,
        impact=causes[0].impact if causes else None,
        bound=cost if cost <= with_tolerance(bound) else bound,
        status=status,
        reason=reason,
        contradiction=named,
        likeliest=likeliest,
        within=hours,
        seconds=run.stop.elapsed,
        alternatives=tuple(causes) if top else (),
        notices=tuple(dict.fromkeys(told.notices)),
        warnings=tuple(dict.fromkeys(told.warnings)),
        cascade=replay(model, circuit, choices[0], hours) if choices else None,
        _observed=_named(model, last, observed),
        _model=model,
    )


def _chances(model: Model, likeliest: bool, default: float | None, told: Findings) -> Floats | None:
    """Each entity's chance of being an initial failure, if the search goes by that."""
    if not likeliest:
        if default is not None:
            raise InputError(Problem("--probability is for --likeliest", "Give both, or neither."))
        return None
    chances = chances_of(model, default, told.notices)
    lacking = np.isnan(model.arrays.probability) & ~is_spared(model.arrays)
    if default is None and (names := names_of(model, np.flatnonzero(lacking))):
        told.notices.append(
            f"{count_text(len(names), 'entity has', 'entities have')} no probability, so cannot be "
            f"a cause: {names_text(names, 5)}. To give them one, use --probability."
        )
    return chances


def _by_chance(task: Task, chances: Floats, may_fail: Bools) -> tuple[Task, Ints]:
    """The task in which the likeliest set is the cheapest, and the nodes that are sure to fail."""
    cost, possible = np.full(len(task.cost), math.inf), np.flatnonzero(may_fail & (chances > 0))
    cost[possible] = np.abs(np.log(chances[possible]))
    return dataclasses.replace(task, cost=cost), as_nodes(np.flatnonzero(cost == 0))


def _with_certain(simulator: Simulator, nodes: Ints, certain: Ints, observed: Observed) -> Ints:
    """The nodes, with as few of the certain failures as it takes to bring the down nodes down."""
    simulator.run(nodes)
    missing = np.count_nonzero(~simulator.failed[observed.down])
    worth = marked(simulator.circuit, observed.down).astype(float)
    return as_nodes(np.append(nodes, needed(simulator, worth, certain, float(missing))))


def _replayed(
    model: Model, task: Task, simulator: Simulator, nodes: Ints, observed: Observed, likeliest: bool
) -> Cause:
    impact, cost = simulator.run(nodes), task.cost_of(nodes)
    assert simulator.failed[observed.down].all()
    assert not simulator.failed[observed.up].any()
    chance = float(f"{math.exp(-cost):.12g}")  # without the logarithms' rounding noise
    return Cause(names_of(model, nodes), cost, chance if likeliest else None, impact)


def _named(model: Model, last: Indices, observed: Observed) -> Observations:
    """The entities whose state these nodes tell."""
    down, up = (names_of(model, np.flatnonzero(np.isin(last, nodes))) for nodes in observed)
    return Observations(down, up)


def _obstacle(model: Model, task: Task, few: Observed, named: Observations, certain: Ints) -> str:
    """Why these observations cannot all be true."""
    simulator = Simulator(task.circuit)
    down, up = names_text(named.down), names_text(named.up)
    if not named.down:
        simulator.run([])
        if simulator.failed[few.up].any():
            return f"{up} is down even when nothing has failed"
        return f"{up} cannot be up, given the failures that have probability 1"
    if not named.up:
        if len(named.down) == 1 and model[named.down[0]].hardened:
            return f"{down} is hardened, so it cannot be down"
        return (
            f"{down} may not be its own cause, and keeps working even if every entity that may be "
            "a cause fails"
        )
    simulator.run(np.append(few.down, certain))
    each = "" if len(named.up) == 1 else "one of "
    if simulator.failed[few.up].any():
        return f"with {down} down, {each}{up} cannot be up"
    return f"whatever may take down {down} also takes down {each}{up}"
