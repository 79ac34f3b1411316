"""The fitted state: what a full fit estimates and an update reuses."""

from collections.abc import Callable

import numpy as np

from riskcov.models.arrays import Arrays


class FittedState:
    """Named arrays, each estimated only if it is not there yet. So a fit and an update run the same code."""

    def __init__(self, arrays: Arrays, prefix: str = "") -> None:
        self._arrays, self._prefix = arrays, prefix

    def part(self, name: str) -> "FittedState":
        return FittedState(self._arrays, f"{self._prefix}{name}.")

    def once(self, name: str, estimate: Callable[[], np.ndarray | float]) -> np.ndarray:
        key = self._prefix + name
        if key not in self._arrays:
            self._arrays[key] = np.asarray(estimate())
        return self._arrays[key]

    def renew(self, name: str, estimate: Callable[[np.ndarray | None], np.ndarray]) -> np.ndarray:
        """Estimate it on every fit, from its earlier value where there is one."""
        key = self._prefix + name
        self._arrays[key] = estimate(self._arrays.get(key))
        return self._arrays[key]
