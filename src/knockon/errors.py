"""The errors that knockon raises, and helpers that make them useful."""

import difflib
import importlib
import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from types import ModuleType

SHOWN_PROBLEMS = 100
_SHOWN_CHARACTERS = 40
_SUGGESTION_POOL = 50_000


class KnockonError(Exception):
    """Base class of every error that knockon raises on purpose."""


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: what, where, and how to mend it."""

    message: str
    remedy: str = ""
    file: str | None = None
    line: int | None = None

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.line is not None:
            place.append(f"line {self.line}")
        text = f"{self.message}. {self.remedy}" if self.remedy else self.message
        return f"{', '.join(place)}: {text}" if place else text


class InputError(KnockonError, ValueError):
    """Bad input. ``problems`` holds everything that was found in one pass."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = tuple(Problem(p) if isinstance(p, str) else p for p in problems)

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        """One line for each problem, up to a number that a person can read."""
        lines = [str(problem) for problem in self.problems[:SHOWN_PROBLEMS]]
        if len(self.problems) > SHOWN_PROBLEMS:
            lines.append(f"and {len(self.problems) - SHOWN_PROBLEMS:,} more problems")
        return lines


class NothingToShowError(InputError):
    """A map was asked of a result that holds no answer, such as one that is infeasible."""


class MissingExtraError(KnockonError, ImportError):
    """A feature needs an optional dependency that is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install the extra that holds it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, which comes with the extra '{extra}'. "
            f'In knockon\'s source folder, run: pip install ".[{extra}]"'
        ) from error


def shown(text: str, limit: int = _SHOWN_CHARACTERS) -> str:
    """A piece of the input, short enough for a message."""
    return repr(text if len(text) <= limit else text[:limit] + "...")


def did_you_mean(word: str, options: Iterable[str], otherwise: str = "") -> str:
    """A sentence that names the option nearest to ``word``, or ``otherwise``."""
    folded = {option.casefold(): option for option in options}
    wanted = word.casefold()
    if wanted in folded:
        return f"Did you mean {folded[wanted]!r}?"
    pool: Iterable[str] = folded
    if len(folded) > _SUGGESTION_POOL:
        # difflib is slow on huge models, and one slip leaves the start or the end intact.
        half = len(wanted) // 2
        alike = (o for o in folded if o.startswith(wanted[:half]) or o.endswith(wanted[half:]))
        pool = itertools.islice(alike, _SUGGESTION_POOL)
    near = difflib.get_close_matches(wanted[:200], pool, n=1, cutoff=0.5)
    return f"Did you mean {folded[near[0]]!r}?" if near else otherwise
