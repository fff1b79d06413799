"""Pausing Python's garbage collector while a large model is read or written."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The collector belongs to the whole process, so the last thread to finish restores it.
_lock = threading.Lock()
_pauses = 0
_was_enabled = False


@contextmanager
def collector_paused() -> Iterator[None]:
    """Millions of objects are made, and no cycles, so collecting would only cost time."""
    global _pauses, _was_enabled
    with _lock:
        if not _pauses:
            _was_enabled = gc.isenabled()
            gc.disable()
        _pauses += 1
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            if not _pauses and _was_enabled:
                gc.enable()
