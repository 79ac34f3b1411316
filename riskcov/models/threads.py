"""Holds the numerical libraries to a number of threads."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import lru_cache

from threadpoolctl import ThreadpoolController

_RETURNS_WORTH_THREADS = 1_000_000
_MOST_SIDE_BY_SIDE = 4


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


def side_by_side(work: Callable[[slice], None], parts: Sequence[slice]) -> None:
    """For many small matrices, over which the libraries' own threads do not share out."""
    allowed = os.environ.get("OMP_NUM_THREADS", "")
    count = min(int(allowed) if allowed.isdecimal() else os.cpu_count() or 1, len(parts), _MOST_SIDE_BY_SIDE)
    with ExitStack() as stack:
        spread = stack.enter_context(ThreadPoolExecutor(count)).map if count > 1 else map
        list(spread(work, parts))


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
