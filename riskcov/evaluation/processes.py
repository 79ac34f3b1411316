"""Tasks on this machine. Each computes on one thread, so its result does not depend on where it ran."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack
from typing import Any

import psutil
from joblib.externals.loky import ProcessPoolExecutor, cpu_count

from riskcov.evaluation.failures import WORKER_LOST
from riskcov.garbage import KEEP_FREED_MEMORY, tune_memory
from riskcov.models.memory import usable_memory
from riskcov.models.threads import limit_threads

Task = Callable[[], Any]

_BYTES_PER_WORKER = 2**30
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


def default_count() -> int:
    return max(min(cpu_count(), usable_memory() // _BYTES_PER_WORKER), 1)


def on_one_thread(task: Task, restore: bool = False) -> Any:
    """A worker keeps the limit, since its other threads may be in the middle of tasks of their own."""
    lift = limit_threads()
    try:
        return task()
    finally:
        if restore:
            lift()


class InlinePool:
    """The caller's own process. A task runs when its result is asked for."""

    def size(self) -> int:
        return 1

    def submit(self, task: Task) -> Task:
        return task

    def result(self, handle: Task) -> Any:
        return on_one_thread(handle, restore=True)

    def close(self) -> None:
        pass


class ProcessPool:
    """Processes by loky, which unlike multiprocessing never runs the caller's main script again."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: ProcessPoolExecutor | None = None

    def size(self) -> int:
        return self._count

    def submit(self, task: Task) -> tuple[Task, Future]:
        if self._executor is not None:
            try:
                return task, self._executor.submit(on_one_thread, task)
            except BrokenExecutor:
                self.close()
        self._executor, future = _start(self._count, task)
        return task, future

    def result(self, handle: tuple[Task, Future]) -> Any:
        task, future = handle
        try:
            return future.result()
        except BrokenExecutor:
            return _retry_alone(task)

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)


def _retry_alone(task: Task) -> Any:
    """One death fails every task in the pool. Only a task that also kills a worker of its own is lost."""
    executor, future = _start(1, task)
    try:
        return future.result()
    except BrokenExecutor:
        return WORKER_LOST
    finally:
        executor.shutdown(kill_workers=True)


def _start(count: int, task: Task) -> tuple[ProcessPoolExecutor, Future]:
    """The first task starts the workers. They inherit deafness to Ctrl-C, so it holds while they import."""
    environment = _ONE_THREAD | KEEP_FREED_MEMORY
    pool = ProcessPoolExecutor(count, initializer=_follow_parent, initargs=(os.getpid(),), env=environment)
    # loky renews a worker that has grown, as on loading torch. No task is lost, so that needs no warning.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given", UserWarning)
    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            restore.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_IGN))
        return pool, pool.submit(on_one_thread, task)


def _follow_parent(pid: int) -> None:
    """End this worker when its parent is gone, even if that was killed with no chance to tidy up."""

    def watch() -> None:
        try:
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        finally:
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    tune_memory()
    threading.Thread(target=watch, daemon=True).start()
