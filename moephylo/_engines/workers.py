"""The thread pool. Tasks get all they need as arguments, so the thread count changes no result."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Product = TypeVar("Product")


class Workers:
    """Runs tasks on a pool of threads or, if there is to be one thread, on the caller's."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads) if threads > 1 else None

    def map(self, task: Callable[[Item], Product], items: Iterable[Item]) -> list[Product]:
        """Return the task's result for each item, in the order of the items."""
        return list(self.each(task, items))

    def each(self, task: Callable[[Item], Product], items: Iterable[Item]) -> Iterator[Product]:
        """Yield what `map` returns, each result as soon as it and those before it are there."""
        if self._pool is None:
            return map(task, items)
        return self._pool.map(task, items)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
