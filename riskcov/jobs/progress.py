"""A job's progress, passed from the worker to the pages through a small file."""

import json
import math
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from riskcov.progress import Progress

_WRITE_EVERY_SECONDS = 0.2
_CURVE_POINTS = 1000


@dataclass(frozen=True)
class JobProgress:
    """`bound` is the curve of the evidence lower bound so far, thinned evenly if it is long."""

    fraction: float = 0.0
    message: str = "Starting"
    device: str | None = None
    bound: tuple[float, ...] = ()


def read_progress(path: Path) -> JobProgress:
    try:
        saved = json.loads(path.read_bytes())
    except (OSError, ValueError):  # nothing reported yet, or cut short by a power failure
        return JobProgress()
    return JobProgress(**saved | {"bound": tuple(saved["bound"])})


class ProgressWriter:
    """A `Reporter` that keeps every bound, but writes only a few times a second."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._latest = Progress(0.0, JobProgress.message)
        self._device: str | None = None
        self._bound: list[float] = []
        self._written = -math.inf

    def __call__(self, step: Progress) -> None:
        # A stage that reports only its start may be long, so that report cannot wait for the next.
        new_stage = step.bound is None and step.message != self._latest.message
        self._latest, self._device = step, step.device or self._device
        if step.bound is not None and math.isfinite(step.bound):
            self._bound.append(float(step.bound))
        if new_stage or time.monotonic() - self._written >= _WRITE_EVERY_SECONDS:
            self.flush()

    def flush(self) -> None:
        stride = len(self._bound) // _CURVE_POINTS + 1
        curve = tuple(self._bound[::-stride][::-1])  # counted from the end, to keep the latest value
        fraction = min(max(0.0, float(self._latest.fraction)), 1.0)
        progress = JobProgress(fraction, self._latest.message, self._device, curve)
        draft = self._path.with_suffix(".draft")
        with suppress(OSError):  # a report that cannot be written is no reason to lose the fit
            draft.write_text(json.dumps(asdict(progress)))
            draft.replace(self._path)
        self._written = time.monotonic()
