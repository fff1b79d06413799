"""What a report is asked."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from knockon.analyses.restore.question import Crews, RepairTime
from knockon.output import PathLike

Subject = Literal["known", "worst", "hazard"]


@dataclass(frozen=True)
class Options:
    """``fail`` holds all the known initial failures, and is ``None`` if none were asked about.

    ``within`` is in hours.
    """

    k: float | None
    budget: float | None
    time_limit: float
    seed: int
    threads: int | None
    only: Sequence[str] | None = None
    exclude: Sequence[str] | None = None
    use_standby: bool = False
    within: float | None = None
    fail: Sequence[str] | None = None
    hazard: PathLike | None = None
    measures: Sequence[str] | None = None
    crews: Crews | None = None
    repair_time: RepairTime = None
    samples: int | None = None

    @property
    def is_narrowed(self) -> bool:
        return bool(self.only or self.exclude)

    @property
    def asks_for_repairs(self) -> bool:
        return self.crews is not None or self.repair_time is not None

    @property
    def subject(self) -> Subject:
        """What the finding, the plan and the repairs are about, if several things are asked."""
        if self.fail is not None:
            return "known"
        return "hazard" if self.k is None else "worst"
