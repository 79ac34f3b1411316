"""The parameters that a fresh fit estimates and an update reuses."""

from collections.abc import Callable

import numpy as np

from riskcov.models.arrays import Arrays


class Estimates:
    """A view of named `arrays`, each estimated only if it is not there yet.

    A fresh fit starts with no arrays and an update with a copy of the last fit's, so both run the same code.
    """

    def __init__(self, arrays: Arrays, prefix: str = "") -> None:
        self._arrays, self._prefix = arrays, prefix

    def part(self, name: str) -> "Estimates":
        return Estimates(self._arrays, f"{self._prefix}{name}.")

    def once(self, name: str, estimate: Callable[[], np.ndarray | float]) -> np.ndarray:
        key = self._prefix + name
        if key not in self._arrays:
            self._arrays[key] = np.asarray(estimate())
        return self._arrays[key]
