"""How many jobs this machine runs at once, and how many threads each gets."""

import os

from riskcov.cores import core_count
from riskcov.errors import SettingsError
from riskcov.models.memory import usable_memory

_BYTES_PER_JOB = 3 * 2**30
# The last one bounds the processes of a comparison or a backtest.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "LOKY_MAX_CPU_COUNT")


def job_limit() -> int:
    """RISKCOV_WORKERS, or else 2 to 4 by the cores, and fewer where memory is short."""
    setting = os.environ.get("RISKCOV_WORKERS", "").strip()
    if not setting:
        by_cores = min(max(core_count() // 4, 2), 4)
        return max(min(by_cores, usable_memory() // _BYTES_PER_JOB), 1)
    if not setting.isdecimal() or int(setting) < 1:
        raise SettingsError(f"RISKCOV_WORKERS is {setting!r}. Give a whole number, 1 or more, or unset it.")
    return int(setting)


def thread_settings(jobs: int) -> dict[str, str]:
    """Environment variables that share the cores among `jobs`, unless the user has set the threads."""
    if any(name in os.environ for name in _THREAD_VARIABLES):
        return {}
    return dict.fromkeys(_THREAD_VARIABLES, str(max(core_count() // max(jobs, 1), 1)))
