"""Holds the numerical libraries to a number of threads."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

_RETURNS_WORTH_THREADS = 1_000_000


@contextmanager
def threads_for(returns: int) -> Iterator[None]:
    """Threads gain nothing on few returns, and on a busy machine they wait on each other for long."""
    with ExitStack() as stack:
        if returns < _RETURNS_WORTH_THREADS:
            stack.callback(limit_threads())
        yield


def beside_torch() -> AbstractContextManager:
    """Holds NumPy and SciPy to one thread. Their idle threads spin, and would take torch's cores."""
    return _libraries(len(sys.modules)).select(prefix="libscipy_openblas").limit(limits=1)


def limit_threads(count: int = 1) -> Callable[[], None]:
    """Returns the function that lifts the limit again."""
    torch = sys.modules.get("torch")
    threads = torch.get_num_threads() if torch else 0
    limits = _libraries(len(sys.modules)).limit(limits=count)
    if torch:
        torch.set_num_threads(count)

    def lift() -> None:
        limits.restore_original_limits()
        if torch:
            torch.set_num_threads(threads)

    return lift


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Finding them takes as long as a small update, and only an import can add one."""
    return ThreadpoolController()
