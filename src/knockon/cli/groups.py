"""Groups of options that commands share. Each gives the library its keyword arguments."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, NotRequired, TypedDict

import typer

from knockon.cli.common import Seed, Threads, TimeLimit, names_in, switch, tell
from knockon.runtime.stop import Stop

if TYPE_CHECKING:
    from collections.abc import Sequence

    from knockon.model.model import Model


def _groups(flag: str, help: str) -> object:
    return typer.Option(flag, metavar="LAYER_OR_KIND", help=help)


class AssumptionKeywords(TypedDict):
    use_standby: bool
    within: NotRequired[float]


@dataclass
class Assumptions:
    """How the model behaves. Every analysis takes these."""

    use_standby: Annotated[
        bool, switch("--use-standby", "Let open ties and shut valves carry supply.")
    ] = False
    within: Annotated[
        str | None,
        typer.Option(
            metavar="DURATION",
            help="Count only what has failed by then, such as 24h. Without it, every reserve and "
            "store runs out.",
        ),
    ] = None

    def __post_init__(self) -> None:
        self.hours = None
        if self.within is not None:
            from knockon.model.durations import hours_of

            self.hours = hours_of(self.within, "--within")

    def keywords(self) -> AssumptionKeywords:
        if self.hours is None:
            return {"use_standby": self.use_standby}
        return {"use_standby": self.use_standby, "within": self.hours}


class CandidateKeywords(TypedDict):
    only: list[str] | None
    exclude: list[str] | None


@dataclass
class Candidates:
    """Which entities may be initial failures."""

    only: Annotated[
        list[str] | None, _groups("--only", "Take initial failures from these alone.")
    ] = None
    exclude: Annotated[
        list[str] | None,
        _groups("--except", "Take none from these. The word source names the sources."),
    ] = None

    @property
    def is_given(self) -> bool:
        return bool(self.only or self.exclude)

    def keywords(self) -> CandidateKeywords:
        return {
            "only": names_in(self.only) if self.only else None,
            "exclude": names_in(self.exclude) if self.exclude else None,
        }

    def note_sources(self, model: "Model", initial: "Sequence[str] | None") -> None:
        """An answer such as "both infeeds fail" is true, but seldom news."""
        from knockon.model.selection import is_only_sources

        if is_only_sources(model, initial or (), **self.keywords()):
            tell(
                "note",
                "These initial failures are all sources. To look past them, add --except source.",
            )


class SearchKeywords(TypedDict):
    time_limit: float
    seed: int
    threads: int | None


@dataclass
class Search:
    """The means of a long run. Its ``clock`` starts with the command, so reading counts too."""

    time_limit: TimeLimit = 60
    seed: Seed = 0
    threads: Threads = None

    def __post_init__(self) -> None:
        self.clock = Stop(self.time_limit)

    def keywords(self) -> SearchKeywords:
        return {"time_limit": self.clock.remaining, "seed": self.seed, "threads": self.threads}


@dataclass
class Sampling(Search):
    """A run that ends by itself, and so has no time limit unless it is given one."""

    time_limit: TimeLimit = math.inf
