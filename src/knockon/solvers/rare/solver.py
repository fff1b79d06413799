"""The outline of the method: reduce, solve modules exactly, and sample what remains."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal, NamedTuple

from knockon.engine.circuit import Circuit
from knockon.numerics.graphs import Floats
from knockon.runtime.stop import Stop, Stopped
from knockon.solvers.rare.causes import likeliest_causes
from knockon.solvers.rare.exact import MOST_STEPS, solve_modules
from knockon.solvers.rare.reduction import reduced
from knockon.solvers.rare.sampling import Sampler
from knockon.solvers.rare.system import Cut, system_of

Method = Literal["exact", "estimated", "bounded"]

_EXACT_SHARE = 0.4  # of the time that is left; the rest is kept for an estimate


class Answer(NamedTuple):
    """A chance, its interval, and the likeliest minimal sets of initial failures, in order."""

    method: Method
    chance: float
    low: float
    high: float
    causes: list[Cut]
    samples: int = 0


UNKNOWN = Answer("bounded", 0.0, 0.0, 1.0, [])


def answers(
    circuit: Circuit,
    chances: Floats,
    target: int,
    stop: Stop,
    *,
    seed: int = 0,
    threads: int = 1,
    most_steps: int = MOST_STEPS,
) -> Iterator[Answer]:
    """Ever better answers, each valid by itself. Raises ``Stopped``.

    ``chances`` are those of the circuit's first nodes failing at first.
    """
    system = system_of(circuit, chances, target)
    if isinstance(system, bool):
        yield Answer("exact", float(system), float(system), float(system), [])
        return
    system = reduced(system, stop)
    with suppress(Stopped):  # the modules solved by then stay solved
        solve_modules(system, most_steps, Stop(_EXACT_SHARE * stop.remaining, stop))
    if system.target not in system.events:
        system = reduced(system.part(system.target), stop)
    if event := system.events.get(system.target):
        causes = likeliest_causes(system, [(system.target,)])
        yield Answer("exact", event.chance, event.chance, event.chance, causes)
        return
    for chance, low, high, samples, cuts in Sampler(system, seed, threads, stop).estimates():
        causes = likeliest_causes(system, cuts)
        yield Answer("estimated" if samples else "bounded", chance, low, high, causes, samples)
