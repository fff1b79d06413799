"""Running one function over many items, on local threads or on a Dask cluster."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing
from typing import Any, Generic, Protocol, TypeVar

from knockon.runtime.stop import thread_count

S = TypeVar("S")
T = TypeVar("T")
R = TypeVar("R")

# Enough that no thread idles while an earlier, slower item holds up the order.
_AHEAD_PER_THREAD = 4


class _Pool(Protocol):
    @property
    def threads(self) -> int: ...
    def submit(self, item: Any) -> Any: ...
    def result(self, future: Any) -> Any: ...
    def close(self) -> None: ...


def distribute(
    function: Callable[[S, T], R],
    shared: S,
    items: Iterable[T],
    *,
    threads: int | None = None,
    scheduler: object = None,
) -> Generator[R, None, None]:
    """Yield ``function(shared, item)`` for each item, in the order of the items.

    Only a few items for each thread are taken ahead, so ``items`` may be endless. Closing the
    generator (see ``contextlib.closing``) drops the items that have not started, and does not
    wait for those that have. Ctrl-C reaches the caller while it waits.

    ``scheduler`` is the address of a Dask scheduler, or a client, which is left open. Then
    ``function`` must be importable, all else must pickle, ``shared`` goes to each worker once,
    and the items of a lost worker run again. Either way, threads use ``shared`` at the same time.

    >>> list(distribute(pow, 2, range(5), threads=2))
    [1, 2, 4, 8, 16]
    """
    count = thread_count(threads)
    pool: _Pool
    if scheduler is None:
        pool = _Threads(function, shared, count)
    else:
        from knockon.runtime.cluster import Cluster

        pool = Cluster(function, shared, scheduler)
    with closing(pool):
        pending: deque[Any] = deque()
        for item in items:
            pending.append(pool.submit(item))
            while len(pending) >= _AHEAD_PER_THREAD * pool.threads:
                yield pool.result(pending.popleft())
        while pending:
            yield pool.result(pending.popleft())


class _Threads(Generic[S, T, R]):
    def __init__(self, function: Callable[[S, T], R], shared: S, threads: int) -> None:
        self.threads, self._function, self._shared = threads, function, shared
        self._executor = ThreadPoolExecutor(threads, thread_name_prefix="knockon-worker")
        self._unread = 0

    def submit(self, item: T) -> Future[R]:
        self._unread += 1
        return self._executor.submit(self._function, self._shared, item)

    def result(self, future: Future[R]) -> R:
        while not future.done():
            # On Windows, a wait without a timeout does not notice Ctrl-C.
            wait([future], timeout=0.2)
        self._unread -= 1
        return future.result()

    def close(self) -> None:
        self._executor.shutdown(wait=self._unread == 0, cancel_futures=True)
