"""A fit's parameters as plain arrays, and how a later fit starts from them."""

import hashlib

import numpy as np
import pandas as pd
import torch

from riskcov.models.arrays import Arrays
from riskcov.models.window import Window
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.training import Trace, nudge
from riskcov.progress import Reporter

# Once this share of the window has changed since the last full fit, what that fit learnt is stale.
_MOST_CHANGE = 0.1
_CAUTION = 0.2
_LAYOUT = 2  # raise it when the arrays or their meaning change, so that older states lead to a fresh fit


def origin_of(window: Window, recipe: str) -> Arrays:
    """What identifies a full fit: the model and its options, the assets, the dates and the units."""
    return {
        "origin.key": np.array(_key(window, recipe)),
        "origin.dates": _stamps(window.dates),
        "origin.sizes": _typical_sizes(window),
    }


def can_resume(start: Arrays | None, window: Window, recipe: str) -> bool:
    if start is None or "origin.key" not in start or start["origin.key"].item() != _key(window, recipe):
        return False
    before, now = start["origin.dates"], _stamps(window.dates)
    added, dropped = np.isin(now, before, invert=True).sum(), np.isin(before, now, invert=True).sum()
    resized = np.abs(np.log(_typical_sizes(window) / start["origin.sizes"])).max()
    # A fit that saw rows after this window's last would carry the future into it.
    return bool(
        start["as_of"] <= now[-1] and max(added, dropped) <= _MOST_CHANGE * len(before) and resized < 0.7
    )


def new_rows(state: Arrays, window: Window) -> int:
    return int((_stamps(window.dates) > state["as_of"]).sum())


def with_prefix(arrays: Arrays, prefix: str) -> Arrays:
    return {name: array for name, array in arrays.items() if name.startswith(prefix)}


def save_process(process: Process, trace: Trace, window: Window) -> Arrays:
    arrays = {f"process.{name}": value.cpu().numpy() for name, value in _learnt(process).items()}
    return {**arrays, "converged": np.array(trace.converged), "as_of": _stamps(window.dates)[-1:]}


def resume(process: Process, state: Arrays, steps: int, seed: int, progress: Reporter) -> Trace:
    """Train on from a saved state, with its kernel. It has converged if the fit that it goes on from had.

    Inducing points are placed back from the present, so the old posterior is a near start on the new rows.
    """
    saved = {name: torch.tensor(state[f"process.{name}"], device="cpu") for name in _learnt(process)}
    process.load_state_dict(saved, strict=False)
    process.posterior.hold_kernel()
    bound = nudge(process, steps, seed, progress, _CAUTION)
    return Trace(bound, bool(state["converged"]) and bool(np.isfinite(bound[-1])), steps)


def _learnt(process: Process) -> dict[str, torch.Tensor]:
    held = () if process.scale_change.requires_grad else ("scale_", "noise.")
    return {name: value for name, value in process.state_dict().items() if not name.startswith(held)}


def _key(window: Window, recipe: str) -> str:
    return hashlib.sha256(repr((_LAYOUT, recipe, window.assets, window.period.name)).encode()).hexdigest()


def _stamps(dates: pd.DatetimeIndex) -> np.ndarray:
    return dates.as_unit("s").asi8


def _typical_sizes(window: Window) -> np.ndarray:
    sizes = np.abs(window.values)
    return np.fmax(sizes, 0, out=sizes).sum(axis=0) / window.counts
