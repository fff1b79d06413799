"""Compiled kernels on disk.

Numba's own cache watches only the kernel's file, so it would serve old code after a change to a
helper in another. It also ends the run if a cached file is damaged or the disk is full. This one
watches all that goes into a kernel, and treats any trouble as a miss.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys


def fingerprint(kernel: Callable[..., Any], is_inlined: Mapping[Callable[..., Any], bool]) -> str:
    """A digest of the kernel, the helpers that it reaches, their constants and their named tuples.

    It is taken from the code in memory, which is what gets compiled, and so reads no file.
    """
    digest, seen = hashlib.sha256(), set()
    pending: list[Any] = [kernel]
    while pending:
        value = pending.pop()
        if isinstance(value, FunctionType | type):
            if value in seen:
                continue
            seen.add(value)
        if isinstance(value, FunctionType) and (value is kernel or value in is_inlined):
            pending += [is_inlined.get(value), value.__code__, value.__defaults__]
            pending += [*value.__annotations__.values(), *_globals_used(value)]
        elif isinstance(value, CodeType):
            digest.update(value.co_code)
            pending += [value.co_names, value.co_varnames, value.co_consts]
        elif isinstance(value, type) and hasattr(value, "_fields"):
            pending += [value._fields, *value.__annotations__.values()]
        elif isinstance(value, FunctionType | type):
            pending.append(value.__qualname__)
        elif isinstance(value, tuple):
            pending += [len(value), *value]
        elif isinstance(value, np.ndarray):
            pending += [value.dtype.str, value.shape, value.tobytes()]
        elif isinstance(value, int | float | str | bytes | np.generic | None):
            digest.update(f"{value!r},".encode())
    return digest.hexdigest()


def _globals_used(function: FunctionType) -> Iterator[Any]:
    """The values that a function names, also as ``module.name``."""
    names = function.__code__.co_names
    package = function.__module__.partition(".")[0]
    for name in names:
        yield (value := function.__globals__.get(name))
        if isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package:
            yield from map(vars(value).get, names)


def enable_cache(dispatcher: Any, stamp: str, on_miss: Callable[[], None]) -> None:
    """Let a Numba dispatcher keep its code on disk, for as long as ``stamp`` stays the same."""
    with suppress(RuntimeError, OSError):  # no folder to cache in is writable
        # Numba has no public way to do this.
        dispatcher._cache = _Cache(dispatcher.py_func, stamp, on_miss)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: FunctionType, stamp: str, on_miss: Callable[[], None]) -> None:
        super().__init__(function)
        self._on_miss = on_miss
        # Numba's name holds the line number, and so leaves old files behind when a kernel moves.
        module = function.__module__.rpartition(".")[2]
        name = f"{module}.{function.__name__}.{sys.implementation.cache_tag}"
        self._cache_file = _Files(self.cache_path, name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would first import all that it can compile, which takes longer than most searches.
        # Kernels call none of that, and need only the symbols of its runtime.
        with suppress(Exception):
            rtsys.initialize(context)
            if (loaded := self._load_overload(signature, context)) is not None:
                return loaded
        self._on_miss()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _Files(IndexDataCacheFile):  # type: ignore[misc]
    """The index is written before the code, so the code itself must say what it was made from."""

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        super().__init__(folder, name, stamp)
        self._stamp = stamp

    def save(self, key: Any, code: Any) -> None:
        try:
            super().save(key, (self._stamp, key, code))
        except Exception:  # a damaged index is begun anew
            self.flush()
            super().save(key, (self._stamp, key, code))

    def load(self, key: Any) -> Any:
        entry = super().load(key)
        return entry[2] if entry is not None and entry[:2] == (self._stamp, key) else None
