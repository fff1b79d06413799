"""Kernels have one source, which runs as plain Python or, where that repays, through Numba.

Loading Numba takes most of a second, which is longer than most jobs. Kernels therefore use only
what both ways share: loops, scalars, one-dimensional arrays, and named tuples of arrays. They
allocate nothing, and give the same result both ways.
"""

import functools
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, ParamSpec, TypeVar, overload

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

WORTH_COMPILING = 2_000_000
"""About this many edge visits take as long in Python as loading a compiled kernel does."""

# A kernel that has run in Python for as long as loading it would take is loaded after all.
# Only the first kernel pays for importing Numba.
_LOAD_SECONDS, _LATER_LOAD_SHARE = 0.5, 0.1

# Without reference counting, passing tuples of arrays between helpers costs nothing.
# Nothing calls a kernel from C, and leaving out that entry point makes compiling quicker.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_interpreted_seconds: defaultdict[Callable[..., Any], float] = defaultdict(float)
_is_inlined: dict[Callable[..., Any], bool] = {}
_unregistered: list[Callable[..., Any]] = []
_compiled: dict[Callable[..., Any], Any] = {}
_lock = threading.Lock()
_announcers: list[Callable[[], None]] = []


@overload
def helper(function: Callable[P, R], /) -> Callable[P, R]: ...
@overload
def helper(*, inline: bool) -> Callable[[Callable[P, R]], Callable[P, R]]: ...
def helper(function: Callable[..., Any] | None = None, /, *, inline: bool = True) -> Any:
    """Mark a function that kernels call.

    Its code is copied into each caller. For a large function with several callers that makes
    compiling slow and gains little, so mark such a one with ``@helper(inline=False)``.
    """
    if function is None:
        return functools.partial(helper, inline=inline)
    _is_inlined[function] = inline
    _unregistered.append(function)
    return function


def kernel(function: Callable[P, R], work: float, *, may_compile: bool = True) -> Callable[P, R]:
    """``function``, ready to call for a job of about ``work`` edge visits.

    Compiled kernels release the GIL, and ignore Ctrl-C: keep each call short. Compiling takes
    far longer than loading, so without ``may_compile`` only a kernel that is on disk is loaded.
    """
    dispatcher = _compiled.get(function)
    if dispatcher is not None and dispatcher.overloads:
        return dispatcher  # type: ignore[no-any-return]
    is_warm = any(other.overloads for other in list(_compiled.values()))
    share = _LATER_LOAD_SHARE if is_warm else 1.0
    if work >= share * WORTH_COMPILING or _interpreted_seconds[function] > share * _LOAD_SECONDS:
        dispatcher = _dispatcher(function)
        if dispatcher is not None and (may_compile or _is_on_disk(dispatcher)):
            return dispatcher  # type: ignore[no-any-return]

    @functools.wraps(function)
    def interpreted(*arguments: P.args, **keywords: P.kwargs) -> R:
        started = time.thread_time()
        result = function(*map(_as_view, arguments), **keywords)
        _interpreted_seconds[function] += time.thread_time() - started
        return result

    return interpreted


@contextmanager
def announcing(tell: Callable[[str], None]) -> Iterator[None]:
    """Call ``tell`` with a note if a kernel has to be compiled meanwhile, but only once."""
    notes = ["Compiling. This takes some seconds, and is needed only the first time."]
    _announcers.append(lambda: tell(notes.pop()) if notes else None)
    try:
        yield
    finally:
        _announcers.pop()


def _announce() -> None:
    for announce in _announcers[-1:]:
        announce()


def _is_on_disk(dispatcher: Any) -> bool:
    with suppress(Exception):  # Numba has no public way to ask, and any trouble is a miss
        return bool(dispatcher._cache._cache_file._load_index())
    return False


def _as_view(value: Any) -> Any:
    """Memory views index several times faster than arrays do, and yield Python numbers."""
    if isinstance(value, np.ndarray):
        return value.data
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return type(value)(*map(_as_view, value))
    return value


def _dispatcher(function: Callable[..., Any]) -> Any:
    """The compiled function, or ``None`` if ``NUMBA_DISABLE_JIT`` forbids compiling."""
    with _lock:
        if function not in _compiled:
            import numba
            from numba.extending import register_jitable

            from knockon.engine.kernel_cache import enable_cache, fingerprint

            if numba.config.DISABLE_JIT:
                return None
            while _unregistered:
                other = _unregistered.pop()
                register_jitable(forceinline=_is_inlined[other], **_OPTIONS)(other)
            dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
            enable_cache(dispatcher, fingerprint(function, _is_inlined) + repr(_OPTIONS), _announce)
            _compiled[function] = dispatcher
        return _compiled[function]
