"""How many cores there are, and work that is shared among them."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Part = TypeVar("Part")
Result = TypeVar("Result")

_MOST_SIDE_BY_SIDE = 4


def core_count() -> int:
    from joblib import cpu_count  # knows a container's quota; slow to import

    return cpu_count()


def side_by_side(work: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """For work that frees the interpreter, but that its library does not share among threads."""
    allowed, count = os.environ.get("OMP_NUM_THREADS", ""), min(len(parts), _MOST_SIDE_BY_SIDE)
    if count > 1:
        count = min(count, int(allowed) if allowed.isdecimal() else core_count())
    if count <= 1:
        return list(map(work, parts))
    with ThreadPoolExecutor(count) as threads:
        return list(threads.map(work, parts))
