"""Each series' variance as a HAR-style mix of EWMAs, of its own squares and of its peers'."""

import numpy as np

from riskcov.models.default.ewmas import Ewmas
from riskcov.models.default.fitted_state import FittedState
from riskcov.models.default.regression import fit_weights, some_rows

# Weights are fitted for these spans of steps ahead, with this prior share on the long-run level.
_SPANS = ((1, 2, 0.25), (5, 14, 0.4), (20, 60, 0.7))
_FORGOTTEN_AFTER = 400
_LEAST_LEVEL_WEIGHT = 0.02
_LARGEST_TARGET = 100.0  # times the recent variance, in what the weights are fitted to
_PULL = 600.0


class HarMix:
    """One-step variances `past` (N, D) of series whose signed `squares` have a size of about 1."""

    def __init__(self, squares: np.ndarray, seen: np.ndarray, fitted: FittedState) -> None:
        ewmas = Ewmas(squares)
        self._weights = fitted.once("weights", lambda: _fit(ewmas.whole, np.abs(squares), seen))
        self.past, self._latest = ewmas.combined(self._weights[0])[:-1], ewmas.latest()

    def ahead(self, horizon: int) -> np.ndarray:
        """(horizon, D)."""
        settled = np.zeros(self._weights.shape[1])
        settled[:2] = 0.5
        return _by_step(np.vstack([self._weights, settled]), horizon) @ self._latest


def _fit(features: list[np.ndarray], squares: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """(spans, J), pooled over the series."""
    rows, assets = squares.shape
    targets = np.minimum(squares, _LARGEST_TARGET * (features[1][:-1] + features[4][:-1]) / 2) * seen
    totals, counts = (
        np.vstack([np.zeros(assets), part.cumsum(axis=0, dtype=float)]) for part in (targets, seen)
    )
    fitted = []
    for first, last, level_share in _SPANS:
        prior = np.full(len(features), (1 - level_share) / (len(features) - 2))
        prior[:2] = level_share / 2
        origins = some_rows(max(rows - last + 1, 0), assets)
        count = counts[origins + last] - counts[origins + first - 1]
        usable = (count > 0) & seen[origins]
        mean = (totals[origins + last] - totals[origins + first - 1])[usable] / count[usable]
        points = np.column_stack([feature[origins][usable] for feature in features]).astype(float)
        strength = _PULL * min(assets / 4, 1) * max(last / 14, 1)
        weights = fit_weights(points, mean, prior, strength)
        weights[0] = max(weights[0], _LEAST_LEVEL_WEIGHT)
        fitted.append(weights)
    return np.array(fitted)


def _by_step(anchors: np.ndarray, horizon: int) -> np.ndarray:
    """Interpolate one row per span, and one for the long run, to each step ahead."""
    centres = np.sqrt([*((first + last) / 2 for first, last, _ in _SPANS), _FORGOTTEN_AFTER])
    steps = np.sqrt(np.arange(1, horizon + 1))
    return np.column_stack([np.interp(steps, centres, unit) for unit in np.eye(len(centres))]) @ anchors
