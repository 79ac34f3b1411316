"""Ending a worker together with everything that it started."""

import os
import signal
import sys
from contextlib import suppress

import psutil


def kill_tree(pid: int) -> None:
    """Kill a worker and its descendants.

    `pid` is the caller's own or that of its child, never one read from disk, which may have been reused.
    """
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):  # macOS says the second of a group that has ended
            os.killpg(pid, signal.SIGKILL)  # a worker leads a process group, which even its orphans stay in
        return
    with suppress(psutil.NoSuchProcess):
        worker = psutil.Process(pid)
        for process in (*worker.children(recursive=True), worker):
            with suppress(psutil.NoSuchProcess, psutil.AccessDenied):  # the second, of one that is ending
                process.kill()
