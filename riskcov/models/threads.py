"""Holds the numerical libraries to one thread."""

import sys
from collections.abc import Callable

from threadpoolctl import threadpool_limits


def limit_to_one_thread() -> Callable[[], None]:
    """Returns the function that lifts the limit again."""
    torch = sys.modules.get("torch")
    threads = torch.get_num_threads() if torch else 0
    limits = threadpool_limits(1)
    if torch:
        torch.set_num_threads(1)

    def lift() -> None:
        limits.restore_original_limits()
        if torch:
            torch.set_num_threads(threads)

    return lift
