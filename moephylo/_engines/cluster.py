"""Tasks on the workers of an existing Dask scheduler. All they need travels with them."""

import logging
import math
import pickle
import queue
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from moephylo._clock import Clock
from moephylo._engines.lifeline import Lifeline
from moephylo._errors import MoephyloError
from moephylo._version import VERSION

_log = logging.getLogger(__name__)
_CONNECT_SECONDS = 10  # to open the connection to the scheduler, and to close it
_POLL_SECONDS = 0.3  # between two looks at the clock and at the number of workers
_SECONDS_BETWEEN_WARNINGS = 300  # that there are no workers
_SECONDS_BETWEEN_FETCHES = 30  # of the progress that unfinished jobs have saved
_SHARE_OF_LIMIT_TO_WAIT = 0.2  # of a time limit, before work is done without the cluster

# An adaptive cluster grows by the jobs that it sees, so many are submitted at once. But the
# scheduler holds each one's data, so their number and size are limited.
_LEAST_JOBS_A_SLOT = 2  # allowed whatever their size
_MOST_JOBS = 5000
_MOST_BYTES = 256_000_000
_EXTRA_JOBS_A_ROUND = 50  # submitted beyond the least, before the next look for outcomes
_JOBS_MEASURED = 8  # to estimate the size of the largest

_KILLS_ITS_WORKER = (
    "its worker died each time, also with no other task of ours. It may need more memory."
)

Product = TypeVar("Product")


class _Job:
    """A task with its arguments, as it travels to a worker.

    It is no tuple or dataclass, since Dask would look inside those for tasks, and change them.
    Unpacking runs any file of plug-ins, so that is left to the task: the scheduler never does it,
    and a failure is the task's own.
    """

    def __init__(
        self, task: Callable[..., Any], arguments: Sequence[Any], place: list[str]
    ) -> None:
        from distributed.protocol.pickle import dumps

        self.version = VERSION
        self.packed: bytes = dumps((task, arguments))
        self.place = place  # of its progress, in the scheduler's metadata


def _call(job: _Job) -> Any:
    """Run a job on a worker."""
    from distributed import get_worker

    if job.version != VERSION:
        raise MoephyloError(f"a worker has moephylo {VERSION}. Install {job.version} there too.")
    worker = get_worker()
    lifeline = Lifeline(worker, worker.get_current_task(), job.place)
    # An interrupted run ends in KeyboardInterrupt, which would end the worker too.
    with lifeline.held(), suppress(KeyboardInterrupt):
        task, arguments = pickle.loads(job.packed)
        return task(*arguments)


class _Batch:
    """The jobs of one call to `Cluster.outcomes`, and how far each has come.

    Dask blames a worker's death on all the tasks that it had. So each of those becomes a suspect,
    and is tried again alone once no other job is out.
    """

    def __init__(
        self, client: Any, task: Callable[..., Any], jobs: Sequence[tuple[Any, Any]]
    ) -> None:
        self._client = client
        self._task = task
        self._jobs = jobs
        self._name = f"moephylo-{uuid.uuid4().hex}"
        self._most_at_once = _most_at_once(jobs)
        # Jobs are known by their index in `jobs`.
        self._waiting = deque(range(len(jobs)))
        self._futures: dict[int, Any] = {}
        self._ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._suspects: list[int] = []
        self._tried_alone: set[int] = set()

    @property
    def is_finished(self) -> bool:
        return not (self._waiting or self._futures or self._suspects)

    def submit_more(self, slots: int) -> None:
        """Submit the waiting jobs for which there is room or, if no job is out, one suspect."""
        least = _LEAST_JOBS_A_SLOT * slots
        room = max(self._most_at_once, least) - len(self._futures)
        for _ in range(min(len(self._waiting), room, least + _EXTRA_JOBS_A_ROUND)):
            self._submit(self._waiting.popleft())
        if not self._futures:
            suspect = self._suspects.pop(0)
            self._tried_alone.add(suspect)
            self._submit(suspect)

    def _submit(self, index: int) -> None:
        # A job carries its own data: given a shared future, Dask piles jobs on the worker with it.
        job = _Job(self._task, self._jobs[index], [self._name, str(index)])
        number = index
        if index in self._tried_alone:  # Dask would take the old key for the task that failed
            number += len(self._jobs)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self._client.submit(_call, job, key=(self._name, number), priority=-number)
        self._futures[index] = future
        future.add_done_callback(lambda _: self._ended.put(index))

    def next_ended(self) -> tuple[int, Any] | None:
        """Wait a moment for a job to end, and return its index and its future if one does."""
        try:
            index = self._ended.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        return index, self._futures.pop(index)

    def was_tried_alone(self, index: int) -> bool:
        return index in self._tried_alone

    def add_suspect(self, index: int) -> None:
        self._suspects.append(index)

    def fetch_progress(self, keep_progress: Callable[[int, bytes], None]) -> None:
        """Pass on what each unfinished job has saved on the scheduler."""
        saved = self._client.get_metadata([self._name], None) or {}
        for key, content in saved.items():
            index = int(key)
            if content and (index in self._futures or index in self._suspects):
                keep_progress(index, bytes(content))

    def clear_progress_of(self, index: int) -> None:
        self._client.set_metadata([self._name, str(index)], None)

    def clear_all_progress(self) -> None:
        self._client.set_metadata([self._name], None)

    def release(self) -> None:
        """Tell the scheduler that the jobs still out are no longer wanted."""
        for future in self._futures.values():
            future.release()


class Cluster:
    """Runs tasks through a Dask client that is connected to the scheduler at `address`."""

    def __init__(self, client: Any, address: str, time_limit: float | None = None) -> None:
        self._client = client
        self._address = address
        self._seconds_to_wait = _SHARE_OF_LIMIT_TO_WAIT * (time_limit or math.inf)
        self._threads = 0
        self._counted_at = -math.inf
        self._empty_since: float | None = None
        self._warning_due = 0.0
        self._has_given_up = False

    @property
    def slots(self) -> int:
        """How many tasks can run at once just now."""
        return max(1, self._count_threads())

    def outcomes(
        self,
        task: Callable[[Any, Any], Product],
        jobs: Sequence[tuple[Any, Any]],
        clock: Clock,
        keep_progress: Callable[[int, bytes], None] | None = None,
    ) -> Iterator[tuple[int, Product | Exception]]:
        """Yield each job's index with its result or error. A job is the task's two arguments.

        Some are left undone on interruption, or if a time limit allows no more waiting for workers.
        `keep_progress` gets what unfinished ones have saved, now and then and at the end.
        """
        batch = _Batch(self._client, task, jobs)
        fetched_at = time.monotonic()
        try:
            while not batch.is_finished and not clock.interrupted:
                if self._has_waited_enough(clock):
                    return
                batch.submit_more(self.slots)
                if keep_progress and time.monotonic() >= fetched_at + _SECONDS_BETWEEN_FETCHES:
                    fetched_at = time.monotonic()
                    batch.fetch_progress(keep_progress)
                ended = batch.next_ended()
                if ended is None:
                    continue
                index, future = ended
                outcome = self._outcome_of(future)
                if _is_death(outcome):
                    if not batch.was_tried_alone(index):
                        batch.add_suspect(index)
                        continue
                    outcome = MoephyloError(_KILLS_ITS_WORKER)
                if keep_progress:
                    batch.clear_progress_of(index)
                yield index, outcome
        except OSError:
            raise self._lost_error() from None
        finally:
            if keep_progress and self._client.status == "running":
                with suppress(OSError):
                    batch.fetch_progress(keep_progress)
                    batch.clear_all_progress()
            batch.release()

    def _count_threads(self) -> int:
        """Return the threads of all workers, from a recent count. Warn if there are none."""
        if self._client.status != "running":
            raise self._lost_error()
        now = time.monotonic()
        if now < self._counted_at + _POLL_SECONDS:
            return self._threads
        try:
            self._threads = int(sum(self._client.nthreads().values()))
        except OSError:
            raise self._lost_error() from None
        self._counted_at = now
        if self._threads:
            self._empty_since = None
            self._warning_due = 0.0
            return self._threads
        if self._empty_since is None:
            self._empty_since = now
        if now >= self._warning_due:
            self._warning_due = now + _SECONDS_BETWEEN_WARNINGS
            _log.warning("the scheduler at %s has no workers. Waiting for some.", self._address)
        return 0

    def _has_waited_enough(self, clock: Clock) -> bool:
        """Return whether the cluster has lacked workers for as long as the time limit allows."""
        if self._count_threads() or self._empty_since is None:
            return False
        seconds_waited = time.monotonic() - self._empty_since
        if not clock.expired and seconds_waited < self._seconds_to_wait:
            return False
        if not self._has_given_up:
            _log.warning("no worker has come, so for the time limit's sake the work is done here.")
        self._has_given_up = True
        self._warning_due = math.inf
        return True

    def _outcome_of(self, future: Any) -> Any:
        """Return the result of a job that has ended, or the error that it raised."""
        if future.cancelled():
            raise self._lost_error()
        try:
            return future.result()
        except Exception as error:
            return error
        finally:
            future.release()

    def _lost_error(self) -> MoephyloError:
        return MoephyloError(
            f"the Dask scheduler at {self._address} has gone, or has cancelled the work. "
            "What was finished is kept."
        )


def _most_at_once(jobs: Sequence[tuple[Any, Any]]) -> int:
    """Return how many jobs the scheduler may hold, judging their size by a few of them."""
    from distributed.protocol.pickle import dumps

    step = 1 + len(jobs) // _JOBS_MEASURED
    sizes = [len(dumps(job)) for job in jobs[::step]]
    return min(_MOST_JOBS, _MOST_BYTES // max(sizes, default=1))


def _is_death(outcome: object) -> bool:
    from distributed import KilledWorker

    return isinstance(outcome, KilledWorker)


@contextmanager
def connected(address: str | None, time_limit: float | None = None) -> Iterator[Cluster | None]:
    """Yield the cluster at `address` while connected to it, or None if there is no address."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise MoephyloError(
            'a scheduler needs Dask. In moephylo\'s folder, run: pip install ".[cluster]"'
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MoephyloError(
            f"no Dask scheduler answers at '{address}' ({error}). "
            "Give its address as tcp://HOST:PORT."
        ) from None
    try:
        yield Cluster(client, address, time_limit)
    finally:
        client.close(timeout=_CONNECT_SECONDS)
