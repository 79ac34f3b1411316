"""Worker processes, one of which waits with its libraries loaded."""

import json
import logging
import os
import subprocess
import sys
import threading
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, cast

import psutil

from riskcov.garbage import KEEP_FREED_MEMORY
from riskcov.jobs.paths import jobs_folder, log_path
from riskcov.jobs.processes import kill_tree

WENT_WELL = b"\0"
_MOST_IDLE_BYTES = 2**30  # past this a worker is replaced, which gives back what a large job left behind

logger = logging.getLogger(__name__)


class Worker:
    """A process that runs the jobs that it is given, one after the other, until it is ended."""

    def __init__(self, home: Path, tasks: str, log: str, warm: bool = False) -> None:
        # It imports what this process would, and with -P nothing more from the working folder.
        imports = {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        with log_path(home, log).open("wb" if warm else "ab") as output:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-m", "riskcov.jobs.worker", str(home), tasks, *["warm"] * warm],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env={**KEEP_FREED_MEMORY, **os.environ, **imports},
                start_new_session=True,
            )
        self.owner: str | None = None

    def give(self, order: dict[str, Any]) -> "Future[bool]":
        """Whether the job went well, once it has ended or the process has."""
        orders, replies = cast(tuple[IO[bytes], IO[bytes]], (self._process.stdin, self._process.stdout))
        reply: Future[bool] = Future()

        def ask() -> None:
            try:
                orders.write(json.dumps(order).encode() + b"\n")
                # Before the worker has its output in hand, a library that loads may print there too.
                reply.set_result(WENT_WELL in iter(lambda: replies.read(1), b""))
            except (OSError, ValueError):  # it has died, or has been ended meanwhile
                reply.set_result(False)

        threading.Thread(target=ask, daemon=True).start()
        return reply

    def exit_code(self) -> int | None:
        return self._process.poll()

    def is_tidy(self) -> bool:
        """Whether it has no process of its own left, and holds little memory."""
        with suppress(psutil.Error):
            own = psutil.Process(self._process.pid)
            if sys.platform == "win32":  # a launcher may have started Python
                own = (own.children() or [own])[0]
            return not own.children() and own.memory_info().rss < _MOST_IDLE_BYTES
        return False

    def end(self, patience: float = 0.0) -> int:
        """Kill it and all that it started, and give its exit code. With `patience` it may end by itself."""
        with self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(patience)
            kill_tree(self._process.pid)
        return self._process.returncode


class Pool:
    """A worker never serves two owners. Unless `keep_warm` was called, each serves one job."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept_for: tuple[Path, str] | None = None
        self._idle: Worker | None = None

    def keep_warm(self, home: Path, tasks: str) -> None:
        self.close()
        self._kept_for = home, tasks
        self.replenish()

    def close(self) -> None:
        with self._lock:
            idle, self._idle, self._kept_for = self._idle, None, None
        if idle:
            idle.end()

    def take(self, home: Path, tasks: str, owner: str, job_id: str) -> Worker:
        with self._lock:
            worker = self._idle if self._kept_for == (home, tasks) else None
            self._idle = None if worker else self._idle
        if worker and (worker.owner not in (None, owner) or worker.exit_code() is not None):
            worker.end()
            worker = None
        worker = worker or Worker(home, tasks, job_id)
        worker.owner = owner
        return worker

    def take_back(self, home: Path, tasks: str, worker: Worker) -> bool:
        """False if it is not wanted, and is the caller's to end."""
        with self._lock:
            if wanted := self._kept_for == (home, tasks) and self._idle is None and worker.is_tidy():
                self._idle = worker
        return wanted

    def replenish(self) -> None:
        with self._lock:
            if self._kept_for and self._idle is None:
                try:
                    jobs_folder(self._kept_for[0]).mkdir(exist_ok=True)
                    self._idle = Worker(*self._kept_for, "worker", warm=True)
                except OSError as error:  # the next job starts its own, and reports what is wrong
                    logger.warning("No worker is kept ready: %s", error)


POOL = Pool()
