"""The Dask side of ``distribute``.

Work crosses the scheduler as bytes, so only the workers need knockon, and Dask does not look
inside the items for tasks of its own.
"""

import functools
import operator
import pickle
import pkgutil
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any

from knockon.errors import InputError, KnockonError, Problem, require
from knockon.results import names_text

CONNECT_SECONDS = 4.0
"""How long a scheduler has to answer, and then to have a worker."""

RESTART_SECONDS = 30.0
"""How long a run waits for a worker to come back once all are lost."""

_CHECK_SECONDS = 1.0
_VERSION = "knockon:__version__"
_CONFIG_LOCK = threading.Lock()  # Dask has one configuration for the whole process


class ClusterError(KnockonError):
    """A Dask cluster cannot be reached, or cannot do the work."""


def _run_pickled(function: Callable[[Any, Any], Any], shared: object, item: bytes) -> bytes:
    return pickle.dumps(function(shared, pickle.loads(item)))


def _address_of(client: Any) -> str:
    return getattr(client.scheduler, "address", "that the client used")


class Cluster:
    """Submits items to a Dask cluster whose workers each hold one copy of ``shared``."""

    def __init__(
        self, function: Callable[[Any, Any], Any], shared: object, scheduler: object
    ) -> None:
        self._dask = require("distributed", "cluster")
        self._owned = not isinstance(scheduler, self._dask.Client)
        self._client: Any = self._connect(scheduler) if self._owned else scheduler
        self._address = _address_of(self._client)
        self._job: Any = None
        self._pins: list[Any] = []
        self.threads, self._checked = 1, 0.0
        try:
            with self._explained():
                self._await_workers(CONNECT_SECONDS)
                self._check_workers()
                self._send(pickle.dumps(functools.partial(_run_pickled, function, shared)))
        except BaseException:
            self.close()
            raise

    def submit(self, item: object) -> Any:
        with self._explained():
            if time.monotonic() > self._checked + _CHECK_SECONDS:  # workers may have joined
                self._await_workers(RESTART_SECONDS)
            key = f"knockon-{uuid.uuid4().hex}"
            return self._client.submit(operator.call, self._job, pickle.dumps(item), key=key)

    def result(self, future: Any) -> Any:
        timeout_seconds = _CHECK_SECONDS
        while True:
            with self._explained():
                with suppress(TimeoutError):
                    if (error := future.exception(timeout=timeout_seconds)) is not None:
                        break
                    return pickle.loads(future.result(timeout=timeout_seconds))
                if future.done():  # a large result on a slow line
                    timeout_seconds *= 2
                self._await_workers(RESTART_SECONDS)
        if isinstance(error, self._dask.KilledWorker):
            raise ClusterError(
                f"one piece of work ended several workers of the Dask scheduler {self._address}. "
                "Read their logs; they may need more memory."
            ) from error
        if isinstance(error, CancelledError):
            raise self._lost() from error
        raise error

    def close(self) -> None:
        # A cluster that is gone has nothing left to release.
        with suppress(Exception):
            if self._owned:
                self._client.close(timeout=_CHECK_SECONDS)
            elif self._job is not None:  # this also cancels every item that needs the job
                self._client.sync(self._cancel, callback_timeout=_CHECK_SECONDS)

    async def _cancel(self) -> None:
        await self._client.cancel(self._job, asynchronous=True)

    def _connect(self, address: object) -> Any:
        remedy = "Give an address such as tcp://127.0.0.1:8786, as `dask scheduler` prints it."
        # Given no address, Dask would start a cluster of its own.
        if not isinstance(address, str) or not address.strip():
            raise InputError(Problem(f"{address!r} is no scheduler address or client", remedy))
        try:
            # A client would wait out its time on an address that it cannot even parse.
            self._dask.comm.get_address_host(address.strip())
            return self._new_client(address.strip())
        except (OSError, CancelledError) as error:
            raise ClusterError(
                f"no Dask scheduler answers at {address}. Check the address, start one with "
                "`dask scheduler`, or name none to use this machine."
            ) from error
        except (ValueError, TypeError, OverflowError, RuntimeError) as error:
            message = f"{address!r} cannot be used as a scheduler address ({error})"
            raise InputError(Problem(message, remedy)) from error

    def _new_client(self, address: str) -> Any:
        """Dask's own timeout does not cover a port that accepts a call and then says nothing."""
        outcome: Future[Any] = Future()

        def connect() -> None:
            try:
                client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
            except BaseException as error:
                outcome.set_exception(error)
            else:
                outcome.set_result(client)

        threading.Thread(target=connect, name="knockon-connect", daemon=True).start()
        try:
            return outcome.result(CONNECT_SECONDS + _CHECK_SECONDS)
        except BaseException:
            outcome.add_done_callback(lambda late: late.exception() or late.result().close())
            raise

    def _await_workers(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while True:
            if self._client.status != "running":
                raise self._lost()
            workers = self._client.sync(
                self._client.scheduler.ncores, callback_timeout=RESTART_SECONDS
            )
            self._checked = time.monotonic()
            if workers:
                self.threads = sum(workers.values())
                self._pin_copies(len(workers))
                return
            if self._checked > deadline:
                raise ClusterError(
                    f"the Dask scheduler {self._address} has no workers. "
                    f"Start some with `dask worker {self._address}`."
                )
            time.sleep(0.1)

    def _pin_copies(self, count: int) -> None:
        """Dask drops an idle worker's copy of the job, but keeps one for each task that waits on
        it. These tasks wait until the job is cancelled, for a resource that no worker has."""
        while self._job is not None and len(self._pins) < count:
            key = f"knockon-pin-{uuid.uuid4().hex}"
            self._pins.append(self._client.submit(id, self._job, key=key, resources={key: 1}))

    def _check_workers(self) -> None:
        wanted = pkgutil.resolve_name(_VERSION)
        versions = self._client.run(pkgutil.resolve_name, _VERSION, on_error="return")
        unfit = [
            f"{worker} (has {version if isinstance(version, str) else 'none'})"
            for worker, version in versions.items()
            # A worker that did not answer is lost, which the run survives.
            if version != wanted and not isinstance(version, OSError)
        ]
        if unfit:
            raise ClusterError(
                f"these Dask workers lack knockon {wanted}: {names_text(unfit)}. "
                'On each, run pip install ".[cluster]" in knockon\'s source folder, and restart it.'
            )

    def _send(self, job: bytes) -> None:
        """As a task, unlike scattered data, the job outlives the loss of every worker."""
        quiet = {"distributed.admin.large-graph-warning-threshold": len(job) * 2 + 10**7}
        with _CONFIG_LOCK, require("dask", "cluster").config.set(quiet):
            key = f"knockon-model-{uuid.uuid4().hex}"
            self._job = self._client.submit(pickle.loads, job, key=key)
        self._await_workers(RESTART_SECONDS)
        while not self._job.done():
            with suppress(TimeoutError):
                self._job.exception(timeout=_CHECK_SECONDS)
            self._await_workers(RESTART_SECONDS)
        if self._job.status == "error":
            raise ClusterError(
                f"a Dask worker cannot load the work ({self._job.exception()}). "
                "Give the workers the same Python and packages as this machine."
            )
        self._client.replicate(self._job)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except KnockonError:
            raise
        except Exception as error:
            if isinstance(error, OSError | CancelledError) or self._client.status != "running":
                raise self._lost() from error
            raise

    def _lost(self) -> ClusterError:
        return ClusterError(
            f"the connection to the Dask scheduler {self._address} is lost. "
            "Check that it is running, and run again."
        )
