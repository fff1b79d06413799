"""``report``: from a model to a page on disk."""

import dataclasses
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from knockon.analyses.cascade import Cascade
from knockon.analyses.protect.question import measures_in
from knockon.analyses.protect.result import Protection
from knockon.analyses.restore.question import Crews, RepairTime
from knockon.analyses.restore.result import Restoration
from knockon.analyses.risk.hazard_result import HazardRisk
from knockon.analyses.run import check_budget, check_count, noting
from knockon.analyses.study.analyst import Analyst, Study
from knockon.analyses.study.options import Options
from knockon.analyses.worst import Worst
from knockon.errors import InputError, Problem, require
from knockon.hazards.failures import Failures, failures
from knockon.model.durations import Within, within_hours
from knockon.model.model import Model, with_standby
from knockon.model.selection import Groups, with_parts, words_of
from knockon.output import PathLike, check_writable, paths_of, whole_file
from knockon.results import (
    Description,
    PerEntity,
    ProgressCallback,
    Result,
    Status,
    names_text,
    per_entity,
    rows_of,
)
from knockon.runtime.stop import Stop, thread_count
from knockon.views.report.facts import facts_of
from knockon.views.report.finding import finding_of
from knockon.views.report.page import page_of
from knockon.views.report.presentation import Presentation, underlay_of
from knockon.views.report.recommendation import recommendation_of

_PARTS = ("worst", "cascade", "hazard", "protection", "restoration")


@dataclass(frozen=True)
class Report(Result):
    """Where the page is, and its ``finding`` and ``recommendation`` in words.

    The results behind them are the ``worst`` case, the ``cascade`` of the known failures, the loss
    from the ``hazard``, the ``protection`` and the ``restoration``. Each is ``None`` if the page
    lacks it. ``status`` is that of the worst case; without one it is ``optimal``, or ``time_limit``
    if the hazard's sampling was cut short. After Ctrl-C it is ``interrupted``, and no page is
    written, so ``path`` is ``None``.
    """

    path: str | None
    finding: str
    worst: Worst | None
    status: Status
    recommendation: str | None = None
    cascade: Cascade | None = None
    hazard: HazardRisk | None = None
    protection: Protection | None = None
    restoration: Restoration | None = None
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    within: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """Each result is as its own command prints it. The worst case keeps its released key."""
        whole = super().to_dict()
        whole |= {key: getattr(self, key).to_dict() for key in _PARTS if whole[key]}
        if self.worst:
            whole["worst"].setdefault("alternatives", [])
        return whole

    @property
    def _subject(self) -> Result:
        subject = self.cascade or self.worst or self.hazard
        assert subject is not None
        return subject

    def _describe(self) -> Description:
        sentences = [self.finding]
        initial = self.cascade.steps[0] if self.cascade else self.worst and self.worst.initial
        if initial:
            sentences.append(f"Initial failures: {names_text(initial)}.")
        if self.recommendation:
            sentences.append(self.recommendation)
        sentences.append(
            f"Wrote {self.path}." if self.path else "Interrupted: no page was written."
        )
        return Description(sentences, csv=rows_of(self._subject))

    def _per_entity(self) -> list[PerEntity]:
        return per_entity(self._subject)


def report(
    model: Model,
    path: PathLike,
    *,
    k: float | None = None,
    fail: Iterable[str] | None = None,
    area: PathLike | Iterable[PathLike] | None = None,
    above: float | None = None,
    hazard: PathLike | None = None,
    samples: int | None = None,
    budget: float | None = None,
    measures: str | Iterable[str] | None = None,
    crews: Crews | None = None,
    repair_time: RepairTime = None,
    only: Groups = None,
    exclude: Groups = None,
    within: Within = None,
    use_standby: bool = False,
    title: str | None = None,
    unit: str | None = None,
    backdrop: PathLike | Iterable[PathLike] | None = None,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    input_file: PathLike | None = None,
    progress: ProgressCallback | None = None,
) -> Report:
    """Write to ``path`` one HTML page that works offline: a finding, a plan, and a map to try.

    Its subject is the known failures, which are those in ``fail`` and those in the ``area`` (on a
    raster, ``above`` a value); or else the worst ``k`` failures; or else the ``hazard`` file. Give
    at least one. Any others are shown too. With a ``budget``, the page recommends which
    ``measures`` to buy against its subject. ``crews`` and ``repair_time`` are as for ``restore``,
    and ``samples`` is as for ``risk``.

    ``title`` heads the page, and ``unit`` says what the weights count, in place of the model's own.
    ``backdrop`` is a GIS file of lines or polygons to draw under the map, or several. The analyses
    share ``time_limit``, and the page says what is not proved. It gives the name and SHA-256 of
    ``input_file``, from which the model was read, or else those of the model itself.

    >>> import knockon, tempfile
    >>> model = knockon.parse("pump <- grid\\ntap <- pump")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(knockon.report(model, f"{folder}/report.html", k=1).finding)
    1 failure takes down 3 of 3 entities. Proved: no single failure has a larger impact.
    """
    clock, areas = Stop(time_limit), paths_of(area)
    options = Options(
        k,
        budget,
        time_limit,
        seed,
        threads,
        words_of(only),
        words_of(exclude),
        use_standby,
        within_hours(within),
        None if fail is None and not areas else with_parts(model, () if fail is None else fail),
        hazard,
        words_of(measures),
        crews,
        repair_time,
        samples,
    )
    check_request(path, options, input_file)
    if options.is_narrowed and not areas and k is None and hazard is None:
        message = "only and exclude do not apply to the failures that fail names"
        raise InputError(Problem(message, "Use them with k, area or hazard."))
    presentation = Presentation(title, unit, paths_of(backdrop))
    hit = Failures()
    if areas or above is not None:
        from knockon.hazards.area import area_map

        hit = failures(model, area=areas, above=above, only=options.only, exclude=options.exclude)
        options = dataclasses.replace(options, fail=[*(options.fail or ()), *hit])
        maps = [area_map(each) for each in areas]
        presentation = dataclasses.replace(presentation, areas=maps, above=above)
    result = write_report(model, path, options, presentation, clock, input_file, progress)
    notices, warnings = hit.notices + result.notices, hit.warnings + result.warnings
    return dataclasses.replace(result, notices=notices, warnings=warnings)


def write_report(
    model: Model,
    path: PathLike,
    options: Options,
    presentation: Presentation,
    clock: Stop,
    input_file: PathLike | None,
    progress: ProgressCallback | None,
) -> Report:
    """``report`` for a request that has been checked, on a clock that is already running."""
    facts = facts_of(model, input_file, options, presentation)
    model = with_standby(model) if options.use_standby else model
    if presentation.unit is not None:
        model = dataclasses.replace(model, unit=presentation.unit.strip() or None)
    underlay = underlay_of(model, presentation, options.hazard)
    analyst = Analyst(model, options, clock, progress)
    study = analyst.finding()
    try:
        if not study.is_interrupted:
            study = analyst.completed(study)
            page = page_of(model, study, options, presentation.title, underlay, facts)
            with whole_file(path) as scratch:
                scratch.write_bytes(page.encode("utf-8", "replace"))
            return _result(os.fspath(path), model, study, options, underlay.notices)
    except KeyboardInterrupt:
        pass
    return _result(None, model, study, options, underlay.notices)


def _result(
    path: str | None, model: Model, study: Study, options: Options, notices: Iterable[str]
) -> Report:
    status: Status = "optimal"
    if study.worst is not None:
        status = study.worst.status
    elif study.annual is not None and study.annual.status != "complete":
        status = "time_limit"
    advice = study.protection and recommendation_of(model, study, options)
    return Report(
        path,
        str(finding_of(model, study, options)),
        study.worst,
        status if path else "interrupted",
        advice.title if advice else None,
        study.known,
        study.annual,
        study.protection,
        study.recovery,
        (*notices, *study.notices),
        study.warnings,
        options.within,
    )


def check_request(path: PathLike, options: Options, input_file: PathLike | None) -> None:
    """Refuse now what would otherwise fail after the analyses have had their time."""
    for module in ("jinja2", "bokeh"):
        require(module, "report")
    checks: list[Callable[[], object]] = [
        partial(_check_question, options),
        partial(check_budget, "k", options.k or 0),
        partial(check_budget, "the budget", options.budget or 0),
        partial(check_count, "samples", options.samples, 1),
        partial(measures_in, options.measures, backups_only=False),
        partial(thread_count, options.threads),
        partial(_check_target, Path(path), input_file),
    ]
    problems: list[Problem] = []
    for check in checks:
        with noting(problems):
            check()
    if problems:
        raise InputError(*problems)


def _check_question(options: Options) -> None:
    problems = []
    if options.k is None and options.fail is None and options.hazard is None:
        remedy = "Give -k, --fail, --fail-file, --area or --hazard."
        problems.append(Problem("the report has no subject", remedy))
    if options.measures is not None and options.budget is None:
        problems.append(Problem("--measures says what a budget may buy", "Give --budget too."))
    if options.hazard is not None and _is_stream(Path(options.hazard)):
        remedy = "Save it as a file, and name that."
        problems.append(Problem("a report cannot read its hazard from a pipe", remedy))
    if problems:
        raise InputError(*problems)


def _is_stream(path: Path) -> bool:
    """Several analyses read the hazard, and a stream can be read just once."""
    return path == Path("-") or path.is_fifo()


def _check_target(path: Path, input_file: PathLike | None) -> None:
    check_writable(path)
    source = None if input_file is None else Path(input_file)
    if source is not None and source.exists() and path.exists() and source.samefile(path):
        remedy = "Name another file for the report."
        raise InputError(Problem("the report would replace the model", remedy, str(path)))
    if path.suffix.lower() not in ("", ".html", ".htm") or path == Path("-"):
        remedy = "End the name in .html. For a PDF, print the page."
        raise InputError(Problem("a report is an HTML file", remedy, str(path)))
