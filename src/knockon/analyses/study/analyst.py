"""Running a report's analyses within one time limit, the worst case first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from knockon.analyses.curve import curve
from knockon.analyses.protect.plan import protect
from knockon.analyses.protect.result import Protection
from knockon.analyses.rank import Ranking, rank
from knockon.analyses.risk.estimate import Risk, risk
from knockon.analyses.study.agreement import Case, agreed, agreed_plan, case_of, leads_of
from knockon.analyses.worst import Worst, worst
from knockon.model.model import Model
from knockon.results import Progress, ProgressCallback
from knockon.runtime.stop import Stop, supervise

_SHORTEST_CURVE, _LONGEST_CURVE, _SPACED_POINTS = 5, 40, 10
# Kept back for writing the page.
_WRITING_SECONDS, _WRITING_SECONDS_AN_ENTITY = 0.5, 5e-6


@dataclass(frozen=True)
class Options:
    k: float
    budget: float | None
    time_limit: float
    seed: int
    threads: int | None
    only: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    use_standby: bool = False

    @property
    def is_narrowed(self) -> bool:
        return bool(self.only or self.exclude)


@dataclass(frozen=True)
class Study:
    """An analysis is ``None`` if it does not apply, or if the time ran out before its answer."""

    worst: Worst
    curve: tuple[Case, ...]
    ranking: Ranking | None
    protection: Protection | None
    risk: Risk | None


class _Settings(TypedDict):
    only: Sequence[str] | None
    exclude: Sequence[str] | None
    time_limit: float
    seed: int
    threads: int | None
    progress: ProgressCallback | None


def has_probabilities(model: Model) -> bool:
    return bool((model.arrays.probability > 0).any())


class Analyst:
    """Gives each analysis a share of the time that is left, so none can starve those after it.

    Ctrl-C in any of them, after the worst case, is raised again as ``KeyboardInterrupt``.
    """

    def __init__(
        self, model: Model, options: Options, clock: Stop, progress: ProgressCallback | None
    ) -> None:
        self._model, self._options, self._progress = model, options, progress
        left, writing = clock.remaining, _WRITING_SECONDS + _WRITING_SECONDS_AN_ENTITY * len(model)
        self._stop = Stop(max(left - writing, left / 2))

    def worst_case(self) -> Worst:
        return self._worst(self._options.k, 0.7 if self._options.budget is None else 0.5)

    def study(self, found: Worst) -> Study:
        model = self._model
        ranking, estimate, plan = self._ranking(), self._risk(), self._protection()
        leads = leads_of(model, found.k, ranking, plan)
        found, cases = agreed(model, found, self._curve(), leads)
        return Study(found, cases, ranking, plan and agreed_plan(plan, found), estimate)

    def _settings(self, share: float, most_seconds: float = math.inf) -> _Settings:
        return {
            "only": self._options.only,
            "exclude": self._options.exclude,
            "time_limit": min(share * self._stop.remaining, most_seconds),
            "seed": self._options.seed,
            "threads": self._options.threads,
            "progress": self._progress,
        }

    def _worst(self, k: float, share: float) -> Worst:
        return worst(self._model, k, **self._settings(share))

    def _protection(self) -> Protection | None:
        options = self._options
        if options.budget is None or self._stop.stopped:
            return None
        protection = protect(self._model, k=options.k, budget=options.budget, **self._settings(0.7))
        _heed(protection.status)
        return protection

    def _risk(self) -> Risk | None:
        if not has_probabilities(self._model) or self._stop.stopped:
            return None
        estimate = risk(self._model, **self._settings(0.4))
        _heed(estimate.status)
        return estimate

    def _ranking(self) -> Ranking | None:
        """A ranking has no time limit of its own, so it is dropped if it overruns."""
        if self._stop.stopped:
            return None
        stop = Stop(0.4 * self._stop.remaining)
        answers: list[Ranking] = []
        latest: list[Progress] = []

        def watch(progress: Progress) -> None:
            latest[:] = [progress]
            if progress.fraction != 1:
                stop.check()

        def tick() -> None:
            if latest and self._progress is not None:
                self._progress(latest[0])

        def work() -> None:
            only, exclude = self._options.only, self._options.exclude
            answers.append(rank(self._model, only=only, exclude=exclude, progress=watch))

        supervise(work, stop, tick)
        _heed(stop.reason)
        return answers[0] if answers else None

    def _curve(self) -> list[Case]:
        """The curve up to about twice K. Where whole budgets do not suit, evenly spaced ones."""
        options, costs = self._options, self._model.arrays.cost
        k = min(options.k, math.fsum(costs[costs < math.inf].tolist()))
        if 0 < k < 1 or 2 * k > _LONGEST_CURVE:
            return self._spaced_curve(2 * k)
        if self._stop.stopped:
            return []
        end = max(math.ceil(2 * k), _SHORTEST_CURVE)
        curves = curve(self._model, max_k=end, **self._settings(0.9, options.time_limit / 3))
        _heed(curves.status)
        return [case_of(point) for point in curves.models[0].points]

    def _spaced_curve(self, end: float) -> list[Case]:
        cases = []
        for step in range(_SPACED_POINTS + 1):
            budget = float(f"{end * step / _SPACED_POINTS:.12g}")
            if budget != self._options.k and not self._stop.stopped:
                found = self._worst(budget, 0.9 / (_SPACED_POINTS + 1 - step))
                _heed(found.status)
                cases.append(case_of(found))
        return cases


def _heed(status: str) -> None:
    if status == "interrupted":
        raise KeyboardInterrupt
