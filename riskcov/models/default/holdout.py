"""Trials on the window's own later rows: how long loadings last, and how much optimising flatters."""

from collections.abc import Iterator

import numpy as np

from riskcov.models.covariance import FactorCovariance
from riskcov.models.default.loadings import StaticModel
from riskcov.models.default.rescaling import Rescaling

_HALF_LIVES = (125.0, 250.0, 500.0, 1000.0)
_USUAL_HALF_LIFE = 350.0
_TRIALS = 6
_LONGEST_TRIAL = 60
_FEWEST_ROWS = 120
_COLD_ROUNDS, _WARM_ROUNDS = 8, 2
_MOST_OPTIMISM = 2.0


def hold_out(rescaling: Rescaling) -> np.ndarray:
    """The loadings' half-life in rows, and minimum-variance portfolios' realised over forecast risk."""
    if len(rescaling.values) < _FEWEST_ROWS:
        return np.array([_USUAL_HALF_LIFE, 1.0])
    scores, ratios = [], []
    for tested, models in _trials(rescaling):
        values, seen = rescaling.values[tested], rescaling.seen[tested]
        # An asset is tested where the trial has it throughout and the fit had enough of it.
        usable = seen[seen.any(axis=1)].all(axis=0) & (models[0].rows >= 20)
        if usable.sum() < 2 or not seen.any():
            continue
        rows = values[seen.any(axis=1)][:, usable].astype(float)
        budget = 1 / rescaling.past(tested).whole.mean(axis=0)[usable]
        covariances = [FactorCovariance((), m.loadings[usable], m.noise[usable]) for m in models]
        scores.append([_log_likelihood(covariance, rows) for covariance in covariances])
        # The excess comes from estimation error, of which the final fit, on more rows, has less.
        share = tested.start / len(rescaling.values)
        ratios.append([1 + share * (_variance_ratio(each, rows, budget) - 1) for each in covariances])
    if not scores:
        return np.array([_USUAL_HALF_LIFE, 1.0])
    # Averaging by tempered likelihood moves smoothly with the data, where picking the best would jump.
    total = np.sum(scores, axis=0) / max(len(rescaling.split.noise) / 2, 10)
    belief = np.exp(total - total.max())
    belief /= belief.sum()
    optimism = np.sqrt(np.mean(ratios, axis=0) @ belief)
    return np.array([np.exp(belief @ np.log(_HALF_LIVES)), np.clip(optimism, 1, _MOST_OPTIMISM)])


def _trials(rescaling: Rescaling) -> Iterator[tuple[slice, list[StaticModel]]]:
    """Stretches of late rows, each with one model per half-life that was fitted to the rows before it."""
    rows, factors = len(rescaling.values), rescaling.split.loadings.shape[1]
    length = min(rows // (2 * _TRIALS), _LONGEST_TRIAL)
    model = None
    for origin in range(rows - _TRIALS * length, rows, length):
        values, seen = rescaling.values[:origin], rescaling.seen[:origin]
        models = []
        for half_life in _HALF_LIVES:
            # Each fit starts from the one before, which has seen no later rows.
            rounds = _COLD_ROUNDS if model is None else _WARM_ROUNDS
            model = StaticModel.fit(values, seen, factors, half_life, rounds, model)
            models.append(model.for_new_rows())
        yield slice(origin, origin + length), models


def _log_likelihood(covariance: FactorCovariance, rows: np.ndarray) -> float:
    loadings, noise = covariance.loadings, covariance.diagonal
    inner = np.eye(loadings.shape[1]) + loadings.T @ (loadings / noise[:, None])
    logdet = np.log(noise).sum() + np.linalg.slogdet(inner)[1]
    return -0.5 * (len(rows) * logdet + (rows.T * covariance.solve(rows.T)).sum())


def _variance_ratio(covariance: FactorCovariance, rows: np.ndarray, budget: np.ndarray) -> float:
    weights = covariance.solve(budget)
    return float(np.mean((rows @ weights) ** 2) / covariance.variance(weights))
