"""What a baseline is asked, and what it gives back."""

import time
from dataclasses import dataclass, field

import numpy as np

from knockon.engine.circuit import Circuit, circuit_of
from knockon.model.model import Model
from knockon.numerics.graphs import Indices


@dataclass
class Question:
    """The worst ``k`` failures of a model whose costs are all 1. The clock starts with it."""

    model: Model
    k: int
    time_limit: float
    threads: int
    started: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        arrays = self.model.arrays
        if (arrays.cost != 1).any():
            raise ValueError("the baselines count failures, so every cost must be 1")
        self.circuit: Circuit = circuit_of(arrays)
        self.candidates: Indices = np.flatnonzero(~arrays.hardened)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @property
    def seconds_left(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)


@dataclass(frozen=True)
class Answer:
    """``impact`` is the method's own claim. ``first_phase`` is in seconds."""

    status: str
    initial: tuple[int, ...] = ()
    impact: float | None = None
    bound: float | None = None
    first_phase: float | None = None
    note: str = ""
