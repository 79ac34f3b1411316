"""Runs independent tasks here, in local processes or on a Dask cluster, with the same results."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol, TypeVar

from riskcov.errors import SettingsError
from riskcov.evaluation.failures import Failure
from riskcov.evaluation.settings import check_count

Result = TypeVar("Result")

_TASKS_AHEAD = 2  # for each worker: enough to keep it busy, while results that wait their turn stay few


class Pool(Protocol):
    def size(self) -> int: ...

    def submit(self, task: Callable[[], Any]) -> Any: ...

    def result(self, handle: Any) -> Any: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Workers:
    """`count` local processes, or the Dask cluster at the address `scheduler`.

    By default there is a process for each core. A count of 1 runs the tasks in the caller's own process.
    """

    count: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None:
            check_count("The number of workers", self.count, 1)
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise SettingsError(
                f"The scheduler is {self.scheduler!r}. Give an address, as in tcp://host:8786."
            )

    def run(self, tasks: Iterable[Callable[[], Result]]) -> Generator[Result | Failure, None, None]:
        """Yield each task's result, in order. Closing the generator stops the work that is left."""
        waiting, started = iter(tasks), deque[Any]()
        with closing(self._pool()) as pool:
            while True:
                room = max(_TASKS_AHEAD * pool.size() - len(started), 0)
                started.extend(pool.submit(task) for task in islice(waiting, room))
                if not started:
                    return
                yield pool.result(started.popleft())

    def _pool(self) -> Pool:
        if self.scheduler is not None:
            from riskcov.evaluation.cluster import ClusterPool

            return ClusterPool(self.scheduler)
        from riskcov.evaluation.processes import InlinePool, ProcessPool, default_count

        count = self.count or default_count()
        return InlinePool() if count == 1 else ProcessPool(count)
