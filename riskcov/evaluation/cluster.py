"""Tasks on a Dask cluster. Dask itself runs a task again when its worker is lost."""

import time
import warnings
from concurrent.futures import CancelledError
from typing import Any

from riskcov.errors import SettingsError
from riskcov.evaluation.failures import WORKER_LOST
from riskcov.evaluation.processes import Task, on_one_thread

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 60
_POLL_SECONDS = 1


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            raise SettingsError(
                "A scheduler needs Dask. Install riskcov with its dask extra, or leave the scheduler out."
            ) from error
        self._address, self._dask = address, distributed
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise self._error("cannot be reached", "Check the address, as in tcp://host:8786") from error

    def size(self) -> int:
        return max(self._threads(), 1)

    def submit(self, task: Task) -> Any:
        with warnings.catch_warnings():
            # Data goes with each task: scattered data would be lost with the worker that held it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(on_one_thread, task, pure=False)

    def result(self, handle: Any) -> Any:
        last_worker_seen = time.monotonic()
        while time.monotonic() - last_worker_seen < _IDLE_SECONDS:
            try:
                return handle.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                if self._threads():
                    last_worker_seen = time.monotonic()
            except self._dask.KilledWorker:
                return WORKER_LOST
            except (CancelledError, OSError) as error:
                raise self._lost() from error
            except (ImportError, RuntimeError) as error:
                remedy = "Install this version of riskcov on the scheduler and every worker"
                raise self._error(f"could not run a task ({error})", remedy) from error
        raise self._error(f"has had no workers for {_IDLE_SECONDS} s", "Start some with: dask worker ADDRESS")

    def close(self) -> None:
        self._client.close()

    def _threads(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        try:
            return sum(self._client.nthreads().values())
        except OSError as error:
            raise self._lost() from error

    def _lost(self) -> SettingsError:
        return self._error("stopped answering", "Start it again")

    def _error(self, cause: str, remedy: str) -> SettingsError:
        return SettingsError(
            f"The Dask scheduler at {self._address} {cause}. "
            f"{remedy}, or leave the scheduler out to run locally."
        )
