"""How long-running work tells its caller where it stands."""

from collections.abc import Callable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Progress:
    """`fraction` runs from 0 to 1. A fit adds its device and its evidence lower bound per row."""

    fraction: float
    message: str
    bound: float | None = None
    device: str | None = None


Reporter = Callable[[Progress], None]


def silent(_: Progress) -> None:
    """The reporter for callers who do not watch."""


def portion(report: Reporter, start: float, stop: float) -> Reporter:
    """A reporter for a stage that spans `start` to `stop` of the whole."""
    return lambda step: report(replace(step, fraction=start + step.fraction * (stop - start)))
