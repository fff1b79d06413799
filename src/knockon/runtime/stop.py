"""Ending a search on time, or on Ctrl-C, whatever it is busy with."""

import math
import os
import threading
import time
from collections.abc import Callable
from typing import Literal

from knockon.errors import InputError, Problem

_POLL_SECONDS, _GRACE_SECONDS = 0.05, 0.25


class Stopped(Exception):
    """Unwinds a search whose time is up. Its best answer is kept elsewhere."""


class Stop:
    """A deadline that can also be brought forward, by Ctrl-C or by a ``parent``."""

    def __init__(self, time_limit: float = math.inf, parent: "Stop | None" = None) -> None:
        if not time_limit >= 0:
            remedy = "Give seconds, or inf for no limit."
            raise InputError(Problem(f"the time limit is {time_limit}", remedy))
        self._started = time.perf_counter()
        self._deadline = self._started + time_limit
        self.parent = parent
        self._interrupted = threading.Event()

    def __reduce__(self) -> tuple[type["Stop"], tuple[float]]:
        """Another process gets the time that is left, since its clock may differ."""
        return Stop, (self.remaining,)

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def remaining(self) -> float:
        left = 0.0 if self._interrupted.is_set() else max(0.0, self._deadline - time.perf_counter())
        return min(left, self.parent.remaining) if self.parent else left

    @property
    def stopped(self) -> bool:
        return self.remaining == 0

    @property
    def reason(self) -> Literal["time_limit", "interrupted"]:
        if self._interrupted.is_set():
            return "interrupted"
        return self.parent.reason if self.parent else "time_limit"

    def interrupt(self) -> None:
        self._interrupted.set()

    def sleep(self, seconds: float) -> None:
        """Wait, but no longer than until an interruption."""
        self._interrupted.wait(seconds)

    def check(self) -> None:
        if self.stopped:
            raise Stopped


class Worker(threading.Thread):
    """A thread that ends quietly when stopped, and keeps any other error for ``finish``."""

    def __init__(self, work: Callable[[], object]) -> None:
        super().__init__(name="knockon-search")
        self._work = work
        self._error: BaseException | None = None
        self.done = threading.Event()
        self.start()

    def run(self) -> None:
        try:
            self._work()
        except Stopped:
            pass
        except BaseException as error:
            self._error = error
        finally:
            self.done.set()

    def finish(self, timeout_seconds: float | None) -> None:
        """Wait a little for the end, and raise what the work raised."""
        if self.done.wait(timeout_seconds):
            self.join()
        if self._error is not None:
            raise self._error


def supervise(work: Callable[[], object], stop: Stop, tick: Callable[[], object]) -> None:
    """Run ``work`` until it ends or is stopped, calling ``tick`` meanwhile and at the end.

    The work has its own thread, because the compiler and the solver cannot be interrupted at
    will. If it is slow to notice the stop, it is left to end by itself.
    """
    worker = None
    try:
        worker = Worker(work)
        while not worker.done.wait(_POLL_SECONDS) and not stop.stopped:
            tick()
        worker.finish(_GRACE_SECONDS)
        tick()
    except KeyboardInterrupt:
        stop.interrupt()
        if worker is not None:
            worker.finish(_GRACE_SECONDS)
    except BaseException:
        stop.interrupt()
        raise


def thread_count(threads: int | None) -> int:
    """The threads asked for, or one for each core that this process may use."""
    if threads is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return cores or 1
    if threads < 1:
        raise InputError(Problem(f"threads is {threads}", "Use 1 or more."))
    return threads
