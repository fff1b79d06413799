"""``report``: from a model to a page on disk."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from knockon.analyses.run import check_budget
from knockon.analyses.study.analyst import Analyst, Options
from knockon.analyses.worst import Worst
from knockon.errors import InputError, Problem, require
from knockon.model.model import Model, with_standby
from knockon.model.selection import Groups, words_of
from knockon.output import PathLike, check_writable, whole_file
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
from knockon.views.report.page import page_of
from knockon.views.report.wording import finding_of


@dataclass(frozen=True)
class Report(Result):
    """Where the page is, and its finding: in words, and as the ``worst`` case itself.

    ``status`` is that of the worst case. After Ctrl-C it is ``interrupted``, and no page is
    written, so ``path`` is ``None``.
    """

    path: str | None
    finding: str
    worst: Worst
    status: Status

    def _describe(self) -> Description:
        sentences = [self.finding]
        if self.worst.initial:
            sentences.append(f"Initial failures: {names_text(self.worst.initial)}.")
        sentences.append(
            f"Wrote {self.path}." if self.path else "Interrupted: no page was written."
        )
        return Description(sentences, csv=rows_of(self.worst))

    def _per_entity(self) -> list[PerEntity]:
        return per_entity(self.worst)


def report(
    model: Model,
    path: PathLike,
    *,
    k: float,
    budget: float | None = None,
    only: Groups = None,
    exclude: Groups = None,
    use_standby: bool = False,
    time_limit: float = 60,
    seed: int = 0,
    threads: int | None = None,
    input_file: PathLike | None = None,
    progress: ProgressCallback | None = None,
) -> Report:
    """Write to ``path`` one HTML page on the worst ``k`` failures, which works offline.

    It holds the finding, a map or diagram with what-ifs, the curve, the ranking, what to protect
    within ``budget``, and risk if the model has probabilities. The analyses share ``time_limit``,
    the worst case first, and the page says what is not proved. It gives the name and SHA-256 of
    ``input_file``, from which the model was read, or else those of the model itself.

    >>> import knockon, tempfile
    >>> model = knockon.parse("pump <- grid\\ntap <- pump")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     print(knockon.report(model, f"{folder}/report.html", k=1).finding)
    1 failure takes down 3 of 3 entities. Proved: no single failure has a larger impact.
    """
    clock = Stop(time_limit)
    options = Options(
        k, budget, time_limit, seed, threads, words_of(only), words_of(exclude), use_standby
    )
    check_request(path, options, input_file)
    return write_report(model, path, options, clock, input_file, progress)


def write_report(
    model: Model,
    path: PathLike,
    options: Options,
    clock: Stop,
    input_file: PathLike | None,
    progress: ProgressCallback | None,
) -> Report:
    """``report`` for a request that has been checked, on a clock that is already running."""
    facts = facts_of(model, input_file, options)
    model = with_standby(model) if options.use_standby else model
    analyst = Analyst(model, options, clock, progress)
    found = analyst.worst_case()
    try:
        if found.status != "interrupted":
            study = analyst.study(found)
            found = study.worst
            page = page_of(model, study, options, facts)
            with whole_file(path) as scratch:
                scratch.write_bytes(page.encode("utf-8", "replace"))
            return Report(os.fspath(path), _in_words(model, found, options), found, found.status)
    except KeyboardInterrupt:
        pass
    return Report(None, _in_words(model, found, options), found, "interrupted")


def check_request(path: PathLike, options: Options, input_file: PathLike | None) -> None:
    """Refuse now what would otherwise fail after the analyses have had their time."""
    for module in ("jinja2", "bokeh"):
        require(module, "report")
    checks: list[Callable[[], object]] = [
        partial(check_budget, "k", options.k),
        partial(check_budget, "the budget", options.budget or 0),
        partial(thread_count, options.threads),
        partial(_check_target, Path(path), input_file),
    ]
    problems: list[Problem] = []
    for check in checks:
        try:
            check()
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


def _check_target(path: Path, input_file: PathLike | None) -> None:
    check_writable(path)
    source = None if input_file is None else Path(input_file)
    if source is not None and source.exists() and path.exists() and source.samefile(path):
        remedy = "Name another file for the report."
        raise InputError(Problem("the report would replace the model", remedy, str(path)))
    if path.suffix.lower() not in ("", ".html", ".htm") or path == Path("-"):
        remedy = "End the name in .html. For a PDF, print the page."
        raise InputError(Problem("a report is an HTML file", remedy, str(path)))


def _in_words(model: Model, found: Worst, options: Options) -> str:
    finding = finding_of(model, found, options.is_narrowed)
    verdict = "Proved" if finding.proved else "Not proved"
    return f"{finding.headline} {verdict}: {finding.proof[0].lower()}{finding.proof[1:]}"
