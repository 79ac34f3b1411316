"""Refuses a fit that the machine cannot hold, before it starts."""

from contextlib import suppress
from pathlib import Path

import psutil

from riskcov.errors import ModelError

_USABLE_SHARE = 0.6
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def usable_memory() -> int:
    """Bytes that one fit may take. It rests on the total, so a refusal does not come and go with load."""
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):  # no container, or one without a limit
        total = min(total, int(_CONTAINER_LIMIT.read_text()))
    return int(_USABLE_SHARE * total)


def require_memory(
    model_name: str, needed_bytes: float, assets: int, remedy: str = "Use default or f10-wp instead."
) -> None:
    if needed_bytes > (usable := usable_memory()):
        raise ModelError(
            f"{model_name} on {assets:,} assets needs about {needed_bytes / 1e9:,.1f} GB of memory, "
            f"and {usable / 1e9:.1f} GB can be used. {remedy}"
        )
