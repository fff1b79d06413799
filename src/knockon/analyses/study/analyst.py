"""Running a report's analyses within one time limit, its subject first."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from knockon.analyses.cascade import Cascade, cascade
from knockon.analyses.curve import curve
from knockon.analyses.protect.plan import protect
from knockon.analyses.protect.result import Protection
from knockon.analyses.rank import Ranking, rank
from knockon.analyses.restore.plan import restore
from knockon.analyses.restore.question import Crews, question_of
from knockon.analyses.restore.result import Restoration
from knockon.analyses.risk.estimate import Risk, risk
from knockon.analyses.risk.hazard_result import HazardRisk
from knockon.analyses.study.agreement import Case, agreed, agreed_plan, case_of, leads_of
from knockon.analyses.study.options import Options
from knockon.analyses.study.typical import typical_damage
from knockon.analyses.worst import Worst, worst
from knockon.hazards.exposure import exposure_of
from knockon.model.model import Model, numbers_of
from knockon.results import Progress, ProgressCallback
from knockon.runtime.stop import Stop, supervise

_SHORTEST_CURVE, _LONGEST_CURVE, _SPACED_POINTS = 5, 40, 10
# Kept back for writing the page.
_WRITING_SECONDS, _WRITING_SECONDS_AN_ENTITY = 0.5, 5e-6
# Of the time limit, for repairs that nobody asked for or whose damage is only a random example.
_ILLUSTRATION_SHARE = 1 / 15


@dataclass(frozen=True)
class Study:
    """An analysis is ``None`` if it does not apply, or if the time ran out before its answer.

    ``shown`` is the cascade of the report's subject. For a hazard it is that of the rarest event's
    ``typical`` damage.
    """

    shown: Cascade
    known: Cascade | None = None
    worst: Worst | None = None
    annual: HazardRisk | None = None
    typical: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)
    curve: tuple[Case, ...] = ()
    ranking: Ranking | None = None
    protection: Protection | None = None
    recovery: Restoration | None = None
    risk: Risk | None = None

    @property
    def is_interrupted(self) -> bool:
        return _is_interrupted(self.worst) or _is_interrupted(self.annual)

    @property
    def notices(self) -> tuple[str, ...]:
        said = [*self.shown.notices]
        said += self.annual.notices if self.annual else ()
        said += self.recovery.notices if self.recovery else ()
        return tuple(dict.fromkeys(said))

    @property
    def warnings(self) -> tuple[str, ...]:
        parts = self.annual, self.protection, self.risk
        return tuple(dict.fromkeys(text for part in parts if part for text in part.warnings))


class _Settings(TypedDict):
    only: Sequence[str] | None
    exclude: Sequence[str] | None
    within: float | None
    time_limit: float
    seed: int
    threads: int | None
    progress: ProgressCallback | None


def has_probabilities(model: Model) -> bool:
    return bool((model.arrays.probability > 0).any())


class Analyst:
    """Gives each analysis a share of the time that is left, so none can starve those after it.

    Ctrl-C in any of them, after the ``finding``, is raised again as ``KeyboardInterrupt``.
    """

    def __init__(
        self, model: Model, options: Options, clock: Stop, progress: ProgressCallback | None
    ) -> None:
        self._model, self._options, self._progress = model, options, progress
        left, writing = clock.remaining, _WRITING_SECONDS + _WRITING_SECONDS_AN_ENTITY * len(model)
        self._stop = Stop(max(left - writing, left / 2))

    def finding(self) -> Study:
        """What the report is asked about: known failures, the worst case, and a hazard."""
        model, options = self._model, self._options
        exposure = None
        if options.hazard is not None:  # read first, so that a faulty file costs no search
            among = options.only, options.exclude
            exposure = exposure_of(model, options.hazard, *among, self._progress)
        known = None if options.fail is None else self._cascade(options.fail)
        self._check_repairs(options.fail or ())
        found = annual = None
        typical: dict[str, tuple[str, ...]] = {}
        if options.k is not None:
            found = self._worst(options.k, 0.7 if options.budget is None else 0.5)
        if options.hazard is not None and exposure and not _is_interrupted(found):
            settings = self._settings(0.3)
            annual = risk(model, hazard=options.hazard, samples=options.samples, **settings)
            typical = typical_damage(model, exposure, annual, options.seed)
        shown = known or (found.cascade if found else self._cascade([*typical.values()][-1]))
        self._check_repairs(shown.steps[0])
        return Study(shown, known, found, annual, typical)

    def completed(self, study: Study) -> Study:
        """The finding with all the other analyses, made to agree."""
        ranking, estimate, plan = self._ranking(), self._risk(), self._protection()
        if (found := study.worst) is not None:
            leads = leads_of(self._model, found.k, ranking, plan, self._options.within)
            found, cases = agreed(self._model, found, self._curve(found.k), leads)
            study = dataclasses.replace(study, worst=found, curve=cases)
            if study.known is None:
                study = dataclasses.replace(study, shown=found.cascade)
                plan = plan and agreed_plan(plan, found)
        recovery = self._recovery(study.shown.steps[0])
        return dataclasses.replace(
            study, ranking=ranking, protection=plan, recovery=recovery, risk=estimate
        )

    def _cascade(self, initial: Sequence[str]) -> Cascade:
        return cascade(self._model, initial, within=self._options.within)

    def _check_repairs(self, damaged: Sequence[str]) -> None:
        if self._options.asks_for_repairs:
            question_of(self._model, damaged, self._crews, self._options.repair_time)

    @property
    def _crews(self) -> Crews:
        return 1 if self._options.crews is None else self._options.crews

    def _recovery(self, damaged: Sequence[str]) -> Restoration | None:
        """Unless it is asked for, there is one if the model says how long all the repairs take."""
        model, options = self._model, self._options
        times = model.arrays.repair_time[numbers_of(model, damaged)]
        if not options.asks_for_repairs and (not len(times) or np.isnan(times).any()):
            return None
        seconds = 0.8 * self._stop.remaining
        if not options.asks_for_repairs or options.subject == "hazard":
            seconds = min(seconds, _ILLUSTRATION_SHARE * options.time_limit)
        recovery = restore(
            model,
            damaged,
            crews=self._crews,
            repair_time=options.repair_time,
            within=options.within,
            time_limit=seconds,
            seed=options.seed,
            threads=options.threads,
            progress=self._progress,
        )
        _heed(recovery.status)
        return recovery

    def _settings(self, share: float, most_seconds: float = math.inf) -> _Settings:
        return {
            "only": self._options.only,
            "exclude": self._options.exclude,
            "within": self._options.within,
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
        settings, subject = self._settings(0.6), options.subject
        if subject == "known":  # which these have already narrowed
            settings["only"] = settings["exclude"] = None
        protection = protect(
            self._model,
            k=options.k if subject == "worst" else None,
            fail=options.fail,
            hazard=options.hazard if subject == "hazard" else None,
            budget=options.budget,
            measures=options.measures,
            **settings,
        )
        _heed(protection.status)
        return protection

    def _risk(self) -> Risk | None:
        if not has_probabilities(self._model) or self._stop.stopped:
            return None
        estimate = risk(self._model, samples=self._options.samples, **self._settings(0.4))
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
            only, exclude, within = self._options.only, self._options.exclude, self._options.within
            answers.append(
                rank(self._model, only=only, exclude=exclude, within=within, progress=watch)
            )

        supervise(work, stop, tick)
        _heed(stop.reason)
        return answers[0] if answers else None

    def _curve(self, asked: float) -> list[Case]:
        """The curve up to about twice K. Where whole budgets do not suit, evenly spaced ones."""
        options, costs = self._options, self._model.arrays.cost
        k = min(asked, math.fsum(costs[costs < math.inf].tolist()))
        if 0 < k < 1 or 2 * k > _LONGEST_CURVE:
            return self._spaced_curve(2 * k)
        if self._stop.stopped:
            return []
        end = max(math.ceil(2 * k), _SHORTEST_CURVE)
        curves = curve(self._model, max_k=end, **self._settings(0.6, options.time_limit / 3))
        _heed(curves.status)
        return [case_of(point) for point in curves.models[0].points]

    def _spaced_curve(self, end: float) -> list[Case]:
        cases = []
        for step in range(_SPACED_POINTS + 1):
            budget = float(f"{end * step / _SPACED_POINTS:.12g}")
            if budget != self._options.k and not self._stop.stopped:
                found = self._worst(budget, 0.6 / (_SPACED_POINTS + 1 - step))
                _heed(found.status)
                cases.append(case_of(found))
        return cases


def _is_interrupted(result: Worst | HazardRisk | None) -> bool:
    return result is not None and result.status == "interrupted"


def _heed(status: str) -> None:
    if status == "interrupted":
        raise KeyboardInterrupt
