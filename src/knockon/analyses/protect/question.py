"""Checking what ``protect`` is asked."""

from collections.abc import Iterable

from knockon.analyses.run import check_budget, check_count
from knockon.errors import InputError, Problem, did_you_mean
from knockon.solvers.hardening.offers import MEASURES


def check_question(
    *,
    k: float | None,
    has_fail: bool,
    has_hazard: bool,
    budget: float | None,
    has_keep: bool,
    only: bool,
    excludes: bool,
    by_budget: bool,
    samples: int | None,
) -> None:
    """Refuse options that contradict each other."""
    problems = []
    if (k is not None) + has_fail + has_hazard != 1:
        remedy = (
            "Give either -k, or --hazard, or known failures with --fail, --fail-file or --area."
        )
        problems.append(Problem("protect needs one kind of failure to plan for", remedy))
    elif (only or excludes) and has_fail:
        option = "--only" if only else "--except"
        message = f"{option} does not apply to the failures that --fail names"
        problems.append(Problem(message, "Use it with -k, --hazard, --area or --fail-file."))
    if (budget is None) != has_keep:
        problems.append(Problem("protect needs one goal", "Give either --budget or --keep."))
    elif by_budget and has_keep:
        message = "--by-budget and --plot compare budgets, and --keep has none"
        problems.append(Problem(message, "Use --budget with them."))
    elif has_hazard and has_keep:
        remedy = "Use --budget with it, or give one event's map to --keep as --area."
        problems.append(Problem("--keep does not apply to --hazard", remedy))
    if samples is not None and not has_hazard:
        problems.append(Problem("--samples applies to --hazard only", "Leave it out."))
    if problems:
        raise InputError(*problems)
    for name, value in (("k", k), ("the budget", budget)):
        if value is not None:
            check_budget(name, value)
    check_count("samples", samples, 1)


def measures_in(measures: str | Iterable[str] | None, backups_only: bool) -> set[str] | None:
    """The measures to offer, or ``None`` if each entity's prices are to decide."""
    if measures is None:
        return {"backup"} if backups_only else None
    lists = [measures] if isinstance(measures, str) else measures
    words = [word.strip().lower() for text in lists for word in str(text).split(",")]
    choices = f"Choose among {', '.join(MEASURES)}."
    problems = [
        Problem(f"there is no measure {word!r}", did_you_mean(word, MEASURES, choices))
        for word in dict.fromkeys(words)
        if word and word not in MEASURES
    ]
    if not any(words):
        problems.append(Problem("no measure is named", choices))
    elif backups_only and {"shield", "harden"} & set(words):
        problems.append(Problem("--backups-only contradicts --measures", "Give one of them."))
    if problems:
        raise InputError(*problems)
    return set(filter(None, words))
