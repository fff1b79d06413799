"""How likely is one entity to fail, however rarely it does?"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from knockon.engine.circuit import Circuit
from knockon.engine.simulator import Simulator
from knockon.model.durations import by_then
from knockon.model.model import Model, names_of, numbers_of
from knockon.numerics.graphs import Floats, Indices
from knockon.results import Progress, ProgressCallback, Table, count_text, names_text
from knockon.runtime.stop import Stop, supervise, thread_count

Ending = Literal["complete", "time_limit", "interrupted"]
Method = Literal["exact", "estimated", "bounded"]

_AIMED_WIDTH = 0.1  # an interval wider than this share on either side earns a warning


@dataclass(frozen=True)
class Cause:
    """Initial failures that fail the target, none of them needless, and the chance of them all."""

    initial: tuple[str, ...]
    probability: float


@dataclass(frozen=True)
class TargetChance:
    """The chance that ``target`` fails.

    If ``method`` is ``estimated``, the ``interval`` holds it with 95% confidence. If it is
    ``bounded``, the run ended before any estimate: the interval is then sure, and ``probability``
    is its lower end.
    """

    target: str
    probability: float
    interval: tuple[float, float]
    method: Method
    causes: tuple[Cause, ...]
    samples: int
    status: Ending

    def fields(self) -> dict[str, Any]:
        """Its part of a ``Risk``."""
        return {
            "target": self.target,
            "target_probability": self.probability,
            "target_interval": self.interval,
            "target_method": self.method,
            "target_causes": self.causes,
            "_aim": self,
        }

    def sentences(self, within: float | None) -> list[str]:
        name, (low, high) = names_text((self.target,)), self.interval
        fails = f"{name} fails{by_then(within)}"
        why = "Interrupted" if self.status == "interrupted" else "The time ran out"
        if self.method == "bounded":
            return [
                f"{why} before the chance that {fails} could be estimated. "
                f"It is at least {low:.3g} and at most {high:.3g}."
            ]
        if self.method == "exact" and not self.causes:
            if self.probability:
                return [
                    f"{name} is certain to fail{by_then(within)}: it does so in every scenario."
                ]
            return [
                f"{name} cannot fail{by_then(within)}: "
                "it works even if all that has a chance to fail does."
            ]
        if not self.probability:
            return [f"The chance that {fails} is below 1e-300, but it is not 0."]
        if self.method == "exact":
            return [
                f"The chance that {fails} is {self.probability:.6g}"
                f"{_odds_text(self.probability)}. This is exact."
            ]
        sentences = [
            f"The chance that {fails} is about {self.probability:.3g}"
            f"{_odds_text(self.probability)}. This is estimated from "
            f"{count_text(self.samples, 'scenario')} (95% interval {low:.3g} to {high:.3g})."
        ]
        if self.status != "complete":
            sentences.append(f"{why}, so the interval is wider than it would have become.")
        return sentences

    def warnings(self, event: str | None = None) -> list[str]:
        """One if the chance, in this ``event`` of a hazard, is not known to within 10%."""
        (low, high), reach = self.interval, _AIMED_WIDTH * self.probability
        if self.probability - reach <= low and high <= self.probability + reach:
            return []
        when = "" if event is None else f" in {names_text((event,))}"
        remedy = "" if self.status == "complete" else ", or allow more time"
        return [
            f"The chance that {names_text((self.target,))} fails{when} is not known to within "
            f"{_AIMED_WIDTH:.0%}. Rely on its interval, {low:.3g} to {high:.3g}{remedy}."
        ]

    def tables(self) -> list[Table]:
        rows = [(float(f"{cause.probability:.4g}"), cause.initial) for cause in self.causes]
        title = "Likeliest causes" if self.method == "exact" else "Likeliest causes found"
        return [Table(("chance", "initial failures"), rows, title)] if rows else []


def target_chance(
    model: Model,
    circuit: Circuit,
    chances: Floats,
    target: str,
    stop: Stop,
    *,
    last: Indices | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: ProgressCallback | None = None,
) -> TargetChance:
    """The chance that the target fails, if each entity fails at first with its one of ``chances``.

    The circuit's first nodes must be the model's entities. For a circuit from ``unroll``, ``last``
    gives the node that tells whether each entity has failed by the hour in question.
    """
    from knockon.solvers.rare.solver import UNKNOWN, answers

    number, threads = int(numbers_of(model, [target])[0]), thread_count(threads)
    node = number if last is None else int(last[number])
    best, is_done = UNKNOWN, False

    def work() -> None:
        nonlocal best, is_done
        for best in answers(circuit, chances, node, stop, seed=seed, threads=threads):  # noqa: B007
            pass
        is_done = True

    def report() -> None:
        if progress is not None:
            progress(Progress("chance of failing", best.chance if best.samples else None))

    supervise(work, stop, report)
    is_complete, answer, simulator = is_done, best, Simulator(circuit)
    certain, causes = np.flatnonzero(chances == 1).tolist(), []
    for cut in answer.causes:
        simulator.run([*certain, *cut])
        assert simulator.failed[node], "a cause does not fail the target when it is replayed"
        causes.append(Cause(names_of(model, cut), math.prod(chances[list(cut)].tolist())))
    interval, name = (answer.low, answer.high), model.names[number]
    return TargetChance(
        name,
        answer.chance,
        interval,
        answer.method,
        tuple(causes),
        answer.samples,
        "complete" if is_complete else stop.reason,
    )


def _odds_text(chance: float) -> str:
    """Such as ", or 1 in 4,300", for the chances at which people speak so."""
    if not 1e-12 <= chance <= 0.1:
        return ""
    return f", or 1 in {float(f'{1 / chance:.2g}'):,.0f}"
