"""Running replications in this process, on this machine's cores, or on a Dask cluster."""

import logging
import math
import pickle
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from functools import lru_cache
from itertools import islice
from typing import Self

from scenarios.errors import require_between
from sim.trials.replications.cluster import Cluster
from sim.trials.replications.job import Job, Rows, WorkerError, replicate

# Told how many replications of the current batch are done, and of how many.
OnProgress = Callable[[int, int], None]

Chunk = range | tuple[int, ...]

RETRIES = 2
_TRAINS_A_CHUNK = 2_000  # That is about a quarter of a second's work.
_MIN_CHUNK_SHARE = 1 / 8  # Sending a smaller chunk to a worker costs more than it saves.
_MAX_CHUNK_REPLICATIONS = 100  # Progress is to show on a tiny terminal too.


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the replications that were finished."""

    def __init__(self, rows: Rows) -> None:
        super().__init__()
        self.rows = rows


class Workers:
    """A pool that is started on first use and kept for further batches."""

    def __init__(self, count: int | None, scheduler: str | None, progress: OnProgress | None) -> None:
        if count is not None:
            require_between("workers", count, 1, 1024)
        self._count = count
        self._scheduler = scheduler
        self._progress = progress
        self._pool: _Cores | Cluster | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        if self._pool is not None:
            self._pool.close()
            self._pool = None

    def run(self, job: Job, replications: Chunk) -> Rows:
        """Rows in order of replication, the same however the work was shared out."""
        size = self._chunk_size(job, len(replications))
        chunks = [replications[i : i + size] for i in range(0, len(replications), size)]
        rows: Rows = []
        try:
            for done in self._run(job, chunks):
                rows += done
                logging.getLogger("yardcheck.replications").debug("%d of %d", len(rows), len(replications))
                if self._progress:
                    self._progress(len(rows), len(replications))
        except KeyboardInterrupt:
            raise Interrupted(sorted(rows, key=lambda row: row[0].replication)) from None
        return sorted(rows, key=lambda row: row[0].replication)

    def _chunk_size(self, job: Job, count: int) -> int:
        """Return how many of `count` replications go to a worker at a time. Each worker gets as many chunks."""
        usual = max(1, min(_MAX_CHUNK_REPLICATIONS, int(_TRAINS_A_CHUNK / job.trains_a_replication)))
        if self._pool is None or not count:
            return usual
        workers = self._pool.size()
        chunks_each = math.ceil(count / usual / workers)
        even = math.ceil(count / chunks_each / workers)
        return max(even, math.ceil(usual * _MIN_CHUNK_SHARE))

    def _run(self, job: Job, chunks: list[Chunk]) -> Iterator[Rows]:
        if self._scheduler is None and (self._count == 1 or len(chunks) == 1):
            yield from (replicate(job, chunk) for chunk in chunks)
            return
        left = dict.fromkeys(chunks)
        for _ in range(RETRIES + 1):
            if self._pool is None:
                self._pool = Cluster(self._scheduler) if self._scheduler else _Cores(self._count)
            try:
                for chunk, rows in _share_out(self._pool, job, list(left)):
                    del left[chunk]
                    yield rows
                return
            except BrokenExecutor:
                self.__exit__()
        raise WorkerError(
            f"A worker process died {RETRIES + 1} times, so {sum(map(len, left))} replications were not run. "
            "Check the machine's memory, or run with one worker."
        )


def _share_out(pool: "_Cores | Cluster", job: Job, chunks: list[Chunk]) -> Iterator[tuple[Chunk, Rows]]:
    waiting = iter(chunks)
    running: dict[Future[Rows], Chunk] = {}
    while True:
        for chunk in islice(waiting, max(0, 3 * pool.size() - len(running))):
            running[pool.submit(job, chunk)] = chunk
        if not running:
            return
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), pool.result(future)


class _Cores:
    """Processes from loky, which need no `if __name__ == "__main__"` in the caller's script."""

    def __init__(self, count: int | None) -> None:
        from loky import ProcessPoolExecutor, cpu_count

        self._count: int = count or cpu_count()
        # Ctrl-C is for the parent to handle. The timeout ends workers whose parent was killed.
        ignore_interrupt = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
        self._executor = ProcessPoolExecutor(self._count, timeout=120, **ignore_interrupt)
        self._job: Job | None = None
        self._pickled_job = b""

    def size(self) -> int:
        return self._count

    def submit(self, job: Job, chunk: Chunk) -> "Future[Rows]":
        """Send a chunk to a worker. A job is pickled only once, since that can take as long as several replications."""
        import cloudpickle

        if job is not self._job:
            self._pickled_job = cloudpickle.dumps(job)
            self._job = job
        future: Future[Rows] = self._executor.submit(_replicate_pickled, self._pickled_job, chunk)
        return future

    def result(self, future: "Future[Rows]") -> Rows:
        return future.result()

    def close(self) -> None:
        self._executor.shutdown(wait=True, kill_workers=True)


def _replicate_pickled(pickled_job: bytes, chunk: Chunk) -> Rows:
    return replicate(_unpickled(pickled_job), chunk)


@lru_cache(maxsize=1)
def _unpickled(pickled_job: bytes) -> Job:
    """Unpickle a job in a worker, which keeps it for its next chunks."""
    job: Job = pickle.loads(pickled_job)
    return job
