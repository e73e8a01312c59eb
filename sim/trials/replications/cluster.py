"""Running replications on a Dask cluster, and saying truly what went wrong there."""

import asyncio
import logging
import pkgutil
import time
import warnings
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from importlib.metadata import version
from typing import Any

from scenarios.errors import quote, refusal
from sim.trials.replications.job import Job, Rows, WorkerError, replicate
from sim.version import VERSION

PATIENCE_SECONDS = 30.0  # A cluster may have no worker for so long.
_CONNECT_SECONDS = 10.0
_STOPPED = "The Dask scheduler stopped answering. Start it again and repeat the run."


def _is_no_lost_task(record: logging.LogRecord) -> bool:
    """Dask may log a traceback for each task that is left when the client closes or the scheduler dies."""
    return not (record.exc_info and type(record.exc_info[1]).__name__.endswith(("CancelledError", "CommClosedError")))


class Cluster:
    """A Dask cluster. Its scheduler runs a dead worker's tasks again by itself, but would wait for ever with none."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            hint = 'Install the extra from the project\'s folder: pip install ".[cluster]".'
            raise refusal("scheduler", "Dask distributed is not installed", hint) from None
        for name in list(logging.root.manager.loggerDict):  # each has a level of its own, and logs tracebacks
            if name.split(".")[0] == "distributed":
                logging.getLogger(name).setLevel(logging.CRITICAL)
        logging.getLogger("tornado.application").addFilter(_is_no_lost_task)
        self._address = address
        ours = version("distributed")
        theirs = dask_version_at(address, _CONNECT_SECONDS)
        if theirs is None:
            hint = "Check that it is running, and give its address as tcp://HOST:PORT."
            raise refusal("scheduler", f"no Dask scheduler answers at {quote(address)}", hint)
        self._mismatch = f"the scheduler runs Dask {theirs}, and this machine {ours}" if theirs != ours else None
        self._client = self._connect(distributed)
        self._executor = self._client.get_executor(pure=False)
        self._last_manned = time.monotonic()
        self._checked = set[str]()

    def _connect(self, distributed: Any) -> Any:
        client = distributed.Client.__new__(distributed.Client)
        try:
            with warnings.catch_warnings(action="ignore"):  # a table of versions, most of which do not matter
                client.__init__(self._address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ImportError, TypeError, ValueError, LookupError) as error:
            client.status = "closed"  # or else it tries to close at exit, and hangs
            cause = self._mismatch or f"{quote(self._address)} answers, but not as a scheduler of this Dask ({error})"
            raise refusal(
                "scheduler", cause, "Give a scheduler's address, with one version on every machine."
            ) from None
        return client

    def size(self) -> int:
        try:
            workers = self._client.nthreads() if self._client.status == "running" else None
        except (OSError, CancelledError, RuntimeError):
            workers = None
        if workers is None:
            raise WorkerError(_STOPPED)
        self._check_versions([worker for worker in workers if worker not in self._checked])
        threads = sum(workers.values())
        if threads:
            self._last_manned = time.monotonic()
        elif time.monotonic() - self._last_manned > PATIENCE_SECONDS:
            raise WorkerError(f"The Dask scheduler has had no worker for {PATIENCE_SECONDS:.0f} s. Start some.")
        return max(1, int(threads))

    def _check_versions(self, workers: list[str]) -> None:
        """Check new workers' versions before they get a task, as one that cannot unpickle it shuts itself down."""
        if not workers:
            return
        self._checked.update(workers)
        with suppress(OSError, CancelledError):
            versions = self._client.run(pkgutil.resolve_name, "sim.version:VERSION", workers=workers, on_error="return")
            for found in versions.values():
                if isinstance(found, ImportError | str) and found != VERSION:
                    has = f"yardcheck {found}" if isinstance(found, str) else "no yardcheck"
                    raise WorkerError(f"A Dask worker has {has}, and this machine {VERSION}. Install that on each.")

    def submit(self, job: Job, chunk: Sequence[int]) -> "Future[Rows]":
        if self._client.status != "running":
            raise WorkerError(_STOPPED)
        future: Future[Rows] = self._executor.submit(replicate, job, chunk)
        return future

    def result(self, future: "Future[Rows]") -> Rows:
        error = CancelledError("it was cancelled") if future.cancelled() else future.exception()
        if error is None:
            return future.result()
        if self._client.status != "running" or dask_version_at(self._address, 2) is None:
            raise WorkerError(_STOPPED)
        if type(error).__name__ == "KilledWorker":
            raise WorkerError("Every Dask worker that took one of the tasks died. Check the workers' memory.")
        said = str(error).splitlines()[0].rstrip(".") if str(error) else type(error).__name__
        if self._mismatch:
            raise WorkerError(f"A Dask task failed ({said}): {self._mismatch}. Install one version everywhere.")
        unloadable = isinstance(error, ImportError | AttributeError) or "deserializ" in said
        hint = f"The scheduler and each worker need yardcheck {VERSION}." if unloadable else "See the worker's log."
        raise WorkerError(f"A Dask task failed: {said}. {hint}")

    def close(self) -> None:
        with suppress(OSError, CancelledError):
            self._client.close()


def dask_version_at(address: str, seconds: float) -> str | None:
    """Ask a scheduler for its Dask version, which every version can answer. Return None if nothing does."""
    from distributed.core import rpc
    from distributed.security import Security

    async def ask() -> str:
        settings = Security().get_connection_args("client")  # type: ignore[no-untyped-call]
        async with rpc(address, timeout=seconds, connection_args=settings) as scheduler:  # type: ignore[no-untyped-call]
            return str((await asyncio.wait_for(scheduler.versions(), 2 * seconds))["packages"]["distributed"])

    # On a thread of its own, because a notebook's is already running an event loop.
    with ThreadPoolExecutor(1) as thread, suppress(OSError, ValueError, TypeError, LookupError):
        return thread.submit(asyncio.run, ask()).result()
    return None
