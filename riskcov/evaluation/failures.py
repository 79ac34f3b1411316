"""Failures and warnings from many fits, carried on the result rather than raised."""

import re
from collections import Counter
from dataclasses import dataclass

from riskcov.errors import RiskcovError

_NUMBER = re.compile(r"\d[\d,.]*")
_MOST_KINDS = 8


@dataclass(frozen=True)
class Failure:
    message: str

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        if isinstance(error, RiskcovError):
            return cls(str(error))
        return cls(f"The fit broke down ({type(error).__name__}: {error}). Choose another model.")


WORKER_LOST = Failure(
    "The worker died each time it tried this fit, most likely for lack of memory. "
    "Use fewer assets or a smaller model."
)


class Tally:
    """Counts the warnings of one source, taking those that differ only in their figures as one."""

    def __init__(self, source: str, occasions: str) -> None:
        self._source, self._occasions = source, occasions
        self._first: dict[str, str] = {}
        self._counts: Counter[str] = Counter()
        self._total = 0

    def add(self, warnings: tuple[str, ...]) -> None:
        """Record one occasion, with whatever it warned of."""
        self._total += 1
        for kind, warning in {_NUMBER.sub("#", warning): warning for warning in warnings}.items():
            self._first.setdefault(kind, warning)
            self._counts[kind] += 1

    def lines(self) -> tuple[str, ...]:
        lines = [
            f"{self._source}, in {count:,} of {self._total:,} {self._occasions}: {self._first[kind]}"
            for kind, count in self._counts.most_common(_MOST_KINDS)
        ]
        if (rest := len(self._counts) - _MOST_KINDS) > 0:
            lines.append(f"{self._source} gave {rest:,} rarer warnings as well.")
        return tuple(lines)
