"""Each series' variance as a HAR-style mix of EWMAs, of its own squares and of its peers'."""

import numpy as np
from torch import Tensor

from riskcov.models.constants import CONSTANTS
from riskcov.models.default.estimates import Estimates
from riskcov.models.default.ewmas import Ewmas
from riskcov.models.default.regression import fit_weights, row_sums, some_rows
from riskcov.models.wide import fetched


class HarMix:
    """Weights (spans, J) on the candidates, and their `latest` values (J, D)."""

    def __init__(self, weights: np.ndarray, latest: np.ndarray) -> None:
        self._weights, self._latest = weights, latest

    @classmethod
    def fit(cls, squares: Tensor, seen: Tensor, estimates: Estimates) -> tuple["HarMix", Tensor]:
        """With the one-step variances (N, D), of series whose signed `squares` have a size of about 1."""
        ewmas = Ewmas(squares)
        weights = estimates.once("weights", lambda: _fit(ewmas, squares.abs(), seen))
        return cls(weights, ewmas.latest()), ewmas.combined(weights[0])[:-1]

    def ahead(self, horizon: int) -> np.ndarray:
        """(horizon, D)."""
        settled = np.zeros(self._weights.shape[1])
        settled[:2] = 0.5
        return _by_step(np.vstack([self._weights, settled]), horizon) @ self._latest


def _fit(features: Ewmas, squares: Tensor, seen: Tensor) -> np.ndarray:
    """(spans, J), pooled over the series."""
    rows, assets = squares.shape
    # The forecast that caps the squares is the mean of a fast average and the slow one.
    squares.clamp_max_(features[4].add_(features[1])[:-1].mul_(CONSTANTS.target_clip / 2)).mul_(seen)
    samples = [some_rows(max(rows - last + 1, 0), assets) for _, last, _ in CONSTANTS.har_horizons]
    sums = [
        [fetched(row_sums(part, origins[:, None] + np.arange(first - 1, last))) for part in (squares, seen)]
        for (first, last, _), origins in zip(CONSTANTS.har_horizons, samples, strict=True)
    ]
    del squares  # as large as the table, and this is where a fit needs the most memory
    wanted = np.unique(np.concatenate(samples))
    sampled = [fetched(features[index][wanted]) for index in range(len(features))]
    fitted = []
    for (_, last, level_share), origins, (total, count) in zip(
        CONSTANTS.har_horizons, samples, sums, strict=True
    ):
        prior = np.full(len(features), (1 - level_share) / (len(features) - 2))
        prior[:2] = level_share / 2
        usable, places = (count > 0) & (fetched(seen[origins]) > 0), np.searchsorted(wanted, origins)
        mean = total[usable] / count[usable].astype(float)
        points = np.array([feature[places][usable] for feature in sampled]).T
        strength = CONSTANTS.har_ridge * min(assets / 4, 1) * max(last / 14, 1)
        weights = fit_weights(points, mean, prior, strength)
        weights[0] = max(weights[0], CONSTANTS.har_min_level_weight)
        fitted.append(weights)
    return np.array(fitted)


def _by_step(anchors: np.ndarray, horizon: int) -> np.ndarray:
    """Interpolate one row per span, and one for the long run, to each step ahead."""
    centres = np.sqrt(
        [*((first + last) / 2 for first, last, _ in CONSTANTS.har_horizons), CONSTANTS.har_long_run_step]
    )
    steps = np.sqrt(np.arange(1, horizon + 1))
    return np.column_stack([np.interp(steps, centres, unit) for unit in np.eye(len(centres))]) @ anchors
