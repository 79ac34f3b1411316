"""The paper's training protocol: decay and stopping time by validation, then the best of 300 more steps."""

import copy
import math
from collections.abc import Callable

import numpy as np
import torch
from scipy.linalg import cho_factor, cho_solve
from torch import Tensor

from riskcov.models.wishart.predictive import Predictive
from riskcov.models.wishart.process import Process
from riskcov.models.wishart.training import Trace, ascend, report
from riskcov.progress import Reporter, portion

_VALIDATION_SHARE = 0.05
_DECAYS = (0.3, 0.03)  # what is left of the step size after the most steps allowed
_CHECK_EVERY = 25
_PATIENCE = 8
_STEPS_AFTER = 300


def train_by_validation(
    build: Callable[[int], Process], values: np.ndarray, times: np.ndarray, seed: int, progress: Reporter
) -> tuple[Process, Trace]:
    """`build(rows)` makes a fresh process on the first `rows` rows."""
    kept = len(values) - math.ceil(_VALIDATION_SHARE * len(values))
    trials, share = [], 1 / (len(_DECAYS) + 1)
    for number, decay in enumerate(_DECAYS):
        stage = portion(progress, number * share, (number + 1) * share)
        trials.append((*_best_stop(build(kept), values[kept:], times[kept:], decay, seed, stage), decay))
    _, stop, decay = max(trials)
    process = build(len(values))
    bound = _best_after(process, stop, decay, seed, portion(progress, 1 - share, 1))
    return process, Trace(
        bound, stop < process.options.steps and bool(np.isfinite(bound[-1])), len(bound) - 1
    )


def _exponential(process: Process, decay: float) -> Callable[[int], float]:
    return lambda step: decay ** (step / process.options.steps)


def _best_stop(
    process: Process, held_out: np.ndarray, times: np.ndarray, decay: float, seed: int, progress: Reporter
) -> tuple[float, int]:
    """The best validation score, and the step that reached it."""
    best, most = (-math.inf, 0), process.options.steps
    bounds: list[Tensor] = []
    for step, (bound, _) in enumerate(ascend(process, _exponential(process, decay), seed)):
        bounds.append(bound)
        report(progress, process, bounds, step / most)
        if step % _CHECK_EVERY == 0 or step == most:
            best = max(best, (_validation_score(process, held_out, times), step))
            if step == most or step - best[1] >= _PATIENCE * _CHECK_EVERY:
                break
    return best


def _validation_score(process: Process, held_out: np.ndarray, times: np.ndarray) -> float:
    predictive = Predictive(process)
    stack = predictive.covariances(predictive.mean_products(times))
    score = 0.0
    for row, returns in enumerate(held_out):
        seen = np.flatnonzero(~np.isnan(returns))
        try:
            factor = cho_factor(stack[row].select(seen).dense())
        except (np.linalg.LinAlgError, ValueError):
            return -math.inf
        score -= np.log(factor[0].diagonal()).sum() + returns[seen] @ cho_solve(factor, returns[seen]) / 2
    return score


def _best_after(process: Process, stop: int, decay: float, seed: int, progress: Reporter) -> np.ndarray:
    """Train past `stop`, and leave the process at the step with the highest training log-likelihood."""
    bounds: list[Tensor] = []
    best_fit, best_state = -math.inf, None
    climb = ascend(process, _exponential(process, decay), seed)
    for step in range(stop + _STEPS_AFTER):
        bound, fit = next(climb)
        bounds.append(bound)
        report(progress, process, bounds, step / (stop + _STEPS_AFTER))
        if step >= stop and fit > best_fit:
            best_fit, best_state = float(fit), copy.deepcopy(process.state_dict())
    if best_state is not None:
        process.load_state_dict(best_state)
    return torch.stack(bounds).cpu().double().numpy()
