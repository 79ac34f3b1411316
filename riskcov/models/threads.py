"""Holds the numerical libraries to one thread."""

import sys
from collections.abc import Callable
from functools import lru_cache

from threadpoolctl import ThreadpoolController


def limit_to_one_thread() -> Callable[[], None]:
    """Returns the function that lifts the limit again."""
    torch = sys.modules.get("torch")
    threads = torch.get_num_threads() if torch else 0
    limits = _libraries(len(sys.modules)).limit(limits=1)
    if torch:
        torch.set_num_threads(1)

    def lift() -> None:
        limits.restore_original_limits()
        if torch:
            torch.set_num_threads(threads)

    return lift


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Finding them takes as long as a small update, and only an import can add one."""
    return ThreadpoolController()
