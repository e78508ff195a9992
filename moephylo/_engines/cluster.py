"""Tasks on the workers of an existing Dask scheduler. All they need travels with them."""

import logging
import queue
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from moephylo._clock import Clock
from moephylo._errors import MoephyloError
from moephylo._version import VERSION

_log = logging.getLogger(__name__)
_CONNECT_SECONDS, _POLL_SECONDS = 10, 0.3
_JOBS_A_SLOT = 2

Product = TypeVar("Product")


class _Job:
    """No tuple or dataclass: Dask would look inside those for tasks, and change them."""

    def __init__(self, version: str, task: Callable[..., Any], arguments: Sequence[Any]) -> None:
        self.version, self.task, self.arguments = version, task, arguments


def _call(job: _Job) -> Any:
    if job.version != VERSION:
        raise MoephyloError(f"a worker has moephylo {VERSION}. Install {job.version} there too.")
    return job.task(*job.arguments)


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    @property
    def slots(self) -> int:
        """How many tasks can run at once just now."""
        if self._client.status != "running":
            raise self._lost()
        try:
            return max(1, sum(self._client.nthreads().values()))
        except OSError:
            raise self._lost() from None

    def outcomes(
        self, task: Callable[[Any, Any], Product], jobs: Sequence[tuple[Any, Any]], clock: Clock
    ) -> Iterator[tuple[int, Product | Exception]]:
        """Each job is the task's two arguments. They end in any order, or on interruption.

        Each carries its data: with a shared future, Dask piles them on the worker that holds it.
        Only a few wait at a time, so that the scheduler holds few copies.
        """
        ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        waiting, futures = deque(range(len(jobs))), dict[int, Any]()
        try:
            while (waiting or futures) and not clock.interrupted:
                for _ in range(min(len(waiting), _JOBS_A_SLOT * self.slots - len(futures))):
                    index = waiting.popleft()
                    futures[index] = self._submitted(_Job(VERSION, task, jobs[index]))
                    futures[index].add_done_callback(lambda _, index=index: ended.put(index))
                try:
                    index = ended.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue
                yield index, self._outcome(futures.pop(index))
        finally:
            for future in futures.values():
                future.release()

    def _submitted(self, job: _Job) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_call, job, key=f"moephylo-{uuid.uuid4().hex}")

    def _outcome(self, future: Any) -> Any:
        if future.cancelled():
            raise self._lost()
        try:
            return future.result()
        except Exception as error:
            return error
        finally:
            future.release()

    def _lost(self) -> MoephyloError:
        return MoephyloError(
            f"the Dask scheduler at {self._address} has gone, or has cancelled the work. "
            "What was finished is kept."
        )


@contextmanager
def connected(address: str | None) -> Iterator[Cluster | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise MoephyloError(
            "a scheduler needs Dask. In moephylo's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MoephyloError(
            f"no Dask scheduler answers at '{address}' ({error}). "
            "Give its address as tcp://HOST:PORT."
        ) from None
    try:
        if not client.nthreads():
            _log.warning("the scheduler at %s has no workers yet. Waiting for some.", address)
        yield Cluster(client, address)
    finally:
        client.close(timeout=_CONNECT_SECONDS)
