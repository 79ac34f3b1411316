"""The process that runs jobs: `python -m riskcov.jobs.worker HOME TASKS [warm]`.

TASKS names a module whose `TASKS` maps each task's name to a function of a store, the job's arguments and a
reporter. Jobs come as lines of input. One that goes well is answered with a byte, and any other ends the
process. Whatever it prints goes to the job's log.
"""

import gc
import json
import os
import sys
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from riskcov.errors import DataError, RiskcovError, SettingsError, StoreError
from riskcov.garbage import tune_memory
from riskcov.jobs.paths import log_path, progress_path
from riskcov.jobs.pool import WENT_WELL
from riskcov.jobs.processes import kill_tree
from riskcov.jobs.progress import ProgressWriter
from riskcov.jobs.slot import COULD_NOT_RECORD
from riskcov.models.threads import limit_threads
from riskcov.store import Store
from riskcov.store.database import Database
from riskcov.store.jobs import Job, SlotRecords


def serve(home: Path, tasks: str, warm: bool) -> int:
    orders, replies = _orders(), os.dup(1)
    os.dup2(2, 1)
    tune_memory()
    if warm:
        with suppress(Exception):  # a job will meet the same fault, and report it
            import_module(tasks).warm_up()
        gc.freeze()
    try:
        while _work(home, tasks, **orders.get()):
            os.write(replies, WENT_WELL)
            gc.collect()
    except StoreError:
        return COULD_NOT_RECORD
    return 0


def _work(home: Path, tasks: str, slot: int, id: str, environment: dict[str, str]) -> bool:
    records = SlotRecords(Database(home), slot)
    job = records.running()
    if job is None or job.id != id:  # cancelled while this process was starting
        return True
    try:
        with suppress(OSError), log_path(home, id).open("ab") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        if environment:
            os.environ.update(environment)  # for the libraries that are not loaded yet
            limit_threads(int(environment["OMP_NUM_THREADS"]))
        records.finish(id, result=_run(job, home, tasks))
    except Exception as error:
        with suppress(OSError):  # the disk may be full
            traceback.print_exc()
        records.finish(id, error=_message(error, log_path(home, id)))
        return isinstance(error, DataError | SettingsError)  # these say nothing against the process
    return True


def _run(job: Job, home: Path, tasks: str) -> Any:
    task = import_module(tasks).TASKS.get(job.task)
    if task is None:
        raise SettingsError(
            f"This version of riskcov has no task {job.task!r}. Start the work from its page."
        )
    progress = ProgressWriter(progress_path(home, job.id))
    try:
        return task(Store(job.owner, home), job.arguments, progress)
    finally:
        progress.flush()


def _message(error: Exception, log: Path) -> str:
    if isinstance(error, RiskcovError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory. Close other programs, or use fewer assets or rows, and retry."
    return f"The job met an unexpected error. Retry it; if it fails again, report it with the log {log}."


def _orders() -> "SimpleQueue[dict[str, Any]]":
    """The parent holds the other end of standard input, which therefore closes however the parent dies."""
    lifeline, orders = os.fdopen(os.dup(0), "rb", buffering=0), SimpleQueue[dict[str, Any]]()
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)  # on Windows a pending read of standard input blocks imports

    def listen() -> None:
        for line in lifeline:
            orders.put(json.loads(line))
        kill_tree(os.getpid())

    threading.Thread(target=listen, daemon=True).start()
    return orders


if __name__ == "__main__":
    os._exit(serve(Path(sys.argv[1]), sys.argv[2], "warm" in sys.argv[3:]))  # with nothing left to tidy
